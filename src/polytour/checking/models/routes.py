"""The route model's program: the arc model's, with the ng-route bound on a cover's reduced cost.

An ng-route is a walk that does not return to a city while that city is among the neighbours of
every city since. Every true route is one, so none is cheaper than the cheapest of its length.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ..form import field, integers, require
from ..graph import Graph
from ..program import Box, Dual, least_in_box
from ..setting import Setting
from ..work import Array
from .arcs import ArcProgram

_ABSENT = 2**61  # the cost of an arc or a walk that does not exist
_MAX_MEMORY = 8  # neighbours of each city
_MAX_STOPS = 400  # the table of memories grows with their square


def by_routes(certificate: Any, setting: Setting) -> Fraction:
    return RouteProgram(certificate, Graph(certificate, setting)).prove(certificate)


class RouteProgram(ArcProgram):
    """It has a column for each direction even if the weights are symmetric."""

    def __init__(self, certificate: Any, graph: Graph) -> None:
        self._lengths = graph.limits
        self._transitions = _memory_transitions(_neighbours(certificate, graph))
        super().__init__(certificate, graph, directed=True)

    def closes(self, leaf: Any, dual: Dual) -> bool:
        """A cover is so many routes, and none is below the cheapest ng-route of its length."""
        if super().closes(leaf, dual):
            return True
        reduced = dual.reduced
        box = dual.box
        largest = _ABSENT // 8 // (self._lengths.max_length + 2)  # so that no sum can overflow
        if reduced.min(initial=0) < -largest:
            return False

        # To lower a cost, or to ignore that a branch forces an arc, only weakens the bound.
        n = self._count
        is_root = self._ids >= n * n
        is_open = (box.upper > 0) & ~is_root
        costs = np.full(n * n, _ABSENT)
        costs[self._ids[is_open]] = np.minimum(reduced[is_open], largest)
        of_routes = self._least_routes(costs.reshape(n, n))

        # No route holds a root, so they count apart.
        of_roots = least_in_box(reduced[is_root], Box(box.lower[is_root], box.upper[is_root]))
        return of_routes + of_roots > dual.room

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

        least = 0
        for each in lengths.classes:
            route = int(by_length[each.shortest : each.longest + 1].min())
            least += each.fewest * route + (each.most - each.fewest) * min(route, idle)
        return least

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
            self._work.tick()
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


def _neighbours(certificate: Any, graph: Graph) -> Array:
    """(stops, width) cities that a route may remember at each stop. Any choice gives a bound."""
    rows = field(certificate, "neighbours", list)
    stops = graph.stops
    is_plain = not graph.problem.is_path and graph.routes in (0, graph.limits.most)
    has_copies = graph.problem.has_depot and graph.depot is None
    fits = is_plain and not has_copies and len(rows) == stops <= _MAX_STOPS
    require(fits, "has routes that do not fit the problem")

    width = len(rows[0]) if type(rows[0]) is list else 0
    neighbours = np.array([integers(row, "neighbours", 0, stops, count=width) for row in rows])
    # A memory has one bit for each neighbour, so none may be listed twice or be the city itself.
    with_own = np.sort(np.column_stack([neighbours, np.arange(stops)]))
    are_distinct = (np.diff(with_own) > 0).all()
    require(
        width <= _MAX_MEMORY and are_distinct, "has a city with too many neighbours, or one twice"
    )
    return neighbours


def _memory_transitions(neighbours: Array) -> Array:
    """`[head, tail, memory at the tail]` is the memory at the head, or -1 for a return.

    A memory has a bit for each neighbour that the walk has visited and still remembers.
    """
    count, width = neighbours.shape
    cities = np.arange(count)
    memories = np.arange(1 << width, dtype=np.int16)
    bit_at = np.zeros((count, count), dtype=np.int16)  # [head, city]: that city's bit, or 0
    bit_at[cities[:, None], neighbours] = 1 << np.arange(width)

    # Whatever the memory holds, the tail itself is remembered, and a loop is a return.
    after = np.repeat(bit_at[:, :, None], len(memories), axis=2)
    is_return = np.repeat(np.eye(count, dtype=bool)[:, :, None], len(memories), axis=2)
    for bit in range(width):
        remembered = neighbours[:, bit]  # by tail
        is_set = (memories >> bit) & 1  # by memory
        after |= bit_at[:, remembered, None] * is_set
        is_return[remembered, cities] |= is_set == 1
    after[is_return] = -1
    return after
