"""The branch-and-cut tree: best-bound node selection, with a dive from each node selected.

A large tree is shared by two workers, each with an LP of its own. They meet after a fixed number of
steps, so the search takes the same course on any number of threads.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from polytour.runtime.run import Run
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.rows import RowKey
from polytour.search.worker import Findings, Worker

_STEPS_BEFORE_SHARING = 5_000_000  # after the root; a second LP has to start from scratch
_STEPS_PER_ROUND = 10_000_000  # of each worker, between two meetings
_MIN_STEPS_APART = 500_000  # fewer do not repay handing them to another thread
_MIN_LOWERED_SHARE = 0.05  # of the columns, for reduced-cost fixing to be worth it within the root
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
        self._incumbent, self._log, self._schedule, self._run = incumbent, log, schedule, run
        self._missing_loss = incumbent.solution.loss if missing_loss is None else missing_loss
        self._findings = Findings(incumbent, lp.model.step)
        self._first = Worker(lp, self._findings, self._missing_loss, log, run)
        self._workers = [self._first]
        self._fixed_with: tuple[object, int] = None, 0  # the last root bound and cutoff

    @property
    def met_unrealised_solution(self) -> bool:
        return self._findings.unrealised_bound is not None

    @property
    def root_cuts(self) -> list[RowKey]:
        """The model's rows that hold the root's bound up. They suit other columns too."""
        bound = self._first.root_bound
        keys = [] if bound is None else [bound.keys[at] for at in np.flatnonzero(bound.multipliers)]
        return [key for key in keys if key.kind != "half"]

    def search(self) -> None:
        first, root = self._first, self._log.root if self._log else Node({}, 0)
        first.begin(root)
        root_ended = self._run.steps
        # The incumbent may also meet the bound of an earlier tree.
        while self._incumbent.can_improve and any(worker.node for worker in self._workers):
            self._fix_columns(at_root=first.node is root)
            if first.node is root:
                root_ended = self._run.steps
            elif self._run.steps > root_ended + _STEPS_BEFORE_SHARING:
                self._share_nodes()
            self._advance()
            self._raise_bound()

    def _advance(self) -> None:
        """The heuristic runs beside the workers, who learn of one another's covers afterwards."""
        point, steps = self._first.point, _STEPS_PER_ROUND * (len(self._workers) - 1)
        jobs: list[Callable[[], None]] = []
        if self._schedule and point and (due := self._schedule.steps_due(point)):
            if not steps and due < _MIN_STEPS_APART:
                self._schedule.run(point, due)
                return
            jobs, steps = [partial(self._schedule.run, point, due)], max(steps, due)
        if not steps:
            self._first.advance(0)
            return
        for worker in self._workers:
            worker.findings = self._findings.copy()
        try:
            self._run.run_apart(jobs + [partial(each.advance, steps) for each in self._workers])
        finally:
            for worker in self._workers:
                self._findings.merge(worker.findings)
                worker.findings = self._findings

    def _share_nodes(self) -> None:
        """A worker that has run out takes the other's best node."""
        first = self._first
        if len(self._workers) == 1 and first.has_spare_node and first.lp.model.can_be_shared:
            self._workers.append(first.twin())
        for idle, busy in zip(self._workers, reversed(self._workers), strict=True):
            if idle.node is None and busy.has_spare_node:
                idle.begin(busy.take_spare_node())

    def _raise_bound(self) -> None:
        findings = self._findings
        least_open = min(worker.least_open for worker in self._workers)
        proved = self._incumbent.cutoff + 1 if least_open > findings.cutoff else least_open
        proved = min(proved, self._missing_loss)
        if findings.unrealised_bound is not None:
            proved = min(proved, findings.unrealised_bound)
        self._incumbent.raise_bound(proved, self._log, self._run)

    def _fix_columns(self, *, at_root: bool) -> None:
        """Repeat reduced-cost fixing if the root's bound or the cutoff has moved."""
        first, cutoff, (last_root, last_cutoff) = (
            self._first,
            self._findings.cutoff,
            self._fixed_with,
        )
        lp, root = first.lp, first.root_bound
        if self._log:
            self._log.column_ids = lp.columns.ids
        if root is None or (root is last_root and cutoff == last_cutoff):
            return
        upper = lp.fixed_upper_limits(root, cutoff)
        lowered = np.count_nonzero(upper < lp.columns.upper)
        if at_root and lowered < _MIN_LOWERED_SHARE * len(upper):
            return
        if self._log and lowered:
            self._log.note_fixing(Multipliers.of(root))
        is_kept = upper > 0
        for worker in self._workers:
            worker.lp.columns.upper[:] = upper
            is_kept[np.searchsorted(lp.columns.ids, list(worker.branched_columns))] = True
        if is_kept.mean() < 1 - _MIN_FIXED_SHARE:
            for worker in self._workers:
                worker.keep_columns(is_kept)
            first.root_bound = replace(root, reduced=root.reduced[is_kept])
            if self._log:
                self._log.column_ids = lp.columns.ids
        self._fixed_with = first.root_bound, cutoff
