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

_ZERO = 1e-7  # fewer half-edges than this count as none
_CAPACITY_TOLERANCE = 1e-5
_MIN_RING_TUNNELS = 6  # fewer cannot form the ring that a halving cut opens


class Placed(NamedTuple):
    """How many of a node's half-edges sit on a tunnel, wherever any do. The nodes ascend."""

    node: Array
    tunnel: Array
    half_edges: Array


class _Sets(NamedTuple):
    """Sets of nodes and tunnels, as a row of flags in both arrays for each set."""

    nodes: Array
    tunnels: Array


class Separator:
    """Its methods take an LP solution as the `moves` in its support and their values, `counts`."""

    def __init__(self, graph: PooledGraph, shape: CycleLimits) -> None:
        self._graph = graph
        self._shape = shape
        cities = int(graph.size.sum())
        possible_cycles = min(graph.tunnels, cities // shape.min_length)
        self.spare_roots = min(shape.max_cycles, possible_cycles) - 1
        self.limits_cycles = shape.max_cycles < possible_cycles or self.spare_roots == 0
        self._limits_lengths = self.spare_roots > 0 and shape.min_length > 1

    def separate(self, moves: Array, counts: Array, roots: Array) -> list[RowKey]:
        """Violated rows of the first kind that has any: slots, short cycles, or too many cycles."""
        overfull = self.overfull(moves, counts)
        if len(overfull):
            return [RowKey.of("slot", [slot]) for slot in overfull]
        placed = self.placed(moves, counts)
        if self._limits_lengths:
            too_small = self._keys("small", self._too_small(placed))
            if too_small:
                return too_small
        if self.limits_cycles:
            return self._keys("rooted", self._violated_sets(placed, roots))
        return []

    def halvings(self, moves: Array, counts: Array) -> list[RowKey]:
        """A halving holds one port of each tunnel, and both home ports of a node or neither.

        The cut is violated if there are many that few moves cross. The last city is exempt, since
        removing one city leaves its cycle connected. In a path that city is the dummy.
        """
        graph = self._graph
        if graph.undirected or graph.tunnels < _MIN_RING_TUNNELS or graph.node_count < 2:
            return []
        homes = graph.home_pairs
        if graph.size[-1] == 1:
            homes = homes[:-1]
        homes = np.unique(homes, axis=0)
        sides, uncut = self._halvings_of_ports(homes, moves, counts)

        # Of the halvings that split the nodes in the same way, only the best one is taken.
        best_first = np.argsort(uncut, kind="stable")
        side_of_node = sides[best_first][:, homes[:, 0]]
        splits = side_of_node ^ side_of_node[:, :1]
        _, first_of_split = np.unique(splits, axis=0, return_index=True)
        chosen = np.sort(best_first[first_of_split])
        return halving_cut(sides[chosen], uncut[chosen], self.spare_roots + 1)

    def overfull(self, moves: Array, counts: Array) -> Array:
        """The slots from which more half-edges move than they hold."""
        graph = self._graph
        leaving = np.bincount(graph.slot[moves], weights=counts, minlength=len(graph.capacity))
        return np.flatnonzero(leaving > graph.capacity + _CAPACITY_TOLERANCE)

    def placed(self, moves: Array, counts: Array) -> Placed:
        """The edges of the support graph. The moves must be in ascending order."""
        graph = self._graph
        slots = graph.slot[moves]
        ports = graph.port[moves]
        return Placed(*_placed(graph.tunnels, graph.home, graph.capacity, slots, ports, counts))

    def weakly_connected(self, moves: Array, counts: Array) -> list[Array]:
        """Sets of tunnels that would violate a subtour cut if only one cycle were allowed."""
        if self.spare_roots == 0:
            return []
        tunnels = self._violated_sets(self.placed(moves, counts), roots=None).tunnels
        union = tunnels.any(axis=0)
        return list(np.vstack([tunnels, union]))

    def _halvings_of_ports(self, homes: Array, moves: Array, counts: Array) -> tuple[Array, Array]:
        """(halvings, ports) flags, and the weight of the moves that cross each.

        The shared routine looks for cuts that hold nearly all edges of a graph. Two ports lie on
        the same side if one lies across from the other's opposite, so an edge joins those.
        """
        graph = self._graph
        tails = np.append(homes[:, 0], graph.origin(moves))
        heads = graph.opposite(np.append(homes[:, 1], graph.port[moves]))
        ends = np.append(tails, heads)
        used_ports = distinct(ends, graph.opposite(ends))

        # Each tunnel gets an edge from both of its ports, so that they lie across from each other.
        tails = np.append(tails, used_ports)
        heads = np.append(heads, graph.opposite(used_ports))
        weights = np.concatenate([np.full(len(homes), 2), counts, np.ones(len(used_ports))])
        tail_vertices = np.searchsorted(used_ports, tails)
        head_vertices = np.searchsorted(used_ports, heads)
        found, uncut = halvings(tail_vertices, head_vertices, weights, len(used_ports))

        is_f_port = np.arange(graph.port_count) < graph.tunnels
        sides = np.tile(is_f_port, (len(found), 1))
        sides[:, used_ports] = found
        return sides, uncut

    def _keys(self, kind: str, sets: _Sets) -> list[RowKey]:
        """A key lists a set's tunnels, and the nodes that are not on the side of their home."""
        graph = self._graph
        home_tunnel = graph.home[::2] % graph.tunnels
        is_exception = sets.nodes != sets.tunnels[:, home_tunnel]
        return [
            RowKey.of(kind, np.flatnonzero(tunnels), np.flatnonzero(exceptions))
            for tunnels, exceptions in zip(sets.tunnels, is_exception, strict=True)
        ]

    def _violated_sets(self, placed: Placed, roots: Array | None) -> _Sets:
        """Sets that hold a city, but not node 0, and whose border carries less than 2.

        A node that sits on one tunnel counts as part of it; the others are vertices of their own.
        """
        tunnels = self._graph.tunnels
        spread_nodes = np.flatnonzero(np.bincount(placed.node) > 1)
        vertex_count = tunnels + len(spread_nodes)
        vertex_of_node = np.zeros(self._graph.node_count, dtype=np.int64)
        vertex_of_node[placed.node] = placed.tunnel
        vertex_of_node[spread_nodes] = np.arange(tunnels, vertex_count)

        vertex = vertex_of_node[placed.node]
        is_edge = vertex >= tunnels
        edges = np.column_stack([placed.tunnel, vertex])[is_edge]
        weights = placed.half_edges[is_edge]

        _, first_nodes = np.unique(vertex_of_node, return_index=True)  # on each vertex
        first_nodes = np.sort(first_nodes)
        terminals = vertex_of_node[first_nodes]
        credit = np.zeros(len(first_nodes)) if roots is None else 2 * roots[first_nodes]
        is_sink = np.arange(vertex_count) == vertex_of_node[0]
        sets = violated_sets(edges, weights, terminals, credit, is_sink)

        is_member = np.zeros((len(sets), vertex_count), dtype=bool)
        for flags, members in zip(is_member, sets, strict=True):
            flags[members] = True
        return _Sets(nodes=is_member[:, vertex_of_node], tunnels=is_member[:, :tunnels])

    def _too_small(self, placed: Placed) -> _Sets:
        """The same for sets, or their complements, that hold too few cities for a cycle."""
        sets = self._violated_sets(placed, roots=None)
        if len(sets.nodes) == 0:
            return sets
        nodes = _with_complements(sets.nodes)
        tunnels = _with_complements(sets.tunnels)
        is_crossing = nodes[:, placed.node] != tunnels[:, placed.tunnel]
        border = is_crossing @ placed.half_edges
        cities = nodes @ self._graph.size
        is_violated = (cities < self._shape.min_length) & (border < VIOLATED)
        return _Sets(nodes[is_violated], tunnels[is_violated])


def _with_complements(sets: Array) -> Array:
    """The sets, the complement of each, and the complement of their union."""
    return np.vstack([sets, ~sets, ~sets.any(axis=0)])


@compiled
def _placed(
    tunnel_count: int, home: Ints, capacity: Ints, slots: Ints, ports: Ints, counts: Floats
) -> tuple[Ints, Ints, Floats]:
    """Node by node, adds up the half-edges on each tunnel, and then lists and clears the sums.

    `tunnels[:listed]` is final. The tunnels that the current node touches wait behind it.
    """
    room = len(home) + len(slots)
    nodes = np.empty(room, np.int64)
    tunnels = np.empty(room, np.int64)
    half_edges = np.empty(room)
    on_tunnel = np.zeros(tunnel_count)
    listed = 0
    move = 0
    for node in range(len(home) // 2):
        touched = listed
        for slot in range(2 * node, 2 * node + 2):
            home_tunnel = home[slot] % tunnel_count
            on_tunnel[home_tunnel] += capacity[slot]
            tunnels[touched] = home_tunnel
            touched += 1
            while move < len(slots) and slots[move] == slot:
                new_tunnel = ports[move] % tunnel_count
                on_tunnel[home_tunnel] -= counts[move]
                on_tunnel[new_tunnel] += counts[move]
                tunnels[touched] = new_tunnel
                touched += 1
                move += 1
        for tunnel in tunnels[listed:touched]:
            if on_tunnel[tunnel] >= _ZERO:
                nodes[listed] = node
                tunnels[listed] = tunnel
                half_edges[listed] = on_tunnel[tunnel]
                listed += 1
            on_tunnel[tunnel] = 0
    assert move == len(slots)
    return nodes[:listed], tunnels[:listed], half_edges[:listed]
