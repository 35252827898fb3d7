"""A greedy heuristic for disjoint tours: each is a good tour on the arcs that the others leave."""

import numpy as np

from polytour.heuristics.costs import TAKEN, ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.problem.arrays import successors
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array


def tours_one_by_one(
    graph: ArcGraph, costs: ArcCosts, candidates: Arcs, preferred: Arcs | None, steps: int
) -> list[Array] | None:
    """None if the arcs that are left at some point give no tour."""
    tours = list[Array]()
    while len(tours) < graph.instance.tours:
        if (tour := tour_beside(tours, graph, costs, candidates, preferred, steps)) is None:
            return None
        tours.append(tour)
    return tours


def tour_beside(
    others: list[Array],
    graph: ArcGraph,
    costs: ArcCosts,
    candidates: Arcs,
    preferred: Arcs | None,
    steps: int,
) -> Array | None:
    """It takes what it can of the preferred arcs, by default the cheapest, and is then improved."""
    graph.run.check(grace=True)
    ways = [way for tour in others for way in [tour, tour[::-1]][: 1 + graph.symmetric]]
    if ways:
        costs = costs._replace(
            taken=np.column_stack([successors([way]) for way in ways]).astype(np.int64)
        )
    search = graph.local_search(costs, candidates)
    if preferred is None:
        preferred = search.graph.cheapest_first(graph.symmetric)
    first = graph.cover_from(preferred.only(costs.of(*preferred) < TAKEN), costs, search.graph)
    cycles = search.improved(first, steps)
    return None if (costs.of(*cycles.arcs()) == TAKEN).any() else cycles.order
