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

_BUSY_HALF_EDGES = 3  # from so many, a cycle passes a tunnel more than once


def guessed_blocks(cycles: list[Array], classes: list[LengthClass], types: Types) -> list[Block]:
    """A block for each cycle, which must pass the tunnels where that cycle is busy.

    Each cycle is given by the ports of its cities.
    """
    blocks = []
    for ports in cycles:
        fits = [each.shortest <= len(ports) <= each.longest for each in classes]
        if not any(fits):
            continue
        block = Block(
            length_class=fits.index(True),
            required=_busy_tunnels(ports, types.tunnels) | types.depot_tunnels,
            allowed=types.all_tunnels,
            fewest=1,
            most=1,
            is_guess=True,
        )
        blocks.append(block)
    return blocks


def _busy_tunnels(ports: Array, tunnels: int) -> frozenset[int]:
    """If a cycle passes no tunnel more than once, then all that it passes count as busy."""
    half_edges = np.bincount(ports.reshape(-1) % tunnels)
    threshold = min(_BUSY_HALF_EDGES, half_edges.max())
    return frozenset(np.flatnonzero(half_edges >= threshold).tolist())


def in_corridors(blocks: list[Block], graph: PooledGraph, tunnels: int) -> list[Block]:
    """Each may pass no other tunnels than those on the shortest paths between its own."""
    costs = _link_costs(graph, tunnels, wanted=len(blocks))
    _, predecessors = dijkstra(costs, directed=False, return_predecessors=True)
    narrowed = []
    for block in blocks:
        predecessor = predecessors[max(block.required)].tolist()
        allowed = set()
        for tunnel in block.required:
            while tunnel >= 0:
                allowed.add(tunnel)
                tunnel = predecessor[tunnel]
        narrowed.append(replace(block, allowed=frozenset(allowed)))
    return narrowed


def _link_costs(graph: PooledGraph, tunnels: int, wanted: int) -> sparse.csr_array:
    """What it costs to link two tunnels by a city, on average if so many links are wanted."""
    staying_at = graph.home[graph.slot ^ 1] % tunnels  # the city's other half-edge
    moving_to = graph.port % tunnels
    low, high = np.sort([staying_at, moving_to], axis=0)
    pair = low * tunnels + high

    cheapest = cheapest_of_each(pair, graph.loss, wanted)
    pairs, which, available = np.unique(pair[cheapest], return_inverse=True, return_counts=True)
    mean_cost = np.bincount(which, graph.loss[cheapest] + 1.0) / available
    cost = mean_cost * wanted / available  # Scarce links cost more.

    rows, columns = np.array(np.divmod(pairs, tunnels), dtype=np.int32)
    return sparse.csr_array((cost, (rows, columns)), shape=(tunnels, tunnels))
