"""Step 3: the pooled graph as a model for the search.

Pools are free to move, which makes every bound true for the cities that they stand for.
"""

import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.model.shape import Shape
from polytour.search.branching import nearest_half_first
from polytour.search.components import components
from polytour.search.mincut import VIOLATED, light_sets
from polytour.search.model import Columns, Found, Name, Point, Rows, Sum, fractional
from polytour.tunnels import sums
from polytour.tunnels.pool import Graph
from polytour.tunnels.rows import Writer

_NOISE = 1e-7


class TunnelModel:
    """A placement of the graph's half-edges, written as moves away from the relaxed one."""

    def __init__(self, graph: Graph, shape: Shape) -> None:
        self._graph, self._shape, p = graph, shape, graph.tunnels
        self.step = graph.step
        self._resting = np.zeros((len(graph.size), p))  # half-edges by node and tunnel
        np.add.at(self._resting, (np.arange(len(graph.home)) // 2, graph.home % p), graph.capacity)

        possible = min(p, int(graph.size.sum()) // shape.min_length)  # components
        self._spare_roots = min(shape.max_cycles, possible) - 1
        self._counted = shape.max_cycles < possible or not self._spare_roots
        self._measured = self._spare_roots > 0 and shape.min_length > 1
        self._roots = p if self._counted and self._spare_roots else 0

    def columns(self) -> Columns:
        graph, roots = self._graph, np.ones(self._roots, dtype=np.int64)
        cost = np.append(graph.loss, 0 * roots)
        return Columns(np.arange(len(cost)), cost, np.append(graph.capacity[graph.slot], roots))

    def first_rows(self) -> list[Name]:
        balance = [Name.of("balance", [tunnel]) for tunnel in range(self._graph.tunnels)]
        return balance + [Name("roots")] * bool(self._roots)

    def rows(self, names: list[Name], ids: Array) -> Rows:
        return Writer(self._graph, self._spare_roots, ids).rows(names)

    def cover(self, point: Point) -> Found | None:
        graph, p = self._graph, self._graph.tunnels
        moves, counts, _ = self._parts(point)
        if len(fractional(counts)):
            return None
        counts = np.rint(counts)
        change = np.bincount(graph.port[moves], counts, 2 * p)
        change -= np.bincount(graph.origin(moves), counts, 2 * p)
        if (change[:p] != change[p:]).any() or len(self._overfull(moves, counts)):
            return None
        placed = self._placed(moves, counts)
        node, tunnel = np.nonzero(placed)
        edges = np.column_stack([tunnel, p + node])
        _, half_edges = components(edges, placed[node, tunnel].astype(np.int64), p + len(placed))
        if not self._shape.admits(half_edges[half_edges > 0] // 2):
            return None
        made = counts.astype(np.int64)
        loss = dot(made, graph.loss[moves])
        if made[graph.city[graph.slot[moves] // 2] < 0].any():
            return Found(None, loss, unless=Name("pools"))
        return Found(graph.real_moves(np.repeat(moves, made)), loss)

    def violated(self, point: Point) -> list[Name]:
        moves, counts, roots = self._parts(point)
        if len(overfull := self._overfull(moves, counts)):
            return [Name.of("slot", [slot]) for slot in overfull]
        placed = self._placed(moves, counts)
        if self._measured and (small := self._named("small", *self._too_small(placed))):
            return small
        return self._named("rooted", *self._light_sets(placed, roots)) if self._counted else []

    def sums(self, point: Point) -> list[Sum]:
        """The coarsest decisions that are still open: components, roots, then totals of moves."""
        graph = self._graph
        moves, counts, roots = self._parts(point)
        found = (
            list(sums.borders(graph, moves, counts, self._loosely_held(moves, counts)))
            or [Sum(len(graph.slot) + at, roots[at]) for at in fractional(roots).tolist()]
            or list(sums.totals(graph, moves, counts))
        )
        return nearest_half_first(found)

    def improve(self, point: Point, best: Found, steps: int) -> Found | None:
        return None

    def _parts(self, point: Point) -> tuple[Array, Array, Array]:
        """The moves that are made, how often, and each tunnel's root."""
        is_move, roots = point.ids < len(self._graph.slot), np.zeros(self._roots)
        roots[point.ids[~is_move] - len(self._graph.slot)] = point.values[~is_move]
        return point.ids[is_move], point.values[is_move], roots

    def _overfull(self, moves: Array, counts: Array) -> Array:
        made = np.bincount(self._graph.slot[moves], counts, len(self._graph.capacity))
        return np.flatnonzero(made > self._graph.capacity + 1e-5)

    def _placed(self, moves: Array, counts: Array) -> Array:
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

    def _loosely_held(self, moves: Array, counts: Array) -> list[Array]:
        """Sets of tunnels that would violate a cut, were more than one cycle not allowed."""
        if not self._spare_roots:
            return []
        tunnels = self._light_sets(self._placed(moves, counts), np.empty(0))[1]
        return list(np.vstack([tunnels, tunnels.any(axis=0)]))

    def _light_sets(self, placed: Array, roots: Array) -> tuple[Array, Array]:
        """Sets that hold a city, but not the largest node, and have too little that leaves them.

        A node that sits on one tunnel counts as part of it; the others are vertices of their own.
        Returns flags for the nodes and for the tunnels, a row for each set.
        """
        p = self._graph.tunnels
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
        home[[outside, vertex[self._graph.size.argmax()]]] = True
        sets = light_sets(edges, weights, np.flatnonzero(np.bincount(vertex)), home)
        sides = np.zeros((len(sets), outside + 1), dtype=bool)
        for side, members in zip(sides, sets, strict=True):
            side[members] = True
        return sides[:, vertex], sides[:, :p]

    def _too_small(self, placed: Array) -> tuple[Array, Array]:
        nodes, tunnels = self._light_sets(placed, np.empty(0))
        if not len(nodes):
            return nodes, tunnels
        nodes = np.vstack([nodes, ~nodes, ~nodes.any(axis=0)])
        tunnels = np.vstack([tunnels, ~tunnels, ~tunnels.any(axis=0)])
        within = tunnels @ placed.T
        crossing = np.where(nodes, placed.sum(axis=1) - within, within).sum(axis=1)
        small = (nodes @ self._graph.size < self._shape.min_length) & (crossing < VIOLATED)
        return nodes[small], tunnels[small]
