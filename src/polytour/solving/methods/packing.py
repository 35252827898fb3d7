"""The best disjoint tours of a very few cities, from the list of all their tours."""

from polytour.models.disjoint.packing import best_packing
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.run import Run
from polytour.solving.state import State


def pack_tours(state: State, run: Run) -> None:
    instance, arcs = state.instance, ArcWeights(state.instance)
    rule, wall = state.stopping_rule(arcs.units, coarse=True), arcs.wall - (instance.arc_room == 1)
    tours, bound = best_packing(
        arcs.table(run), wall, arcs.symmetric, instance.tours, rule.least_improvement, run
    )
    if tours is None or bound is None:
        state.is_infeasible = True
        return
    state.offer_cover("packing", tours)
    state.offer_bound("packing", arcs.units, bound)
