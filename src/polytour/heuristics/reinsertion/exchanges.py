"""Exchanges of two or three arcs, which move long strings as they are.

Insertion would have to rebuild those item by item. Each exchange is priced before it is made.
"""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.reinsertion.items import EARLIER, LATER, CachedCosts, Items, cost_of
from polytour.heuristics.reinsertion.rings import (
    LATENESS,
    MEMBER,
    MOST_STOPS,
    OUT,
    SEED,
    SHORTFALL,
    STOPS,
    USED,
    WORK,
    Links,
    Rings,
    item_in_sweep,
    mark_stale,
    may_part,
    put_in,
    take_out,
    turn,
)
from polytour.heuristics.reinsertion.timing import lateness_by_arc
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import random_below, small_helper

MAX_SHIFTED = 256  # items in one string
_ATTEMPTS = 20  # in an iteration, which ends with the first that is worth making
_SPLIT = 16  # one attempt in so many gives a tail to an empty route
_WORK_PER_ATTEMPT = 35
_WORK_PER_ARC = 5
_WORK_PER_ITEM = 4


class Exchanges(NamedTuple):
    percent: int  # of the iterations
    neighbours: int  # of an item, to which a new arc may lead
    may_reverse: bool


class Shift(NamedTuple):
    """A string that is to follow another item."""

    first: int
    size: int
    before: int
    is_reversed: bool


@small_helper
def exchange(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    rings: Rings,
    exchanges: Exchanges,
    allowed: float,
) -> bool:
    """Try for one that costs no more than is allowed. Returns whether the lengths then hold."""
    links = rings.links
    counters = rings.counters
    seed = counters[SEED:]
    has_depot = len(links.next) > items.depot
    one = other = _no_shift()
    for _ in range(_ATTEMPTS):
        counters[WORK] += _WORK_PER_ATTEMPT
        tail = item_in_sweep(counters, items.depot)
        head = near[tail, random_below(seed, exchanges.neighbours)]
        if has_depot and counters[USED] < len(rings.routes) and random_below(seed, _SPLIT) == 0:
            head = rings.routes[rings.by_use[counters[USED]], MEMBER]
        if head == tail or head == links.next[tail]:
            continue
        new_arc = cost_of(costs, links.last[tail], links.first[head])
        room = allowed - (new_arc - links.cost[tail])
        if links.route[head] != links.route[tail]:
            if has_depot:
                one, other = _swap_of_tails(costs, items, rings, tail, links.previous[head], room)
        elif len(links.rank) > 0:
            thirds = near[min(links.previous[head], items.depot), : exchanges.neighbours]
            one = _swap_of_strings(costs, items, rings, tail, head, thirds, room)
        elif exchanges.may_reverse:
            one = _reversal(costs, items, links, tail, head, room)
        if one.size + other.size > 0:
            break

    for shift in one, other:
        _make(costs, items, rings, shift)
    return one.size + other.size > 0 and counters[SHORTFALL] == 0


@small_helper
def _swap_of_tails(
    costs: CachedCosts, items: Items, rings: Rings, one: int, other: int, room: float
) -> tuple[Shift, Shift]:
    """2-opt*: two routes exchange all that follows these items.

    `room` is what may still be spent once `one` has its new arc, as in the next two functions.
    """
    links = rings.links
    routes = rings.routes
    after_one = links.next[one]
    after_other = links.next[other]
    route = links.route[one]
    other_route = links.route[other]
    room -= cost_of(costs, links.last[other], links.first[after_one]) - links.cost[other]
    if len(rings.times) > 0:
        lateness = lateness_by_arc(items.timetable, links, rings.times, one, after_other)
        lateness += lateness_by_arc(items.timetable, links, rings.times, other, after_one)
        lateness -= routes[route, LATENESS] + routes[other_route, LATENESS]
        room -= rings.penalties[-1] * lateness
    may_cut = may_part(items, links, one, after_one) and may_part(items, links, other, after_other)
    if room < 0 or not may_cut:
        return _no_shift(), _no_shift()

    size, stops = _size_of_tail(items, links, after_one)
    other_size, other_stops = _size_of_tail(items, links, after_other)
    rings.counters[WORK] += _WORK_PER_ITEM * (size + other_size)
    fits = max(size, other_size) <= MAX_SHIFTED
    fits &= routes[route, STOPS] + other_stops - stops <= routes[route, MOST_STOPS]
    fits &= routes[other_route, STOPS] + stops - other_stops <= routes[other_route, MOST_STOPS]
    if not fits:
        return _no_shift(), _no_shift()
    for load in range(len(items.limits)):
        gained = _demand_of(items, links, after_other, other_size, load)
        gained -= _demand_of(items, links, after_one, size, load)
        over = rings.loads[route, load] - items.limits[load]
        other_over = rings.loads[other_route, load] - items.limits[load]
        excess = max(over + gained, 0) + max(other_over - gained, 0)
        room -= rings.penalties[load] * (excess - max(over, 0) - max(other_over, 0))
    if room < 0:
        return _no_shift(), _no_shift()
    return Shift(after_one, size, other, False), Shift(after_other, other_size, one, False)


@small_helper
def _swap_of_strings(
    costs: CachedCosts, items: Items, rings: Rings, tail: int, head: int, thirds: Ints, room: float
) -> Shift:
    """The 3-exchange that keeps directions: two strings in a row change places.

    The arcs after `tail`, before `head` and before one of the `thirds` are cut.
    """
    links = rings.links
    rank = links.rank
    second = links.previous[head]
    room += links.cost[second]
    rings.counters[WORK] += _WORK_PER_ARC * len(thirds)
    for after_third in thirds:
        third = links.previous[np.uint64(after_third)]
        cost = cost_of(costs, links.last[second], links.first[np.uint64(after_third)])
        cost += cost_of(costs, links.last[np.uint64(third)], links.first[links.next[tail]])
        if cost - links.cost[np.uint64(third)] > room:
            continue
        start, middle, end = tail, second, third
        while rank[start] > min(rank[middle], rank[end]):
            start, middle, end = middle, end, start
        if rank[start] < rank[middle] < rank[end]:
            shift = _shift_within_order(items, rings, start, middle, end)
            if shift.size > 0:
                return shift
    return _no_shift()


@small_helper
def _shift_within_order(items: Items, rings: Rings, start: int, middle: int, end: int) -> Shift:
    """For the strings that end at `middle` and at `end`. The one that seems shorter moves."""
    links = rings.links
    rank = links.rank
    for tail in start, middle, end:
        if not may_part(items, links, tail, links.next[tail]):
            return _no_shift()
    if rank[middle] - rank[start] < rank[end] - rank[middle]:
        side, first, last, before = LATER, links.next[start], middle, end
        passed_from, passed_to = rank[middle], rank[end]
    else:
        side, first, last, before = EARLIER, links.next[middle], end, start
        passed_from, passed_to = rank[start], rank[middle]

    precedences = items.precedences
    item = first
    for size in range(1, MAX_SHIFTED + 1):
        rings.counters[WORK] += 2 * _WORK_PER_ITEM
        for at in range(precedences.start[side, item], precedences.start[side, item + 1]):
            if passed_from < rank[precedences.others[at]] <= passed_to:
                return _no_shift()
        if item == last:
            return Shift(first, size, before, False)
        item = links.next[item]
    return _no_shift()


@small_helper
def _reversal(
    costs: CachedCosts, items: Items, links: Links, tail: int, head: int, room: float
) -> Shift:
    """2-opt: the string after `tail` up to `head` is turned round, if the route has it that way."""
    first = links.next[tail]
    after = links.next[head]
    if cost_of(costs, links.first[first], links.first[after]) - links.cost[head] > room:
        return _no_shift()
    may_cut = may_part(items, links, tail, first) and may_part(items, links, head, after)
    item = first
    for size in range(1, MAX_SHIFTED + 1):
        if item >= items.depot or not may_cut:
            break
        if item == head:
            return Shift(first, size, tail, True)
        item = links.next[item]
    return _no_shift()


@small_helper
def _make(costs: CachedCosts, items: Items, rings: Rings, shift: Shift) -> None:
    links = rings.links
    item = shift.first
    before = shift.before
    for _ in range(shift.size):
        after = links.next[item]
        route = links.route[before]
        mark_stale(rings, route)
        mark_stale(rings, links.route[item])
        take_out(costs, items, rings, item)
        if shift.is_reversed and items.stops[item] > 1:
            turn(links, item)
        put_in(costs, items, rings, item, before, route)
        if not shift.is_reversed:
            before = item
        item = after


@small_helper
def _no_shift() -> Shift:
    return Shift(OUT, 0, OUT, False)


@small_helper
def _size_of_tail(items: Items, links: Links, item: int) -> tuple[int, int]:
    """In items and in stops, from this item to the depot. It gives up once they are too many."""
    size = 0
    stops = 0
    while item < items.depot and size <= MAX_SHIFTED:
        size += 1
        stops += items.stops[item]
        item = links.next[item]
    return size, stops


@small_helper
def _demand_of(items: Items, links: Links, item: int, size: int, load: int) -> int:
    demand = 0
    for _ in range(size):
        demand += items.demands[item, load]
        item = links.next[item]
    return demand
