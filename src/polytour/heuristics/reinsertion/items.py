"""What ruin and recreate knows of an instance. None of it changes while it runs.

An item is a chain of stops that fixed arcs join, or one stop. The depot is the item after those.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import FORBIDDEN, ArcCosts, arc_cost
from polytour.problem.arrays import distinct, spans
from polytour.problem.resources import Resources
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array, Flags2, Ints, Ints2, Rows
from polytour.runtime.jit import kernel, large_helper, small_helper
from polytour.runtime.run import Run

FORWARDS, BACKWARDS = range(2)  # the ways that an item may run
EARLIER, LATER = range(2)  # the sides of a precedence
WINDOW_COLUMNS = 3
# Service at an item's last stop starts DURATION after that at its first, if the latter is on time.
OPENS, CLOSES, DURATION = range(WINDOW_COLUMNS)
_MAX_IMPLIED_PAIRS = 2**25  # that are worked out in order to drop them


class CachedCosts(NamedTuple):
    oracle: ArcCosts
    table: Ints2  # [tail, head] for all arcs, or empty
    transposed: Ints2  # which has the arcs into a city side by side

    @staticmethod
    def of(costs: ArcCosts, run: Run) -> "CachedCosts":
        if costs.cities > run.params.max_cached_cities:
            nothing = np.empty((0, 0), dtype=np.int64)
            return CachedCosts(costs, nothing, nothing)
        table = costs.rows(slice(0, costs.cities))
        loops = table.diagonal()
        np.fill_diagonal(table, np.where(loops == FORBIDDEN, 0, loops))
        transposed = table.T.copy()
        return CachedCosts(costs, table, table if np.array_equal(table, transposed) else transposed)


class Timetable(NamedTuple):
    """Both are empty without a schedule."""

    travel: Rows
    windows: Ints2  # (cities, WINDOW_COLUMNS), of the item that is entered at each city


class Precedences(NamedTuple):
    """For each item, those that must come before it and after it. Both are empty without any."""

    start: Ints2  # [EARLIER or LATER, item], into `others`
    others: Ints


class Items(NamedTuple):
    depot: int  # its number, which is also that of the other items
    stops: Ints  # how many each has
    item_of: Ints  # by stop
    may_run: Flags2  # [item, way]
    # [item, way]: nothing may come before it on its route when it runs that way, and so nothing
    # after it when it runs the other way. It is empty if no item is tied.
    is_tied: Flags2
    demands: Ints2  # [item, load]
    limits: Ints  # by load
    timetable: Timetable
    precedences: Precedences

    @property
    def shares(self) -> Array:
        """The demands, as shares of their limits."""
        return self.demands / np.maximum(self.limits, 1)

    @property
    def routes_needed(self) -> int:
        """For the loads."""
        return math.ceil(self.shares.sum(axis=0).max(initial=1) * (1 - 1e-9))


def items_of(instance: Instance, order: Array) -> tuple[Items, Array]:
    """The items, and their stops item after item.

    They are numbered as they come in this order of the stops, so that neighbours share the cache.
    """
    resources = instance.resources
    cities, stops = _chained(instance, order)
    starts = stops.cumsum() - stops
    item_of = np.empty_like(cities)
    item_of[cities] = np.repeat(np.arange(len(stops)), stops)

    is_tied = _ties(instance, item_of, len(stops))
    may_run = np.ones((len(stops), 2), dtype=bool)
    may_run[:, BACKWARDS] = _may_turn(instance, stops, is_tied)
    _forbid_ways_against_precedences(resources.before, cities, item_of, is_tied, may_run)

    travel = np.ascontiguousarray(resources.travel).view()
    travel.flags.writeable = False
    windows = np.zeros((len(resources.latest), WINDOW_COLUMNS), dtype=np.int64)
    timetable = Timetable(travel, windows)
    if resources.has_times:
        windows[:, OPENS] = resources.earliest
        windows[:, CLOSES] = resources.latest
        if instance.chains:
            _merge_windows(timetable, windows.copy(), cities, stops, may_run)

    demands = np.add.reduceat(resources.demands[:, cities], starts, axis=1)
    items = Items(
        depot=len(stops),
        stops=stops,
        item_of=item_of,
        may_run=may_run,
        is_tied=is_tied,
        demands=np.ascontiguousarray(demands.T),
        limits=resources.limits.copy(),
        timetable=timetable,
        precedences=_precedences(resources, item_of, len(stops)),
    )
    return items, cities


@small_helper
def cost_of(costs: CachedCosts, tail: int, head: int) -> int:
    """A loop that is not allowed counts as nothing here, as the limits on lengths rule it out."""
    if len(costs.table) > 0:
        return costs.table[np.uint64(tail), np.uint64(head)]
    return _computed_cost(costs.oracle, tail, head)


@large_helper
def _computed_cost(oracle: ArcCosts, tail: int, head: int) -> int:
    """It is not inlined, which keeps the loops small where there is a table."""
    cost = arc_cost(oracle, tail, head)
    return 0 if cost == FORBIDDEN else cost


@large_helper
def computed_detour(oracle: ArcCosts, tail: int, first: int, last: int, head: int) -> int:
    """Two arcs in one call, which takes longer than an arc does. Neither is a loop."""
    return arc_cost(oracle, tail, first) + arc_cost(oracle, last, head)


def _chained(instance: Instance, order: Array) -> tuple[Array, Array]:
    """The stops item after item, and how many each item has."""
    chains = instance.chains
    size = np.ones(instance.stops, dtype=np.int64)  # of the item that begins at each stop
    size[chains.cities] = 0
    size[chains.firsts] = chains.lengths
    start = np.arange(instance.stops)
    start[chains.firsts] = instance.stops + chains.starts
    firsts = order[size[order] > 0]
    alone_or_chained = np.append(np.arange(instance.stops), chains.cities)
    return alone_or_chained[spans(start[firsts], size[firsts])], size[firsts]


def _ties(instance: Instance, item_of: Array, count: int) -> Array:
    chains = instance.chains
    if not (chains.is_first | chains.is_last).any():
        return np.empty((0, 2), dtype=bool)
    is_tied = np.zeros((count + 1, 2), dtype=bool)
    is_tied[item_of[chains.firsts], FORWARDS] = chains.is_first
    is_tied[item_of[chains.firsts], BACKWARDS] = chains.is_last
    return is_tied


def _may_turn(instance: Instance, stops: Array, is_tied: Array) -> Array:
    """Flags the items whose fixed arcs are edges, if turning them makes any difference."""
    may_turn = stops > 1
    if len(is_tied) and instance.layout.route_ends is None:
        may_turn |= is_tied[:-1, FORWARDS] != is_tied[:-1, BACKWARDS]
    elif len(is_tied):
        may_turn &= ~is_tied[:-1].any(axis=1)
    return may_turn & instance.is_either_way.any()


def _forbid_ways_against_precedences(
    before: Array, cities: Array, item_of: Array, is_tied: Array, may_run: Array
) -> None:
    if not len(before):
        return
    earlier, later = item_of[before].T
    is_within = earlier == later
    place = np.argsort(cities)
    is_forwards = place[before[:, EARLIER]] < place[before[:, LATER]]
    may_run[earlier[is_within & is_forwards], BACKWARDS] = False
    may_run[earlier[is_within & ~is_forwards], FORWARDS] = False
    if len(is_tied):
        may_run[later[~is_within]] &= ~is_tied[later[~is_within]]
        may_run[earlier[~is_within]] &= ~is_tied[earlier[~is_within], ::-1]


@kernel
def _merge_windows(
    timetable: Timetable, of_stops: Ints2, cities: Ints, stops: Ints, may_run: Flags2
) -> None:
    """Give each end of a chain the window of the whole. It may not run a way that makes it late."""
    start = 0
    for item in range(len(stops)):
        chain = cities[start : start + stops[item]]
        start += len(chain)
        for way in range(2):
            first = chain[0] if way == FORWARDS else chain[-1]
            ready = of_stops[first, OPENS]  # the earliest start at the stop in hand
            closes = of_stops[first, CLOSES]
            travelled = 0
            tail = first
            for at in range(1, len(chain)):
                head = chain[at] if way == FORWARDS else chain[-1 - at]
                travelled += timetable.travel[tail, head]
                ready = max(ready + timetable.travel[tail, head], of_stops[head, OPENS])
                closes = min(closes, of_stops[head, CLOSES] - travelled)
                if ready > of_stops[head, CLOSES]:
                    may_run[item, way] = False
                tail = head
            opens = min(ready - travelled, closes)
            timetable.windows[first, OPENS] = opens
            timetable.windows[first, CLOSES] = closes
            timetable.windows[first, DURATION] = ready - opens


def _precedences(resources: Resources, item_of: Array, count: int) -> Precedences:
    if not len(resources.before):
        return Precedences(np.empty((0, 0), dtype=np.int64), np.empty(0, dtype=np.int64))
    earlier, later = item_of[resources.before].T
    ids = distinct((earlier * count + later)[earlier != later])
    earlier, later = np.divmod(_without_implied(ids, count), count)
    start = np.zeros((2, count + 1), dtype=np.int64)
    start[EARLIER, 1:] = np.bincount(later, minlength=count).cumsum()
    start[LATER, 1:] = np.bincount(earlier, minlength=count).cumsum()
    start[LATER] += len(later)
    return Precedences(start, np.append(earlier[np.argsort(later, kind="stable")], later))


def _without_implied(ids: Array, count: int) -> Array:
    """Drops each pair that follows from two others, as many lists hold all of those."""
    from scipy.sparse import csr_array

    earlier, later = np.divmod(ids, count)
    implied = np.bincount(earlier, minlength=count) @ np.bincount(later, minlength=count)
    if not 0 < implied <= _MAX_IMPLIED_PAIRS:
        return ids
    pairs = csr_array((np.ones(len(ids), dtype=bool), (earlier, later)), shape=(count, count))
    firsts, thirds = (pairs @ pairs).nonzero()
    return np.setdiff1d(ids, firsts.astype(np.int64) * count + thirds)
