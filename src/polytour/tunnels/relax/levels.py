"""Step 1: the heaviest balanced placement of any shape, and the prices that prove it so.

A sample gives nearly the right prices. One pass puts every half-edge on its best port at those,
and a flow among the band of near-ties removes the imbalance that is left.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from polytour.problem.arrays import take
from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array, Ports, Rows
from polytour.runtime.run import Run
from polytour.tunnels.relax.band import RANK, Band, narrow_band, node_count, sample
from polytour.tunnels.relax.flow import Flow
from polytour.tunnels.relax.sweep import place

_SMALL = 256  # so few cities need no sample
_STRIDE = 8  # the sample holds one city in so many
_CROWDED = 1000  # cities an arc, from which a second band is quicker than refilling arcs


@dataclass(frozen=True)
class Relaxation:
    """Every half-edge is on a best port at these prices, so the placement weighs `bound`."""

    ports: Ports
    prices: Array
    bound: int
    band: Band


def relax(tables: Tables, run: Run) -> Relaxation:
    return _Level(tables, run).solve()


class _Level:
    """The relaxation of all the cities, or of a sample."""

    def __init__(self, tables: Tables, run: Run) -> None:
        self._tables, self._run, nodes = tables, run, node_count(tables)
        self._ports = np.empty((tables.count, 2), dtype=np.uint16)
        self._prices, self._quota = np.zeros(tables.tunnels, dtype=np.int64), tables.count
        self._shuffle = False
        # Where both ports of a tunnel are worth the same, prices of 0 are right from the start.
        if tables.count > (_SMALL * 16 if tables.two_way else _SMALL):
            rough = _Level(tables.subset(sample(tables.count, _STRIDE)), run)
            self._prices, self._shuffle = rough.solve().prices, rough._shuffle
            # A few times the sample's error, but less where many arcs share the work.
            share = tables.count / nodes
            self._quota = int(min(2 * math.sqrt(_STRIDE * share), 128 * share / nodes)) + RANK

    def solve(self) -> Relaxation:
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

    def _balance_in_band(self) -> None:
        """Place all cities afresh, then go as far as the band allows."""
        self._place()
        if not self._shuffle and self._excess.max() > max(3 * self._quota, 2048):
            self._shuffle = True  # ties spread evenly only if cities come in no particular order
            self._place()
        if self._excess.any():
            cities = self._band.cities
            moving = take(self._ports, cities)
            with self._flow(self._tables.rows(cities), moving) as flow:
                flow.enlist(np.arange(len(cities)))
                flow.balance()
            self._ports.view(np.uint32)[cities, 0] = moving.view(np.uint32)[:, 0]

    def _balance_among_all(self) -> None:
        """Slower, but sure to finish."""
        tables = self._tables
        self._band = narrow_band(tables, self._ports, self._run)
        with self._flow(tables.rows(slice(0, tables.count)), self._ports) as flow:
            flow.enlist(self._band.cities)
            self._band = Band(*flow.balance_widely(self._quota))

    @contextmanager
    def _flow(self, rows: Rows, ports: Ports) -> Iterator[Flow]:
        """A flow, whose outcome is then taken into the weight and the prices."""
        tables, found, p = self._tables, self._node_prices, self._tables.tunnels
        flow = Flow(tables.forms, rows, ports, self._excess, found, self._band.horizon, self._run)
        yield flow
        self._weight -= flow.spent
        # As all values are even, halving before the subtraction keeps symmetric prices optimal.
        self._prices = (found[:p] >> 1) - (found[p:] >> 1) if tables.symmetric else found - found[0]
