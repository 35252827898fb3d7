"""One pass over the points, in which each is shared among its best ports by a softmax.

At a temperature T, a port's share is proportional to exp(value net of price / T). Over all the
points, T log(sum of those) adds up to a smooth convex function that tends to half the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Shorts
from polytour.runtime.jit import bit_count, compiled, small_helper
from polytour.runtime.run import Run, slices

_REACH = 9  # temperatures below the best, at which a share no longer counts
_LEAST_CHOSEN_SHARE = 0.3  # a point only goes to a port that has this much of an even share
_LANES = 4
_POINTS_PER_PART = 2**16


class Softened(NamedTuple):
    smooth_sum: float
    best_sum: float  # that of each point's best value
    load: Array  # (ports,) the sum of the shares
    overlap: Array  # (ports, ports) the sum of the products of two shares
    port: Array  # (points,) a choice for each, which gives every port very nearly its load


def soften(
    points: Array, vectors: Array, port_price: Array, temperature: float, run: Run
) -> Softened:
    """`vectors` is (2, ports), and the ports are a multiple of 64 that come in opposite pairs."""
    ports = len(port_price)
    parts = slices(len(points), _POINTS_PER_PART)
    lanes = min(_LANES, len(parts))
    chosen = np.empty(len(points), dtype=np.uint16)
    sums = np.zeros((lanes, 2))
    loads = np.zeros((lanes, ports))
    overlaps = np.zeros((lanes, ports, ports))

    def soften_lane(lane: int) -> None:
        load = loads[lane]
        overlap = overlaps[lane]
        owed = np.zeros(ports)
        for part in parts[lane::lanes]:
            run.check(grace=True)
            sums[lane] += _soften(
                points[part], vectors, port_price, temperature, chosen[part], load, owed, overlap
            )

    run.map(soften_lane, range(lanes))
    smooth_sum, best_sum = sums.sum(axis=0).tolist()
    upper_triangle = overlaps.sum(axis=0)
    return Softened(
        smooth_sum=smooth_sum,
        best_sum=best_sum,
        load=loads.sum(axis=0),
        overlap=upper_triangle + np.triu(upper_triangle, 1).T,
        port=chosen,
    )


@compiled
def _soften(
    points: Floats2,
    vectors: Floats2,
    price: Floats,
    temperature: float,
    chosen: Shorts,
    load: Floats,
    owed: Floats,
    overlap: Floats2,
) -> tuple[float, float]:
    """Add the points to `load` and the upper triangle of `overlap`, and return their two sums.

    A point goes to whichever of its ports is `owed` most, so rounding errors never pile up.
    """
    ports = len(price)
    net = np.empty(ports)
    net_bits = net.view(np.int64)
    near = np.empty(ports, np.int64)
    share = np.empty(ports)  # of each near port
    vector_x = vectors[0]
    vector_y = vectors[1]
    smooth_sum = 0.0
    best_sum = 0.0
    for point in range(len(points)):
        x = points[point, 0]
        y = points[point, 1]
        for port in range(ports):
            net[port] = x * vector_x[port] + y * vector_y[port] - price[port]
        best_bits = 0
        for port in range(ports):  # positive floats rank as their bits do, which vectorises
            best_bits = max(best_bits, net_bits[port])
        best = np.int64(best_bits).view(np.float64)

        count, total = _list_near_ports(net, best, temperature, near, share)
        smooth_sum = smooth_sum + best + temperature * math.log(total)
        best_sum += best

        neediest = -1
        for at in range(count):
            port = int(near[at])
            share[at] /= total
            load[port] += share[at]
            owed[port] += share[at]
            is_eligible = share[at] > _LEAST_CHOSEN_SHARE / count
            if is_eligible and (neediest < 0 or owed[port] > owed[neediest]):
                neediest = port
            for earlier in range(at + 1):
                overlap[near[earlier], port] += share[earlier] * share[at]
        chosen[point] = neediest
        owed[neediest] -= 1
    return smooth_sum, best_sum


@small_helper
def _list_near_ports(
    net: Floats, best: float | np.float64, temperature: float, near: Ints, share: Floats
) -> tuple[int, float]:
    """List the ports within reach of the best, with their shares before these are normalised.

    Returns their number and the sum of the shares.
    """
    least = best - _REACH * temperature
    count = 0
    total = 0.0
    for first in range(0, len(net), 64):
        # Gathering 64 comparisons into the bits of a word has no branch, and so vectorises.
        net_of_word = net[first : first + 64]
        flags = 0
        for bit in range(64):
            flags |= int(net_of_word[bit] >= least) << bit
        while flags:
            lowest_flag = flags & -flags
            port = first + bit_count(lowest_flag - 1)
            near[count] = port
            share[count] = math.exp((net[port] - best) / temperature)
            total += share[count]
            count += 1
            flags &= flags - 1
    return count, total
