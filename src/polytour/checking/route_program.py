"""The route model's program: the arc model's, with the ng-route bound on a cover's reduced cost.

An ng-route is a walk that does not return to a city while that city is among the neighbours of
every city since. Every true route is one, so none is cheaper than the cheapest of its length.
"""

from typing import Any

import numpy as np

from polytour.bounds.ng_routes import (
    MAX_MEMORY,
    MAX_ROUTED_STOPS,
    least_cover,
    memory_transitions,
)
from polytour.checking.arc_program import ArcProgram
from polytour.checking.form import field, integers, require
from polytour.checking.program import Box, least_in_box
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_ABSENT = 2**61  # the cost of an arc or a walk that does not exist


class RouteProgram(ArcProgram):
    """It has a column for each direction even if the weights are symmetric."""

    def __init__(self, certificate: Any, arcs: ArcWeights, run: Run) -> None:
        self._lengths = arcs.instance.lengths
        self._transitions = memory_transitions(_neighbours(certificate, arcs))
        super().__init__(certificate, arcs, run, directed=True)

    def least_reduced_cost(self, reduced: Array, box: Box) -> int:
        """A cover is so many routes, and none is below the cheapest ng-route of its length."""
        by_columns = least_in_box(reduced, box)
        largest = _ABSENT // 8 // (self._lengths.max_length + 2)  # so that no sum can overflow
        if reduced.min(initial=0) < -largest:
            return by_columns

        # To lower a cost, or to ignore that a branch forces an arc, only weakens the bound.
        n = self._count
        is_root = self._ids >= n * n
        is_open = (box.upper > 0) & ~is_root
        costs = np.full(n * n, _ABSENT)
        costs[self._ids[is_open]] = np.minimum(reduced[is_open], largest)
        of_routes = self._least_routes(costs.reshape(n, n))

        # No route holds a root, so they count apart.
        of_roots = least_in_box(reduced[is_root], Box(box.lower[is_root], box.upper[is_root]))
        return max(by_columns, of_routes + of_roots)

    def _least_routes(self, costs: Array) -> int:
        """No more than the cost of the arcs of any cover, from an (n, n) table."""
        lengths = self._lengths
        if lengths.has_depot:
            depot = lengths.count
            by_length = self._cheapest_from(depot, costs)
            idle = int(costs[depot, depot])  # a route that is not used is a loop at the depot
        else:
            # Each cycle is taken to start at its last city.
            by_start = [self._cheapest_from(start, costs) for start in range(lengths.count)]
            by_length = np.min(by_start, axis=0)
            idle = 0
        return least_cover(lengths.load.classes, by_length.tolist(), idle)

    def _cheapest_from(self, start: int, costs: Array) -> Array:
        """The cheapest ng-route of each length from the start, through the cities before it."""
        cheapest = np.full(self._lengths.max_length + 1, _ABSENT)
        if self._lengths.has_depot:
            shortest = 1  # a depot does not count towards a route's length
        else:
            shortest = 2
            cheapest[1] = costs[start, start]

        # walks[city, memory] is the cheapest walk of the current length that ends in that state.
        memories = self._transitions.shape[2]
        walks = np.full((start, memories), _ABSENT)
        walks[:, 0] = costs[start, :start]
        heads = np.arange(start)[:, None]
        for length in range(shortest, len(cheapest)):
            self._run.tick()
            last, memory = np.nonzero(walks < _ABSENT // 2)
            cost = walks[last, memory]
            cheapest[length] = (cost + costs[last, start]).min(initial=_ABSENT)

            # These have a row for each next city, and a column for each walk.
            step_cost = costs[last, :start].T
            next_memory = self._transitions[:start, last, memory]
            is_allowed = (next_memory >= 0) & (step_cost < _ABSENT)
            next_state = (heads * memories + next_memory)[is_allowed]
            walks = np.full((start, memories), _ABSENT)
            np.minimum.at(walks.reshape(-1), next_state, (cost + step_cost)[is_allowed])
        return cheapest


def _neighbours(certificate: Any, arcs: ArcWeights) -> Array:
    """(stops, width) cities that a route may remember at each stop. Any choice gives a bound."""
    rows = field(certificate, "neighbours", list)
    stops = arcs.instance.lengths.count
    fits = stops <= MAX_ROUTED_STOPS and not arcs.instance.ends and len(rows) == stops
    require(fits, "has routes that do not fit the problem")

    width = len(rows[0]) if type(rows[0]) is list else 0
    neighbours = np.array([integers(row, "neighbours", 0, stops, count=width) for row in rows])
    # A memory has one bit for each neighbour, so none may be listed twice or be the city itself.
    with_own = np.sort(np.column_stack([neighbours, np.arange(stops)]))
    are_distinct = (np.diff(with_own) > 0).all()
    require(
        width <= MAX_MEMORY and are_distinct, "has a city with too many neighbours, or one twice"
    )
    return neighbours
