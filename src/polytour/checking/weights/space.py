"""Weights as distances between points in floats, for the rules that speak of many arcs at once."""

from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ..exact import ROUNDING
from ..form import floats, require
from ..work import Array, chunks

EARTH_RADIUS = 6371.0088  # kilometres


class Distance(Enum):
    L1 = auto()
    LINF = auto()
    L2 = auto()
    HALF_SQUARED = auto()  # of l2, which between unit vectors is the cosine distance
    GREAT_CIRCLE = auto()  # between unit vectors in three dimensions
    LEGS = auto()  # a point is a row of F and a row of B, and the distance is max(F[x] + B[y])


class Space(NamedTuple):
    """An arc's length is `factor` times its distance, to within the error.

    It measures `sign` times that length, after TSPLIB has added from `-down` to `up` by rounding.
    """

    distance: Distance
    points: Array  # (n, d) floats
    sign: int
    error: float
    origin: Array  # the point of row 0
    factor: float = 1.0
    down: float = 0.0
    up: float = 0.0

    @property
    def is_metric(self) -> bool:
        return self.distance != Distance.LEGS

    @property
    def precision(self) -> float:
        """`lengths` is off by less than this share: by e for each axis, and a few more."""
        return (self.points.shape[1] + 16) * ROUNDING

    def lengths(self, steps: Array) -> Array:
        """Of (m, d) steps, which for a great circle are chords."""
        if self.distance == Distance.L1:
            return np.linalg.norm(steps, 1, axis=1)
        if self.distance == Distance.LINF:
            return np.linalg.norm(steps, np.inf, axis=1)
        squares = np.einsum("ij,ij->i", steps, steps)
        if self.distance == Distance.HALF_SQUARED:
            return squares / 2
        if self.distance == Distance.GREAT_CIRCLE:
            return 2 * EARTH_RADIUS * np.arcsin(np.minimum(np.sqrt(squares) / 2, 1))
        return self.factor * np.sqrt(squares)

    def centre(self, listed: Any) -> Array:
        """A certificate states it as the step from the origin."""
        step = floats(listed, "coordinates of a centre", self.points.shape[1])
        require((np.abs(step) < 2.0**450).all(), "has a centre that is no point of this space")
        return self.origin + step

    def radii(self, centre: Array) -> Array:
        """A number for each point, such that no arc is longer than those of its two ends together.

        That is the triangle inequality through a centre, which may be any point. For the cosine
        distance it is the parallelogram law. On the sphere the centre is moved to the surface.
        """
        if self.distance == Distance.GREAT_CIRCLE:
            size = float(np.linalg.norm(centre))
            centre = centre / size if size > 2.0**-100 else np.eye(3)[0]
        parts = chunks(*self.points.shape)
        radii = np.concatenate([self.lengths(self.points[part] - centre) for part in parts])
        if self.distance == Distance.GREAT_CIRCLE:
            # Near 1, arcsin turns an error of 16 e into one of less than 2**-24.
            radii[radii > EARTH_RADIUS] += 2.0**-23 * EARTH_RADIUS
        if self.distance == Distance.HALF_SQUARED:
            radii *= 2
        return radii * (1 + 2 * self.precision) + self.error + self.up / 2


def fits_floats(largest: int | float, is_exact: bool) -> bool:
    """Whether integers of this size are exact as floats, or floats of this size can be squared."""
    if is_exact:
        return largest < 2**52
    return largest == 0 or 2.0**-450 < largest < 2.0**450
