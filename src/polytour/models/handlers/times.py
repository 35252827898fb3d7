"""Time windows, enforced by the tournament rows of Ascheuer, Fischetti and Grötschel.

    "late", for a path P of k arcs:    -x(P) - x(the other forward arcs among P's stops) >= 1 - k

A route that takes P is late, even if it is at P's first city as early as it may be. Among m stops,
routes can take m - 1 forward arcs only along P itself. P may begin or end at the depot.

    "duration", for a shift s:    -sum of (travel >> s) x >= -((the time of all the routes) >> s)

Both hold for any number of routes, and whatever the triangle inequality says. The columns must be
directed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.handler import Handler
from polytour.models.handlers.support import Support
from polytour.runtime.array_types import Array, Floats, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run
from polytour.search.rows import INFINITY, RowKey, Rows, compressed

_MAX_SLACK = 0.85  # by which a path's sum may fall short of its number of arcs
_DURATION_BITS = 16  # of the routes' time, that the row keeps
_ARCS_PER_CITY = 20  # that the search from one city may try, for each city that there is


class Windows(NamedTuple):
    """As in `Resources`, though they may have been narrowed."""

    travel: Ints2
    earliest: Ints
    latest: Ints


class _Arcs(NamedTuple):
    """The support graph, listed by tails and by heads."""

    out_start: Ints  # (cities + 1,) into the next two
    head: Ints
    out_value: Floats
    in_start: Ints
    tail: Ints
    in_value: Floats


class _Path(NamedTuple):
    """The stack of a depth-first search. All but the last are by depth."""

    city: Ints
    time: Ints
    slack: Floats
    next_arc: Ints
    is_on: Ints  # by stop: 1 if it is on the path


class TimeHandler(Handler):
    kinds = ("late", "duration")

    def __init__(self, windows: Windows, routes: int, run: Run) -> None:
        self._windows = windows
        self._depot = len(windows.latest) - 1
        self._duration = routes * int(windows.latest[-1] - windows.earliest[-1])
        self._run = run

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        if keys[0].kind == "duration":
            return Rows.stacked([self._duration_row(key, columns) for key in keys])
        paths = [key.sets[0] for key in keys]
        places = [self._tournament(path, columns) for path in paths]
        self._run.spend(len(keys) * (2000 + len(columns.ids) // 3))
        start = np.cumsum([0, *map(len, places)])
        entries = np.full(start[-1], -1, dtype=np.int64), np.concatenate(places), start
        matrix = sparse.csr_array(entries, shape=(len(keys), len(columns.ids)))
        lower = np.array([2 - len(path) for path in paths])
        return Rows(keys, matrix, lower, upper=np.full(len(keys), INFINITY))

    def separate(self, support: Support) -> list[RowKey]:
        """From each city the most violated path. The best of those are returned."""
        count = self._depot + 1
        stack = _Path(
            city=np.empty(count + 1, dtype=np.int64),
            time=np.empty(count + 1, dtype=np.int64),
            slack=np.empty(count + 1),
            next_arc=np.empty(count + 1, dtype=np.int64),
            is_on=np.zeros(count, dtype=np.int64),
        )
        paths = np.empty((count, count + 1), dtype=np.int64)
        sizes = np.zeros(count, dtype=np.int64)
        slacks = np.full(count, _MAX_SLACK)
        steps = _find_late_paths(_arcs_of(support), self._windows, stack, paths, sizes, slacks)
        self._run.spend(10_000 + steps)

        # A path that ends with another late path says less than that one.
        found = [tuple(paths[first, : sizes[first]].tolist()) for first in np.flatnonzero(sizes)]
        late = set(found)
        least = [path for path in found if path[1:] not in late]
        least.sort(key=lambda path: (round(slacks[path[0]], 2), len(path)))
        return [RowKey.of("late", path) for path in least[: self._run.params.late_paths_per_round]]

    def is_obeyed(self, support: Support) -> bool:
        return not self.separate(support)

    def duration_row(self) -> RowKey:
        """Its factors are large, so it must not be in the LP while columns are being priced."""
        return RowKey.of("duration", [max(self._duration.bit_length() - _DURATION_BITS, 0)])

    def _duration_row(self, key: RowKey, columns: ArcColumns) -> Rows:
        shift = int(key.sets[0][0])
        travel = np.minimum(self._windows.travel[columns.tails, columns.heads], self._duration)
        travel[columns.tails == columns.heads] = 0
        lower = np.array([-(self._duration >> shift)])
        return Rows([key], compressed(-(travel >> shift)[None]), lower, np.array([INFINITY]))

    def _tournament(self, path: Array, columns: ArcColumns) -> Array:
        """The places of the columns in its row."""
        depot = self._depot
        rank = np.full(depot + 1, -1)
        rank[path] = np.arange(len(path))
        rank[depot] = -1
        tail_rank = rank[columns.tails]
        is_in_row = (tail_rank >= 0) & (tail_rank < rank[columns.heads])
        if path[0] == depot:
            is_in_row |= columns.ids == depot * columns.count + path[1]
        if path[-1] == depot:
            is_in_row |= columns.ids == path[-2] * columns.count + depot
        return np.flatnonzero(is_in_row)


def _arcs_of(support: Support) -> _Arcs:
    tails, heads, values, _ = support
    cities = np.arange(support.city_count + 1)
    by_tail = np.lexsort([-values, tails])
    by_head = np.argsort(heads, kind="stable")
    return _Arcs(
        out_start=np.searchsorted(tails[by_tail], cities),
        head=heads[by_tail],
        out_value=values[by_tail],
        in_start=np.searchsorted(heads[by_head], cities),
        tail=tails[by_head],
        in_value=values[by_head],
    )


@kernel
def _find_late_paths(
    arcs: _Arcs, windows: Windows, stack: _Path, paths: Ints2, sizes: Ints, slacks: Floats
) -> int:
    """For each first city, the late path of least slack, if that is below its entry in `slacks`.

    Returns the steps.
    """
    steps = 0
    for first in range(len(sizes)):
        stack.city[0] = first
        stack.time[0] = windows.earliest[first]
        stack.slack[0] = 0.0
        stack.next_arc[0] = arcs.out_start[first]
        steps += 2 * _search_from(arcs, windows, stack, paths, sizes, slacks)
    return steps


@small_helper
def _search_from(
    arcs: _Arcs, windows: Windows, stack: _Path, paths: Ints2, sizes: Ints, slacks: Floats
) -> int:
    """Slack never falls along a path, which keeps the search small. Returns the arcs tried."""
    depot = len(sizes) - 1
    first = stack.city[0]
    stack.is_on[first] = first != depot
    depth = 0
    tried = 0
    while depth >= 0:
        tail = stack.city[depth]
        arc = stack.next_arc[depth]
        if arc == arcs.out_start[tail + 1] or tried > _ARCS_PER_CITY * len(sizes):
            stack.is_on[tail] = 0
            depth -= 1
            continue
        stack.next_arc[depth] += 1
        tried += 1
        head = arcs.head[arc]
        if stack.is_on[head] or head == tail:
            continue
        gained = arcs.out_value[arc] if depot in (tail, head) else _from_path(arcs, stack, head)
        slack = stack.slack[depth] + 1 - min(gained, 1.0)
        if slack >= slacks[first]:
            continue

        time = stack.time[depth] + windows.travel[tail, head]
        if time > windows.latest[head]:
            for at in range(depth + 1):
                paths[first, at] = stack.city[at]
            paths[first, depth + 1] = head
            sizes[first] = depth + 2
            slacks[first] = slack
        elif head != depot and time > windows.earliest[head]:
            # After a wait, the search from the head would find a shorter path that is as late.
            depth += 1
            stack.city[depth] = head
            stack.time[depth] = time
            stack.slack[depth] = slack
            stack.next_arc[depth] = arcs.out_start[head]
            stack.is_on[head] = 1
    return tried


@small_helper
def _from_path(arcs: _Arcs, stack: _Path, head: int) -> float:
    """The sum of the arcs from the path's stops into another stop."""
    total = 0.0
    for arc in range(arcs.in_start[head], arcs.in_start[head + 1]):
        total += arcs.in_value[arc] * stack.is_on[arcs.tail[arc]]
    return total
