"""Newton's method on the prices. Among many cities the excess is nearly linear in them.

One step removes most of an excess that the flow would remove a path at a time.
"""

import numpy as np

from polytour.problem.oracles.tables import Tables
from polytour.runtime.array_types import Array, Rows
from polytour.tunnels.relax.band import Band, node_prices, sample
from polytour.tunnels.relax.sweep import excess_at

_STRIDE = 8  # the slopes come from one in so many of the band's cities
_LEAST_SINGULAR_VALUE = 0.02  # of the slopes, as part of the largest; smaller ones count as 0


def newton_step(
    tables: Tables, rows: Rows, band: Band, prices: Array, excess: Array
) -> Array | None:
    """Better prices, unless they would lie beyond the horizon of the band, which has these rows."""
    probes = _probes(tables, band, prices)
    if not probes.all():  # amid ties
        return None
    slopes = _slopes(tables, rows, prices, probes)
    in_probes = np.linalg.lstsq(slopes, excess[: tables.tunnels], rcond=_LEAST_SINGULAR_VALUE)[0]
    step = (in_probes * probes).clip(-tables.largest, tables.largest)
    better = prices + step.astype(np.int64)

    slack = _slack(tables, band, better)
    np.fill_diagonal(slack, 0)
    return better if slack.min() >= 0 else None


def _slack(tables: Tables, band: Band, prices: Array) -> Array:
    """By arc, how far the prices of its ends can move apart before a city outside the band does."""
    price = node_prices(tables, prices)
    return band.horizon - (price[:, None] - price)


def _probes(tables: Tables, band: Band, prices: Array) -> Array:
    """For each tunnel, a change of its price, either way, that moves only cities in the band."""
    slack = _slack(tables, band, prices)
    np.fill_diagonal(slack, tables.largest)
    by_node = np.minimum(slack.min(axis=0), slack.min(axis=1))
    by_tunnel = by_node.reshape(-1, tables.tunnels).min(axis=0)
    return by_tunnel // 2


def _slopes(tables: Tables, rows: Rows, prices: Array, probes: Array) -> Array:
    """[i, j]: how far tunnel i's excess falls as price j rises by its probe.

    These are central differences on a sample of the rows.
    """
    sampled = rows.take(sample(len(rows), _STRIDE), axis=0)
    falls = []
    for probe in np.diag(probes):
        if_lower = excess_at(tables, sampled, prices - probe)
        if_higher = excess_at(tables, sampled, prices + probe)
        falls.append((if_lower - if_higher)[: tables.tunnels])
    return _STRIDE / 2 * np.array(falls).T
