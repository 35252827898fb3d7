"""Branch and cut for disjoint tours, on the arc model with every row taken so many times."""

import math

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.models.disjoint.model import DisjointModel
from polytour.models.disjoint.zigzag import zigzags
from polytour.problem.cover import Arcs
from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.priced_search import PricedSearch
from polytour.solving.state import State

_PATIENCE_GROWTH = 4  # for splitting a graph into tours, each time that it proves too little


def search_disjoint(state: State, run: Run) -> None:
    graph, wanted = state.shared(ArcGraph), state.instance.tours
    if graph.losses is None:
        return
    model = DisjointModel(graph, run)
    tours = state.cycles or zigzags(graph.count, graph.symmetric, wanted)
    if len(tours) < wanted:  # they need every arc
        tours = model.split(Arcs(*np.nonzero(~np.eye(graph.count, dtype=bool))), math.inf) or []
    rule = state.stopping_rule(graph.arcs.units)._replace(certify=False)
    incumbent = Incumbent(model.relaxed_weight, rule, model.solution_of_tours(tours))
    try:
        while incumbent.can_improve:
            incumbent.report(run)
            PricedSearch(model, None, incumbent, run).search()
            model.patience *= _PATIENCE_GROWTH
    finally:
        state.offer_cover("arcs", incumbent.solution.cover)
        state.offer_bound("arcs", graph.arcs.units, incumbent.weight_bound)
