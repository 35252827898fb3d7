"""Branch and cut, for the cover of least loss."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.run import Run
from polytour.search.bounds import Bound
from polytour.search.branching import Brancher, halves, singles
from polytour.search.effort import Improver
from polytour.search.log import Branch, Log, Reason
from polytour.search.model import ANY, Found, Point, Sum
from polytour.search.parity import parity_cuts
from polytour.search.program import Program
from polytour.search.record import Record

# Deeper cuts go on while so many rounds close this share of the gap.
_AT_THE_ROOT, _IN_A_BRANCH = (3, 0.05), (1, 0.15)


class Search:
    """Improves the record until it is proved, or only other columns could take it further."""

    def __init__(
        self,
        program: Program,
        ceiling: int | None,
        record: Record,
        log: Log | None,
        improver: Improver | None,
        run: Run,
    ) -> None:
        """A cover that needs a column which the program lacks loses at least `ceiling`."""
        self._model, self._program, self._record, self._log = program.model, program, record, log
        self._brancher, self._improver, self._run = Brancher(program), improver, run
        self._ceiling = record.best.loss if ceiling is None else ceiling
        self._doubt: int | None = None  # the least loss of a cover that may or may not exist
        self._cutoff = ANY**2  # beyond which such a cover makes it useless to look
        self._root: Bound | None = None
        self._capped: tuple[Bound | None, int] = None, 0  # the root and target last acted on
        self._branched: set[int] = set()
        self._halved = 0

    @property
    def _target(self) -> int:
        return min(self._record.target, self._cutoff) // self._model.step * self._model.step

    def finish(self) -> bool:
        """Returns whether it met a cover that the model could not make real."""
        tickets, root = itertools.count(-1, -1), self._log.root if self._log else Branch({}, 0)
        waiting = [(0, 0, root)]
        while waiting and waiting[0][0] <= self._target:
            if waiting[0][2] is not root and waiting[0][0] >= self._ceiling:
                break
            branches = [heapq.heappop(waiting)[2]]
            while branches:  # dive, as that finds covers and keeps the simplex warm
                if not self._record.is_open:  # as a cover has met an earlier search's bound
                    return self._doubt is not None
                branch, *others = branches
                for other in others:
                    heapq.heappush(waiting, (other.bound, next(tickets), other))
                self._raise_bound(min(branch.bound, waiting[0][0]) if waiting else branch.bound)
                branches = self._explore(branch)
        self._raise_bound(waiting[0][0] if waiting else self._record.best.loss)
        return self._doubt is not None

    def _raise_bound(self, open_bound: int) -> None:
        """Closed branches lose more than the target, and all the others at least this much."""
        proved = self._record.target + 1 if open_bound > self._target else open_bound
        proved = min(proved, self._ceiling, proved if self._doubt is None else self._doubt)
        self._record.raise_bound(proved, self._log, self._run)

    def _explore(self, branch: Branch) -> list[Branch]:
        """Raise a branch's bound, and return the branches that are left of it."""
        model, program = self._model, self._program
        history: list[float] = []  # the optimum before each round of deeper cuts
        self._tidy(branch)
        while branch.bound <= self._target:
            values = self._solve(branch)
            if branch.bound > self._target:
                break
            if values is None:
                return self._split_blindly(branch)
            point = program.point(values)
            if found := model.cover(point):
                is_news = self._note(found, branch)
                if found.unless is not None:
                    return self._split(branch, found.unless)[1:]
                if is_news:
                    continue
                return self._split_blindly(branch)
            if program.restore_violated_rows(values) or program.add_named(model.violated(point)):
                continue
            if self._improver and self._improver.take_turn(point) and branch.bound > self._target:
                break
            history.append(float(values @ program.columns.cost))
            if not (self._is_rising(history, branch) and self._add_deeper_cuts(point, values)):
                return self._split_well(branch, point, history[-1])
            self._tidy(branch)
        return []

    def _solve(self, branch: Branch) -> Array | None:
        bound, values = self._program.solve(branch.limits, self._target)
        if bound.loss > branch.bound:
            branch.bound, branch.reason = bound.loss, Reason.of(bound) if self._log else None
        if not branch.limits and values is not None:
            self._root = bound
            self._raise_bound(branch.bound)
        return values

    def _is_rising(self, history: list[float], branch: Branch) -> bool:
        """Whether the last rounds of cuts closed enough of the gap to try another."""
        rounds, share = _IN_A_BRANCH if branch.limits else _AT_THE_ROOT
        if len(history) <= rounds:
            return True
        before = history[-1 - rounds]
        return history[-1] - before > share * (self._target + self._model.step - before)

    def _add_deeper_cuts(self, point: Point, values: Array) -> bool:
        program, rows = self._program, self._program.rows
        if program.add_named(self._model.deeper(point)):
            return True
        found = parity_cuts(rows, program.columns.upper, values, self._halved, self._run)
        if found is None:
            return False
        program.add_rows(found.rows)
        self._halved += len(found.rows.names)
        if self._log:
            self._log.note_parity_cuts(found, rows.names)
        return True

    def _tidy(self, branch: Branch) -> None:
        """Shelve idle rows, and cap columns by the root's reduced costs.

        Removing the columns that are ruled out pays once they are many.
        """
        program, root = self._program, self._root
        program.shelve_idle_rows(branch.limits)
        if root is not None and (root is not self._capped[0] or self._target != self._capped[1]):
            caps = root.caps(program.columns.upper, self._target)
            if self._log and (caps < program.columns.upper).any():
                self._log.note_cap(Reason.of(root))
            program.columns.upper[:], kept = caps, caps > 0
            kept[np.searchsorted(program.columns.ids, list(self._branched))] = True
            if 4 * kept.sum() < 3 * len(kept):
                program.keep_columns(kept)
                self._root = replace(root, reduced=root.reduced[kept])
            self._capped = self._root, self._target
        if self._log:
            self._log.ids = program.columns.ids

    def _split(self, branch: Branch, split: Sum) -> list[Branch]:
        if isinstance(split.variable, int):
            self._branched.add(split.variable)
        found = [Branch(limits, branch.bound) for limits in halves(branch.limits, split)]
        if self._log:
            branch.split, branch.halves = split, found
        return found

    def _note(self, found: Found, branch: Branch) -> bool:
        """Returns whether the target fell. A cover that may not exist casts doubt on the proof."""
        if found.cover is not None:
            return self._record.offer(found)
        before, least = self._target, found.loss if found.unless is None else branch.bound
        self._doubt = least if self._doubt is None else min(self._doubt, least)
        self._cutoff = min(self._cutoff, found.loss - (found.unless is None))
        return self._target < before

    def _split_well(self, branch: Branch, point: Point, now: float) -> list[Branch]:
        sums = self._model.sums(point) or singles(point)
        if not sums:
            return self._split_blindly(branch)
        return self._split(branch, self._brancher.choose(sums, branch.limits, now, self._target))

    def _split_blindly(self, branch: Branch) -> list[Branch]:
        """If HiGHS gives nothing to go on, halve any range; a single point is checked outright."""
        lower, upper = self._program.box(branch.limits).columns
        for at in np.flatnonzero(lower < upper)[:1].tolist():
            middle = (lower[at] + upper[at]) / 2
            return self._split(branch, Sum(int(self._program.columns.ids[at]), middle))
        found = self._model.cover(self._program.point(lower.astype(float)))
        if found:
            self._note(found, branch)
        return []
