"""Step 4: turn each component of a placement into one cycle, in linear time.

Cities of one group are interchangeable, so Euler tours are planned on the groups. A counting sort
then deals the cities into progressions: evenly spaced positions that one group's cities fill.
"""

from collections.abc import Iterable

import numpy as np

from polytour.problem.arrays import spans
from polytour.runtime.array_types import Array, Ints, Ints2, Ports
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run
from polytour.tunnels.euler import EulerPlanner, Stretch
from polytour.tunnels.placement import Placement

# The columns of a progression. A group's cursor has the same for what is left of its current
# progression, but with that progression's number in place of the group.
_GROUP, _POSITION, _STRIDE, _CITIES = range(4)
_PROGRESSION = _GROUP
_MANY_REPETITIONS = 2**12  # of a tour


def walk(
    placement: Placement, symmetric: bool, run: Run, *, undirected: bool = False
) -> tuple[Array, Array]:
    """The cities in visiting order, cycle after cycle, and the length of each cycle.

    If `undirected`, a tunnel's two ports count as one, which is its own opposite.
    """
    pairs, sizes = placement.groups()
    ports = placement.port_count
    if undirected:
        tunnels = pairs % (ports // 2)
        planner = EulerPlanner(tunnels, tunnels, ports, symmetric=True)
    else:
        planner = _planner(pairs, ports, symmetric)
    progressions, lengths = _progressions([(planner.tours(sizes.tolist()), 1)])
    return _deal(placement, pairs, progressions, run), lengths


def walk_shares(
    placement: Placement, shares: list[tuple[list[int], int]], symmetric: bool, run: Run
) -> tuple[Array, Array]:
    """The same for given cycles. A share is a cycle's count of each group, and its repetitions."""
    pairs, _ = placement.groups()
    planner = _planner(pairs, placement.port_count, symmetric)
    repeated_tours = [(list(planner.tours(sizes)), times) for sizes, times in shares]
    progressions, lengths = _progressions(repeated_tours)
    return _deal(placement, pairs, progressions, run), lengths


def _planner(pairs: Array, ports: int, symmetric: bool) -> EulerPlanner:
    opposites = (pairs + ports // 2) % ports
    return EulerPlanner(pairs, opposites, ports, symmetric)


def _progressions(repeated: Iterable[tuple[Iterable[list[Stretch]], int]]) -> tuple[Array, Array]:
    """The progressions of some tours and their repetitions, by group, and each tour's length."""
    parts = []
    lengths = []
    position = 0
    for tours, times in repeated:
        once, own_lengths = _progressions_of(tours)
        period = sum(own_lengths)
        once[:, _POSITION] += position
        parts.append(_repeated(once, period, times))
        lengths.append(np.tile(own_lengths, times))
        position += period * times
    progressions = np.vstack(parts)
    by_group = np.argsort(progressions[:, _GROUP], kind="stable")
    return progressions.take(by_group, axis=0), np.concatenate(lengths)


def _repeated(once: Array, period: int, times: int) -> Array:
    """These progressions, which fill so many positions, so many times in a row."""
    if times < _MANY_REPETITIONS or len(once) * times < period:
        progressions = np.tile(once, (times, 1, 1))
        progressions[:, :, _POSITION] += period * np.arange(times)[:, None]
        return progressions.reshape(-1, once.shape[1])
    # Each position begins a progression that runs through all the repetitions.
    cities = once[:, _CITIES]
    progressions = np.repeat(once, cities, axis=0)
    progressions[:, _POSITION] += progressions[:, _STRIDE] * spans(np.zeros_like(cities), cities)
    progressions[:, _STRIDE] = period
    progressions[:, _CITIES] = times
    return progressions


def _progressions_of(tours: Iterable[list[Stretch]]) -> tuple[Array, list[int]]:
    """Those that make up the tours, by position from 0, and the length of each tour."""
    progressions = []
    lengths = []
    position = 0
    for tour in tours:
        tour_start = position
        for steps, times in tour:
            stride = len(steps)
            for offset, step in enumerate(steps):
                group = step // 2
                progressions.append((group, position + offset, stride, times))
            position += stride * times
        lengths.append(position - tour_start)
    return np.array(progressions, dtype=np.int64), lengths


def _deal(placement: Placement, pairs: Array, progressions: Array, run: Run) -> Array:
    """A counting sort: each group's cities fill its progressions, lane after lane.

    A city's rank is its place among all cities when they are sorted by group.
    """
    order = np.empty(len(placement.ports), dtype=np.int64)
    groups = np.arange(len(pairs))
    group_of_ports = np.zeros((placement.port_count, placement.port_count), dtype=np.int64)
    group_of_ports[pairs[:, 0], pairs[:, 1]] = groups

    end_rank = np.cumsum(progressions[:, _CITIES])
    start_rank = end_rank - progressions[:, _CITIES]
    group_rank = start_rank[np.searchsorted(progressions[:, _GROUP], groups)]
    counts = placement.tally[:, pairs[:, 0], pairs[:, 1]]  # (lanes, groups)
    lane_rank = group_rank + counts.cumsum(axis=0) - counts

    def deal_lane(lane: int) -> None:
        current = np.searchsorted(end_rank, lane_rank[lane], side="right")
        current = np.minimum(current, len(progressions) - 1)
        filled = lane_rank[lane] - start_rank[current]  # by the earlier lanes
        cursors = progressions[current]
        cursors[:, _PROGRESSION] = current
        cursors[:, _POSITION] += cursors[:, _STRIDE] * filled
        cursors[:, _CITIES] -= filled

        cities = placement.lanes[lane]
        ports = placement.ports[cities]
        _scatter(ports, cities.start, group_of_ports, progressions, cursors, order)

    run.map(deal_lane, range(len(placement.lanes)))
    return order


@compiled
def _scatter(
    ports: Ports,
    first_city: int,
    group_of_ports: Ints2,
    progressions: Ints2,
    cursors: Ints2,
    order: Ints,
) -> None:
    """Put each city at its group's cursor, which moves on to the next progression when one is full.

    The indices are unsigned, so that they need no check for wrapping.
    """
    for row in range(len(ports)):
        group = np.uint64(group_of_ports[ports[row, 0], ports[row, 1]])
        if cursors[group, _CITIES] == 0:
            cursors[group, _PROGRESSION] += 1
            progression = cursors[group, _PROGRESSION]
            for field in range(_POSITION, _CITIES + 1):
                cursors[group, field] = progressions[progression, field]
        position = cursors[group, _POSITION]
        cursors[group, _POSITION] = position + cursors[group, _STRIDE]
        cursors[group, _CITIES] -= 1
        order[np.uint64(position)] = first_city + row
