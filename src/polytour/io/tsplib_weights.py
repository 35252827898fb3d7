"""TSPLIB's own weights, as Reinelt's "TSPLIB 95" defines them."""

from collections.abc import Callable

import numpy as np

from polytour.errors import InputError
from polytour.problem.limits import check_arc_cities
from polytour.runtime.array_types import Array
from polytour.runtime.run import slices

_PI, _RADIUS = 3.141592, 6378.388  # the published optima depend on these very digits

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


def rounded_distances(name: str, points: Array, kind: str | None) -> Array:
    if kind not in _DISTANCES:
        what = f"its {kind} distances are unknown" if kind else "has no EDGE_WEIGHT_TYPE"
        raise InputError(f"{name}: {what}, so --metric tsplib cannot be used; name another")
    check_arc_cities(len(points))
    if np.abs(points).max() >= 2**50:
        raise InputError(f"{name}: the coordinates are too large to round as TSPLIB does")
    columns, matrix = points.T.astype(float), np.empty((len(points),) * 2, dtype=np.int64)
    for part in slices(len(points), 2**16 // len(points) + 1):
        matrix[part] = _DISTANCES[kind](columns[:, part, None], columns[:, None])
    return matrix


def degrees(places: Array) -> Array:
    """From GEO's DDD.MM, degrees and minutes."""
    whole = np.trunc(places)
    return whole + 5.0 * (places - whole) / 3.0


def _nearest(lengths: Array) -> Array:
    return np.floor(lengths + 0.5)


def _squared(first: Array, second: Array) -> Array:
    return np.square(first - second).sum(axis=0)


def _geo(first: Array, second: Array) -> Array:
    (north, east), (other_north, other_east) = (_PI * degrees(at) / 180.0 for at in (first, second))
    across = np.cos(east - other_east)
    apart, together = np.cos(north - other_north), np.cos(north + other_north)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


_DISTANCES: dict[str, Callable[[Array, Array], Array]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], lambda a, b: _nearest(np.sqrt(_squared(a, b)))),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], lambda a, b: _nearest(np.abs(a - b).sum(axis=0))),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], lambda a, b: _nearest(np.abs(a - b).max(axis=0))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geo,
}
