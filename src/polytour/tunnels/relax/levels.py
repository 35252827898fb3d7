"""Step 1: the heaviest balanced placement of any shape, and the prices that prove it so.

A sample gives nearly the right prices. One pass puts every half-edge on its best port at those,
and a flow among the band of near-ties removes the imbalance that is left. With many tunnels and few
cities for each, a sample tells little and nearly every city is in the band. The flow then sees each
city's few best ports instead.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.numbers import dot, total
from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array, Ports, Rows
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.placement import LANES
from polytour.tunnels.relax.band import RANK, Band, narrow_band, node_count, sample
from polytour.tunnels.relax.flow import Flow
from polytour.tunnels.relax.newton import newton_step
from polytour.tunnels.relax.scaling import scaled_prices
from polytour.tunnels.relax.sweep import excess_of, place
from polytour.tunnels.values import NEVER

_SMALL = 256  # so few cities need no sample
_STRIDE = 8  # the sample holds one city in so many
_MANY_CITIES_PER_NODE = 2**18  # from which a sample of half that size does
_CROWDED = 1000  # cities an arc, from which a second band is quicker than refilling arcs
_MANY_NODES, _FEW_CITIES_PER_NODE = 128, 128  # where no band is worth finding
_SAMPLED_PER_NODE = 16  # cities, below which a sample's prices are mostly noise
_NEAR_PORTS = 24  # to which the flow may then move a half-edge, on average
_NEWTON_QUOTA = 500  # cities an arc in the band, from which its slopes can be trusted
_REACH_GROWTH = 1.5  # from round to round, so that they end


@dataclass(frozen=True)
class Relaxation:
    """Every half-edge is on a best port at these prices, so the placement weighs `bound`."""

    ports: Ports
    prices: Array
    bound: int
    band: Band


class Unbalanced(Stopped):
    """Time ran out during the flow. Even so, the prices that it began with give a bound."""

    def __init__(self, prices: Array, bound: int) -> None:
        self.prices, self.bound = prices, bound


def relax(tables: Tables, run: Run) -> Relaxation:
    level = _Level(tables, run)
    try:
        return level.solve()
    except Stopped:
        if level.priced is None:
            raise
        raise Unbalanced(*level.priced) from None


class _Level:
    """The relaxation of all the cities, or of a sample."""

    def __init__(self, tables: Tables, run: Run) -> None:
        self._tables, self._run, nodes = tables, run, node_count(tables)
        self._ports = np.empty((tables.count, 2), dtype=np.uint16)
        self._prices, self._quota = np.zeros(tables.tunnels, dtype=np.int64), tables.count
        self._shuffle = False
        self.priced: tuple[Array, int] | None = None  # the prices of the last pass, and their bound
        self._is_wide = nodes >= _MANY_NODES and tables.count <= _FEW_CITIES_PER_NODE * nodes
        least_sampled = _SAMPLED_PER_NODE * nodes if self._is_wide else _SMALL
        # Where both ports of a tunnel are worth the same, prices of 0 are right from the start.
        if tables.count > max(_SMALL * 16 * tables.two_way, least_sampled):
            stride = _STRIDE * (2 if tables.count > _MANY_CITIES_PER_NODE * nodes else 1)
            rough = _Level(tables.subset(sample(tables.count, stride)), run)
            self._prices, self._shuffle = rough.solve().prices, rough._shuffle
            # A few times the sample's error, but less where many arcs share the work.
            share = tables.count / nodes
            self._quota = int(min(2 * math.sqrt(stride * share), 128 * share / nodes)) + RANK

    def solve(self) -> Relaxation:
        if self._is_wide and (reach := self._reach()):
            self._balance_in_rounds(reach)
        else:
            self._balance_in_band()
        if self._excess.any() and self._tables.count > _CROWDED * len(self._excess) ** 2:
            self._quota *= 2
            self._balance_in_band()
        if self._excess.any():
            self._balance_among_all()
        return Relaxation(self._ports, self._prices, self._weight, self._band)

    def _place(self) -> None:
        self._node_prices = port_prices(self._prices)[: node_count(self._tables)]
        self._excess, self._weight, self._band = place(
            self._tables, self._prices, self._ports, self._quota, self._shuffle, self._run
        )
        self.priced = self._prices, self._weight - dot(self._excess, self._node_prices)

    def _reach(self) -> int:
        """The loss within which a half-edge has its few nearest ports. It is 0 amid many ties."""
        tables, cities = self._tables, sample(self._tables.count, -(-self._tables.count // _SMALL))
        net = (tables.values(cities) - port_prices(self._prices)).reshape(-1, node_count(tables))
        losses = net.max(axis=1, keepdims=True) - net
        return int(np.quantile(losses, _NEAR_PORTS / net.shape[1], method="lower"))

    def _balance_in_rounds(self, reach: int) -> None:
        """Each round knows the moves that lose at most `reach`, and ends when it needs another."""
        tables, self._quota = self._tables, LANES * self._tables.count
        if not tables.two_way:
            self._prices = scaled_prices(tables, self._prices, reach, _NEAR_PORTS, self._run)
        self._place()
        prices = self._node_prices
        everyone = Band(np.arange(tables.count), np.full((len(prices),) * 2, NEVER))
        while self._excess.any():
            self._band = Band(everyone.cities, np.minimum(prices[:, None] - prices + reach, NEVER))
            with self._flow(tables.rows(slice(0, tables.count)), self._ports, self._band) as flow:
                flow.enlist(everyone.cities)
                flow.balance()
            reach = min(int(reach * _REACH_GROWTH) + 1, NEVER)
        self._band = everyone

    def _balance_in_band(self) -> None:
        """Place all cities afresh, then go as far as the band allows."""
        self._place()
        if not self._shuffle and self._excess.max() > max(3 * self._quota, 2048):
            self._shuffle = True  # ties spread evenly only if cities come in no particular order
            self._place()
        if self._excess.any() and _NEWTON_QUOTA <= self._quota < len(self._band.cities):
            self._balance_after_newton_step()
        self._balance_within(self._band)

    def _balance_after_newton_step(self) -> None:
        """The band is placed afresh at better prices, and a narrower one takes what is left."""
        tables, cities = self._tables, self._band.cities
        rows = tables.rows(cities)
        prices = newton_step(tables, rows, self._band, self._prices, self._excess)
        if prices is None:
            return
        before = take(self._ports, cities)
        after, own = np.empty_like(before), tables.of_rows(rows)
        narrow = place(own, prices, after, self._quota // _STRIDE, False, self._run)[2]
        moved = np.flatnonzero(before.view(np.uint32) != after.view(np.uint32))
        values = own.values(moved)
        for sign, ports in (-1, before[moved]), (1, after[moved]):
            load = np.bincount(ports.reshape(-1), minlength=tables.ports)
            self._excess += sign * excess_of(tables, load)
            self._weight += sign * int(total(np.take_along_axis(values, ports, axis=1)))
        self._ports[cities[moved]] = after[moved]
        self._prices, self._node_prices = prices, port_prices(prices)[: node_count(tables)]
        horizon = np.minimum(narrow.horizon, self._band.horizon)
        self._balance_within(Band(cities[narrow.cities], horizon))

    def _balance_within(self, band: Band) -> None:
        if not self._excess.any():
            return
        moving = take(self._ports, band.cities)
        with self._flow(self._tables.rows(band.cities), moving, band) as flow:
            flow.enlist(np.arange(len(band.cities)))
            flow.balance()
        self._ports.view(np.uint32)[band.cities, 0] = moving.view(np.uint32)[:, 0]

    def _balance_among_all(self) -> None:
        """Slower, but sure to finish."""
        tables = self._tables
        self._band = narrow_band(tables, self._ports, self._run)
        with self._flow(tables.rows(slice(0, tables.count)), self._ports, self._band) as flow:
            flow.enlist(self._band.cities)
            self._band = Band(*flow.balance_widely(self._quota))

    @contextmanager
    def _flow(self, rows: Rows, ports: Ports, band: Band) -> Iterator[Flow]:
        """A flow, whose outcome is then taken into the weight and the prices."""
        tables, found, p = self._tables, self._node_prices, self._tables.tunnels
        flow = Flow(tables.forms, rows, ports, self._excess, found, band.horizon, self._run)
        yield flow
        self._weight -= flow.spent
        # As all values are even, halving before the subtraction keeps symmetric prices optimal.
        self._prices = (found[:p] >> 1) - (found[p:] >> 1) if tables.symmetric else found - found[0]
