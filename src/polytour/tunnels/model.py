"""Step 3: the pooled graph as an integer program for branch and cut.

Pools may move too, at a loss no greater than any member's, so every bound holds for the real
cities. A solution that moves a pool is not a cover, and asks for more cities to be kept.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from polytour.problem.arrays import distinct
from polytour.problem.numbers import dot
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import most_fractional_first
from polytour.search.components import components
from polytour.search.dual_bound import DualBound, shifted
from polytour.search.model import (
    BranchingCandidate,
    Columns,
    LpSolution,
    PricedModel,
    Solution,
    fractional,
)
from polytour.search.rows import RowKey, Rows
from polytour.tunnels import branching
from polytour.tunnels.crossover import crossed
from polytour.tunnels.graph import MOVE, ROOT, PooledGraph
from polytour.tunnels.pricing import MovePricing, cheapest_of_each
from polytour.tunnels.rows import RowWriter
from polytour.tunnels.separation import Separator
from polytour.tunnels.stand_ins import improved_moves

_FEW_COLUMNS = 3000  # so few go into the LP at once, without pricing
_MOVES_PER_PORT = 12  # in the first LP and for the local search: out of each port, and into it
_MOVES_PER_PAIR = 2  # of those, between any two ports
_STEPS_PER_ROUND = 20_000_000  # of local search on one choice of stand-ins
# If the first cover makes this many moves, local search runs before the first LP. Its steps grow
# with the square of their number, up to a limit.
_MIN_MOVES_FOR_HEURISTIC = 50
_MAX_MOVES_FOR_HEURISTIC = 600
_STEPS_PER_SQUARED_MOVE = 12


class TunnelModel(PricedModel):
    """A placement of the graph's half-edges, written as moves away from the relaxed one."""

    can_be_shared = True
    checked_kinds = ("balance", "slot", "roots", "small", "rooted", "halvings")

    def __init__(self, graph: PooledGraph, shape: CycleLimits, run: Run) -> None:
        self._graph, self._shape, self._run, p = graph, shape, run, graph.tunnels
        self.step, self._separator = graph.step, Separator(graph, shape)
        self._spare_roots = self._separator.spare_roots
        self._roots = len(graph.size) if self._separator.limits_cycles and self._spare_roots else 0

        passes = np.full(p * graph.undirected, graph.size.sum())
        upper = np.concatenate([graph.capacity[graph.slot], passes, np.ones(self._roots, int)])
        cost = np.append(graph.loss, np.zeros(len(upper) - len(graph.loss), dtype=np.int64))
        self._columns = Columns(np.arange(len(cost)), cost, upper)
        self._guide = graph.loss  # the moves' reduced costs, once there are any
        self._favoured: Array | None = None  # the moves for the local search to try, by that guide

    def certificate_ids(self, ids: Array) -> Array:
        graph, is_move = self._graph, ids < len(self._graph.slot)
        moves = ids[is_move]
        public = ids - graph.first_root + graph.tunnels + 2 * graph.tunnels * len(graph.home)
        public[is_move] = 2 * graph.tunnels * graph.slot[moves] + graph.port[moves]
        return public

    def kept(self) -> Array:
        """The cities that are not in a pool."""
        return self._graph.city[self._graph.city >= 0]

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        graph, ids = self._graph, self._columns.ids
        if len(ids) <= _FEW_COLUMNS:
            return ids, True
        made = graph.own_moves(incumbent.cover)
        first = np.append(self._nearest(graph.loss), ids[len(graph.slot) : graph.first_root])
        return distinct(first, first[:0] if made is None else made), False

    def columns(self, ids: Array) -> Columns:
        return self._columns.only(ids)

    def price(self, bound: DualBound, in_lp: Columns, cap: int) -> MovePricing:
        """The moves of least reduced cost also become the local search's candidates."""
        graph, everything = self._graph, self._columns
        reduced = shifted(np.minimum(everything.cost, cap), bound.shift)
        reduced -= self._writer_for_all_columns.products(bound.keys, bound.multipliers)
        if not bound.is_farkas:
            self._guide, self._favoured = reduced[: len(graph.slot)], None
        self._run.spend(3 * len(reduced))
        return MovePricing(everything, reduced, in_lp.ids, max(8 * graph.tunnels, 200))

    @cached_property
    def _writer_for_all_columns(self) -> RowWriter:
        return RowWriter(self._graph, self._spare_roots, self._columns.ids)

    def _nearest(self, costs: Array) -> Array:
        """For each port, a few cheap moves that leave it, and a few that enter it."""
        graph, most = self._graph, _MOVES_PER_PORT * self._graph.tunnels * 20
        ids = np.argpartition(costs, most)[:most] if len(costs) > most else np.arange(len(costs))
        pairs = graph.origin(ids) * 2 * graph.tunnels + graph.port[ids]
        ids = ids[cheapest_of_each(pairs, costs[ids], _MOVES_PER_PAIR)]
        ends = graph.origin(ids), graph.port[ids]
        return distinct(*(ids[cheapest_of_each(end, costs[ids], _MOVES_PER_PORT)] for end in ends))

    def initial_rows(self) -> list[RowKey]:
        """Without the cuts that open the relaxed placement, the first LP would make no move."""
        balance = [RowKey.of("balance", [tunnel]) for tunnel in range(self._graph.tunnels)]
        no_moves = LpSolution(np.empty(0, dtype=np.int64), np.empty(0))
        return balance + [RowKey("roots")] * bool(self._roots) + self.separate(no_moves)

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return RowWriter(self._graph, self._spare_roots, ids).rows(keys)

    def solution(self, point: LpSolution) -> Solution | None:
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
        edges = np.column_stack([placed.tunnel, p + placed.node])
        _, half_edges = components(edges, placed.half_edges.astype(np.int64), p + len(graph.size))
        if not self._shape.admits(half_edges[half_edges > 0] // 2):
            return None
        made = counts.astype(np.int64)
        loss = dot(made, graph.loss[moves])
        if made[graph.city[graph.slot[moves] // 2] < 0].any():
            return Solution(None, loss, branch_on=BranchingCandidate(RowKey("pools"), 0.5))
        return Solution(graph.real_moves(np.repeat(moves, made)), loss)

    def separate(self, point: LpSolution) -> list[RowKey]:
        return self._separator.separate(*self._parts(point))

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return self._separator.halvings(*self._parts(point)[:2])

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The coarsest kind that is fractional: borders of components, roots, or sums of moves."""
        graph = self._graph
        moves, counts, roots = self._parts(point)
        found = (
            list(
                branching.borders(
                    graph, moves, counts, self._separator.weakly_connected(moves, counts)
                )
            )
            or [
                BranchingCandidate(graph.first_root + at, roots[at])
                for at in fractional(roots).tolist()
            ]
            or list(branching.totals(graph, moves, counts))
        )
        return most_fractional_first(found)

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        moves = len(incumbent.cover.city)
        if moves < _MIN_MOVES_FOR_HEURISTIC:
            return 0
        return _STEPS_PER_SQUARED_MOVE * min(moves, _MAX_MOVES_FOR_HEURISTIC) ** 2

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Local search in several rounds, each of which draws its candidate arcs afresh.

        In the first, the moves of the LP solution are cheapened, which draws the cover towards it.
        """
        graph, rounds = self._graph, steps // _STEPS_PER_ROUND + 1
        if self._favoured is None:
            self._favoured = self._nearest(self._guide)
        tried, graphs = self._favoured, [graph] * rounds
        if point is not None:
            moves, counts, _ = self._parts(point)
            cheapened = graph.loss.copy()
            cheapened[moves] = cheapened[moves] * (1 - counts.clip(max=1))
            tried, graphs = np.append(tried, moves), [replace(graph, loss=cheapened), *graphs]
        made = best = graph.own_moves(incumbent.cover)
        for weighed in graphs:
            if made is None or best is None or not len(made) or self._run.is_over:
                break
            found = improved_moves(
                weighed, self._shape, tried, made, steps // len(graphs), self._run
            )
            made = None if found is None else graph.own_moves(found)
            if made is not None and self._solution_of(made):
                best = crossed(graph, made, best, lambda moves: bool(self._solution_of(moves)))
                made = made if weighed is not graph else best
        solution = None if best is None else self._solution_of(best)
        return solution if solution and solution.loss <= incumbent.loss else incumbent

    def _solution_of(self, made: Array) -> Solution | None:
        ids, uses = np.unique(made, return_counts=True)
        return self.solution(LpSolution(ids, uses.astype(float)))

    def _parts(self, point: LpSolution) -> tuple[Array, Array, Array]:
        """The moves that are made, how often, and each node's root."""
        kind, roots = self._graph.kind_of(point.ids), np.zeros(len(self._graph.size))
        roots[point.ids[kind == ROOT] - self._graph.first_root] = point.values[kind == ROOT]
        return point.ids[kind == MOVE], point.values[kind == MOVE], roots
