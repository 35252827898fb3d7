"""Quick lower estimates of all Euclidean costs in many dimensions, by products of matrices.

They are taken in single precision, and then lowered by as much as that can be wrong.
"""

import math

import numpy as np

from polytour.heuristics.costs import FORBIDDEN, POINTS, ArcCosts, arc_cost
from polytour.reductions.geometry import Distance
from polytour.runtime.array_types import Array, Floats, Ints2, Singles2
from polytour.runtime.jit import kernel
from polytour.runtime.run import slices

_MIN_DIMENSIONS = 12  # in fewer, exact costs take no longer
_ROWS = 96  # in one product


def can_screen(costs: ArcCosts) -> bool:
    is_euclidean = costs.distance in (Distance.L2, Distance.HALF_SQUARED) and not costs.rounding
    return costs.source == POINTS and is_euclidean and costs.points.shape[1] >= _MIN_DIMENSIONS


class Screen:
    def __init__(self, costs: ArcCosts) -> None:
        points = costs.points - costs.points.mean(axis=0)
        self._size = max(float(points.max()), -float(points.min()), 2.0**-400)
        self._points = np.divide(points, self._size, out=points).astype(np.float32)
        self._squares = np.einsum("ij,ij->i", points, points)
        self.parts = slices(costs.cities, _ROWS)

    def rows(self, costs: ArcCosts, tails: slice) -> Array:
        """No more than the cost from each of these cities to each city."""
        estimates = np.empty((tails.stop - tails.start, costs.cities), dtype=np.int64)
        error = (self._points.shape[1] + 8) * 2.0**-23  # relative to the two squared norms
        products = self._points[tails] @ self._points.T
        _estimate(costs, tails.start, products, self._squares, self._size, error, estimates)
        return estimates


@kernel
def _estimate(
    costs: ArcCosts,
    first: int,
    products: Singles2,
    squares: Floats,
    size: float,
    error: float,
    into: Ints2,
) -> None:
    side, is_root = math.copysign(1, costs.factor), costs.distance == Distance.L2.value
    factor, grown = costs.factor * (size if is_root else size * size / 2), 1 + side * error
    for row in range(len(into)):
        tail, estimates = first + row, into[row]
        estimated = costs.plain if tail < costs.plain else 0
        for head in range(estimated):
            square = max(
                (squares[tail] + squares[head]) * grown - 2 * products[row, head] + side * 1e-30,
                0.0,
            )
            weight = factor * (math.sqrt(square) if is_root else square) + 2 * costs.margin
            estimates[head] = costs.leaving[tail] + costs.entering[head] - np.int64(weight) - 1
        for head in range(estimated, costs.cities):
            estimates[head] = arc_cost(costs, tail, head)
        if estimated and not costs.has_loops:
            estimates[tail] = FORBIDDEN
