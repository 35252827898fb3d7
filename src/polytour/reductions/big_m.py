"""Big-M values, such as 1e20 or the largest integer for "no way", as infinities.

Left as they are, they would take all the precision that the other weights need. They are so large
that any cover which avoids them beats every cover which does not, so barring them changes nothing
as long as there is such a cover.
"""

import copy
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from polytour.errors import InputError, TooLarge
from polytour.problem.cities import Weights
from polytour.problem.problem import Problem
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix
from polytour.reductions.base import Reduction
from polytour.reductions.instance import Instance, instance_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_LEAST_BIG_M = 2**16  # in size, and also as a multiple of every other weight
_MAX_SIZES = 3  # of big-M values in one table; each takes a copy of it
_EXPONENTS = 1100  # more than a float has on either side of 0


class BarringBigM(Reduction[Instance]):
    """Number 1 bars all the big-M values, number 2 all but the least size, and so on."""

    def __init__(self, instance: Instance, number: int, threshold: float) -> None:
        self._instance = instance
        self.number = number
        self.threshold = threshold
        instance.big_m = threshold

    def reduced(self, run: Run) -> Instance:
        return self._instance


class Formulations(NamedTuple):
    """The ways to take a problem's weights. The first that leaves a cover is the right one."""

    barrings: list[BarringBigM]
    literal: Instance | TooLarge

    def as_given(self) -> Instance:
        if isinstance(self.literal, TooLarge):
            raise self.literal
        return self.literal


def formulations_of(problem: Problem, run: Run) -> Formulations:
    """Big-M values are only looked for if the weights cannot be solved exactly as they stand."""
    try:
        literal = instance_of(problem, run)
    except TooLarge as error:
        return Formulations(_barrings(problem, np.inf, run), error)
    if literal.oracle.scale or literal.oracle.longest < _LEAST_BIG_M:
        return Formulations([], literal)
    return Formulations(_barrings(problem, float(literal.oracle.longest), run), literal)


def only_bars(weights: Weights) -> Weights:
    """A copy in which every arc that is not barred weighs 0."""
    assert isinstance(weights, Hubs | Matrix)
    return _with_tables(weights, [np.where(np.isinf(each), each, 0.0) for each in _tables(weights)])


def _barrings(problem: Problem, largest: float, run: Run) -> list[BarringBigM]:
    """No weight is greater in size than `largest`."""
    weights = problem.weights
    if not isinstance(weights, Hubs | Matrix):
        return []
    tables = _tables(weights)
    if _are_all_alike(tables[0], largest):
        return []
    layout = problem.layout
    losing = -int(problem.sense)  # the sign of the weights that a good cover avoids
    # A cover has at most two arcs for each city in each tour, and an arc at most two terms.
    ratio = max(_LEAST_BIG_M, 16 * layout.rows * layout.tours)
    has_diagonal = isinstance(weights, Matrix) and tables[0].ndim == 2
    may_loop = layout.lengths.min_length == 1 and not layout.has_depot
    thresholds = _thresholds(tables, losing, ratio, skips_diagonal=has_diagonal and not may_loop)

    barrings: list[BarringBigM] = []
    for threshold in islice(thresholds, _MAX_SIZES):
        barred = [_barred_from(table, losing, threshold) for table in tables]
        changed = replace(problem, weights=_with_tables(weights, barred))
        with suppress(InputError):  # as when a fixed arc has a big-M value
            barrings.append(BarringBigM(instance_of(changed, run), len(barrings) + 1, threshold))
    return barrings


def _are_all_alike(table: Array, largest: float) -> bool:
    """A look at a few rows, which can spare a pass over a large table. It decides no proof."""
    sample = np.abs(table[:: len(table) // 8 + 1].astype(float))
    if sample.size <= 10_000 or (sample > 0).mean() <= 0.9:
        return False
    return bool(largest < _LEAST_BIG_M * sample[sample > 0].min())


def _tables(weights: Hubs | Matrix) -> list[Array]:
    if isinstance(weights, Hubs):
        return [weights.to_hub, weights.from_hub, *(weights.depot or ())]
    if is_sparse(weights.weights):
        return [weights.weights.data]
    return [weights.weights]


def _with_tables(weights: Hubs | Matrix, tables: list[Array]) -> Weights:
    """The inverse of `_tables`."""
    if isinstance(weights, Hubs):
        depot = (tables[2], tables[3]) if weights.depot else None
        hubs = Hubs(tables[0], tables[1], depot)
        hubs._labels = weights._labels
        return hubs
    changed = copy.copy(weights)
    if is_sparse(weights.weights):
        changed.weights = copy.copy(weights.weights)
        changed.weights.data = tables[0]
    else:
        changed.weights = tables[0]
    return changed


def _barred_from(table: Array, losing: int, threshold: float) -> Array:
    return np.where(losing * table.astype(float) >= threshold, losing * np.inf, table)


def _thresholds(
    tables: list[Array], losing: int, ratio: int, *, skips_diagonal: bool
) -> Iterator[float]:
    """A power of two at the top of each wide gap between the sizes of the weights, ascending."""
    on_losing_side, on_other_side, has_zeros = _exponents_in(tables, losing, skips_diagonal)
    present = np.flatnonzero(on_losing_side | on_other_side).tolist()
    if has_zeros and len(present) == 1:
        present.insert(0, 0)  # zeros count as a size only if there is just one other
    has_integers = any(table.dtype.kind != "f" for table in tables)
    for lower, upper in pairwise(present):
        is_wide = upper - lower > ratio.bit_length() + 1
        threshold = 2.0 ** (upper - _EXPONENTS - 1)
        is_one_sided = not on_other_side[upper:].any()
        would_round_integers = has_integers and lower - _EXPONENTS > 53
        if is_wide and threshold >= _LEAST_BIG_M and is_one_sided and not would_round_integers:
            yield threshold


def _exponents_in(
    tables: list[Array], losing: int, skips_diagonal: bool
) -> tuple[Array, Array, bool]:
    """Flags for the binary exponents on the losing side and on the other, and whether 0 occurs."""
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
            on_losing_side[exponents[values > 0]] = True
            on_other_side[exponents[values < 0]] = True
            has_zeros = has_zeros or not values.all()
    return on_losing_side, on_other_side, has_zeros
