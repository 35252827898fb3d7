"""From the arguments of the public functions to an instance."""

from numpy.typing import ArrayLike

from polytour.columns import names
from polytour.columns.frames import is_frame, numbers_of
from polytour.errors import InputError, warn
from polytour.problem import metrics
from polytour.problem.arrays import matrix
from polytour.problem.goal import Goal
from polytour.problem.metrics import Polyhedral
from polytour.problem.weights import Hubs, Matrix, Tunnels, Weights
from polytour.reductions.depot import DepotInstance
from polytour.reductions.instance import Instance
from polytour.reductions.pairs import DistanceInstance, MatrixInstance, Negated
from polytour.reductions.points import PointInstance
from polytour.reductions.tours import settle_tours
from polytour.reductions.tunnels import TunnelInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

Cities = ArrayLike | Weights
Metric = str | Polyhedral | None


def checked(cities: Cities, metric: Metric = None) -> Array | Weights:
    if isinstance(cities, Weights):
        return cities
    if is_frame(cities):
        frame = numbers_of(cities, "cities", True)
        cities, is_global = frame.numbers, isinstance(metric, str) and metric.lower() == "haversine"
        if is_global and names.roles(frame.columns or [""]) != names.DEGREES:
            warn("cities: names no longitude and latitude, so its columns are taken in that order")
    return matrix(cities, "cities")


def rows_of(cities: Array | Weights) -> Array:
    """A row of numbers for each city."""
    match cities:
        case Hubs():
            return cities.to_hub
        case Tunnels():
            return cities.forward
        case Matrix():
            return cities.weights
    return cities


def build(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Instance:
    instance = _instance(cities, metric, goal, run)
    if instance.tours > 1:
        settle_tours(instance)
    return instance


def _instance(cities: Array | Weights, metric: Metric, goal: Goal, run: Run) -> Instance:
    if not isinstance(cities, Weights):
        metric = metrics.resolve(metric, cities.shape[1])
        if goal.shortest or not metrics.has_tunnels(metric, cities.shape[1]):
            return DistanceInstance(cities, metric, goal, run)
        return PointInstance(cities, metric, goal, run)
    if metric is not None:
        holds = (
            "a Matrix holds its"
            if isinstance(cities, Matrix)
            else f"{type(cities).__name__} hold their"
        )
        raise InputError(f"metric: {holds} own weights; leave it out")
    if isinstance(cities, Matrix):
        return MatrixInstance(cities, goal, run)
    if isinstance(cities, Hubs):
        if cities.depot is not None:
            return DepotInstance(cities, goal, run)
        named = {"to_hub": cities.to_hub, "from_hub": cities.from_hub}
        return TunnelInstance(named, -1, False, goal, run)
    named = {"forward": cities.forward, "backward": cities.backward}
    if goal.shortest:
        return Negated(TunnelInstance(named, 1, cities.symmetric, Goal(), run), goal)
    return TunnelInstance(named, 1, cities.symmetric, goal, run)
