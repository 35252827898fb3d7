"""The longest cover of points under a polyhedral metric, whose facets are the tunnels."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem import metrics
from polytour.problem.arrays import Index, take
from polytour.problem.goal import Goal
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.oracles.geometry import Geometry, geometry_of_norm
from polytour.problem.oracles.tables import Tables
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class PointInstance(PolyhedralInstance):
    """`B[x, i] = <x - centre, v_i>` and `F = -B`. Centring keeps far-off points precise."""

    def __init__(
        self, points: Array, metric: str | metrics.Polyhedral, goal: Goal, run: Run
    ) -> None:
        super().__init__(len(points), goal)
        self._points, self._norm, dimensions = points, metrics.norm(metric), points.shape[1]
        facets = metrics.facets(metric, dimensions)
        self.symmetric, self._metric = facets.symmetric, metric
        self.width = dimensions if isinstance(metric, str) else 2 * len(facets.vectors)

        found = survey(points, "cities", run)
        sample = points[:: max(1, self.count // 255)]
        self._centre = np.sort(sample, axis=0)[len(sample) // 2].astype(found.low.dtype)
        self._point_scale = found.scale or 1
        scale = found.scale * self._norm.scale if found.scale and self._norm.scale else None
        whole = points.dtype.kind != "f" and self._norm.scale == 1
        largest, wall = self._choose_unit(
            "cities", self._largest(found, facets), scale, whole, goal.depot is not None
        )

        if self.scale and self._norm.scale:
            vectors = scaled(facets.vectors, self._norm.scale)
            centre = scaled(self._centre, self._point_scale)
            origin = [Fraction(-at, self.scale) for at in _products(vectors, centre.tolist())]
        else:
            vectors = facets.vectors * float(1 / (2 * self.units.unit))
            if not np.isfinite(vectors).all():
                raise InputError("cities: are too close together for vectors of this size")
            centre = self._centre if points.dtype.kind == "f" else np.zeros(dimensions)
            origin = [-Fraction(at) for at in _products(facets.vectors, self._centre.tolist())]
            if max(map(abs, origin)) > 2**1020:
                raise InputError("cities: are so far from 0 that a price would overflow a float")
            error = self._rounding_error(facets.vectors, centre, run)
            self.units = replace(self.units, error=error, stretch=facets.stretch)
            self.longest *= facets.stretch
            self.arc_error = self.longest * Fraction(_precision(dimensions))
        factors = np.vstack([-vectors, vectors])
        tables = Tables(self.count, facets.symmetric, self._load, factors, centre, largest)
        self._set_tables(tables, origin, wall)

    def between(self, tails: Array, heads: Array) -> Array:
        first, second = (
            self._load(at.ravel()).T.reshape(self._points.shape[1], *at.shape)
            for at in (tails, heads)
        )
        return self._norm.between(first, second)

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        return metrics.facet_legs(self._metric, self._load(cities) - self._load(slice(0, 1)))

    def arcs(self, route: Array) -> Array:
        return self._norm.lengths(np.diff(self._load(route), axis=0))

    def geometry(self) -> Geometry | None:
        points = self._load(slice(0, self.count))
        return geometry_of_norm(points, self._metric, 1, self.longest, self.scale)

    @property
    def l1_integers(self) -> Array | None:
        """The points, if compiled code can take them as they are and they are under L1."""
        points = self._points
        is_plain = points.dtype == np.int64 and points.flags.c_contiguous and points.flags.aligned
        return points if self._metric == "l1" and is_plain and self.longest < 2**52 else None

    def _load(self, cities: Index) -> Array:
        rows = take(self._points, cities)
        if self.scale:
            return scaled(rows, self._point_scale)
        if rows.dtype.kind != "f":
            rows = rows.astype(np.int64) - self._centre  # before a float can round them
        return rows.astype(float, copy=False)

    def _largest(self, found: Survey, facets: metrics.Facets) -> Fraction:
        """No less than any value, and than any sum on the way to one."""
        columns = zip(found.low.tolist(), self._centre.tolist(), found.high.tolist(), strict=True)
        spread = np.array(
            [max(middle - low, high - middle) for low, middle, high in columns], float
        )
        if self._points.dtype.kind != "f" and spread.max() >= 2**62:
            raise InputError("cities: integers too large: a column spans more than 2^62")
        if self._point_scale > 1:
            spread += 2 * np.spacing(float(found.largest))  # a decimal is not quite its float
        with np.errstate(over="ignore", invalid="ignore"):
            largest = (np.abs(facets.vectors.astype(float)) @ spread).max() * (1 + 2.0**-30)
        if not np.isfinite(largest):
            raise InputError("cities: the weight of a cover would overflow a float")
        return Fraction(float(largest))

    def _rounding_error(self, vectors: Array, centre: Array, run: Run) -> Fraction:
        """How far the floating-point values of a cover's 2n half-edges can fall short."""
        heaviest = np.abs(vectors).max(axis=0).astype(float)

        def mass(chunk: slice) -> float:
            columns = np.subtract(self._load(chunk).T, centre[:, None], order="C")
            return float(np.abs(columns, out=columns).sum(axis=1) @ heaviest)

        masses = run.map(mass, chunks(*self._points.shape))
        return Fraction(2 * _precision(len(centre)) * sum(masses))


def _precision(dimensions: int) -> float:
    """Of a product with a facet vector in floats, relative to the size of its terms."""
    return (dimensions + 3) * 2.0**-52 + metrics.PAIRING_TOLERANCE


def _products(vectors: Array, point: list[float]) -> list[Fraction | int]:
    """`vectors @ point` without rounding."""
    exact = [cell if isinstance(cell, int) else Fraction(cell) for cell in point]
    return [
        sum(
            (v if isinstance(v, int) else Fraction(v)) * x
            for v, x in zip(row, exact, strict=True)
            if v
        )
        for row in vectors.tolist()
    ]
