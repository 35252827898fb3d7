"""The optimum for a few cities, found again by dynamic programming over their subsets.

It is written apart from the solver's, in plain NumPy. A subset has a bit for each city.
"""

import numpy as np

from polytour.checking.form import require
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_MAX_CITIES = 18
_NONE = -(2**62) + 1  # the weight of what does not exist; two of them still fit in 64 bits
_LOW_BITS = 10  # whose pairs of subsets are handled at once


def best_by_subsets(arcs: ArcWeights, run: Run) -> int:
    require(
        arcs.count <= _MAX_CITIES and arcs.largest * arcs.visits < 2**62,
        "claims to have tried all subsets of too many cities",
    )
    asked, cities, weights = (
        arcs.instance.asked,
        arcs.count - (arcs.depot is not None),
        arcs.table(run),
    )
    weights = np.where(weights < -arcs.largest, _NONE, weights)
    starts = [arcs.count - 1] if arcs.depot is not None or asked.most == 1 else range(cities)
    closed = np.full(1 << cities, _NONE)
    for start in starts:
        closed[(arcs.depot is None) << start :][: 1 << start] = _cycles_from(start, weights, arcs)
    if asked.most == 1:
        return int(closed[-1])

    sizes, covers, best = np.bitwise_count(np.arange(1 << cities)), None, _NONE
    slots = [(length, length) for length in asked.exactly or ()] or [
        (asked.min_length, asked.max_length)
    ] * asked.most
    for number, (shortest, longest) in enumerate(slots, 1):
        cycles = np.where((shortest <= sizes) & (sizes <= longest), closed, _NONE)
        covers = cycles if covers is None else _best_unions(covers, cycles, cities)
        best = max(best, int(covers[-1])) if number >= asked.fewest else best
    return best


def _plus(first: Array, second: Array) -> Array:
    return np.where(np.minimum(first, second) == _NONE, _NONE, first + second)


def _cycles_from(start: int, weights: Array, arcs: ArcWeights) -> Array:
    """For each subset of the earlier cities, the heaviest cycle through it and the start.

    A city may join a path only if its fixed arcs to the cities already on it are the step that it
    joins by, or the arc that closes the cycle. Ignoring any other fixed arc only weakens the bound.
    """
    subsets, fixed = np.arange(1 << start), arcs.instance.fixed.tolist()
    paths, closed = np.full((1 << start, start + 1), _NONE), np.full(1 << start, _NONE)
    paths[0, start], closed[0], sizes = 0, weights[start, start], np.bitwise_count(subsets)
    for size in range(start):
        layer = subsets[sizes == size]
        for city in range(start):
            visited = layer[layer >> city & 1 == 0]
            steps = _plus(paths[visited], weights[: start + 1, city])
            going_on = steps.copy()
            for tail, head in fixed:
                other = tail + head - city
                if city in (tail, head) and other <= start:
                    is_there = ((visited | 1 << start | 1 << city) >> other & 1 == 1)[:, None]
                    is_broken = is_there & (
                        (np.arange(start + 1) != other) | (city == tail and not arcs.symmetric)
                    )
                    going_on[is_broken] = _NONE
                    steps[is_broken & (other != start or (city == head and not arcs.symmetric))] = (
                        _NONE
                    )
            longer = visited | 1 << city
            paths[longer, city] = going_on.max(axis=1)
            closed[longer] = np.maximum(
                closed[longer], _plus(steps.max(axis=1), weights[city, start])
            )
    members = subsets | 1 << start
    for tail, head in (arc for arc in fixed if arcs.depot not in arc):
        closed[
            (members >> tail & 1 != members >> head & 1) | ((tail == head == start) & (subsets > 0))
        ] = _NONE
    return closed


def _best_unions(first: Array, second: Array, cities: int) -> Array:
    """For each subset, the best sum over the ways to split it in two."""
    low_bits, best = min(cities, _LOW_BITS), np.full(len(first), _NONE)
    one, other = _disjoint_pairs(low_bits)
    starts = np.flatnonzero(np.diff(one | other, prepend=-1))
    first, second, rows = (each.reshape(-1, 1 << low_bits) for each in (first, second, best))
    is_used = [np.asarray((each > _NONE).any(axis=1)) for each in (first, second)]
    for high, other_high in zip(*_disjoint_pairs(cities - low_bits), strict=True):
        if is_used[0][high] and is_used[1][other_high]:
            sums = np.maximum.reduceat(_plus(first[high, one], second[other_high, other]), starts)
            rows[high | other_high] = np.maximum(rows[high | other_high], sums)
    return best


def _disjoint_pairs(bits: int) -> tuple[Array, Array]:
    """All pairs of disjoint subsets of so many cities, in the order of their unions."""
    one = other = np.zeros(1, dtype=np.int64)
    for bit in range(bits):
        one, other = (
            np.concatenate([one, one | 1 << bit, one]),
            np.concatenate([other, other, other | 1 << bit]),
        )
    order = np.argsort(one | other, kind="stable")
    return one[order], other[order]
