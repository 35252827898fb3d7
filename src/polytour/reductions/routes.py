"""Routes from a depot, as one tour through the stops and a copy of the depot for each route.

For the tunnel model the depot is one more tunnel, by which its copies are left and nothing else is.
The costs that say so need not be infinite: they only have to be too high ever to pay.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polytour.errors import InputError, TooLarge
from polytour.problem.arrays import Index
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.numbers import survey
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.tables import Tables
from polytour.problem.weights import Hubs
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import DEPOT_ROOM, PolyhedralInstance
from polytour.reductions.tunnels import TunnelInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_HUB_WALL = 16  # times the largest cost, which is more than moving a copy of the depot can cost
_FIRST_LEG, _IS_COPY, _IS_STOP = range(-3, 0)  # the columns that a depot adds to each city's row


class Routes(Instance):
    """One row of another instance is the depot."""

    def __init__(self, inner: Instance, row: int, asked: Lengths) -> None:
        super().__init__(asked.count, Goal())
        self._add_depot(asked)
        self.inner, self.depot_row, self.width = inner, row, inner.width
        self.sign, self.symmetric, self.longest = inner.sign, inner.symmetric, inner.longest
        self.has_barred, self.can_be_positive = inner.has_barred, inner.can_be_positive
        self.arc_error, self.arc_stretch, self.scale = (
            inner.arc_error,
            inner.arc_stretch,
            inner.scale,
        )

    def between(self, tails: Array, heads: Array) -> Array:
        arcs = self.inner.between(self.rows_of(tails), self.rows_of(heads))
        return np.where((tails >= self.stops) & (heads >= self.stops), 0, arcs)

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        return self.inner.legs(self.rows_of(cities))

    def terms(self, route: Array) -> Array:
        is_idle = np.append(False, (route[:-1] >= self.stops) & (route[1:] >= self.stops))
        rows = self.rows_of(route[~is_idle])
        return self.inner.terms(rows) if len(rows) > 1 else np.zeros(0, dtype=np.int64)

    def geometry(self) -> Geometry | None:
        geometry, rows = self.inner.geometry(), self.rows_of(np.arange(self.stops + 1))
        return geometry and geometry._replace(points=geometry.points[rows])

    def stored_arcs(self) -> tuple[Array, Array] | None:
        arcs = self.inner.stored_arcs()
        return arcs and (self.cities_of(arcs[0]), self.cities_of(arcs[1]))


class TunnelRoutes(Routes, PolyhedralInstance):
    """The same, for weights that have tunnels."""

    def __init__(self, inner: PolyhedralInstance, row: int, asked: Lengths) -> None:
        super().__init__(inner, row, asked)
        self.units, self._inner_tables = inner.units, inner.tables.directed()
        origin = inner.origin + [-price for price in inner.origin] * inner.tables.symmetric
        self.origin, tables = [*origin, Fraction(0)], self._inner_tables
        self._from_depot = tables.values(np.array([row]))[0, : tables.tunnels]

        # Each port's factors on the three new columns, for the old tunnels and then the depot's.
        wall = -(tables.largest * DEPOT_ROOM // 2 + 1)
        idle = 0 if asked.fewest < asked.most else wall
        f_ports = [[0, wall, 0]] * tables.tunnels + [[0, 0, wall]]
        b_ports = [[0, 0, 0]] * tables.tunnels + [[1, idle, 0]]
        old = [np.vstack([side, 0 * side[:1]]) for side in tables.sides]
        factors = np.hstack([np.vstack(old), f_ports + b_ports], dtype=tables.factors.dtype)
        centre = np.append(tables.centre, np.zeros(3, dtype=tables.centre.dtype))
        self.tables = Tables(self.count, False, self._load, factors, centre, 2 * tables.largest)
        self.closed_tables = self.tables

    def _load(self, index: Index) -> Array:
        cities = np.arange(*index.indices(self.count)) if isinstance(index, slice) else index
        tables, rows, is_copy = self._inner_tables, self.rows_of(cities), cities >= self.stops
        loaded = np.empty((len(cities), tables.width + 3), dtype=tables.factors.dtype)
        loaded[:, :_FIRST_LEG] = tables.load(rows)
        first_leg = (self._from_depot + tables.values(rows)[:, tables.tunnels :]).max(axis=1) // 2
        if loaded.dtype.kind == "f":
            first_leg = np.nextafter(first_leg.astype(float), np.inf)  # so that it is never less
        loaded[:, _FIRST_LEG] = np.where(is_copy, 0, first_leg)
        loaded[:, _IS_COPY], loaded[:, _IS_STOP] = is_copy, ~is_copy
        return loaded


class HubRoutes(TunnelInstance):
    """`Hubs` with a depot of their own."""

    def __init__(self, given: Hubs, goal: Goal, run: Run) -> None:
        assert given.depot is not None
        if goal.path is not None or goal.tours is not None:
            raise InputError("cities: Hubs with a depot give routes, so only solve takes them")
        stops, hubs = given.to_hub.shape
        asked = Lengths.of(stops, goal, has_depot=True)
        parts = given.to_hub, given.from_hub, *(each[:, None] for each in given.depot)
        found = [survey(part, "depot", run, bar=np.inf) for part in parts]
        largest = max(each.largest for each in found)
        if largest > 2**53 and any(part.dtype.kind != "f" for part in parts):
            raise TooLarge("depot: integers too large to solve exactly; scale them down")
        if any(each.has_infinity for each in found) or largest > 2.0**1000:
            wall = np.inf
        elif all(each.scale for each in found):
            wall = _HUB_WALL * math.ceil(largest) + 1.0
        else:
            wall = _HUB_WALL * largest

        to_hub, from_hub = np.full((2, stops + asked.most, hubs + 1), wall, dtype=float)
        to_hub[:stops, :hubs], from_hub[:stops, :hubs] = given.to_hub, given.from_hub
        from_hub[:stops, hubs], from_hub[stops:, :hubs] = given.depot
        needs_all = goal.cycles is not None or 1 < asked.fewest == asked.most
        to_hub[stops:, hubs], from_hub[stops:, hubs] = 0, wall if needs_all else 0
        super().__init__({"to_hub": to_hub, "from_hub": from_hub}, -1, False, Goal(), run)
        self._add_depot(asked)

    def geometry(self) -> Geometry | None:
        geometry = super().geometry()
        return geometry and geometry._replace(points=geometry.points[: self.stops + 1])

    def hubs(self, cycles: Sequence[Array]) -> Array | None:
        hubs = super().hubs(cycles)
        return None if hubs is None else hubs[cycles[0] < self.stops]
