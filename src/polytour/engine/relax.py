"""Step 1: the heaviest balanced placement of any shape, and the prices that prove it so.

A sample gives nearly the right prices. One pass puts every half-edge on its best port at those,
and a flow among the band of near-ties removes the imbalance that is left.
"""

import math
from dataclasses import dataclass

import numpy as np

from polytour.engine.band import RANK, Band, narrow_band, node_count, sample
from polytour.engine.flow import Flow
from polytour.engine.jit import Ports
from polytour.engine.sweep import place
from polytour.model.arrays import Array, take
from polytour.model.run import Run
from polytour.model.tables import Tables, port_prices

_SMALL = 256  # so few cities need no sample
_STRIDE = 8  # the sample holds one city in so many


@dataclass(frozen=True)
class Relaxation:
    """Every half-edge is on a best port at these prices, so the placement weighs `bound`."""

    ports: Ports
    prices: Array
    bound: int
    band: Band


def relax(tables: Tables, run: Run) -> Relaxation:
    return _relax(tables, run)[0]


def _relax(tables: Tables, run: Run) -> tuple[Relaxation, bool]:
    """Also returns whether the cities had to be shuffled, as the next level then will too."""
    prices, quota, shuffle = np.zeros(tables.tunnels, dtype=np.int64), tables.count, False
    if tables.count > _SMALL:
        rough, shuffle = _relax(tables.subset(sample(tables.count, _STRIDE)), run)
        # A few times the sample's error, but less where many arcs share the work.
        prices, share = rough.prices, tables.count / node_count(tables)
        quota = int(min(2 * math.sqrt(_STRIDE * share), 128 * share / node_count(tables))) + RANK
        del rough
    ports = np.empty((tables.count, 2), dtype=np.uint16)
    excess, weight, band = place(tables, prices, ports, quota, shuffle, run)
    if not shuffle and excess.max() > max(3 * quota, 2048):
        shuffle = True  # ties spread evenly only if the cities come in no particular order
        excess, weight, band = place(tables, prices, ports, quota, shuffle, run)

    found = port_prices(prices)[: len(excess)]
    if excess.any():
        moving = take(ports, band.cities)
        flow = Flow(
            tables.forms, tables.rows(band.cities), moving, excess, found, band.horizon, run
        )
        flow.enlist(np.arange(len(moving)))
        flow.balance()
        ports.view(np.uint32)[band.cities, 0] = moving.view(np.uint32)[:, 0]
        weight -= flow.spent
    if excess.any():  # the band ran out
        rows, band = tables.rows(slice(0, tables.count)), narrow_band(tables, ports, run)
        flow = Flow(tables.forms, rows, ports, excess, found, band.horizon, run)
        flow.enlist(band.cities)
        band = Band(*flow.balance_widely(quota))
        weight -= flow.spent

    p = tables.tunnels
    # As all values are even, halving before the subtraction keeps symmetric prices optimal.
    prices = (found[:p] >> 1) - (found[p:] >> 1) if tables.symmetric else found - found[0]
    return Relaxation(ports, prices, weight, band), shuffle
