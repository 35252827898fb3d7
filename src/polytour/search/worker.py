"""A worker in the tree: it solves, cuts and branches at one node after another, on its own LP."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import child_limits, fractional_columns, strongest
from polytour.search.dual_bound import INFEASIBLE, DualBound
from polytour.search.findings import Findings
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, LpSolution, Solution
from polytour.search.optional_cuts import OptionalCuts
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.turns import Turns


class _Queued(NamedTuple):
    """The least of these is the best node."""

    lower_bound: int
    tie_break: int
    node: Node


class Worker:
    """It starts no dive from a node whose bound has reached `missing_loss`.

    A node is only left once it has been pruned or branched on. So if `Stopped` is raised, every
    open node is still `node` or in the queue, and the round that was cut off can be done again.
    """

    def __init__(
        self,
        lp: LpRelaxation,
        findings: Findings,
        missing_loss: int,
        log: ProofLog | None,
        turns: Turns,
        run: Run,
    ) -> None:
        self.lp = lp
        self.findings = findings
        self.node: Node | None = None  # the one that it is at
        self.point: LpSolution | None = None  # the last that violated no necessary row
        self.root_bound: DualBound | None = None
        self.branched_columns: set[int] = set()
        self._model = lp.model
        self._missing_loss = missing_loss
        self._log = log
        self._turns = turns
        self._run = run
        self._optional_cuts = OptionalCuts(lp, log, run)
        self._objectives: list[float] = []  # at this node, before each round of optional cuts
        self._queue: list[_Queued] = []  # a heap
        self._newest_first = itertools.count(-1, -1)  # breaks ties in the queue

    @property
    def least_open(self) -> int:
        """The least bound of any of its nodes."""
        least = self._queue[0].lower_bound if self._queue else INFEASIBLE
        if self.node:
            least = min(least, self.node.lower_bound)
        return least

    @property
    def has_spare_node(self) -> bool:
        """Whether a node in the queue is worth searching."""
        if not self._queue:
            return False
        bound = self._queue[0].lower_bound
        return bound <= self.findings.cutoff and bound < self._missing_loss

    def take_spare_node(self) -> Node:
        return heapq.heappop(self._queue).node

    def twin(self) -> "Worker":
        """Another worker, with the same cuts but no nodes."""
        lp = self.lp.copy()
        twin = Worker(lp, self.findings, self._missing_loss, self._log, self._turns, self._run)
        twin._optional_cuts = self._optional_cuts.twin(lp)
        return twin

    def keep_columns(self, is_kept: Array) -> None:
        self.lp.keep_columns(is_kept)
        self._optional_cuts.keep_columns(is_kept)

    def begin(self, node: Node) -> None:
        self.node = node
        self._objectives = []
        self.lp.age_cuts(node.limits)

    def advance(self, steps: float) -> None:
        """Work for about so many steps, and on one LP at least."""
        last_step = self._run.steps + steps
        while self.node:
            children = self._solve_and_cut(self.node)
            if children is not None:
                self._move_on(children)
            self._turns.note_progress()
            if self._run.steps >= last_step:
                return

    def _move_on(self, children: list[Node]) -> None:
        """Dive into the first child, as diving finds covers and keeps the simplex basis warm."""
        for sibling in children[1:]:
            queued = _Queued(sibling.lower_bound, next(self._newest_first), sibling)
            heapq.heappush(self._queue, queued)
        if children:
            self.begin(children[0])
        elif self.has_spare_node:
            self.begin(self.take_spare_node())
        else:
            self.node = None

    def _solve_and_cut(self, node: Node) -> list[Node] | None:
        """One round at a node. Returns its children, or None if its LP is to be solved again."""
        lp = self.lp
        if self._can_prune(node):
            return []
        if lp.is_settling(node):
            lp.settle(node, self.findings.incumbent)
            return None
        values = self._solve(node)
        if self._can_prune(node):
            return []
        if values is None:
            return self._bisect(node)

        point = lp.support(values)
        solution = self._model.solution(point)
        if solution is not None:
            return self._accept(node, solution, values)

        has_pool_cuts = lp.separate_pool(values)
        has_new_cuts = lp.add_cuts(self._model.separate(point))
        if has_pool_cuts or has_new_cuts:
            return None

        self.point = point
        self._objectives.append(float(values @ lp.columns.cost))
        if lp.settle(node, self.findings.incumbent):
            return None
        if not self._has_stalled(node) and (lp.tighten() or self._optional_cuts.add(values)):
            lp.age_cuts(node.limits)
            return None
        return self._branch_on_best(node, point._replace(cuts=lp.active_cuts()))

    def _can_prune(self, node: Node) -> bool:
        return node.lower_bound > self.findings.cutoff

    def _solve(self, node: Node) -> Array | None:
        """Raise the node's bound, and return the columns' values if HiGHS found any."""
        bound, values = self.lp.solve(node.limits, self.findings.cutoff)
        self._raise_node_bound(node, bound)
        if node.is_root and values is not None:
            self.root_bound = bound
        return values

    def _raise_node_bound(self, node: Node, bound: DualBound) -> None:
        if bound.loss > node.lower_bound:
            node.lower_bound = bound.loss
            if self._log:
                node.proof = Multipliers.of(bound)

    def _accept(self, node: Node, solution: Solution, values: Array) -> list[Node] | None:
        """End a round whose LP solution is integral. The result is that of `_solve_and_cut`."""
        has_cutoff_fallen = self.findings.accept(solution, node)
        if solution.branch_on is not None:
            _, down = self._branch(node, solution.branch_on)
            return [down]
        if has_cutoff_fallen:
            return None
        return self._bisect(node, values)

    def _gap_from(self, objective: float) -> float:
        """By how much the objective must rise for the node to be pruned."""
        return self.findings.cutoff + self._model.step - objective

    def _has_stalled(self, node: Node) -> bool:
        """Whether the last few rounds of optional cuts closed too little of the gap."""
        params = self._run.params
        if node.is_root:
            rounds = params.root_stall_rounds
            min_share = params.root_min_gap_closed
        else:
            rounds = params.node_stall_rounds
            min_share = params.node_min_gap_closed
        if len(self._objectives) <= rounds:
            return False
        before = self._objectives[-1 - rounds]
        rise = self._objectives[-1] - before
        return rise <= min_share * self._gap_from(before)

    def _branch(self, node: Node, candidate: BranchingCandidate) -> list[Node]:
        """The up branch, and then the down branch."""
        if isinstance(candidate.variable, int):
            self.branched_columns.add(candidate.variable)
        both_limits = child_limits(node.limits, candidate)
        children = [Node(limits, node.lower_bound) for limits in both_limits]
        if self._log:
            node.branched_on = candidate
            node.children = children
        return children

    def _branch_on_best(self, node: Node, point: LpSolution) -> list[Node]:
        candidates = self._model.branching_candidates(point)
        if not candidates:
            candidates = fractional_columns(point)
        if not candidates:
            return self._bisect(node)
        gap = self._gap_from(self._objectives[-1])
        return self._branch(node, strongest(candidates, self.lp, gap, self._run))

    def _bisect(self, node: Node, values: Array | None = None) -> list[Node]:
        """Halve the range of any column. This keeps the search exact even if HiGHS fails.

        If there are `values`, it takes the column that is furthest above its lower limit.
        """
        lower, upper = self.lp.box(node.limits).columns
        free = np.flatnonzero(lower < upper)
        if not len(free):
            self._close_at_point(node, lower)
            return []
        at = free[0]
        if values is not None:
            at = free[np.argmax(values[free] - lower[free])]
        middle = (lower[at] + upper[at]) / 2
        return self._branch(node, BranchingCandidate(int(self.lp.columns.ids[at]), middle))

    def _close_at_point(self, node: Node, values: Array) -> None:
        """Settle a node at which every column is fixed: it is a solution, or it violates a row."""
        lp = self.lp
        point = lp.support(values.astype(float))
        solution = self._model.solution(point)
        if solution is not None:
            self.findings.accept(solution, node)
        elif lp.bound_at_point(node.limits).loss <= self.findings.cutoff:
            lp.add_cuts(self._model.separate(point))
        self._raise_node_bound(node, lp.bound_at_point(node.limits))
