"""Cheapest insertion of one item, with penalties for too much load and for lateness."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.reinsertion.items import (
    CLOSES,
    DURATION,
    EARLIER,
    LATER,
    OPENS,
    CachedCosts,
    Items,
    Precedences,
    computed_detour,
    cost_of,
)
from polytour.heuristics.reinsertion.rings import (
    LATENESS,
    MEMBER,
    OUT,
    SEED,
    STAMP,
    USED,
    WORK,
    Rings,
    bulk_of,
    keeps_lengths,
    keeps_ties,
    put_in,
    turn,
)
from polytour.heuristics.reinsertion.timing import DUE, READY, lateness_with, retime_around
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import random_below, small_helper

GAP_COLUMNS = 2
GAP_ITEM, GAP_ROUTE = range(GAP_COLUMNS)  # after which a string was removed
MAX_NEIGHBOURS = 64
_ANY_ROOM = -(2**62)
_ANY_LATENESS = 2.0**62
_WORK_PER_ITEM = 50
_WORK_PER_GLANCE = 2
_WORK_PER_LISTING = 2
_WORK_PER_OPTION = 25
_WORK_PER_PLACE = 4
_WORK_PER_COMPUTED_PLACE = 45
_WORK_PER_TIMED_PLACE = 10
_WORK_PER_PRECEDENCE = 3


class Reach(NamedTuple):
    """Where an item is tried, apart from the gaps and an empty route."""

    neighbours: int  # on the routes of so many
    routes: int  # and on so many others
    is_whole: bool  # at every place of each; else only beside the gap, neighbour or depot
    blink: int  # one place in so many is overlooked, or none if it is 0


class Place(NamedTuple):
    cost: float  # with the penalties
    route: int  # OUT if there is none
    before: int
    way: int


@small_helper
def cheapest_place(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    rings: Rings,
    reach: Reach,
    gaps: Ints2,
    item: int,
    waiting: int,
    limit: float,
) -> Place:
    """One that costs less than the limit.

    The stops that are still `waiting` after it must be enough to fill the routes that are short.
    """
    links = rings.links
    best = Place(limit, OUT, OUT, 0)
    for way in range(2):
        if items.may_run[item, way]:
            if links.way[item] != way:
                turn(links, item)
            best = _cheapest_this_way(costs, near, items, rings, reach, gaps, item, waiting, best)
    return best


@small_helper
def insert(costs: CachedCosts, items: Items, rings: Rings, item: int, place: Place) -> None:
    if rings.links.way[item] != place.way:
        turn(rings.links, item)
    put_in(costs, items, rings, item, place.before, place.route)
    if len(rings.times) > 0:
        retime_around(items.timetable, rings, item)


@small_helper
def nearest_bound(precedences: Precedences, rings: Rings, item: int, side: int, depot: int) -> int:
    """The last item on the route that must be EARLIER, or the first that must be LATER.

    It is the depot if there is none. Precedences are followed through the items that are out, and
    those are marked with the stamp.
    """
    links = rings.links
    stamp = rings.counters[STAMP]
    bound = depot
    rings.stack[0] = item
    size = 1
    while size > 0:
        size -= 1
        source = rings.stack[size]
        first = precedences.start[side, source]
        last = precedences.start[side, source + 1]
        rings.counters[WORK] += _WORK_PER_PRECEDENCE * (last - first)
        for other in precedences.others[first:last]:
            if links.route[other] != OUT:
                if bound == depot or (links.rank[other] > links.rank[bound]) == (side == EARLIER):
                    bound = other
            elif rings.marks[other] != stamp:
                rings.marks[other] = stamp
                rings.stack[size] = other
                size += 1
    return bound


@small_helper
def overload_penalty(items: Items, rings: Rings, item: int, route: int) -> float:
    penalty = 0.0
    for load in range(len(items.limits)):
        demand = items.demands[item, load]
        over = rings.loads[route, load] + demand - items.limits[load]
        penalty += rings.penalties[load] * min(max(over, 0), demand)
    return penalty


@small_helper
def _cheapest_this_way(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    rings: Rings,
    reach: Reach,
    gaps: Ints2,
    item: int,
    waiting: int,
    best: Place,
) -> Place:
    """The gaps go first, because what they cost rules out most of the routes that are full."""
    links = rings.links
    routes = rings.routes
    counters = rings.counters
    counters[STAMP] += 1
    counters[WORK] += _WORK_PER_ITEM
    lowest = highest = OUT
    if len(links.rank) > 0:
        lowest = nearest_bound(items.precedences, rings, item, EARLIER, items.depot)
        highest = nearest_bound(items.precedences, rings, item, LATER, items.depot)

    size = _list_gaps(rings, reach, gaps)
    has_listed_all = False
    option = 0
    while option < size or not has_listed_all:
        if option == size:
            size = _list_others(near, items, rings, reach, item, best.cost, size)
            has_listed_all = True
            continue
        route = rings.options[option]
        beside = rings.besides[option]
        option += 1
        counters[WORK] += _WORK_PER_OPTION
        penalty = overload_penalty(items, rings, item, route)
        is_too_dear = penalty > 0 and penalty >= best.cost
        if is_too_dear or not keeps_lengths(routes, counters, route, items.stops[item], waiting):
            continue
        member = routes[route, MEMBER]
        if member == OUT:  # the item would be a cycle of its own
            cost = penalty + cost_of(costs, links.last[item], links.first[item])
            if cost < best.cost:
                best = Place(cost, route, item, links.way[item])
            continue

        start = member if lowest == OUT else lowest
        end = member if highest == OUT else highest
        if not reach.is_whole:
            if beside == OUT:
                beside = start
            start = links.previous[beside]
            end = links.next[beside]
        span = (start, end)
        bounds = (lowest, highest)
        best = _cheapest_in(costs, items, rings, reach.blink, item, span, bounds, penalty, best)
    return best


@small_helper
def _list_gaps(rings: Rings, reach: Reach, gaps: Ints2) -> int:
    """Begin the list of options, and return its size."""
    links = rings.links
    size = 0
    for at in range(len(gaps)):
        gap = gaps[at, GAP_ITEM]
        route = gaps[at, GAP_ROUTE]
        beside = links.next[gap] if links.route[gap] == route else OUT
        size = _list(rings, reach, size, route, beside, True)
    return size


@small_helper
def _list_others(
    near: Ints2, items: Items, rings: Rings, reach: Reach, item: int, limit: float, size: int
) -> int:
    """The routes of the neighbours, some others and an empty one, unless they are far too full."""
    counters = rings.counters
    needed = bulk_of(items, item)
    if len(items.limits) > 0:
        overload = max(limit, 0) / rings.penalties[0]  # that would cost as much as the limit
        needed = needed - int(overload) if overload < needed else _ANY_ROOM

    used = counters[USED]
    others = min(reach.routes, used)
    for at in range(reach.neighbours):
        beside = near[np.uint64(item), np.uint64(at)]
        route = rings.links.route[np.uint64(beside)]
        size = _list(rings, reach, size, route, beside, rings.room[route] >= needed)
    first = random_below(counters[SEED:], used - others + 1)
    for route in rings.by_use[first : first + others]:
        size = _list(rings, reach, size, route, OUT, rings.room[route] >= needed)
    if used < len(rings.routes):
        size = _list(rings, reach, size, rings.by_use[used], OUT, True)
    counters[WORK] += _WORK_PER_LISTING * (reach.neighbours + others)
    return size


@small_helper
def _list(rings: Rings, reach: Reach, size: int, route: int, beside: int, has_room: bool) -> int:
    """It has no branch, as none could be predicted. A route to try whole is listed once."""
    stamp = rings.counters[STAMP]
    rings.options[np.uint64(size)] = route
    rings.besides[np.uint64(size)] = beside
    is_new = rings.tried[route] != stamp
    rings.tried[route] = stamp * reach.is_whole
    return size + (is_new & has_room)


@small_helper
def _cheapest_in(
    costs: CachedCosts,
    items: Items,
    rings: Rings,
    blink: int,
    item: int,
    span: tuple[int, int],
    bounds: tuple[int, int],
    penalty: float,
    best: Place,
) -> Place:
    """Among the places between the two items of the span, which may be one and the same."""
    links = rings.links
    start, end = span
    route = links.route[start]
    first = links.first[item]
    last = links.last[item]
    has_table = len(costs.table) > 0
    limit = best.cost - penalty
    has_times = len(rings.times) > 0
    relief = 0.0
    closes = ready = tolerance = 0
    if has_times:
        # Without the triangle inequality a stop can make a route less late, which repays a detour.
        relief = rings.penalties[-1] * rings.routes[route, LATENESS]
        tolerance = int(min(max(limit, 0) / rings.penalties[-1], _ANY_LATENESS))
        closes = items.timetable.windows[first, CLOSES]
        ready = items.timetable.windows[first, OPENS] + items.timetable.windows[first, DURATION]

    work = 0
    after = start
    has_ended = False
    while not has_ended:
        before = after
        after = links.next[np.uint64(before)]
        has_ended = after == end
        if has_times:
            # Most places are out of the question even without the time for travel. Of those that
            # are too early or too late, only the nearest to the window is tried.
            work += _WORK_PER_GLANCE
            too_late = rings.times[np.uint64(before), READY] - closes
            too_early = ready - rings.times[np.uint64(after), DUE]
            has_ended |= too_late > 0
            if max(too_late, too_early) > tolerance:
                continue
            if too_early > 0 and not has_ended and ready > rings.times[links.next[after], DUE]:
                continue

        tail = links.last[np.uint64(before)]
        head = links.first[np.uint64(after)]
        if has_table:
            work += _WORK_PER_PLACE
            detour = costs.transposed[np.uint64(first), np.uint64(tail)]
            detour += costs.table[np.uint64(last), np.uint64(head)]
        else:
            work += _WORK_PER_COMPUTED_PLACE
            detour = computed_detour(costs.oracle, tail, first, last, head)
        cost = float(detour - links.cost[np.uint64(before)])

        if cost - relief < limit:
            if has_times:
                work += _WORK_PER_TIMED_PLACE
                lateness = lateness_with(items.timetable, links, rings.times, before, item, after)
                cost += rings.penalties[-1] * (lateness - rings.routes[route, LATENESS])
            if (
                cost < limit
                and keeps_ties(items, links, before, item, after)
                and _is_within(links.rank, bounds, before, items.depot)
                and (blink == 0 or random_below(rings.counters[SEED:], blink) > 0)
            ):
                limit = cost
                best = Place(cost + penalty, route, before, links.way[item])
    rings.counters[WORK] += work
    return best


@small_helper
def _is_within(rank: Ints, bounds: tuple[int, int], before: int, depot: int) -> bool:
    """Whether the place after this item keeps the precedences."""
    if len(rank) == 0:
        return True
    lowest, highest = bounds
    return rank[lowest] <= rank[before] and (highest == depot or rank[before] < rank[highest])
