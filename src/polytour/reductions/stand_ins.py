"""Huge numbers that stand in for "no way", such as 1e20 or the largest integer, as infinities.

Left as they are, they would take all the precision that the other weights need. They are so large
that any cover which avoids them beats every cover which does not, so barring them changes nothing
as long as there is such a cover.
"""

import copy
from collections.abc import Iterator
from itertools import islice

import numpy as np

from polytour.problem.goal import Goal
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Weights
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks

LEAST_STAND_IN = 2**16  # in size, and also as a multiple of every other weight
_MAX_SIZES = 3  # of stand-ins in one table; each takes a copy of it
_EXPONENTS = 1100  # more than a float has on either side of 0


def without_stand_ins(cities: Array | Weights, goal: Goal, largest: float) -> list[Weights]:
    """For each size of stand-in, from the least, a copy in which those and all larger are infinite.

    No weight is greater in size than `largest`.
    """
    if not isinstance(cities, Hubs | Matrix):
        return []
    tables = _tables(cities)
    losing = 1 if goal.shortest or isinstance(cities, Hubs) else -1
    count = len(cities.to_hub) if isinstance(cities, Hubs) else cities.weights.shape[0]
    has_diagonal = isinstance(cities, Matrix) and tables[0].ndim == 2
    sample = np.abs(tables[0][:: len(tables[0]) // 8 + 1].astype(float))
    if (
        largest < LEAST_STAND_IN * sample[sample > 0].min(initial=np.inf)
        and (sample > 0).mean() > 0.9
        and sample.size > 10_000
    ):
        return []  # which spares a pass over a large table whose weights are all alike
    # A cover has at most two arcs for each city in each tour, and an arc at most two terms.
    ratio = max(LEAST_STAND_IN, 16 * count * (goal.tours or 1))
    may_loop = goal.depot is None and 1 in (
        goal.min_length,
        *np.ravel(goal.cycles if np.iterable(goal.cycles) else []),
    )
    thresholds = _thresholds(tables, losing, ratio, has_diagonal and not may_loop)
    return [_barring(cities, tables, losing, each) for each in islice(thresholds, _MAX_SIZES)]


def only_bars(cities: Hubs | Matrix) -> Weights:
    """A copy in which every arc that is not barred weighs 0."""
    return _with_tables(cities, [np.where(np.isinf(each), each, 0.0) for each in _tables(cities)])


def _tables(cities: Hubs | Matrix) -> list[Array]:
    if isinstance(cities, Hubs):
        return [cities.to_hub, cities.from_hub, *(cities.depot or ())]
    return [cities.weights.data if is_sparse(cities.weights) else cities.weights]


def _barring(cities: Hubs | Matrix, tables: list[Array], losing: int, threshold: float) -> Weights:
    barred = [
        np.where(losing * table.astype(float) >= threshold, losing * np.inf, table)
        for table in tables
    ]
    return _with_tables(cities, barred)


def _with_tables(cities: Hubs | Matrix, barred: list[Array]) -> Weights:
    has_diagonal = barred[0].ndim == 2
    if isinstance(cities, Hubs):
        return Hubs(barred[0], barred[1], (barred[2], barred[3]) if cities.depot else None)
    changed = copy.copy(cities)
    changed.weights = barred[0] if has_diagonal else copy.copy(cities.weights)
    if not has_diagonal:
        changed.weights.data = barred[0]
    return changed


def _thresholds(
    tables: list[Array], losing: int, ratio: int, skips_diagonal: bool
) -> Iterator[float]:
    """A power of two at the top of each wide gap between the sizes of the weights, ascending."""
    on_losing_side, on_other_side = np.zeros((2, 2 * _EXPONENTS), dtype=bool)
    has_zeros = False
    for table in tables:
        rows = table.reshape(len(table), -1)
        for part in chunks(*rows.shape):
            values = losing * rows[part].astype(float)
            if skips_diagonal:
                np.fill_diagonal(values[:, part], np.nan)
            values = values[np.isfinite(values)]
            exponents = np.frexp(values)[1] + _EXPONENTS
            on_losing_side[exponents[values > 0]] = on_other_side[exponents[values < 0]] = True
            has_zeros |= not values.all()
    present = np.flatnonzero(on_losing_side | on_other_side)
    steps = np.diff(present, prepend=0 if has_zeros and len(present) == 1 else present[:1])
    is_whole = any(table.dtype.kind != "f" for table in tables)
    for at in np.flatnonzero(steps > ratio.bit_length() + 1).tolist():
        exponent, below = int(present[at]) - _EXPONENTS, int(present[at] - steps[at]) - _EXPONENTS
        is_one_sided = not on_other_side[present[at] :].any()
        if 2 ** (exponent - 1) >= LEAST_STAND_IN and is_one_sided and not (is_whole and below > 53):
            yield 2.0 ** (exponent - 1)
