"""The optimum for a few cities, found again by the dynamic program of Bellman, Held and Karp.

A subset has a bit for each city.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ..form import require
from ..graph import Graph
from ..problem import Limits
from ..weights.base import BARRED
from ..work import Array, Work

_MAX_CITIES = 18
_NONE = -(2**62) + 1  # the weight of what does not exist; two of them still fit in 64 bits
_LOW_BITS = 10  # whose pairs of subsets are handled at once


def by_subsets(certificate: Any, graph: Graph) -> Fraction:
    """The best cycle on each subset, and then the best way to part the cities into such subsets."""
    fits = graph.count <= _MAX_CITIES and graph.grid.largest * graph.visits < 2**62
    require(fits, "claims to have tried all subsets of too many cities")
    has_copies = graph.problem.has_depot and graph.depot is None
    require(not has_copies, "is for a model that does not fit the problem")
    weights = graph.table()
    weights[weights == BARRED] = _NONE

    limits = graph.limits
    last = graph.count - 1
    if graph.depot is not None:
        # The depot is the last city. It is on every route, so it has no bit.
        cities = last
        cycles = _cycles_from(last, weights, graph)
    else:
        # Each cycle is taken to start at its last city, which for a tour is the last of all.
        cities = graph.count
        starts = [last] if limits.most == 1 else range(cities)
        cycles = np.full(1 << cities, _NONE)
        for start in starts:
            cycles[1 << start : 2 << start] = _cycles_from(start, weights, graph)

    if limits.most == 1:
        best = int(cycles[-1])
    elif limits.exactly is None:
        best = _best_within(limits, cycles, cities, graph.work)
    else:
        best = _best_of_lengths(limits.exactly.tolist(), cycles, cities, graph.work)
    return graph.in_user_units(best)


def _of_lengths(cycles: Array, shortest: int, longest: int) -> Array:
    sizes = np.bitwise_count(np.arange(len(cycles)))
    return np.where((shortest <= sizes) & (sizes <= longest), cycles, _NONE)


def _best_within(limits: Limits, cycles: Array, cities: int, work: Work) -> int:
    """Take the cycles away one by one, each time that of the last city which is left.

    After k of them, what is left lies among all but the last k cities. `rest` holds the best way to
    cover each such subset by as many cycles as are still allowed.
    """
    cycles = _of_lengths(cycles, limits.min_length, limits.max_length)
    rest = np.full(1 << (cities - limits.most), _NONE)
    rest[0] = 0
    for taken in range(limits.most - 1, 0, -1):
        blocks = [np.array([0 if taken >= limits.fewest else _NONE])]
        for last in range(cities - taken):
            with_last = cycles[1 << last : 2 << last]
            blocks.append(_best_unions(with_last, rest[: 1 << last], last, work))
        rest = np.concatenate(blocks)
    return _best_whole(cycles[1 << (cities - 1) :], rest)


def _best_of_lengths(lengths: list[int], cycles: Array, cities: int, work: Work) -> int:
    """Adds one cycle at a time. `covers` holds the best cover of each subset by those so far."""
    first, *others, last = [_of_lengths(cycles, length, length) for length in lengths]
    covers = first
    for cycle in others:
        covers = _best_unions(covers, cycle, cities, work)
    return _best_whole(covers, last)


def _best_whole(first: Array, second: Array) -> int:
    """The best sum over a subset and its complement."""
    return int(_plus(first, second[::-1]).max())


def _plus(first: Array, second: Array) -> Array:
    return np.where(np.minimum(first, second) == _NONE, _NONE, first + second)


def _holds(subsets: Array, city: int) -> Array:
    return (subsets >> city) & 1 == 1


def _cycles_from(start: int, weights: Array, graph: Graph) -> Array:
    """For each subset of the earlier cities, the heaviest cycle through it and the start."""
    subsets = np.arange(1 << start)
    sizes = np.bitwise_count(subsets)
    # paths[subset, city] is the heaviest path from the start through the subset to that city.
    paths = np.full((len(subsets), start + 1), _NONE)
    paths[0, start] = 0
    cycles = np.full(len(subsets), _NONE)
    cycles[0] = weights[start, start]

    for size in range(start):
        graph.work.tick()
        layer = subsets[sizes == size]
        for city in range(start):
            visited = layer[~_holds(layer, city)]
            longer = visited | (1 << city)
            steps = _plus(paths[visited], weights[: start + 1, city])
            may_go_on, may_close = _steps_allowed(longer, city, start, graph)
            paths[longer, city] = steps.max(axis=1, where=may_go_on, initial=_NONE)
            last_step = steps.max(axis=1, where=may_close, initial=_NONE)
            cycles[longer] = np.maximum(cycles[longer], _plus(last_step, weights[city, start]))

    # A cycle holds both ends of a fixed arc or neither, and a fixed loop is a cycle of its own.
    members = subsets | (1 << start)
    for tail, head in graph.fixed.tolist():
        if graph.depot in (tail, head):
            continue
        cycles[_holds(members, tail) != _holds(members, head)] = _NONE
        if tail == head == start:
            cycles[1:] = _NONE
    return cycles


def _steps_allowed(subsets: Array, city: int, start: int, graph: Graph) -> tuple[Array, Array]:
    """Flags by subset and by the city before: may a path take `city` next and go on, or close?

    A city may join a path only if its fixed arcs to the cities already on it are the step that it
    joins by, or the arc that closes the cycle. Ignoring any other fixed arc only weakens the bound.
    """
    may_go_on = np.ones((len(subsets), start + 1), dtype=bool)
    may_close = may_go_on.copy()
    for (tail, head), is_edge in zip(graph.fixed.tolist(), graph.is_either_way, strict=True):
        other = head if city == tail else tail
        if city not in (tail, head) or other > start:
            continue
        may_enter_by_it = is_edge or city != tail
        may_leave_by_it = is_edge or city != head

        is_step = np.zeros(start + 1, dtype=bool)  # for each city before, whether it is this arc
        is_step[other] = may_enter_by_it
        is_on_path = _holds(subsets | (1 << start), other)
        is_missed = is_on_path[:, None] & ~is_step
        may_go_on &= ~is_missed
        if not (other == start and may_leave_by_it):
            may_close &= ~is_missed
    return may_go_on, may_close


def _best_unions(first: Array, second: Array, cities: int, work: Work) -> Array:
    """For each subset, the best sum over the ways to split it in two.

    The tables get a row for each choice of the high bits. All splits of the low bits are then
    handled at once, for one split of the high bits after another.
    """
    low_bits = min(cities, _LOW_BITS)
    first = first.reshape(-1, 1 << low_bits)
    second = second.reshape(-1, 1 << low_bits)
    first_has_any = np.asarray((first > _NONE).any(axis=1))
    second_has_any = np.asarray((second > _NONE).any(axis=1))

    low, other_low = _disjoint_pairs(low_bits)
    union_starts = np.flatnonzero(np.diff(low | other_low, prepend=-1))
    best = np.full(first.shape, _NONE)
    for high, other_high in zip(*_disjoint_pairs(cities - low_bits), strict=True):
        work.tick()
        if first_has_any[high] and second_has_any[other_high]:
            sums = _plus(first[high, low], second[other_high, other_low])
            row = high | other_high
            best[row] = np.maximum(best[row], np.maximum.reduceat(sums, union_starts))
    return best.reshape(-1)


def _disjoint_pairs(bits: int) -> tuple[Array, Array]:
    """All pairs of disjoint subsets of so many cities, in the order of their unions."""
    one = np.zeros(1, dtype=np.int64)
    other = np.zeros(1, dtype=np.int64)
    for city in range(bits):
        # The city is in neither, in the one, or in the other.
        bit = 1 << city
        one = np.concatenate([one, one | bit, one])
        other = np.concatenate([other, other, other | bit])
    order = np.argsort(one | other, kind="stable")
    return one[order], other[order]
