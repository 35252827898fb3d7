"""The rows of the search's program. Its columns are the moves, then a root for each tunnel."""

from typing import NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.model.shape import Shape
from polytour.search.mincut import VIOLATED, light_cuts
from polytour.tunnels.placement import components
from polytour.tunnels.pool import Graph

_NOISE = 1e-7


class Rows(NamedTuple):
    """`matrix @ x >= least`."""

    matrix: Array
    least: Array


class Model:
    """A placement of the graph's half-edges, written as moves away from the relaxed one."""

    def __init__(self, graph: Graph, shape: Shape) -> None:
        self.graph, self.shape, p = graph, shape, graph.tunnels
        self.moves = len(graph.slot)
        self.origin = graph.home[graph.slot]
        self._node, self._from, self._to = graph.slot // 2, self.origin % p, graph.port % p
        self._resting = np.zeros((len(graph.size), p))  # half-edges by node and tunnel
        np.add.at(self._resting, (np.arange(len(graph.home)) // 2, graph.home % p), graph.capacity)

        possible = min(p, int(graph.size.sum()) // shape.min_length)  # components
        self.spare_roots = min(shape.max_cycles, possible) - 1
        self._counted = shape.max_cycles < possible or not self.spare_roots
        self._measured = self.spare_roots > 0 and shape.min_length > 1
        self.roots = p if self._counted and self.spare_roots else 0
        self.cost = np.append(graph.loss, np.zeros(self.roots, dtype=np.int64))
        self.upper = np.append(graph.capacity[graph.slot], np.ones(self.roots, dtype=np.int64))

    def balance(self) -> Array:
        """(p, columns): how each move changes each tunnel's f count less its b count."""
        matrix = np.zeros((self.graph.tunnels, len(self.cost)), dtype=np.int8)
        moves, p = np.arange(self.moves), self.graph.tunnels
        matrix[self._to, moves] = np.where(self.graph.port < p, 1, -1)
        matrix[self._from, moves] -= np.where(self.origin < p, 1, -1).astype(np.int8)
        return matrix

    def is_cover(self, counts: Array) -> bool:
        """Whether these whole numbers of moves leave a balanced placement of the right shape."""
        graph, p = self.graph, self.graph.tunnels
        counts = counts[: self.moves]
        change = np.bincount(graph.port, counts, 2 * p) - np.bincount(self.origin, counts, 2 * p)
        if (change[:p] != change[p:]).any() or len(self._overfull(counts)):
            return False
        placed = self._placed(counts)
        node, tunnel = np.nonzero(placed)
        edges = np.column_stack([tunnel, p + node])
        _, half_edges = components(edges, placed[node, tunnel].astype(np.int64), p + len(placed))
        return self.shape.admits(half_edges[half_edges > 0] // 2)

    def violated(self, values: Array) -> Rows:
        """Rows that these values break. For whole values, none means that they are a cover."""
        moves, roots = values[: self.moves], values[self.moves :]
        overfull = self._overfull(moves)
        if len(overfull):
            matrix = np.zeros((len(overfull), len(values)), dtype=np.int8)
            matrix[:, : self.moves] -= self.graph.slot == overfull[:, None]
            return Rows(matrix, -self.graph.capacity[overfull])
        placed = self._placed(moves)
        nodes = np.empty((0, len(placed)), dtype=bool)
        tunnels = np.empty((0, self.graph.tunnels), dtype=bool)
        if self._measured:
            nodes, tunnels = self._too_small(placed)
        rooted = not len(nodes) and self._counted
        if rooted:
            nodes, tunnels = self._light_sets(placed, roots)
        return self._cuts(nodes, tunnels, rooted)

    def loosely_held(self, values: Array) -> Array:
        """Sets of tunnels that would violate a cut, were more than one cycle not allowed."""
        if not self.spare_roots:
            return np.empty((0, self.graph.tunnels), dtype=bool)
        tunnels = self._light_sets(self._placed(values[: self.moves]), np.empty(0))[1]
        return np.vstack([tunnels, tunnels.any(axis=0)])

    def _overfull(self, moves: Array) -> Array:
        made = np.bincount(self.graph.slot, moves, len(self.graph.capacity))
        return np.flatnonzero(made > self.graph.capacity + 1e-5)

    def _placed(self, moves: Array) -> Array:
        placed, made = self._resting.copy(), np.flatnonzero(moves > _NOISE)
        np.subtract.at(placed, (self._node[made], self._from[made]), moves[made])
        np.add.at(placed, (self._node[made], self._to[made]), moves[made])
        placed[placed < _NOISE] = 0
        return placed

    def _light_sets(self, placed: Array, roots: Array) -> tuple[Array, Array]:
        """Sets that hold a city, but not the largest node, and have too little that leaves them.

        A node that sits on one tunnel counts as part of it; the others are vertices of their own.
        """
        p = self.graph.tunnels
        spread = np.flatnonzero(np.count_nonzero(placed, axis=1) > 1)
        vertex = placed.argmax(axis=1)
        vertex[spread] = p + np.arange(len(spread))
        row, tunnel = np.nonzero(placed[spread])
        outside, rooted = p + len(spread), np.flatnonzero(roots > _NOISE)
        edges = np.column_stack(
            [np.append(tunnel, rooted), np.append(p + row, np.full(len(rooted), outside))]
        )
        weights = np.append(placed[spread[row], tunnel], 2 * roots[rooted])
        home = np.zeros(outside + 1, dtype=bool)
        home[[outside, vertex[self.graph.size.argmax()]]] = True
        terminals = np.flatnonzero(np.bincount(vertex))
        sides = np.empty((len(terminals), outside + 1), dtype=bool)
        sides = sides[: light_cuts(edges, weights, terminals, home, sides)]
        return sides[:, vertex], sides[:, :p]

    def _too_small(self, placed: Array) -> tuple[Array, Array]:
        nodes, tunnels = self._light_sets(placed, np.empty(0))
        if not len(nodes):
            return nodes, tunnels
        nodes = np.vstack([nodes, ~nodes, ~nodes.any(axis=0)])
        tunnels = np.vstack([tunnels, ~tunnels, ~tunnels.any(axis=0)])
        within = tunnels @ placed.T
        crossing = np.where(nodes, placed.sum(axis=1) - within, within).sum(axis=1)
        small = (nodes @ self.graph.size < self.shape.min_length) & (crossing < VIOLATED)
        return nodes[small], tunnels[small]

    def _cuts(self, nodes: Array, tunnels: Array, rooted: bool) -> Rows:
        """At least two half-edges cross each set, unless it may have a root and has one."""
        graph = self.graph
        matrix = np.zeros((len(nodes), len(self.cost)), dtype=np.int8)
        inside, marks = nodes[:, self._node], tunnels.view(np.int8)
        entering = marks[:, self._to] - marks[:, self._from]
        matrix[:, : self.moves] = np.where(inside, -entering, entering)
        if rooted and self.roots:
            matrix[:, self.moves :] = 2 * marks
        crossing = np.repeat(nodes, 2, axis=1) != tunnels[:, graph.home % graph.tunnels]
        return Rows(matrix, 2 - crossing @ graph.capacity)
