"""The algorithm of Shenmaier (2018), as published."""

from polytour.paper.algorithm import enumerate_cover
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.run import Run
from polytour.solving.state import State


def enumerate_forests(state: State, run: Run) -> None:
    instance = state.instance
    assert isinstance(instance, PolyhedralInstance)
    state.stopping_rule(instance.units)
    state.offer_from_tunnels("enumerate", enumerate_cover(instance.tables, instance.shape, run))
