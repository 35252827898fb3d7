"""The arc model: branch and cut with a variable for each arc."""

from polytour.arcs.cover import best_cover
from polytour.disjoint.cover import best_tours
from polytour.methods.state import State
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.run import Run


def search_arcs(state: State, run: Run) -> None:
    instance, arcs = state.instance, ArcWeights(state.instance)
    rule = state.stopping_rule(arcs.units)
    found = (
        best_cover(arcs, rule, run)
        if instance.tours == 1
        else best_tours(arcs, instance.tours, rule, run)
    )
    state.offer_cover("arcs", instance.cycles_of(found.order, found.lengths))
    state.offer_bound("arcs", arcs.units, found.bound, {"model": "arcs"} | found.proof)
    state.offer_city_prices(found.prices, arcs.units)
