"""Weights that tables of tunnels or hubs give."""

from fractions import Fraction

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.arrays import Index, take
from polytour.problem.limits import check_arc_cities
from polytour.problem.numbers import common_scale, fits, scaled, sum_error, survey
from polytour.problem.oracles.base import Needs, Oracle, TunnelForm
from polytour.problem.oracles.geometry import MAX_TUNNEL_VALUES, Distance, Geometry, fits_floats
from polytour.problem.oracles.polyhedral import Grid, PolyhedralOracle
from polytour.problem.oracles.tables import Tables
from polytour.problem.weights import Hubs, Tunnels
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, current


class TunnelOracle(PolyhedralOracle):
    """A city's row is its F values, then its B values. Floats are rounded up to whole units.

    The costs of hubs are negated, so that the cheapest hub is the longest tunnel.
    """

    is_error_relative = True

    def __init__(self, given: Tunnels | Hubs, needs: Needs, run: Run) -> None:
        if isinstance(given, Hubs):
            named = {"to_hub": given.to_hub, "from_hub": given.from_hub}
            self.sign = -1
            self.has_hubs = True
            self._is_two_sided = False
        else:
            named = {"forward": given.forward, "backward": given.backward}
            self.sign = 1
            self._is_two_sided = given.symmetric  # an arc may pass a tunnel either way
        self._pair = list(named.values())
        self.count, self._tunnel_count = self._pair[0].shape
        self.width = 2 * self._tunnel_count
        self.symmetric = self._is_two_sided or _are_equal(*self._pair)

        grid = self._survey(named, needs, run)
        self._big_m = grid.big_m
        self._unit = grid.units.unit
        self.arc_error = self.longest / 2**52
        tables = Tables(
            count=self.count,
            symmetric=self._is_two_sided,
            load=self._load,
            factors=np.eye(self.width, dtype=np.int64),
            centre=np.zeros(self.width, dtype=np.int64),
            largest=grid.largest if self.can_be_positive else 0,
            two_way=self.symmetric and not self._is_two_sided,
        )
        origin = [Fraction(0)] * self._tunnel_count
        self.tunnels = TunnelForm(tables, grid.units, origin, grid.big_m)

    def between(self, tails: Array, heads: Array) -> Array:
        leaving, entering = self._ends(tails.ravel(), heads.ravel())
        leaving = leaving.reshape(*tails.shape, leaving.shape[1])
        entering = entering.reshape(*heads.shape, entering.shape[1])
        return (leaving + entering).max(axis=-1)

    def terms(self, route: Array) -> Array:
        """For floats, each arc as its rounded weight and what that rounding lost."""
        if self.scale:
            return self.along(route)
        _, rounded, lost = self.best_tunnels(route)
        return np.array([rounded, lost])

    def legs(self, cities: Array) -> tuple[Array, Array]:
        return self._side(self._pair[0], cities), self._side(self._pair[1], cities)

    def geometry(self) -> Geometry | None:
        if not fits_floats(self.longest, self.scale) or self.count * self.width > MAX_TUNNEL_VALUES:
            return None
        copies = 2 if self._is_two_sided else 1
        points = np.empty((self.count, copies * self.width))
        for part in chunks(*points.shape):
            current().check(grace=True)
            cities = np.arange(part.start, part.stop)
            values = np.hstack(self._ends(cities, cities))
            points[part] = np.where(self.barred(values), -np.inf, values)
        return Geometry(Distance.TUNNELS, points, 1)

    def best_tunnels(self, route: Array) -> tuple[Array, Array, Array]:
        """Each arc's best tunnel, its weight, and the error of that weight as a sum of floats."""
        tails, heads = self._ends(route[:-1], route[1:])
        through = tails + heads
        best = through.argmax(axis=1)
        rounded = through[np.arange(len(through)), best]
        lost = np.zeros(len(through))
        if self.scale:
            return best, rounded, lost

        is_best = (through == rounded[:, None]) & np.isfinite(through)
        if np.count_nonzero(is_best) == len(through) and np.isfinite(rounded).all():
            return best, rounded, sum_error(tails[is_best], heads[is_best])

        # Sums that round to the same float are told apart by their errors. The last write wins.
        arc, tunnel = np.divmod(np.flatnonzero(is_best), through.shape[1])
        errors = sum_error(tails[arc, tunnel], heads[arc, tunnel])
        ascending = np.argsort(errors, kind="stable")
        best[arc[ascending]] = tunnel[ascending]
        lost[arc[ascending]] = errors[ascending]
        return best, rounded, lost

    def _survey(self, named: dict[str, Array], needs: Needs, run: Run) -> Grid:
        bar = np.inf if self.has_hubs else None
        found = [survey(table, name, run, bar=bar) for name, table in named.items()]
        self.has_barred = any(each.has_infinity for each in found)
        self.can_be_positive = self.sign > 0 or any(each.low.min() < 0 for each in found)

        largest = max(each.largest for each in found)
        scale = common_scale(found)
        is_whole = all(table.dtype.kind != "f" for table in self._pair)
        ceiling = Fraction(largest)
        if not is_whole:
            ceiling *= 1 + Fraction(1, 2**40)  # a decimal is not quite its float
            if scale and not fits(largest, scale):
                scale = None
        names = " and ".join(named)
        grid = self._settle_grid(names, needs, largest=ceiling, scale=scale, is_whole=is_whole)
        for table, each in zip(self._pair, found, strict=True):
            if not self.scale and table.dtype.kind != "f" and each.largest > 2**53:
                raise TooLarge(f"{names}: floats beside integers too large to be floats")
        return grid

    def _ends(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The values at both ends of arcs, with a column for each way through each tunnel."""
        forward, backward = self._pair
        leaving = self._side(forward, tails)
        entering = self._side(backward, heads)
        if self._is_two_sided:
            leaving = np.hstack([leaving, self._side(backward, tails)])
            entering = np.hstack([entering, self._side(forward, heads)])
        return leaving, entering

    def _side(self, table: Array, cities: Array) -> Array:
        """Their rows of one table, in the terms of `between`."""
        cells = take(table, cities)
        if self.scale:
            return self._in_units(cells)
        return np.multiply(cells, self.sign, dtype=float)

    def _load(self, cities: Index) -> Array:
        """Their rows in the terms of the tables."""
        return np.hstack([self._in_units(take(table, cities)) for table in self._pair])

    def _in_units(self, cells: Array) -> Array:
        if not self.has_barred:
            return self._on_grid(cells)
        is_barred = np.isinf(cells)
        finite = self._on_grid(np.where(is_barred, 0, cells))
        return np.where(is_barred, -self._big_m // 2, finite)

    def _on_grid(self, cells: Array) -> Array:
        if self.scale:
            return self.sign * scaled(cells, self.scale)
        factor = self.sign * float(1 / (2 * self._unit))
        return np.ceil(np.multiply(cells, factor, dtype=float)).astype(np.int64)


class NegatedTunnelOracle(Oracle):
    """For the shortest cover under tunnel weights, whose tunnels only help to find the longest."""

    sign = -1
    is_error_relative = True

    def __init__(self, given: Tunnels, needs: Needs, run: Run) -> None:
        inner = TunnelOracle(given, Needs(), run)
        check_arc_cities(inner.count)
        self._inner = inner
        self.count = inner.count
        self.symmetric = inner.symmetric
        self.width = inner.width
        self.longest = inner.longest
        self.arc_error = inner.arc_error
        is_whole = inner.scale == 1
        self._settle_for_arcs("forward and backward", needs, scale=inner.scale, is_whole=is_whole)

    def between(self, tails: Array, heads: Array) -> Array:
        weights = -self._inner.between(tails, heads)
        return weights if self.scale else weights / float(self._inner.scale or 1)

    def terms(self, route: Array) -> Array:
        if self.scale != self._inner.scale:
            return self.along(route)
        return -self._inner.terms(route)

    def legs(self, cities: Array) -> tuple[Array, Array]:
        return self._inner.legs(cities)

    def geometry(self) -> Geometry | None:
        if self.scale != self._inner.scale:
            return None
        geometry = self._inner.geometry()
        return None if geometry is None else geometry._replace(sign=-1)


def _are_equal(first: Array, second: Array) -> bool:
    return all(np.array_equal(first[part], second[part]) for part in chunks(*first.shape))
