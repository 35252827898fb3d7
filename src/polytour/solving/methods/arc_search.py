"""Branch and cut on the arc model, from the prices of the assignment relaxation."""

from polytour.heuristics.graph import ArcGraph
from polytour.models.arcs.model import ArcModel
from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.priced_search import PricedSearch
from polytour.solving.state import State


def search_arcs(state: State, run: Run) -> None:
    graph = state.shared(ArcGraph)
    if graph.losses is None:
        return
    model = ArcModel(graph, run)
    incumbent = incumbent_of(state, graph, model)
    try:
        if incumbent.can_improve:
            incumbent.report(run)
            PricedSearch(model, None, incumbent, run).search()
    finally:
        offer_incumbent("arcs", state, graph, incumbent, {"model": graph.arcs.model})


def incumbent_of(
    state: State, graph: ArcGraph, model: ArcModel, *, coarse: bool = False
) -> Incumbent:
    model.start = None if state.cycles is None else graph.closed(state.cycles)
    rule = state.stopping_rule(graph.arcs.units, coarse=coarse)
    return Incumbent(model.relaxed_weight, rule, model.solution_of(model.start))


def offer_incumbent(
    method: str, state: State, graph: ArcGraph, incumbent: Incumbent, proof: dict[str, object]
) -> None:
    assert graph.losses is not None
    if incumbent.solution.cover is not None:
        state.offer_cover(method, graph.opened(incumbent.solution.cover))
    if state.effort.certify:
        proof |= {
            "leaving": graph.losses.leaving.tolist(),
            "entering": graph.losses.entering.tolist(),
        }
    state.offer_bound(method, graph.arcs.units, incumbent.weight_bound, proof | incumbent.proof())
