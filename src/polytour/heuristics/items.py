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
from polytour.problem.arrays import spans
from polytour.problem.constraints.base import Chains
from polytour.problem.cover import Cover
from polytour.problem.load import LoadClass
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled

_SPARE_ROUTES = 8  # there is room for twice the routes that are in use, and for so many more
_JOURNAL_ROWS = 6 * MAX_REMOVED  # each item goes out and comes back, changing three links each time


def chain_of_each_stop(instance: Instance) -> Array:
    """A chain is named by its first city. A stop without fixed arcs is a chain of its own."""
    chain_of = np.arange(instance.stops)
    chains = instance.chains
    chain_of[chains.cities] = np.repeat(chains.firsts, chains.lengths)
    return chain_of


def rings_of_routes(
    instance: Instance, chain_of: Array, routes: Cover, *, seed: int, max_best_items: int
) -> tuple[Items, Rings, Array]:
    """The items, their rings, and the stops item after item. The routes must obey the constraints.

    Empty routes are added, as far as more are allowed. Up to `max_best_items`, the rings keep a
    copy of the best links.
    """
    if instance.chains and not instance.has_depot:
        routes = _from_starts_of_chains(instance.chains, chain_of, routes)
    order, lengths = routes
    starts = np.flatnonzero(np.diff(chain_of[order], prepend=-1))  # of the chains in the order

    load = instance.load
    max_routes = sum(each.most for each in load.classes)
    slots = min(max_routes, 2 * len(lengths) + _SPARE_ROUTES)  # the routes, used or not
    copies = slots if instance.has_depot else 0
    links = _unlinked(order, starts, lengths, copies, depot=instance.stops)
    members = _link_rings(links)
    items = _items(instance, order, starts, links)

    loads = np.add.reduceat(load.of_stop[order], routes.starts)
    by_route = np.zeros((slots, ROUTE_COLUMNS), dtype=np.int64)
    by_route[: len(lengths), LOAD] = loads
    by_route[: len(lengths), STOPS] = lengths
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


def routes_of_links(links: Array, items: Items, order: Array) -> Cover:
    """The routes that have any stops. `order` holds the stops, item after item."""
    starts = np.append(0, items.stops.cumsum())
    visited, lengths = np.empty((2, len(order)), dtype=np.int64)
    routes = _follow_links(links, starts, order, visited, lengths)
    return Cover(visited, lengths[:routes])


@compiled
def _follow_links(links: Ints2, starts: Ints, order: Ints, visited: Ints, lengths: Ints) -> int:
    """Fill the last two, and return the number of routes. Item i begins at `order[starts[i]]`."""
    is_seen = np.zeros(len(links), np.bool_)
    place = 0
    routes = 0
    for first_item in range(len(links) - 1, -1, -1):  # the copies of the depot come first
        route_start = place
        item = first_item
        while not is_seen[item]:
            is_seen[item] = True
            chain = order[starts[item] : starts[item + 1]]
            for at in range(len(chain)):
                visited[place] = chain[at] if chain[0] == links[item, FIRST] else chain[-1 - at]
                place += 1
            item = links[item, NEXT]
        if place > route_start:
            lengths[routes] = place - route_start
            routes += 1
    return routes


def _from_starts_of_chains(chains: Chains, chain_of: Array, cycles: Cover) -> Cover:
    """The same cycles, turned so that no chain wraps round its end."""
    names = chain_of[cycles.order]
    names_before = np.roll(names, 1)
    names_before[cycles.starts] = names[cycles.starts + cycles.lengths - 1]
    turned = cycles.from_first(names != names_before)

    # A cycle that is a single chain takes that chain's order.
    is_single = ~np.logical_or.reduceat(names != names_before, cycles.starts) & (cycles.lengths > 1)
    start_of = np.zeros_like(chain_of)
    start_of[chains.firsts] = chains.starts
    starts = cycles.starts[is_single]
    lengths = cycles.lengths[is_single]
    turned.order[spans(starts, lengths)] = chains.cities[spans(start_of[names[starts]], lengths)]
    return turned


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
    fixed = instance.chains
    at_an_end = fixed.is_first | fixed.is_last
    firsts = fixed.firsts[at_an_end]
    items = item_of[firsts]
    before = links[items, PREVIOUS]
    is_forwards = links[items, FIRST] == firsts
    at_front = np.where(is_forwards, fixed.is_first[at_an_end], fixed.is_last[at_an_end])
    at_back = np.where(is_forwards, fixed.is_last[at_an_end], fixed.is_first[at_an_end])
    if instance.symmetric:
        # One city shows no direction, so it is tied on the side where the depot is now.
        is_single = fixed.lengths[at_an_end] == 1
        at_front[is_single] = instance.has_depot & (before[is_single] >= chains)
        at_back[is_single] = ~at_front[is_single]
    is_pinned[items] = True
    is_tied[before[at_front]] = True
    is_tied[items[at_back]] = True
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
