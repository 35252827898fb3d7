"""Branching candidates for the tunnel model.

The cities of a group can replace one another, so branching on a single move rarely raises the
bound. Branching on sums of moves does better. Each function takes an LP solution as the `moves` in
its support and their values, `counts`, and returns the sums that are fractional.
"""

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.model import BranchingCandidate, fractional
from polytour.search.rows import RowKey
from polytour.tunnels.graph import PooledGraph


def borders(
    graph: PooledGraph, moves: Array, counts: Array, sets: list[Array]
) -> list[BranchingCandidate]:
    """Half the moves across the border of each set of tunnels. Balance makes that whole."""
    from_tunnel = graph.origin(moves) % graph.tunnels
    to_tunnel = graph.port[moves] % graph.tunnels
    candidates = []
    for flags in sets:
        is_inside = flags != flags[0]  # a border is named by its side without tunnel 0
        is_crossing = is_inside[from_tunnel] != is_inside[to_tunnel]
        pairs = float(counts @ is_crossing) / 2
        if graph.undirected:  # the row counts passes, and so the half-edges at home too
            pairs -= float(graph.capacity @ is_inside[graph.home]) / 2
        if _is_fractional(pairs):
            key = RowKey.of("border", np.flatnonzero(is_inside))
            candidates.append(BranchingCandidate(key, pairs))
    return candidates


def totals(graph: PooledGraph, moves: Array, counts: Array) -> list[BranchingCandidate]:
    """Moves across the axes, each tunnel's degree, and moves between two tunnels or two ports."""
    origin = graph.origin(moves)
    port = graph.port[moves]
    candidates = []

    # As many half-edges cross an axis one way as the other: a parity that no cut can see.
    crossings = float(graph.axes_crossed(origin, port) @ counts)
    if _is_fractional(crossings):
        candidates.append(BranchingCandidate(RowKey("axes"), crossings))

    candidates += _degrees(graph, moves, counts)

    from_tunnel = origin % graph.tunnels
    to_tunnel = port % graph.tunnels
    lower_tunnel = np.minimum(from_tunnel, to_tunnel)
    upper_tunnel = np.maximum(from_tunnel, to_tunnel)
    candidates += _sums_by_pair(graph, "between", lower_tunnel, upper_tunnel, counts)
    candidates += _sums_by_pair(graph, "ports", origin, port, counts)
    return candidates


def _degrees(graph: PooledGraph, moves: Array, counts: Array) -> list[BranchingCandidate]:
    """The change in each tunnel's degree. An undirected graph has columns for the passes."""
    change = graph.net_arrivals(moves, counts)[: graph.tunnels]
    if not graph.undirected:
        return [
            BranchingCandidate(RowKey.of("degree", [tunnel]), change[tunnel])
            for tunnel in fractional(change)
        ]
    at_home = np.bincount(graph.home, weights=graph.capacity, minlength=graph.tunnels)
    passes = (change + at_home) / 2
    return [
        BranchingCandidate(graph.move_count + tunnel, passes[tunnel])
        for tunnel in fractional(passes).tolist()
    ]


def _sums_by_pair(
    graph: PooledGraph, kind: str, first: Array, second: Array, counts: Array
) -> list[BranchingCandidate]:
    """The sums of the moves that agree in both `first` and `second`, as rows of this kind."""
    pairs, pair_of_move = np.unique(first * graph.port_count + second, return_inverse=True)
    sums = np.bincount(pair_of_move, weights=counts)
    candidates = []
    for at in fractional(sums):
        ends = divmod(pairs[at], graph.port_count)
        candidates.append(BranchingCandidate(RowKey.of(kind, ends), sums[at]))
    return candidates


def _is_fractional(value: float) -> bool:
    return len(fractional(np.array([value]))) > 0
