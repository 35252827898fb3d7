"""The type model: prescribed numbers and lengths of cycles, for many cities on few tunnels."""

from polytour.models.types.cover import best_cover
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.run import Run
from polytour.solving.state import State


def search_types(state: State, run: Run) -> None:
    instance = state.instance
    assert isinstance(instance, PolyhedralInstance)
    known = None if state.weight is None else state.cycles
    found = best_cover(instance, known, state.stopping_rule(instance.units), run)
    state.offer_from_tunnels("types", found)
    run.check()
    state.is_exhausted = True
