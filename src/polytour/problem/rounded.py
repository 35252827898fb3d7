"""TSPLIB's own distances, as G. Reinelt's "TSPLIB 95" defines them. All are whole numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polytour.runtime.array_types import Array

_PI, _RADIUS = 3.141592, 6378.388  # the published optima depend on these very digits
LONGEST_GEO = 20_040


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


def _geo(first: Array, second: Array) -> Array:
    (north, east), (other_north, other_east) = (_PI * degrees(at) / 180.0 for at in (first, second))
    across = np.cos(east - other_east)
    apart, together = np.cos(north - other_north), np.cos(north + other_north)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


DISTANCES: dict[str, Callable[[Array, Array], Array]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], lambda a, b: _nearest(np.sqrt(_squared(a, b)))),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], lambda a, b: _nearest(np.abs(a - b).sum(axis=0))),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], lambda a, b: _nearest(np.abs(a - b).max(axis=0))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geo,
}
