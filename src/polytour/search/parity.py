"""Cuts from parity, for any model.

Add up some rows `a . x >= b`, and `-x >= -upper` for some columns. Halve the sum and round both
sides up: as x is whole and not negative, that still holds. It cuts off a solution if the sum of
the limits is odd, while the rows are nearly tight and nearly every coefficient that matters is
even. Finding such rows is linear algebra modulo 2. For tours this yields blossoms and combs.
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.jit import bit_count, compiled, helper
from polytour.runtime.kinds import Floats, Ints, Ints2
from polytour.runtime.run import Run
from polytour.search.model import ANY, Name, Rows, compressed

_MOST = 30  # cuts in a round
_SLACK = 0.9  # the least violated cut leaves so much of the unit that rounding gains
_LARGEST = 4000  # rows that are worth an elimination
_NOISE = 1e-6


class Halved(NamedTuple):
    rows: Rows
    parts: Array  # (cuts, rows) flags: what was added up
    lowered: Any  # (cuts, columns) sparse: 1 where `-x >= -upper` was added too


def parity_cuts(rows: Rows, upper: Array, values: Array, first: int, run: Run) -> Halved | None:
    """The deepest of those found. They are named by numbers from `first`."""
    slack = rows.matrix @ values - rows.lower
    is_own = np.array([name.kind != "half" for name in rows.names])  # cuts of cuts grow dense
    tight = np.flatnonzero(is_own & (rows.lower > -ANY) & (slack < _SLACK))
    if len(tight) > _LARGEST:
        return None
    is_high = 2 * values > upper
    distance = np.where(is_high, upper - values, values)  # what an odd coefficient gives away

    # The bits of a sum: the columns that matter, then the rows in it, then the limit's parity.
    loose = np.flatnonzero(distance > _NOISE)
    weights = np.append(distance[loose], np.where(slack[tight] > _NOISE, slack[tight], 0))
    place = np.full(len(values), -1)
    place[loose] = np.arange(len(loose))
    limits = rows.lower - rows.matrix @ (upper * is_high)
    bits = np.zeros((len(tight), len(weights) // 64 + 1), dtype=np.int64)
    start, column = (each.astype(np.int64) for each in (rows.matrix.indptr, rows.matrix.indices))
    _pack(start, column, rows.matrix.data, tight, place, limits, len(loose), bits)
    given_away = np.empty(len(tight))
    _eliminate(bits, weights, np.argsort(-weights, kind="stable"), given_away)
    run.spend(50_000 + bits.size * len(loose) // 20 + rows.matrix.nnz)

    found = np.flatnonzero(given_away < _SLACK)
    found = found[np.argsort(given_away[found], kind="stable")][: 3 * _MOST]
    if not len(found):
        return None
    parts = np.zeros((len(found), len(rows.names)), dtype=bool)
    flags = np.unpackbits(bits[found].view(np.uint8), axis=1, bitorder="little")
    parts[:, tight] = flags[:, len(loose) : len(weights)]
    matrix, lower, lowered = _halved(rows, parts, upper, is_high)

    depth = (lower - matrix @ values) / np.sqrt(np.diff(matrix.indptr) + 1)
    best = np.argsort(-depth, kind="stable")[:_MOST]
    best = best[depth[best] > _NOISE]
    names = [Name.of("half", [first + at]) for at in range(len(best))]
    cuts = Rows(names, matrix[best], lower[best], np.full(len(best), ANY))
    return Halved(cuts, parts[best], lowered[best]) if len(best) else None


def _halved(rows: Rows, parts: Array, upper: Array, is_high: Array) -> tuple[Any, Array, Any]:
    sums = compressed(parts) @ rows.matrix
    lowered = sums.copy()
    lowered.data &= is_high[sums.indices]  # those that are odd and near their upper limit
    limits = parts @ np.where(rows.lower > -ANY, rows.lower, 0) - lowered @ upper
    sums.data = (sums.data - lowered.data + 1) >> 1
    sums.eliminate_zeros()
    return sums, (limits + 1) >> 1, lowered


@helper
def _flip(row: Ints, bit: int) -> None:
    row[bit >> 6] ^= np.int64(1) << (bit & 63)


@helper
def _has(row: Ints, bit: int) -> int:
    return row[bit >> 6] >> (bit & 63) & 1


@helper
def _size(first: Ints, second: Ints, mask: int) -> int:
    """The bits of the first row, after adding the second if the mask is -1."""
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
    place: Ints,
    limits: Ints,
    loose: int,
    bits: Ints2,
) -> None:
    for at in range(len(tight)):
        for entry in range(start[tight[at]], start[tight[at] + 1]):
            if factor[entry] & 1 and place[column[entry]] >= 0:
                _flip(bits[at], place[column[entry]])
        _flip(bits[at], loose + at)
        if limits[tight[at]] & 1:
            _flip(bits[at], loose + len(tight))


@compiled
def _eliminate(bits: Ints2, weights: Floats, order: Ints, given_away: Floats) -> None:
    """Gauss-Jordan elimination of the heaviest bits first, each by the shortest row that has it.

    Then each odd row is shortened with the even rows that give nothing away, and weighed.
    """
    count, odd = len(bits), len(weights)
    size = np.empty(count, np.int64)  # of a row that is not yet a pivot, else 0
    for row in range(count):
        size[row] = _size(bits[row], bits[row], 0)
    for bit in order:
        pivot = -1
        for row in range(count if weights[bit] else 0):
            if size[row] and _has(bits[row], bit) and (pivot < 0 or size[row] < size[pivot]):
                pivot = row
        for row in range(count if pivot >= 0 else 0):
            if row != pivot and _has(bits[row], bit):
                _add(bits[row], bits[pivot])
                size[row] = size[row] and _size(bits[row], bits[row], 0)
        if pivot >= 0:
            size[pivot] = 0
    for row in range(count):
        given_away[row] = 1 - _has(bits[row], odd)
        for bit in order:
            if given_away[row] >= 1 or not weights[bit]:
                break
            given_away[row] += weights[bit] * _has(bits[row], bit)
        for free in range(count if given_away[row] < 1 else 0):
            is_free = size[free] > 1 and not _has(bits[free], odd)
            if is_free and _size(bits[row], bits[free], -1) < _size(bits[row], bits[row], 0):
                _add(bits[row], bits[free])
