"""A short tour that visits the cells of a k-d tree depth first, like a space-filling curve."""

import math
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Floats2, Ints
from polytour.runtime.jit import kernel, small_helper

_ROOT = 1
_VISITED = -1  # in place of a city


class Cells(NamedTuple):
    """The cells of a `KdTree`: the rows that each holds, and its bounding box."""

    first: Ints
    last: Ints
    low: Floats2
    high: Floats2


@kernel
def walk(cells: Cells, points: Floats2, tour: Ints, unvisited: Ints, stack: Ints) -> None:
    """Fill `tour`. Within a leaf it goes to the nearest point each time.

    `points` and the cities in `unvisited` are in the tree's order, and `here` is a row of those.
    """
    stack[0] = _ROOT
    size = 1
    visited = 0
    here = 0
    while size > 0:
        size -= 1
        cell = stack[size]
        if 2 * cell < len(cells.first):
            next_cell = stack[size - 1] if size > 0 else _ROOT
            child = _first_child(cells, points, cell, here, next_cell)
            stack[size] = child ^ 1
            stack[size + 1] = child
            size += 2
            continue

        first = cells.first[cell]
        last = cells.last[cell]
        for _ in range(first, last):
            here = _nearest_unvisited(points, unvisited, first, last, here)
            tour[visited] = unvisited[here]
            unvisited[here] = _VISITED
            visited += 1


@small_helper
def _first_child(cells: Cells, points: Floats2, cell: int, here: int, next_cell: int) -> int:
    """Of two cells, the one that is nearer the last point and further from the next goes first."""
    left = 2 * cell
    right = left + 1
    left_from_here = _distance_of_middles(cells, left, points, points, here)
    right_from_here = _distance_of_middles(cells, right, points, points, here)
    left_to_next = _distance_of_middles(cells, left, cells.low, cells.high, next_cell)
    right_to_next = _distance_of_middles(cells, right, cells.low, cells.high, next_cell)
    if left_from_here - left_to_next > right_from_here - right_to_next:
        return right
    return left


@small_helper
def _distance_of_middles(cells: Cells, cell: int, low: Floats2, high: Floats2, row: int) -> float:
    """Twice the distance from the middle of a cell to that of the box in this row."""
    square = 0.0
    for axis in range(low.shape[1]):
        step = cells.low[cell, axis] + cells.high[cell, axis] - low[row, axis] - high[row, axis]
        square += step**2
    return math.sqrt(square)


@small_helper
def _nearest_unvisited(points: Floats2, unvisited: Ints, first: int, last: int, here: int) -> int:
    """Among the rows from `first` up to `last`, of which one at least must be unvisited."""
    nearest = -1
    least = np.inf
    for row in range(first, last):
        square = 0.0
        for axis in range(points.shape[1]):
            square += (points[row, axis] - points[here, axis]) ** 2
        if unvisited[row] != _VISITED and (nearest < 0 or square < least):
            nearest = row
            least = square
    return nearest
