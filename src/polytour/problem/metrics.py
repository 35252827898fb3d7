"""Distances between points: the named norms, and polyhedral metrics with their facets."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError
from polytour.problem.arrays import matrix
from polytour.problem.limits import MAX_HULL_DIMENSIONS, MAX_TUNNELS, check_tunnels
from polytour.problem.numbers import scaled, survey
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

# Each name that is accepted, and the standard one for it.
NAMES = {
    "l1": "l1",
    "manhattan": "l1",
    "cityblock": "l1",
    "linf": "linf",
    "chebyshev": "linf",
    "l2": "l2",
    "euclidean": "l2",
    "cosine": "cosine",
    "haversine": "haversine",
}

# Vectors made with cos and sin miss their opposites by a few ulps. The bound allows for this much.
PAIRING_TOLERANCE = 2.0**-48

# A regular polygon stands in for the circle. The prices in result files belong to this one.
_POLYGON_SIDES = 256

# The most dimensions in which a metric has few enough tunnels. That of l1 has 2**(d - 1).
_MAX_TUNNEL_DIMENSIONS = {"l1": MAX_TUNNELS.bit_length(), "linf": MAX_TUNNELS, "l2": 2}


class Polyhedral:
    """The distance `max_i <y - x, v_i>` from x to y, given the (m, d) facet vectors v_i.

    The unit ball, `{z : <z, v_i> <= 1 for all i}`, need be neither symmetric nor bounded.

    >>> Polyhedral([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    Polyhedral(4 vectors in 2-D, symmetric)
    """

    def __init__(self, vectors: ArrayLike) -> None:
        given = matrix(vectors, "vectors", coordinates=True)
        self._scale = survey(given, "vectors", Run(threads=1)).scale
        given = given.astype(float if given.dtype.kind == "f" else np.int64)
        _, first_places = np.unique(given, axis=0, return_index=True)
        self.vectors: Array = given[np.sort(first_places)]  # without repeats, in the order given
        self.vectors.flags.writeable = False
        _check_facet_count(len(self.vectors), "vectors")

        # In a symmetric metric, one tunnel serves two opposite facets.
        tolerance = 0 if self._scale else PAIRING_TOLERANCE
        halves = _one_of_each_pair(self.vectors, tolerance)
        self.symmetric: bool = halves is not None
        self._tunnels = self.vectors if halves is None else halves
        check_tunnels(len(self._tunnels), "vectors: this metric")

    @classmethod
    def from_vertices(cls, unit_ball: ArrayLike) -> Self:
        """The distance whose unit ball is the convex hull of these (m, d) points.

        >>> sorted(Polyhedral.from_vertices([[1, 0], [0, 1], [-1, 0], [0, -1]]).vectors.tolist())
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
        """
        vertices = matrix(unit_ball, "unit_ball", coordinates=True)
        survey(vertices, "unit_ball", Run(threads=1))  # refuses NaN and infinities
        return cls(_facet_vectors(vertices.astype(float)))

    def __repr__(self) -> str:
        count, dimensions = self.vectors.shape
        kind = "symmetric" if self.symmetric else "asymmetric"
        return f"Polyhedral({count} vectors in {dimensions}-D, {kind})"


@dataclass(frozen=True)
class Norm:
    """Measures steps. On integer steps an exact norm gives `scale` times their lengths."""

    lengths: Callable[[Array], Array]  # (m, d) steps -> (m,)
    scale: int | None  # None if lengths are not exact

    def between(self, first: Array, second: Array) -> Array:
        """From two (d, ...) arrays of points, broadcast."""
        steps = second - first
        as_rows = steps.reshape(len(steps), -1).T
        return self.lengths(as_rows).reshape(steps.shape[1:])


@dataclass(frozen=True)
class Facets:
    """A metric as tunnels: `stretch * max_i <z, v_i>` is at least the length of z."""

    vectors: Array  # (p, d), one of each opposite pair if symmetric
    symmetric: bool
    stretch: Fraction = Fraction(1)


def resolve(metric: object, dimensions: int) -> str | Polyhedral:
    """A `Polyhedral` of the right dimension, or the standard name of the metric."""
    if isinstance(metric, Polyhedral):
        given = metric.vectors.shape[1]
        if given != dimensions:
            raise InputError(f"metric: its vectors are {given}-D, the cities {dimensions}-D")
        return metric
    if isinstance(metric, str) and metric.lower() in NAMES:
        name = NAMES[metric.lower()]
        if dimensions == 1 and name in ("linf", "l2"):
            return "l1"  # they agree on a line
        return name
    problem = "points need one" if metric is None else f"{metric!r} is unknown"
    raise InputError(f"metric: {problem}; choose from {', '.join(NAMES)}, or a Polyhedral")


def norm(metric: str | Polyhedral) -> Norm:
    if not isinstance(metric, Polyhedral):
        return _NAMED_NORMS[metric]
    real = metric.vectors.astype(float)
    whole = scaled(metric.vectors, metric._scale) if metric._scale else real

    def lengths(steps: Array) -> Array:
        vectors = real if steps.dtype.kind == "f" else whole
        return np.inner(vectors, steps).max(axis=0)

    return Norm(lengths, metric._scale)


def facet_legs(metric: str | Polyhedral, steps: Array) -> tuple[Array, Array] | None:
    """F and B for points at these steps from any one point. Integer steps give integers."""
    if not isinstance(metric, Polyhedral):
        return None
    if steps.dtype.kind == "f":
        vectors = metric.vectors.astype(float)
    else:
        vectors = scaled(metric.vectors, metric._scale or 1)
    heights = np.einsum("xd,pd->xp", steps, vectors)
    return -heights, heights


def longest_step(metric: str | Polyhedral, spread: Array) -> float:
    """No less than the size of any length, or sum on the way to one, within a box of this size."""
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(metric, Polyhedral):
            longest = (np.abs(metric.vectors.astype(float)) @ spread).max()
        else:
            longest = norm(metric).lengths(spread[None])[0]
        return float(longest * (1 + 2.0**-30))  # with room for rounding


def has_tunnels(metric: str | Polyhedral, dimensions: int) -> bool:
    """Whether there are few enough, or a polygon that can stand in."""
    if isinstance(metric, Polyhedral):
        return True
    return dimensions <= _MAX_TUNNEL_DIMENSIONS.get(metric, 0)


def facets(metric: str | Polyhedral, dimensions: int) -> Facets:
    """The tunnels of a metric; the Euclidean circle becomes a regular polygon."""
    if isinstance(metric, Polyhedral):
        return Facets(metric._tunnels, metric.symmetric)
    if metric == "linf":
        return Facets(np.eye(dimensions, dtype=np.int64), symmetric=True)
    if metric == "l1":
        later_signs = itertools.product([1, -1], repeat=dimensions - 1)
        vectors = np.array([(1, *signs) for signs in later_signs], dtype=np.int64)
        return Facets(vectors, symmetric=True)

    angles = np.arange(_POLYGON_SIDES // 2) * (2 * math.pi / _POLYGON_SIDES)
    vectors = np.column_stack([np.cos(angles), np.sin(angles)])
    # No direction is more than half a side from a vector. The rest allows for cos and sin rounding.
    stretch = Fraction(1 + 2.0**-48) / Fraction(math.cos(math.pi / _POLYGON_SIDES))
    return Facets(vectors, symmetric=True, stretch=stretch)


def _l1(steps: Array) -> Array:
    # NumPy reduces short rows slowly, so each of these norms lays the steps out by axis first.
    return np.abs(steps.T, order="C").sum(axis=0)


def _linf(steps: Array) -> Array:
    return np.abs(steps.T, order="C").max(axis=0)


def _l2(steps: Array) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        squares = np.square(steps.T, order="C", dtype=float).sum(axis=0)
    lengths = np.sqrt(squares)
    # Where a square may have underflowed or overflowed, the slower `hypot` is safe.
    extreme = np.flatnonzero((squares < 2.0**-900) | (squares == np.inf))
    lengths[extreme] = np.hypot.reduce(np.abs(steps[extreme]), axis=1)
    return lengths


_NAMED_NORMS = {
    "l1": Norm(_l1, scale=1),
    "linf": Norm(_linf, scale=1),
    "l2": Norm(_l2, scale=None),
}


def _check_facet_count(count: int, name: str) -> None:
    """Refuses facets that make too many tunnels even if they all pair off."""
    if count > 2 * MAX_TUNNELS:
        check_tunnels((count + 1) // 2, f"{name}: this metric, at best,")


def _one_of_each_pair(vectors: Array, tolerance: float) -> Array | None:
    """The first of each two opposite vectors, or None if some vector has no opposite."""
    slack = np.abs(vectors).max(axis=0) * tolerance
    kept = []
    is_paired = np.zeros(len(vectors), dtype=bool)
    for at, vector in enumerate(vectors):
        if is_paired[at]:
            continue
        is_opposite = (np.abs(vectors + vector) <= slack).all(axis=1)
        if not is_opposite.any():
            return None
        is_paired |= is_opposite
        kept.append(at)
    return vectors[kept]


def _facet_vectors(vertices: Array) -> Array:
    """For each facet of the vertices' convex hull, the v for which it lies in `<z, v> = 1`."""
    dimensions = vertices.shape[1]
    if dimensions > MAX_HULL_DIMENSIONS:
        raise InputError(
            f"unit_ball: is {dimensions}-D; above {MAX_HULL_DIMENSIONS}-D give the facet vectors"
        )
    # The hull is taken with every axis scaled to size 1, where the tolerances below apply.
    size = np.abs(vertices).max(axis=0)
    size[size == 0] = 1
    vertices = vertices / size

    planes = _hull_planes(vertices)
    normals = planes[:, :-1]
    offsets = planes[:, -1:]
    if offsets.max() > -1e-12:
        raise InputError("unit_ball: the origin must lie strictly inside the hull of the vertices")
    vectors = normals / -offsets

    # The hull leaves noise in the last digits, which would hide symmetry and exact decimals.
    vectors[np.abs(vectors) < 1e-14] = 0
    if _is_centrally_symmetric(vertices):
        halves = _one_of_each_pair(vectors, 1e-12)
        if halves is not None:
            vectors = np.vstack([halves, -halves])
    return np.vectorize(_denoised)(vectors / size) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _is_centrally_symmetric(vertices: Array) -> bool:
    rounded = np.round(vertices, 14)
    return {tuple(row) for row in rounded} == {tuple(row) for row in -rounded}


def _hull_planes(vertices: Array) -> Array:
    """Rows (normal, offset), with `<normal, z> + offset <= 0` inside the hull."""
    from scipy.spatial import ConvexHull, QhullError

    if vertices.shape[1] == 1:
        return np.array([[1, -vertices.max()], [-1, vertices.min()]])
    try:
        planes: Array = np.unique(ConvexHull(vertices).equations, axis=0)
    except QhullError:
        raise InputError("unit_ball: the vertices are flat; they must span the space") from None
    _check_facet_count(len(planes), "unit_ball")
    return planes


def _denoised(value: float) -> float:
    """The decimal of nine digits, if the value differs from it only by noise."""
    short = float(f"{value:.9g}")
    return short if abs(short - value) <= 1e-14 * abs(value) else value
