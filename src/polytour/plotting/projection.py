"""The map from the cities' rows to the plane of a picture."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from polytour.plotting.marks import printable
from polytour.plotting.scene import Scene
from polytour.problem.cities import Points, Weights, table_of
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Matrix
from polytour.runtime.array_types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LANDMARKS = 64
_LANDMARKS_OF_GRAPHS = 8  # each takes a search through all the arcs
_MAX_SPREAD = 1000  # over the median weight. Beyond it, big-M values would crush all the rest.


class Projection:
    """Points in the plane stay as they are. Others go onto their two principal components."""

    def __init__(self, weights: Weights, sample: Array) -> None:
        """It is fitted to the `sample` of rows."""
        if isinstance(weights, Matrix):
            self._rows = _landmark_coordinates(weights.weights)
        else:
            self._rows = table_of(weights)
        self._is_table = not isinstance(weights, Points)
        self._sample = self._rows[sample]
        # A barred cost is drawn as if it were the greatest.
        self._greatest = self._sample[np.isfinite(self._sample)].max(initial=0)

        self._components: Array | None = None
        width = self._sample.shape[1]
        if width > 2 or (width == 2 and self._is_table):
            finite = self._finite(self._sample)
            self._centre = finite.mean(axis=0)
            self._components = _principal_components(finite, self._centre)

    def of_cities(self, cities: Array) -> Array:
        return self._project(self._rows[cities], heights=cities)

    def of_points(self, points: Array) -> Array:
        """For points that are no cities, such as hubs."""
        halfway_up = np.full(len(points), len(self._rows) / 2)
        return self._project(points, heights=halfway_up)

    def label(self, ax: "Axes", scene: Scene) -> None:
        """Set the axes' titles, and the ratio of their scales."""
        if self._sample.shape[1] == 1:
            ax.set(xlabel="value" if self._is_table else "x", ylabel="row")
            return
        aspect = 1.0
        if scene.in_degrees:
            # A degree of longitude shrinks towards the poles.
            latitude = np.radians(self._sample[:, 1].mean())
            aspect = 1 / max(np.cos(latitude), 0.1)
        ax.set_aspect(aspect, adjustable="datalim")

        titles = scene.axes or ("", "")
        if self._components is not None:
            titles = ("first principal component", "second principal component")
        ax.set_xlabel(printable(titles[0]), parse_math=False, usetex=False)
        ax.set_ylabel(printable(titles[1]), parse_math=False, usetex=False)

    def _project(self, rows: Array, heights: Array) -> Array:
        """Points on a line are spread out by their `heights`."""
        rows = self._finite(rows)
        if rows.shape[1] == 1:
            return np.column_stack([rows, heights])
        if self._components is None:
            return rows
        return (rows - self._centre) @ self._components

    def _finite(self, rows: Array) -> Array:
        return np.nan_to_num(rows.astype(float), posinf=self._greatest)


def _principal_components(points: Array, centre: Array) -> Array:
    """The two directions in which (n, d) points spread most, as the columns of a (d, 2) array."""
    centred = points - centre
    _, directions = np.linalg.eigh(centred.T @ centred)
    widest_first = directions[:, ::-1]
    return widest_first[:, :2]


def _landmark_coordinates(matrix: Any) -> Array:
    """Landmark multidimensional scaling: each city's squared weights to a few cities, centred.

    If the weights are distances in the plane, the principal components of these map that plane.
    """
    weights = _weights_to_landmarks(matrix)
    sizes = np.abs(weights[np.isfinite(weights) & (weights != 0)])
    scale = sizes[sizes / _MAX_SPREAD <= np.median(sizes)].max() if len(sizes) else 1
    squares = np.square(weights.clip(-scale, scale) / scale)
    return squares - squares.mean(axis=1, keepdims=True)


def _weights_to_landmarks(matrix: Any) -> Array:
    """A column for each landmark. A sparse matrix gives the lengths of shortest paths."""
    count = matrix.shape[0]
    most = _LANDMARKS_OF_GRAPHS if is_sparse(matrix) else _LANDMARKS
    landmarks = np.arange(0, count, math.ceil(count / most))
    if is_sparse(matrix):
        from scipy.sparse.csgraph import dijkstra

        lengths = abs(matrix.astype(float))
        weights = dijkstra(lengths, directed=False, indices=landmarks).T
    else:
        weights = matrix[:, landmarks].astype(float)
    weights[landmarks, np.arange(len(landmarks))] = 0
    return weights
