"""A partition crossover of two covers, each given by the moves that it makes.

Where they differ on tunnels that no other difference touches, either one's moves keep those tunnels
balanced. So each such part can be taken over on its own, if the cycles stay within their limits.
"""

from collections.abc import Callable

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.components import components
from polytour.tunnels.graph import PooledGraph

_MAX_TRIES = 12  # as each needs a check of the whole cover


def crossed(
    graph: PooledGraph, one: Array, other: Array, is_cover: Callable[[Array], bool]
) -> Array:
    """The better cover, with the parts in which the worse one loses less."""
    moves, p = np.union1d(one, other), graph.tunnels
    uses = [
        np.bincount(np.searchsorted(moves, each), minlength=len(moves)) for each in (one, other)
    ]
    loss = graph.loss[moves].astype(float)
    better, worse = sorted(uses, key=lambda each: each @ loss)
    ends, change = np.column_stack([graph.origin(moves), graph.port[moves]]) % p, worse - better
    part = components(ends[change != 0], np.abs(change[change != 0]), p)[0][ends[:, 0]]
    gains = np.bincount(part, -change * loss)
    for each in np.argsort(-gains, kind="stable")[: min(np.sum(gains > 0), _MAX_TRIES)]:
        child = better + change * (part == each)
        if is_cover(np.repeat(moves, child)):
            better = child
    return np.repeat(moves, better)
