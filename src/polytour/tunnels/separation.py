"""Separation for the tunnel model: slot capacities, subtour elimination and halving cuts.

The support graph joins each node to the tunnels that its half-edges sit on after the moves.
"""

from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array, Floats, Ints
from polytour.runtime.jit import compiled
from polytour.search.rows import RowKey
from polytour.search.separators.halvings import halving_cut, halvings
from polytour.search.separators.subtours import VIOLATED, violated_sets
from polytour.tunnels.graph import PooledGraph

_ZERO = 1e-7
_MIN_RING_TUNNELS = 6  # fewer cannot form the ring that a halving cut opens


class Placed(NamedTuple):
    """How many of a node's half-edges sit on a tunnel, wherever any do. The nodes ascend."""

    node: Array
    tunnel: Array
    half_edges: Array


class Separator:
    """Its methods take an LP solution as the `moves` in its support and their values, `counts`."""

    def __init__(self, graph: PooledGraph, shape: CycleLimits) -> None:
        self._graph, self._shape, p = graph, shape, graph.tunnels
        possible = min(p, int(graph.size.sum()) // shape.min_length)  # components
        self.spare_roots = min(shape.max_cycles, possible) - 1
        self.limits_cycles = shape.max_cycles < possible or not self.spare_roots
        self._limits_lengths = self.spare_roots > 0 and shape.min_length > 1

    def separate(self, moves: Array, counts: Array, roots: Array) -> list[RowKey]:
        if len(overfull := self.overfull(moves, counts)):
            return [RowKey.of("slot", [slot]) for slot in overfull]
        placed = self.placed(moves, counts)
        if self._limits_lengths and (small := self._keys("small", *self._too_small(placed))):
            return small
        return (
            self._keys("rooted", *self._violated_sets(placed, roots)) if self.limits_cycles else []
        )

    def halvings(self, moves: Array, counts: Array) -> list[RowKey]:
        """A halving holds one port of each tunnel, and both home ports of a node or neither.

        The cut is violated if there are many that few moves cross. The last city is exempt, since
        removing one city leaves its cycle connected. In a path that city is the dummy.
        """
        graph, p = self._graph, self._graph.tunnels
        if graph.undirected or p < _MIN_RING_TUNNELS or len(graph.size) < 2:
            return []
        # Two ports lie on the same side if one lies across from the other's opposite.
        homes = np.unique(graph.home.reshape(-1, 2)[: -1 if graph.size[-1] == 1 else None], axis=0)
        tails = np.append(homes[:, 0], graph.origin(moves))
        heads = graph.opposite(np.append(homes[:, 1], graph.port[moves]))
        used = distinct(np.append(tails, heads), graph.opposite(np.append(tails, heads)))
        ends = np.searchsorted(
            used, [np.append(tails, used), np.append(heads, graph.opposite(used))]
        )
        weights = np.concatenate([np.full(len(homes), 2), counts, np.ones(len(used))])
        found, uncut = halvings(ends[0], ends[1], weights, len(used))

        sides = np.tile(np.arange(2 * p) < p, (len(found), 1))
        sides[:, used] = found
        order = np.argsort(uncut, kind="stable")
        at_home = sides[order][:, homes[:, 0]]
        unlike = np.sort(order[np.unique(at_home ^ at_home[:, :1], axis=0, return_index=True)[1]])
        return halving_cut(sides[unlike], uncut[unlike], self.spare_roots + 1)

    def overfull(self, moves: Array, counts: Array) -> Array:
        """The slots from which more half-edges move than they hold."""
        made = np.bincount(self._graph.slot[moves], counts, len(self._graph.capacity))
        return np.flatnonzero(made > self._graph.capacity + 1e-5)

    def placed(self, moves: Array, counts: Array) -> Placed:
        """The moves are in ascending order."""
        graph, moved = self._graph, (self._graph.slot[moves], self._graph.port[moves], counts)
        return Placed(*_placed(graph.tunnels, graph.home, graph.capacity, *moved))

    def _keys(self, kind: str, nodes: Array, tunnels: Array) -> list[RowKey]:
        at_home = tunnels[:, self._graph.home[::2] % self._graph.tunnels]
        return [
            RowKey.of(kind, np.flatnonzero(inside), np.flatnonzero(exceptions))
            for inside, exceptions in zip(tunnels, nodes != at_home, strict=True)
        ]

    def weakly_connected(self, moves: Array, counts: Array) -> list[Array]:
        """Sets of tunnels that would violate a subtour cut if only one cycle were allowed."""
        if not self.spare_roots:
            return []
        tunnels = self._violated_sets(self.placed(moves, counts), None)[1]
        return list(np.vstack([tunnels, tunnels.any(axis=0)]))

    def _violated_sets(self, placed: Placed, roots: Array | None) -> tuple[Array, Array]:
        """Sets that hold a city, but not node 0, and whose border carries less than 2.

        A node that sits on one tunnel counts as part of it; the others are vertices of their own.
        Returns flags for the nodes and for the tunnels, a row for each set.
        """
        p = self._graph.tunnels
        vertex = np.zeros(len(self._graph.size), dtype=np.int64)
        spread = np.flatnonzero(np.bincount(placed.node) > 1)
        vertex[placed.node], vertex[spread] = placed.tunnel, p + np.arange(len(spread))
        is_edge = vertex[placed.node] >= p
        edges = np.column_stack([placed.tunnel, vertex[placed.node]])[is_edge]
        weights = placed.half_edges[is_edge]
        firsts = np.sort(np.unique(vertex, return_index=True)[1])  # the first node on each vertex
        home = np.arange(p + len(spread)) == vertex[0]
        credit = np.zeros(len(firsts)) if roots is None else 2 * roots[firsts]
        sets = violated_sets(edges, weights, vertex[firsts], credit, home)
        sides = np.zeros((len(sets), len(home)), dtype=bool)
        for side, members in zip(sides, sets, strict=True):
            side[members] = True
        return sides[:, vertex], sides[:, :p]

    def _too_small(self, placed: Placed) -> tuple[Array, Array]:
        """The same for sets, or their complements, that hold too few cities for a cycle."""
        nodes, tunnels = self._violated_sets(placed, None)
        if not len(nodes):
            return nodes, tunnels
        nodes = np.vstack([nodes, ~nodes, ~nodes.any(axis=0)])
        tunnels = np.vstack([tunnels, ~tunnels, ~tunnels.any(axis=0)])
        crossing = (nodes[:, placed.node] != tunnels[:, placed.tunnel]) @ placed.half_edges
        small = (nodes @ self._graph.size < self._shape.min_length) & (crossing < VIOLATED)
        return nodes[small], tunnels[small]


@compiled
def _placed(
    p: int, home: Ints, capacity: Ints, slots: Ints, ports: Ints, counts: Floats
) -> tuple[Ints, Ints, Floats]:
    """Node by node, adds up the half-edges on each tunnel, and then lists and clears the sums."""
    room, on_tunnel = len(home) + len(slots), np.zeros(p)
    nodes, tunnels, sums = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    listed = move = 0
    for node in range(len(home) // 2):
        touched = listed
        for slot in range(2 * node, 2 * node + 2):
            on_tunnel[home[slot] % p] += capacity[slot]
            tunnels[touched], touched = home[slot] % p, touched + 1
            while move < len(slots) and slots[move] == slot:
                on_tunnel[home[slot] % p] -= counts[move]
                on_tunnel[ports[move] % p] += counts[move]
                tunnels[touched], touched, move = ports[move] % p, touched + 1, move + 1
        for tunnel in tunnels[listed:touched]:
            if on_tunnel[tunnel] >= _ZERO:
                nodes[listed], tunnels[listed], sums[listed] = node, tunnel, on_tunnel[tunnel]
                listed += 1
            on_tunnel[tunnel] = 0
    assert move == len(slots)
    return nodes[:listed], tunnels[:listed], sums[:listed]
