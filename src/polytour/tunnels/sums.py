"""What the tunnel model branches on.

Cities of one group stand in for one another, so a branch on a single move rarely raises the bound.
Sums of moves do better.
"""

from collections.abc import Iterator

import numpy as np

from polytour.model.arrays import Array
from polytour.search.model import Name, Sum, fractional
from polytour.tunnels.graph import Graph


def borders(graph: Graph, moves: Array, counts: Array, sets: list[Array]) -> Iterator[Sum]:
    """Balance makes an even number of moves cross the border of any set of tunnels."""
    here, there = graph.origin(moves) % graph.tunnels, graph.port[moves] % graph.tunnels
    for inside in sets:
        pairs, inside = counts @ (inside[here] != inside[there]) / 2, inside != inside[0]
        if graph.undirected:  # as the row counts it
            pairs -= graph.capacity @ inside[graph.home] / 2
        if len(fractional(np.array([pairs]))):
            yield Sum(Name.of("border", np.flatnonzero(inside)), pairs)


def totals(graph: Graph, moves: Array, counts: Array) -> Iterator[Sum]:
    origin, port, p = graph.origin(moves), graph.port[moves], graph.tunnels

    # As many half-edges cross an axis one way as the other: a parity that no cut can see.
    crossed = (graph.halves[:, port] & ~graph.halves[:, origin]).sum(axis=0) @ counts
    if len(fractional(np.array([crossed]))):
        yield Sum(Name("axes"), crossed)

    degree = (np.bincount(port, counts, 2 * p) - np.bincount(origin, counts, 2 * p))[:p]
    if graph.undirected:
        passes = (degree + np.bincount(graph.home, graph.capacity, p)) / 2
        yield from (Sum(len(graph.slot) + at, passes[at]) for at in fractional(passes).tolist())
    else:
        yield from (Sum(Name.of("degree", [at]), degree[at]) for at in fractional(degree))

    low, high = np.sort([origin % p, port % p], axis=0)
    for kind, first, second in ("between", low, high), ("ports", origin, port):
        pairs, which = np.unique(first * 2 * p + second, return_inverse=True)
        sums = np.bincount(which, counts)
        for at in fractional(sums):
            yield Sum(Name.of(kind, divmod(pairs[at], 2 * p)), sums[at])
