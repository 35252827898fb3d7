"""The value of each city at each port, computed on demand from the city's row."""

import math

import numpy as np

from polytour.reductions.tables import Forms
from polytour.runtime.array_types import Array, Ints, Ints2, Rows
from polytour.runtime.jit import compiled, helper, inlined

BLOCK = 256  # cities evaluated side by side, so that the loops over them vectorise
NEVER = 2**60  # more than any difference of two values


@helper
def opposite(port: int, ports: int) -> int:
    return port + ports // 2 if port < ports // 2 else port - ports // 2


@compiled
def scratch(forms: Forms) -> Ints2:
    """The block that `fill` writes: a row for each port and each column, padded against cache
    conflicts.
    """
    return np.empty((len(forms.start) - 1 + len(forms.centre), BLOCK + 8), np.int64)


@helper
def _float(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@helper
def _sum_terms(forms: Forms, factor: Array, port: int, block: Array, count: int) -> None:
    """One port's linear form, on the centred columns that the last rows of the block hold."""
    ports, sums, first = len(forms.start) - 1, block[port], forms.start[port]
    for i in range(count if first == forms.start[port + 1] else 0):
        sums[i] = 0
    for term in range(first, forms.start[port + 1]):
        weight, cells, is_first = factor[term], block[ports + forms.column[term]], term == first
        if is_first:
            for i in range(count):
                sums[i] = weight * cells[i]
        else:
            for i in range(count):
                sums[i] += weight * cells[i]


@helper
def _amend_terms(forms: Forms, port: int, block: Ints2, count: int) -> bool:
    """Under L1 a form differs in one term from that of the port without its lowest bit.

    Wherever that is so, this adds the difference to that port's values. Returns whether it did.
    """
    ports, width, earlier = len(forms.start) - 1, len(forms.centre), port & (port - 1)
    own = forms.factor[forms.start[port] : forms.start[port + 1]]
    other = forms.factor[forms.start[earlier] : forms.start[earlier + 1]]
    differences = column = 0
    for j in range(width if len(own) == len(other) == width else 0):
        if own[j] != other[j]:
            differences, column = differences + 1, j
    if differences != 1:
        return False
    sums, base, cells = block[port], block[earlier], block[ports + column]
    weight = own[column] - other[column]
    for i in range(count):
        sums[i] = base[i] + weight * cells[i]
    return True


@compiled
def fill(forms: Forms, rows: Rows, block: Ints2) -> None:
    """Set `block[port, i]` to the value of `rows[i]`, for at most BLOCK rows."""
    ports, count = len(forms.start) - 1, len(rows)
    reals, is_mirrored = block.view(np.float64), forms.mirrored
    for j in range(len(forms.centre)):
        middle, cells = forms.centre[j], block[ports + j]
        if forms.rounded:
            for i in range(count):
                reals[ports + j, i] = _float(rows[i, j]) - _float(middle)
        else:
            for i in range(count):
                cells[i] = 2 * (rows[i, j] - middle)
    for port in range(ports // 2 if is_mirrored else ports):
        values, mirror = block[port], block[opposite(port, ports)]
        if forms.rounded:
            _sum_terms(forms, forms.factor.view(np.float64), port, reals, count)
            for i in range(count if is_mirrored else 0):
                mirror[i] = 2 * math.ceil(-_float(values[i]))
            for i in range(count):
                values[i] = 2 * math.ceil(_float(values[i]))
        else:
            if not _amend_terms(forms, port, block, count):
                _sum_terms(forms, forms.factor, port, block, count)
            for i in range(count if is_mirrored else 0):
                mirror[i] = -values[i]


@helper
def unpack(block: Ints2, i: int, values: Ints) -> None:
    """One city's values at the 2p ports, then at the first p again.

    So `values[side * p :]` holds, node by node, the values of a half-edge of that side.
    """
    p = len(values) // 3
    for port in range(2 * p):
        values[port] = block[port, i]
    for port in range(p):
        values[2 * p + port] = values[port]


@inlined
def value(forms: Forms, rows: Rows, row: int, port: int) -> int:
    """One entry of `fill`: the same terms, added in the same order."""
    whole, real = 0, 0.0
    for term in range(forms.start[port], forms.start[port + 1]):
        j = forms.column[term]
        cell, middle, weight = rows[row, j], forms.centre[j], forms.factor[term]
        if forms.rounded:
            real += _float(weight) * (_float(cell) - _float(middle))
        else:
            whole += weight * (cell - middle)
    return 2 * (math.ceil(real) if forms.rounded else whole)


@helper
def fill_one(forms: Forms, rows: Rows, row: int, values: Ints) -> None:
    """`fill` and `unpack` for one row, without a block's overhead."""
    p = len(values) // 3
    for port in range(2 * p):
        values[port] = value(forms, rows, row, port)
    for port in range(p):
        values[2 * p + port] = values[port]
