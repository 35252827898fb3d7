"""The cosine distance between directions, and the great-circle distance on the Earth."""

import math

import numpy as np

from ..exact import ROUNDING
from ..form import Rejected
from ..work import Array, Work, chunks
from .base import Error, Reading
from .points import Points
from .space import EARTH_RADIUS, Distance, Space, fits_floats


class Cosine(Points):
    """One less the cosine, which is half the squared chord c between two directions.

    That is measured as under l2. Scaling a point to length 1 moves it by at most h = (d / 2 + 4) e,
    and so the distance by at most 2 h (c + h), which is the residue.
    """

    metric = "cosine"

    def __init__(self, points: Array, reading: Reading, work: Work) -> None:
        directions = points.astype(float)
        for part in chunks(*points.shape):
            work.tick()
            sizes = np.abs(directions[part]).max(axis=1, keepdims=True)
            if not (np.isfinite(sizes).all() and sizes.all()):
                raise Rejected("has a point without a direction")
            directions[part] /= sizes  # so that no square overflows
            directions[part] /= np.linalg.norm(directions[part], axis=1, keepdims=True)
        super().__init__(directions, None, reading.sign, work)

        moved = (self.width / 2 + 4) * ROUNDING
        chord = min(math.hypot(*self.spans), 2.001)
        error = Error(relative=(self.width + 3) * ROUNDING, residue=2 * moved * (chord + moved))
        self._settle(chord**2 / 2, error)

    def space(self, rows: Array) -> Space | None:
        if not fits_floats(math.sqrt(self.largest), is_exact=False):
            return None
        error = self.error.relative * self.largest
        return Space(Distance.HALF_SQUARED, self.given[rows], self.sign, error, self.given[0])

    def _between(self, first: Array, second: Array) -> Array:
        return np.square(second - first).sum(axis=0) / 2


class Haversine(Points):
    """The haversine of the angle and its complement are both sums of products of squares.

    So nothing cancels. If the library's sines and arctangents are within 4 units in their last
    place, the distance is off by less than 128 e of itself. A step across the antimeridian is
    rounded before it is shortened, by up to 2**-44 degrees. Both go into the residue.
    """

    metric = "haversine"

    def __init__(self, points: Array, reading: Reading, work: Work) -> None:
        super().__init__(points.astype(float), None, reading.sign, work)
        if self.width != 2 or (np.maximum(-self.table.low, self.table.high) > [360, 90]).any():
            raise Rejected("has points that are no longitudes and latitudes")
        # No way is longer than one along a meridian and then a parallel, or than half way round.
        largest = math.radians(min(sum(self.spans), 180)) * EARTH_RADIUS * (1 + 2.0**-40)
        residue = 128 * ROUNDING * largest
        if self.spans[0] > 180:
            residue += math.radians(2.0**-44) * EARTH_RADIUS
        self._settle(largest, Error(relative=ROUNDING, residue=residue))

    def space(self, rows: Array) -> Space:
        """A unit vector is off by less than 32 e. Up to a sixth of the way round, that at most
        doubles in a distance; those who go further allow for more.
        """
        origin = _unit_vectors(self.given[:1])[0]
        error = 128 * ROUNDING * EARTH_RADIUS
        points = _unit_vectors(self.given[rows])
        return Space(Distance.GREAT_CIRCLE, points, self.sign, error, origin)

    def _between(self, first: Array, second: Array) -> Array:
        east, north = second - first
        east = east - 360 * np.rint(east / 360)  # the shorter way round
        half_east = np.radians(east) / 2
        cosines = _cos(first[1]) * _cos(second[1])
        near = np.sin(np.radians(north) / 2) ** 2 + cosines * np.sin(half_east) ** 2
        far = np.sin(np.radians(first[1] + second[1]) / 2) ** 2 + cosines * np.cos(half_east) ** 2
        return 2 * EARTH_RADIUS * np.arctan2(np.sqrt(near), np.sqrt(far))


def _cos(latitude: Array) -> Array:
    return np.sin(np.radians(90 - np.abs(latitude)))  # which stays precise at the poles


def _unit_vectors(places: Array) -> Array:
    east, north = np.radians(places).T
    from_axis = np.cos(north)
    return np.column_stack([from_axis * np.cos(east), from_axis * np.sin(east), np.sin(north)])
