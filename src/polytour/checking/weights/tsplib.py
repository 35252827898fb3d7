"""TSPLIB's distances. G. Reinelt defines them by these steps in floats, so they are exact."""

import math

import numpy as np

from ..exact import ROUNDING
from ..form import Rejected
from ..work import Array, Work
from .base import Error, Reading
from .points import Points
from .space import Distance, Space

TSPLIB = {
    "EUC_2D": Distance.L2,
    "EUC_3D": Distance.L2,
    "CEIL_2D": Distance.L2,
    "ATT": Distance.L2,
    "MAN_2D": Distance.L1,
    "MAN_3D": Distance.L1,
    "MAX_2D": Distance.LINF,
    "MAX_3D": Distance.LINF,
    "GEO": None,
}
_ROUNDED_UP = ("CEIL_2D", "ATT")  # the others go to the nearest integer
# The published optima depend on these very digits.
_PI = 3.141592
_RADIUS = 6378.388


class Tsplib(Points):
    def __init__(self, points: Array, metric: str, reading: Reading, work: Work) -> None:
        super().__init__(points.astype(float), None, reading.sign, work)
        self.metric = metric
        self.scale = 1
        if self.table.largest >= 2**50 or (metric == "GEO" and self.width != 2):
            raise Rejected("has points that do not suit its metric")
        if metric == "GEO":
            largest = int(_RADIUS * math.pi) + 1
        else:
            # Each step of the formula keeps the order of its arguments.
            largest = int(self._between(self.table.low[:, None], self.table.high[:, None])[0])
        self._settle(largest, Error())

    def space(self, rows: Array) -> Space | None:
        distance = TSPLIB[self.metric]
        if distance is None:
            return None
        down = 0.0 if self.metric in _ROUNDED_UP else 0.5
        return Space(
            distance,
            self.given[rows],
            self.sign,
            error=(self.width + 4) * ROUNDING * (self.largest + 1),
            origin=self.given[0],
            factor=math.sqrt(0.1) if self.metric == "ATT" else 1.0,
            down=down,
            up=1 - down,
        )

    def _between(self, first: Array, second: Array) -> Array:
        distance = TSPLIB[self.metric]
        if distance is None:
            return _geographical(first, second).astype(np.int64)
        steps = np.abs(first - second)
        if distance == Distance.L1:
            lengths = steps.sum(axis=0)
        elif distance == Distance.LINF:
            lengths = steps.max(axis=0)
        else:
            squares = np.square(steps).sum(axis=0)
            lengths = np.sqrt(squares / 10.0 if self.metric == "ATT" else squares)
        rounded = np.ceil(lengths) if self.metric in _ROUNDED_UP else np.floor(lengths + 0.5)
        return rounded.astype(np.int64)


def _geographical(first: Array, second: Array) -> Array:
    north, east = _radians(first)
    other_north, other_east = _radians(second)
    across = np.cos(east - other_east)
    apart = np.cos(north - other_north)
    together = np.cos(north + other_north)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


def _radians(places: Array) -> Array:
    """From DDD.MM, degrees and minutes."""
    whole = np.trunc(places)
    return _PI * (whole + 5.0 * (places - whole) / 3.0) / 180.0
