"""A greedy heuristic for disjoint tours: each is a good tour on the arcs that the others leave."""

import numpy as np

from polytour.heuristics.costs import TAKEN, ArcCosts
from polytour.heuristics.graph import ArcGraph
from polytour.problem.arrays import successors
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array


def tours_one_by_one(
    graph: ArcGraph,
    costs: ArcCosts,
    candidates: Arcs,
    *,
    preferred: Arcs | None,
    nearby: Array | None,
    steps: int,
) -> list[Array] | None:
    """None if the arcs that are left at some point give no tour."""
    tours: list[Array] = []
    while len(tours) < graph.instance.tours:
        tour = tour_beside(
            tours, graph, costs, candidates, preferred=preferred, nearby=nearby, steps=steps
        )
        if tour is None:
            return None
        tours.append(tour)
    return tours


def tour_beside(
    others: list[Array],
    graph: ArcGraph,
    costs: ArcCosts,
    candidates: Arcs,
    *,
    preferred: Arcs | None,
    nearby: Array | None,
    steps: int,
) -> Array | None:
    """A tour that shares no arc with the others, or None if none was found.

    It takes what it can of the preferred arcs, by default the cheapest, and is then improved.
    """
    graph.run.check(grace=True)
    if others:
        costs = costs._replace(taken=_taken_heads(others, graph.symmetric))
    search = graph.local_search(costs, candidates)
    if preferred is None:
        preferred = search.graph.cheapest_first(graph.symmetric)

    is_free = costs.of(*preferred) < TAKEN
    first = graph.patched(preferred.only(is_free), costs, search.graph, nearby)
    improved = search.improved(first, steps)
    if (costs.of(*improved.arcs()) == TAKEN).any():
        return None
    return improved.order


def _taken_heads(tours: list[Array], symmetric: bool) -> Array:
    """A row for each city, with the cities that may no longer follow it."""
    heads = []
    for tour in tours:
        heads.append(successors(tour))
        if symmetric:
            heads.append(successors(tour[::-1]))
    return np.column_stack(heads).astype(np.int64)
