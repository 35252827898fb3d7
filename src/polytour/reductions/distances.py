"""Points under any metric, as an instance that has no tunnels but only a weight for each pair."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem import metrics, spheres
from polytour.problem.goal import Goal
from polytour.problem.limits import check_arc_cities, check_table_cities
from polytour.problem.metrics import Polyhedral
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.oracles.geometry import Distance, Geometry, Rounding, geometry_of_norm
from polytour.problem.rounded import LONGEST_GEO, Rounded
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_TSPLIB_DISTANCES = {"MAN": Distance.L1, "MAX": Distance.LINF}  # the others are Euclidean
_TSPLIB_ROUNDINGS = {"CEIL_2D": Rounding.UP, "ATT": Rounding.ATT}  # the others go to the nearest


class DistanceInstance(Instance):
    def __init__(self, points: Array, metric: str | Polyhedral, goal: Goal, run: Run) -> None:
        check_arc_cities(len(points))
        super().__init__(len(points), goal)
        found, self._given = survey(points, "cities", run), points
        self.sign, self._metric = -1 if goal.shortest else 1, metric
        self.allows_shortcuts = goal.shortest and metric in ("l1", "l2", "linf", "haversine")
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
            points = self._prepare_for_norm(points, metric, found)
        if isinstance(metric, str):
            self.arc_stretch = 1 + self.sign * precision
        else:
            self.arc_error = (precision + Fraction(metrics.PAIRING_TOLERANCE)) * self.longest
        self.places = self._points = np.ascontiguousarray(points)

    def between(self, tails: Array, heads: Array) -> Array:
        return self.sign * self._measure(
            _columns(self._points, tails), _columns(self._points, heads)
        )

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        return metrics.facet_legs(self._metric, self._points[cities] - self._points[0])

    def among(self, cities: Array, run: Run) -> "DistanceInstance":
        """The shortest tour or path through these ascending cities, which hold any fixed ends."""

        def renumbered(city: int | None) -> int | None:
            return None if city is None else int(np.searchsorted(cities, city))

        path = (renumbered(self.ends.start), renumbered(self.ends.end)) if self.ends else None
        return DistanceInstance(
            self._given[cities], self._metric, Goal(path=path, shortest=True), run
        )

    def geometry(self) -> Geometry | None:
        points, error = self._points, (self._points.shape[1] + 16) * 2.0**-50
        if self._metric == "cosine":
            return Geometry(
                Distance.HALF_SQUARED, points, self.sign, error=error * float(self.longest)
            )
        if self._metric == "haversine":
            error *= spheres.EARTH_RADIUS
            return Geometry(
                Distance.GREAT_CIRCLE, spheres.unit_vectors(points), self.sign, error=error
            )
        return geometry_of_norm(points, self._metric, self.sign, self.longest, self.scale)

    def _prepare_for_norm(self, points: Array, metric: str | Polyhedral, found: Survey) -> Array:
        """The points as integers if their distances are exact, and otherwise as floats."""
        norm = metrics.norm(metric)
        self._measure = norm.between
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
        scale = found.scale * norm.scale if found.scale and norm.scale else None
        self._settle_arcs("cities", scale, points.dtype.kind != "f" and norm.scale == 1)
        if self.scale and found.scale:
            return scaled(points, found.scale)
        if points.dtype.kind != "f":
            points = points.astype(np.int64) - found.low  # before a float can round them
        return points.astype(float, copy=False)


class RoundedInstance(Instance):
    """Points under one of TSPLIB's distances."""

    symmetric = True

    def __init__(self, points: Array, metric: Rounded, goal: Goal, run: Run) -> None:
        check_arc_cities(len(points))
        if metric.kind == "GEO":
            check_table_cities(len(points), "TSPLIB's GEO distance")
        super().__init__(len(points), goal)
        found = survey(points, "cities", run)
        if found.largest >= 2**50:
            raise InputError("cities: the coordinates are too large to round as TSPLIB does")
        self.sign, self.can_be_positive = (-1, False) if goal.shortest else (1, True)
        self.places = self._points = points.astype(float, order="C")
        self._metric, self.width = metric, points.shape[1]
        diagonal = metric.between(
            found.low.astype(float)[:, None], found.high.astype(float)[:, None]
        )
        self.longest = Fraction(LONGEST_GEO if metric.kind == "GEO" else int(diagonal[0]) + 1)
        self._settle_arcs("cities", 1, True)

    def between(self, tails: Array, heads: Array) -> Array:
        return self.sign * self._metric.between(
            _columns(self._points, tails), _columns(self._points, heads)
        )

    def geometry(self) -> Geometry | None:
        kind = self._metric.kind
        distance = _TSPLIB_DISTANCES.get(kind[:3], Distance.L2)
        rounding = _TSPLIB_ROUNDINGS.get(kind, Rounding.NEAREST)
        return None if kind == "GEO" else Geometry(distance, self._points, self.sign, rounding)


def _columns(points: Array, cities: Array) -> Array:
    """The coordinates of these cities, along a new first axis."""
    return np.ascontiguousarray(np.moveaxis(points.take(cities, axis=0), -1, 0))
