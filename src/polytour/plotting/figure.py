"""`plot`, and a picture's file. Matplotlib is an extra, which is imported only when it is used."""

import warnings
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING

from polytour.errors import InputError
from polytour.plotting.picture import Picture
from polytour.plotting.scene import Scene
from polytour.problem.cities import Cities, Weights, has_own_depot, weights_of
from polytour.problem.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(result: Result, cities: Cities, ax: "Axes | None" = None) -> "Axes":
    """Draw a result on `ax`, or on a new figure, and return the axes.

    Each cycle has its own colour. Up to 60 cities are numbered, and their arcs have arrows. Above
    300 only a sample of a longest cover's arcs is drawn, and the cities are coloured by the tunnel
    that they leave through. Points in more than two dimensions, and the rows of `Matrix`, `Tunnels`
    and `Hubs`, are projected on their two principal components.
    """
    require_matplotlib()
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    weights = weights_of(cities)
    has_depot = has_own_depot(weights) or result._depot is not None
    scene = Scene(depot_name="depot" if has_depot else "")
    Picture(ax, result, weights, scene).draw()
    return ax


def save(
    file: IO[bytes], kind: str, result: Result, weights: Weights, scene: Scene, title: str
) -> None:
    """Write a picture, whose `kind` is png or svg."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 6), dpi=120, layout="constrained")
    Picture(figure.add_subplot(), result, weights, scene).draw()
    # The name of a file may hold bytes that are no characters.
    printable_title = title.encode(errors="replace").decode()
    figure.suptitle(printable_title, parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind)


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plot: needs Matplotlib; install it, or polytour's [plot] extra")
