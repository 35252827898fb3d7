"""A worker in the tree: it solves, cuts and branches at one node after another, on its own LP."""

import heapq
import itertools
from dataclasses import dataclass, replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import child_limits, fractional_columns, strongest
from polytour.search.dual_bound import INFEASIBLE, DualBound
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, LpSolution, Solution
from polytour.search.optional_cuts import OptionalCuts
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.turns import Turns

# Optional cuts are separated for as long as the last few rounds closed enough of the gap.
_ROOT_STALL_ROUNDS = 3
_ROOT_MIN_GAP_CLOSED = 0.05
_NODE_STALL_ROUNDS = 1
_NODE_MIN_GAP_CLOSED = 0.25


@dataclass
class Findings:
    """The integral solutions that a tree has met.

    One that the model cannot turn into a cover is "unrealised". The tree can prove no bound above
    such a solution, so it need not look beyond it.
    """

    incumbent: Incumbent
    step: int  # of the losses
    unrealised_bound: int | None = None
    unrealised_cutoff: int = INFEASIBLE

    @property
    def cutoff(self) -> int:
        return min(self.incumbent.cutoff, self.unrealised_cutoff) // self.step * self.step

    def accept(self, solution: Solution, node: Node) -> bool:
        """Take note of an integral solution, and return whether the cutoff fell."""
        if solution.cover is not None:
            return self.incumbent.offer(solution)
        before, is_final = self.cutoff, solution.branch_on is None
        self._note_unrealised(
            solution.loss if is_final else node.lower_bound, solution.loss - is_final
        )
        return self.cutoff < before

    def copy(self) -> "Findings":
        return replace(self, incumbent=replace(self.incumbent))

    def merge(self, other: "Findings") -> None:
        self.incumbent.offer(other.incumbent.solution)
        if other.unrealised_bound is not None:
            self._note_unrealised(other.unrealised_bound, other.unrealised_cutoff)

    def _note_unrealised(self, bound: int, cutoff: int) -> None:
        if self.unrealised_bound is None or bound < self.unrealised_bound:
            self.unrealised_bound = bound
        self.unrealised_cutoff = min(self.unrealised_cutoff, cutoff)


class Worker:
    """It starts no dive from a node whose bound has reached `missing_loss`."""

    def __init__(
        self,
        lp: LpRelaxation,
        findings: Findings,
        missing_loss: int,
        log: ProofLog | None,
        turns: Turns,
        run: Run,
    ) -> None:
        self.lp, self.findings, self._model = lp, findings, lp.model
        self._missing_loss, self._log, self._run = missing_loss, log, run
        self._turns = turns
        self._optional_cuts = OptionalCuts(lp, log, run)
        self.node: Node | None = None  # the one that it is at
        self._objectives: list[float] = []  # there, before each round of optional cuts
        self._queue: list[tuple[int, int, Node]] = []
        self._newest_first = itertools.count(-1, -1)  # breaks ties in the queue
        self.point: LpSolution | None = None  # the last that violated no necessary row
        self.root_bound: DualBound | None = None
        self.branched_columns: set[int] = set()

    @property
    def least_open(self) -> int:
        """The least bound of any of its nodes."""
        queued = self._queue[0][0] if self._queue else INFEASIBLE
        return min(queued, self.node.lower_bound) if self.node else queued

    @property
    def has_spare_node(self) -> bool:
        limit = min(self.findings.cutoff, self._missing_loss - 1)
        return bool(self._queue) and self._queue[0][0] <= limit

    def take_spare_node(self) -> Node:
        return heapq.heappop(self._queue)[2]

    def twin(self) -> "Worker":
        """Another worker, with the same cuts but no nodes."""
        lp = self.lp.copy()
        twin = Worker(lp, self.findings, self._missing_loss, self._log, self._turns, self._run)
        twin._optional_cuts = self._optional_cuts.twin(twin.lp)
        return twin

    def keep_columns(self, is_kept: Array) -> None:
        self.lp.keep_columns(is_kept)
        self._optional_cuts.keep_columns(is_kept)

    def begin(self, node: Node) -> None:
        self.node, self._objectives = node, []
        self.lp.age_cuts(node.limits)

    def advance(self, steps: float) -> None:
        """Work for about so many steps, and on one LP at least."""
        last_step = self._run.steps + steps
        while self.node:
            children = self._solve_and_cut(self.node)
            if children is not None:
                self._go_on(children)
            self._turns.note_progress()
            if self._run.steps >= last_step:
                return

    def _go_on(self, children: list[Node]) -> None:
        """Diving finds covers, and keeps the simplex basis warm."""
        for sibling in children[1:]:
            heapq.heappush(self._queue, (sibling.lower_bound, next(self._newest_first), sibling))
        self.node = None
        if children or self.has_spare_node:
            self.begin(children[0] if children else self.take_spare_node())

    def _solve_and_cut(self, node: Node) -> list[Node] | None:
        """Returns the node's children, or None if its LP is to be solved again."""
        model, lp, findings = self._model, self.lp, self.findings
        values = self._solve(node) if node.lower_bound <= findings.cutoff else None
        if node.lower_bound > findings.cutoff:
            return []
        if values is None:
            return self._bisect(node)
        point = lp.support(values)
        if solution := model.solution(point):
            has_cutoff_fallen = findings.accept(solution, node)
            if solution.branch_on is not None:
                return self._branch(node, solution.branch_on)[1:]  # the down branch alone
            return None if has_cutoff_fallen else self._bisect(node, values)
        if lp.separate_pool(values) | lp.add_cuts(model.separate(point)):
            return None
        self.point = point
        self._objectives.append(float(values @ lp.columns.cost))
        if self._has_stalled(node) or not self._optional_cuts.add(values):
            return self._branch_on_best(node, point._replace(cuts=lp.active_cuts()))
        lp.age_cuts(node.limits)
        return None

    def _solve(self, node: Node) -> Array | None:
        bound, values = self.lp.solve(node.limits, self.findings.cutoff)
        self._raise_node_bound(node, bound)
        if not node.limits and values is not None:
            self.root_bound = bound
        return values

    def _raise_node_bound(self, node: Node, bound: DualBound) -> None:
        if bound.loss > node.lower_bound:
            node.lower_bound, node.proof = bound.loss, Multipliers.of(bound) if self._log else None

    def _gap_from(self, objective: float) -> float:
        return self.findings.cutoff + self._model.step - objective

    def _has_stalled(self, node: Node) -> bool:
        rounds = _NODE_STALL_ROUNDS if node.limits else _ROOT_STALL_ROUNDS
        share = _NODE_MIN_GAP_CLOSED if node.limits else _ROOT_MIN_GAP_CLOSED
        if len(self._objectives) <= rounds:
            return False
        before = self._objectives[-1 - rounds]
        return self._objectives[-1] - before <= share * self._gap_from(before)

    def _branch(self, node: Node, candidate: BranchingCandidate) -> list[Node]:
        if isinstance(candidate.variable, int):
            self.branched_columns.add(candidate.variable)
        children = [Node(each, node.lower_bound) for each in child_limits(node.limits, candidate)]
        if self._log:
            node.branched_on, node.children = candidate, children
        return children

    def _branch_on_best(self, node: Node, point: LpSolution) -> list[Node]:
        candidates = self._model.branching_candidates(point) or fractional_columns(point)
        if not candidates:
            return self._bisect(node)
        gap = self._gap_from(self._objectives[-1])
        return self._branch(node, strongest(candidates, self.lp, gap, self._run))

    def _bisect(self, node: Node, values: Array | None = None) -> list[Node]:
        """Halve the range of any column. This keeps the search exact even if HiGHS fails."""
        lp = self.lp
        lower, upper = lp.box(node.limits).columns
        free = np.flatnonzero(lower < upper)
        if values is not None:
            free = free[np.argsort(lower[free] - values[free], kind="stable")]
        for at in free[:1].tolist():
            middle = (lower[at] + upper[at]) / 2
            return self._branch(node, BranchingCandidate(int(lp.columns.ids[at]), middle))
        point = lp.support(lower.astype(float))
        if solution := self._model.solution(point):
            self.findings.accept(solution, node)
        elif lp.bound_at_point(node.limits).loss <= self.findings.cutoff:
            lp.add_cuts(self._model.separate(point))
        self._raise_node_bound(node, lp.bound_at_point(node.limits))
        return []
