"""A longest Euclidean tour in the plane, nearly: a star, with the bound of a regular polygon."""

from polytour.methods.state import State
from polytour.plane.star import star_cover
from polytour.reductions.points import PointInstance
from polytour.runtime.run import Run


def draw_star(state: State, run: Run) -> None:
    assert isinstance(state.instance, PointInstance)
    state.offer_from_tunnels("polygon", star_cover(state.instance, run))
