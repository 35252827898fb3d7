"""A neighbourhood heuristic: blocks that allow only covers whose cycles resemble a given one's.

Branch and cut on such blocks is quick, and finds good covers, but its bound proves nothing.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from polytour.models.types.blocks import Block
from polytour.models.types.types import Types
from polytour.problem.shape import LengthClass
from polytour.runtime.array_types import Array
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.pricing import cheapest_of_each


def guessed_blocks(ports: list[Array], kinds: list[LengthClass], types: Types) -> list[Block]:
    """One for each cycle, given by its cities' ports. It must pass the tunnels that are busy."""
    blocks, everything = [], frozenset(range(types.tunnels))
    for cycle in ports:
        passes = np.bincount(cycle.reshape(-1) % types.tunnels)
        busy = np.flatnonzero(passes > min(2, passes.max() - 1)).tolist()
        fits = [kind.shortest <= len(cycle) <= kind.longest for kind in kinds]
        if any(fits):
            required = frozenset(busy + [types.tunnels - 1] * types.has_depot)
            blocks.append(Block(fits.index(True), required, everything, 1, 1, is_guess=True))
    return blocks


def in_corridors(blocks: list[Block], graph: PooledGraph, tunnels: int) -> list[Block]:
    """Each may pass no other tunnels than those on the cheapest ways between its own."""
    _, before = dijkstra(_links(graph, tunnels, len(blocks)), False, return_predecessors=True)
    narrowed = []
    for block in blocks:
        allowed, first = set(block.required), max(block.required)
        for tunnel in block.required:
            while (tunnel := int(before[first, tunnel])) >= 0:
                allowed.add(tunnel)
        narrowed.append(replace(block, allowed=frozenset(allowed)))
    return narrowed


def _links(graph: PooledGraph, tunnels: int, wanted: int) -> sparse.csr_array:
    """What it costs to link two tunnels by a city, on average if so many links are wanted."""
    ends = np.sort([graph.home[graph.slot ^ 1] % tunnels, graph.port % tunnels], axis=0)
    pair = ends[0] * tunnels + ends[1]
    cheapest = cheapest_of_each(pair, graph.loss, wanted)
    pairs, which, count = np.unique(pair[cheapest], return_inverse=True, return_counts=True)
    cost = np.bincount(which, graph.loss[cheapest] + 1.0) / count
    ends = np.array(np.divmod(pairs, tunnels), dtype=np.int32)
    return sparse.csr_array((cost * wanted / count, tuple(ends)), (tunnels, tunnels))
