"""The cosine distance between directions, and the great-circle distance on the Earth."""

import math
from collections.abc import Callable

import numpy as np

from polytour.errors import InputError, error_in_row
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current

NAMES = ("cosine", "haversine")
EARTH_RADIUS = 6371.0088  # kilometres

Measure = Callable[[Array, Array], Array]  # two (d, ...) arrays of points, broadcast


def prepare(points: Array, metric: str, name: str) -> tuple[Array, Measure, float]:
    """The points as the measure takes them, the measure, and no less than any distance."""
    points = points.astype(float)
    if metric == "cosine":
        for part in chunks(*points.shape):
            current().tick()
            _normalise(points[part], name, first_row=part.start)
        squared_diagonal = float((np.ptp(points, axis=0) ** 2).sum())  # of their box
        return points, _cosine, min(squared_diagonal, 2.5)  # none is above 2 but for rounding

    _check_degrees(points, name)
    # No way is longer than one along a meridian and then a parallel, or than half way round.
    spread = float(np.ptp(points, axis=0).sum())
    degrees = min(spread, 180) * 1.001  # with room for rounding
    return points, _haversine, math.radians(degrees) * EARTH_RADIUS


def unit_vectors(places: Array) -> Array:
    """From longitudes and latitudes in degrees to points on the unit sphere."""
    east, north = np.radians(places).T
    from_axis = np.cos(north)
    return np.column_stack([from_axis * np.cos(east), from_axis * np.sin(east), np.sin(north)])


def _normalise(points: Array, name: str, first_row: int) -> None:
    size = np.maximum(points.max(axis=1, keepdims=True), -points.min(axis=1, keepdims=True))
    zeros = np.flatnonzero(size == 0)
    if len(zeros):
        row = first_row + zeros[0]
        raise error_in_row(name, row, " is all zeros, which has no direction for cosine")
    points /= size  # so that no square overflows
    points /= np.linalg.norm(points, axis=1, keepdims=True)


def _cosine(first: Array, second: Array) -> Array:
    """One less the cosine, in a form that keeps small angles precise."""
    return np.square(second - first).sum(axis=0) / 2


def _check_degrees(points: Array, name: str) -> None:
    if points.shape[1] != 2:
        raise InputError(
            f"{name}: haversine needs two columns, longitude and latitude, not {points.shape[1]}"
        )
    outside = np.argwhere(np.abs(points) > [360, 90])
    if len(outside):
        row, column = outside[0]
        what = "a longitude is within ±360" if column == 0 else "a latitude is within ±90"
        raise error_in_row(
            name,
            row,
            f", column {column} is {points[row, column]:g}, but {what} degrees; "
            "the columns are longitude, then latitude",
        )


def _haversine(first: Array, second: Array) -> Array:
    """The haversine of the angle and its complement are both sums of squares, so stay precise."""
    east, north = second - first
    east = east - 360 * np.rint(east / 360)  # the shorter way round
    half_east = np.radians(east) / 2
    cosines = _cos(first[1]) * _cos(second[1])
    near = np.sin(np.radians(north) / 2) ** 2 + cosines * np.sin(half_east) ** 2
    far = np.sin(np.radians(first[1] + second[1]) / 2) ** 2 + cosines * np.cos(half_east) ** 2
    return 2 * EARTH_RADIUS * np.arctan2(np.sqrt(near), np.sqrt(far))


def _cos(latitude: Array) -> Array:
    return np.sin(np.radians(90 - np.abs(latitude)))  # exactly 0 at the poles
