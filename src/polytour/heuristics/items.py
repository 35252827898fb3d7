"""From routes to the rings of items that ruin and recreate works on, and back.

The items are the chains in visiting order, and then a copy of any depot for each route.
"""

import numpy as np

from polytour.heuristics.local_search import scrambled_seed
from polytour.heuristics.reinsertion import MAX_REMOVED
from polytour.heuristics.rings import (
    COUNTERS,
    FIRST,
    LAST,
    LINK_COLUMNS,
    LOAD,
    MEMBER,
    NEXT,
    OUT,
    PREVIOUS,
    ROUTE,
    ROUTE_COLUMNS,
    SEED,
    STOPS,
    Items,
    Rings,
)
from polytour.problem.load import LoadClass
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array

_SPARE_ROUTES = 8  # there is room for twice the routes that are in use, and for so many more
_JOURNAL_ROWS = 6 * MAX_REMOVED  # each item goes out and comes back, changing three links each time


def chain_of_each_stop(instance: Instance) -> Array:
    """A chain is named by its first city. A stop without fixed arcs is a chain of its own."""
    chain_of = np.arange(instance.stops)
    for chain in instance.chains:
        chain_of[chain.cities] = chain.cities[0]
    return chain_of


def rings_of_routes(
    instance: Instance, chain_of: Array, routes: list[Array], *, seed: int, max_best_items: int
) -> tuple[Items, Rings, Array]:
    """The items, their rings, and the stops item after item. The routes must obey the constraints.

    Empty routes are added, as far as more are allowed. Up to `max_best_items`, the rings keep a
    copy of the best links.
    """
    if instance.chains and not instance.has_depot:
        routes = [_from_start_of_a_chain(instance, chain_of, cycle) for cycle in routes]
    order = np.concatenate(routes)
    lengths = np.array([len(route) for route in routes])
    starts = np.flatnonzero(np.diff(chain_of[order], prepend=-1))  # of the chains in the order

    load = instance.load
    max_routes = sum(each.most for each in load.classes)
    slots = min(max_routes, 2 * len(routes) + _SPARE_ROUTES)  # the routes, used or not
    copies = slots if instance.has_depot else 0
    links = _unlinked(order, starts, lengths, copies, depot=instance.stops)
    members = _link_rings(links)
    items = _items(instance, order, starts, links)

    loads = np.add.reduceat(load.of_stop[order], lengths.cumsum() - lengths)
    by_route = np.zeros((slots, ROUTE_COLUMNS), dtype=np.int64)
    by_route[: len(routes), LOAD] = loads
    by_route[: len(routes), STOPS] = lengths
    by_route[:, MEMBER] = OUT
    by_route[: len(members), MEMBER] = members
    min_load, max_load, is_optional = _limits(load.classes, loads, slots)

    kept_items = len(links) if len(links) <= max_best_items else 0
    counters = np.zeros(COUNTERS, dtype=np.int64)
    counters[SEED] = scrambled_seed(seed)
    rings = Rings(
        links=links,
        routes=by_route,
        min_load=min_load,
        max_load=max_load,
        is_optional=is_optional,
        best_links=links[:kept_items].copy(),
        journal=np.zeros((_JOURNAL_ROWS, LINK_COLUMNS + 1), dtype=np.int64),
        counters=counters,
    )
    return items, rings, order


def routes_of_links(links: Array, items: Items, order: Array) -> list[Array]:
    """The routes that have any stops. `order` holds the stops, item after item."""
    starts = np.append(0, items.stops.cumsum()).tolist()
    stops = order.tolist()
    following = links[:, NEXT].tolist()
    first_stop = links[:, FIRST].tolist()
    is_seen = [False] * len(links)
    routes = []
    for item in reversed(range(len(links))):  # the copies of the depot come first
        route: list[int] = []
        while not is_seen[item]:
            is_seen[item] = True
            chain = stops[starts[item] : starts[item + 1]]
            if chain and chain[0] != first_stop[item]:
                chain.reverse()
            route += chain
            item = following[item]
        if route:
            routes.append(np.array(route))
    return routes


def _from_start_of_a_chain(instance: Instance, chain_of: Array, cycle: Array) -> Array:
    """The same cycle, turned so that no chain wraps round its end."""
    names = chain_of[cycle]
    if (names != names[0]).any():
        first_start = int(np.argmax(names != np.roll(names, 1)))
        return np.roll(cycle, -first_start)
    for chain in instance.chains:
        if chain.cities[0] == names[0]:
            return np.array(chain.cities)
    return cycle


def _unlinked(order: Array, starts: Array, lengths: Array, copies: int, depot: int) -> Array:
    """The links with each item's route and its first and last city, but not yet its neighbours."""
    chains = len(starts)
    ends = np.append(starts[1:], len(order))
    links = np.full((chains + copies, LINK_COLUMNS), depot)
    links[:chains, FIRST] = order[starts]
    links[:chains, LAST] = order[ends - 1]
    links[:chains, ROUTE] = np.searchsorted(lengths.cumsum(), starts, side="right")
    links[chains:, ROUTE] = np.arange(copies)
    return links


def _link_rings(links: Array) -> Array:
    """Link each route's items in ascending order, and return the last item of each route."""
    by_route = np.argsort(links[:, ROUTE], kind="stable")
    lasts = np.flatnonzero(np.diff(links[by_route, ROUTE], append=-1))  # places in `by_route`
    firsts = np.append(0, lasts[:-1] + 1)
    following = np.roll(by_route, -1)
    following[lasts] = by_route[firsts]
    links[by_route, NEXT] = following
    links[following, PREVIOUS] = by_route
    return by_route[lasts]


def _items(instance: Instance, order: Array, starts: Array, links: Array) -> Items:
    chains = len(starts)
    load, stops = np.zeros((2, len(links)), dtype=np.int64)
    load[:chains] = np.add.reduceat(instance.load.of_stop[order], starts)
    stops[:chains] = np.diff(starts, append=len(order))
    item_of = np.empty_like(order)
    item_of[order] = np.repeat(np.arange(chains), stops[:chains])
    is_pinned, is_tied = _pins(instance, links, item_of, chains)
    return Items(
        load=load,
        stops=stops,
        is_pinned=is_pinned,
        is_tied=is_tied,
        item_of=item_of,
        may_reverse=instance.symmetric,
    )


def _pins(instance: Instance, links: Array, item_of: Array, chains: int) -> tuple[Array, Array]:
    """Flags for the items that are pinned, and for those that are tied to the next.

    The copies of the depot stay where they are, and so does a chain that begins or ends its route.
    """
    is_pinned = np.arange(len(links)) >= chains
    is_tied = np.zeros(len(links), dtype=bool)
    for chain in instance.chains:
        if not (chain.is_first or chain.is_last):
            continue
        item = item_of[chain.cities[0]]
        before = links[item, PREVIOUS]
        if instance.symmetric and len(chain.cities) == 1:
            # One city shows no direction, so it is tied on the side where the depot is now.
            at_front = instance.has_depot and before >= chains
            at_back = not at_front
        elif links[item, FIRST] == chain.cities[0]:
            at_front, at_back = chain.is_first, chain.is_last
        else:
            at_front, at_back = chain.is_last, chain.is_first
        is_pinned[item] = True
        is_tied[before] |= at_front
        is_tied[item] |= at_back
    return is_pinned, is_tied


def _limits(classes: list[LoadClass], loads: Array, slots: int) -> tuple[Array, Array, Array]:
    """For each of so many routes, its least and its greatest load, and whether it may be empty.

    A route that is in use keeps to the class that its load falls in. The empty ones, which come
    last, go to the classes that have room for more.
    """
    min_load, max_load, fewest, most = np.array(classes, dtype=np.int64).T
    class_of_used = np.searchsorted(max_load, loads)
    room = most - np.bincount(class_of_used, minlength=len(classes))
    class_of_empty = np.repeat(np.arange(len(classes)), room)
    class_of = np.append(class_of_used, class_of_empty)[:slots]

    is_optional = np.ones(slots, dtype=bool)
    for at, needed in enumerate(fewest):
        is_optional[np.flatnonzero(class_of == at)[:needed]] = False
    return min_load[class_of], max_load[class_of], is_optional
