"""TSPLIB's own distances, as G. Reinelt's "TSPLIB 95" defines them. All are whole numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polytour.runtime.array_types import Array

# The published optima depend on these very digits.
_PI = 3.141592
_RADIUS = 6378.388

LONGEST_GEO = 20_040  # no distance of the kind GEO is longer


@dataclass(frozen=True)
class Rounded:
    """The metric of one EDGE_WEIGHT_TYPE."""

    kind: str

    def between(self, first: Array, second: Array) -> Array:
        """From two (d, ...) arrays of points, broadcast."""
        return DISTANCES[self.kind](first, second).astype(np.int64)


def degrees(places: Array) -> Array:
    """From GEO's DDD.MM, degrees and minutes."""
    whole = np.trunc(places)
    return whole + 5.0 * (places - whole) / 3.0


def _nearest(lengths: Array) -> Array:
    return np.floor(lengths + 0.5)


def _squared(first: Array, second: Array) -> Array:
    return np.square(first - second).sum(axis=0)


def _euclidean(first: Array, second: Array) -> Array:
    return _nearest(np.sqrt(_squared(first, second)))


def _euclidean_rounded_up(first: Array, second: Array) -> Array:
    return np.ceil(np.sqrt(_squared(first, second)))


def _pseudo_euclidean(first: Array, second: Array) -> Array:
    return np.ceil(np.sqrt(_squared(first, second) / 10.0))


def _manhattan(first: Array, second: Array) -> Array:
    return _nearest(np.abs(first - second).sum(axis=0))


def _maximum(first: Array, second: Array) -> Array:
    return _nearest(np.abs(first - second).max(axis=0))


def _geographical(first: Array, second: Array) -> Array:
    north, east = _PI * degrees(first) / 180.0
    other_north, other_east = _PI * degrees(second) / 180.0
    across = np.cos(east - other_east)
    apart = np.cos(north - other_north)
    together = np.cos(north + other_north)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


DISTANCES: dict[str, Callable[[Array, Array], Array]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
    "CEIL_2D": _euclidean_rounded_up,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
}
