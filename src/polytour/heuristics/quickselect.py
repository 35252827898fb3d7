"""Hoare's quickselect on the rows of an array of points, which splits them at a median."""

from polytour.runtime.array_types import Floats2, Ints
from polytour.runtime.jit import helper


@helper
def partition(
    points: Floats2, order: Ints, first: int, last: int, middle: int, axis: int, sign: float
) -> None:
    """Of the rows from `first` up to `last`, move the least to before `middle`.

    They are compared by `sign` times this coordinate. `order` is permuted together with them.
    """
    low = first
    high = last - 1
    while low < high:
        pivot = sign * points[middle, axis]
        up = low
        down = high
        while up <= down:
            while sign * points[up, axis] < pivot:
                up += 1
            while sign * points[down, axis] > pivot:
                down -= 1
            if up <= down:
                order[up], order[down] = order[down], order[up]
                for column in range(points.shape[1]):
                    held = points[up, column]
                    points[up, column] = points[down, column]
                    points[down, column] = held
                up += 1
                down -= 1
        if down < middle:
            low = up
        if middle < up:
            high = down
