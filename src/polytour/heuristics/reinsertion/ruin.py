"""Takes strings of neighbouring items out of their routes, and puts them in an order to go back."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.reinsertion.items import FORWARDS, CachedCosts, Items
from polytour.heuristics.reinsertion.recreate import GAP_COLUMNS, GAP_ITEM, GAP_ROUTE
from polytour.heuristics.reinsertion.rings import (
    LATENESS,
    MEMBER,
    OUT,
    SEED,
    STOPS,
    SUSPECT,
    USED,
    WORK,
    Links,
    Rings,
    mark_stale,
    take_out,
)
from polytour.heuristics.reinsertion.timing import LATE_UNTIL
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import random_below, small_helper

MAX_REMOVED = 128  # items in one iteration
AT_RANDOM = -1  # an order of insertion that has no keys
_SPLIT_PERCENT = 30  # of the strings keep some items in their middle
_MAX_KEPT = 20
_SECOND_STRING = 2  # a route that has lost a string loses another only once in so many times
_MAX_SUSPECTS = 128  # routes that one look for trouble takes in
_PATIENCE = 8  # looks that find the same route, on average
_WORK_PER_NEIGHBOUR = 10
_WORK_PER_HOP = 2


class Strings(NamedTuple):
    mean_removed: int  # items in one iteration
    longest: int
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
    near: Ints2,
    items: Items,
    rings: Rings,
    strings: Strings,
    ruin: Ruin,
    centre: int,
) -> tuple[int, int]:
    """Around this item and its neighbours. Returns the numbers of items and of gaps."""
    links = rings.links
    seed = rings.counters[SEED:]
    stops = len(items.item_of)
    longest = min(strings.longest, stops // rings.counters[USED] + 1)
    most_strings = max(4 * strings.mean_removed / (1 + longest) - 1, 1)
    wanted = 1 + int(most_strings * random_below(seed, 1024) / 1024)
    is_one_route = rings.counters[USED] == 1
    count = 0
    gaps = 0
    for at in range(-1, near.shape[1]):
        if gaps == wanted or count + longest > MAX_REMOVED:
            break
        rings.counters[WORK] += _WORK_PER_NEIGHBOUR
        item = centre if at < 0 else near[centre, at]
        if item >= items.depot:
            continue
        route = links.route[item]
        if route == OUT or _is_closed_cycle(items, rings.routes, item, route):
            continue
        is_spared = not is_one_route and _has_gap(ruin.gaps[:gaps], route)
        if is_spared and random_below(seed, _SECOND_STRING) > 0:
            continue

        on_route = rings.routes[route, STOPS]
        length = 1 + random_below(seed, min(on_route, longest))
        kept = 0
        if 1 < length < on_route and random_below(seed, 100) < _SPLIT_PERCENT:
            kept = 1 + random_below(seed, min(on_route - length, _MAX_KEPT))
        first_kept = 1 + random_below(seed, length - 1)
        item = _start_of_string(links, items.depot, item, length + kept, seed)
        ruin.gaps[gaps, GAP_ITEM] = links.previous[item]
        ruin.gaps[gaps, GAP_ROUTE] = route
        gaps += 1
        mark_stale(rings, route)
        for place in range(length + kept):
            if item >= items.depot or links.route[item] == OUT:
                break
            after = links.next[item]
            if not first_kept <= place < first_kept + kept:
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
def item_in_trouble(items: Items, rings: Rings) -> int:
    """One on a route that is late or carries too much, or OUT if the next few routes are fine."""
    counters = rings.counters
    used = counters[USED]
    if random_below(counters[SEED:], _PATIENCE) == 0:
        counters[SUSPECT] += 1
    for _ in range(min(used, _MAX_SUSPECTS)):
        counters[WORK] += 2 * _WORK_PER_HOP
        if counters[SUSPECT] >= used:
            counters[SUSPECT] = 0
        route = rings.by_use[counters[SUSPECT]]
        is_exceeded = rings.routes[route, LATENESS] > 0
        for load in range(len(items.limits)):
            is_exceeded |= rings.loads[route, load] > items.limits[load]
        if is_exceeded:
            return _item_at_fault(items, rings, route)
        counters[SUSPECT] += 1
    return OUT


@small_helper
def _item_at_fault(items: Items, rings: Rings, route: int) -> int:
    """One that is late, by the share that it has in the lateness; or else any."""
    links = rings.links
    seed = rings.counters[SEED:]
    item = rings.routes[route, MEMBER]
    hops = rings.routes[route, STOPS]
    lateness = rings.routes[route, LATENESS] * (random_below(seed, 1024) / 1024)
    is_late = len(rings.times) > 0 and rings.times[links.previous[item], LATE_UNTIL] > lateness
    if not is_late:
        hops = 1 + random_below(seed, hops)
    for _ in range(hops):
        rings.counters[WORK] += _WORK_PER_HOP
        item = links.next[item]
        if is_late and rings.times[item, LATE_UNTIL] > lateness:
            break
    return item if item < items.depot else OUT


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
