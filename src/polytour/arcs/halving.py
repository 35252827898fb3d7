"""Sets that nearly every arc of a solution leaves or enters.

The longest arcs in the plane join nearly opposite points, so a solution forms a ring, and can be
fractional all the way round: each halving line then leaves half an arc on either side. But a
connected graph has only one way to be bipartite, so all those lines but one leave a whole arc.
"""

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.jit import Flags2, Floats, Ints, compiled

_NEARLY = 2 - 1e-3  # arcs that a set may fail to cut
_TRIES = 400  # for each city


def halvings(tails: Array, heads: Array, uses: Array, count: int) -> tuple[Array, Array]:
    """(sets, n) flags for distinct sets without city 0, and the arcs that each fails to cut."""
    here, there, weight = np.append(tails, heads), np.append(heads, tails), np.tile(uses, 2)
    order = np.argsort(here, kind="stable")
    start = np.searchsorted(here[order], np.arange(count + 1))
    sides = np.empty((min(2 * count, 2**22 // count), count), dtype=bool)
    sides = sides[: _enumerate(start, there[order], weight[order], _TRIES * count, sides)]
    return sides, (sides[:, tails] == sides[:, heads]) @ uses


@compiled
def _enumerate(start: Ints, neighbour: Ints, weight: Floats, tries: int, sides: Flags2) -> int:
    """Depth first, taking next the city that is most tied to those taken. Returns how many."""
    count = sides.shape[1]
    order, side = np.zeros(count, np.int64), np.zeros(count, np.int64)  # a side is 0, 1, then -1
    tie, uncut = np.zeros(count), np.zeros(count + 1)
    depth = known = found = 0
    while depth >= 0 and tries and found < len(sides):
        if depth == known:
            for city in range(count):
                order[depth] = city if tie[city] > tie[order[depth]] else order[depth]
            for at in range(start[order[depth]], start[order[depth] + 1]):
                tie[neighbour[at]] += weight[at]
            tie[order[depth]], known = -np.inf, known + 1
        city, tries = order[depth], tries - 1
        if side[city] < 0 or (side[city] and not depth):
            side[city], depth = 0, depth - 1
            continue
        side[city], uncut[depth + 1] = -1 if side[city] else 1, uncut[depth]
        for at in range(start[city], start[city + 1]):
            uncut[depth + 1] += weight[at] * (side[neighbour[at]] == side[city])
        if uncut[depth + 1] < _NEARLY and depth + 1 < count:
            depth += 1
        elif uncut[depth + 1] < _NEARLY:
            for other in range(count):
                sides[found, other] = side[other] < 0
            found += 1
    return found
