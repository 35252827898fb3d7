"""Safe dual bounds: lower bounds in exact integers, from any multipliers.

For multipliers y on the rows, `cost . x = (cost - y A) . x + y . (A x)`. Each term on the right is
least at one end of its column's or row's range, and the sum of those least values is a true bound.
HiGHS only proposes y, so its tolerances can weaken a bound but never falsify it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import kernel
from polytour.search.rows import INFINITY, RowKey

INFEASIBLE = INFINITY**2  # the bound of a node that holds no solution
LOWER, UPPER = 0, 1  # the two rows of an array of ranges
MAX_PRODUCT = 2.0**61  # `multipliers @ matrix` stays in 64-bit integers below this
_MAX_DUAL = 2.0**100  # a larger one, or one that is not a number, counts as 0
_DIGIT_BITS = 20  # of a large multiplier, that are multiplied at a time


class Box(NamedTuple):
    """The ranges of the columns and of the rows, as two (2, count) arrays."""

    columns: Array
    rows: Array

    @property
    def is_empty(self) -> bool:
        return any((ranges[LOWER] > ranges[UPPER]).any() for ranges in self)


@dataclass(frozen=True)
class DualBound:
    """No solution costs less than `scaled / 2**shift`. The arrays are on the same scale."""

    scaled: int
    shift: int
    reduced: Array  # the reduced cost of each column
    keys: list[RowKey]
    multipliers: Array  # one for each of those rows
    is_farkas: bool = False  # the costs count as 0, so a positive bound proves infeasibility

    @property
    def loss(self) -> int:
        return self.unscaled(self.scaled)

    def unscaled(self, scaled: int) -> int:
        """The bound on the loss that follows from one on this scale."""
        if self.is_farkas:
            return INFEASIBLE if scaled > 0 else 0
        return -shifted(-scaled, -self.shift)  # rounded up, as losses are integers


def whole_multipliers(matrix: Any, duals: Array) -> Array:
    """The duals, rounded. They are Python's integers if their products might overflow 64 bits."""
    duals = np.rint(np.where(np.abs(duals) < _MAX_DUAL, duals, 0))
    if _products_fit(matrix, np.abs(duals)):
        return duals.clip(-(2.0**62), 2.0**62).astype(np.int64)
    return np.array([int(dual) for dual in duals.tolist()], dtype=object)


def _products_fit(matrix: Any, sizes: Array) -> bool:
    """Whether multipliers of these sizes keep to 64 bits. A rough estimate mostly settles it."""
    largest_entry = max(matrix.data.max(initial=1), -matrix.data.min(initial=0))
    if sizes.sum() * largest_entry < MAX_PRODUCT:
        return True
    return (abs(matrix).T @ sizes).max() < MAX_PRODUCT


def product(multipliers: Array, matrix: Any) -> Array:
    """`multipliers @ matrix`. Python's integers are split into digits that 64 bits can handle."""
    if multipliers.dtype != object:
        return _product(multipliers, matrix)
    signs = np.where(multipliers < 0, -1, 1)
    sizes = np.abs(multipliers)
    longest = int(sizes.max(initial=0)).bit_length()
    digit_mask = (1 << _DIGIT_BITS) - 1
    total = np.zeros(matrix.shape[1], dtype=object)
    for bits in range(0, longest, _DIGIT_BITS):
        digits = ((sizes >> bits) & digit_mask).astype(np.int64)
        total += _product(signs * digits, matrix).astype(object) << bits
    return total


def _product(multipliers: Array, matrix: Any) -> Array:
    total = np.zeros(matrix.shape[1], dtype=np.int64)
    start = matrix.indptr.astype(np.int64, copy=False)
    columns = matrix.indices.astype(np.int64, copy=False)
    _add_rows(multipliers, start, columns, matrix.data, total)
    return total


@kernel
def _add_rows(multipliers: Ints, start: Ints, columns: Ints, factors: Ints, total: Ints) -> None:
    """Unlike SciPy's product it skips the rows without a multiplier, which are most of the cuts."""
    for row in range(len(multipliers)):
        multiplier = multipliers[row]
        if multiplier == 0:
            continue
        for entry in range(start[row], start[row + 1]):
            total[np.uint64(columns[entry])] += multiplier * factors[entry]


def has_finite_side(multipliers: Array, ranges: Array) -> Array:
    """Flags the rows that have a limit on the side that the sign of their multiplier selects."""
    return np.abs(_minimising_ends(multipliers, ranges)) < INFINITY


def least_value(factors: Array, ranges: Array) -> int:
    """The minimum of `factors . x` over the ranges, which must be finite where it is attained."""
    return dot(factors, _minimising_ends(factors, ranges))


def shifted(value: Any, bits: int) -> Any:
    """`value * 2**bits`, rounded down."""
    return value << bits if bits >= 0 else value >> -bits


def _minimising_ends(factors: Array, ranges: Array) -> Array:
    return np.where(factors < 0, ranges[UPPER], ranges[LOWER])
