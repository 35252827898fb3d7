"""Ruin and recreate, for covers whose cycles or routes have limited loads.

Exchanges of arcs rarely keep the loads, but taking cities out and putting them back always can.
Each iteration removes a few strings of neighbouring cities, inserts each where it costs least, and
accepts the result as simulated annealing would. It follows the slack induction by string removals
of Christiaens and Vanden Berghe.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import FORBIDDEN, ArcCosts, arc_cost
from polytour.heuristics.rings import (
    BEHIND,
    FIRST,
    JOURNAL_SIZE,
    LAST,
    LOAD,
    MEMBER,
    NEXT,
    OUT,
    PREVIOUS,
    ROUTE,
    SEED,
    SHORTFALL,
    STOPS,
    Items,
    Rings,
    added_shortfall,
    keep_previous_as_best,
    put_in,
    take_out,
    undo,
)
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import helper, kernel, random_below, small_helper

MAX_REMOVED = 60  # items in one iteration, which is room for the most strings at their longest
_MAX_STRING = 10
_MAX_STRINGS = 5
_SECOND_STRING = 8  # a route that has lost a string loses another only once in so many times
_ROUTES_TRIED = 16  # for an item, apart from the routes of its neighbours and of the gaps
_BLINK = 100  # one place in so many is overlooked


class CachedCosts(NamedTuple):
    oracle: ArcCosts
    table: Ints2  # the costs of all arcs, or empty


class Ruin(NamedTuple):
    """What one iteration has taken out. Each array has room for MAX_REMOVED."""

    removed: Ints  # items
    gaps: Ints  # the items after which a string was removed

    @staticmethod
    def empty() -> "Ruin":
        return Ruin(*np.zeros((2, MAX_REMOVED), dtype=np.int64))


@kernel
def anneal(
    costs: CachedCosts,
    graph: CandidateGraph,
    items: Items,
    rings: Rings,
    ruin: Ruin,
    temperature: float,
    iterations: int,
) -> None:
    """Before and after each iteration, every item is on a route and every load is within limits."""
    counters = rings.counters
    seed = counters[SEED:]
    removed = ruin.removed
    for _ in range(iterations):
        counters[JOURNAL_SIZE] = 0
        counters[SHORTFALL] = 0
        count, strings, change = _remove_strings(costs, graph, items, rings, ruin)
        gaps = ruin.gaps[:strings]
        waiting_load = 0
        for item in removed[:count]:
            waiting_load += items.load[item]

        while count > 0 and change < FORBIDDEN:
            chosen = random_below(seed, count)
            item = removed[chosen]
            count -= 1
            removed[chosen] = removed[count]
            waiting_load -= items.load[item]
            cost = _insert(costs, graph, items, rings, gaps, item, waiting_load)
            change = FORBIDDEN if cost == FORBIDDEN else change + cost

        uniform = (1 + random_below(seed, 2**20)) / 2**20
        allowed = -temperature * math.log(uniform)
        if change >= FORBIDDEN or change > allowed:
            undo(items, rings)
            continue
        leaves_the_best = change > 0 and counters[BEHIND] == 0
        if leaves_the_best and len(rings.best_links) > 0:
            keep_previous_as_best(rings)
        counters[BEHIND] = max(counters[BEHIND] + change, 0)


@helper
def _remove_strings(
    costs: CachedCosts, graph: CandidateGraph, items: Items, rings: Rings, ruin: Ruin
) -> tuple[int, int, int]:
    """Remove strings around a random stop and its neighbours.

    Returns the number of items, the number of strings, and the change in cost.
    """
    links = rings.links
    seed = rings.counters[SEED:]
    centre = random_below(seed, len(items.item_of))
    wanted = 1 + random_below(seed, _MAX_STRINGS)
    count = 0
    strings = 0
    change = 0
    first_arc = graph.start[centre]
    for arc in range(first_arc - 1, graph.start[centre + 1]):
        city = centre if arc < first_arc else graph.head[arc]
        item = _item_at(items.item_of, city)
        route = links[item, ROUTE]
        is_spared = _is_spared(links, ruin.gaps[:strings], route, seed)
        if is_spared or strings == wanted or items.is_pinned[item] or route == OUT:
            continue

        # The string begins a random way before this item, and ends early at one that is pinned.
        length = 1 + random_below(seed, min(rings.routes[route, STOPS], _MAX_STRING))
        for _ in range(random_below(seed, length)):
            if not items.is_pinned[links[item, PREVIOUS]]:
                item = links[item, PREVIOUS]
        ruin.gaps[strings] = links[item, PREVIOUS]
        strings += 1
        for _ in range(length):
            if links[item, ROUTE] == OUT or items.is_pinned[item]:
                break
            after = links[item, NEXT]
            change -= _saving(costs, links, item)
            take_out(items, rings, item)
            ruin.removed[count] = item
            count += 1
            item = after
    return count, strings, change


@small_helper
def _is_spared(links: Ints2, gaps: Ints, route: int, seed: Ints) -> bool:
    """A second string from one route is the exception."""
    is_spared = False
    for gap in gaps:
        if links[gap, ROUTE] == route and random_below(seed, _SECOND_STRING) > 0:
            is_spared = True
    return is_spared


@helper
def _insert(
    costs: CachedCosts,
    graph: CandidateGraph,
    items: Items,
    rings: Rings,
    gaps: Ints,
    item: int,
    waiting_load: int,
) -> int:
    """Put the item where it costs least, and return that cost, or FORBIDDEN if it fits nowhere.

    The load that is still out after it must be enough to fill up the routes that carry too little.
    """
    links = rings.links
    seed = rings.counters[SEED:]
    load = items.load[item]
    first = links[item, FIRST]
    last = links[item, LAST]
    ways = 4 if items.may_reverse and items.stops[item] > 1 else 2
    neighbours = graph.head[graph.start[first] : graph.start[first + 1]]
    options = len(neighbours) + len(gaps) + min(len(rings.routes), _ROUTES_TRIED)
    route_offset = random_below(seed, len(rings.routes))

    best = FORBIDDEN
    best_before = OUT
    best_route = OUT
    is_best_reversed = False
    for option in range(options):
        route, beside = _place(items.item_of, rings, neighbours, gaps, option, route_offset)
        if route == OUT or rings.routes[route, LOAD] + load > rings.max_load[route]:
            continue
        if rings.counters[SHORTFALL] + added_shortfall(rings, route, load) > waiting_load:
            continue

        if beside == OUT:  # the item would be a cycle of its own
            cost = _cost(costs, last, first)
            if cost < best:
                best = cost
                best_before = item
                best_route = route
                is_best_reversed = False
            continue

        # It may go after `beside` or before it, and then the same in reverse.
        for way in range(ways):
            before = links[beside, PREVIOUS] if way & 1 else beside
            is_reversed = way >= 2
            front, back = (last, first) if is_reversed else (first, last)
            cost = _detour(costs, links, before, front, back, links[before, NEXT])
            if cost < best and not items.is_tied[before] and random_below(seed, _BLINK) > 0:
                best = cost
                best_before = before
                best_route = route
                is_best_reversed = is_reversed

    if best_route != OUT:
        put_in(items, rings, item, best_before, best_route)
        if is_best_reversed:
            links[item, FIRST] = last
            links[item, LAST] = first
    return best


@small_helper
def _place(
    item_of: Ints, rings: Rings, neighbours: Ints, gaps: Ints, option: int, route_offset: int
) -> tuple[int, int]:
    """A route and an item on it, beside which to insert. Either may be OUT.

    The options are the neighbours, then the gaps, and then a member of one route after another.
    """
    links = rings.links
    if option < len(neighbours):
        beside = _item_at(item_of, neighbours[option])
        return links[beside, ROUTE], beside
    if option < len(neighbours) + len(gaps):
        beside = gaps[option - len(neighbours)]
        if links[beside, ROUTE] != OUT:
            return links[beside, ROUTE], beside
        route = rings.journal[0, ROUTE]  # the gap is gone, so take the first string's route
    else:
        route = (route_offset + option) % len(rings.routes)
    return route, rings.routes[route, MEMBER]


@small_helper
def _item_at(item_of: Ints, city: int) -> int:
    """The item of a stop. The depot has many, so it is given that of the last stop."""
    return item_of[min(city, len(item_of) - 1)]


@small_helper
def _saving(costs: CachedCosts, links: Ints2, item: int) -> int:
    """How much less the item's route would cost without it."""
    before = links[item, PREVIOUS]
    first = links[item, FIRST]
    last = links[item, LAST]
    if before == item:
        return _cost(costs, last, first)
    return _detour(costs, links, before, first, last, links[item, NEXT])


@small_helper
def _detour(
    costs: CachedCosts, links: Ints2, before: int, first: int, last: int, after: int
) -> int:
    """The extra cost of going from one item to another by way of the cities `first` to `last`."""
    tail = links[before, LAST]
    head = links[after, FIRST]
    return _cost(costs, tail, first) + _cost(costs, last, head) - _cost(costs, tail, head)


@small_helper
def _cost(costs: CachedCosts, tail: int, head: int) -> int:
    """A loop that is not allowed counts as nothing here, as the limits on loads rule it out."""
    if len(costs.table) > 0:
        cost = costs.table[np.uint64(tail), np.uint64(head)]
    else:
        cost = _computed_cost(costs.oracle, tail, head)
    return 0 if cost == FORBIDDEN else cost


@helper
def _computed_cost(oracle: ArcCosts, tail: int, head: int) -> int:
    """It is not inlined, which keeps the loops small where there is a table."""
    return arc_cost(oracle, tail, head)
