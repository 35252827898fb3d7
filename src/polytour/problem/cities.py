"""From the `cities` and `metric` arguments of the public functions to the weights of a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError, warn
from polytour.problem.arrays import matrix
from polytour.problem.columns import names
from polytour.problem.columns.frame_labels import index_labels
from polytour.problem.columns.frames import is_frame, numbers_of
from polytour.problem.graphs import is_graph
from polytour.problem.limits import check_table_cities
from polytour.problem.metrics import Polyhedral
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks

Cities = ArrayLike | Matrix | Tunnels | Hubs
Metric = str | Polyhedral | Rounded | None


@dataclass(frozen=True, eq=False)
class Points:
    """An arc weighs the distance between two rows."""

    coordinates: Array
    metric: Metric
    labels: Sequence[Any] | None = None


class MeasuredMatrix(Matrix):
    """TSPLIB's distances between points. They are solved as points, which needs no table."""

    def __init__(self, coordinates: Array, metric: Rounded) -> None:
        self.labels = None
        self._coordinates = coordinates
        self._metric = metric

    @property
    def weights(self) -> Array:
        """Read-only, since a change would not reach the points."""
        return self._table

    @cached_property
    def _table(self) -> Array:
        count = len(self._coordinates)
        check_table_cities(count)
        by_axis = self._coordinates.T.astype(float)
        table = np.empty((count, count), dtype=np.int64)
        for rows in chunks(count, count):
            table[rows] = self._metric.between(by_axis[:, rows, None], by_axis[:, None])
        np.fill_diagonal(table, 0)
        table.flags.writeable = False
        return table

    def __repr__(self) -> str:
        cities = counted(len(self._coordinates), "city", "cities")
        return f"Matrix({cities}, {self._metric.kind})"


Weights = Points | Matrix | Tunnels | Hubs


def weights_of(cities: Cities, metric: Metric = None) -> Weights:
    if isinstance(cities, Matrix | Tunnels | Hubs):
        if metric is not None and isinstance(cities, Matrix):
            raise InputError("metric: a Matrix holds its own weights; leave it out")
        if metric is not None:
            kind = type(cities).__name__
            raise InputError(f"metric: {kind} hold their own weights; leave it out")
        if isinstance(cities, MeasuredMatrix):
            return Points(cities._coordinates, cities._metric, cities.labels)
        return cities
    if is_sparse(cities):
        raise InputError("cities: is a sparse matrix; if it holds weights, pass Matrix(cities)")
    if is_graph(cities):
        raise InputError("cities: is a graph; pass Matrix(cities)")
    if is_frame(cities):
        return _points_in(cities, metric)
    return Points(matrix(cities, "cities"), metric, index_labels(cities))


def table_of(weights: Weights) -> Any:
    """An array, dense or sparse, with a row of numbers for each city."""
    match weights:
        case Hubs():
            return weights.to_hub
        case Tunnels():
            return weights.forward
        case Matrix():
            return weights.weights
        case Points():
            return weights.coordinates


def count_of(weights: Weights) -> int:
    return table_of(weights).shape[0]


def labels_of(weights: Weights) -> Sequence[Any] | None:
    """A label for each row, if the input had any. They may repeat."""
    if isinstance(weights, Hubs | Tunnels):
        return weights._labels
    return weights.labels


def has_own_depot(weights: Weights) -> bool:
    return isinstance(weights, Hubs) and weights.depot is not None


def _points_in(data_frame: Any, metric: Metric) -> Points:
    frame = numbers_of(data_frame, "cities", True)
    is_on_earth = isinstance(metric, str) and metric.lower() == "haversine"
    if is_on_earth and names.roles(frame.columns or [""]) != names.DEGREES:
        warn("cities: names no longitude and latitude, so its columns are taken in that order")
    return Points(matrix(frame.numbers, "cities"), metric, frame.labels)
