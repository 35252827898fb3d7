"""Separation of halving cuts: the bipartitions of the support graph that nearly every edge crosses.

The longest arcs in the plane join nearly opposite points, so an LP solution forms a ring. It can be
fractional all the way round, so that each halving line leaves half an arc on either side. But a
connected graph has only one bipartition, so in a tour all those lines but one leave a whole arc.
The arc model and the tunnel model each write this as one row.
"""

import numpy as np

from polytour.runtime.array_types import Array, Flags2, Floats, Ints
from polytour.runtime.jit import compiled
from polytour.search.rows import RowKey

_MAX_UNCUT = 2 - 1e-3  # a bipartition that leaves this much uncut adds nothing to the violation
_MIN_VIOLATION = 0.3
_MAX_CYCLES = 5  # more cycles have so many bipartitions that the cut is never violated
_STEPS_PER_VERTEX = 400  # of the enumeration
_MAX_FLAGS = 2**22  # in all the sets together
_UNASSIGNED, _OUTSIDE, _INSIDE = 0, 1, -1  # a vertex takes these in turn


def halving_cut(sides: Array, uncut: Array, max_cycles: int) -> list[RowKey]:
    """The cut for these sets, if it is violated. Each is stored as its difference from the last."""
    if max_cycles > _MAX_CYCLES or (1 - uncut / 2).sum() < 2 ** (max_cycles - 1) + _MIN_VIOLATION:
        return []
    differences = np.diff(sides, axis=0, prepend=False)
    return [RowKey.of("halvings", *map(np.flatnonzero, differences))]


def sides_of(key: RowKey, count: int) -> Array:
    """The sets of a halving cut again, as (sets, count) flags."""
    differences = np.zeros((len(key.packed), count), dtype=bool)
    for flags, vertices in zip(differences, key.sets, strict=True):
        flags[vertices] = True
    return np.logical_xor.accumulate(differences)


def halvings(tails: Array, heads: Array, values: Array, count: int) -> tuple[Array, Array]:
    """(sets, count) flags for distinct sets without vertex 0, and the weight each leaves uncut."""
    here, there, weight = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    order = np.argsort(here, kind="stable")
    start = np.searchsorted(here[order], np.arange(count + 1))
    sides = np.empty((min(2 * count, _MAX_FLAGS // count), count), dtype=bool)
    sides = sides[
        : _enumerate(start, there[order], weight[order], _STEPS_PER_VERTEX * count, sides)
    ]
    return sides, (sides[:, tails] == sides[:, heads]) @ values


@compiled
def _enumerate(start: Ints, neighbour: Ints, weight: Floats, steps: int, sides: Flags2) -> int:
    """Backtracking over the vertices in maximum adjacency order. Returns how many sets it found."""
    count = sides.shape[1]
    order, side = np.zeros(count, np.int64), np.zeros(count, np.int64)
    adjacency, uncut = np.zeros(count), np.zeros(count + 1)  # `uncut` is by depth
    depth = ordered = found = 0
    while depth >= 0 and steps and found < len(sides):
        if depth == ordered:
            for vertex in range(count):
                order[depth] = (
                    vertex if adjacency[vertex] > adjacency[order[depth]] else order[depth]
                )
            for at in range(start[order[depth]], start[order[depth] + 1]):
                adjacency[neighbour[at]] += weight[at]
            adjacency[order[depth]], ordered = -np.inf, ordered + 1
        vertex, steps = order[depth], steps - 1
        if side[vertex] == _INSIDE or (side[vertex] == _OUTSIDE and not depth):
            side[vertex], depth = _UNASSIGNED, depth - 1
            continue
        side[vertex] = _OUTSIDE if side[vertex] == _UNASSIGNED else _INSIDE
        uncut[depth + 1] = uncut[depth]
        for at in range(start[vertex], start[vertex + 1]):
            uncut[depth + 1] += weight[at] * (side[neighbour[at]] == side[vertex])
        if uncut[depth + 1] < _MAX_UNCUT and depth + 1 < count:
            depth += 1
        elif uncut[depth + 1] < _MAX_UNCUT:
            for other in range(count):
                sides[found, other] = side[other] == _INSIDE
            found += 1
    return found
