"""Pricing of routes: the cheapest ng-routes of each load, by a labelling algorithm.

A route may visit a city twice, but only after it has gone far enough to forget it. Each city has a
few neighbours, and a route's ng-memory holds a city for as long as that is a neighbour of every
city since (the ng-route relaxation of Baldacci, Mingozzi and Roberti). Real routes are among these,
so the least cost found is a true bound. Without a depot, a route is a cycle from its last city by
number. Either way, a route passes only cities that are numbered before its start.

A label is a path from the start. Every stop has a load of 1 or more, so labels are made in the
order of their loads.
"""

from typing import NamedTuple

import numpy as np

from polytour.bounds.ng_routes import MAX_MEMORY, memory_transitions
from polytour.problem.load import Load
from polytour.runtime.array_types import Array, Ints, Ints2, Ints3, Shorts3
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import Run

ABSENT = 2**61  # the cost of an arc that may not be used
UNWANTED = -ABSENT  # the limit for a load that no route may have
_FIELDS = 4
_COST, _MEMORY, _FROM_CITY, _FROM_LABEL = range(_FIELDS)  # of a label
_SPARE_LABELS = 2 * 2**MAX_MEMORY
_STEPS_BETWEEN_CHECKS = 10_000_000  # of the clock


class _Network(NamedTuple):
    """What one round of pricing works on."""

    costs: Ints2  # [tail, head]
    transitions: Shorts3  # [head, tail, ng-memory at the tail]: that at the head, or -1 if barred
    loads: Ints  # by city; a depot has 0
    limits: Ints  # by load: only routes that cost less are looked for


class _Labels(NamedTuple):
    """Paths from the start, by their load and the city at which they end."""

    fields: Ints3  # [load, label, field]
    first: Ints2  # [load, city]: a city's labels run up to the next city's first
    # [load before the city, city]: no way home from there costs less, net of the route's limit.
    completion: Ints2


class _Found(NamedTuple):
    """The least costs, and for each last city the route that is furthest below its limit."""

    least: Ints  # by load
    margin: Ints  # by last city: the route's cost minus its limit, or 0 if there is no route
    size: Ints  # by last city: the places that the route takes
    backwards: Ints2  # [last city, place]: the route in reverse, with its start at both ends


class RoutePricer:
    def __init__(self, neighbours: Array, load: Load, has_depot: bool, run: Run) -> None:
        """`neighbours` has a row for each stop. A depot is the city after the last of them."""
        stops, memory_bits = neighbours.shape
        self.has_depot = has_depot
        self._stops = stops
        self._run = run
        self._loads = np.append(load.of_stop, 0)
        self._transitions = memory_transitions(neighbours)
        # Of the labels with the same load, last city and ng-memory, one dominates the others.
        labels_per_load = stops * 2**memory_bits + _SPARE_LABELS
        self._labels = _Labels(
            fields=np.empty((load.max_load + 1, labels_per_load, _FIELDS), dtype=np.int64),
            first=np.empty((load.max_load + 1, stops + 1), dtype=np.int64),
            completion=np.empty((load.max_load + 1, stops + 1), dtype=np.int64),
        )

    def cheapest(self, costs: Array, limits: Array) -> tuple[Array, list[Array]]:
        """The least cost of each load, and some routes, each with its start at both ends.

        Only routes that cost less than the limit for their load are looked for, so the least cost
        is never more than that. `limits` runs from the load 0 to the greatest.
        """
        stops = self._stops
        network = _Network(costs, self._transitions, self._loads, limits)
        found = _Found(
            least=limits.copy(),
            margin=np.zeros(stops + 1, dtype=np.int64),
            size=np.empty(stops + 1, dtype=np.int64),
            backwards=np.empty((stops + 1, len(limits) + 1), dtype=np.int64),
        )
        self._run.spend(3000)
        starts = [stops] if self.has_depot else range(stops)
        for start in starts:
            next_load = 0
            while next_load < len(limits):
                self._run.check()
                next_load, steps = _label(network, start, next_load, self._labels, found)
                self._run.spend(steps // 4)

        routes = []
        for last in np.flatnonzero(found.margin < 0):
            backwards = found.backwards[last, : found.size[last]]
            routes.append(backwards[::-1].copy())
        return found.least, routes

    def loads_of(self, routes: list[Array]) -> Array:
        """Each route has its start at both ends. A city counts as often as it is visited."""
        visited = [route[1:] for route in routes]
        sizes = np.array([len(cities) for cities in visited])
        return np.add.reduceat(self._loads[np.concatenate(visited)], sizes.cumsum() - sizes)


@kernel
def _label(
    network: _Network, start: int, next_load: int, labels: _Labels, found: _Found
) -> tuple[int, int]:
    """Find the routes from one start, beginning at the load 0 or where the last call paused.

    Returns the load at which to go on, and the steps taken.
    """
    if next_load == 0:
        _note_loop(network, start, found)
        _bound_completions(network, start, labels.completion)
        next_load = network.loads[start] + 1
    steps = 0
    for load in range(next_load, len(network.limits)):
        if steps > _STEPS_BETWEEN_CHECKS:
            return load, steps
        size = 0
        for city in range(start):
            labels.first[load, city] = size
            size, steps_taken = _extend_to(network, start, load, city, labels)
            steps += steps_taken
            if network.limits[load] > UNWANTED:
                _close_routes(network, start, load, city, size, labels, found)
        labels.first[load, start] = size
        steps += start * start
    return len(network.limits), steps


@small_helper
def _note_loop(network: _Network, start: int, found: _Found) -> None:
    """Note the cycle that holds only the start. A depot's loop has no load, and is no route."""
    load = network.loads[start]
    if load == 0 or load >= len(network.limits):
        return
    cost = network.costs[start, start]
    limit = network.limits[load]
    if limit == UNWANTED or cost >= limit:
        return
    found.least[load] = min(found.least[load], cost)
    if cost - limit < found.margin[start]:
        found.margin[start] = cost - limit
        found.size[start] = 2
        found.backwards[start, 0] = start
        found.backwards[start, 1] = start


@helper
def _bound_completions(network: _Network, start: int, completion: Ints2) -> None:
    """Bound the way home from each city, by a dynamic program that ignores the ng-memory.

    The table goes by the load before a city, so that the innermost loop reads along one row.
    """
    costs = network.costs
    limits = network.limits
    max_load = len(limits) - 1
    for load_before in range(max_load - 1, network.loads[start] - 1, -1):
        for city in range(start):
            load = load_before + network.loads[city]
            best = ABSENT
            if load <= max_load and limits[load] > UNWANTED and costs[city, start] < ABSENT:
                best = costs[city, start] - limits[load]
            if load < max_load:
                for onward in range(start):
                    best = min(best, costs[city, onward] + completion[load, onward])
            completion[load_before, city] = ABSENT if best > ABSENT // 2 else best


@small_helper
def _extend_to(
    network: _Network, start: int, load: int, city: int, labels: _Labels
) -> tuple[int, int]:
    """Make the labels of this load that end at this city, given those of all lesser loads.

    Returns how many labels of this load there then are, and the steps taken.
    """
    first = labels.first[load, city]
    load_before = load - network.loads[city]
    if load_before < network.loads[start]:
        return first, 0
    # A path that costs this much or more cannot become a route below its limit.
    too_costly = -labels.completion[load_before, city]
    if too_costly == -ABSENT:
        return first, 0

    extended = labels.fields[load]
    if load_before == network.loads[start]:  # the city is the first after the start
        cost = network.costs[start, city]
        if cost < too_costly:
            return _offer(extended, first, first, cost, 0, start, 0), 0
        return first, 0

    before = labels.fields[load_before]
    first_before = labels.first[load_before]
    size = first
    steps = 0
    for last in range(start):
        arc_cost = network.costs[last, city]
        if arc_cost >= ABSENT:
            continue
        for label in range(first_before[last], first_before[last + 1]):
            cost = before[label, _COST] + arc_cost
            memory = int(network.transitions[city, last, before[label, _MEMORY]])
            steps += 1
            if cost < too_costly and memory >= 0:
                size = _offer(extended, first, size, cost, memory, last, label)
                steps += 4
    return size, steps


@small_helper
def _offer(
    labels: Ints2, first: int, size: int, cost: int, memory: int, from_city: int, from_label: int
) -> int:
    """Add a label to those from `first` up to `size`, unless one of them dominates it.

    A label dominates another if it costs no more and its ng-memory is a subset of the other's.
    Those that the new one dominates are dropped. Returns the new size.
    """
    for at in range(first, size):
        if labels[at, _COST] <= cost and _is_subset(labels[at, _MEMORY], memory):
            return size
    kept = first
    for at in range(first, size):
        if labels[at, _COST] < cost or not _is_subset(memory, labels[at, _MEMORY]):
            for field in range(_FIELDS):
                labels[kept, field] = labels[at, field]
            kept += 1
    labels[kept, _COST] = cost
    labels[kept, _MEMORY] = memory
    labels[kept, _FROM_CITY] = from_city
    labels[kept, _FROM_LABEL] = from_label
    return kept + 1


@small_helper
def _is_subset(bits: int, others: int) -> bool:
    return (bits & ~others) == 0


@small_helper
def _close_routes(
    network: _Network, start: int, load: int, city: int, size: int, labels: _Labels, found: _Found
) -> None:
    """Take the arc home from each of the city's labels of this load, which run up to `size`."""
    home_cost = network.costs[city, start]
    if home_cost >= ABSENT:
        return
    for label in range(labels.first[load, city], size):
        cost = labels.fields[load, label, _COST] + home_cost
        found.least[load] = min(found.least[load], cost)
        margin = cost - network.limits[load]
        if margin < found.margin[city]:
            found.margin[city] = margin
            route = found.backwards[city]
            found.size[city] = _trace(labels.fields, network.loads, start, load, city, label, route)


@small_helper
def _trace(
    fields: Ints3, loads: Ints, start: int, load: int, city: int, label: int, backwards: Ints
) -> int:
    """Write out a label's route in reverse, and return the number of places that it takes."""
    backwards[0] = start
    place = 1
    while city != start:
        backwards[place] = city
        place += 1
        current = fields[load, label]
        load -= loads[city]
        city = current[_FROM_CITY]
        label = current[_FROM_LABEL]
    backwards[place] = start
    return place + 1
