"""A polytope that approximates the Euclidean ball, so that tunnels can bound l2 covers."""

import math
import operator
from fractions import Fraction

import numpy as np

from polytour.problem.cities import Points
from polytour.problem.metrics import Polyhedral
from polytour.problem.oracles.geometry import Distance, Geometry, Rounding
from polytour.problem.problem import Problem
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.base import Certificate
from polytour.reductions.instance import instance_of
from polytour.reductions.stating import from_row_0
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

MAX_POLYTOPE_DIMENSIONS = 4  # in more, a thousand facets are too few to be near a ball
VECTOR_LENGTH = 2**12  # facet vectors are whole, so that a certificate can hold them exactly
_SAMPLE = 20_000  # directions among which the facets are chosen
_CENTRE_SAMPLE = 255  # points, whose median is the centre
_HULL_TOLERANCE = 1e-9  # relative, for a convex hull in floating point


def has_polytope(geometry: Geometry | None) -> bool:
    """Only for longest covers of Euclidean points in a few dimensions."""
    if geometry is None or geometry.sign < 0 or geometry.rounding == Rounding.ATT:
        return False
    dimensions = geometry.points.shape[1]
    return geometry.distance == Distance.L2 and 1 < dimensions <= MAX_POLYTOPE_DIMENSIONS


def facet_vectors(dimensions: int, tunnels: int) -> Array:
    """One of each opposite pair. Each is the direction furthest from all those before it."""
    sample = np.random.default_rng(0).normal(size=(_SAMPLE, dimensions))
    sample /= np.linalg.norm(sample, axis=1, keepdims=True)
    nearest_cosine = np.zeros(_SAMPLE)  # to any direction that is chosen, or to its opposite
    chosen = []
    for _ in range(tunnels):
        furthest = sample[nearest_cosine.argmin()]
        chosen.append(furthest)
        nearest_cosine = np.maximum(nearest_cosine, np.abs(sample @ furthest))
    return np.rint(VECTOR_LENGTH * np.array(chosen)).astype(np.int64)


class Polytope:
    """The instance's cities under the polytope's metric, with only the paper's limits."""

    def __init__(self, arcs: ArcWeights, geometry: Geometry, vectors: Array, run: Run) -> None:
        self._arcs = arcs
        self._geometry = geometry
        both_ways = np.vstack([vectors, -vectors])
        self._inradius = _inradius(both_ways)

        instance = arcs.instance
        # The copies of a depot share the last point.
        rows = np.minimum(np.arange(instance.count), len(geometry.points) - 1)
        self._metric = Polyhedral(both_ways)
        problem = Problem.of(
            Points(geometry.points[rows], self._metric),
            max_cycles=instance.shape.max_cycles,
            min_length=instance.shape.min_length,
            path=instance.ends is not None,
        )
        self.instance = instance_of(problem, run)
        assert self.instance.tunnels is not None
        self.tables = self.instance.tunnels.tables
        self._units = self.instance.tunnels.units
        self._origin = self.instance.tunnels.origin

    def proof(self, prices: Array) -> Certificate:
        """The prices become offsets to the heights `<x - centre, v>`, in the user's units."""
        points = self._geometry.points
        centre = np.median(points[:: len(points) // _CENTRE_SAMPLE + 1], axis=0)
        exact_centre = [Fraction(coordinate) for coordinate in centre.tolist()]
        vectors = self._metric._tunnels.tolist()
        offsets = []
        for at, vector in enumerate(vectors):
            height = sum(map(operator.mul, vector, exact_centre))
            offsets.append(float(height + self._origin[at] + int(prices[at]) * self._units.unit))
        return {
            "model": "polytope",
            "vectors": vectors,
            "offsets": offsets,
            "centre": from_row_0(centre, self._geometry, self._arcs.instance),
            # The checker proves it. Half of the allowance is left for its own rounding.
            "inradius": float(self._inradius) * (1 + _HULL_TOLERANCE / 2),
        }

    def bound(self, in_tables: int) -> int:
        """From a bound in the units of its tables to one in those of the arcs."""
        arcs = self._arcs
        polyhedral_length = self.instance.oracle.bound(self._units, in_tables)
        euclidean_length = polyhedral_length / self._inradius
        error = arcs.visits * Fraction(self._geometry.error)
        weight = math.ceil((euclidean_length + error) * Fraction(arcs.per_unit))
        return weight + arcs.visits  # each arc's weight may be rounded up by one


def _inradius(vectors: Array) -> Fraction:
    """The radius of the largest ball around the origin inside the vectors' hull, rounded down.

    The largest <z, v> among the vectors is at least |z| times this.
    """
    from scipy.spatial import ConvexHull

    offsets = ConvexHull(vectors).equations[:, -1]  # minus each facet's distance from the origin
    return Fraction(-offsets.max() * (1 - _HULL_TOLERANCE))
