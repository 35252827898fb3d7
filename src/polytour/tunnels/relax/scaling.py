"""Nearly optimal prices by Sinkhorn's matrix scaling, on each half-edge's few best ports.

Each half-edge is spread over its ports, with less on those that lose more, and each price moves so
as to even out its tunnel. Floats will do, since the flow corrects whatever is left.
"""

import numpy as np

from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_BLURS = (1 / 3, 1 / 6, 1 / 12, 1 / 24, 1 / 48)  # of the reach: the loss that divides a share by e
_ITERATIONS = 12  # for each blur
_LEAST_LOAD = 0.05  # keeps the price of an empty tunnel from running away


def scaled_prices(tables: Tables, prices: Array, reach: int, near: int, run: Run) -> Array:
    """`reach` is about the greatest loss among a half-edge's `near` best ports."""
    ports, losses = _nearest_ports(tables, prices, near, run)
    losses, shift = losses / reach, np.zeros(tables.tunnels)
    for blur in _BLURS:
        run.check(grace=True)
        net = losses + np.append(shift, -shift)[ports]
        kernel, factor = (
            np.exp((net.min(axis=1, keepdims=True) - net) / blur),
            np.ones(tables.tunnels),
        )
        for _ in range(_ITERATIONS):
            shares = kernel * np.append(factor, 1 / factor)[ports]
            shares /= shares.sum(axis=1, keepdims=True)
            load = np.bincount(ports.reshape(-1), shares.reshape(-1), tables.ports) + _LEAST_LOAD
            factor *= np.sqrt(load[tables.tunnels :] / load[: tables.tunnels])
        shift -= blur * np.log(factor)
    return prices + 2 * np.rint(shift.clip(-1, 1) * reach / 2).astype(np.int64)


def _nearest_ports(tables: Tables, prices: Array, near: int, run: Run) -> tuple[Array, Array]:
    """A row of ports and one of losses for each city, or for each of its sides if directed."""
    fee, sides = port_prices(prices), 1 if tables.symmetric else 2

    def nearest(part: slice) -> tuple[Array, Array]:
        run.check(grace=True)
        costs = (fee - tables.values(part)).reshape(-1, tables.ports // sides)
        ports = np.argpartition(costs, near, axis=1)[:, :near]
        costs = np.take_along_axis(costs, ports, axis=1)
        first_port = np.arange(len(ports))[:, None] % sides * tables.tunnels
        return ports + first_port, costs - costs.min(axis=1, keepdims=True)

    ports, losses = zip(*run.map(nearest, chunks(tables.count, tables.ports)), strict=True)
    return np.concatenate(ports), np.concatenate(losses)
