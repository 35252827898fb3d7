"""Weights as a function of two points, in a form that compiled code and k-d trees can use."""

from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.problem.metrics import Polyhedral
from polytour.problem.numbers import scaled
from polytour.problem.spheres import EARTH_RADIUS
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current

_CENTRE_SAMPLE = 2**19  # numbers
_WEISZFELD_ROUNDS = 12  # of the iteration for the geometric median
MAX_TUNNEL_VALUES = 2**28  # cities times tunnels, beyond which holding them all takes gigabytes


class Distance(IntEnum):
    L1 = 0
    LINF = 1
    L2 = 2
    HALF_SQUARED = 3  # of l2, which between unit vectors is the cosine distance
    GREAT_CIRCLE = 4  # between unit vectors in three dimensions
    TUNNELS = 5  # a point is a row of F and a row of B, and the distance is max(F[x] + B[y])


class Rounding(IntEnum):
    """What TSPLIB does to a distance."""

    NONE = 0
    NEAREST = 1
    UP = 2
    ATT = 3  # up, after dividing by the square root of 10


class Geometry(NamedTuple):
    """An arc weighs `sign` times its distance, in the units of `Oracle.between`."""

    distance: Distance
    points: Array  # (n, d) floats
    sign: int
    rounding: Rounding = Rounding.NONE
    error: float = 0.0  # how far any way of working out a distance in floats can be from another

    @property
    def is_metric(self) -> bool:
        return self.distance != Distance.TUNNELS

    def lengths(self, steps: Array) -> Array:
        """The distances that these (m, d) steps cover, before any rounding."""
        if self.distance == Distance.L1:
            return np.linalg.norm(steps, 1, axis=1)
        if self.distance == Distance.LINF:
            return np.linalg.norm(steps, np.inf, axis=1)
        squares = np.einsum("ij,ij->i", steps, steps)
        if self.distance == Distance.HALF_SQUARED:
            return squares / 2
        if self.distance == Distance.GREAT_CIRCLE:
            return 2 * EARTH_RADIUS * np.arcsin(np.minimum(np.sqrt(squares) / 2, 1))
        return np.sqrt(squares / 10 if self.rounding == Rounding.ATT else squares)

    def centre(self) -> Array:
        """A point for which the sum of the radii is about least."""
        sample = self.points[:: self.points.size // _CENTRE_SAMPLE + 1]
        if self.distance in (Distance.L1, Distance.LINF):
            return np.median(sample, axis=0)
        centre = sample.mean(axis=0)
        if self.distance == Distance.HALF_SQUARED:
            return centre
        for _ in range(_WEISZFELD_ROUNDS):
            lengths = np.linalg.norm(sample - centre, axis=1)
            if lengths.any():
                pulls = 1 / np.maximum(lengths, lengths.max() * 1e-9)
                centre = np.average(sample, axis=0, weights=pulls)
        return centre

    def radii(self, centre: Array) -> Array:
        """A number for each point, such that no distance exceeds the sum of those of its ends.

        That is the triangle inequality through the centre. For the cosine distance it is the
        parallelogram law, and on the sphere the centre is first moved to the surface.
        """
        if self.distance == Distance.GREAT_CIRCLE:
            size = float(np.linalg.norm(centre))
            centre = centre / size if size > 2.0**-100 else np.eye(3)[0]
        parts = np.array_split(self.points, self.points.size // 2**17 + 1)
        radii = np.concatenate([self.lengths(part - centre) for part in parts])
        if self.distance == Distance.GREAT_CIRCLE:
            radii[radii > EARTH_RADIUS] += 2.0**-23 * EARTH_RADIUS  # arcsin is coarse near 1
        if self.distance == Distance.HALF_SQUARED:
            radii *= 2
        radii = radii * (1 + 2.0**-40) + self.error
        return radii if self.rounding == Rounding.NONE else radii + 0.5


def geometry_of_norm(
    points: Array, metric: str | Polyhedral, sign: int, longest: Fraction, scale: int | None
) -> Geometry | None:
    """For points that are integers if `scale` is given. None if floats cannot hold them."""
    if not fits_floats(longest, scale):
        return None
    if scale or isinstance(metric, Polyhedral):
        # This is exact for integers, and for floats the error allows for it.
        points = np.subtract(points, points[0], out=np.empty(points.shape))
    error = 0 if scale else (points.shape[1] + 16) * 2.0**-50 * float(longest)
    if not isinstance(metric, Polyhedral):
        distance = Distance[metric.upper()]
        return Geometry(distance, points.astype(float, copy=False), sign, error=error)
    if len(points) * len(metric.vectors) > MAX_TUNNEL_VALUES:
        return None
    vectors = scaled(metric.vectors, metric._scale) if scale and metric._scale else metric.vectors
    legs = np.empty((len(points), 2 * len(vectors)))
    for part in chunks(*legs.shape):
        current().check(grace=True)
        heights = points[part] @ vectors.T.astype(float)
        legs[part] = np.hstack([-heights, heights])
    return Geometry(Distance.TUNNELS, legs, sign, error=error)


def fits_floats(longest: Fraction, scale: int | None) -> bool:
    """Whether integers of this size are exact as floats, or floats of this size can be squared."""
    if scale:
        return longest * scale < 2**52
    return longest == 0 or 2.0**-400 < longest < 2.0**400
