"""The distance between two points in compiled code, for each kind of geometry."""

import math

import numpy as np

from polytour.problem.oracles.geometry import Distance, Rounding
from polytour.problem.spheres import EARTH_RADIUS
from polytour.runtime.array_types import FloatRows
from polytour.runtime.jit import small_helper, vectorised


@small_helper
def distance(points: FloatRows, one: int, other: int, kind: int, rounding: int) -> float:
    """Between two rows of `points`. `kind` and `rounding` are a `Distance` and a `Rounding`."""
    if rounding == Rounding.NONE.value:
        return _unrounded_distance(points, one, other, kind)
    return _tsplib_distance(points, one, other, kind, rounding)


@vectorised
def _unrounded_distance(points: FloatRows, one: int, other: int, kind: int) -> float:
    # Unsigned indices need no check for wrapping.
    x = np.uint64(one)
    y = np.uint64(other)
    width = points.shape[1]
    total = 0.0
    if kind == Distance.L1.value:
        for axis in range(width):
            total += abs(points[x, axis] - points[y, axis])
    elif kind == Distance.LINF.value:
        for axis in range(width):
            total = max(total, abs(points[x, axis] - points[y, axis]))
    elif kind == Distance.TUNNELS.value:
        # A row holds the legs into each tunnel, and then those out of each.
        tunnels = width // 2
        total = -np.inf
        for tunnel in range(tunnels):
            total = max(total, points[x, tunnel] + points[y, tunnels + tunnel])
    else:
        for axis in range(width):
            total += (points[x, axis] - points[y, axis]) ** 2
        if kind == Distance.L2.value:
            return math.sqrt(total)
        if kind == Distance.HALF_SQUARED.value:
            return total / 2
        # A great circle's angle follows from the chords to the point and to its antipode.
        to_antipode = 0.0
        for axis in range(width):
            to_antipode += (points[x, axis] + points[y, axis]) ** 2
        return 2 * EARTH_RADIUS * math.atan2(math.sqrt(total), math.sqrt(to_antipode))
    return total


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
