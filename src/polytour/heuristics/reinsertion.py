"""Ruin and recreate, for covers whose cycles or routes have limited lengths.

Exchanges of arcs rarely keep the lengths, but taking cities out and putting them back always can.
Each iteration removes a few strings of neighbouring cities, inserts each where it costs least, and
accepts the result as simulated annealing would. It follows the slack induction by string removals
of Christiaens and Vanden Berghe.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import FORBIDDEN, ArcCosts, arc_cost
from polytour.runtime.array_types import Flags, Ints, Ints2
from polytour.runtime.jit import helper, kernel, random_below, small_helper

NEXT, PREVIOUS, ROUTE, FIRST, LAST = range(5)  # the columns of a link
LENGTH, MEMBER = range(2)  # the columns of a route
SEED, JOURNALLED, BEHIND, MISSING = range(4)  # the counters
OUT = -1  # the route of an item that is removed, and the member of an empty cycle
MAX_REMOVED = 60
_MAX_STRING = 10
_MAX_STRINGS = 5
_BLINK = 100  # one place in so many is overlooked


class Items(NamedTuple):
    """An item is a chain of cities that fixed arcs join, or one city, or a copy of the depot."""

    size: Ints
    is_pinned: Flags  # it is never removed
    is_tied: Flags  # nothing may come between it and the next
    item_of: Ints  # by city
    may_reverse: bool
    shortest: Ints  # by route
    longest: Ints
    is_optional: Flags


class Plan(NamedTuple):
    """The routes as rings of items."""

    links: Ints2  # by item
    routes: Ints2
    best_links: Ints2  # the best so far, while the plan is behind that; or empty, to keep none
    counters: Ints  # BEHIND is how much worse than the best; MISSING, the cities that routes lack
    removed: Ints
    gaps: Ints  # the items after which a string was removed
    saved: Ints2  # a journal of links, each followed by its item


@helper
def _computed_cost(costs: ArcCosts, tail: int, head: int) -> int:
    return arc_cost(costs, tail, head)


@small_helper
def _cost(costs: ArcCosts, table: Ints2, tail: int, head: int) -> int:
    """A loop that is not allowed counts as nothing here, as the limits on lengths rule it out."""
    cost = (
        table[np.uint64(tail), np.uint64(head)] if len(table) else _computed_cost(costs, tail, head)
    )
    return 0 if cost == FORBIDDEN else cost


@small_helper
def _lack(items: Items, route: int, length: int) -> int:
    return 0 if items.is_optional[route] and not length else max(items.shortest[route] - length, 0)


@small_helper
def _relink(
    items: Items, plan: Plan, before: int, item: int, after: int, route: int, sign: int
) -> None:
    """Put the item between two others if the sign is 1, or take it out from there if it is -1."""
    links, counters, length = plan.links, plan.counters, plan.routes[route, LENGTH]
    for changed in before, item, after:
        for column in range(LAST + 1):
            plan.saved[counters[JOURNALLED], column] = links[changed, column]
        plan.saved[counters[JOURNALLED], -1], counters[JOURNALLED] = (
            changed,
            counters[JOURNALLED] + 1,
        )
    links[item, PREVIOUS], links[item, NEXT], links[item, ROUTE] = (
        before,
        after,
        route if sign > 0 else OUT,
    )
    links[before, NEXT], links[after, PREVIOUS] = (item, item) if sign > 0 else (after, before)
    counters[MISSING] += _lack(items, route, length + sign * items.size[item]) - _lack(
        items, route, length
    )
    plan.routes[route, LENGTH] += sign * items.size[item]
    if plan.routes[route, MEMBER] == (OUT if sign > 0 else item):
        plan.routes[route, MEMBER] = item if sign > 0 else OUT if before == item else before


@small_helper
def _detour(
    costs: ArcCosts, table: Ints2, links: Ints2, before: int, first: int, last: int, after: int
) -> int:
    tail, head = links[before, LAST], links[after, FIRST]
    return (
        _cost(costs, table, tail, first)
        + _cost(costs, table, last, head)
        - _cost(costs, table, tail, head)
    )


@helper
def _ruin(
    costs: ArcCosts, table: Ints2, graph: CandidateGraph, items: Items, plan: Plan
) -> tuple[int, int, int]:
    """Remove strings around a random city and its neighbours.

    Returns their items, number and cost.
    """
    links, seed = plan.links, plan.counters[SEED:]
    city, wanted = random_below(seed, len(items.item_of)), 1 + random_below(seed, _MAX_STRINGS)
    removed = strings = change = 0
    for at in range(graph.start[city] - 1, graph.start[city + 1]):
        neighbour = city if at < graph.start[city] else graph.head[at]
        item = items.item_of[min(neighbour, len(items.item_of) - 1)]
        route, is_skipped = links[item, ROUTE], strings == wanted or items.is_pinned[item]
        for gap in plan.gaps[:strings]:  # a second string from one route is the exception
            is_skipped |= links[gap, ROUTE] == route and random_below(seed, 8) > 0
        if is_skipped or route == OUT:
            continue
        size = 1 + random_below(seed, min(plan.routes[route, LENGTH], _MAX_STRING))
        for _ in range(random_below(seed, size)):
            item = item if items.is_pinned[links[item, PREVIOUS]] else links[item, PREVIOUS]
        plan.gaps[strings], strings = links[item, PREVIOUS], strings + 1
        while size and links[item, ROUTE] != OUT and not items.is_pinned[item]:
            before, after, first, last = (
                links[item, PREVIOUS],
                links[item, NEXT],
                links[item, FIRST],
                links[item, LAST],
            )
            change -= (
                _cost(costs, table, last, first)
                if before == item
                else _detour(costs, table, links, before, first, last, after)
            )
            _relink(items, plan, before, item, after, route, -1)
            plan.removed[removed], removed, item, size = item, removed + 1, after, size - 1
    return removed, strings, change


@helper
def _insert(
    costs: ArcCosts,
    table: Ints2,
    graph: CandidateGraph,
    items: Items,
    plan: Plan,
    item: int,
    strings: int,
    waiting: int,
) -> int:
    """Put the item where it costs least, and return that cost, or FORBIDDEN if it fits nowhere.

    The `waiting` cities, which are still out after it, must be enough to fill up the short routes.
    """
    links, size, seed = plan.links, items.size[item], plan.counters[SEED:]
    first, last, start = links[item, FIRST], links[item, LAST], graph.start[links[item, FIRST]]
    neighbours, routes = graph.start[first + 1] - start, min(len(plan.routes), 16)
    best, best_before, best_route, is_reversed = FORBIDDEN, OUT, OUT, False
    first_route = random_below(seed, len(plan.routes))
    for option in range(neighbours + strings + routes):
        if option < neighbours:
            beside = items.item_of[min(graph.head[start + option], len(items.item_of) - 1)]
            route = links[beside, ROUTE]
        elif option < neighbours + strings:
            beside = plan.gaps[option - neighbours]
            route = plan.saved[0, ROUTE] if links[beside, ROUTE] == OUT else links[beside, ROUTE]
            beside = plan.routes[route, MEMBER] if links[beside, ROUTE] == OUT else beside
        else:
            route = (first_route + option) % len(plan.routes)
            beside = plan.routes[route, MEMBER]
        length = plan.routes[route, LENGTH]
        if route == OUT or length + size > items.longest[route]:
            continue
        if (
            plan.counters[MISSING]
            + _lack(items, route, length + size)
            - _lack(items, route, length)
            > waiting
        ):
            continue
        if beside == OUT and _cost(costs, table, last, first) < best:
            best, best_before, best_route, is_reversed = (
                _cost(costs, table, last, first),
                item,
                route,
                False,
            )
        for way in range(0 if beside == OUT else 4 if items.may_reverse and size > 1 else 2):
            before = links[beside, PREVIOUS] if way & 1 else beside
            one, other = (last, first) if way > 1 else (first, last)
            cost = _detour(costs, table, links, before, one, other, links[before, NEXT])
            if cost < best and not items.is_tied[before] and random_below(seed, _BLINK):
                best, best_before, best_route, is_reversed = cost, before, route, way > 1
    if best_route != OUT:
        _relink(
            items,
            plan,
            best_before,
            item,
            item if best_before == item else links[best_before, NEXT],
            best_route,
            1,
        )
        links[item, FIRST], links[item, LAST] = (last, first) if is_reversed else (first, last)
    return best


@small_helper
def _undo(items: Items, plan: Plan, links: Ints2, restores_routes: bool) -> None:
    for at in range(plan.counters[JOURNALLED] - 1, -1, -1):
        item = plan.saved[at, -1]
        now, then = links[item, ROUTE], plan.saved[at, ROUTE]
        if restores_routes and now != then and now != OUT:
            plan.routes[now, LENGTH] -= items.size[item]
            before = links[item, PREVIOUS]
            if plan.routes[now, MEMBER] == item:
                plan.routes[now, MEMBER] = OUT if before == item else before
        if restores_routes and now != then and then != OUT:
            plan.routes[then, LENGTH] += items.size[item]
            plan.routes[then, MEMBER] = (
                item if plan.routes[then, MEMBER] == OUT else plan.routes[then, MEMBER]
            )
        for column in range(LAST + 1):
            links[item, column] = plan.saved[at, column]


@kernel
def anneal(
    costs: ArcCosts,
    table: Ints2,
    graph: CandidateGraph,
    items: Items,
    plan: Plan,
    temperature: float,
    iterations: int,
) -> None:
    """`table` holds the costs of all arcs, or is empty."""
    counters, removed, seed = plan.counters, plan.removed, plan.counters[SEED:]
    for _ in range(iterations):
        counters[JOURNALLED] = counters[MISSING] = waiting = 0
        count, strings, change = _ruin(costs, table, graph, items, plan)
        for item in removed[:count]:
            waiting += items.size[item]
        while count and change < FORBIDDEN:
            chosen = random_below(seed, count)
            item, removed[chosen], count = removed[chosen], removed[count - 1], count - 1
            waiting -= items.size[item]
            cost = _insert(costs, table, graph, items, plan, item, strings, waiting)
            change = FORBIDDEN if cost == FORBIDDEN else change + cost
        allowed = -temperature * math.log((1 + random_below(seed, 2**20)) / 2**20)
        if change >= FORBIDDEN or change > allowed:
            _undo(items, plan, plan.links, True)
            continue
        if change > 0 and not counters[BEHIND] and len(plan.best_links):
            for item in range(len(plan.links)):
                for column in range(LAST + 1):
                    plan.best_links[item, column] = plan.links[item, column]
            _undo(items, plan, plan.best_links, False)
        counters[BEHIND] = max(counters[BEHIND] + change, 0)
