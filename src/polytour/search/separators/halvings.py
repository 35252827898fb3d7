"""Separation of halving cuts: the bipartitions of the support graph that nearly every edge crosses.

The longest arcs in the plane join nearly opposite points, so an LP solution forms a ring. It can be
fractional all the way round, so that each halving line leaves half an arc on either side. But a
connected graph has only one bipartition, so in a tour all those lines but one leave a whole arc.
The arc model and the tunnel model each write this as one row.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Flags2, Floats, Ints
from polytour.runtime.jit import compiled, small_helper
from polytour.search.rows import RowKey

_MAX_UNCUT = 2 - 1e-3  # a bipartition that leaves this much uncut adds nothing to the violation
_MIN_VIOLATION = 0.3
_MAX_CYCLES = 5  # more cycles have so many bipartitions that the cut is never violated
_STEPS_PER_VERTEX = 400  # of the enumeration
_MAX_FLAGS = 2**22  # in all the sets together
_UNASSIGNED, _OUTSIDE, _INSIDE = 0, 1, -1  # a vertex takes these in turn


class _Graph(NamedTuple):
    """Adjacency lists, which hold each arc at both of its ends."""

    start: Ints  # (vertices + 1,) into the other two
    neighbour: Ints
    weight: Floats


def halving_cut(sides: Array, uncut: Array, max_cycles: int) -> list[RowKey]:
    """The cut for these sets, if it is violated. Each is stored as its difference from the last."""
    if max_cycles > _MAX_CYCLES:
        return []
    most_bipartitions = 2 ** (max_cycles - 1)  # of a cover
    if (1 - uncut / 2).sum() < most_bipartitions + _MIN_VIOLATION:
        return []
    differences = np.diff(sides, axis=0, prepend=False)
    sets = [np.flatnonzero(flags) for flags in differences]
    return [RowKey.of("halvings", *sets)]


def sides_of(key: RowKey, count: int) -> Array:
    """The sets of a halving cut again, as (sets, count) flags."""
    differences = np.zeros((len(key.packed), count), dtype=bool)
    for flags, vertices in zip(differences, key.sets, strict=True):
        flags[vertices] = True
    return np.logical_xor.accumulate(differences)


def halvings(tails: Array, heads: Array, values: Array, count: int) -> tuple[Array, Array]:
    """(sets, count) flags for distinct sets without vertex 0, and the weight each leaves uncut."""
    here = np.append(tails, heads)
    there = np.append(heads, tails)
    order = np.argsort(here, kind="stable")
    graph = _Graph(
        start=np.searchsorted(here[order], np.arange(count + 1)),
        neighbour=there[order],
        weight=np.tile(values, 2)[order],
    )
    most_sets = min(2 * count, _MAX_FLAGS // count)
    sides = np.empty((most_sets, count), dtype=bool)
    found = _enumerate(graph, _STEPS_PER_VERTEX * count, sides)
    sides = sides[:found]
    is_uncut = sides[:, tails] == sides[:, heads]
    return sides, is_uncut @ values


@compiled
def _enumerate(graph: _Graph, steps: int, sides: Flags2) -> int:
    """Backtracking over the vertices in maximum adjacency order. Returns how many sets it found."""
    count = sides.shape[1]
    order = np.zeros(count, np.int64)  # the vertex at each depth, chosen on first coming there
    adjacency = np.zeros(count)
    side = np.zeros(count, np.int64)  # by vertex
    uncut = np.zeros(count + 1)  # by depth: the weight left uncut among the vertices before it
    depth = 0
    ordered = 0
    found = 0
    while depth >= 0 and steps > 0 and found < len(sides):
        steps -= 1
        if depth == ordered:
            order[depth] = _take_most_adjacent(graph, adjacency)
            ordered += 1
        vertex = order[depth]
        last_side = _OUTSIDE if depth == 0 else _INSIDE  # The first vertex is in no set.
        if side[vertex] == last_side:
            side[vertex] = _UNASSIGNED
            depth -= 1
            continue

        side[vertex] = _OUTSIDE if side[vertex] == _UNASSIGNED else _INSIDE
        uncut[depth + 1] = _with_uncut_at(graph, side, vertex, uncut[depth])
        if uncut[depth + 1] >= _MAX_UNCUT:
            continue
        if depth + 1 < count:
            depth += 1
        else:
            for other in range(count):
                sides[found, other] = side[other] == _INSIDE
            found += 1
    return found


@small_helper
def _take_most_adjacent(graph: _Graph, adjacency: Floats) -> int:
    """`adjacency` is each vertex's weight to those taken, or minus infinity once it is taken."""
    best = 0
    for vertex in range(len(adjacency)):
        if adjacency[vertex] > adjacency[best]:
            best = vertex
    for at in range(graph.start[best], graph.start[best + 1]):
        adjacency[graph.neighbour[at]] += graph.weight[at]
    adjacency[best] = -np.inf
    return best


@small_helper
def _with_uncut_at(graph: _Graph, side: Ints, vertex: int, uncut: float) -> float:
    """`uncut` plus the weight of the vertex's arcs to its own side."""
    for at in range(graph.start[vertex], graph.start[vertex + 1]):
        if side[graph.neighbour[at]] == side[vertex]:
            uncut += graph.weight[at]
    return uncut
