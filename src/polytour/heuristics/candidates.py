"""The candidate graph: for each city, the few arcs that heuristics try, the cheapest first."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import FORBIDDEN, TAKEN, ArcCosts, arc_cost
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run, current, slices

UNFILLED = 2**62  # the cost of a place in a ranking that holds no arc
_ARCS_BETWEEN_CHECKS = 2**20  # of the clock
_STEPS_PER_JOB = 2**20


class Ranking(NamedTuple):
    """Each city's cheapest arcs so far, in order, as two (n, depth) arrays."""

    heads: Ints2
    costs: Ints2

    @staticmethod
    def empty(count: int, depth: int) -> "Ranking":
        heads = np.empty((count, depth), dtype=np.int64)
        costs = np.empty_like(heads)
        for part in slices(count, _ARCS_BETWEEN_CHECKS // max(depth, 1) + 1):
            if part.start > 0:
                current().check(grace=True)
            heads[part] = -1
            costs[part] = UNFILLED
        return Ranking(heads, costs)

    def arcs(self, below: int = UNFILLED, tails: Array | None = None) -> Arcs:
        """The ranked arcs that cost less than `below`, in the order of `tails`.

        If `tails` has neighbours together, later passes over the arcs stay in the cache.
        """
        if tails is None:
            tails = np.arange(len(self.heads))
        is_chosen = self.costs.take(tails, axis=0) < below
        heads = self.heads.take(tails, axis=0)[is_chosen]
        return Arcs(np.repeat(tails, is_chosen.sum(axis=1)), heads)


class CandidateGraph(NamedTuple):
    start: Ints  # (n + 1,) where each city's arcs begin
    head: Ints  # by arc
    cost: Ints

    @staticmethod
    def of(costs: ArcCosts, arcs: Arcs, cities: int, symmetric: bool) -> "CandidateGraph":
        """Repeated arcs are dropped, and with symmetric costs each is listed at both ends."""
        run = current()
        tails = np.ascontiguousarray(arcs.tails)
        heads = np.ascontiguousarray(arcs.heads)
        degrees = np.bincount(tails, minlength=cities)
        if symmetric:
            degrees += np.bincount(heads, minlength=cities)
        start = np.append(0, np.minimum(degrees, run.params.max_candidate_degree).cumsum())
        room = start[-1]
        graph = CandidateGraph(start, head=np.full(room, -1), cost=np.full(room, UNFILLED))

        for part in slices(len(tails), _ARCS_BETWEEN_CHECKS):
            if part.start > 0:
                run.check(grace=True)
            _fill(graph, tails[part], heads[part], costs.of(tails[part], heads[part]), symmetric)
        size = _close_gaps(graph)
        return CandidateGraph(start, head=graph.head[:size], cost=graph.cost[:size])

    def cheapest_first(self, symmetric: bool) -> Arcs:
        """All its arcs, or each of its edges once."""
        cities = np.arange(len(self.start) - 1)
        arcs = Arcs(np.repeat(cities, np.diff(self.start)), self.head)
        if not symmetric:
            return arcs.only(np.argsort(self.cost))
        edges = np.flatnonzero(arcs.tails <= arcs.heads)
        return arcs.only(edges[np.argsort(self.cost[edges])])


def ranking_among(arcs: Arcs, costs: ArcCosts, depth: int, run: Run) -> Ranking:
    """Each city's cheapest among these arcs, leaving out those that are forbidden."""
    ranking = Ranking.empty(costs.cities, depth)
    for part in slices(len(arcs.tails), _ARCS_BETWEEN_CHECKS):
        run.check(grace=True)
        tails = arcs.tails[part]
        heads = arcs.heads[part]
        _rank_arcs(tails, heads, costs.of(tails, heads), ranking)
    return ranking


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
    cities_per_job = _STEPS_PER_JOB // steps_per_city + 1
    run.map(rank, slices(len(order), cities_per_job))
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
    while at > 0 and costs[at - 1] > cost:
        heads[at] = heads[at - 1]
        costs[at] = costs[at - 1]
        at -= 1
    heads[at] = head
    costs[at] = cost


@small_helper
def _add_arc(graph: CandidateGraph, tail: int, head: int, cost: int) -> None:
    first = graph.start[tail]
    last = graph.start[tail + 1]
    insert(graph.head[first:last], graph.cost[first:last], head, cost)


@kernel
def _fill(graph: CandidateGraph, tails: Ints, heads: Ints, costs: Ints, symmetric: bool) -> None:
    """Sort the arcs into their cities' lists, except for those that are taken or forbidden."""
    for at in range(len(tails)):
        if costs[at] >= TAKEN:
            continue
        _add_arc(graph, tails[at], heads[at], costs[at])
        if symmetric:
            _add_arc(graph, heads[at], tails[at], costs[at])


@kernel
def _rank_arcs(tails: Ints, heads: Ints, costs: Ints, ranking: Ranking) -> None:
    for at in range(len(tails)):
        if costs[at] < FORBIDDEN:
            insert(ranking.heads[tails[at]], ranking.costs[tails[at]], heads[at], costs[at])


@kernel
def _close_gaps(graph: CandidateGraph) -> int:
    """Move the arcs up over the unfilled places, and return how many arcs there are."""
    start = graph.start
    size = 0
    for city in range(len(start) - 1):
        first = start[city]
        start[city] = size
        for at in range(first, start[city + 1]):
            graph.head[size] = graph.head[at]
            graph.cost[size] = graph.cost[at]
            if graph.head[at] >= 0:
                size += 1
    start[-1] = size
    return size


@kernel
def _rank_window(
    costs: ArcCosts, order: Ints, first: int, last: int, window: int, ranking: Ranking
) -> None:
    """For the cities at the places from `first` up to `last` in the order."""
    for place in range(first, last):
        tail = order[place]
        heads = ranking.heads[tail]
        ranked = ranking.costs[tail]
        window_start = max(place - window, 0)
        window_stop = min(place + window + 1, len(order))
        for other in range(window_start, window_stop):
            if other != place:
                head = order[other]
                insert(heads, ranked, head, arc_cost(costs, tail, head))
