"""A polytope that stands in for the Euclidean ball, so that tunnels can bound l2 covers."""

import math
from fractions import Fraction

import numpy as np

from polytour.problem.goal import Goal
from polytour.problem.metrics import Polyhedral
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.geometry import Distance, Geometry, Rounding
from polytour.reductions.points import PointInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

MAX_POLYTOPE_DIMENSIONS = 4  # in more, a thousand facets are too few to be near a ball
VECTOR_LENGTH = 2**12  # facet vectors are whole, so that a certificate can hold them exactly
_SAMPLE = 20_000  # directions among which the facets are chosen


def has_polytope(geometry: Geometry | None) -> bool:
    if geometry is None or geometry.sign < 0 or geometry.rounding == Rounding.ATT:
        return False
    return (
        geometry.distance == Distance.L2 and 1 < geometry.points.shape[1] <= MAX_POLYTOPE_DIMENSIONS
    )


def facet_vectors(dimensions: int, tunnels: int) -> Array:
    """One of each opposite pair. Each is the direction furthest from all those before it."""
    sample = np.random.default_rng(0).normal(size=(_SAMPLE, dimensions))
    sample /= np.linalg.norm(sample, axis=1, keepdims=True)
    nearest, chosen = np.zeros(_SAMPLE), []
    for _ in range(tunnels):
        chosen.append(sample[nearest.argmin()])
        nearest = np.maximum(nearest, np.abs(sample @ chosen[-1]))
    return np.rint(VECTOR_LENGTH * np.array(chosen)).astype(np.int64)


class Polytope:
    """The instance's cities under the polytope's metric, with only the paper's limits."""

    def __init__(self, arcs: ArcWeights, geometry: Geometry, vectors: Array, run: Run) -> None:
        from scipy.spatial import ConvexHull

        instance, self._arcs, self._geometry = arcs.instance, arcs, geometry
        both_ways = np.vstack([vectors, -vectors])
        # max <z, v> is at least |z| times the radius of the largest ball inside the vectors' hull.
        self._inradius = Fraction(-ConvexHull(both_ways).equations[:, -1].max() * (1 - 1e-9))
        points = geometry.points[np.minimum(np.arange(instance.count), len(geometry.points) - 1)]
        goal = Goal(
            instance.shape.max_cycles,
            instance.shape.min_length,
            (None, None) if instance.ends else None,
        )
        self.instance = PointInstance(points, Polyhedral(both_ways), goal, run)

    def bound(self, in_tables: int) -> int:
        """From a bound in the units of its tables to one in those of the arcs."""
        arcs = self._arcs
        length = self.instance.bound(self.instance.units, in_tables) / self._inradius
        return (
            math.ceil(
                (length + arcs.visits * Fraction(self._geometry.error)) * Fraction(arcs.per_unit)
            )
            + arcs.visits
        )
