"""Seeded matrices of the kinds that planners hold. All weights are whole numbers."""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist


def uniform(count: int, seed: int) -> np.ndarray:
    return _distances(1000 * np.random.default_rng(seed).random((count, 2)))


def clustered(count: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return _distances(rng.choice(1000 * rng.random((6, 2)), count) + rng.normal(0, 40, (count, 2)))


def roads(count: int, seed: int) -> np.ndarray:
    """Shortest paths between some crossings of a planar network, with a fifth of it one way."""
    rng = np.random.default_rng(seed)
    crossings = 1000 * rng.random((8 * count, 2))
    corners = Delaunay(crossings).simplices
    streets = np.unique(
        np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])), axis=0
    )
    streets = rng.permuted(streets, axis=1)
    times = np.linalg.norm(np.diff(crossings[streets], axis=1)[:, 0], axis=1) * rng.uniform(
        1, 2, len(streets)
    )
    back = times * np.where(rng.random(len(streets)) < 0.2, 50, 1)
    network = csr_array((np.append(times, back), np.vstack([streets, streets[:, ::-1]]).T))
    return np.rint(csgraph.dijkstra(network, indices=np.arange(count))[:, :count]).astype(int)


def nearly_symmetric(count: int, seed: int) -> np.ndarray:
    noise = np.random.default_rng(seed + 1).uniform(1, 1.05, (count, count))
    return np.rint(10 * uniform(count, seed) * noise).astype(int)


def climbs(count: int, seed: int) -> np.ndarray:
    """Each metre up costs extra, and the way down gives nothing back."""
    heights = np.random.default_rng(seed + 1).integers(0, 100, count)
    return uniform(count, seed) + (heights - heights[:, None]).clip(min=0)


def grid(count: int, seed: int) -> np.ndarray:
    places = np.random.default_rng(seed).integers(0, 30, (count, 2))
    return cdist(places, places, "cityblock").astype(int)


def repeated(count: int, seed: int) -> np.ndarray:
    addresses = np.random.default_rng(seed + 1).integers(0, count // 2, count)
    return roads(count // 2, seed)[np.ix_(addresses, addresses)]


def _distances(places: np.ndarray) -> np.ndarray:
    return np.rint(cdist(places, places)).astype(int)
