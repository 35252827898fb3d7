"""Routes as doubly linked rings of items, with what they carry and a journal for undoing.

With a depot each ring holds a copy of it. The copy for route r is the item `items.depot + r`.
"""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.reinsertion.items import CachedCosts, Items, cost_of
from polytour.runtime.array_types import Flags, Floats, Ints, Ints2
from polytour.runtime.jit import helper, random_below, small_helper

OUT = -1  # the route of an item that is removed, and the member of an empty cycle

ROUTE_COLUMNS = 8
(
    STOPS,
    FEWEST_STOPS,  # unless it is empty
    MOST_STOPS,
    LACK_IF_EMPTY,  # 0 if it may be
    MEMBER,  # its copy of the depot, or else any one of its items
    PLACE,  # in `by_use`
    LATENESS,
    IS_STALE,  # its times are yet to be worked out again
) = range(ROUTE_COLUMNS)

COUNTERS = 12
(
    SEED,
    SWEEP,  # the item near which the next iteration works
    SUSPECT,  # the place in `by_use` at which to look for a route that exceeds a limit
    WORK,  # in tenths of a step
    COST,  # over that of the best routes so far, as the whole may not fit 64 bits
    HAS_BEST,  # which exceed no limit
    SHORTFALL,  # the stops that the routes lack to reach their least lengths
    USED,  # routes that have stops
    STAMP,  # the number of the last search
    JOURNAL_SIZE,
    STALE_SIZE,
    CHANGED_SIZE,
) = range(COUNTERS)

JOURNAL_COLUMNS = 6
# How things were before an item went in or out.
ITEM, BEFORE, ROUTE, WAY, COST_OF_ITEM, COST_OF_BEFORE = range(JOURNAL_COLUMNS)

_LAST_RANK = 2**62
_SWEPT_ITEMS = 64
_WORK_PER_CHANGE = 35


class Links(NamedTuple):
    """By item."""

    next: Ints
    previous: Ints
    route: Ints
    way: Ints
    first: Ints  # the city at which it is entered, the way that it runs now
    last: Ints
    cost: Ints  # of the arc to the next
    rank: Ints  # which ascends along the route; empty without precedences


class Best(NamedTuple):
    """The best routes so far. Only the items that have changed since are copied to update them."""

    next: Ints
    way: Ints
    changed: Ints
    has_changed: Flags

    @staticmethod
    def of(links: Links) -> "Best":
        changed = np.zeros_like(links.next)
        return Best(links.next.copy(), links.way.copy(), changed, changed.astype(bool))


class Rings(NamedTuple):
    links: Links
    routes: Ints2  # (routes, ROUTE_COLUMNS)
    by_use: Ints  # the routes that have stops, and then the others
    loads: Ints2  # [route, load]
    # By route, and last for OUT, which has none: the room for the first load, or else for stops.
    room: Ints
    tried: Ints  # likewise: the last search for a place that has listed it
    options: Ints  # that search's list of routes
    besides: Ints  # and for each an item on it, or OUT
    times: Ints2  # by item, as in timing.py; empty without a schedule
    stale: Ints  # routes
    # These two have an entry for each load, and a last one for time.
    excess: Ints  # over all routes
    penalties: Floats  # for each unit of that
    marks: Ints  # by item, and a stack of them, to follow precedences
    stack: Ints
    journal: Ints2  # (changes, JOURNAL_COLUMNS)
    counters: Ints


@small_helper
def put_in(
    costs: CachedCosts, items: Items, rings: Rings, item: int, before: int, route: int
) -> None:
    """Put the item after `before`. If that is the item itself, it forms a ring alone."""
    links = rings.links
    _record(links, rings.journal, rings.counters, item, before)
    _link(items, rings, item, before, route)
    onwards = cost_of(costs, links.last[item], links.first[links.next[item]])
    links.cost[item] = onwards
    rings.counters[COST] += onwards
    if before != item:
        towards = cost_of(costs, links.last[before], links.first[item])
        rings.counters[COST] += towards - links.cost[before]
        links.cost[before] = towards


@small_helper
def take_out(costs: CachedCosts, items: Items, rings: Rings, item: int) -> None:
    links = rings.links
    before = links.previous[item]
    _record(links, rings.journal, rings.counters, item, before)
    _unlink(items, rings, item)
    rings.counters[COST] -= links.cost[item]
    if before != item:
        past = cost_of(costs, links.last[before], links.first[links.next[before]])
        rings.counters[COST] += past - links.cost[before]
        links.cost[before] = past


@small_helper
def undo(items: Items, rings: Rings, cost: int) -> None:
    """Take back all the changes in the journal, before which the routes had this cost."""
    links = rings.links
    journal = rings.journal
    for at in range(rings.counters[JOURNAL_SIZE] - 1, -1, -1):
        item = journal[at, ITEM]
        before = journal[at, BEFORE]
        route = journal[at, ROUTE]
        if route == OUT:
            route = links.route[item]
            _unlink(items, rings, item)
        else:
            if links.way[item] != journal[at, WAY]:
                turn(links, item)
            _link(items, rings, item, before, route)
        links.cost[item] = journal[at, COST_OF_ITEM]
        links.cost[before] = journal[at, COST_OF_BEFORE]
        mark_stale(rings, route)
    rings.counters[COST] = cost


@small_helper
def turn(links: Links, item: int) -> None:
    """For an item that is out."""
    links.first[item], links.last[item] = links.last[item], links.first[item]
    links.way[item] = 1 - links.way[item]


@small_helper
def mark_stale(rings: Rings, route: int) -> None:
    if len(rings.times) > 0 and not rings.routes[route, IS_STALE]:
        rings.routes[route, IS_STALE] = True
        rings.stale[rings.counters[STALE_SIZE]] = route
        rings.counters[STALE_SIZE] += 1


@small_helper
def item_in_sweep(counters: Ints, count: int) -> int:
    """A random one of those just ahead of the sweep, whose arcs are then still in the cache."""
    item = counters[SWEEP] + random_below(counters[SEED:], min(count, _SWEPT_ITEMS))
    return item if item < count else item - count


@small_helper
def bulk_of(items: Items, item: int) -> int:
    """What it takes of a route's `room`."""
    return items.demands[item, 0] if len(items.limits) > 0 else items.stops[item]


@small_helper
def keeps_lengths(routes: Ints2, counters: Ints, route: int, stops: int, waiting: int) -> bool:
    """Whether the route has room for so many stops, and those still waiting can fill the rest."""
    if routes[route, STOPS] + stops > routes[route, MOST_STOPS]:
        return False
    return counters[SHORTFALL] + _added_shortfall(routes, route, stops) <= waiting


@small_helper
def may_part(items: Items, links: Links, before: int, after: int) -> bool:
    """Whether the arc between these two is not fixed."""
    if len(items.is_tied) == 0:
        return True
    ends_route = items.is_tied[min(before, items.depot), 1 - links.way[before]]
    begins_route = items.is_tied[min(after, items.depot), links.way[after]]
    return not (ends_route or begins_route)


@small_helper
def keeps_ties(items: Items, links: Links, before: int, item: int, after: int) -> bool:
    """Whether every fixed arc at the depot is kept if the item goes between the two."""
    if len(items.is_tied) == 0:
        return True
    if items.is_tied[item, links.way[item]] and before < items.depot:
        return False
    if items.is_tied[item, 1 - links.way[item]] and after < items.depot:
        return False
    return may_part(items, links, before, after)


@small_helper
def note_changes(best: Best, journal: Ints2, counters: Ints) -> None:
    """Those in the journal, which are there to stay."""
    for at in range(counters[JOURNAL_SIZE]):
        for item in journal[at, ITEM], journal[at, BEFORE]:
            if not best.has_changed[item]:
                best.has_changed[item] = True
                best.changed[counters[CHANGED_SIZE]] = item
                counters[CHANGED_SIZE] += 1


@small_helper
def keep_as_best(best: Best, links: Links, counters: Ints) -> None:
    for item in best.changed[: counters[CHANGED_SIZE]]:
        best.next[item] = links.next[item]
        best.way[item] = links.way[item]
        best.has_changed[item] = False
    counters[CHANGED_SIZE] = 0
    counters[COST] = 0
    counters[HAS_BEST] = True


@small_helper
def _added_shortfall(routes: Ints2, route: int, stops: int) -> int:
    """How many more stops the route would lack if it had so many more."""
    now = routes[route, STOPS]
    return _shortfall(routes, route, now + stops) - _shortfall(routes, route, now)


@small_helper
def _shortfall(routes: Ints2, route: int, stops: int) -> int:
    if stops == 0:
        return routes[route, LACK_IF_EMPTY]
    return max(routes[route, FEWEST_STOPS] - stops, 0)


@small_helper
def _record(links: Links, journal: Ints2, counters: Ints, item: int, before: int) -> None:
    at = np.uint64(counters[JOURNAL_SIZE])
    journal[at, ITEM] = item
    journal[at, BEFORE] = before
    journal[at, ROUTE] = links.route[item]
    journal[at, WAY] = links.way[item]
    journal[at, COST_OF_ITEM] = links.cost[item]
    journal[at, COST_OF_BEFORE] = links.cost[before]
    counters[JOURNAL_SIZE] += 1
    counters[WORK] += _WORK_PER_CHANGE


@small_helper
def _link(items: Items, rings: Rings, item: int, before: int, route: int) -> None:
    links = rings.links
    after = item if before == item else links.next[before]
    links.previous[item] = before
    links.next[item] = after
    links.route[item] = route
    links.next[before] = item
    links.previous[after] = item
    if rings.routes[route, STOPS] == 0:
        _move_in_use(rings.routes, rings.by_use, route, rings.counters[USED])
        rings.counters[USED] += 1
        if before == item:
            rings.routes[route, MEMBER] = item
    _count(items, rings, item, route, 1)
    if len(links.rank) > 0:
        _rank(links.next, links.rank, before, items.depot)


@small_helper
def _unlink(items: Items, rings: Rings, item: int) -> None:
    links = rings.links
    before = links.previous[item]
    after = links.next[item]
    route = links.route[item]
    links.route[item] = OUT
    links.next[before] = after
    links.previous[after] = before
    _count(items, rings, item, route, -1)
    if rings.routes[route, MEMBER] == item:
        rings.routes[route, MEMBER] = OUT if before == item else before
    if rings.routes[route, STOPS] == 0:
        rings.counters[USED] -= 1
        _move_in_use(rings.routes, rings.by_use, route, rings.counters[USED])


@small_helper
def _count(items: Items, rings: Rings, item: int, route: int, sign: int) -> None:
    """Add the item's stops and demands to the route's, or with a sign of -1 take them off."""
    stops = sign * items.stops[item]
    rings.counters[SHORTFALL] += _added_shortfall(rings.routes, route, stops)
    rings.routes[route, STOPS] += stops
    rings.room[route] -= sign * bulk_of(items, item)
    for load in range(len(items.limits)):
        over = rings.loads[route, load] - items.limits[load]
        demand = sign * items.demands[item, load]
        rings.loads[route, load] += demand
        rings.excess[load] += max(over + demand, 0) - max(over, 0)


@small_helper
def _move_in_use(routes: Ints2, by_use: Ints, route: int, place: int) -> None:
    other = by_use[place]
    by_use[routes[route, PLACE]] = other
    routes[other, PLACE] = routes[route, PLACE]
    by_use[place] = route
    routes[route, PLACE] = place


@small_helper
def _rank(following: Ints, rank: Ints, before: int, depot: int) -> None:
    """Rank the item that is new after `before`. The depot has the rank 0."""
    item = following[before]
    after = following[item]
    spacing = _LAST_RANK // len(rank)
    room = (_LAST_RANK if after == depot else rank[after]) - rank[before]
    rank[item] = rank[before] + min(room >> 1, spacing)
    if room < 2:
        _spread_ranks(following, rank, depot, spacing)


@helper
def _spread_ranks(following: Ints, rank: Ints, depot: int, spacing: int) -> None:
    item = depot
    while following[item] != depot:
        rank[following[item]] = rank[item] + spacing
        item = following[item]
