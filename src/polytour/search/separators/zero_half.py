"""Separation of zero-half cuts ({0, 1/2}-Chvatal-Gomory cuts), for any model.

Add up some rows `a . x >= b`, and `-x >= -upper` for some columns. Halve the sum and round both
sides up, which is valid as x is integral and not negative. The cut is violated if the sum of the
right-hand sides is odd, while the rows are nearly tight and nearly every coefficient of a
fractional column is even. Gaussian elimination modulo 2 finds such sums. For tours they include
blossom and comb inequalities.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Ints, Ints2
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run
from polytour.search.bit_vectors import (
    add_vector,
    count_bits,
    count_bits_of_sum,
    flip_bit,
    has_bit,
)
from polytour.search.rows import INFINITY, MIN_VIOLATION, RowKey, Rows, compressed

_MAX_SLACK = 0.9  # a sum with a total slack of 1 or more gives no violated cut
_HALVED_KINDS = ("half", "dominoes")  # are left out of the sums, as cuts of cuts grow dense
_SUMS_PER_CUT = 3  # that are written out, for each cut that is wanted
_ZERO = 1e-6


class ZeroHalfCuts(NamedTuple):
    rows: Rows
    summed: Array  # (cuts, rows of the LP) flags: the rows that were added up
    complemented: Any  # (cuts, columns) sparse: 1 where `-x >= -upper` was added too


class _System(NamedTuple):
    """Sums of rows modulo 2.

    A sum is a vector of bits: its odd coefficients on the columns that are not at a limit, then
    the rows that it holds, then the parity of its right-hand side.
    """

    sums: Ints2  # (tight rows, words); at first each is a single row
    slack_of_bit: Floats  # what each bit, other than the parity, adds to the slack of a sum
    first_row_bit: int


def zero_half_cuts(
    rows: Rows, upper: Array, values: Array, violating: Array, numbers: Iterator[int], run: Run
) -> ZeroHalfCuts | None:
    """The most efficacious cuts that are found at `values`, of those that `violating` violates.

    Each cut's key is the next of the `numbers`.
    """
    most_cuts = run.params.zero_half_cuts_per_round
    slack = rows.matrix @ values - rows.lower
    is_rank_one = np.array([key.kind not in _HALVED_KINDS for key in rows.keys])
    tight = np.flatnonzero(is_rank_one & (rows.lower > -INFINITY) & (slack < _MAX_SLACK))
    if len(tight) > run.params.max_zero_half_rows:
        return None

    system = _system_of(rows, tight, slack[tight], upper, values)
    holds_tight_row = _odd_sums(system, most=_SUMS_PER_CUT * most_cuts)
    run.spend(50_000 + system.sums.size * system.first_row_bit // 20 + rows.matrix.nnz)
    if not len(holds_tight_row):
        return None
    summed = np.zeros((len(holds_tight_row), len(rows.keys)), dtype=bool)
    summed[:, tight] = holds_tight_row
    matrix, lower, complemented = _halved(rows, summed, upper, values)

    best = _most_efficacious(matrix, lower, values, violating)[:most_cuts]
    if not len(best):
        return None
    keys = [RowKey.of("half", [next(numbers)]) for _ in best]
    cuts = Rows(keys, matrix[best], lower[best], np.full(len(best), INFINITY))
    return ZeroHalfCuts(cuts, summed[best], complemented[best])


def _is_complemented(upper: Array, values: Array) -> Array:
    """Flags the columns that are nearer to their upper limit than to 0."""
    return 2 * values > upper


def _system_of(rows: Rows, tight: Array, slack: Array, upper: Array, values: Array) -> _System:
    """The rows `tight`, which have this slack, as vectors of bits."""
    is_complemented = _is_complemented(upper, values)
    distance = np.where(is_complemented, upper - values, values)  # the slack of an odd coefficient
    inner = np.flatnonzero(distance > _ZERO)
    bit_of_column = np.full(len(values), -1)
    bit_of_column[inner] = np.arange(len(inner))
    slack_of_bit = np.append(distance[inner], np.where(slack > _ZERO, slack, 0))
    right_sides = rows.lower - rows.matrix @ np.where(is_complemented, upper, 0)

    words = len(slack_of_bit) // 64 + 1
    system = _System(np.zeros((len(tight), words), dtype=np.int64), slack_of_bit, len(inner))
    start = rows.matrix.indptr.astype(np.int64)
    column = rows.matrix.indices.astype(np.int64)
    _pack(start, column, rows.matrix.data, right_sides, tight, bit_of_column, system)
    return system


def _odd_sums(system: _System, most: int) -> Array:
    """(sums, tight rows) flags for odd sums with little slack, the least first."""
    order = np.argsort(-system.slack_of_bit, kind="stable")
    size = np.empty(len(system.sums), dtype=np.int64)
    total_slack = np.empty(len(system.sums))
    _eliminate(system, order, size, total_slack)
    found = np.flatnonzero(total_slack < _MAX_SLACK)
    found = found[np.argsort(total_slack[found], kind="stable")][:most]
    flags = np.unpackbits(system.sums[found].view(np.uint8), axis=1, bitorder="little")
    return flags[:, system.first_row_bit : len(system.slack_of_bit)]


def _halved(rows: Rows, summed: Array, upper: Array, values: Array) -> tuple[Any, Array, Any]:
    """The cuts' coefficients and right-hand sides, and the columns that each one complements."""
    sums = compressed(summed) @ rows.matrix
    complemented = sums.copy()
    # The lowest bit is left, so only an odd coefficient is complemented.
    complemented.data &= _is_complemented(upper, values)[sums.indices]
    finite_lower = np.where(rows.lower > -INFINITY, rows.lower, 0)
    right_sides = summed @ finite_lower - complemented @ upper

    sums.data = (sums.data - complemented.data + 1) >> 1
    sums.eliminate_zeros()
    lower = (right_sides + 1) >> 1
    return sums, lower, complemented


def _most_efficacious(matrix: Any, lower: Array, values: Array, violating: Array) -> Array:
    """The places of the cuts that both points violate, the most efficacious at `values` first."""
    efficacy = (lower - matrix @ values) / np.sqrt(np.diff(matrix.indptr) + 1)
    is_violated = matrix @ violating < lower - MIN_VIOLATION
    places = np.flatnonzero((efficacy > _ZERO) & is_violated)
    return places[np.argsort(-efficacy[places], kind="stable")]


@kernel
def _pack(
    start: Ints,
    column: Ints,
    factor: Ints,
    right_sides: Ints,
    tight: Ints,
    bit_of_column: Ints,
    system: _System,
) -> None:
    """Write each tight row of a compressed sparse matrix as a vector of bits."""
    parity_bit = len(system.slack_of_bit)
    for at in range(len(tight)):
        row = tight[at]
        vector = system.sums[at]
        for entry in range(start[row], start[row + 1]):
            if factor[entry] & 1 and bit_of_column[column[entry]] >= 0:
                flip_bit(vector, bit_of_column[column[entry]])
        flip_bit(vector, system.first_row_bit + at)
        if right_sides[row] & 1:
            flip_bit(vector, parity_bit)


@kernel
def _eliminate(system: _System, order: Ints, size: Ints, total_slack: Floats) -> None:
    """Gauss-Jordan elimination on the bits that have slack, in `order`, the most slack first.

    It fills in each sum's total slack, which is at least 1 if the sum is of no use. Meanwhile
    `size` holds how many bits each sum has, or 0 once it has been a pivot.
    """
    sums = system.sums
    for row in range(len(sums)):
        size[row] = count_bits(sums[row])
    for bit in order:
        if system.slack_of_bit[bit] == 0:
            break
        pivot = _sparsest_with(sums, size, bit)
        if pivot >= 0:
            _clear_bit(sums, size, bit, pivot)
    for row in range(len(sums)):
        total_slack[row] = _total_slack(sums[row], system.slack_of_bit, order)
        if total_slack[row] < 1:
            _make_sparser(sums, size, row, len(system.slack_of_bit))


@helper
def _sparsest_with(sums: Ints2, size: Ints, bit: int) -> int:
    """The sparsest sum that has this bit and has not been a pivot, or -1."""
    best = -1
    for row in range(len(sums)):
        if size[row] and has_bit(sums[row], bit) and (best < 0 or size[row] < size[best]):
            best = row
    return best


@helper
def _clear_bit(sums: Ints2, size: Ints, bit: int, pivot: int) -> None:
    """Add the pivot to every other sum that has this bit."""
    for row in range(len(sums)):
        if row != pivot and has_bit(sums[row], bit):
            add_vector(sums[row], sums[pivot])
            if size[row]:
                size[row] = count_bits(sums[row])
    size[pivot] = 0


@helper
def _total_slack(vector: Ints, slack_of_bit: Floats, order: Ints) -> float:
    """That of an odd sum, which is only added up until it reaches 1. An even sum gets 1."""
    parity_bit = len(slack_of_bit)
    if not has_bit(vector, parity_bit):
        return 1.0
    total = 0.0
    for bit in order:
        if total >= 1 or slack_of_bit[bit] == 0:
            break
        if has_bit(vector, bit):
            total += slack_of_bit[bit]
    return total


@helper
def _make_sparser(sums: Ints2, size: Ints, row: int, parity_bit: int) -> None:
    """Add to this sum any even sum without slack that leaves it with fewer bits."""
    vector = sums[row]
    for other in range(len(sums)):
        is_free = size[other] > 1 and not has_bit(sums[other], parity_bit)
        if is_free and count_bits_of_sum(vector, sums[other]) < count_bits(vector):
            add_vector(vector, sums[other])
