"""Finds the rows of the tunnel model that some moves break."""

import numpy as np

from polytour.model.arrays import Array
from polytour.model.shape import Shape
from polytour.search.halving import halvings, name_if_violated
from polytour.search.mincut import VIOLATED, light_sets
from polytour.search.model import Name
from polytour.tunnels.graph import Graph

_NOISE = 1e-7
_RING = 6  # tunnels from which halvings are looked for


class Separator:
    """`counts` says how often each of the `moves` is made, in fractions too."""

    def __init__(self, graph: Graph, shape: Shape) -> None:
        self._graph, self._shape, p = graph, shape, graph.tunnels
        self._resting = np.zeros((len(graph.size), p))  # half-edges by node and tunnel
        np.add.at(self._resting, (np.arange(len(graph.home)) // 2, graph.home % p), graph.capacity)

        possible = min(p, int(graph.size.sum()) // shape.min_length)  # components
        self.spare_roots = min(shape.max_cycles, possible) - 1
        self.is_counted = shape.max_cycles < possible or not self.spare_roots
        self._is_measured = self.spare_roots > 0 and shape.min_length > 1

    def violated(self, moves: Array, counts: Array, roots: Array) -> list[Name]:
        if len(overfull := self.overfull(moves, counts)):
            return [Name.of("slot", [slot]) for slot in overfull]
        placed = self.placed(moves, counts)
        if self._is_measured and (small := self._named("small", *self._too_small(placed))):
            return small
        return self._named("rooted", *self._light_sets(placed, roots)) if self.is_counted else []

    def halvings(self, moves: Array, counts: Array) -> list[Name]:
        """Sets of one port from each tunnel, which split no node at home and few moves cross.

        The last city may be split, as no cycle falls apart without it; in a path it is the dummy.
        """
        graph, p = self._graph, self._graph.tunnels
        if graph.undirected or p < _RING or len(graph.size) < 2:
            return []
        # To be on the side of a port is to differ from its opposite.
        homes = np.unique(graph.home.reshape(-1, 2)[: -1 if graph.size[-1] == 1 else None], axis=0)
        tails = np.append(homes[:, 0], graph.origin(moves))
        heads = graph.opposite(np.append(homes[:, 1], graph.port[moves]))
        used = np.union1d(np.append(tails, heads), graph.opposite(np.append(tails, heads)))
        ends = np.searchsorted(
            used, [np.append(tails, used), np.append(heads, graph.opposite(used))]
        )
        weights = np.concatenate([np.full(len(homes), 2), counts, np.ones(len(used))])
        found, uncut = halvings(ends[0], ends[1], weights, len(used))

        sides = np.tile(np.arange(2 * p) < p, (len(found), 1))
        sides[:, used] = found
        order = np.argsort(uncut, kind="stable")
        at_home = sides[order][:, homes[:, 0]]
        distinct = np.sort(order[np.unique(at_home ^ at_home[:, :1], axis=0, return_index=True)[1]])
        return name_if_violated(sides[distinct], uncut[distinct], self.spare_roots + 1)

    def overfull(self, moves: Array, counts: Array) -> Array:
        made = np.bincount(self._graph.slot[moves], counts, len(self._graph.capacity))
        return np.flatnonzero(made > self._graph.capacity + 1e-5)

    def placed(self, moves: Array, counts: Array) -> Array:
        graph, placed = self._graph, self._resting.copy()
        node = graph.slot[moves] // 2
        np.subtract.at(placed, (node, graph.origin(moves) % graph.tunnels), counts)
        np.add.at(placed, (node, graph.port[moves] % graph.tunnels), counts)
        placed[placed < _NOISE] = 0
        return placed

    def _named(self, kind: str, nodes: Array, tunnels: Array) -> list[Name]:
        at_home = tunnels[:, self._graph.home[::2] % self._graph.tunnels]
        return [
            Name.of(kind, np.flatnonzero(inside), np.flatnonzero(exceptions))
            for inside, exceptions in zip(tunnels, nodes != at_home, strict=True)
        ]

    def loosely_held(self, moves: Array, counts: Array) -> list[Array]:
        """Sets of tunnels that would violate a cut, were more than one cycle not allowed."""
        if not self.spare_roots:
            return []
        tunnels = self._light_sets(self.placed(moves, counts), None)[1]
        return list(np.vstack([tunnels, tunnels.any(axis=0)]))

    def _light_sets(self, placed: Array, roots: Array | None) -> tuple[Array, Array]:
        """Sets that hold a city, but not node 0, and have too little that leaves them.

        A node that sits on one tunnel counts as part of it; the others are vertices of their own.
        Returns flags for the nodes and for the tunnels, a row for each set.
        """
        p = self._graph.tunnels
        spread = np.flatnonzero(np.count_nonzero(placed, axis=1) > 1)
        vertex = placed.argmax(axis=1)
        vertex[spread] = p + np.arange(len(spread))
        row, tunnel = np.nonzero(placed[spread])
        edges, weights = np.column_stack([tunnel, p + row]), placed[spread[row], tunnel]
        firsts = np.sort(np.unique(vertex, return_index=True)[1])  # the first node on each vertex
        home = np.arange(p + len(spread)) == vertex[0]
        credit = np.zeros(len(firsts)) if roots is None else 2 * roots[firsts]
        sets = light_sets(edges, weights, vertex[firsts], credit, home)
        sides = np.zeros((len(sets), len(home)), dtype=bool)
        for side, members in zip(sides, sets, strict=True):
            side[members] = True
        return sides[:, vertex], sides[:, :p]

    def _too_small(self, placed: Array) -> tuple[Array, Array]:
        nodes, tunnels = self._light_sets(placed, None)
        if not len(nodes):
            return nodes, tunnels
        nodes = np.vstack([nodes, ~nodes, ~nodes.any(axis=0)])
        tunnels = np.vstack([tunnels, ~tunnels, ~tunnels.any(axis=0)])
        within = tunnels @ placed.T
        crossing = np.where(nodes, placed.sum(axis=1) - within, within).sum(axis=1)
        small = (nodes @ self._graph.size < self._shape.min_length) & (crossing < VIOLATED)
        return nodes[small], tunnels[small]
