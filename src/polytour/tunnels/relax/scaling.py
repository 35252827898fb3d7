"""Nearly optimal prices by Sinkhorn's matrix scaling, on each half-edge's few best ports.

Each half-edge is spread over its ports, with less on those that lose more, and each price moves so
as to even out its tunnel. Floats will do, since the flow corrects whatever is left.
"""

import numpy as np

from polytour.problem.oracles.tables import Tables, port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_LEAST_LOAD = 0.05  # keeps the price of an empty tunnel from running away


def scaled_prices(tables: Tables, prices: Array, reach: int, run: Run) -> Array:
    """`reach` is about the greatest loss among a half-edge's near ports."""
    ports, losses = _nearest_ports(tables, prices, run)
    losses = losses / reach
    price_change = np.zeros(tables.tunnels)  # in units of the reach, as the losses now are
    for temperature in run.params.sinkhorn_temperatures:
        run.check(grace=True)
        net_losses = losses + port_prices(price_change)[ports]
        kernel = np.exp((net_losses.min(axis=1, keepdims=True) - net_losses) / temperature)
        factors = _balancing_factors(tables, ports, kernel, run.params.sinkhorn_iterations)
        price_change -= temperature * np.log(factors)

    # The prices change by even numbers, and by no more than the reach.
    half_change = np.rint(price_change.clip(-1, 1) * reach / 2).astype(np.int64)
    return prices + 2 * half_change


def _balancing_factors(tables: Tables, ports: Array, kernel: Array, iterations: int) -> Array:
    """For each tunnel, a factor on its f port and divisor on its b port that evens their loads."""
    factors = np.ones(tables.tunnels)
    for _ in range(iterations):
        shares = kernel * np.append(factors, 1 / factors)[ports]
        shares /= shares.sum(axis=1, keepdims=True)
        load = np.bincount(ports.reshape(-1), weights=shares.reshape(-1), minlength=tables.ports)
        on_f = load[: tables.tunnels] + _LEAST_LOAD
        on_b = load[tables.tunnels :] + _LEAST_LOAD
        factors *= np.sqrt(on_b / on_f)
    return factors


def _nearest_ports(tables: Tables, prices: Array, run: Run) -> tuple[Array, Array]:
    """A row of ports and one of losses for each city, or for each of its sides if directed."""
    port_price = port_prices(prices)
    near = run.params.relax_near_ports
    sides = 1 if tables.symmetric else 2

    def nearest(part: slice) -> tuple[Array, Array]:
        run.check(grace=True)
        costs = (port_price - tables.values(part)).reshape(-1, tables.ports // sides)
        ports = np.argpartition(costs, near, axis=1)[:, :near]
        costs = np.take_along_axis(costs, ports, axis=1)
        losses = costs - costs.min(axis=1, keepdims=True)
        side = np.arange(len(ports)) % sides
        first_port = side * tables.tunnels
        return ports + first_port[:, None], losses

    parts = chunks(tables.count, tables.ports)
    ports, losses = zip(*run.map(nearest, parts), strict=True)
    return np.concatenate(ports), np.concatenate(losses)
