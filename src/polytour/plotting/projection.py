"""The map from the cities' rows to the plane of a picture."""

from typing import TYPE_CHECKING, Any

import numpy as np

from polytour.plotting.scene import Scene
from polytour.problem.cities import rows_of
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Matrix, Weights
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LANDMARKS = 64
_LANDMARKS_OF_GRAPHS = 8  # each takes a search through all the arcs


class Projection:
    """Points in the plane stay as they are. Others go onto their two principal components."""

    def __init__(self, cities: Array | Weights, sample: Array) -> None:
        """It is fitted to the `sample` of rows."""
        self._rows = _landmarked(cities.weights) if isinstance(cities, Matrix) else rows_of(cities)
        self._is_table, self._sample = isinstance(cities, Weights), self._rows[sample]
        self._ceiling = self._sample[np.isfinite(self._sample)].max(initial=0)  # for a barred cost
        self._components, width = None, self._sample.shape[1]
        if width > 2 or (width == 2 and self._is_table):
            finite = self._finite(self._sample)
            self._centre = finite.mean(axis=0)
            spread = (finite - self._centre).T @ (finite - self._centre)
            self._components = np.linalg.eigh(spread)[1][:, :-3:-1]

    def of_cities(self, cities: Array) -> Array:
        return self._of(self._rows[cities], cities)

    def of_points(self, points: Array) -> Array:
        """For points that are no cities, such as hubs."""
        return self._of(points, np.full(len(points), len(self._rows) / 2))

    def label(self, ax: "Axes", scene: Scene) -> None:
        if self._sample.shape[1] == 1:
            ax.set(xlabel="value" if self._is_table else "x", ylabel="row")
            return
        latitude = np.radians(self._sample[:, 1].mean()) if scene.in_degrees else 0
        ax.set_aspect(1 / max(np.cos(latitude), 0.1), adjustable="datalim")
        titles = scene.axes or ("", "")
        if self._components is not None:
            titles = "first principal component", "second principal component"
        ax.set_xlabel(titles[0], parse_math=False)
        ax.set_ylabel(titles[1], parse_math=False)

    def _of(self, rows: Array, heights: Array) -> Array:
        """Points on a line are spread out by their `heights`."""
        rows = self._finite(rows)
        if rows.shape[1] == 1:
            return np.column_stack([rows, heights])
        return rows if self._components is None else (rows - self._centre) @ self._components

    def _finite(self, rows: Array) -> Array:
        return np.nan_to_num(rows.astype(float), posinf=self._ceiling)


def _landmarked(matrix: Any) -> Array:
    """The squared weights to a few cities. If the weights are distances, these map the plane."""
    count = matrix.shape[0]
    landmarks = np.arange(
        0, count, -(-count // (_LANDMARKS_OF_GRAPHS if is_sparse(matrix) else _LANDMARKS))
    )
    if is_sparse(matrix):
        from scipy.sparse.csgraph import dijkstra

        weights = dijkstra(abs(matrix.astype(float)), directed=False, indices=landmarks).T
    else:
        weights = matrix[:, landmarks].astype(float)
    weights[landmarks, np.arange(len(landmarks))] = 0
    size = np.abs(weights[np.isfinite(weights)]).max() or 1
    squares = np.square(np.nan_to_num(weights / size, posinf=1, neginf=1))
    return squares - squares.mean(axis=1, keepdims=True)
