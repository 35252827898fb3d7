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
from polytour.runtime.components import components
from polytour.runtime.run import Run
from polytour.search.branching import most_fractional_first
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
from polytour.tunnels.improvement import improved_moves
from polytour.tunnels.pricing import MovePricing, cheapest_of_each
from polytour.tunnels.rows import RowWriter
from polytour.tunnels.separation import Separator

_STEPS_PER_PRICED_COLUMN = 3
_SHORTLIST = 20  # moves are chosen among the cheapest: for each tunnel, so many times a port's due


class TunnelModel(PricedModel):
    """A placement of the graph's half-edges, written as moves away from the relaxed one."""

    can_be_shared = True
    checked_kinds = ("balance", "slot", "roots", "small", "rooted", "halvings")

    def __init__(self, graph: PooledGraph, shape: CycleLimits, run: Run) -> None:
        self.step = graph.step
        self._graph = graph
        self._shape = shape
        self._run = run
        self._separator = Separator(graph, shape)
        self._spare_roots = self._separator.spare_roots
        self._has_roots = self._separator.limits_cycles and self._spare_roots > 0
        self._columns = _all_columns(graph, self._has_roots)
        self._guide_costs = graph.loss  # the moves' reduced costs, once there are any
        self._promising_moves: Array | None = None  # for the local search to try, by those costs

    def certificate_ids(self, ids: Array) -> Array:
        """The checker numbers every pair of a slot and a port, then the tunnels, then the roots."""
        graph = self._graph
        checker_first_root = graph.port_count * len(graph.home) + graph.tunnels
        checker_ids = ids - graph.first_root + checker_first_root
        is_move = ids < graph.move_count
        moves = ids[is_move]
        checker_ids[is_move] = graph.port_count * graph.slot[moves] + graph.port[moves]
        return checker_ids

    def kept(self) -> Array:
        """The cities that are not in a pool."""
        return self._graph.city[self._graph.city >= 0]

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        graph = self._graph
        ids = self._columns.ids
        if len(ids) <= self._run.params.few_tunnel_columns:
            return ids, True
        passes = ids[graph.move_count : graph.first_root]
        chosen = np.append(self._cheap_moves(graph.loss), passes)
        made = graph.own_moves(incumbent.cover)
        if made is None:
            made = np.empty(0, dtype=np.int64)
        return distinct(chosen, made), False

    def columns(self, ids: Array) -> Columns:
        return self._columns.only(ids)

    def price(self, bound: DualBound, in_lp: Columns, cost_cap: int) -> MovePricing:
        """The moves of least reduced cost also become the local search's candidates."""
        graph = self._graph
        params = self._run.params
        reduced = shifted(np.minimum(self._columns.cost, cost_cap), bound.shift)
        reduced -= self._writer_for_all_columns.products(bound.keys, bound.multipliers)
        if not bound.is_farkas:
            self._guide_costs = reduced[: graph.move_count]
            self._promising_moves = None
        self._run.spend(_STEPS_PER_PRICED_COLUMN * len(reduced))
        batch = max(params.entering_moves_per_tunnel * graph.tunnels, params.min_entering_moves)
        return MovePricing(self._columns, reduced, in_lp.ids, batch)

    def initial_rows(self) -> list[RowKey]:
        keys = [RowKey.of("balance", [tunnel]) for tunnel in range(self._graph.tunnels)]
        if self._has_roots:
            keys.append(RowKey("roots"))
        # Without the cuts that open the relaxed placement, the first LP would make no move.
        no_moves = LpSolution(np.empty(0, dtype=np.int64), np.empty(0))
        return keys + self.separate(no_moves)

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return RowWriter(self._graph, self._spare_roots, ids).rows(keys)

    def solution(self, point: LpSolution) -> Solution | None:
        graph = self._graph
        moves, counts = self._moves_of(point)
        if len(fractional(counts)):
            return None
        counts = np.rint(counts)
        if not self._is_placement(moves, counts) or not self._has_shape(moves, counts):
            return None

        uses = counts.astype(np.int64)
        loss = dot(uses, graph.loss[moves])
        if uses[graph.is_of_pool(moves)].any():
            return Solution(None, loss, branch_on=BranchingCandidate(RowKey("pools"), 0.5))
        return Solution(graph.real_moves(np.repeat(moves, uses)), loss)

    def separate(self, point: LpSolution) -> list[RowKey]:
        moves, counts = self._moves_of(point)
        return self._separator.separate(moves, counts, self._roots_of(point))

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        moves, counts = self._moves_of(point)
        return self._separator.halvings(moves, counts)

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The coarsest kind that is fractional: borders of components, roots, or sums of moves."""
        graph = self._graph
        moves, counts = self._moves_of(point)
        sets = self._separator.weakly_connected(moves, counts)
        candidates = branching.borders(graph, moves, counts, sets)
        if not candidates:
            roots = self._roots_of(point)
            for node in fractional(roots).tolist():
                candidates.append(BranchingCandidate(graph.first_root + node, roots[node]))
        if not candidates:
            candidates = branching.totals(graph, moves, counts)
        return most_fractional_first(candidates)

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        params = self._run.params
        moves = len(incumbent.cover.city)
        if moves < params.tunnel_heuristic_min_moves:
            return 0
        moves = min(moves, params.tunnel_heuristic_max_moves)
        return params.tunnel_heuristic_steps_per_squared_move * moves**2

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Local search in several rounds, each of which draws its candidate arcs afresh.

        In the first, the moves of the LP solution are cheapened, which draws the cover towards it.
        """
        if self._promising_moves is None:
            self._promising_moves = self._cheap_moves(self._guide_costs)
        tried = self._promising_moves
        rounds = steps // self._run.params.tunnel_heuristic_round_steps + 1
        graph_of_round = [self._graph] * rounds
        if point is not None:
            moves, counts = self._moves_of(point)
            tried = np.append(tried, moves)
            graph_of_round.insert(0, _cheapened(self._graph, moves, counts))

        made = self._graph.own_moves(incumbent.cover)
        if made is None:
            return incumbent
        best = self._best_of_rounds(graph_of_round, tried, made, steps // len(graph_of_round))
        solution = self._solution_of(best)
        if solution is None or solution.loss > incumbent.loss:
            return incumbent
        return solution

    def _best_of_rounds(
        self, graph_of_round: list[PooledGraph], tried: Array, made: Array, round_steps: int
    ) -> Array:
        """The best moves that local search finds from those made, crossing each round's result."""
        graph = self._graph
        run = self._run
        best = made
        for searched in graph_of_round:
            if len(made) == 0 or run.is_over:
                break
            real_moves = improved_moves(searched, self._shape, tried, made, round_steps, run)
            found = None if real_moves is None else graph.own_moves(real_moves)
            if found is None:
                break
            made = found
            if self._is_solution(made):
                max_tries = run.params.tunnel_crossover_tries
                best = crossed(graph, made, best, self._is_solution, max_tries)
                # After the round with cheapened moves, the next goes on from where that led.
                if searched is graph:
                    made = best
        return best

    @cached_property
    def _writer_for_all_columns(self) -> RowWriter:
        return RowWriter(self._graph, self._spare_roots, self._columns.ids)

    def _cheap_moves(self, costs: Array) -> Array:
        """For each port, a few cheap moves that leave it, and a few that enter it."""
        graph = self._graph
        params = self._run.params
        shortlisted = _SHORTLIST * params.moves_per_port * graph.tunnels
        if len(costs) > shortlisted:
            moves = np.argpartition(costs, shortlisted)[:shortlisted]
        else:
            moves = np.arange(len(costs))

        pairs = graph.origin(moves) * graph.port_count + graph.port[moves]
        moves = moves[cheapest_of_each(pairs, costs[moves], params.moves_per_port_pair)]
        leaving = cheapest_of_each(graph.origin(moves), costs[moves], params.moves_per_port)
        entering = cheapest_of_each(graph.port[moves], costs[moves], params.moves_per_port)
        return distinct(moves[leaving], moves[entering])

    def _is_placement(self, moves: Array, counts: Array) -> bool:
        """Whether the moves keep every tunnel balanced, and take no more than each slot holds."""
        graph = self._graph
        change = graph.net_arrivals(moves, counts)
        at_f = change[: graph.tunnels]
        at_b = change[graph.tunnels :]
        imbalance = at_f % 2 if graph.undirected else at_f - at_b
        if imbalance.any():
            return False
        return len(self._separator.overfull(moves, counts)) == 0

    def _has_shape(self, moves: Array, counts: Array) -> bool:
        """Whether the components after the moves obey the limits on the cycles."""
        graph = self._graph
        placed = self._separator.placed(moves, counts)
        edges = np.column_stack([placed.tunnel, graph.tunnels + placed.node])
        vertices = graph.tunnels + graph.node_count
        _, half_edges = components(edges, placed.half_edges.astype(np.int64), vertices)
        return self._shape.admits(half_edges[half_edges > 0] // 2)

    def _solution_of(self, made: Array) -> Solution | None:
        ids, uses = np.unique(made, return_counts=True)
        return self.solution(LpSolution(ids, uses.astype(float)))

    def _is_solution(self, made: Array) -> bool:
        return self._solution_of(made) is not None

    def _moves_of(self, point: LpSolution) -> tuple[Array, Array]:
        """The moves that are made, and how often."""
        is_move = self._graph.kind_of(point.ids) == MOVE
        return point.ids[is_move], point.values[is_move]

    def _roots_of(self, point: LpSolution) -> Array:
        """The value of each node's root."""
        graph = self._graph
        is_root = graph.kind_of(point.ids) == ROOT
        roots = np.zeros(graph.node_count)
        roots[point.ids[is_root] - graph.first_root] = point.values[is_root]
        return roots


def _all_columns(graph: PooledGraph, has_roots: bool) -> Columns:
    """The moves, then any passes through the tunnels, then any roots. Only moves have a cost."""
    uppers = [graph.capacity[graph.slot]]
    if graph.undirected:
        uppers.append(np.full(graph.tunnels, graph.size.sum()))
    if has_roots:
        uppers.append(np.ones(graph.node_count, dtype=np.int64))
    upper = np.concatenate(uppers)
    cost = np.zeros(len(upper), dtype=np.int64)
    cost[: graph.move_count] = graph.loss
    return Columns(np.arange(len(cost)), cost, upper)


def _cheapened(graph: PooledGraph, moves: Array, counts: Array) -> PooledGraph:
    """The graph in which each of these moves loses less, the more of it the LP solution makes."""
    loss = graph.loss.copy()
    loss[moves] = loss[moves] * (1 - counts.clip(max=1))
    return replace(graph, loss=loss)
