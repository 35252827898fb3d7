"""The marks that a picture is made of: dots, names, arrows and their colours."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NAME_LENGTH = 24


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


def names(ax: "Axes", places: Array, texts: Sequence[str], colour: str) -> None:
    box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for place, text in zip(places, texts, strict=False):
        if not np.isfinite(place).all():  # a hub that is never used may have no place
            continue
        ax.annotate(
            text[:_MAX_NAME_LENGTH],
            xy=place,
            xytext=(4, 4),
            textcoords="offset points",
            fontsize="x-small",
            color=colour,
            parse_math=False,
            bbox=box,
            zorder=5,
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
