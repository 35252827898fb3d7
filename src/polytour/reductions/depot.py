"""Routes from a depot, as one tour through the stops and a copy of the depot for each route.

The copies come after the stops, and two of them in a row are a route without stops. For the tunnel
model the depot is one more tunnel, by which its copies are left and nothing else is. The costs that
say so need not be infinite: they only have to be too high ever to pay.
"""

import copy
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.arrays import Index, distinct
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.cover import Cover
from polytour.problem.numbers import survey
from polytour.problem.oracles.base import Needs, Oracle, TunnelForm
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.tables import Tables
from polytour.problem.oracles.tunnels import TunnelOracle
from polytour.problem.shape import NO_ROW, Layout
from polytour.problem.weights import Hubs
from polytour.reductions.base import ClosedWeights, Closing
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

# Moving a copy of the depot costs less than so many of the largest value, or of the largest cost of
# a hub. Its first legs are two values each.
_VALUES_TO_MOVE = 40
_HUB_COSTS_TO_MOVE = 16
_FIRST_LEG, _IS_COPY, _IS_STOP = range(-3, 0)  # the columns that a depot adds to each city's row


class TourThroughCopies(Closing):
    @property
    def needs(self) -> Needs:
        return Needs(port_room=_VALUES_TO_MOVE + 2, exact_tunnels=True)

    def reduced(self, run: Run) -> ClosedWeights:
        weights = self._problem.weights
        oracle: Oracle
        if isinstance(weights, Hubs) and weights.depot is not None:
            oracle = _HubsWithCopies(self._hubs_with_copies(weights, run), self._layout.stops, run)
        else:
            oracle = OracleWithCopies(self._oracle_on_rows(run), self._layout)
        return ClosedWeights(oracle, oracle.tunnels)

    def lift_cover(self, cover: Cover) -> Cover:
        """The stops between the copies. A cycle without a copy is a route as it stands."""
        stops = self._layout.stops
        order = cover.from_first(cover.order >= stops).order
        is_stop = order < stops
        cycle_borders = np.append(0, np.cumsum(cover.lengths))
        borders = distinct(cycle_borders, 1 + np.flatnonzero(np.diff(is_stop)))
        is_route = is_stop[borders[:-1]]
        return Cover(order[is_stop], np.diff(borders)[is_route])

    def reduce_cover(self, cover: Cover) -> Cover:
        """Each route follows a copy of its own. The copies that no route needs come last."""
        stops = self._layout.stops
        routes = len(cover.lengths)
        order = np.arange(stops + self._layout.lengths.most)
        is_stop = np.ones(stops + routes, dtype=bool)
        places = cover.starts + np.arange(routes)
        is_stop[places] = False
        order[places] = stops + np.arange(routes)
        order[: stops + routes][is_stop] = cover.order
        return Cover.of([order])

    def separate_cycles(self, cover: Cover) -> Cover:
        """Each route as a cycle through its own copy, and then the idle copies as one cycle."""
        lengths = cover.lengths + 1
        idle = self._layout.lengths.most - len(lengths)
        if idle:
            lengths = np.append(lengths, idle)
        return Cover(self.reduce_cover(cover).order, lengths)

    def _hubs_with_copies(self, given: Hubs, run: Run) -> Hubs:
        """The depot is one more hub, and each copy one more stop."""
        assert given.depot is not None
        leave, back = given.depot
        stops, hubs = given.to_hub.shape
        lengths = self._layout.lengths
        big_m = _big_m_for_hubs([given.to_hub, given.from_hub, leave[:, None], back[:, None]], run)
        to_hub = np.full((stops + lengths.most, hubs + 1), big_m, dtype=float)
        run.tick()
        from_hub = to_hub.copy()
        run.tick()
        to_hub[:stops, :hubs] = given.to_hub
        to_hub[stops:, hubs] = 0
        from_hub[:stops, :hubs] = given.from_hub
        from_hub[:stops, hubs] = leave
        from_hub[stops:, :hubs] = back
        is_number_exact = self._problem.get(Lengths).cycles is not None
        if not (is_number_exact or 1 < lengths.fewest == lengths.most):
            from_hub[stops:, hubs] = 0  # a route may stay idle

        extended = copy.copy(given)  # its constructor would refuse a hub beyond the user's limit
        extended.to_hub = to_hub
        extended.from_hub = from_hub
        extended.depot = None
        return extended


class OracleWithCopies(Oracle):
    """One row of another oracle is the depot, or two are. A free end's arcs weigh nothing."""

    def __init__(self, on_rows: Oracle, layout: Layout) -> None:
        self.on_rows = on_rows
        self._layout = layout
        self._stops = layout.stops
        self.count = layout.stops + layout.lengths.most
        self.sign = on_rows.sign
        self.scale = on_rows.scale
        self.symmetric = on_rows.symmetric and layout.route_ends is None
        self.longest = on_rows.longest
        self.width = on_rows.width
        self.has_barred = on_rows.has_barred
        self.can_be_positive = on_rows.can_be_positive
        self.arc_error = on_rows.arc_error
        self.arc_stretch = on_rows.arc_stretch
        self.is_error_relative = on_rows.is_error_relative
        if on_rows.tunnels is not None and not layout.is_path:
            self.tunnels = _DepotTunnel(on_rows.tunnels, layout).form()

    def between(self, tails: Array, heads: Array) -> Array:
        tail_rows, head_rows, is_free = self._rows_of_arcs(tails, heads)
        return np.where(is_free, 0, self.on_rows.between(tail_rows, head_rows))

    def terms(self, route: Array) -> Array:
        if self._layout.route_ends is not None:
            # Each arc becomes a pair of rows, and the steps between the pairs are skipped.
            tail_rows, head_rows, is_free = self._rows_of_arcs(route[:-1], route[1:])
            pairs = np.column_stack([tail_rows, head_rows]).reshape(-1)
            return np.where(is_free, 0, self.on_rows.terms(pairs)[..., ::2])
        is_copy = route >= self._stops
        follows_a_copy = np.append(False, is_copy[:-1])
        rows = self._layout.rows_of(route[~(is_copy & follows_a_copy)])
        if len(rows) < 2:
            return np.zeros(0, dtype=np.int64)
        return self.on_rows.terms(rows)

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        if self._layout.route_ends is not None:
            return None
        return self.on_rows.legs(self._layout.rows_of(cities))

    def geometry(self) -> Geometry | None:
        """With one point for all the copies, that at which routes start."""
        geometry = self.on_rows.geometry()
        if geometry is None:
            return None
        rows = self._layout.rows_of(np.arange(self._stops + 1))
        return geometry._replace(points=geometry.points[rows])

    def stored_arcs(self) -> tuple[Array, Array] | None:
        arcs = self.on_rows.stored_arcs()
        if arcs is None:
            return None
        tails, heads = map(self._layout.cities_of, arcs)
        if self._layout.route_ends is None:
            return tails, heads
        is_inner = (tails < self._stops) & (heads < self._stops)
        stops = np.arange(self._stops)
        depot = np.full(self._stops, self._stops)
        tails = np.concatenate([tails[is_inner], depot, stops])
        heads = np.concatenate([heads[is_inner], stops, depot])
        exists = ~self.barred(self.between(tails, heads))
        return tails[exists], heads[exists]

    def _rows_of_arcs(self, tails: Array, heads: Array) -> tuple[Array, Array, Array]:
        """And flags for the arcs that weigh nothing, whatever their rows are."""
        tail_rows = self._layout.rows_of(tails)
        head_rows = self._layout.rows_of(heads, entered=True)
        is_idle = (tails >= self._stops) & (heads >= self._stops)
        if self._layout.route_ends is None:
            return tail_rows, head_rows, is_idle
        is_free = is_idle | (tail_rows == NO_ROW) | (head_rows == NO_ROW)
        return np.maximum(tail_rows, 0), np.maximum(head_rows, 0), is_free


class _DepotTunnel:
    """Adds the depot's tunnel to the others, in their directed form.

    Open routes get one more before it, by which alone the copies are entered, and at no weight.
    """

    def __init__(self, on_rows: TunnelForm, layout: Layout) -> None:
        self._on_rows = on_rows
        self._layout = layout
        self._tables = on_rows.tables.directed()
        self._count = layout.stops + layout.lengths.most
        self._is_open = layout.route_ends is not None and layout.route_ends.end is None
        at_depot = self._tables.values(np.array([layout.depot_row]))
        self._leaving_depot = at_depot[0, : self._tables.tunnels]

    def form(self) -> TunnelForm:
        on_rows, tables = self._on_rows, self._tables
        origin = on_rows.origin
        if on_rows.tables.symmetric:
            origin = origin + [-price for price in origin]
        extended = Tables(
            count=self._count,
            symmetric=False,
            load=self._load,
            factors=self._factors(),
            centre=np.append(tables.centre, np.zeros(3, dtype=tables.centre.dtype)),
            largest=2 * tables.largest,
        )
        origin = origin + [Fraction(0)] * (extended.tunnels - tables.tunnels)
        units = replace(on_rows.units, error=max(on_rows.units.error, self._rounding_error()))
        return TunnelForm(extended, units, origin, on_rows.big_m)

    def _rounding_error(self) -> Fraction:
        """That of the rows has twice the room that it needs, but counts a depot only once."""
        tables, units = self._tables, self._on_rows.units
        if not tables.forms.rounded:
            return Fraction(0)
        steps = np.abs(tables.load(np.array(self._layout.depot_rows)) - tables.centre).max(axis=0)
        size = Fraction(float(steps @ np.abs(tables.factors).max(axis=0))) * 2 * units.unit
        return units.error / 2 + self._layout.lengths.most * (tables.width + 3) * size / 2**52

    def _factors(self) -> Array:
        tables, lengths = self._tables, self._layout.lengths
        barred = -(tables.largest * _VALUES_TO_MOVE // 2 + 1)
        idle = 0 if lengths.fewest < lengths.most else barred
        # Each port's factors on the three new columns, for the old tunnels and then the depot's.
        f_ports = [[0, barred, 0]] * tables.tunnels + [[0, 0, barred]]
        b_ports = [[0, 0, 0]] * tables.tunnels + [[1, idle, 0]]
        if self._is_open:
            f_ports.insert(-1, [0, barred, 0])
            b_ports = [[0, barred, 0]] * tables.tunnels + [[0, 0, barred], b_ports[-1]]
        f, b = tables.sides
        nothing = np.zeros((len(f_ports) - len(f), f.shape[1]), dtype=f.dtype)
        on_old_columns = np.vstack([f, nothing, b, nothing])
        return np.hstack([on_old_columns, f_ports + b_ports], dtype=tables.factors.dtype)

    def _load(self, index: Index) -> Array:
        tables = self._tables
        cities = np.arange(*index.indices(self._count)) if isinstance(index, slice) else index
        rows = self._layout.rows_of(cities, entered=not self._is_open)
        is_copy = cities >= self._layout.stops
        entering = tables.values(rows)[:, tables.tunnels :]
        first_leg = (self._leaving_depot + entering).max(axis=1) // 2
        if tables.factors.dtype.kind == "f":
            first_leg = np.nextafter(first_leg.astype(float), np.inf)  # so that it is never less

        loaded = np.empty((len(cities), tables.width + 3), dtype=tables.factors.dtype)
        loaded[:, :_FIRST_LEG] = tables.load(rows)
        loaded[:, _FIRST_LEG] = np.where(is_copy, 0, first_leg)
        loaded[:, _IS_COPY] = is_copy
        loaded[:, _IS_STOP] = ~is_copy
        return loaded


class _HubsWithCopies(TunnelOracle):
    def __init__(self, extended: Hubs, stops: int, run: Run) -> None:
        super().__init__(extended, Needs(), run)
        self._stops = stops

    def geometry(self) -> Geometry | None:
        """With one point for all the copies."""
        geometry = super().geometry()
        if geometry is None:
            return None
        return geometry._replace(points=geometry.points[: self._stops + 1])


def _big_m_for_hubs(tables: list[Array], run: Run) -> float:
    found = [survey(table, "depot", run, bar=np.inf) for table in tables]
    largest = max(each.largest for each in found)
    if largest > 2**53 and any(table.dtype.kind != "f" for table in tables):
        raise TooLarge("depot: integers too large to solve exactly; scale them down")
    if any(each.has_infinity for each in found) or largest > 2.0**1000:
        return np.inf
    if all(each.scale for each in found):
        return _HUB_COSTS_TO_MOVE * math.ceil(largest) + 1.0  # whole, so that decimals stay exact
    return _HUB_COSTS_TO_MOVE * largest
