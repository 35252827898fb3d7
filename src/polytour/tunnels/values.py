"""Port values, computed on the fly from the cities' rows."""

import math

import numpy as np

from polytour.model.arrays import Array
from polytour.model.tables import Forms
from polytour.runtime.jit import Ints, Ints2, Rows, compiled, helper, inlined

BLOCK = 256  # cities evaluated side by side, so that the loops over them vectorise
NEVER = 2**60  # more than any difference of two values


@helper
def opposite(port: int, ports: int) -> int:
    return port + ports // 2 if port < ports // 2 else port - ports // 2


@compiled
def scratch(forms: Forms) -> Ints2:
    """Room for `fill`: a row for each port and each column, padded against cache conflicts."""
    return np.empty((len(forms.start) - 1 + len(forms.centre), BLOCK + 8), np.int64)


@helper
def _float(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@helper
def _add_terms(
    start: Ints, column: Ints, factor: Array, centre: Array, rows: Array, block: Array
) -> None:
    ports, count = len(start) - 1, len(rows)
    for j in range(len(centre)):
        middle, cells = centre[j], block[ports + j]
        for i in range(count):
            cells[i] = rows[i, j] - middle
    for port in range(ports):
        sums = block[port]
        for i in range(count):
            sums[i] = 0
        for term in range(start[port], start[port + 1]):
            weight, cells = factor[term], block[ports + column[term]]
            for i in range(count):
                sums[i] += weight * cells[i]


@compiled
def fill(forms: Forms, rows: Rows, block: Ints2) -> None:
    """Set `block[port, i]` to the value of `rows[i]`, for at most BLOCK rows."""
    ports, count = len(forms.start) - 1, len(rows)
    if forms.rounded:
        sums = block.view(np.float64)
        centre, factor = forms.centre.view(np.float64), forms.factor.view(np.float64)
        _add_terms(forms.start, forms.column, factor, centre, rows.view(np.float64), sums)
        for port in range(ports):
            for i in range(count):
                block[port, i] = 2 * math.ceil(np.int64(block[port, i]).view(np.float64))
    else:
        _add_terms(forms.start, forms.column, forms.factor, forms.centre, rows, block)
        for port in range(ports):
            for i in range(count):
                block[port, i] *= 2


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
