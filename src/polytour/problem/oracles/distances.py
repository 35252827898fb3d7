"""Points under any metric, with no tunnels but only a weight for each pair."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem import metrics, spheres
from polytour.problem.limits import check_arc_cities, check_table_cities
from polytour.problem.metrics import Polyhedral
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.oracles.base import Needs, Oracle
from polytour.problem.oracles.geometry import Distance, Geometry, Rounding, geometry_of_norm
from polytour.problem.rounded import LONGEST_GEO, Rounded
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_TRUE_METRICS = ("l1", "l2", "linf", "haversine")  # which obey the triangle inequality
_TSPLIB_DISTANCES = {"MAN": Distance.L1, "MAX": Distance.LINF}  # the others are Euclidean
_TSPLIB_ROUNDINGS = {"CEIL_2D": Rounding.UP, "ATT": Rounding.ATT}  # the others go to the nearest


class DistanceOracle(Oracle):
    def __init__(
        self, points: Array, metric: str | Polyhedral, sign: int, needs: Needs, run: Run
    ) -> None:
        self.count, dimensions = points.shape
        check_arc_cities(self.count)
        found = survey(points, "cities", run)
        self.sign = sign
        self._metric = metric
        self.allows_shortcuts = sign < 0 and metric in _TRUE_METRICS
        precision = Fraction(dimensions + 16, 2**52)

        if isinstance(metric, str) and metric in spheres.NAMES:
            points = self._prepare_for_sphere(points, metric, needs)
        else:
            points = self._prepare_for_norm(points, metric, found, needs)
        self._points = np.ascontiguousarray(points)
        self.places = self._points

        if isinstance(metric, Polyhedral):
            self.symmetric = metric.symmetric
            self.width = max(dimensions, len(metric.vectors))
            self.arc_error = (precision + Fraction(metrics.PAIRING_TOLERANCE)) * self.longest
        else:
            self.symmetric = True
            self.width = dimensions
            self.arc_stretch = 1 + sign * precision
        if metric == "cosine":
            self.arc_error = precision * Fraction(float(self.longest) ** 0.5)
        self.can_be_positive = sign > 0 or not self.symmetric

    def between(self, tails: Array, heads: Array) -> Array:
        distances = self._measure(_by_axis(self._points, tails), _by_axis(self._points, heads))
        return self.sign * distances

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        return metrics.facet_legs(self._metric, self._points[cities] - self._points[0])

    def geometry(self) -> Geometry | None:
        points = self._points
        precision = (points.shape[1] + 16) * 2.0**-50
        if self._metric == "cosine":
            error = precision * float(self.longest)
            return Geometry(Distance.HALF_SQUARED, points, self.sign, error=error)
        if self._metric == "haversine":
            error = precision * spheres.EARTH_RADIUS
            directions = spheres.unit_vectors(points)
            return Geometry(Distance.GREAT_CIRCLE, directions, self.sign, error=error)
        return geometry_of_norm(points, self._metric, self.sign, self.longest, self.scale)

    def _prepare_for_sphere(self, points: Array, metric: str, needs: Needs) -> Array:
        points, self._measure, longest = spheres.prepare(points, metric, "cities")
        self.longest = Fraction(longest)
        self._settle_for_arcs("cities", needs, scale=None, is_whole=False)
        return points

    def _prepare_for_norm(
        self, points: Array, metric: str | Polyhedral, found: Survey, needs: Needs
    ) -> Array:
        """The points as integers if their distances are exact, and otherwise as floats."""
        norm = metrics.norm(metric)
        are_integers = points.dtype.kind != "f"
        self._measure = norm.between
        self.longest = _longest_distance(metric, found, are_integers)
        scale = found.scale * norm.scale if found.scale and norm.scale else None
        is_whole = are_integers and norm.scale == 1
        self._settle_for_arcs("cities", needs, scale=scale, is_whole=is_whole)
        if self.scale and found.scale:
            return scaled(points, found.scale)
        if are_integers:
            points = points.astype(np.int64) - found.low  # before a float can round them
        return points.astype(float, copy=False)


class RoundedOracle(Oracle):
    """Points under one of TSPLIB's distances."""

    symmetric = True

    def __init__(self, points: Array, metric: Rounded, sign: int, needs: Needs, run: Run) -> None:
        self.count, self.width = points.shape
        check_arc_cities(self.count)
        if metric.kind == "GEO":
            check_table_cities(self.count, "TSPLIB's GEO distance")
        found = survey(points, "cities", run)
        if found.largest >= 2**50:
            raise InputError("cities: the coordinates are too large to round as TSPLIB does")
        self.sign = sign
        self.can_be_positive = sign > 0
        self._metric = metric
        self._points = points.astype(float, order="C")
        self.places = self._points
        if metric.kind == "GEO":
            self.longest = Fraction(LONGEST_GEO)
        else:
            low = found.low.astype(float)[:, None]
            high = found.high.astype(float)[:, None]
            self.longest = Fraction(int(metric.between(low, high)[0]) + 1)
        self._settle_for_arcs("cities", needs, scale=1, is_whole=True)

    def between(self, tails: Array, heads: Array) -> Array:
        first = _by_axis(self._points, tails)
        second = _by_axis(self._points, heads)
        return self.sign * self._metric.between(first, second)

    def geometry(self) -> Geometry | None:
        kind = self._metric.kind
        if kind == "GEO":
            return None
        distance = _TSPLIB_DISTANCES.get(kind[:3], Distance.L2)
        rounding = _TSPLIB_ROUNDINGS.get(kind, Rounding.NEAREST)
        return Geometry(distance, self._points, self.sign, rounding)


def _longest_distance(metric: str | Polyhedral, found: Survey, are_integers: bool) -> Fraction:
    """No less than any within the box around the points."""
    ranges = zip(found.low.tolist(), found.high.tolist(), strict=True)
    spans = [high - low for low, high in ranges]
    if are_integers and max(spans) >= 2**62:
        raise InputError("cities: integers too large: a column spans more than 2^62")
    spread = np.array(spans, dtype=float)
    if found.scale not in (1, None):
        spread += 2 * np.spacing(float(found.largest))  # a decimal is not quite its float
    longest = metrics.longest_step(metric, spread)
    if not np.isfinite(longest):
        raise InputError("cities: the weight of a cover would overflow a float")
    return Fraction(longest)


def _by_axis(points: Array, cities: Array) -> Array:
    """The coordinates of these cities, along a new first axis."""
    return np.ascontiguousarray(np.moveaxis(points.take(cities, axis=0), -1, 0))
