"""The ways to halve a graph so that nearly every edge is cut.

The longest arcs in the plane join nearly opposite points, so a solution forms a ring, and can be
fractional all the way round: each halving line then leaves half an arc on either side. But a
connected graph has only one way to be bipartite, so all those lines but one leave a whole arc.
Both models make a cut of this.
"""

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.jit import compiled
from polytour.runtime.kinds import Flags2, Floats, Ints
from polytour.search.model import Name

_NEARLY = 2 - 1e-3  # the weight that a set may fail to cut
_MANY_CYCLES = 6  # which have too many ways to be bipartite
_TRIES = 400  # for each vertex


def name_if_violated(sides: Array, uncut: Array, max_cycles: int) -> list[Name]:
    """The row for these sets. Each is given by where it differs from the one before."""
    if max_cycles >= _MANY_CYCLES or (1 - uncut / 2).sum() < 2 ** (max_cycles - 1) + 0.3:
        return []
    changes = np.diff(sides, axis=0, prepend=False)
    return [Name.of("halvings", *map(np.flatnonzero, changes))]


def halvings(tails: Array, heads: Array, uses: Array, count: int) -> tuple[Array, Array]:
    """(sets, n) flags for distinct sets without vertex 0, and the weight that each fails to cut."""
    here, there, weight = np.append(tails, heads), np.append(heads, tails), np.tile(uses, 2)
    order = np.argsort(here, kind="stable")
    start = np.searchsorted(here[order], np.arange(count + 1))
    sides = np.empty((min(2 * count, 2**22 // count), count), dtype=bool)
    sides = sides[: _enumerate(start, there[order], weight[order], _TRIES * count, sides)]
    return sides, (sides[:, tails] == sides[:, heads]) @ uses


@compiled
def _enumerate(start: Ints, neighbour: Ints, weight: Floats, tries: int, sides: Flags2) -> int:
    """Depth first, taking next the vertex that is most tied to those taken. Returns how many."""
    count = sides.shape[1]
    order, side = np.zeros(count, np.int64), np.zeros(count, np.int64)  # a side is 0, 1, then -1
    tie, uncut = np.zeros(count), np.zeros(count + 1)
    depth = known = found = 0
    while depth >= 0 and tries and found < len(sides):
        if depth == known:
            for vertex in range(count):
                order[depth] = vertex if tie[vertex] > tie[order[depth]] else order[depth]
            for at in range(start[order[depth]], start[order[depth] + 1]):
                tie[neighbour[at]] += weight[at]
            tie[order[depth]], known = -np.inf, known + 1
        vertex, tries = order[depth], tries - 1
        if side[vertex] < 0 or (side[vertex] and not depth):
            side[vertex], depth = 0, depth - 1
            continue
        side[vertex], uncut[depth + 1] = -1 if side[vertex] else 1, uncut[depth]
        for at in range(start[vertex], start[vertex + 1]):
            uncut[depth + 1] += weight[at] * (side[neighbour[at]] == side[vertex])
        if uncut[depth + 1] < _NEARLY and depth + 1 < count:
            depth += 1
        elif uncut[depth + 1] < _NEARLY:
            for other in range(count):
                sides[found, other] = side[other] < 0
            found += 1
    return found
