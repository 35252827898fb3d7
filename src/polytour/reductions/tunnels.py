"""Tunnel and hub tables, as an instance."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import Index, take
from polytour.problem.goal import Goal
from polytour.problem.numbers import common_scale, fits, scaled, survey
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.tables import Tables
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class TunnelInstance(PolyhedralInstance):
    """A city's row is its F values, then its B values. Floats are rounded up onto the grid."""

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
        in_tables, self._wall = self._choose_unit(name, exact, scale, whole)
        self.can_be_positive = self.sign > 0 or any(each.low.min() < 0 for each in found)
        self.arc_error = self.longest / 2**52
        for table, each in zip(self._pair, found, strict=True):
            if not self.scale and table.dtype.kind != "f" and each.largest > 2**53:
                raise InputError(f"{name}: floats beside integers too large to be floats")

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

    def arcs(self, route: Array) -> Array:
        values = self._values(route)
        return self._through(values[:-1], values[1:]).max(axis=1)

    def hubs(self, cycles: Sequence[Array], preferred: Array | None = None) -> Array | None:
        """A `preferred` hub wins if it ties."""
        if self.sign > 0:
            return None
        best = np.empty(sum(map(len, cycles)) - bool(self.ends), dtype=np.int64)
        done = 0
        for route in self.routes(cycles):
            values, arcs = self._values(route), slice(done, done + len(route) - 1)
            through = self._through(values[:-1], values[1:])
            best[arcs], done = through.argmax(axis=1), arcs.stop
            if preferred is not None:
                other = np.clip(preferred[arcs], 0, self._tunnels - 1)
                ties = through[np.arange(len(other)), other] == through.max(axis=1)
                best[arcs] = np.where(ties, other, best[arcs])
        return best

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
        return np.hstack([self._on_grid(take(table, cities)) for table in self._pair])

    def _on_grid(self, cells: Array) -> Array:
        if self.has_barred:
            barred = np.isinf(cells)
            cells = np.where(barred, 0, cells)
        if self.scale:
            grid = self.sign * scaled(cells, self.scale)
        else:
            factor = self.sign * float(1 / (2 * self.units.unit))
            grid = np.ceil(np.multiply(cells, factor, dtype=float)).astype(np.int64)
        return np.where(barred, -self._wall // 2, grid) if self.has_barred else grid


def _are_equal(first: Array, second: Array) -> bool:
    return all(np.array_equal(first[part], second[part]) for part in chunks(*first.shape))
