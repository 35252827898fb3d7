"""The explicit weights of a TSPLIB file, in any of its formats."""

import numpy as np

from polytour.errors import InputError
from polytour.runtime.array_types import Array

# For a symmetric matrix, a triangle by columns lists the same numbers as the other by rows.
_TRIANGLES = {
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], (True, 1)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], (True, 0)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], (False, 1)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], (False, 0)),
}


def explicit(name: str, numbers: Array, count: int, layout: str) -> Array:
    """The full matrix, from the numbers of an EDGE_WEIGHT_SECTION."""
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"{name}: EDGE_WEIGHT_FORMAT is {layout or 'missing'}; expected {known}")
    is_upper, off = _TRIANGLES.get(layout, (False, 0))
    needed = count**2 if layout == "FULL_MATRIX" else (count - off) * (count - off + 1) // 2
    if len(numbers) != needed:
        raise InputError(
            f"{name}: a {layout} of DIMENSION {count} has {needed:,} weights, "
            f"but there are {len(numbers):,}"
        )
    if layout == "FULL_MATRIX":
        return numbers.reshape(count, count)
    matrix, done = np.zeros((count, count), dtype=numbers.dtype), 0
    for row in range(count):
        others = slice(row + off, count) if is_upper else slice(0, row + 1 - off)
        first, done = done, done + others.stop - others.start
        matrix[row, others] = matrix[others, row] = numbers[first:done]
    return matrix
