"""Step 4: turn each component of a placement into one cycle, in linear time.

Cities of one group are interchangeable, so the tour is planned on the groups.
"""

from collections.abc import Iterable

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2, Ports
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run
from polytour.tunnels.euler import EulerPlanner, Stretch
from polytour.tunnels.placement import Placement

# The columns of a run. A group's cursor has the same, but with the place of its run first.
_GROUP, _POSITION, _STRIDE, _CITIES = range(4)
_RUN = _GROUP


def walk(
    placement: Placement, symmetric: bool, run: Run, *, undirected: bool = False
) -> tuple[Array, list[int]]:
    """The cities in visiting order, cycle after cycle, and the length of each cycle.

    If `undirected`, a tunnel's two ports count as one, which is its own opposite.
    """
    (pairs, sizes), ports = placement.groups(), placement.tally.shape[1]
    entry = pairs % (ports // 2) if undirected else pairs
    onward = entry if undirected else (pairs + ports // 2) % ports
    plan = EulerPlanner(entry, onward, ports, symmetric or undirected)

    return _dealt(placement, pairs, plan.tours(sizes.tolist()), run)


def walk_shares(
    placement: Placement, shares: list[tuple[list[int], int]], symmetric: bool, run: Run
) -> tuple[Array, list[int]]:
    """The same for given cycles. A share is a cycle's count of each group, and its repetitions."""
    pairs, ports = placement.groups()[0], placement.tally.shape[1]
    plan = EulerPlanner(pairs, (pairs + ports // 2) % ports, ports, symmetric)
    tours = [tour for sizes, times in shares for tour in [*plan.tours(sizes)] * times]
    return _dealt(placement, pairs, tours, run)


def _dealt(
    placement: Placement, pairs: Array, tours: Iterable[list[Stretch]], run: Run
) -> tuple[Array, list[int]]:
    """Turn planned tours into runs: evenly spaced positions that the cities of one group fill."""
    runs, lengths, position = [], [], 0
    for tour in tours:
        begin = position
        for steps, times in tour:
            runs += [(step >> 1, position + at, len(steps), times) for at, step in enumerate(steps)]
            position += len(steps) * times
        lengths.append(position - begin)
    return _deal(placement, pairs, np.array(sorted(runs), dtype=np.int64), run), lengths


def _deal(placement: Placement, pairs: Array, runs: Array, run: Run) -> Array:
    """A counting sort: each group's cities fill its runs, lane after lane."""
    order = np.empty(len(placement.ports), dtype=np.int64)
    group = np.zeros(placement.tally.shape[1:], dtype=np.int64)
    group[*pairs.T] = np.arange(len(pairs))
    ends = np.cumsum(runs[:, _CITIES])
    begins = ends - runs[:, _CITIES]
    counts = placement.tally[:, *pairs.T]
    dealt = (
        begins[np.searchsorted(runs[:, _GROUP], np.arange(len(pairs)))] + counts.cumsum(0) - counts
    )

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
    """Put each city at its group's cursor, which moves on to the next run when one is full."""
    for city in range(len(ports)):
        g = np.uint64(group[ports[city, 0], ports[city, 1]])
        if cursors[g, _CITIES] == 0:
            cursors[g, _RUN] += 1
            for field in range(_POSITION, _CITIES + 1):
                cursors[g, field] = runs[cursors[g, _RUN], field]
        position = cursors[g, _POSITION]
        cursors[g, _POSITION] = position + cursors[g, _STRIDE]
        cursors[g, _CITIES] -= 1
        order[np.uint64(position)] = first + city
