"""First tours in near-linear time, from recursive median splits of the points."""

import numpy as np

from polytour.heuristics.kd_tree import KdTree
from polytour.problem.oracles.geometry import Distance, Geometry
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_SAMPLE = 1000  # points that show in which directions all are spread


def neighbouring_cells(geometry: Geometry, seed: int, run: Run) -> Array:
    """A short tour, like a space-filling curve. Each seed above 0 gives another."""
    origin = np.zeros(1)
    points = _projected(geometry, origin, seed, run, max_axes=run.params.short_tour_axes)
    return KdTree.of(points, run).tour(points, run)


def opposite_cells(geometry: Geometry, centre: Array, seed: int, run: Run) -> Array:
    """A long tour, which goes back and forth between cells on opposite sides of the centre.

    One half of the points is reflected through the centre. Both halves are then split along the
    same axes, so that the cells at the same place in the two orders are opposite one another.
    """
    points = _projected(geometry, centre, seed, run, max_axes=run.params.long_tour_axes)
    if geometry.distance not in (Distance.L1, Distance.LINF):
        _normalise(points)  # only the direction matters

    count, width = points.shape
    half = count // 2
    levels = max(count.bit_length() - 1, 1)
    axes = [level % width for level in range(levels)]
    tree = KdTree.unsplit(count, levels)
    tree.split(points, axes[:1], run)
    points[:half] *= -1
    tree.split(points, axes[1:], run, first_level=1)

    tour = np.empty(count, dtype=np.int64)
    tour[1::2] = tree.order[:half]
    tour[::2] = tree.order[half:]
    return tour


def _normalise(points: Array) -> None:
    norms = np.sqrt(np.einsum("ij,ij->i", points, points))
    points /= np.maximum(norms, 2.0**-500)[:, None]


def _projected(geometry: Geometry, centre: Array, seed: int, run: Run, max_axes: int) -> Array:
    """The points relative to the centre, on at most so many axes, the widest first."""
    points = geometry.points
    count, width = points.shape
    sample = points[:: count // _SAMPLE + 1]
    rng = np.random.default_rng(seed)

    is_rotatable = geometry.distance not in (Distance.L1, Distance.LINF, Distance.TUNNELS)
    if is_rotatable and (seed or width > max_axes):
        axes = _wide_directions(sample, min(width, max_axes), rng)

        def project(part: slice) -> Array:
            run.check(grace=True)
            return (points[part] - centre) @ axes

        return np.vstack(run.map(project, chunks(count, width)))

    spread = np.nan_to_num(sample, posinf=0, neginf=0).std(axis=0)
    if seed:
        spread = spread * rng.random(width)
    columns = np.argsort(-spread, kind="stable")[:max_axes]
    projected = np.ascontiguousarray(points.take(columns, axis=1))
    projected -= np.broadcast_to(centre, width)[columns]
    return projected


def _wide_directions(sample: Array, count: int, rng: np.random.Generator) -> Array:
    """Random orthonormal columns. A step of power iteration favours the wide directions."""
    centred = sample - sample.mean(axis=0)
    directions = rng.normal(size=(sample.shape[1], count))
    orthonormal, _ = np.linalg.qr(centred.T @ (centred @ directions))
    return orthonormal
