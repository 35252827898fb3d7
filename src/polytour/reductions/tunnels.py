"""Tunnel and hub tables, as an instance."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.arrays import Index, take
from polytour.problem.goal import Goal
from polytour.problem.limits import check_arc_cities
from polytour.problem.numbers import common_scale, fits, scaled, sum_error, survey
from polytour.problem.oracles.geometry import MAX_TUNNEL_VALUES, Distance, Geometry, fits_floats
from polytour.problem.oracles.tables import Tables
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class TunnelInstance(PolyhedralInstance):
    """A city's row is its F values, then its B values. Floats are rounded up to whole units."""

    def __init__(
        self, named: dict[str, Array], sign: int, symmetric: bool, goal: Goal, run: Run
    ) -> None:
        """`named` holds the two tables, under the names that the user knows them by."""
        self.sign, self.has_hubs, self._symmetric = sign, sign < 0, symmetric
        self._pair = list(named.values())
        super().__init__(len(self._pair[0]), goal)
        self._tunnels = self._pair[0].shape[1]
        self.width = 2 * self._tunnels

        bar = np.inf if self.sign < 0 else None
        found = [survey(table, name, run, bar=bar) for name, table in named.items()]
        largest = max(each.largest for each in found)
        scale = common_scale(found)
        whole = all(table.dtype.kind != "f" for table in self._pair)
        if scale and not whole and not fits(largest, scale):
            scale = None
        self.has_barred = any(each.has_infinity for each in found)
        name = " and ".join(named)
        exact = Fraction(largest) * (1 if whole else 1 + Fraction(1, 2**40))
        in_tables, self._wall = self._choose_unit(name, exact, scale, whole, goal.depot is not None)
        self.can_be_positive = self.sign > 0 or any(each.low.min() < 0 for each in found)
        self.arc_error = self.longest / 2**52
        for table, each in zip(self._pair, found, strict=True):
            if not self.scale and table.dtype.kind != "f" and each.largest > 2**53:
                raise TooLarge(f"{name}: floats beside integers too large to be floats")

        ports = 2 * self._tunnels
        tables = Tables(
            self.count,
            self._symmetric,
            self._load,
            np.eye(ports, dtype=np.int64),
            np.zeros(ports, dtype=np.int64),
            in_tables if self.can_be_positive else 0,
            not self._symmetric and self.symmetric,
        )
        self._set_tables(tables, [Fraction(0)] * self._tunnels, self._wall)

    @cached_property
    def symmetric(self) -> bool:  # type: ignore[override]
        return self._symmetric or _are_equal(*self._pair)

    def between(self, tails: Array, heads: Array) -> Array:
        shaped = (self._values(at.ravel()).reshape(*at.shape, self.width) for at in (tails, heads))
        return self._through(*shaped).max(axis=-1)

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        values = self._values(cities)
        return values[:, : self._tunnels], values[:, self._tunnels :]

    def arcs(self, route: Array) -> Array:
        values = self._values(route)
        return self._through(values[:-1], values[1:]).max(axis=1)

    def terms(self, route: Array) -> Array:
        """For floats, each arc as its rounded weight and what that rounding lost."""
        if self.scale:
            return self.arcs(route)
        _, rounded, lost = self._best_tunnels(route)
        return np.array([rounded, lost])

    def hubs(self, cycles: Sequence[Array]) -> Array | None:
        if not self.has_hubs:
            return None
        hubs = [self._best_tunnels(stretch)[0] for stretch in self.stretches(cycles)]
        return np.concatenate([*hubs, np.empty(0, dtype=np.int64)])

    def geometry(self) -> Geometry | None:
        if not fits_floats(self.longest, self.scale) or self.count * self.width > MAX_TUNNEL_VALUES:
            return None
        values = self._values(np.arange(self.count))
        f, b = np.hsplit(np.where(self.barred(values), -np.inf, values), 2)
        return Geometry(Distance.TUNNELS, np.hstack([f, b, b, f] if self._symmetric else [f, b]), 1)

    def _best_tunnels(self, route: Array) -> tuple[Array, Array, Array]:
        """Each arc's best tunnel, its weight, and the error of that weight as a sum of floats."""
        values, p = self._values(route), self._tunnels
        tails, heads = values[:-1], np.roll(values[1:], p, axis=1)
        if not self._symmetric:
            tails, heads = tails[:, :p], heads[:, :p]
        through = tails + heads
        best, arcs = through.argmax(axis=1), np.arange(len(through))
        rounded, lost = through[arcs, best], np.zeros(len(through))
        if not self.scale:  # sums that round to the same float are told apart by their errors
            arc, tunnel = np.nonzero((through == rounded[:, None]) & np.isfinite(through))
            errors = sum_error(tails[arc, tunnel], heads[arc, tunnel])
            order = np.argsort(errors, kind="stable")
            best[arc[order]], lost[arc[order]] = tunnel[order], errors[order]
        return best, rounded, lost

    def _through(self, tails: Array, heads: Array) -> Array:
        """From the values of the cities at both ends, the weight of arcs through each tunnel."""
        p = self._tunnels
        through = tails[..., :p] + heads[..., p:]
        return np.maximum(through, tails[..., p:] + heads[..., :p]) if self._symmetric else through

    def _values(self, cities: Array) -> Array:
        if self.scale:
            return self._load(cities)
        return self.sign * np.hstack([take(table, cities) for table in self._pair], dtype=float)

    def _load(self, cities: Index) -> Array:
        return np.hstack([self._in_units(take(table, cities)) for table in self._pair])

    def _in_units(self, cells: Array) -> Array:
        if self.has_barred:
            barred = np.isinf(cells)
            cells = np.where(barred, 0, cells)
        if self.scale:
            grid = self.sign * scaled(cells, self.scale)
        else:
            factor = self.sign * float(1 / (2 * self.units.unit))
            grid = np.ceil(np.multiply(cells, factor, dtype=float)).astype(np.int64)
        return np.where(barred, -self._wall // 2, grid) if self.has_barred else grid


class ShortestOverTunnels(Instance):
    """The shortest cover under tunnel weights, whose tunnels only help to find the longest."""

    sign = -1

    def __init__(self, inner: TunnelInstance, goal: Goal) -> None:
        check_arc_cities(inner.count)
        super().__init__(inner.count, goal)
        self._inner, self.symmetric, self.width = inner, inner.symmetric, inner.width
        self.longest, self.arc_error = inner.longest, inner.arc_error
        self._settle_arcs("forward and backward", inner.scale, inner.scale == 1)

    def between(self, tails: Array, heads: Array) -> Array:
        arcs = -self._inner.between(tails, heads)
        return arcs if self.scale else arcs / float(self._inner.scale or 1)

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        return self._inner.legs(cities)

    def terms(self, route: Array) -> Array:
        return -self._inner.terms(route) if self.scale == self._inner.scale else self.arcs(route)

    def geometry(self) -> Geometry | None:
        geometry = self._inner.geometry() if self.scale == self._inner.scale else None
        return geometry and geometry._replace(sign=-1)


def _are_equal(first: Array, second: Array) -> bool:
    return all(np.array_equal(first[part], second[part]) for part in chunks(*first.shape))
