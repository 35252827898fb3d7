"""Step 4: turn each component of a placement into one cycle, in linear time.

Cities of one group are interchangeable, so the tour is planned on the groups. A step is
`2 * group + side`: a city of that group, left by the half-edge of that side and entered by the
other. Whatever enters a tunnel by one port leaves it by the opposite one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.jit import Ints, Ints2, Ports, compiled
from polytour.runtime.run import Run
from polytour.tunnels.placement import Placement


class Stretch(NamedTuple):
    """Steps taken so many times over. If more than once, they end where they began."""

    steps: list[int]
    times: int


def walk(placement: Placement, symmetric: bool, run: Run) -> tuple[Array, list[int]]:
    """The cities in visiting order, cycle after cycle, and the length of each cycle."""
    pairs, sizes = placement.groups()
    plan = _Plan(pairs, placement.tally.shape[1], symmetric)
    stretches = []
    for loop, times in plan.loops(sizes.tolist()):
        stretches += [Stretch([step], 1) for step in loop]
        stretches += [Stretch(loop, times - 1)] if times > 1 else []

    runs, lengths, position = [], [], 0  # a run: group, first position, stride, cities
    for tour in plan.tours(stretches):
        begin = position
        for steps, times in tour:
            runs += [(step >> 1, position + at, len(steps), times) for at, step in enumerate(steps)]
            position += len(steps) * times
        lengths.append(position - begin)
    return _deal(placement, pairs, np.array(sorted(runs), dtype=np.int64), run), lengths


class _Plan:
    def __init__(self, pairs: Array, ports: int, symmetric: bool) -> None:
        self._ports, self._symmetric = ports, symmetric
        self._entry: list[int] = pairs[:, ::-1].reshape(-1).tolist()  # a step's port of entry
        self._onward: list[int] = ((pairs + ports // 2) % ports).reshape(-1).tolist()  # the next's

    def loops(self, left: list[int]) -> Iterator[tuple[list[int], int]]:
        """Split the groups into closed walks, each repeated until one of its groups runs short."""
        waiting: list[list[int]] = [[] for _ in range(self._ports)]
        for step in range(0, 2 * len(left), 1 if self._symmetric else 2):
            waiting[self._entry[step]].append(step)
        for start in range(self._ports):
            trail: list[int] = []
            seen, port = {start: 0}, start
            while True:
                options = waiting[port]
                while options and not left[options[-1] >> 1]:
                    options.pop()
                if not options:  # by balance, only ever back at the start
                    break
                trail.append(options[-1])
                left[trail[-1] >> 1] -= 1
                port = self._onward[trail[-1]]
                if port not in seen:
                    seen[port] = len(trail)
                    continue
                loop, trail = trail[seen[port] :], trail[: seen[port]]
                for step in loop[:-1]:
                    del seen[self._onward[step]]
                groups = [step >> 1 for step in loop]
                twice = len(set(groups)) < len(groups)
                more = min(left[g] // (groups.count(g) if twice else 1) for g in groups)
                for group in groups:
                    left[group] -= more
                yield loop, 1 + more

    def tours(self, stretches: list[Stretch]) -> Iterator[list[Stretch]]:
        """Hierholzer's algorithm: one closed tour of the stretches for each component."""
        waiting: list[list[tuple[int, Stretch]]] = [[] for _ in range(self._ports)]
        for at, stretch in enumerate(stretches):
            reverse = Stretch([step ^ 1 for step in reversed(stretch.steps)], stretch.times)
            for way in (stretch, reverse) if self._symmetric else (stretch,):
                waiting[self._entry[way.steps[0]]].append((at, way))
        used = [False] * len(stretches)
        for start in range(self._ports):
            trail: list[Stretch] = []
            tour: list[Stretch] = []
            while trail or waiting[start]:
                options = waiting[self._onward[trail[-1].steps[-1]] if trail else start]
                if not options:
                    tour.append(trail.pop())
                    continue
                at, way = options.pop()
                if not used[at]:
                    used[at] = True
                    trail.append(way)
            if tour:
                yield tour[::-1]


def _deal(placement: Placement, pairs: Array, runs: Array, run: Run) -> Array:
    """A counting sort: each group's cities fill its runs, lane after lane."""
    order = np.empty(len(placement.ports), dtype=np.int64)
    group = np.zeros(placement.tally.shape[1:], dtype=np.int64)
    group[*pairs.T] = np.arange(len(pairs))
    ends = np.cumsum(runs[:, 3])
    begins = ends - runs[:, 3]
    counts = placement.tally[:, *pairs.T]
    dealt = begins[np.searchsorted(runs[:, 0], np.arange(len(pairs)))] + counts.cumsum(0) - counts

    def deal(lane: int) -> None:
        at = np.minimum(np.searchsorted(ends, dealt[lane], side="right"), len(runs) - 1)
        done, (_, first, stride, count) = dealt[lane] - begins[at], runs[at].T
        cursors = np.column_stack([at, first + stride * done, stride, count - done])
        cities = placement.lanes[lane]
        _scatter(placement.ports[cities], cities.start, group, runs, cursors, order)

    run.map(deal, range(len(placement.lanes)))
    return order


@compiled
def _scatter(
    ports: Ports, first: int, group: Ints2, runs: Ints2, cursors: Ints2, order: Ints
) -> None:
    """`cursors[group]` is its current run, then that run's next position, stride and room."""
    for city in range(len(ports)):
        g = np.uint64(group[ports[city, 0], ports[city, 1]])
        if cursors[g, 3] == 0:
            cursors[g, 0] += 1
            for field in range(1, 4):
                cursors[g, field] = runs[cursors[g, 0], field]
        position = cursors[g, 1]
        cursors[g, 1], cursors[g, 3] = position + cursors[g, 2], cursors[g, 3] - 1
        order[np.uint64(position)] = first + city
