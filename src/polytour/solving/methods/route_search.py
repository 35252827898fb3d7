"""Branch, cut and price on the route model, which enforces any limits on lengths."""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.models.arcs.model import ArcModel
from polytour.models.routes.model import RouteModel
from polytour.models.routes.relaxation import RouteRelaxation
from polytour.runtime.run import Run
from polytour.search.proof_log import ProofLog
from polytour.search.tree import BranchAndCut
from polytour.solving.methods.arc_search import incumbent_of, offer_incumbent
from polytour.solving.state import State


def search_routes(state: State, run: Run) -> None:
    instance, graph = state.instance, state.shared(ArcGraph)
    if graph.losses is None:
        return
    on_arcs = ArcModel(graph, run)
    incumbent = incumbent_of(state, graph, on_arcs, coarse=True)
    model = RouteModel(graph, on_arcs, incumbent.cutoff, run)
    known = [] if state.weight is None or state.cycles is None else instance.routes_of(state.cycles)
    depot = [instance.stops] * instance.has_depot
    routes = [
        np.concatenate([depot, route, depot or route[:1]]).astype(np.int64) for route in known
    ]

    def search() -> None:
        log = ProofLog(model) if state.effort.certify else None
        BranchAndCut(RouteRelaxation(model, routes, run), None, incumbent, log, None, run).search()

    try:
        if incumbent.can_improve and not len(model.all_columns.ids):
            incumbent.raise_bound(incumbent.cutoff + 1, None, run)
        if incumbent.can_improve:
            run.on_own_thread(search)
        state.is_exhausted = not incumbent.can_improve
    finally:
        offer_incumbent(
            "routes",
            state,
            graph,
            incumbent,
            {"model": "routes", "neighbours": model.neighbours.tolist()},
        )
