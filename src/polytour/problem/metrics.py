"""Distances between points."""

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

NAMES = {
    **dict.fromkeys(["l1", "manhattan", "cityblock"], "l1"),
    **dict.fromkeys(["linf", "chebyshev"], "linf"),
    **dict.fromkeys(["l2", "euclidean"], "l2"),
    "cosine": "cosine",
    "haversine": "haversine",
}

# Vectors made with cos and sin miss their opposites by a few ulps. The bound allows for this much.
PAIRING_TOLERANCE = 2.0**-48

# Of the polygon that stands in for the circle. The prices in result files belong to this one.
_SIDES = 256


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
        self.vectors: Array = given[np.sort(np.unique(given, axis=0, return_index=True)[1])]
        self.vectors.flags.writeable = False
        if len(self.vectors) > 2 * MAX_TUNNELS:
            check_tunnels((len(self.vectors) + 1) // 2, "vectors: this metric, at best,")
        halves = _one_of_each_pair(self.vectors, 0 if self._scale else PAIRING_TOLERANCE)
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
        survey(vertices, "unit_ball", Run(threads=1))
        return cls(_facets(vertices.astype(float)))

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
        return self.lengths(steps.reshape(len(steps), -1).T).reshape(steps.shape[1:])


@dataclass(frozen=True)
class Facets:
    """A metric as tunnels: `stretch * max_i <z, v_i>` is at least the length of z."""

    vectors: Array  # (p, d), one of each opposite pair if symmetric
    symmetric: bool
    stretch: Fraction = Fraction(1)


def resolve(metric: object, dimensions: int) -> str | Polyhedral:
    """A `Polyhedral` of the right dimension, or the standard name of the metric."""
    if isinstance(metric, Polyhedral):
        if (given := metric.vectors.shape[1]) != dimensions:
            raise InputError(f"metric: its vectors are {given}-D, the cities {dimensions}-D")
        return metric
    if isinstance(metric, str) and metric.lower() in NAMES:
        name = NAMES[metric.lower()]
        return "l1" if dimensions == 1 and name in ("linf", "l2") else name  # they agree on a line
    problem = "points need one" if metric is None else f"{metric!r} is unknown"
    raise InputError(f"metric: {problem}; choose from {', '.join(NAMES)}, or a Polyhedral")


def norm(metric: str | Polyhedral) -> Norm:
    if not isinstance(metric, Polyhedral):
        return {"l1": Norm(_l1, 1), "linf": Norm(_linf, 1), "l2": Norm(_l2, None)}[metric]
    real = metric.vectors.astype(float)
    whole = scaled(metric.vectors, metric._scale) if metric._scale else real

    def lengths(steps: Array) -> Array:
        return np.inner(real if steps.dtype.kind == "f" else whole, steps).max(axis=0)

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
        return float(longest * (1 + 2.0**-30))


def has_tunnels(metric: str | Polyhedral, dimensions: int) -> bool:
    """Whether there are few enough, or a polygon that can stand in."""
    most = {"l1": MAX_TUNNELS.bit_length(), "linf": MAX_TUNNELS, "l2": 2}
    return isinstance(metric, Polyhedral) or dimensions <= most.get(metric, 0)


def facets(metric: str | Polyhedral, dimensions: int) -> Facets:
    """The tunnels of a metric; the Euclidean circle becomes a regular polygon."""
    if isinstance(metric, Polyhedral):
        return Facets(metric._tunnels, metric.symmetric)
    if metric == "linf":
        return Facets(np.eye(dimensions, dtype=np.int64), True)
    if metric == "l1":
        signs = itertools.product([1, -1], repeat=dimensions - 1)
        return Facets(np.array([(1, *rest) for rest in signs], dtype=np.int64), True)
    angles = np.arange(_SIDES // 2) * (2 * math.pi / _SIDES)
    stretch = Fraction(1 + 2.0**-48) / Fraction(math.cos(math.pi / _SIDES))  # cos and sin round
    return Facets(np.column_stack([np.cos(angles), np.sin(angles)]), True, stretch)


def _l1(steps: Array) -> Array:
    return np.abs(steps.T, order="C").sum(axis=0)


def _linf(steps: Array) -> Array:
    return np.abs(steps.T, order="C").max(axis=0)


def _l2(steps: Array) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        squares = np.square(steps.T, order="C", dtype=float).sum(axis=0)
    lengths = np.sqrt(squares)
    extreme = np.flatnonzero((squares < 2.0**-900) | (squares == np.inf))
    lengths[extreme] = np.hypot.reduce(np.abs(steps[extreme]), axis=1)  # slower, but safe
    return lengths


def _one_of_each_pair(vectors: Array, tolerance: float) -> Array | None:
    slack = np.abs(vectors).max(axis=0) * tolerance
    kept = []
    paired = np.zeros(len(vectors), dtype=bool)
    for at, vector in enumerate(vectors):
        if not paired[at]:
            opposite = (np.abs(vectors + vector) <= slack).all(axis=1)
            if not opposite.any():
                return None
            paired |= opposite
            kept.append(at)
    return vectors[kept]


def _facets(vertices: Array) -> Array:
    dimensions = vertices.shape[1]
    if dimensions > MAX_HULL_DIMENSIONS:
        raise InputError(
            f"unit_ball: is {dimensions}-D; above {MAX_HULL_DIMENSIONS}-D give the facet vectors"
        )
    size = np.abs(vertices).max(axis=0)
    size[size == 0] = 1
    planes = _hull_planes(vertices / size)
    if planes[:, -1].max() > -1e-12:
        raise InputError("unit_ball: the origin must lie strictly inside the hull of the vertices")
    vectors = planes[:, :-1] / -planes[:, -1:]
    vectors[np.abs(vectors) < 1e-14] = 0
    # The hull leaves noise in the last digits, which would hide symmetry and exact decimals.
    mirrored = {tuple(row) for row in np.round(vertices / size, 14)}
    if all(tuple(-cell for cell in row) in mirrored for row in mirrored):
        halves = _one_of_each_pair(vectors, 1e-12)
        vectors = vectors if halves is None else np.vstack([halves, -halves])
    return np.vectorize(_denoised)(vectors / size) + 0.0


def _hull_planes(vertices: Array) -> Array:
    """Rows (normal, offset), with `<normal, z> + offset <= 0` inside the hull."""
    from scipy.spatial import ConvexHull, QhullError

    if vertices.shape[1] == 1:
        return np.array([[1, -vertices.max()], [-1, vertices.min()]])
    try:
        planes: Array = np.unique(ConvexHull(vertices).equations, axis=0)
    except QhullError:
        raise InputError("unit_ball: the vertices are flat; they must span the space") from None
    if len(planes) > 2 * MAX_TUNNELS:
        check_tunnels((len(planes) + 1) // 2, "unit_ball: this metric, at best,")
    return planes


def _denoised(value: float) -> float:
    short = float(f"{value:.9g}")
    return short if abs(short - value) <= 1e-14 * abs(value) else value
