"""A longest Euclidean tour in the plane, nearly: a star, with the bound of a regular polygon."""

from polytour.reductions.points import PointInstance
from polytour.runtime.run import Run
from polytour.solving.state import State
from polytour.tunnels.plane.star import star_cover


def draw_star(state: State, run: Run) -> None:
    assert isinstance(state.instance, PointInstance)
    state.offer_from_tunnels("polygon", star_cover(state.instance, run))
