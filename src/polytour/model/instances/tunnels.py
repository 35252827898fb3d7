"""Tunnel and hub tables, as an instance."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.model.arrays import Array, Index, take
from polytour.model.instances.base import Instance
from polytour.model.numbers import common_scale, fits, scaled, survey
from polytour.model.paths import Ends
from polytour.model.tables import Tables
from polytour.model.weights import Hubs, Tunnels
from polytour.runtime.run import Run


class TunnelInstance(Instance):
    """A city's row is its F values, then its B values. Floats are rounded up onto the grid."""

    def __init__(self, given: Tunnels | Hubs, ends: Ends | None, run: Run) -> None:
        if isinstance(given, Hubs):
            self.sign, self._symmetric = -1, False
            named = {"to_hub": given.to_hub, "from_hub": given.from_hub}
        else:
            self._symmetric = given.symmetric
            named = {"forward": given.forward, "backward": given.backward}
        self._pair = list(named.values())
        self.count, self._tunnels = self._pair[0].shape
        self.ends = ends

        found = [survey(t, name, run, allow_infinity=self.sign < 0) for name, t in named.items()]
        largest = max(each.largest for each in found)
        scale = common_scale(found)
        whole = all(table.dtype.kind != "f" for table in self._pair)
        if scale and not whole and not fits(largest, scale):
            scale = None
        self._has_infinity = any(each.has_infinity for each in found)
        name = " and ".join(named)
        exact = Fraction(largest) * (1 if whole else 1 + Fraction(1, 2**40))
        self._largest, self._wall = self._choose_unit(name, exact, scale, whole, self._has_infinity)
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
            0 if self.sign < 0 and all(each.low.min() >= 0 for each in found) else self._largest,
        )
        self._set_tables(tables, [Fraction(0)] * self._tunnels, self._wall)

    def arcs(self, route: Array) -> Array:
        return self._through(route).max(axis=1)

    def barred(self, arcs: Array) -> Array:
        return arcs < -self._largest if self.scale else np.isinf(arcs)

    def best_tunnels(self, cycles: Sequence[Array], preferred: Array | None = None) -> Array:
        """The best tunnel of each arc, in visiting order. A `preferred` one wins if it ties."""
        best = np.empty(self.count - bool(self.ends), dtype=np.int64)
        done = 0
        for route in self.routes(cycles):
            through, arcs = self._through(route), slice(done, done + len(route) - 1)
            best[arcs], done = through.argmax(axis=1), arcs.stop
            if preferred is not None:
                other = np.clip(preferred[arcs], 0, self._tunnels - 1)
                ties = through[np.arange(len(other)), other] == through.max(axis=1)
                best[arcs] = np.where(ties, other, best[arcs])
        return best

    def _through(self, route: Array) -> Array:
        """(m - 1, p): the weight of each arc of the route through each tunnel."""
        if self.scale:
            f, b = np.hsplit(self._load(route), 2)
        else:
            f, b = (self.sign * take(table, route).astype(float) for table in self._pair)
        return np.maximum(f[:-1] + b[1:], b[:-1] + f[1:]) if self._symmetric else f[:-1] + b[1:]

    def _load(self, cities: Index) -> Array:
        return np.hstack([self._on_grid(take(table, cities)) for table in self._pair])

    def _on_grid(self, cells: Array) -> Array:
        if self._has_infinity:
            barred = np.isinf(cells)
            cells = np.where(barred, 0, cells)
        if self.scale:
            grid = self.sign * scaled(cells, self.scale)
        else:
            factor = self.sign * float(1 / (2 * self.unit))
            grid = np.ceil(np.multiply(cells, factor, dtype=float)).astype(np.int64)
        return np.where(barred, -self._wall // 2, grid) if self._has_infinity else grid
