"""The candidate graph: for each city, the few arcs that heuristics try, the cheapest first."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import TAKEN, ArcCosts, arc_cost
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run, current, slices

UNFILLED = 2**62  # the cost of a place in a ranking that holds no arc
_MAX_DEGREE = 48
_ARCS_BETWEEN_CHECKS = 2**20  # of the clock


class Ranking(NamedTuple):
    """Each city's cheapest arcs so far, in order, as two (n, depth) arrays."""

    heads: Ints2
    costs: Ints2

    @staticmethod
    def empty(count: int, depth: int) -> "Ranking":
        return Ranking(np.full((count, depth), -1), np.full((count, depth), UNFILLED))

    def arcs(self, below: int = UNFILLED, tails: Array | None = None) -> Arcs:
        """If `tails` has neighbours together, later passes over the arcs stay in the cache."""
        tails = np.arange(len(self.heads)) if tails is None else tails
        is_chosen = self.costs.take(tails, axis=0) < below
        heads = self.heads.take(tails, axis=0)[is_chosen]
        return Arcs(np.repeat(tails, is_chosen.sum(axis=1)), heads)


class CandidateGraph(NamedTuple):
    start: Ints  # (n + 1,) where each city's arcs begin
    head: Ints
    cost: Ints

    @staticmethod
    def of(costs: ArcCosts, arcs: Arcs, cities: int, symmetric: bool) -> "CandidateGraph":
        """Repeated arcs are dropped, and with symmetric costs each is listed at both ends."""
        tails, heads = map(np.ascontiguousarray, arcs)
        degrees = np.bincount(tails, minlength=cities)
        degrees += np.bincount(heads, minlength=cities) if symmetric else 0
        start = np.append(0, np.minimum(degrees, _MAX_DEGREE).cumsum())
        graph = CandidateGraph(start, np.full(start[-1], -1), np.full(start[-1], UNFILLED))
        for part in slices(len(tails), _ARCS_BETWEEN_CHECKS):
            if part.start:
                current().check(grace=True)
            _fill(graph, tails[part], heads[part], costs.of(tails[part], heads[part]), symmetric)
        size = _close_gaps(graph)
        return CandidateGraph(start, graph.head[:size], graph.cost[:size])

    def cheapest_first(self, symmetric: bool) -> Arcs:
        """All its arcs, or each of its edges once."""
        arcs = Arcs(np.repeat(np.arange(len(self.start) - 1), np.diff(self.start)), self.head)
        listed = (
            np.flatnonzero(arcs.tails <= arcs.heads) if symmetric else np.arange(len(self.head))
        )
        return arcs.only(listed[np.argsort(self.cost[listed])])


def rank_neighbours_in(
    order: Array, costs: ArcCosts, window: int, ranking: Ranking, run: Run
) -> None:
    """Offer the ranking the arcs from each city to those within `window` places of it in the order.

    Where comparing all pairs would take too long, a few such orders give good candidates.
    """

    def rank(part: slice) -> None:
        run.check(grace=True)
        _rank_window(costs, order, part.start, part.stop, window, ranking)

    steps_per_city = int(2 * window * (costs.steps_per_arc + 0.5)) + 1
    run.map(rank, slices(len(order), 2**20 // steps_per_city + 1))
    run.spend(len(order) * steps_per_city)


@small_helper
def insert(heads: Ints, costs: Ints, head: int, cost: int) -> None:
    """Into a sorted list, whose last entry drops out. A head that is already there is ignored."""
    at = len(costs) - 1
    if at < 0 or cost >= costs[at]:
        return
    for listed in heads:
        if listed == head:
            return
    while at and costs[at - 1] > cost:
        heads[at], costs[at] = heads[at - 1], costs[at - 1]
        at -= 1
    heads[at], costs[at] = head, cost


@kernel
def _fill(graph: CandidateGraph, tails: Ints, heads: Ints, costs: Ints, symmetric: bool) -> None:
    """Sort the arcs into their cities' lists."""
    start = graph.start
    for at in range(len(tails)):
        for way in range(1 + symmetric if costs[at] < TAKEN else 0):
            tail, head = (heads[at], tails[at]) if way else (tails[at], heads[at])
            first, last = start[tail], start[tail + 1]
            insert(graph.head[first:last], graph.cost[first:last], head, costs[at])


@kernel
def _close_gaps(graph: CandidateGraph) -> int:
    """Returns how many arcs there are."""
    start, size = graph.start, 0
    for city in range(len(start) - 1):
        first, start[city] = start[city], size
        for at in range(first, start[city + 1]):
            graph.head[size], graph.cost[size] = graph.head[at], graph.cost[at]
            size += graph.head[at] >= 0
    start[-1] = size
    return size


@kernel
def _rank_window(
    costs: ArcCosts, order: Ints, first: int, last: int, window: int, ranking: Ranking
) -> None:
    for place in range(first, last):
        tail = order[place]
        heads, ranked = ranking.heads[tail], ranking.costs[tail]
        for other in range(max(place - window, 0), min(place + window + 1, len(order))):
            if other != place:
                insert(heads, ranked, order[other], arc_cost(costs, tail, order[other]))
