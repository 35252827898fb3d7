"""The tunnel model: relax, pool, search and walk. docs/engine.md describes it."""

from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.run import Run
from polytour.solving.state import State
from polytour.tunnels.cover import best_cover
from polytour.tunnels.relax.levels import Unbalanced


def search_tunnels(state: State, run: Run) -> None:
    _solve(state, run, search=True)


def relax_tunnels(state: State, run: Run) -> None:
    """The relaxation's bound, and a cover by greedy patching, without the search."""
    _solve(state, run, search=False)


def _solve(state: State, run: Run, *, search: bool) -> None:
    instance = state.instance
    assert isinstance(instance, PolyhedralInstance)
    rule = state.stopping_rule(instance.units)
    try:
        found = best_cover(instance.tables, instance.shape, rule if search else None, run)
    except Unbalanced as stopped:
        state.offer_tunnel_prices(stopped.prices, stopped.bound)
        raise
    state.offer_from_tunnels("tunnels", found)
