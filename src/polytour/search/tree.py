"""The branch-and-cut tree: best-bound node selection, with a dive from each node selected."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import Pseudocosts, child_limits, fractional_columns
from polytour.search.dual_bound import INFEASIBLE, DualBound
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, LpSolution, Solution
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.separators.zero_half import zero_half_cuts

# Optional cuts are separated for as long as the last few rounds closed enough of the gap.
_ROOT_STALL_ROUNDS = 3
_ROOT_MIN_GAP_CLOSED = 0.05
_NODE_STALL_ROUNDS = 1
_NODE_MIN_GAP_CLOSED = 0.15
_MIN_FIXED_SHARE = 0.25  # of the columns, from which deleting those fixed at 0 repays its cost


class BranchAndCut:
    """Branch and cut over the columns in the LP.

    It stops when the incumbent is proved optimal, or when a better cover would need a column that
    was left out. Such a cover loses at least `missing_loss`.
    """

    def __init__(
        self,
        lp: LpRelaxation,
        missing_loss: int | None,
        incumbent: Incumbent,
        log: ProofLog | None,
        schedule: HeuristicSchedule | None,
        run: Run,
    ) -> None:
        self._model, self._lp, self._incumbent, self._log = lp.model, lp, incumbent, log
        self._pseudocosts, self._schedule, self._run = Pseudocosts(lp), schedule, run
        self._missing_loss = incumbent.solution.loss if missing_loss is None else missing_loss
        # A solution that the model cannot turn into a cover is "unrealised". This tree can prove no
        # bound above such a solution, so it need not look beyond it.
        self._unrealised_bound: int | None = None
        self._unrealised_cutoff = INFEASIBLE
        self._root_bound: DualBound | None = None
        self._fixed_with: tuple[DualBound | None, int] = None, 0  # the last root bound and cutoff
        self._branched_columns: set[int] = set()
        self._zero_half_count = 0

    @property
    def met_unrealised_solution(self) -> bool:
        return self._unrealised_bound is not None

    @property
    def _cutoff(self) -> int:
        step = self._model.step
        return min(self._incumbent.cutoff, self._unrealised_cutoff) // step * step

    def search(self) -> None:
        root = self._log.root if self._log else Node({}, 0)
        newest_first = itertools.count(-1, -1)  # breaks ties in the node queue
        queue = [(0, 0, root)]
        while queue and queue[0][0] <= self._cutoff:
            if queue[0][2] is not root and queue[0][0] >= self._missing_loss:
                break
            nodes = [heapq.heappop(queue)[2]]
            while nodes:  # diving finds covers, and keeps the simplex basis warm
                if not self._incumbent.can_improve:  # it may have met the bound of an earlier tree
                    return
                node, *siblings = nodes
                for sibling in siblings:
                    heapq.heappush(queue, (sibling.lower_bound, next(newest_first), sibling))
                self._raise_bound(min(node.lower_bound, queue[0][0]) if queue else node.lower_bound)
                nodes = self._process(node)
        self._raise_bound(queue[0][0] if queue else self._incumbent.solution.loss)

    def _raise_bound(self, least_open: int) -> None:
        """Update the global bound, given the least bound of any node that is still open."""
        proved = self._incumbent.cutoff + 1 if least_open > self._cutoff else least_open
        proved = min(proved, self._missing_loss)
        if self._unrealised_bound is not None:
            proved = min(proved, self._unrealised_bound)
        self._incumbent.raise_bound(proved, self._log, self._run)

    def _process(self, node: Node) -> list[Node]:
        """Solve and cut at a node until it is pruned or branched on. Returns its children."""
        model, lp = self._model, self._lp
        objectives: list[float] = []  # before each round of optional cuts
        self._shrink_lp(node)
        while node.lower_bound <= self._cutoff:
            values = self._solve_lp(node)
            if node.lower_bound > self._cutoff:
                break
            if values is None:
                return self._bisect(node)
            point = lp.support(values)
            if solution := model.solution(point):
                has_cutoff_fallen = self._accept(solution, node)
                if solution.branch_on is not None:
                    return self._branch(node, solution.branch_on)[1:]  # the down branch alone
                if has_cutoff_fallen:
                    continue
                return self._bisect(node, values)
            if lp.separate_pool(values) or lp.add_cuts(model.separate(point)):
                continue
            if (
                self._schedule
                and self._schedule.run_if_due(point)
                and node.lower_bound > self._cutoff
            ):
                break
            objectives.append(float(values @ lp.columns.cost))
            if self._has_stalled(objectives, node) or not self._add_optional_cuts(point, values):
                return self._branch_on_best(node, point, objectives[-1])
            self._shrink_lp(node)
        return []

    def _solve_lp(self, node: Node) -> Array | None:
        bound, values = self._lp.solve(node.limits, self._cutoff)
        self._raise_node_bound(node, bound)
        if not node.limits and values is not None:
            self._root_bound = bound
            self._raise_bound(node.lower_bound)
        return values

    def _raise_node_bound(self, node: Node, bound: DualBound) -> None:
        if bound.loss > node.lower_bound:
            node.lower_bound, node.proof = bound.loss, Multipliers.of(bound) if self._log else None

    def _has_stalled(self, objectives: list[float], node: Node) -> bool:
        rounds = _NODE_STALL_ROUNDS if node.limits else _ROOT_STALL_ROUNDS
        share = _NODE_MIN_GAP_CLOSED if node.limits else _ROOT_MIN_GAP_CLOSED
        if len(objectives) <= rounds:
            return False
        before = objectives[-1 - rounds]
        return objectives[-1] - before <= share * (self._cutoff + self._model.step - before)

    def _add_optional_cuts(self, point: LpSolution, values: Array) -> bool:
        """The model's own families first, and failing those zero-half cuts."""
        lp, rows = self._lp, self._lp.rows
        if lp.add_cuts(self._model.strengthen(point)):
            return True
        cuts = zero_half_cuts(rows, lp.columns.upper, values, self._zero_half_count, self._run)
        if cuts is None:
            return False
        lp.add_rows(cuts.rows)
        self._zero_half_count += len(cuts.rows.keys)
        if self._log:
            self._log.note_zero_half_cuts(cuts, rows.keys)
        return True

    def _shrink_lp(self, node: Node) -> None:
        """Age the cuts, and repeat reduced-cost fixing if the root bound or the cutoff moved."""
        lp, root, (last_root, last_cutoff) = self._lp, self._root_bound, self._fixed_with
        lp.age_cuts(node.limits)
        if root is not None and (root is not last_root or self._cutoff != last_cutoff):
            upper = lp.fixed_upper_limits(root, self._cutoff)
            if self._log and (upper < lp.columns.upper).any():
                self._log.note_fixing(Multipliers.of(root))
            lp.columns.upper[:], is_kept = upper, upper > 0
            is_kept[np.searchsorted(lp.columns.ids, list(self._branched_columns))] = True
            if is_kept.mean() < 1 - _MIN_FIXED_SHARE:
                lp.keep_columns(is_kept)
                self._root_bound = replace(root, reduced=root.reduced[is_kept])
            self._fixed_with = self._root_bound, self._cutoff
        if self._log:
            self._log.column_ids = lp.columns.ids

    def _accept(self, solution: Solution, node: Node) -> bool:
        """Take note of an integral solution, and return whether the cutoff fell."""
        if solution.cover is not None:
            return self._incumbent.offer(solution)
        before, is_final = self._cutoff, solution.branch_on is None
        bound = solution.loss if is_final else node.lower_bound
        if self._unrealised_bound is None or bound < self._unrealised_bound:
            self._unrealised_bound = bound
        self._unrealised_cutoff = min(self._unrealised_cutoff, solution.loss - is_final)
        return self._cutoff < before

    def _branch(self, node: Node, candidate: BranchingCandidate) -> list[Node]:
        if isinstance(candidate.variable, int):
            self._branched_columns.add(candidate.variable)
        children = [Node(each, node.lower_bound) for each in child_limits(node.limits, candidate)]
        if self._log:
            node.branched_on, node.children = candidate, children
        return children

    def _branch_on_best(self, node: Node, point: LpSolution, objective: float) -> list[Node]:
        candidates = self._model.branching_candidates(point) or fractional_columns(point)
        if not candidates:
            return self._bisect(node)
        best = self._pseudocosts.choose(candidates, node.limits, objective, self._cutoff)
        return self._branch(node, best)

    def _bisect(self, node: Node, values: Array | None = None) -> list[Node]:
        """Halve the range of any column. This keeps the search exact even if HiGHS fails."""
        lp = self._lp
        lower, upper = lp.box(node.limits).columns
        free = np.flatnonzero(lower < upper)
        free = (
            free if values is None else free[np.argsort(lower[free] - values[free], kind="stable")]
        )
        for at in free[:1].tolist():
            middle = (lower[at] + upper[at]) / 2
            return self._branch(node, BranchingCandidate(int(lp.columns.ids[at]), middle))
        point = lp.support(lower.astype(float))
        if solution := self._model.solution(point):
            self._accept(solution, node)
        elif lp.bound_at_point(node.limits).loss <= self._cutoff:
            lp.add_cuts(self._model.separate(point))
        self._raise_node_bound(node, lp.bound_at_point(node.limits))
        return []
