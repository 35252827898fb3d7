"""The distance between two points in compiled code, for each kind of geometry."""

import math

import numpy as np

from polytour.problem.oracles.geometry import Distance, Rounding
from polytour.problem.spheres import EARTH_RADIUS
from polytour.runtime.array_types import FloatRows
from polytour.runtime.jit import helper, small_helper
from polytour.runtime.vector_sums import sum_over_axes


@small_helper
def distance(points: FloatRows, one: int, other: int, kind: int, rounding: int) -> float:
    """Between two rows of `points`. `kind` and `rounding` are a `Distance` and a `Rounding`."""
    if rounding == Rounding.NONE.value:
        return _unrounded_distance(points, one, other, kind)
    return _tsplib_distance(points, one, other, kind, rounding)


@helper
def _unrounded_distance(points: FloatRows, one: int, other: int, kind: int) -> float:
    if kind == Distance.L1.value:
        return sum_over_axes(points, one, other, -1.0, False)
    # Unsigned indices need no check for wrapping.
    x = np.uint64(one)
    y = np.uint64(other)
    width = points.shape[1]
    if kind == Distance.LINF.value:
        largest = 0.0
        for axis in range(width):
            largest = max(largest, abs(points[x, axis] - points[y, axis]))
        return largest
    if kind == Distance.TUNNELS.value:
        # A row holds the legs into each tunnel, and then those out of each.
        tunnels = width // 2
        largest = -np.inf
        for tunnel in range(tunnels):
            largest = max(largest, points[x, tunnel] + points[y, tunnels + tunnel])
        return largest
    squared = sum_over_axes(points, one, other, -1.0, True)
    if kind == Distance.L2.value:
        return math.sqrt(squared)
    if kind == Distance.HALF_SQUARED.value:
        return squared / 2
    # A great circle's angle follows from the chords to the point and to its antipode.
    to_antipode = sum_over_axes(points, one, other, 1.0, True)
    return 2 * EARTH_RADIUS * math.atan2(math.sqrt(squared), math.sqrt(to_antipode))


@small_helper
def _tsplib_distance(points: FloatRows, one: int, other: int, kind: int, rounding: int) -> float:
    """The axes are summed in order, as a last digit could change the rounded distance."""
    total = 0.0
    for axis in range(points.shape[1]):
        step = abs(points[np.uint64(one), axis] - points[np.uint64(other), axis])
        if kind == Distance.L2.value:
            total += step * step
        elif kind == Distance.L1.value:
            total += step
        else:
            total = max(total, step)
    if kind == Distance.L2.value:
        if rounding == Rounding.ATT.value:
            total /= 10.0
        total = math.sqrt(total)
    if rounding == Rounding.NEAREST.value:
        return np.floor(total + 0.5)
    return np.ceil(total)
