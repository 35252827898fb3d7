"""Routes as doubly linked rings of items, with the loads that they carry and a journal for undoing.

Ruin and recreate knows the limits on routes only as limits on their loads.
"""

from typing import NamedTuple

from polytour.runtime.array_types import Flags, Ints, Ints2
from polytour.runtime.jit import small_helper

LINK_COLUMNS = 5
NEXT, PREVIOUS, ROUTE, FIRST, LAST = range(LINK_COLUMNS)  # FIRST and LAST are cities
JOURNALLED_ITEM = LINK_COLUMNS  # the column that follows a link in the journal
ROUTE_COLUMNS = 3
LOAD, STOPS, MEMBER = range(ROUTE_COLUMNS)  # MEMBER is any one of the route's items
COUNTERS = 4
# BEHIND is how much more the routes cost than the best so far. SHORTFALL is the load that they lack
# to reach their lower limits.
SEED, JOURNAL_SIZE, BEHIND, SHORTFALL = range(COUNTERS)
OUT = -1  # the route of an item that is removed, and the member of an empty cycle


class Items(NamedTuple):
    """An item is a chain of cities that fixed arcs join, or one city, or a copy of the depot."""

    load: Ints  # the sum of its stops' loads
    stops: Ints  # how many it has
    is_pinned: Flags  # it is never removed
    is_tied: Flags  # nothing may come between it and the next
    item_of: Ints  # by stop
    may_reverse: bool


class Rings(NamedTuple):
    """The routes, what each may carry, and what it takes to go back to earlier ones."""

    links: Ints2  # (items, LINK_COLUMNS)
    routes: Ints2  # (routes, ROUTE_COLUMNS)
    min_load: Ints  # by route
    max_load: Ints
    is_optional: Flags  # by route: it may also be empty
    best_links: Ints2  # the best so far, while the routes are behind those; or empty, to keep none
    journal: Ints2  # the links as they were before each change, each followed by its item
    counters: Ints


@small_helper
def added_shortfall(rings: Rings, route: int, change: int) -> int:
    """How much more the route would lack if its load changed by so much."""
    load = rings.routes[route, LOAD]
    min_load = rings.min_load[route]
    is_optional = rings.is_optional[route]
    before = _shortfall(load, min_load, is_optional)
    after = _shortfall(load + change, min_load, is_optional)
    return after - before


@small_helper
def put_in(items: Items, rings: Rings, item: int, before: int, route: int) -> None:
    """Put the item after `before`. If that is the item itself, it forms a ring alone."""
    links = rings.links
    after = item if before == item else links[before, NEXT]
    _record(rings, before, item, after)
    links[item, PREVIOUS] = before
    links[item, NEXT] = after
    links[item, ROUTE] = route
    links[before, NEXT] = item
    links[after, PREVIOUS] = item
    rings.counters[SHORTFALL] += added_shortfall(rings, route, items.load[item])
    _count_in(items, rings.routes, route, item)


@small_helper
def take_out(items: Items, rings: Rings, item: int) -> None:
    links = rings.links
    before = links[item, PREVIOUS]
    after = links[item, NEXT]
    route = links[item, ROUTE]
    _record(rings, before, item, after)
    links[item, ROUTE] = OUT
    links[before, NEXT] = after
    links[after, PREVIOUS] = before
    rings.counters[SHORTFALL] += added_shortfall(rings, route, -items.load[item])
    _count_out(items, rings.routes, route, item, before)


@small_helper
def undo(items: Items, rings: Rings) -> None:
    """Take back all the changes in the journal."""
    links = rings.links
    journal = rings.journal
    for at in range(rings.counters[JOURNAL_SIZE] - 1, -1, -1):
        item = journal[at, JOURNALLED_ITEM]
        route_now = links[item, ROUTE]
        route_then = journal[at, ROUTE]
        if route_now != route_then:
            if route_now != OUT:
                _count_out(items, rings.routes, route_now, item, links[item, PREVIOUS])
            if route_then != OUT:
                _count_in(items, rings.routes, route_then, item)
        for column in range(LINK_COLUMNS):
            links[item, column] = journal[at, column]


@small_helper
def keep_previous_as_best(rings: Rings) -> None:
    """Set `best_links` to the links as they were before the changes in the journal."""
    best_links = rings.best_links
    journal = rings.journal
    for item in range(len(rings.links)):
        for column in range(LINK_COLUMNS):
            best_links[item, column] = rings.links[item, column]
    for at in range(rings.counters[JOURNAL_SIZE] - 1, -1, -1):
        item = journal[at, JOURNALLED_ITEM]
        for column in range(LINK_COLUMNS):
            best_links[item, column] = journal[at, column]


@small_helper
def _shortfall(load: int, min_load: int, is_optional: bool) -> int:
    if is_optional and load == 0:
        return 0
    return max(min_load - load, 0)


@small_helper
def _record(rings: Rings, before: int, item: int, after: int) -> None:
    """Write the links of three items into the journal."""
    for changed in before, item, after:
        at = rings.counters[JOURNAL_SIZE]
        for column in range(LINK_COLUMNS):
            rings.journal[at, column] = rings.links[changed, column]
        rings.journal[at, JOURNALLED_ITEM] = changed
        rings.counters[JOURNAL_SIZE] = at + 1


@small_helper
def _count_in(items: Items, routes: Ints2, route: int, item: int) -> None:
    routes[route, LOAD] += items.load[item]
    routes[route, STOPS] += items.stops[item]
    if routes[route, MEMBER] == OUT:
        routes[route, MEMBER] = item


@small_helper
def _count_out(items: Items, routes: Ints2, route: int, item: int, before: int) -> None:
    """`before` is the item that came before this one on the route."""
    routes[route, LOAD] -= items.load[item]
    routes[route, STOPS] -= items.stops[item]
    if routes[route, MEMBER] == item:
        routes[route, MEMBER] = OUT if before == item else before
