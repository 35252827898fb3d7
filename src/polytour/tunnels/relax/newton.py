"""Newton's method on the prices. Among many cities the excess is nearly linear in them.

One step removes most of an excess that the flow would remove a path at a time.
"""

import numpy as np

from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array, Rows
from polytour.tunnels.relax.band import Band, sample
from polytour.tunnels.relax.sweep import excess_at

_STRIDE = 8  # the slopes come from one in so many of the band's cities


def slack(band: Band, prices: Array) -> Array:
    """By arc, how far the prices of its ends can move apart before a city outside the band does."""
    fee = port_prices(prices)[: len(band.horizon)]
    return band.horizon - (fee[:, None] - fee)


def newton_step(
    tables: Tables, rows: Rows, band: Band, prices: Array, excess: Array
) -> Array | None:
    """Better prices, unless they would lie beyond the horizon of the band, which has these rows."""
    tunnels, few = tables.tunnels, rows.take(sample(len(rows), _STRIDE), axis=0)
    room = slack(band, prices)
    np.fill_diagonal(room, tables.largest)
    by_node = np.minimum(room.min(axis=0), room.min(axis=1))
    probes = by_node.reshape(-1, tunnels).min(axis=0) // 2
    if not probes.all():  # amid ties
        return None
    changes = [
        excess_at(tables, few, prices - probe) - excess_at(tables, few, prices + probe)
        for probe in np.diag(probes)
    ]
    slopes = _STRIDE / 2 * np.array(changes)[:, :tunnels].T
    shares = np.linalg.lstsq(slopes, excess[:tunnels], rcond=0.02)[0]
    better = prices + (shares * probes).clip(-tables.largest, tables.largest).astype(np.int64)
    room = slack(band, better)
    np.fill_diagonal(room, 0)
    return better if room.min() >= 0 else None
