"""Pricing of routes: the cheapest ng-routes of each length, by a labelling algorithm.

A route may visit a city twice, but only after it has gone far enough to forget it. Each city has a
few neighbours, and a route remembers a city for as long as it is a neighbour of every city since
(the ng-route relaxation of Baldacci, Mingozzi and Roberti). Real routes are among these, so the
least cost found is a true bound. Without a depot, a route is a cycle from its last city by number.
"""

from typing import NamedTuple

import numpy as np

from polytour.bounds.ng_routes import MAX_MEMORY, memory_transitions
from polytour.runtime.array_types import Array, Ints, Ints2, Ints3, Shorts3
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import Run

ABSENT = 2**61  # the cost of an arc that may not be used, and the limit of a length that may not
_COST, _MEMORY, _FROM_CITY, _FROM_LABEL = range(4)  # the fields of a label
_SPARE_LABELS = 2 * 2**MAX_MEMORY
_STEPS_BETWEEN_CHECKS = 10_000_000  # of the clock


class _Labels(NamedTuple):
    """Paths from the start, by their number of cities and the city at which they end."""

    fields: Ints3  # [length, label, field]
    first: Ints2  # [length, city]: a city's labels run up to the next city's first
    completion: Ints2  # [length, city]: no way home costs less, net of the limit on its length


class RoutePricer:
    def __init__(self, neighbours: Array, has_depot: bool, max_length: int, run: Run) -> None:
        """`neighbours` has a row for each stop. A depot is the city after the last of them."""
        self._transitions, self.has_depot, self._run = (
            memory_transitions(neighbours),
            has_depot,
            run,
        )
        stops = self._stops = len(neighbours)
        fields = np.empty(
            (max_length + 1, (stops << neighbours.shape[1]) + _SPARE_LABELS, 4), np.int64
        )
        first, completion = np.empty((2, max_length + 1, stops + 1), dtype=np.int64)
        self._labels = _Labels(fields, first, completion)

    def cheapest(self, costs: Array, limits: Array) -> tuple[Array, list[tuple[int, Array]]]:
        """The least cost of each length, and some routes with their costs.

        Only routes that cost less than the limit for their length are looked for, so the least cost
        is never more than that. A length whose limit is -ABSENT is not wanted. Each route is
        returned with its start at both ends.
        """
        least, stops = limits.copy(), self._stops
        found, routes = (
            np.empty((2, stops + 1), np.int64),
            np.empty((stops + 1, len(limits) + 2), np.int64),
        )
        found[0] = 0
        self._run.spend(3000)
        for start in [stops] if self.has_depot else range(stops):
            length = 0
            while length < len(limits):
                self._run.check()
                length, steps = _label(
                    costs,
                    self._transitions,
                    start,
                    length,
                    self.has_depot,
                    limits,
                    self._labels,
                    least,
                    found,
                    routes,
                )
                self._run.spend(steps // 4)
        return least, [
            (int(found[0, at]), routes[at, : found[1, at]].copy())
            for at in np.flatnonzero(found[0] < 0)
        ]


@helper
def _complete(costs: Ints2, start: int, shortest: int, limits: Ints, completion: Ints2) -> None:
    """Bounds on the way home from each city, which ignore the memory."""
    for length in range(len(limits) - 1, shortest - 1, -1):
        for city in range(start):
            is_open = costs[city, start] < ABSENT and limits[length] > -ABSENT
            best = costs[city, start] - limits[length] if is_open else ABSENT
            for onward in range(start if length + 1 < len(limits) else 0):
                best = min(best, costs[city, onward] + completion[length + 1, onward])
            completion[length, city] = ABSENT if best > ABSENT // 2 else best


@small_helper
def _offer(
    labels: Ints2, first: int, size: int, cost: int, memory: int, city: int, label: int
) -> int:
    """Add a label to those from `first` up to `size`, unless one of them dominates it.

    Those that it dominates are dropped. Returns the new size.
    """
    for at in range(first, size):
        if labels[at, _COST] <= cost and not labels[at, _MEMORY] & ~memory:
            return size
    kept = first
    for at in range(first, size):
        if labels[at, _COST] < cost or memory & ~labels[at, _MEMORY]:
            for field in range(4):
                labels[kept, field] = labels[at, field]
            kept += 1
    (
        labels[kept, _COST],
        labels[kept, _MEMORY],
        labels[kept, _FROM_CITY],
        labels[kept, _FROM_LABEL],
    ) = cost, memory, city, label
    return kept + 1


@kernel
def _label(
    costs: Ints2,
    transitions: Shorts3,
    start: int,
    first_length: int,
    has_depot: bool,
    limits: Ints,
    labels: _Labels,
    least: Ints,
    found: Ints2,
    routes: Ints2,
) -> tuple[int, int]:
    """Routes from the start through the cities before it, from length 0 or where it last paused.

    Returns the next length, and the steps taken.

    For each last city, the route furthest below its limit goes into `routes`, and that margin and
    its size into the two rows of `found`.
    """
    fields, first, shortest, steps = labels.fields, labels.first, 2 - has_depot, 0
    if not has_depot and limits[1] > -ABSENT and costs[start, start] < limits[1]:
        least[1] = min(least[1], costs[start, start])
        if costs[start, start] - limits[1] < found[0, start]:
            found[0, start], found[1, start], routes[start, 0], routes[start, 1] = (
                costs[start, start] - limits[1],
                2,
                start,
                start,
            )
    if not first_length:
        _complete(costs, start, shortest, limits, labels.completion)
    for length in range(max(first_length, shortest), len(limits)):
        if steps > _STEPS_BETWEEN_CHECKS:
            return length, steps
        size, now, before = 0, fields[length], fields[length - 1]
        for city in range(start):
            first[length, city], room = size, -labels.completion[length, city]
            if length == shortest and costs[start, city] < room:
                size = _offer(now, size, size, costs[start, city], 0, start, 0)
            for last in range(start if length > shortest and room > -ABSENT else 0):
                step = costs[last, city]
                for label in range(
                    first[length - 1, last], first[length - 1, last + 1] if step < ABSENT else 0
                ):
                    cost, steps = before[label, _COST] + step, steps + 1
                    memory = int(transitions[city, last, before[label, _MEMORY]])
                    if cost < room and memory >= 0:
                        size, steps = (
                            _offer(now, first[length, city], size, cost, memory, last, label),
                            steps + 4,
                        )
            for label in range(first[length, city], size if limits[length] > -ABSENT else 0):
                cost = now[label, _COST] + costs[city, start]
                least[length] = min(least[length], cost)
                if cost - limits[length] < found[0, city] and costs[city, start] < ABSENT:
                    arcs = length + has_depot
                    found[0, city], found[1, city], routes[city, arcs] = (
                        cost - limits[length],
                        arcs + 1,
                        start,
                    )
                    at, visited = label, city
                    for place in range(arcs - 1, 0, -1):
                        routes[city, place], row = visited, fields[place + 1 - has_depot, at]
                        visited, at = row[_FROM_CITY], row[_FROM_LABEL]
                    routes[city, 0] = start
        first[length, start], steps = size, steps + start * start
    return len(limits), steps
