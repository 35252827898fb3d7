"""First tours in near-linear time, from recursive median splits of the points."""

import numpy as np

from polytour.heuristics.kd_tree import KdTree
from polytour.reductions.geometry import Distance, Geometry
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_MAX_AXES = 20  # a million points are split no more often than this
_SAMPLE = 1000


def neighbouring_cells(geometry: Geometry, seed: int, run: Run) -> Array:
    """A short tour, like a space-filling curve. Each seed above 0 gives another."""
    points = _projected(geometry, np.zeros(1), seed, run, most=8)
    return KdTree.of(points, run).tour(points, run)


def opposite_cells(geometry: Geometry, centre: Array, seed: int, run: Run) -> Array:
    """A long tour, which goes back and forth between cells on opposite sides of the centre.

    One half of the points is reflected through the centre. Both halves are then split along the
    same axes, so that the cells at the same place in the two orders are opposite one another.
    """
    points = _projected(geometry, centre, seed, run, most=_MAX_AXES)
    if geometry.distance not in (Distance.L1, Distance.LINF):  # only the direction matters
        points /= np.maximum(np.sqrt(np.einsum("ij,ij->i", points, points)), 2.0**-500)[:, None]
    count, levels = len(points), max(len(points).bit_length() - 1, 1)
    tree, axes = KdTree.unsplit(count, levels), [level % points.shape[1] for level in range(levels)]
    tree.split(points, axes[:1], run)
    points[: count // 2] *= -1
    tree.split(points, axes[1:], run, first_level=1)
    tour = np.empty(count, dtype=np.int64)
    tour[1::2], tour[::2] = tree.order[: count // 2], tree.order[count // 2 :]
    return tour


def _projected(geometry: Geometry, centre: Array, seed: int, run: Run, most: int) -> Array:
    """The points relative to the centre, on at most so many axes, the widest first."""
    points, rng = geometry.points, np.random.default_rng(seed)
    width, sample = points.shape[1], points[:: len(points) // _SAMPLE + 1]
    spread = np.nan_to_num(sample, posinf=0, neginf=0).std(axis=0)
    is_rotatable = geometry.distance not in (Distance.L1, Distance.LINF, Distance.TUNNELS)
    if is_rotatable and (seed or width > most):
        # A step of power iteration favours the wide directions.
        sample = sample - sample.mean(axis=0)
        axes = np.linalg.qr(sample.T @ (sample @ rng.normal(size=(width, min(width, most)))))[0]
        parts = run.map(lambda part: (points[part] - centre) @ axes, chunks(*points.shape))
        return np.vstack(parts)
    columns = np.argsort(-spread * (rng.random(width) if seed else 1), kind="stable")[:most]
    projected = np.ascontiguousarray(points.take(columns, axis=1))
    projected -= np.broadcast_to(centre, width)[columns]
    return projected
