"""The `cities` and `metric` arguments of the public functions."""

from typing import Any

from numpy.typing import ArrayLike

from polytour.errors import InputError, warn
from polytour.problem.arrays import matrix
from polytour.problem.columns import names
from polytour.problem.columns.frames import is_frame, numbers_of
from polytour.problem.metrics import Polyhedral
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels, Weights
from polytour.runtime.array_types import Array

Cities = ArrayLike | Weights
Metric = str | Polyhedral | Rounded | None


def checked(cities: Cities, metric: Metric = None) -> Array | Weights:
    if isinstance(cities, Weights):
        if metric is not None:
            holds = (
                "a Matrix holds its"
                if isinstance(cities, Matrix)
                else f"{type(cities).__name__} hold their"
            )
            raise InputError(f"metric: {holds} own weights; leave it out")
        return cities
    if is_sparse(cities):
        raise InputError("cities: is a sparse matrix; if it holds weights, pass Matrix(cities)")
    if is_frame(cities):
        frame = numbers_of(cities, "cities", True)
        cities, is_global = frame.numbers, isinstance(metric, str) and metric.lower() == "haversine"
        if is_global and names.roles(frame.columns or [""]) != names.DEGREES:
            warn("cities: names no longitude and latitude, so its columns are taken in that order")
    return matrix(cities, "cities")


def rows_of(cities: Array | Weights) -> Any:
    """An array, dense or sparse, with a row of numbers for each city."""
    match cities:
        case Hubs():
            return cities.to_hub
        case Tunnels():
            return cities.forward
        case Matrix():
            return cities.weights
    return cities


def count_of(cities: Array | Weights) -> int:
    return rows_of(cities).shape[0]


def has_own_depot(cities: Array | Weights) -> bool:
    return isinstance(cities, Hubs) and cities.depot is not None
