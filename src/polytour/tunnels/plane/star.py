"""A tour that joins each point to one that is nearly opposite, and the polygon's bound."""

import math

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.oracles.tables import Tables, port_prices
from polytour.problem.shape import Ends
from polytour.reductions.bounded_cover import BoundedCover
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks
from polytour.tunnels.plane.newton import balanced

_DISTANCE_PER_COORDINATE = 1.57  # over all directions, the ratio of the mean sizes is pi / 2
# The bound makes room for the error of its floats, and for each city's rounding to integers.
_RELATIVE_ERROR = 2.0**-34
_ROUNDING_PER_CITY = 8


def star_cover(instance: Instance, run: Run) -> BoundedCover:
    """One cycle, which has every shape. Raises Stopped if there is no time for one pass."""
    run.report("relax")
    count = instance.count
    assert instance.oracle.tunnels is not None
    assert instance.tunnels is not None
    points, vectors, unit = _normalised(instance.oracle.tunnels.tables, count, run)
    prices, placed = balanced(points, vectors, run)
    order = _star(np.argsort(placed.port, kind="stable"))
    bound = 2 * placed.best_sum

    if instance.ends:
        net = _net_values(points, vectors, prices, placed.port)
        order, first, last = _with_dummy(order, instance.ends, cheapest=int(net.argmin()))
        # Each end gives up a half-edge, which is worth at least its net value at its own port.
        first_worth = float(net[first])
        last_worth = float(net[last])
        bound -= first_worth + last_worth
        if instance.tunnels.tables.symmetric:
            prices = np.append(prices, -last_worth)
        else:
            prices = np.append(port_prices(prices), [-last_worth, first_worth])

    float_error = _RELATIVE_ERROR * (abs(bound) + count * (1 + np.abs(prices).max()))
    return BoundedCover(
        cover=Cover.of([order]),
        bound=math.ceil((bound + float_error) * unit) + _ROUNDING_PER_CITY * len(order),
        prices=np.rint(prices * unit).astype(np.int64),
        ports=np.broadcast_to(placed.port[:, None], (count, 2)),
    )


def _normalised(tables: Tables, count: int, run: Run) -> tuple[Array, Array, float]:
    """The centred points, the ports' (2, ports) vectors, and the unit that lengths are now in.

    That unit is about the mean distance from the centre.
    """
    largest_factor = np.abs(tables.factors).max()
    points = np.empty((count, tables.width))
    for part in chunks(count):
        run.check(grace=True)
        points[part] = (tables.load(part) - tables.centre) * (2 * largest_factor)
    unit = max(float(np.abs(points).mean()) * _DISTANCE_PER_COORDINATE, 1.0)
    points /= unit
    vectors = np.ascontiguousarray(tables.factors.T / largest_factor)
    return points, vectors, unit


def _star(ring: Array) -> Array:
    """Every step goes half-way round the ring and one further."""
    count = len(ring)
    half = count // 2
    places = np.arange(count) * (half + 1) % count
    if count % 4 == 2:  # those steps make two cycles; the second is walked the other way
        first_cycle = places[:half]
        places[half:] = (first_cycle[::-1] + half) % count
    return ring[places]


def _net_values(points: Array, vectors: Array, prices: Array, port: Array) -> Array:
    """Each point's value at its own port, net of the price."""
    return np.einsum("ij,ji->i", points, vectors[:, port]) - port_prices(prices)[port]


def _with_dummy(tour: Array, ends: Ends, cheapest: int) -> tuple[Array, int, int]:
    """The tour through a path's dummy, and the cities whose values bound what the two ends lose.

    For an end that is free, that is the `cheapest` city.
    """
    first = cheapest if ends.start is None else ends.start
    last = cheapest if ends.end is None else ends.end
    tour = np.roll(tour, -_position(tour, first))
    if last != first:  # the stretch from the last city on is turned round
        at = _position(tour, last)
        tour[at:] = tour[at:][::-1]
    elif ends.start is None:
        tour = np.roll(tour, -1)
    dummy = len(tour)
    return np.append(tour, dummy), first, last


def _position(tour: Array, city: int) -> int:
    return int(np.flatnonzero(tour == city)[0])
