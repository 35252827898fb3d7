"""Cheapest insertion of one item, with penalties for too much load and for lateness."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.items import (
    EARLIER,
    LATER,
    CachedCosts,
    Items,
    Precedences,
    computed_cost,
    cost_of,
)
from polytour.heuristics.reinsertion.rings import (
    LATENESS,
    MEMBER,
    MOST_STOPS,
    OUT,
    SEED,
    SHORTFALL,
    STAMP,
    STOPS,
    TRIED,
    USED,
    WORK,
    Rings,
    added_shortfall,
    keeps_ties,
    put_in,
    turn,
)
from polytour.heuristics.reinsertion.timing import lateness_with, retime_around
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import random_below, small_helper

GAP_COLUMNS = 2
GAP_ITEM, GAP_ROUTE = range(GAP_COLUMNS)  # after which a string was removed
_WORK_PER_ITEM = 40
_WORK_PER_OPTION = 4
_WORK_PER_PLACE = 2
_WORK_PER_COMPUTED_PLACE = 25
_WORK_PER_TIMED_PLACE = 5
_WORK_PER_PRECEDENCE = 3


class Reach(NamedTuple):
    """Where an item is tried, apart from the gaps and an empty route."""

    neighbours: int  # on the routes of so many
    routes: int  # and on so many others
    whole_route: int  # at every place of a route with up to so many stops; else only close by
    blink: int  # one place in so many is overlooked, or none if it is 0


class Place(NamedTuple):
    cost: float  # with the penalties
    route: int  # OUT if there is none
    before: int
    way: int


@small_helper
def cheapest_place(
    costs: CachedCosts,
    graph: CandidateGraph,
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
            best = _cheapest_this_way(costs, graph, items, rings, reach, gaps, item, waiting, best)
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
    graph: CandidateGraph,
    items: Items,
    rings: Rings,
    reach: Reach,
    gaps: Ints2,
    item: int,
    waiting: int,
    best: Place,
) -> Place:
    """The options are the gaps, the neighbours, other routes, and last an empty route."""
    links = rings.links
    routes = rings.routes
    counters = rings.counters
    counters[STAMP] += 1
    stamp = counters[STAMP]
    lowest = highest = OUT
    if len(links.rank) > 0:
        lowest = nearest_bound(items.precedences, rings, item, EARLIER, items.depot)
        highest = nearest_bound(items.precedences, rings, item, LATER, items.depot)

    neighbours = graph.head[:0]
    if reach.neighbours > 0:
        first = links.first[item]
        neighbours = graph.head[graph.start[first] : graph.start[first + 1]][: reach.neighbours]
    used = counters[USED]
    first_other = len(gaps) + len(neighbours)
    spare = first_other + min(reach.routes, used)
    options = spare + 1 if used < len(routes) else spare
    other = random_below(counters[SEED:], used)
    counters[WORK] += _WORK_PER_ITEM + _WORK_PER_OPTION * options
    for option in range(options):
        beside = OUT
        if option < len(gaps):
            route = gaps[option, GAP_ROUTE]
            if links.route[gaps[option, GAP_ITEM]] == route:
                beside = links.next[gaps[option, GAP_ITEM]]
        elif option < first_other:
            city = neighbours[option - len(gaps)]
            if city >= len(items.item_of):
                continue
            beside = items.item_of[city]
            route = links.route[beside]
        elif option < spare:
            other = other + 1 if other + 1 < used else 0
            route = rings.by_use[other]
        else:
            route = rings.by_use[used]
        if route == OUT or routes[route, TRIED] == stamp:
            continue

        penalty = overload_penalty(items, rings, item, route)
        is_too_dear = penalty > 0 and penalty >= best.cost
        if is_too_dear or not _keeps_lengths(routes, counters, route, items.stops[item], waiting):
            routes[route, TRIED] = stamp
            continue
        member = routes[route, MEMBER]
        if member == OUT:  # the item would be a cycle of its own
            cost = penalty + cost_of(costs, links.last[item], links.first[item])
            if cost < best.cost:
                best = Place(cost, route, item, links.way[item])
            continue

        start = member if lowest == OUT else lowest
        end = member if highest == OUT else highest
        if routes[route, STOPS] <= reach.whole_route:
            routes[route, TRIED] = stamp
        else:
            if beside == OUT:
                beside = start
            start = links.previous[beside]
            end = links.next[beside]
        span = (start, end)
        bounds = (lowest, highest)
        best = _cheapest_in(costs, items, rings, reach.blink, item, span, bounds, penalty, best)
    return best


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
    is_late = rings.routes[route, LATENESS] > 0
    # Without the triangle inequality a stop can make a route less late, and so repay any detour.
    relief = rings.penalties[-1] * rings.routes[route, LATENESS] if is_late else 0.0

    work = 0
    after = start
    while True:
        before = after
        after = links.next[np.uint64(before)]
        tail = links.last[np.uint64(before)]
        head = links.first[np.uint64(after)]
        if has_table:
            work += _WORK_PER_PLACE
            detour = costs.transposed[np.uint64(first), np.uint64(tail)]
            detour += costs.table[np.uint64(last), np.uint64(head)]
        else:
            work += _WORK_PER_COMPUTED_PLACE
            detour = computed_cost(costs.oracle, tail, first)
            detour += computed_cost(costs.oracle, last, head)
        cost = float(detour - links.cost[np.uint64(before)])

        if cost - relief < limit:
            if len(rings.times) > 0:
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
        if after == end:
            break
    rings.counters[WORK] += work
    return best


@small_helper
def _keeps_lengths(routes: Ints2, counters: Ints, route: int, stops: int, waiting: int) -> bool:
    if routes[route, STOPS] + stops > routes[route, MOST_STOPS]:
        return False
    return counters[SHORTFALL] + added_shortfall(routes, route, stops) <= waiting


@small_helper
def _is_within(rank: Ints, bounds: tuple[int, int], before: int, depot: int) -> bool:
    """Whether the place after this item keeps the precedences."""
    if len(rank) == 0:
        return True
    lowest, highest = bounds
    return rank[lowest] <= rank[before] and (highest == depot or rank[before] < rank[highest])
