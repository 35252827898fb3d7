"""Step 3: the pooled graph as a model for the search.

Pools are free to move, which makes every bound true for the cities that they stand for.
"""

from functools import cached_property

import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.model.shape import Shape
from polytour.runtime.run import Run
from polytour.search.bounds import Bound, shifted
from polytour.search.branching import nearest_half_first
from polytour.search.components import components
from polytour.search.model import Columns, Found, Name, Point, Rows, Sum, fractional
from polytour.tunnels import sums
from polytour.tunnels.cuts import Separator
from polytour.tunnels.graph import Graph
from polytour.tunnels.local import settled
from polytour.tunnels.pricing import GraphPrices, first_of_each
from polytour.tunnels.rows import Writer

_FEW_COLUMNS = 3000  # that need no pricing
_NEIGHBOURS, _PARALLEL = 12, 2  # moves to start with: at each port, and between any two
_ROUND = 20_000_000  # steps of local search
_FEW_MOVES, _FIRST_STEPS = 50, 900  # from which a local search goes first; steps by moves squared


class TunnelModel:
    """A placement of the graph's half-edges, written as moves away from the relaxed one."""

    cuts = ("balance", "slot", "roots", "small", "rooted", "halvings")

    def __init__(self, graph: Graph, shape: Shape, run: Run) -> None:
        self._graph, self._shape, self._run, p = graph, shape, run, graph.tunnels
        self.step, self._separator = graph.step, Separator(graph, shape)
        self._spare_roots = self._separator.spare_roots
        self._roots = len(graph.size) if self._separator.is_counted and self._spare_roots else 0

        passes = np.full(p * graph.undirected, graph.size.sum())
        upper = np.concatenate([graph.capacity[graph.slot], passes, np.ones(self._roots, int)])
        cost = np.append(graph.loss, np.zeros(len(upper) - len(graph.loss), dtype=np.int64))
        self._columns = Columns(np.arange(len(cost)), cost, upper)
        self._favoured: Array | None = None  # the moves for the local search to try

    def public(self, ids: Array) -> Array:
        graph, is_move = self._graph, ids < len(self._graph.slot)
        moves = ids[is_move]
        public = ids - graph.first_root + graph.tunnels + 2 * graph.tunnels * len(graph.home)
        public[is_move] = 2 * graph.tunnels * graph.slot[moves] + graph.port[moves]
        return public

    def kept(self) -> Array:
        return self._graph.city[self._graph.city >= 0]

    def first_columns(self, best: Found) -> tuple[Array, bool]:
        graph, ids = self._graph, self._columns.ids
        if len(ids) <= _FEW_COLUMNS:
            return ids, True
        made = graph.own_moves(best.cover)
        first = np.append(self._nearest(graph.loss), ids[len(graph.slot) : graph.first_root])
        return np.union1d(first, first[:0] if made is None else made), False

    def columns(self, ids: Array) -> Columns:
        return self._columns.only(ids)

    def prices(self, bound: Bound, at_hand: Columns, cap: int) -> GraphPrices:
        """The moves that they favour are also the ones for the local search to try."""
        graph, everything = self._graph, self._columns
        reduced = shifted(np.minimum(everything.cost, cap), bound.shift)
        reduced -= self._everywhere.products(bound.names, bound.multipliers)
        if not bound.impossible:
            self._favoured = self._nearest(reduced[: len(graph.slot)])
        self._run.spend(3 * len(reduced))
        return GraphPrices(everything, reduced, at_hand.ids, max(8 * graph.tunnels, 200))

    @cached_property
    def _everywhere(self) -> Writer:
        return Writer(self._graph, self._spare_roots, self._columns.ids)

    def _nearest(self, costs: Array) -> Array:
        """For each port, a few cheap moves that leave it, and a few that enter it."""
        graph, most = self._graph, _NEIGHBOURS * self._graph.tunnels * 20
        ids = np.argpartition(costs, most)[:most] if len(costs) > most else np.arange(len(costs))
        pairs = graph.origin(ids) * 2 * graph.tunnels + graph.port[ids]
        ids = ids[first_of_each(pairs, costs[ids], _PARALLEL)]
        ends = graph.origin(ids), graph.port[ids]
        return np.union1d(*(ids[first_of_each(end, costs[ids], _NEIGHBOURS)] for end in ends))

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
        is_unbalanced = change[:p] % 2 if graph.undirected else change[:p] - change[p:]
        if is_unbalanced.any() or len(self._separator.overfull(moves, counts)):
            return None
        placed = self._separator.placed(moves, counts)
        node, tunnel = np.nonzero(placed)
        edges = np.column_stack([tunnel, p + node])
        _, half_edges = components(edges, placed[node, tunnel].astype(np.int64), p + len(placed))
        if not self._shape.admits(half_edges[half_edges > 0] // 2):
            return None
        made = counts.astype(np.int64)
        loss = dot(made, graph.loss[moves])
        if made[graph.city[graph.slot[moves] // 2] < 0].any():
            return Found(None, loss, unless=Sum(Name("pools"), 0.5))
        return Found(graph.real_moves(np.repeat(moves, made)), loss)

    def violated(self, point: Point) -> list[Name]:
        return self._separator.violated(*self._parts(point))

    def deeper(self, point: Point) -> list[Name]:
        return self._separator.halvings(*self._parts(point)[:2])

    def sums(self, point: Point) -> list[Sum]:
        """The coarsest decisions that are still open: components, roots, then totals of moves."""
        graph = self._graph
        moves, counts, roots = self._parts(point)
        found = (
            list(sums.borders(graph, moves, counts, self._separator.loosely_held(moves, counts)))
            or [Sum(graph.first_root + at, roots[at]) for at in fractional(roots).tolist()]
            or list(sums.totals(graph, moves, counts))
        )
        return nearest_half_first(found)

    def first_steps(self, best: Found) -> int:
        moves = len(best.cover.city)
        return _FIRST_STEPS * min(moves, 600) ** 2 if moves >= _FEW_MOVES else 0

    def improve(self, point: Point | None, best: Found, steps: int) -> Found | None:
        """In rounds, as each draws anew which cities stand next to which."""
        graph, rounds = self._graph, steps // _ROUND + 1
        if self._favoured is None:
            self._favoured = self._nearest(graph.loss)
        tried = np.append(self._favoured, self._parts(point)[0] if point else self._favoured[:0])
        for _ in range(rounds):
            made = graph.own_moves(best.cover)
            if made is None or not len(made) or self._run.is_over:
                break
            moves = settled(graph, self._shape, tried, made, steps // rounds, self._run)
            if moves is None or (made := graph.own_moves(moves)) is None:
                break
            ids, counts = np.unique(made, return_counts=True)
            found = self.cover(Point(ids, counts.astype(float)))
            best = found if found and found.loss <= best.loss else best
        return best

    def _parts(self, point: Point) -> tuple[Array, Array, Array]:
        """The moves that are made, how often, and each node's root."""
        kind, roots = self._graph.kind_of(point.ids), np.zeros(len(self._graph.size))
        roots[point.ids[kind == 2] - self._graph.first_root] = point.values[kind == 2]
        return point.ids[kind == 0], point.values[kind == 0], roots
