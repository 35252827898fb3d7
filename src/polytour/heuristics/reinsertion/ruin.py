"""Takes strings of neighbouring items out of their routes, and puts them in an order to go back."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.items import FORWARDS, CachedCosts, Items
from polytour.heuristics.reinsertion.recreate import GAP_COLUMNS, GAP_ITEM, GAP_ROUTE
from polytour.heuristics.reinsertion.rings import (
    LATENESS,
    MEMBER,
    OUT,
    SEED,
    STOPS,
    USED,
    WORK,
    Links,
    Rings,
    mark_stale,
    take_out,
)
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import random_below, small_helper

MAX_REMOVED = 128  # items in one iteration
AT_RANDOM = -1  # an order of insertion that has no keys
_WORK_PER_NEIGHBOUR = 4


class Strings(NamedTuple):
    mean_removed: int
    longest: int
    split_percent: int
    most_kept: int
    second_string: int
    keys: Ints2  # [order, item]: those with the least go back first
    orders: Ints  # to draw from


class Ruin(NamedTuple):
    """What one iteration has taken out."""

    removed: Ints  # items
    gaps: Ints2

    @staticmethod
    def empty() -> "Ruin":
        removed = np.zeros(MAX_REMOVED, dtype=np.int64)
        return Ruin(removed, np.zeros((MAX_REMOVED, GAP_COLUMNS), dtype=np.int64))


@small_helper
def remove_strings(
    costs: CachedCosts,
    graph: CandidateGraph,
    items: Items,
    rings: Rings,
    strings: Strings,
    ruin: Ruin,
    centre: int,
) -> tuple[int, int]:
    """Around this stop and its neighbours. Returns the numbers of items and of gaps."""
    links = rings.links
    seed = rings.counters[SEED:]
    stops = len(items.item_of)
    longest = min(strings.longest, stops // rings.counters[USED] + 1)
    most_strings = max(4 * strings.mean_removed / (1 + longest) - 1, 1)
    wanted = 1 + int(most_strings * random_below(seed, 1024) / 1024)
    is_one_route = rings.counters[USED] == 1
    count = 0
    gaps = 0
    first_arc = graph.start[centre]
    for arc in range(first_arc - 1, graph.start[centre + 1]):
        if gaps == wanted or count + longest > MAX_REMOVED:
            break
        rings.counters[WORK] += _WORK_PER_NEIGHBOUR
        city = centre if arc < first_arc else graph.head[arc]
        if city >= stops:
            continue
        item = items.item_of[city]
        route = links.route[item]
        if route == OUT or _is_closed_cycle(items, rings.routes, item, route):
            continue
        is_spared = not is_one_route and _has_gap(ruin.gaps[:gaps], route)
        if is_spared and random_below(seed, strings.second_string) > 0:
            continue

        # A split string keeps some items in its middle.
        on_route = rings.routes[route, STOPS]
        length = 1 + random_below(seed, min(on_route, longest))
        kept = 0
        if 1 < length < on_route and random_below(seed, 100) < strings.split_percent:
            kept = 1 + random_below(seed, min(on_route - length, strings.most_kept))
        first_kept = 1 + random_below(seed, length - 1)
        item = _start_of_string(links, items.depot, item, length + kept, seed)
        ruin.gaps[gaps, GAP_ITEM] = links.previous[item]
        ruin.gaps[gaps, GAP_ROUTE] = route
        gaps += 1
        mark_stale(rings, route)
        for at in range(length + kept):
            if item >= items.depot or links.route[item] == OUT:
                break
            after = links.next[item]
            if not first_kept <= at < first_kept + kept:
                take_out(costs, items, rings, item)
                ruin.removed[count] = item
                count += 1
            item = after
    return count, gaps


@small_helper
def sort_for_insertion(strings: Strings, removed: Ints, seed: Ints) -> None:
    """By one of the orders, and at random among equals."""
    for at in range(1, len(removed)):
        other = random_below(seed, at + 1)
        removed[at], removed[other] = removed[other], removed[at]
    order = strings.orders[random_below(seed, len(strings.orders))]
    if order == AT_RANDOM:
        return
    keys = strings.keys[order]
    for end in range(1, len(removed)):
        item = removed[end]
        at = end
        while at > 0 and keys[removed[at - 1]] > keys[item]:
            removed[at] = removed[at - 1]
            at -= 1
        removed[at] = item


@small_helper
def stop_in_trouble(items: Items, rings: Rings) -> int:
    """One on a route that is late or carries too much, or OUT."""
    seed = rings.counters[SEED:]
    used = rings.counters[USED]
    place = random_below(seed, used)
    for _ in range(used):
        rings.counters[WORK] += 2
        place = place + 1 if place + 1 < used else 0
        route = rings.by_use[place]
        is_exceeded = rings.routes[route, LATENESS] > 0
        for load in range(len(items.limits)):
            is_exceeded |= rings.loads[route, load] > items.limits[load]
        if is_exceeded:
            item = rings.routes[route, MEMBER]
            hops = 1 + random_below(seed, rings.routes[route, STOPS])
            rings.counters[WORK] += 2 * hops
            for _ in range(hops):
                item = rings.links.next[item]
            return rings.links.first[item] if item < items.depot else OUT
    return OUT


@small_helper
def _is_closed_cycle(items: Items, routes: Ints2, item: int, route: int) -> bool:
    """Without a depot, only such an item is tied."""
    if len(items.is_tied) == 0:
        return False
    return items.is_tied[item, FORWARDS] and routes[route, MEMBER] < items.depot


@small_helper
def _has_gap(gaps: Ints2, route: int) -> bool:
    has_gap = False
    for at in range(len(gaps)):
        has_gap |= gaps[at, GAP_ROUTE] == route
    return has_gap


@small_helper
def _start_of_string(links: Links, depot: int, item: int, length: int, seed: Ints) -> int:
    """Of a random string that holds the item, and has this length if the depot leaves room."""
    behind = length - 1
    last = item
    for _ in range(random_below(seed, length)):
        last = links.next[last]
        if last >= depot:
            break
        behind -= 1
    for _ in range(behind):
        if links.previous[item] >= depot:
            break
        item = links.previous[item]
    return item
