"""From routes to the rings that ruin and recreate works on, and back."""

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.local_search import scrambled_seed
from polytour.heuristics.reinsertion.exchanges import MAX_SHIFTED
from polytour.heuristics.reinsertion.items import (
    BACKWARDS,
    CLOSES,
    DURATION,
    EARLIER,
    FORWARDS,
    OPENS,
    CachedCosts,
    Items,
    items_of,
)
from polytour.heuristics.reinsertion.recreate import MAX_NEIGHBOURS, nearest_bound, overload_penalty
from polytour.heuristics.reinsertion.rings import (
    COST,
    COUNTERS,
    FEWEST_STOPS,
    JOURNAL_COLUMNS,
    JOURNAL_SIZE,
    LACK_IF_EMPTY,
    MEMBER,
    MOST_STOPS,
    OUT,
    PLACE,
    ROUTE_COLUMNS,
    SEED,
    SHORTFALL,
    STAMP,
    SWEEP,
    Links,
    Rings,
    keeps_lengths,
    keeps_ties,
    mark_stale,
    may_part,
    put_in,
    turn,
)
from polytour.heuristics.reinsertion.ruin import MAX_REMOVED
from polytour.heuristics.reinsertion.timing import (
    DUE,
    READY,
    TIME_COLUMNS,
    retime_stale,
)
from polytour.problem.arrays import spans
from polytour.problem.cover import Cover
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import compiled, kernel, small_helper

_JOURNAL_ROWS = 2 * max(MAX_REMOVED, 2 * MAX_SHIFTED)  # each item goes out and comes back
_FURTHER_OPTIONS = MAX_REMOVED + MAX_NEIGHBOURS + 2  # than there are routes
_NO_ROOM = -(2**63)


class Frame:
    """An instance's items and costs, on which any number of rings can be laid."""

    def __init__(self, graph: ArcGraph, order: Array) -> None:
        """`order` should have neighbouring stops together."""
        self.instance = graph.instance
        self.costs = CachedCosts.of(graph.costs, graph.run)
        self.largest = graph.arcs.largest  # of the costs in size, apart from barred arcs
        self.prohibitive = -16.0 * graph.arcs.barred_weight  # a penalty that no detour reaches
        self.items, self._cities = items_of(graph.instance, order)
        self._starts = np.append(0, self.items.stops.cumsum())
        self.firsts = self._cities[self._starts[:-1]]  # of each item, when it runs forwards
        self.lasts = self._cities[self._starts[1:] - 1]

    def rings_of(self, routes: Cover, slots: int, seed: int, *, is_choosy: bool = False) -> Rings:
        """With room for so many routes, as far as they are allowed.

        If it `is_choosy`, the routes may be any, and what does not fit is left out. Otherwise they
        must keep the lengths, the fixed arcs and the precedences.
        """
        rings = self._empty_rings(min(slots, self.instance.lengths.most), seed)
        longest_first = np.argsort(-routes.lengths, kind="stable")[: len(rings.routes)]
        starts = routes.starts[longest_first]
        ends = starts + routes.lengths[longest_first]
        order = np.array(routes.order, dtype=np.int64)
        seconds = self._cities[np.minimum(self._starts[:-1] + 1, self._starts[1:] - 1)]
        _lay(self.costs, self.items, rings, seconds, order, starts, ends, is_choosy)
        rings.counters[COST] = 0
        return rings

    def routes_of(self, following: Array, ways: Array) -> Cover:
        """Those that have any stops, from each item's next and way. No item may be out."""
        visited, lengths = np.empty((2, len(self._cities)), dtype=np.int64)
        routes = _follow(following, ways, self._starts, self._cities, visited, lengths)
        return Cover(visited, lengths[:routes])

    def cover_of(self, route_of: Array) -> Cover:
        """From each item's route, on which they come as they are numbered."""
        by_route = np.argsort(route_of, kind="stable")
        places = spans(self._starts[by_route], self.items.stops[by_route])
        return Cover(self._cities[places], np.bincount(np.repeat(route_of, self.items.stops)))

    def _empty_rings(self, slots: int, seed: int) -> Rings:
        items = self.items
        routes = self._empty_routes(slots)
        links = self._unlinked(copies=slots if self.instance.has_depot else 0)
        has_times = len(items.timetable.windows) > 0
        times = np.zeros((len(links.next) if has_times else 0, TIME_COLUMNS), dtype=np.int64)
        if has_times:
            times[items.depot :, READY] = items.timetable.windows[-1, OPENS]
            times[items.depot :, DUE] = items.timetable.windows[-1, CLOSES]
        counters = np.zeros(COUNTERS, dtype=np.int64)
        counters[SEED] = scrambled_seed(seed)
        counters[SWEEP] = counters[SEED] % items.depot
        counters[SHORTFALL] = routes[:, LACK_IF_EMPTY].sum()
        loads = len(items.limits)
        room = np.full(slots, items.limits[0]) if loads else routes[:, MOST_STOPS]
        return Rings(
            links=links,
            routes=routes,
            by_use=np.arange(slots),
            loads=np.zeros((slots, loads), dtype=np.int64),
            room=np.append(room, _NO_ROOM),
            tried=np.zeros(slots + 1, dtype=np.int64),
            options=np.zeros(slots + _FURTHER_OPTIONS, dtype=np.int64),
            besides=np.zeros(slots + _FURTHER_OPTIONS, dtype=np.int64),
            times=times,
            stale=np.zeros(slots, dtype=np.int64),
            excess=np.zeros(loads + 1, dtype=np.int64),
            penalties=np.ones(loads + 1),
            marks=np.zeros_like(links.rank),
            stack=np.zeros_like(links.rank),
            journal=np.zeros((_JOURNAL_ROWS, JOURNAL_COLUMNS), dtype=np.int64),
            counters=counters,
        )

    def _empty_routes(self, slots: int) -> Array:
        """Those that may be longest come first, and in each class those that must be used."""
        classes = np.array(self.instance.lengths.classes[::-1], dtype=np.int64)
        shortest, longest, fewest, most = classes.T
        most = np.minimum(most, slots)
        class_of = np.repeat(np.arange(len(classes)), most)[:slots]
        place_in_class = np.arange(slots) - (most.cumsum() - most)[class_of]
        routes = np.zeros((slots, ROUTE_COLUMNS), dtype=np.int64)
        routes[:, FEWEST_STOPS] = shortest[class_of]
        routes[:, MOST_STOPS] = longest[class_of]
        routes[:, LACK_IF_EMPTY] = shortest[class_of] * (place_in_class < fewest[class_of])
        routes[:, PLACE] = np.arange(slots)
        routes[:, MEMBER] = self.items.depot + np.arange(slots) if self.instance.has_depot else OUT
        return routes

    def _unlinked(self, copies: int) -> Links:
        count = self.items.depot + copies
        depots = np.full(copies, self.instance.stops)
        has_precedences = len(self.items.precedences.start) > 0
        return Links(
            next=np.arange(count),
            previous=np.arange(count),
            route=np.append(np.full(self.items.depot, OUT), np.arange(copies)),
            way=np.full(count, FORWARDS),
            first=np.append(self.firsts, depots),
            last=np.append(self.lasts, depots),
            cost=np.zeros(count, dtype=np.int64),
            rank=np.zeros(count if has_precedences else 0, dtype=np.int64),
        )


@kernel
def _lay(
    costs: CachedCosts,
    items: Items,
    rings: Rings,
    seconds: Ints,
    order: Ints,
    starts: Ints,
    ends: Ints,
    is_choosy: bool,
) -> None:
    """Each item goes where the order has its first stop. `seconds` holds its second, if any."""
    links = rings.links
    timetable = items.timetable
    rings.counters[STAMP] += 1
    waiting = len(items.item_of)  # stops
    for route in range(len(starts)):
        stops = order[starts[route] : ends[route]]
        depot = rings.routes[route, MEMBER]
        before = depot
        for at in range(len(stops)):
            item = items.item_of[stops[at]]
            if stops[at] != links.first[item] or links.way[item] == BACKWARDS:
                continue
            if _runs_backwards(items, item, seconds[item], stops, at, depot != OUT):
                turn(links, item)
            if is_choosy:
                is_at_end = at + items.stops[item] >= len(stops)
                size = items.stops[item]
                if not keeps_lengths(rings.routes, rings.counters, route, size, waiting - size):
                    continue
                if not _may_append(items, rings, item, before, route, is_at_end):
                    continue
            waiting -= items.stops[item]
            rings.counters[JOURNAL_SIZE] = 0
            put_in(costs, items, rings, item, item if before == OUT else before, route)
            before = item
        mark_stale(rings, route)
    retime_stale(timetable, rings)


@small_helper
def _runs_backwards(
    items: Items, item: int, second: int, stops: Ints, at: int, has_depot: bool
) -> bool:
    if not items.may_run[item, BACKWARDS]:
        return False
    if items.stops[item] > 1:
        return stops[at - 1] == second and (at > 0 or not has_depot)
    # One stop shows no direction, so it is tied on the side where the depot is.
    if not items.may_run[item, FORWARDS]:
        return True
    return at > 0 if items.is_tied[item, FORWARDS] else at < len(stops) - 1


@small_helper
def _may_append(
    items: Items, rings: Rings, item: int, before: int, route: int, is_at_end: bool
) -> bool:
    """If so, it notes when the item is ready, and marks those that can no longer follow."""
    links = rings.links
    if not items.may_run[item, links.way[item]]:
        return False
    if overload_penalty(items, rings, item, route) > 0:
        return False
    if not keeps_ties(items, links, before, item, links.next[before]):
        return False
    if not is_at_end and not may_part(items, links, item, links.next[before]):
        return False
    if len(rings.times) > 0:
        window = items.timetable.windows[links.first[item]]
        travel = items.timetable.travel[links.last[before], links.first[item]]
        start = max(rings.times[before, READY] + travel, window[OPENS])
        if start > window[CLOSES]:
            return False
        rings.times[item, READY] = start + window[DURATION]
    if len(links.rank) > 0:
        if rings.marks[item] == rings.counters[STAMP]:
            return False
        nearest_bound(items.precedences, rings, item, EARLIER, items.depot)
    return True


@compiled
def _follow(
    following: Ints, ways: Ints, starts: Ints, cities: Ints, visited: Ints, lengths: Ints
) -> int:
    """Fill the last two, and return the number of routes. Item i begins at `cities[starts[i]]`."""
    is_seen = np.zeros(len(following), np.bool_)
    place = 0
    routes = 0
    for first_item in range(len(following) - 1, -1, -1):  # the copies of the depot come first
        route_start = place
        item = first_item
        while not is_seen[item]:
            is_seen[item] = True
            if item < len(starts) - 1:
                chain = cities[starts[item] : starts[item + 1]]
                for at in range(len(chain)):
                    visited[place] = chain[at] if ways[item] == FORWARDS else chain[-1 - at]
                    place += 1
            item = following[item]
        if place > route_start:
            lengths[routes] = place - route_start
            routes += 1
    return routes
