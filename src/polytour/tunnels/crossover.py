"""A partition crossover of two covers, each given by the moves that it makes.

Where they differ on tunnels that no other difference touches, either one's moves keep those tunnels
balanced. So each such part can be taken over on its own, if the cycles stay within their limits.
"""

from collections.abc import Callable

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.components import components
from polytour.tunnels.graph import PooledGraph


def crossed(
    graph: PooledGraph, one: Array, other: Array, is_cover: Callable[[Array], bool], max_tries: int
) -> Array:
    """The better cover, with the parts in which the worse one loses less."""
    moves = np.union1d(one, other)
    loss = graph.loss[moves].astype(float)
    better = _uses(moves, one)
    worse = _uses(moves, other)
    if worse @ loss < better @ loss:
        better, worse = worse, better

    change = worse - better
    part_of_move = _parts(graph, moves, change)
    gains = np.bincount(part_of_move, weights=-change * loss)
    tries = min(int(np.count_nonzero(gains > 0)), max_tries)
    for part in np.argsort(-gains, kind="stable")[:tries]:
        child = np.where(part_of_move == part, worse, better)
        if is_cover(np.repeat(moves, child)):
            better = child
    return np.repeat(moves, better)


def _uses(moves: Array, made: Array) -> Array:
    """How often each of the moves, which ascend, is among those made."""
    return np.bincount(np.searchsorted(moves, made), minlength=len(moves))


def _parts(graph: PooledGraph, moves: Array, change: Array) -> Array:
    """For each move, its tunnel's component in the graph of the moves whose use changes."""
    tunnels = np.column_stack([graph.origin(moves), graph.port[moves]]) % graph.tunnels
    differs = change != 0
    part_of_tunnel, _ = components(tunnels[differs], np.abs(change[differs]), graph.tunnels)
    return part_of_tunnel[tunnels[:, 0]]
