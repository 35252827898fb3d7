"""From the cheapest forests on the cities to a bound on all covers, for symmetric weights.

This generalises the 1-tree. Costs here are weights negated and multiplied by a constant, plus a
penalty at each end. Dummies and a depot are no part of the forests. docs/certificates.md gives the
argument.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polytour.problem.numbers import total
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array

FORCED = -(2**60)  # the cost of a fixed edge while forests are compared, so that all contain it


def forced_edges(arcs: ArcWeights) -> Array:
    """The fixed edges that every cover's forest can be taken to contain."""
    fixed = arcs.instance.fixed
    edges = fixed[fixed.max(axis=1, initial=0) < arcs.plain]
    # Of several cycles, one might have only fixed edges, and it must give up one of them.
    can_keep_all = arcs.plain < arcs.count or arcs.shape.max_cycles == 1
    leaves_a_free_edge = len(edges) < arcs.plain - 1
    if can_keep_all and leaves_a_free_edge:
        return edges
    return edges[:0]


class _Completion(NamedTuple):
    """The cheapest way to close a forest's paths."""

    paths: int
    ends: Array  # the cities at which they are closed, or empty if those are not known
    cost: int


class ForestBound:
    """The bound from a forest and the cheapest ways in which a cover can close its paths."""

    def __init__(self, arcs: ArcWeights, costs_of: Callable[[Array, Array], Array]) -> None:
        """`costs_of` gives the costs of arcs, with the multiple but without penalties."""
        instance = arcs.instance
        self._count = arcs.plain
        self._ends = instance.ends
        self._fewest = instance.lengths.fewest
        self._most = instance.lengths.most
        self._may_be_alone = instance.lengths.min_length == 1 and self._most > 1

        cities = np.arange(arcs.plain)
        self._loops: Array | None = None
        if arcs.shape.min_length == 1:
            self._loops = costs_of(cities, cities)
        self._to_depot: Array | None = None
        if arcs.depot is not None:
            self._to_depot = costs_of(cities, np.full(arcs.plain, arcs.depot))
        self._forced = forced_edges(arcs)
        self._forced_cost = int(total(costs_of(*self._forced.T)))

    def least_cover(self, edge_costs: Array, penalties: Array) -> int:
        """No cover costs less without its penalties.

        `edge_costs` are n - 1 costs in ascending order. No forest may be cheaper than as many of
        the cheapest of these as it has edges.
        """
        completion = self._cheapest_completion(edge_costs, penalties)
        forest = int(total(edge_costs[: self._count - completion.paths]))
        # The forced edges have counted as FORCED, and now get their own costs and penalties.
        forest -= len(self._forced) * FORCED
        forest += self._forced_cost + int(total(penalties[self._forced]))
        return forest + completion.cost - 2 * int(total(penalties))

    def relax(
        self, tree: tuple[Array, Array], edge_costs: Array, penalties: Array
    ) -> tuple[int, Array]:
        """The same for a tree's edges in any order, and each city's degree in the best choice."""
        order = self._nearly_sorted(edge_costs)
        ascending = edge_costs[order]
        completion = self._cheapest_completion(ascending, penalties)
        kept = order[: self._count - completion.paths]
        tails, heads = tree
        ends = np.concatenate([tails[kept], heads[kept], completion.ends])
        degrees = np.bincount(ends, minlength=self._count)
        if len(completion.ends) == 0:
            # The cycles were closed at the costs of these two edges, so those count again.
            dearest = kept[-1]
            cheapest = kept[len(self._forced)]
            degrees[[tails[dearest], heads[dearest]]] += 1
            degrees[[tails[cheapest], heads[cheapest]]] += completion.paths - 1
        return self.least_cover(ascending, penalties), degrees

    def _nearly_sorted(self, edge_costs: Array) -> Array:
        """An order in which only the cheapest free edge and the dearest few are in their places."""
        first_sorted = max(len(edge_costs) - self._most, 0)
        first_free = min(len(self._forced), first_sorted)
        order = np.argpartition(edge_costs, [first_free, first_sorted])
        dearest = order[first_sorted:]
        order[first_sorted:] = dearest[np.argsort(edge_costs[dearest])]
        return order

    def _cheapest_completion(self, edge_costs: Array, penalties: Array) -> _Completion:
        if self._ends is not None:
            return _completion_of_a_path(self._ends.fixed, penalties)
        if self._to_depot is not None:
            return self._completion_of_routes(edge_costs, self._to_depot + penalties)
        return self._completion_of_cycles(edge_costs, penalties)

    def _completion_of_cycles(self, edge_costs: Array, penalties: Array) -> _Completion:
        """Each cycle gives up its dearest edge.

        One of those is no cheaper than any in the forest, and the others are no cheaper than the
        cheapest edge of all.
        """
        cheapest = int(edge_costs[len(self._forced)])
        if self._loops is not None:
            cheapest = min(cheapest, int((self._loops + 2 * penalties).min()))
        dearest = int(edge_costs[self._count - self._most - 1])
        cost = dearest + (self._most - 1) * cheapest
        return _Completion(paths=self._most, ends=np.empty(0, dtype=np.int64), cost=cost)

    def _completion_of_routes(self, edge_costs: Array, legs: Array) -> _Completion:
        """Each route takes two of the cheapest legs, which are the edges to the depot."""
        max_legs = 2 * self._most
        ends = np.argsort(legs)[:max_legs]
        if self._may_be_alone:  # a route of one stop uses its leg twice
            ends = np.repeat(ends, 2)[:max_legs]
        max_routes = len(ends) // 2
        route_costs = legs[ends[: 2 * max_routes]].reshape(-1, 2).sum(axis=1)

        # Each further route saves the forest's dearest edge, so it saves less each time.
        savings = edge_costs[::-1][: max_routes - 1]
        worthwhile = 1 + int((route_costs[1:] < savings).sum())
        routes = max(worthwhile, self._fewest)
        cost = int(total(route_costs[:routes]))
        return _Completion(paths=routes, ends=ends[: 2 * routes], cost=cost)


def _completion_of_a_path(fixed_ends: list[int], penalties: Array) -> _Completion:
    """Its ends pay only their penalties, so a free end lies where the penalty is least."""
    two_least = np.argpartition(penalties, 1)[:2]
    free_ends = two_least[np.argsort(penalties[two_least])]
    ends = np.append(fixed_ends, free_ends)[:2].astype(np.int64)
    return _Completion(paths=1, ends=ends, cost=int(total(penalties[ends])))
