"""The figure around a picture. Matplotlib is an extra, which is imported only when it is used."""

import warnings
from importlib.util import find_spec
from typing import IO

from polytour.errors import InputError
from polytour.plotting.marks import printable
from polytour.plotting.picture import Picture
from polytour.plotting.scene import Scene
from polytour.problem.cities import Weights
from polytour.problem.result import Result


def save(
    file: IO[bytes], kind: str, result: Result, weights: Weights, scene: Scene, title: str
) -> None:
    """Write a picture, whose `kind` is png or svg."""
    from matplotlib.figure import Figure

    width = 11 if scene.facts else 7.5  # inches, with room for a legend beside the axes
    figure = Figure(figsize=(width, 6), dpi=120, layout="constrained")
    Picture(figure.add_subplot(), result, weights, scene).draw()
    figure.suptitle(printable(title), parse_math=False, usetex=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind)


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plot: needs Matplotlib; install it, or polytour's [plot] extra")
