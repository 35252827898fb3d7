"""The marks that a picture is made of: dots, names, arrows and their colours."""

from typing import TYPE_CHECKING, Any

from polytour.problem.wording import inert
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def printable(text: str) -> str:
    """An SVG file takes no control characters, and a file's name may hold bytes that are none."""
    return inert(text).encode(errors="replace").decode()


def dots(ax: "Axes", places: Array, **style: Any) -> None:
    ax.scatter(places[:, 0], places[:, 1], **style)


def landmarks(
    ax: "Axes", places: Array, label: str, marker: str, colour: str = "gold", size: int = 70
) -> None:
    """Dots that stand out, and have a line in the legend."""
    dots(
        ax,
        places,
        s=size,
        marker=marker,
        color=colour,
        label=label,
        edgecolors="black",
        linewidths=0.6,
        zorder=4,
    )


def arrows(ax: "Axes", tails: Array, heads: Array, tints: Array) -> None:
    """An arrowhead a little past the middle of each line."""
    for tail, head, tint in zip(tails, heads, tints, strict=True):
        if (tail == head).all():
            continue
        base = tail + 0.6 * (head - tail)
        tip = tail + 0.62 * (head - tail)
        style = {"arrowstyle": "-|>", "color": tint, "lw": 0, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", xy=tip, xytext=base, arrowprops=style)


def colours(which: Array, among: int) -> Array:
    """An RGBA colour for each number in `which`, all of which are below `among`."""
    from matplotlib import colormaps

    if among <= 10:
        return colormaps["tab10"](which)
    return colormaps["turbo"](which / among)
