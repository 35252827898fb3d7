"""Instances that have no few tunnels, and so only a weight for each pair of cities."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem import metrics, spheres
from polytour.problem.goal import Goal
from polytour.problem.limits import check_arc_cities
from polytour.problem.metrics import Polyhedral
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.weights import Matrix
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices


class _Pairs(Instance):
    def __init__(self, count: int, goal: Goal) -> None:
        check_arc_cities(count)
        super().__init__(count, goal)
        self.sign = -1 if goal.shortest else 1


class MatrixInstance(_Pairs):
    width = 1

    def __init__(self, given: Matrix, goal: Goal, run: Run) -> None:
        super().__init__(len(given.weights), goal)
        weights = self._weights = given.weights
        self._loops = not self.ends and self.shape.tightened(self.count).min_length == 1
        found = survey(weights, "weights", run, bar=-self.sign * np.inf, diagonal=self._loops)
        self.has_barred = found.has_infinity
        self.can_be_positive = bool((found.high if self.sign > 0 else -found.low).max() > 0)
        whole = weights.dtype.kind != "f"
        self.longest = Fraction(found.largest) * (1 if whole else 1 + Fraction(1, 2**40))
        self._settle_arcs("weights", found.scale, whole)
        self.symmetric = _is_symmetric(weights)

    def between(self, tails: Array, heads: Array) -> Array:
        cells = self._weights[tails, heads]
        if not self._loops:
            cells = np.where(tails == heads, 0, cells)
        if not self.scale:
            return self.sign * cells.astype(float, copy=False)
        if not self.has_barred:
            return self.sign * scaled(cells, self.scale)
        barred = np.isinf(cells)
        arcs = self.sign * scaled(np.where(barred, 0, cells), self.scale)
        return np.where(barred, -int(self.longest * self.scale) - 2, arcs)


class DistanceInstance(_Pairs):
    """Points under any metric."""

    def __init__(self, points: Array, metric: str | Polyhedral, goal: Goal, run: Run) -> None:
        super().__init__(len(points), goal)
        found = survey(points, "cities", run)
        self.symmetric = isinstance(metric, str) or metric.symmetric
        self.can_be_positive = self.sign > 0 or not self.symmetric
        self.width = max(points.shape[1], 0 if isinstance(metric, str) else len(metric.vectors))
        precision = Fraction(points.shape[1] + 16, 2**52)
        if isinstance(metric, str) and metric in spheres.NAMES:
            points, self._measure, longest = spheres.prepare(points, metric, "cities")
            self.longest = Fraction(longest)
            self._settle_arcs("cities", None, False)
            self.arc_error = precision * Fraction(longest**0.5 if metric == "cosine" else 0)
        else:
            points = self._prepare_steps(points, metric, found)
        if isinstance(metric, str):
            self.arc_stretch = 1 + self.sign * precision
        else:
            self.arc_error = (precision + Fraction(metrics.PAIRING_TOLERANCE)) * self.longest
        self._columns = np.ascontiguousarray(points.T)

    def between(self, tails: Array, heads: Array) -> Array:
        return self.sign * self._measure(self._columns[:, tails], self._columns[:, heads])

    def _prepare_steps(self, points: Array, metric: str | Polyhedral, found: Survey) -> Array:
        """For a metric that depends on the step alone: the points as integers, if it is exact."""
        ruler = metrics.ruler(metric)
        self._measure = ruler.between
        spread = [
            high - low for low, high in zip(found.low.tolist(), found.high.tolist(), strict=True)
        ]
        if points.dtype.kind != "f" and max(spread) >= 2**62:
            raise InputError("cities: integers too large: a column spans more than 2^62")
        slack = 0 if found.scale in (1, None) else 2 * np.spacing(float(found.largest))
        longest = metrics.longest_step(metric, np.array(spread, dtype=float) + slack)
        if not np.isfinite(longest):
            raise InputError("cities: the weight of a cover would overflow a float")
        self.longest = Fraction(longest)
        scale = found.scale * ruler.scale if found.scale and ruler.scale else None
        self._settle_arcs("cities", scale, points.dtype.kind != "f" and ruler.scale == 1)
        if self.scale and found.scale:
            return scaled(points, found.scale)
        if points.dtype.kind != "f":
            points = points.astype(np.int64) - found.low  # before a float can round them
        return points.astype(float)


class Negated(_Pairs):
    """The shortest cover under weights that have tunnels only for the longest."""

    def __init__(self, inner: Instance, goal: Goal) -> None:
        super().__init__(inner.count, goal)
        self._inner, self.symmetric, self.width = inner, inner.symmetric, inner.width
        self.longest, self.arc_error = inner.longest, inner.arc_error
        self._settle_arcs("forward and backward", inner.scale, inner.scale == 1)

    def between(self, tails: Array, heads: Array) -> Array:
        arcs = -self._inner.between(tails, heads)
        return arcs if self.scale else arcs / float(self._inner.scale or 1)


def _is_symmetric(weights: Array) -> bool:
    parts = slices(len(weights), 512)
    return all(
        np.array_equal(weights[rows, columns], weights[columns, rows].T, equal_nan=True)
        for at, rows in enumerate(parts)
        for columns in parts[at:]
    )
