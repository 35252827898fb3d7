"""The value of each city at each port, computed on demand from the city's row.

Passes over many cities work on a block, which has a column for each of BLOCK cities. Its first rows
hold their values at each port, and the others their centred coordinates.
"""

import math

import numpy as np

from polytour.problem.oracles.tables import Forms
from polytour.runtime.array_types import Array, Floats2, Ints, Ints2, Rows
from polytour.runtime.jit import compiled, helper, inlined, small_helper

BLOCK = 256  # cities evaluated side by side, so that the loops over them vectorise
NEVER = 2**60  # more than any difference of two values
_PADDING = 8  # keeps the rows of a block from competing for the same cache lines


@helper
def opposite(port: int, ports: int) -> int:
    """The other port of the same tunnel."""
    tunnels = ports // 2
    return port + tunnels if port < tunnels else port - tunnels


@compiled
def new_block(forms: Forms) -> Ints2:
    """An empty block for `fill`."""
    ports = len(forms.start) - 1
    width = len(forms.centre)
    return np.empty((ports + width, BLOCK + _PADDING), np.int64)


@compiled
def fill(forms: Forms, rows: Rows, block: Ints2) -> None:
    """Set `block[port, i]` to the value of `rows[i]`, for at most BLOCK rows."""
    ports = len(forms.start) - 1
    count = len(rows)
    reals = block.view(np.float64)
    _centre_rows(forms, rows, block, reals)

    # If the forms are mirrored, the values at the b ports follow from those at the f ports.
    is_mirrored = forms.mirrored
    summed_ports = ports // 2 if is_mirrored else ports
    for port in range(summed_ports):
        values = block[port]
        mirror = block[opposite(port, ports)]
        if forms.rounded:
            _sum_terms(forms, forms.factor.view(np.float64), port, reals, count)
            if is_mirrored:
                for i in range(count):
                    mirror[i] = 2 * math.ceil(-_as_float(values[i]))
            for i in range(count):
                values[i] = 2 * math.ceil(_as_float(values[i]))
        else:
            if not _derive_from_earlier_port(forms, port, block, count):
                _sum_terms(forms, forms.factor, port, block, count)
            if is_mirrored:
                for i in range(count):
                    mirror[i] = -values[i]


@helper
def _as_float(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@small_helper
def _centre_rows(forms: Forms, rows: Rows, block: Ints2, reals: Floats2) -> None:
    """Write the centred coordinates into the block, of which `reals` is a view.

    Integers are doubled here, and floats only once their sums have been rounded.
    """
    ports = len(forms.start) - 1
    count = len(rows)
    for column in range(len(forms.centre)):
        centre = forms.centre[column]
        if forms.rounded:
            for i in range(count):
                reals[ports + column, i] = _as_float(rows[i, column]) - _as_float(centre)
        else:
            coordinates = block[ports + column]
            for i in range(count):
                coordinates[i] = 2 * (rows[i, column] - centre)


@helper
def _sum_terms(forms: Forms, factors: Array, port: int, block: Array, count: int) -> None:
    """One port's linear form on the centred coordinates, in integers or in floats."""
    ports = len(forms.start) - 1
    sums = block[port]
    first_term = forms.start[port]
    end_term = forms.start[port + 1]
    if first_term == end_term:
        for i in range(count):
            sums[i] = 0
    for term in range(first_term, end_term):
        factor = factors[term]
        coordinates = block[ports + forms.column[term]]
        if term == first_term:
            for i in range(count):
                sums[i] = factor * coordinates[i]
        else:
            for i in range(count):
                sums[i] += factor * coordinates[i]


@helper
def _derive_from_earlier_port(forms: Forms, port: int, block: Ints2, count: int) -> bool:
    """Under L1 a form differs in one term from that of the port without its lowest bit.

    Wherever that is so, this adds the difference to that port's values. Returns whether it did.
    """
    ports = len(forms.start) - 1
    width = len(forms.centre)
    earlier_port = port & (port - 1)
    factors = forms.factor[forms.start[port] : forms.start[port + 1]]
    earlier_factors = forms.factor[forms.start[earlier_port] : forms.start[earlier_port + 1]]
    if len(factors) != width or len(earlier_factors) != width:
        return False

    differences = 0
    changed_column = 0
    for column in range(width):
        if factors[column] != earlier_factors[column]:
            differences += 1
            changed_column = column
    if differences != 1:
        return False

    sums = block[port]
    earlier_sums = block[earlier_port]
    coordinates = block[ports + changed_column]
    change = factors[changed_column] - earlier_factors[changed_column]
    for i in range(count):
        sums[i] = earlier_sums[i] + change * coordinates[i]
    return True


@helper
def unpack(block: Ints2, i: int, values: Ints) -> None:
    """One city's values at the 2p ports, then at the first p again.

    So `values[side * p :]` holds, node by node, the values of a half-edge of that side.
    """
    tunnels = len(values) // 3
    for port in range(2 * tunnels):
        values[port] = block[port, i]
    for port in range(tunnels):
        values[2 * tunnels + port] = values[port]


@inlined
def value(forms: Forms, rows: Rows, row: int, port: int) -> int:
    """One entry of `fill`: the same terms, added in the same order."""
    whole_sum = 0
    real_sum = 0.0
    for term in range(forms.start[port], forms.start[port + 1]):
        column = forms.column[term]
        coordinate = rows[row, column]
        centre = forms.centre[column]
        factor = forms.factor[term]
        if forms.rounded:
            real_sum += _as_float(factor) * (_as_float(coordinate) - _as_float(centre))
        else:
            whole_sum += factor * (coordinate - centre)
    rounded_sum = math.ceil(real_sum) if forms.rounded else whole_sum
    return 2 * rounded_sum


@helper
def fill_one(forms: Forms, rows: Rows, row: int, values: Ints) -> None:
    """`fill` and `unpack` for one row, without a block's overhead."""
    tunnels = len(values) // 3
    for port in range(2 * tunnels):
        values[port] = value(forms, rows, row, port)
    for port in range(tunnels):
        values[2 * tunnels + port] = values[port]
