"""One pass over the points, in which each is shared among its best ports.

At a temperature T, a port's share is proportional to exp(value net of price / T). Over all the
points, T log(sum of those) adds up to a smooth convex function that tends to half the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Shorts
from polytour.runtime.jit import bit_count, compiled
from polytour.runtime.run import Run, slices

_REACH = 9  # temperatures below the best, at which a share no longer counts
_LANES, _PART = 4, 2**16


class Softened(NamedTuple):
    soft: float  # the smooth sum
    hard: float  # that of each point's best value
    load: Array  # (ports,) the sum of the shares
    overlap: Array  # (ports, ports) the sum of the products of two shares
    port: Array  # (points,) a choice for each, which gives every port very nearly its load


def soften(points: Array, vectors: Array, fee: Array, temperature: float, run: Run) -> Softened:
    """`vectors` is (2, ports), and the ports are a multiple of 64 that come in opposite pairs."""
    ports, parts = len(fee), slices(len(points), _PART)
    port = np.empty(len(points), dtype=np.uint16)
    lanes = min(_LANES, len(parts))
    sums, load, owed = np.zeros((lanes, 2)), np.zeros((lanes, ports)), np.zeros((lanes, ports))
    overlap = np.zeros((lanes, ports, ports))

    def lane(at: int) -> None:
        for part in parts[at::lanes]:
            run.check(grace=True)
            into = port[part], load[at], owed[at], overlap[at]
            sums[at] += _soften(points[part], vectors, fee, temperature, *into)

    run.map(lane, range(lanes))
    upper = overlap.sum(axis=0)
    soft, hard = sums.sum(axis=0).tolist()
    return Softened(soft, hard, load.sum(axis=0), upper + np.triu(upper, 1).T, port)


@compiled
def _soften(
    points: Floats2,
    vectors: Floats2,
    fee: Floats,
    temperature: float,
    chosen: Shorts,
    load: Floats,
    owed: Floats,
    overlap: Floats2,
) -> tuple[float, float]:
    """A point goes to whichever of its ports is `owed` most, so rounding errors never pile up."""
    net, share, near = np.empty(len(fee)), np.empty(len(fee)), np.empty(len(fee), np.int64)
    across, up, bits = vectors[0], vectors[1], net.view(np.int64)
    soft = hard = 0.0
    for point in range(len(points)):
        x, y, top = points[point, 0], points[point, 1], 0
        for port in range(len(fee)):
            net[port] = x * across[port] + y * up[port] - fee[port]
        for port in range(len(fee)):  # positive floats rank as their bits do, which vectorises
            top = max(top, bits[port])
        best = np.int64(top).view(np.float64)
        count, total, least = 0, 0.0, best - _REACH * temperature
        for first in range(0, len(fee), 64):
            word, flags = net[first : first + 64], 0
            for at in range(64):
                flags |= int(word[at] >= least) << at
            while flags:
                near[count] = first + bit_count((flags & -flags) - 1)
                share[count] = math.exp((net[near[count]] - best) / temperature)
                flags, total, count = flags & (flags - 1), total + share[count], count + 1
        soft, hard = soft + best + temperature * math.log(total), hard + best
        neediest = -1
        for at in range(count):
            port, share[at] = int(near[at]), share[at] / total
            load[port] += share[at]
            owed[port] += share[at]
            if share[at] > 0.3 / count and (neediest < 0 or owed[port] > owed[neediest]):
                neediest = port
            for earlier in range(at + 1):
                overlap[near[earlier], port] += share[earlier] * share[at]
        chosen[point] = neediest
        owed[neediest] -= 1
    return soft, hard
