"""The longest arcs between points under a polyhedral metric, whose facets are the tunnels."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem import metrics
from polytour.problem.arrays import Index, take
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.oracles.base import Needs, TunnelForm
from polytour.problem.oracles.geometry import Geometry, geometry_of_norm
from polytour.problem.oracles.polyhedral import Grid, PolyhedralOracle
from polytour.problem.oracles.tables import Tables
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_CENTRE_SAMPLE = 255  # points, whose median is the centre


class PointOracle(PolyhedralOracle):
    """`B[x, i] = <x - centre, v_i>` and `F = -B`. Centring keeps far-off points precise."""

    sign = 1

    def __init__(
        self, points: Array, metric: str | metrics.Polyhedral, needs: Needs, run: Run
    ) -> None:
        self.count, dimensions = points.shape
        self.dimensions = dimensions
        self._points = points
        self._metric = metric
        self._norm = metrics.norm(metric)
        facets = metrics.facets(metric, dimensions)
        self.symmetric = facets.symmetric
        self.is_error_relative = isinstance(metric, str)
        self.width = dimensions if isinstance(metric, str) else 2 * len(facets.vectors)

        found = survey(points, "cities", run)
        sample = points[:: max(1, self.count // _CENTRE_SAMPLE)]
        self._centre = np.sort(sample, axis=0)[len(sample) // 2].astype(found.low.dtype)
        self._point_scale = found.scale or 1
        grid = self._settle_grid(
            "cities",
            needs,
            largest=self._largest(found, facets),
            scale=found.scale * self._norm.scale if found.scale and self._norm.scale else None,
            is_whole=points.dtype.kind != "f" and self._norm.scale == 1,
        )
        if self.scale:
            self.tunnels = self._exact_tunnels(facets, grid)
        else:
            self.tunnels = self._rounded_tunnels(facets, grid, run)
            self.longest *= facets.stretch
            self.arc_error = self.longest * Fraction(_precision(dimensions))

    def between(self, tails: Array, heads: Array) -> Array:
        return self._norm.between(self._by_axis(tails), self._by_axis(heads))

    def along(self, route: Array) -> Array:
        return self._norm.lengths(np.diff(self._load(route), axis=0))

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        steps = self._load(cities) - self._load(slice(0, 1))
        return metrics.facet_legs(self._metric, steps)

    def geometry(self) -> Geometry | None:
        points = self._load(slice(0, self.count))
        return geometry_of_norm(points, self._metric, 1, self.longest, self.scale)

    @property
    def l1_integers(self) -> Array | None:
        """The points, if they are under L1 and compiled code can take them as they are."""
        points = self._points
        is_plain = points.dtype == np.int64 and points.flags.c_contiguous and points.flags.aligned
        if self._metric == "l1" and is_plain and self.longest < 2**52:
            return points
        return None

    def tunnel_choices(self) -> dict[str, Any]:
        """For a certificate. On exact weights the centre and the vectors are scaled to integers."""
        facets = metrics.facets(self._metric, self.dimensions)
        centre = self._centre
        vectors = facets.vectors
        if self.scale and self._norm.scale:
            centre = scaled(centre, self._point_scale)
            vectors = scaled(vectors, self._norm.scale)
        return {"centre": centre.tolist(), "vectors": vectors.tolist(), "two_sided": self.symmetric}

    def _load(self, cities: Index) -> Array:
        rows = take(self._points, cities)
        if self.scale:
            return scaled(rows, self._point_scale)
        if rows.dtype.kind != "f":
            rows = rows.astype(np.int64) - self._centre  # before a float can round them
        return rows.astype(float, copy=False)

    def _by_axis(self, cities: Array) -> Array:
        """Their coordinates, along a new first axis."""
        return self._load(cities.ravel()).T.reshape(self._points.shape[1], *cities.shape)

    def _largest(self, found: Survey, facets: metrics.Facets) -> Fraction:
        """No less than any value, and than any sum on the way to one."""
        columns = zip(found.low.tolist(), self._centre.tolist(), found.high.tolist(), strict=True)
        reaches = [max(middle - low, high - middle) for low, middle, high in columns]
        spread = np.array(reaches, dtype=float)
        if self._points.dtype.kind != "f" and spread.max() >= 2**62:
            raise InputError("cities: integers too large: a column spans more than 2^62")
        if self._point_scale > 1:
            spread += 2 * np.spacing(float(found.largest))  # a decimal is not quite its float
        with np.errstate(over="ignore", invalid="ignore"):
            largest = (np.abs(facets.vectors.astype(float)) @ spread).max() * (1 + 2.0**-30)
        if not np.isfinite(largest):
            raise InputError("cities: the weight of a cover would overflow a float")
        return Fraction(float(largest))

    def _exact_tunnels(self, facets: metrics.Facets, grid: Grid) -> TunnelForm:
        assert self._norm.scale is not None
        vectors = scaled(facets.vectors, self._norm.scale)
        centre = scaled(self._centre, self._point_scale)
        origin = [Fraction(-height, self.scale) for height in _products(vectors, centre)]
        return TunnelForm(self._tables(vectors, centre, grid), grid.units, origin, grid.big_m)

    def _rounded_tunnels(self, facets: metrics.Facets, grid: Grid, run: Run) -> TunnelForm:
        vectors = facets.vectors * float(1 / (2 * grid.units.unit))
        if not np.isfinite(vectors).all():
            raise InputError("cities: are too close together for vectors of this size")
        origin = [-Fraction(height) for height in _products(facets.vectors, self._centre)]
        if max(abs(price) for price in origin) > 2**1020:
            raise InputError("cities: are so far from 0 that a price would overflow a float")
        is_centred_on_loading = self._points.dtype.kind != "f"
        centre = np.zeros(len(self._centre)) if is_centred_on_loading else self._centre
        error = self._rounding_error(facets.vectors, centre, run)
        units = replace(grid.units, error=error, stretch=facets.stretch)
        return TunnelForm(self._tables(vectors, centre, grid), units, origin, grid.big_m)

    def _tables(self, vectors: Array, centre: Array, grid: Grid) -> Tables:
        factors = np.vstack([-vectors, vectors])
        return Tables(self.count, self.symmetric, self._load, factors, centre, grid.largest)

    def _rounding_error(self, vectors: Array, centre: Array, run: Run) -> Fraction:
        """How far the floating-point values of a cover's 2n half-edges can fall short."""
        heaviest = np.abs(vectors).max(axis=0).astype(float)

        def size_of_terms(chunk: slice) -> float:
            columns = np.subtract(self._load(chunk).T, centre[:, None], order="C")
            np.abs(columns, out=columns)
            return float(columns.sum(axis=1) @ heaviest)

        sizes = run.map(size_of_terms, chunks(*self._points.shape))
        return Fraction(2 * _precision(len(centre)) * sum(sizes))


def _precision(dimensions: int) -> float:
    """Of a product with a facet vector in floats, relative to the size of its terms."""
    return (dimensions + 3) * 2.0**-52 + metrics.PAIRING_TOLERANCE


def _products(vectors: Array, point: Array) -> list[Fraction | int]:
    """`vectors @ point` without rounding."""
    coordinates = [_exact(cell) for cell in point.tolist()]
    products = []
    for vector in vectors.tolist():
        pairs = zip(vector, coordinates, strict=True)
        products.append(sum(_exact(factor) * cell for factor, cell in pairs if factor))
    return products


def _exact(number: float) -> Fraction | int:
    return number if isinstance(number, int) else Fraction(number)
