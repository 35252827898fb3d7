"""Step 1: the heaviest balanced placement of any shape, and the prices that prove it so.

A sample gives nearly the right prices. One pass puts every half-edge on its best port at those,
and a flow among the band of near-ties removes the imbalance that is left. With many tunnels and few
cities for each, a sample tells little and nearly every city is in the band. The flow then sees each
city's few best ports instead. Such a network is called wide.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.numbers import dot, total
from polytour.problem.oracles.tables import Tables, port_prices
from polytour.runtime.array_types import Array, Ports, Rows
from polytour.runtime.run import Run, Stopped
from polytour.tunnels.placement import LANES, as_words
from polytour.tunnels.relax.band import RANK, Band, narrow_band, node_count, node_prices, sample
from polytour.tunnels.relax.flow import Flow
from polytour.tunnels.relax.newton import newton_step
from polytour.tunnels.relax.scaling import scaled_prices
from polytour.tunnels.relax.sweep import excess_of, place
from polytour.tunnels.values import NEVER

_SAMPLED_FOR_REACH = 256  # cities whose losses stand for those of all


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
        self.prices = prices
        self.bound = bound


def relax(tables: Tables, run: Run) -> Relaxation:
    """Raises Stopped if time runs out, or Unbalanced if there are prices to show for it."""
    level = _Level(tables, run)
    try:
        return level.solve()
    except Stopped:
        if level.last_pass is None:
            raise
        prices, bound = level.last_pass
        raise Unbalanced(prices, bound) from None


class _Level:
    """The relaxation of all the cities, or of a sample."""

    # Each pass over the cities sets these, and the flow keeps them up to date.
    _node_prices: Array
    _excess: Array
    _weight: int
    _band: Band

    def __init__(self, tables: Tables, run: Run) -> None:
        self._tables = tables
        self._run = run
        self._params = run.params
        self._nodes = node_count(tables)
        self._ports = np.empty((tables.count, 2), dtype=np.uint16)
        self._prices = np.zeros(tables.tunnels, dtype=np.int64)
        self._quota = tables.count  # the moves that the band holds for each arc
        self._shuffle = False
        self.last_pass: tuple[Array, int] | None = None  # its prices, and their bound
        if self._needs_sample():
            self._start_from_sample()

    def solve(self) -> Relaxation:
        reach = self._reach() if self._is_wide() else 0
        if reach:
            self._balance_in_rounds(reach)
        else:
            self._balance_in_band()

        arcs = self._nodes**2
        is_crowded = self._tables.count > self._params.relax_second_band_cities_per_arc * arcs
        if self._excess.any() and is_crowded:
            self._quota *= 2
            self._balance_in_band()
        if self._excess.any():
            self._balance_among_all()
        return Relaxation(self._ports, self._prices, self._weight, self._band)

    def _is_wide(self) -> bool:
        has_many_nodes = self._nodes >= self._params.relax_wide_nodes
        most_cities = self._params.relax_wide_cities_per_node * self._nodes
        return has_many_nodes and self._tables.count <= most_cities

    def _needs_sample(self) -> bool:
        params = self._params
        count = self._tables.count
        # Where both ports of a tunnel are worth the same, prices of 0 are right from the start.
        if self._tables.two_way and count <= 16 * params.relax_unsampled_cities:
            return False
        if self._is_wide():
            return count > params.relax_wide_unsampled_per_node * self._nodes
        return count > params.relax_unsampled_cities

    def _start_from_sample(self) -> None:
        """Take the prices of a sample, and a quota for the band that makes up for their error."""
        tables = self._tables
        stride = self._params.relax_sample_stride
        if tables.count > self._params.relax_half_sample_cities_per_node * self._nodes:
            stride *= 2
        coarser = _Level(tables.subset(sample(tables.count, stride)), self._run)
        self._prices = coarser.solve().prices
        self._shuffle = coarser._shuffle

        # The quota is a few times the sample's error, but less where many arcs share the work.
        cities_per_node = tables.count / self._nodes
        sampling_error = math.sqrt(stride * cities_per_node)
        cities_per_arc = cities_per_node / self._nodes
        self._quota = int(min(2 * sampling_error, 128 * cities_per_arc)) + RANK

    def _place_all(self) -> None:
        self._node_prices = node_prices(self._tables, self._prices)
        self._excess, self._weight, self._band = place(
            self._tables,
            self._prices,
            self._ports,
            quota=self._quota,
            shuffle=self._shuffle,
            run=self._run,
        )
        bound = self._weight - dot(self._excess, self._node_prices)
        self.last_pass = self._prices, bound

    def _reach(self) -> int:
        """The loss within which a half-edge has its few nearest ports. It is 0 amid many ties."""
        tables = self._tables
        cities = sample(tables.count, stride=math.ceil(tables.count / _SAMPLED_FOR_REACH))
        net = tables.values(cities) - port_prices(self._prices)
        net = net.reshape(-1, self._nodes)  # a row for each city, or for each side if directed
        losses = net.max(axis=1, keepdims=True) - net
        near_share = self._params.relax_near_ports / self._nodes
        return int(np.quantile(losses, near_share, method="lower"))

    def _balance_in_rounds(self, reach: int) -> None:
        """Each round knows the moves that lose at most `reach`, and ends when it needs another."""
        tables = self._tables
        self._quota = LANES * tables.count  # so that no lane sifts any city out
        if not tables.two_way:
            self._prices = scaled_prices(tables, self._prices, reach, self._run)
        self._place_all()

        all_cities = np.arange(tables.count)
        while self._excess.any():
            price = self._node_prices
            horizon = np.minimum(price[:, None] - price + reach, NEVER)
            with self._flow(self._all_rows(), self._ports, horizon) as flow:
                flow.add_cities(all_cities)
                flow.balance()
            reach = min(int(reach * self._params.relax_reach_growth) + 1, NEVER)
        self._band = Band(all_cities, np.full((self._nodes, self._nodes), NEVER))

    def _balance_in_band(self) -> None:
        """Place all cities afresh, then go as far as the band allows."""
        self._place_all()
        is_far_from_balance = self._excess.max() > max(3 * self._quota, 2048)
        if is_far_from_balance and not self._shuffle:
            self._shuffle = True  # ties spread evenly only if cities come in no particular order
            self._place_all()
        has_slopes = self._params.relax_newton_quota <= self._quota < len(self._band.cities)
        if self._excess.any() and has_slopes:
            self._balance_after_newton_step()
        self._balance_within(self._band)

    def _balance_after_newton_step(self) -> None:
        """The band is placed afresh at better prices, and a narrower one takes what is left."""
        tables = self._tables
        cities = self._band.cities
        rows = tables.rows(cities)
        prices = newton_step(tables, rows, self._band, self._prices, self._excess)
        if prices is None:
            return

        band_tables = tables.of_rows(rows)
        before = take(self._ports, cities)
        after = np.empty_like(before)
        quota = self._quota // self._params.relax_newton_narrowing
        narrow = place(band_tables, prices, after, quota=quota, shuffle=False, run=self._run).band

        moved = np.flatnonzero(as_words(before) != as_words(after))
        self._account_for_moves(band_tables.values(moved), before[moved], after[moved])
        self._ports[cities[moved]] = after[moved]
        self._prices = prices
        self._node_prices = node_prices(tables, prices)

        horizon = np.minimum(narrow.horizon, self._band.horizon)
        self._balance_within(Band(cities[narrow.cities], horizon))

    def _account_for_moves(self, values: Array, before: Ports, after: Ports) -> None:
        """Update the excess and the weight, as cities with these values change their ports."""
        tables = self._tables
        for sign, ports in [(-1, before), (1, after)]:
            load = np.bincount(ports.reshape(-1), minlength=tables.ports)
            weight = int(total(np.take_along_axis(values, ports, axis=1)))
            self._excess += sign * excess_of(tables, load)
            self._weight += sign * weight

    def _balance_within(self, band: Band) -> None:
        """Run the flow on a copy of the band's rows and ports, until it meets a horizon."""
        if not self._excess.any():
            return
        ports = take(self._ports, band.cities)
        with self._flow(self._tables.rows(band.cities), ports, band.horizon) as flow:
            flow.add_cities(np.arange(len(band.cities)))
            flow.balance()
        as_words(self._ports)[band.cities] = as_words(ports)

    def _balance_among_all(self) -> None:
        """Slower, but sure to finish."""
        self._band = narrow_band(self._tables, self._ports, self._run)
        with self._flow(self._all_rows(), self._ports, self._band.horizon) as flow:
            flow.add_cities(self._band.cities)
            cities, horizon = flow.balance_with_refills(self._quota)
        self._band = Band(cities, horizon)

    def _all_rows(self) -> Rows:
        return self._tables.rows(slice(0, self._tables.count))

    @contextmanager
    def _flow(self, rows: Rows, ports: Ports, horizon: Array) -> Iterator[Flow]:
        """A flow, whose outcome is then taken into the weight and the prices."""
        tables = self._tables
        price = self._node_prices
        flow = Flow(
            tables.forms,
            rows,
            ports,
            excess=self._excess,
            price=price,
            horizon=horizon,
            run=self._run,
        )
        yield flow
        self._weight -= flow.spent
        if tables.symmetric:
            # As all values are even, halving before the subtraction keeps the prices optimal.
            half = price >> 1
            self._prices = half[: tables.tunnels] - half[tables.tunnels :]
        else:
            self._prices = price - price[0]
