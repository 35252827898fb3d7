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
from polytour.runtime.jit import bit_count, compiled, helper
from polytour.runtime.run import Run
from polytour.search.rows import INFINITY, MIN_VIOLATION, RowKey, Rows, compressed

_CUTS_PER_ROUND = 30
_MAX_SLACK = 0.9  # a sum with a total slack of 1 or more gives no violated cut
_MAX_ROWS = 4000  # beyond which the elimination takes too long
_HALVED_KINDS = "half", "dominoes"  # are left out of the sums, as cuts of cuts grow dense
_ZERO = 1e-6


class ZeroHalfCuts(NamedTuple):
    rows: Rows
    summed: Array  # (cuts, rows of the LP) flags: the rows that were added up
    complemented: Any  # (cuts, columns) sparse: 1 where `-x >= -upper` was added too


def zero_half_cuts(
    rows: Rows, upper: Array, values: Array, violating: Array, numbers: Iterator[int], run: Run
) -> ZeroHalfCuts | None:
    """The most efficacious cuts that are found at `values`, of those that `violating` violates."""
    slack = rows.matrix @ values - rows.lower
    is_rank_one = np.array([key.kind not in _HALVED_KINDS for key in rows.keys])
    tight = np.flatnonzero(is_rank_one & (rows.lower > -INFINITY) & (slack < _MAX_SLACK))
    if len(tight) > _MAX_ROWS:
        return None
    is_complemented = 2 * values > upper
    distance = np.where(is_complemented, upper - values, values)  # the slack of an odd coefficient

    # A sum is a vector of bits: its odd coefficients on the columns that are not at a limit, then
    # the rows that it holds, then the parity of its right-hand side.
    inner = np.flatnonzero(distance > _ZERO)
    slack_of_bit = np.append(distance[inner], np.where(slack[tight] > _ZERO, slack[tight], 0))
    bit_of_column = np.full(len(values), -1)
    bit_of_column[inner] = np.arange(len(inner))
    right_sides = rows.lower - rows.matrix @ (upper * is_complemented)
    bits = np.zeros((len(tight), len(slack_of_bit) // 64 + 1), dtype=np.int64)
    start, column = (each.astype(np.int64) for each in (rows.matrix.indptr, rows.matrix.indices))
    _pack(start, column, rows.matrix.data, tight, bit_of_column, right_sides, len(inner), bits)
    total_slack = np.empty(len(tight))
    _eliminate(bits, slack_of_bit, np.argsort(-slack_of_bit, kind="stable"), total_slack)
    run.spend(50_000 + bits.size * len(inner) // 20 + rows.matrix.nnz)

    found = np.flatnonzero(total_slack < _MAX_SLACK)
    found = found[np.argsort(total_slack[found], kind="stable")][: 3 * _CUTS_PER_ROUND]
    if not len(found):
        return None
    summed = np.zeros((len(found), len(rows.keys)), dtype=bool)
    flags = np.unpackbits(bits[found].view(np.uint8), axis=1, bitorder="little")
    summed[:, tight] = flags[:, len(inner) : len(slack_of_bit)]
    matrix, lower, complemented = _halved(rows, summed, upper, is_complemented)

    efficacy = (lower - matrix @ values) / np.sqrt(np.diff(matrix.indptr) + 1)
    best = np.flatnonzero((efficacy > _ZERO) & (matrix @ violating < lower - MIN_VIOLATION))
    best = best[np.argsort(-efficacy[best], kind="stable")[:_CUTS_PER_ROUND]]
    keys = [RowKey.of("half", [next(numbers)]) for _ in best]
    cuts = Rows(keys, matrix[best], lower[best], np.full(len(best), INFINITY))
    return ZeroHalfCuts(cuts, summed[best], complemented[best]) if len(best) else None


def _halved(
    rows: Rows, summed: Array, upper: Array, is_complemented: Array
) -> tuple[Any, Array, Any]:
    """The cuts' coefficients and right-hand sides, and the columns that each one complements."""
    sums = compressed(summed) @ rows.matrix
    complemented = sums.copy()
    complemented.data &= is_complemented[sums.indices]  # only where the coefficient is odd
    right_sides = summed @ np.where(rows.lower > -INFINITY, rows.lower, 0) - complemented @ upper
    sums.data = (sums.data - complemented.data + 1) >> 1
    sums.eliminate_zeros()
    return sums, (right_sides + 1) >> 1, complemented


@helper
def _flip(row: Ints, bit: int) -> None:
    row[bit >> 6] ^= np.int64(1) << (bit & 63)


@helper
def _has(row: Ints, bit: int) -> int:
    return row[bit >> 6] >> (bit & 63) & 1


@helper
def _size(first: Ints, second: Ints, mask: int) -> int:
    """How many bits the first vector has, after adding the second if the mask is -1."""
    size = 0
    for word in range(len(first)):
        size += bit_count(first[word] ^ (second[word] & mask))
    return size


@helper
def _add(row: Ints, other: Ints) -> None:
    for word in range(len(row)):
        row[word] ^= other[word]


@compiled
def _pack(
    start: Ints,
    column: Ints,
    factor: Ints,
    tight: Ints,
    bit_of_column: Ints,
    right_sides: Ints,
    first_row_bit: int,
    bits: Ints2,
) -> None:
    """Write each tight row of a compressed sparse matrix as a vector of bits."""
    for at in range(len(tight)):
        for entry in range(start[tight[at]], start[tight[at] + 1]):
            if factor[entry] & 1 and bit_of_column[column[entry]] >= 0:
                _flip(bits[at], bit_of_column[column[entry]])
        _flip(bits[at], first_row_bit + at)
        if right_sides[tight[at]] & 1:
            _flip(bits[at], first_row_bit + len(tight))


@compiled
def _eliminate(bits: Ints2, slack_of_bit: Floats, order: Ints, total_slack: Floats) -> None:
    """Gauss-Jordan elimination, the bits with most slack first, each by its sparsest vector.

    Then each odd sum gets its total slack, and is made sparser by adding even sums without slack.
    """
    count, parity_bit = len(bits), len(slack_of_bit)
    size = np.empty(count, np.int64)  # of a row that is not yet a pivot, else 0
    for row in range(count):
        size[row] = _size(bits[row], bits[row], 0)
    for bit in order:
        pivot = -1
        for row in range(count if slack_of_bit[bit] else 0):
            if size[row] and _has(bits[row], bit) and (pivot < 0 or size[row] < size[pivot]):
                pivot = row
        for row in range(count if pivot >= 0 else 0):
            if row != pivot and _has(bits[row], bit):
                _add(bits[row], bits[pivot])
                size[row] = size[row] and _size(bits[row], bits[row], 0)
        if pivot >= 0:
            size[pivot] = 0
    for row in range(count):
        total_slack[row] = 1 - _has(bits[row], parity_bit)
        for bit in order:
            if total_slack[row] >= 1 or not slack_of_bit[bit]:
                break
            total_slack[row] += slack_of_bit[bit] * _has(bits[row], bit)
        for free in range(count if total_slack[row] < 1 else 0):
            is_free = size[free] > 1 and not _has(bits[free], parity_bit)
            if is_free and _size(bits[row], bits[free], -1) < _size(bits[row], bits[row], 0):
                _add(bits[row], bits[free])
