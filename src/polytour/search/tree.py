"""The branch-and-cut tree: best-bound node selection, with a dive from each node selected.

A large tree is shared by two workers, each with an LP of its own. They meet after a fixed number of
steps, so the search takes the same course on any number of threads.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.search.dual_bound import DualBound
from polytour.search.findings import Findings
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.rows import RowKey
from polytour.search.turns import Turns
from polytour.search.worker import Worker


class BranchAndCut:
    """Branch and cut over the columns in the LP.

    It ends when the incumbent is proved optimal, or when a better cover would need a column that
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
        self._incumbent = incumbent
        self._log = log
        self._schedule = schedule
        self._run = run
        self._missing_loss = incumbent.solution.loss if missing_loss is None else missing_loss
        self._turns = Turns(run)
        self._findings = Findings(incumbent, lp.model.step)
        self._first = Worker(lp, self._findings, self._missing_loss, log, self._turns, run)
        self._workers = [self._first]
        self._root = log.root if log else Node({}, 0)
        self._has_begun = False
        self._has_ended = False
        self._root_steps = 0  # that the search had taken when it was last at the root
        # What the last reduced-cost fixing rested on.
        self._fixing_bound: DualBound | None = None
        self._fixing_cutoff = 0

    @property
    def met_unrealised_solution(self) -> bool:
        return self._findings.unrealised_bound is not None

    @property
    def root_cuts(self) -> list[RowKey]:
        """The model's rows that hold the root's bound up. They suit other columns too."""
        bound = self._first.root_bound
        if bound is None:
            return []
        keys = [bound.keys[at] for at in np.flatnonzero(bound.multipliers)]
        return [key for key in keys if key.kind != "half"]

    def search(self) -> None:
        """Search to the end. If this raises `Stopped`, the next call carries on from there.

        The incumbent may be offered solutions between two calls. Each call must be made inside
        `Run.on_own_thread`.
        """
        if self._has_ended:
            return
        with self._turns.take():
            if self._has_begun:
                self._raise_bound()  # The cutoff may have fallen meanwhile.
            else:
                self._first.begin(self._root)
                self._has_begun = True
            # The incumbent may also meet the bound of an earlier tree.
            while self._incumbent.can_improve and any(worker.node for worker in self._workers):
                self._search_one_round()
        self._has_ended = True

    def _search_one_round(self) -> None:
        is_at_root = self._first.node is self._root
        self._fix_columns(is_at_root=is_at_root)
        if is_at_root:
            self._root_steps = self._turns.steps
        elif self._turns.steps - self._root_steps > self._run.params.steps_before_second_worker:
            self._share_nodes()
        try:
            self._advance()
        except Stopped:
            self._raise_bound()  # The round may have closed nodes, or raised a node's bound.
            raise
        self._raise_bound()

    def _advance(self) -> None:
        """Let the workers go on, and the heuristic too if it is due."""
        params = self._run.params
        is_shared = len(self._workers) > 1
        worker_steps = params.steps_per_worker_round if is_shared else 0
        heuristic, heuristic_steps = self._due_heuristic()
        if heuristic is None and not is_shared:
            self._first.advance(0)
        elif heuristic is None:
            self._advance_apart([], worker_steps)
        elif not is_shared and heuristic_steps < params.min_threaded_heuristic_steps:
            heuristic()
        else:
            self._advance_apart([heuristic], max(worker_steps, heuristic_steps))

    def _due_heuristic(self) -> tuple[Callable[[], None] | None, int]:
        """The call of the heuristic that is due now, if any, and its steps."""
        point = self._first.point
        if self._schedule is None or point is None:
            return None, 0
        steps = self._schedule.steps_due(point)
        if not steps:
            return None, 0
        return partial(self._schedule.run, point, steps), steps

    def _advance_apart(self, other_jobs: list[Callable[[], None]], steps: int) -> None:
        """The workers run beside these jobs, and learn of one another's covers afterwards."""
        jobs = list(other_jobs)
        for worker in self._workers:
            worker.findings = self._findings.copy()
            jobs.append(partial(worker.advance, steps))
        try:
            self._run.run_apart(jobs)
        finally:
            # A worker that was stopped may have pruned nodes by a cover that only it knows.
            for worker in self._workers:
                self._findings.merge(worker.findings)
                worker.findings = self._findings

    def _share_nodes(self) -> None:
        """A worker that has run out takes the other's best node."""
        first = self._first
        if len(self._workers) == 1 and first.has_spare_node and first.lp.model.can_be_shared:
            self._workers.append(first.twin())
        for worker, other in zip(self._workers, reversed(self._workers), strict=True):
            if worker.node is None and other.has_spare_node:
                worker.begin(other.take_spare_node())

    def _raise_bound(self) -> None:
        findings = self._findings
        proved = min(worker.least_open for worker in self._workers)
        if proved > findings.cutoff:
            proved = self._incumbent.cutoff + 1
        proved = min(proved, self._missing_loss)
        if findings.unrealised_bound is not None:
            proved = min(proved, findings.unrealised_bound)
        self._incumbent.raise_bound(proved, self._log, self._run)

    def _fix_columns(self, *, is_at_root: bool) -> None:
        """Repeat reduced-cost fixing if the root's bound or the cutoff has moved."""
        lp = self._first.lp
        bound = self._first.root_bound
        cutoff = self._findings.cutoff
        if self._log:
            self._log.column_ids = lp.columns.ids
        if bound is None or (bound is self._fixing_bound and cutoff == self._fixing_cutoff):
            return

        upper = lp.fixed_upper_limits(bound, cutoff)
        lowered = np.count_nonzero(upper < lp.columns.upper)
        if is_at_root and lowered < self._run.params.min_root_fixing_share * len(upper):
            return
        if self._log and lowered:
            self._log.note_fixing(Multipliers.of(bound))
        for worker in self._workers:
            worker.lp.columns.upper[:] = upper
        self._delete_fixed_columns(upper, bound)
        self._fixing_bound = self._first.root_bound
        self._fixing_cutoff = cutoff

    def _delete_fixed_columns(self, upper: Array, root_bound: DualBound) -> None:
        """Delete those fixed at 0, if they are many. A column that was branched on stays."""
        lp = self._first.lp
        is_kept = upper > 0
        for worker in self._workers:
            branched = np.searchsorted(lp.columns.ids, list(worker.branched_columns))
            is_kept[branched] = True
        if is_kept.mean() < 1 - self._run.params.min_deleted_column_share:
            for worker in self._workers:
                worker.keep_columns(is_kept)
            self._first.root_bound = replace(root_bound, reduced=root_bound.reduced[is_kept])
            if self._log:
                self._log.column_ids = lp.columns.ids
