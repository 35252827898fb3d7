"""A tour that joins each point to one that is nearly opposite, and the polygon's bound."""

import math

import numpy as np

from polytour.problem.paths import Ends
from polytour.reductions.cover import BoundedCover
from polytour.reductions.points import PointInstance
from polytour.reductions.tables import port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.plane.newton import balanced


def star_cover(instance: PointInstance, run: Run) -> BoundedCover:
    """One cycle, which has every shape. Raises Stopped if there is no time for one pass."""
    run.report("relax")
    tables, count = instance.closed_tables, instance.count
    # From here on, lengths are in units of the mean distance from the centre.
    points = tables.load(slice(0, count)) - tables.centre
    points *= 2 * np.abs(tables.factors).max()
    unit = max(float(np.abs(points).mean()) * 1.57, 1.0)
    points = np.ascontiguousarray(points / unit)
    vectors = np.ascontiguousarray(tables.factors.T / np.abs(tables.factors).max())

    prices, placed = balanced(points, vectors, run)
    order = _star(np.argsort(placed.port, kind="stable"))
    bound = 2 * placed.hard
    if instance.ends:
        order, worth = _with_dummy(order, instance.ends, points, vectors, prices, placed.port)
        bound -= sum(worth)
        prices = (
            np.append(prices, -worth[1])
            if instance.tables.symmetric
            else (np.concatenate([port_prices(prices), [-worth[1], worth[0]]]))
        )
    rounding = 2.0**-34 * (abs(bound) + count * (1 + np.abs(prices).max()))
    return BoundedCover(
        order,
        [len(order)],
        math.ceil((bound + rounding) * unit) + 8 * len(order),
        np.rint(prices * unit).astype(np.int64),
        np.broadcast_to(placed.port[:, None], (count, 2)),
    )


def _star(ring: Array) -> Array:
    """Every step goes half-way round the ring and one further."""
    count, half = len(ring), len(ring) // 2
    places = np.arange(count) * (half + 1) % count
    if count % 4 == 2:  # those steps make two cycles; the second is walked the other way
        places[half:] = (places[half - 1 :: -1] + half) % count
    return ring[places]


def _with_dummy(
    tour: Array, ends: Ends, points: Array, vectors: Array, prices: Array, port: Array
) -> tuple[Array, list[float]]:
    """The tour through a path's dummy, and no more than each end's half-edge is worth."""
    fee = port_prices(prices)
    worth = np.einsum("ij,ji->i", points, vectors[:, port]) - fee[port]
    cheapest = int(worth.argmin())
    first, last = (cheapest if city is None else city for city in (ends.start, ends.end))
    tour = np.roll(tour, -int(np.flatnonzero(tour == first)[0]))
    if last != first:  # the stretch from the last city on is turned round
        at = int(np.flatnonzero(tour == last)[0])
        tour[at:] = tour[at:][::-1]
    elif ends.start is None:
        tour = np.roll(tour, -1)
    return np.append(tour, len(tour)), [float(worth[first]), float(worth[last])]
