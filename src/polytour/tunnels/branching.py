"""Branching candidates for the tunnel model.

The cities of a group can replace one another, so branching on a single move rarely raises the
bound. Branching on sums of moves does better.
"""

from collections.abc import Iterator

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.model import BranchingCandidate, fractional
from polytour.search.rows import RowKey
from polytour.tunnels.graph import PooledGraph


def borders(
    graph: PooledGraph, moves: Array, counts: Array, sets: list[Array]
) -> Iterator[BranchingCandidate]:
    """Half the moves across the border of each set of tunnels. Balance makes that whole."""
    here, there = graph.origin(moves) % graph.tunnels, graph.port[moves] % graph.tunnels
    for inside in sets:
        pairs, inside = counts @ (inside[here] != inside[there]) / 2, inside != inside[0]
        if graph.undirected:  # the row counts passes, and so the half-edges at home too
            pairs -= graph.capacity @ inside[graph.home] / 2
        if len(fractional(np.array([pairs]))):
            yield BranchingCandidate(RowKey.of("border", np.flatnonzero(inside)), pairs)


def totals(graph: PooledGraph, moves: Array, counts: Array) -> Iterator[BranchingCandidate]:
    """Moves across the axes, each tunnel's degree, and moves between two tunnels or two ports."""
    origin, port, p = graph.origin(moves), graph.port[moves], graph.tunnels

    # As many half-edges cross an axis one way as the other: a parity that no cut can see.
    crossed = (graph.halves[:, port] & ~graph.halves[:, origin]).sum(axis=0) @ counts
    if len(fractional(np.array([crossed]))):
        yield BranchingCandidate(RowKey("axes"), crossed)

    degree = (np.bincount(port, counts, 2 * p) - np.bincount(origin, counts, 2 * p))[:p]
    if graph.undirected:
        passes = (degree + np.bincount(graph.home, graph.capacity, p)) / 2
        yield from (
            BranchingCandidate(len(graph.slot) + at, passes[at])
            for at in fractional(passes).tolist()
        )
    else:
        yield from (
            BranchingCandidate(RowKey.of("degree", [at]), degree[at]) for at in fractional(degree)
        )

    low, high = np.sort([origin % p, port % p], axis=0)
    for kind, first, second in ("between", low, high), ("ports", origin, port):
        pairs, which = np.unique(first * 2 * p + second, return_inverse=True)
        sums = np.bincount(which, counts)
        for at in fractional(sums):
            yield BranchingCandidate(RowKey.of(kind, divmod(pairs[at], 2 * p)), sums[at])
