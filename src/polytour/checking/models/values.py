"""The values of the user's rows at the ports of their own tunnels, as even integers."""

import itertools
from fractions import Fraction
from typing import Any

import numpy as np

from ..exact import ROUNDING
from ..form import field, floats, fraction, integers, invalid, require
from ..setting import Setting
from ..weights.base import is_barred
from ..weights.legs import Legs
from ..weights.points import Norm, Points, Polyhedral
from ..work import Array, chunks
from .inradius import MAX_VECTORS, require_inradius, vectors_of

_MAX_VALUE = 2**59  # two of them, less any prices, still differ by less than 2**63
_DOES_NOT_FIT = "is for a model that does not fit the problem"


class LegValues:
    """Of tunnels or hubs. Floats are rounded up, after an exact scaling by a power of two."""

    error = Fraction(0)
    stretch = Fraction(1)
    is_rounded = False

    def __init__(self, weights: Legs, unit: Fraction, barred: int) -> None:
        require(weights.is_longest, _DOES_NOT_FIT)
        largest_leg = weights.in_user_units(weights.largest) / 2
        require(largest_leg <= _MAX_VALUE * unit, "has too fine a unit")
        self.tunnels = weights.tunnel_count
        self.is_two_sided = weights.is_two_sided
        self._weights = weights
        self._factor = float(1 / (2 * unit))
        self._barred = barred

    def of(self, rows: Array) -> tuple[Array, Array]:
        """(p, m) values at the f ports, and at the b ports."""
        return self._whole(self._weights.forward(rows)), self._whole(self._weights.backward(rows))

    def _whole(self, legs: Array) -> Array:
        bars = is_barred(legs)
        if not self._weights.is_exact:
            scaled = np.ceil(np.where(bars, 0, legs) * self._factor)
            legs = np.maximum(scaled, 1, out=scaled, where=legs > 0).astype(np.int64)  # underflow
        return np.where(bars, self._barred, 2 * legs).T


class PointValues:
    """A vector v is a tunnel, with `<x - centre, v>` at its b port and that negated at its f port.

    In floats, a value of t terms is off by less than (t + 2) e of their sizes, and is then rounded
    up. The terms are added in the order of the axes, so all machines agree on the values.
    """

    def __init__(self, record: Any, weights: Points, unit: Fraction, setting: Setting) -> None:
        require(weights.sign > 0, _DOES_NOT_FIT)
        self._table = weights.table
        self._work = setting.work
        self.is_rounded = not weights.is_exact
        self.is_two_sided = field(record, "two_sided", bool)
        self._centre = self._centre_of(record)
        vectors = self._vectors_of(record)
        self.tunnels = len(vectors)

        columns = zip(self._table.low.tolist(), self._table.high.tolist(), strict=True)
        ranges = zip(columns, self._centre.tolist(), strict=True)
        reaches = [max(middle - low, high - middle) for (low, high), middle in ranges]
        with np.errstate(over="ignore", invalid="ignore", under="ignore"):
            self._factors = vectors * float(1 / (2 * unit)) if self.is_rounded else vectors
            sizes = np.dot(np.abs(self._factors), np.array(reaches, dtype=object))
        require(all(2 * size <= _MAX_VALUE for size in sizes), "has too fine a unit")

        self.stretch = Fraction(1)
        self.error = self._shortfall(record, weights, vectors, setting)
        if self.is_rounded and any(reaches):
            self.error += 2 * unit * self._rounding_error(setting)

    def of(self, rows: Array) -> tuple[Array, Array]:
        steps = self._steps(rows)
        heights = self._factors[:, :1] * steps[0]
        for factors, step in zip(self._factors.T[1:], steps[1:], strict=True):
            used = slice(None) if factors.all() else np.flatnonzero(factors)
            heights[used] += factors[used, None] * step
        if not self.is_rounded:
            return -2 * heights, 2 * heights
        return -2 * np.floor(heights).astype(np.int64), 2 * np.ceil(heights).astype(np.int64)

    def _steps(self, rows: Array) -> Array:
        """(d, m) steps from the centre."""
        steps = np.subtract(self._table.take(rows).T, self._centre[:, None], order="C")
        return steps.astype(self._factors.dtype, copy=False)

    def _centre_of(self, record: Any) -> Array:
        listed = field(record, "centre", list)
        low = self._table.low
        if low.dtype.kind == "f":
            centre = floats(listed, "coordinates of a centre", len(low))
        else:
            centre = integers(listed, "coordinates of a centre", -(2**63), 2**63, count=len(low))
        is_inside = ((low <= centre) & (centre <= self._table.high)).all()
        require(is_inside, "has a centre outside the box around the points")
        return centre

    def _vectors_of(self, record: Any) -> Array:
        listed = field(record, "vectors", list)
        count = len(self._centre)
        if self.is_rounded:
            return vectors_of(listed, count)
        require(0 < len(listed) <= MAX_VECTORS, "has too many vectors, or none")
        return np.array(
            [integers(each, "vectors", 1 - 2**63, 2**63, count=count) for each in listed]
        )

    def _shortfall(
        self, record: Any, weights: Points, vectors: Array, setting: Setting
    ) -> Fraction:
        """Tests that the vectors make no distance shorter, but for the stretch and this total."""
        given = np.vstack([vectors, -vectors]) if self.is_two_sided else vectors
        dimensions = vectors.shape[1]
        if isinstance(weights, Polyhedral):
            shortfall = weights.shortfall(weights.vectors, given)
            if shortfall is None:
                raise invalid("lacks a facet of the metric")
            _, most_arcs = setting.problem.arc_counts
            return most_arcs * Fraction(max(shortfall - (weights.mismatch or 0), 0))

        require(isinstance(weights, Norm) and self.is_two_sided, _DOES_NOT_FIT)
        if weights.metric == "l2":
            self.stretch = fraction(record, "stretch")
            require(1 <= self.stretch < 2**50, "has a stretch out of range")
            inradius = float(np.nextafter(float(1 / self.stretch), 2))
            require_inradius(vectors, inradius, self._work)
            return Fraction(0)
        facets: Any = itertools.product([1, -1], repeat=dimensions)
        if weights.metric == "linf":
            facets = map(tuple, np.eye(dimensions, dtype=int).tolist())
        known = set(map(tuple, given.tolist()))
        require(all(facet in known for facet in facets), "lacks a facet of the metric")
        return Fraction(0)

    def _rounding_error(self, setting: Setting) -> Fraction:
        """Of all the heights in a cover. The tiny numbers allow for underflow."""
        problem = setting.problem

        def sizes(rows: Array) -> Array:
            return np.abs(self._steps(rows)).sum(axis=1)

        parts = chunks(problem.stops, len(self._centre))
        by_axis = 2 * sum(self._work.map(lambda part: sizes(problem.stop_rows[part]), parts))
        if problem.has_depot:
            ends = np.array([problem.depot_out, problem.depot_in])
            ends = ends[ends >= 0]  # an open route has no last leg
            by_axis += problem.limits.most * sizes(ends)
        size = float(np.dot(by_axis, np.abs(self._factors).max(axis=0) + 2.0**-1000)) + 2.0**-900
        terms = int(np.count_nonzero(self._factors, axis=1).max())
        return Fraction((terms + 2) * ROUNDING * size)


def values_of(
    record: Any, setting: Setting, unit: Fraction, barred: int
) -> LegValues | PointValues:
    weights = setting.weights
    if isinstance(weights, Legs):
        return LegValues(weights, unit, barred)
    if isinstance(weights, Norm | Polyhedral):
        return PointValues(record, weights, unit, setting)
    raise invalid(_DOES_NOT_FIT)
