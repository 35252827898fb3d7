"""Chooses the oracle for the user's weights."""

from polytour.problem import metrics
from polytour.problem.cities import Points, Weights
from polytour.problem.oracles.base import Needs, Oracle
from polytour.problem.oracles.distances import DistanceOracle, RoundedOracle
from polytour.problem.oracles.matrices import MatrixOracle, SparseOracle
from polytour.problem.oracles.points import PointOracle
from polytour.problem.oracles.tunnels import NegatedTunnelOracle, TunnelOracle
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Matrix, Tunnels
from polytour.runtime.run import Run


def oracle_for(weights: Weights, sign: int, needs: Needs, run: Run) -> Oracle:
    """Raises TooLarge if integers cannot be kept exact."""
    match weights:
        case Points():
            return _for_points(weights, sign, needs, run)
        case Matrix() if is_sparse(weights.weights):
            return SparseOracle(weights, sign, needs, run)
        case Matrix():
            return MatrixOracle(weights, sign, needs, run)
        case Tunnels() if sign < 0:
            return NegatedTunnelOracle(weights, needs, run)
        case _:
            return TunnelOracle(weights, needs, run)


def _for_points(points: Points, sign: int, needs: Needs, run: Run) -> Oracle:
    coordinates = points.coordinates
    if isinstance(points.metric, Rounded):
        return RoundedOracle(coordinates, points.metric, sign, needs, run)
    dimensions = coordinates.shape[1]
    metric = metrics.resolve(points.metric, dimensions)
    has_tunnels = sign > 0 and metrics.has_tunnels(metric, dimensions)
    if has_tunnels and not (metric == "l2" and needs.exact_tunnels):
        return PointOracle(coordinates, metric, needs, run)
    return DistanceOracle(coordinates, metric, sign, needs, run)
