"""The explicit weights of a TSPLIB file, in any of its formats."""

from typing import NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.runtime.array_types import Array


class _Triangle(NamedTuple):
    """The half of a symmetric matrix that a format lists, row by row."""

    is_upper: bool
    has_diagonal: bool

    def size(self, count: int) -> int:
        pairs = count * (count - 1) // 2
        return pairs + count if self.has_diagonal else pairs

    def columns(self, row: int, count: int) -> slice:
        if self.is_upper:
            return slice(row if self.has_diagonal else row + 1, count)
        return slice(0, row + 1 if self.has_diagonal else row)


# For a symmetric matrix, a triangle by columns lists the same numbers as the other by rows.
_TRIANGLES = {
    "UPPER_ROW": _Triangle(is_upper=True, has_diagonal=False),
    "LOWER_COL": _Triangle(is_upper=True, has_diagonal=False),
    "UPPER_DIAG_ROW": _Triangle(is_upper=True, has_diagonal=True),
    "LOWER_DIAG_COL": _Triangle(is_upper=True, has_diagonal=True),
    "LOWER_ROW": _Triangle(is_upper=False, has_diagonal=False),
    "UPPER_COL": _Triangle(is_upper=False, has_diagonal=False),
    "LOWER_DIAG_ROW": _Triangle(is_upper=False, has_diagonal=True),
    "UPPER_DIAG_COL": _Triangle(is_upper=False, has_diagonal=True),
}
_FORMATS = ["FULL_MATRIX", *_TRIANGLES]


def full_matrix(name: str, numbers: Array, count: int, weight_format: str) -> Array:
    """The (count, count) matrix, from the numbers of an EDGE_WEIGHT_SECTION."""
    if weight_format not in _FORMATS:
        found = weight_format or "missing"
        raise InputError(f"{name}: EDGE_WEIGHT_FORMAT is {found}; expected {', '.join(_FORMATS)}")
    triangle = _TRIANGLES.get(weight_format)
    needed = count**2 if triangle is None else triangle.size(count)
    if len(numbers) != needed:
        raise InputError(
            f"{name}: a {weight_format} of DIMENSION {count} has {needed:,} weights, "
            f"but there are {len(numbers):,}"
        )
    if triangle is None:
        return numbers.reshape(count, count)

    matrix = np.zeros((count, count), dtype=numbers.dtype)
    start = 0
    for row in range(count):
        columns = triangle.columns(row, count)
        end = start + columns.stop - columns.start
        matrix[row, columns] = numbers[start:end]
        matrix[columns, row] = numbers[start:end]
        start = end
    return matrix
