"""Branch and cut, for the cover of least loss."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.run import Run
from polytour.search.bounds import Bound
from polytour.search.branching import Brancher, halves, singles
from polytour.search.effort import Improver
from polytour.search.model import Limits, Model, Point, Sum
from polytour.search.parity import parity_cuts
from polytour.search.program import Program
from polytour.search.record import Record

# Deeper cuts go on while so many rounds close this share of the gap.
_AT_THE_ROOT, _IN_A_BRANCH = (3, 0.05), (1, 0.15)


@dataclass
class Branch:
    limits: Limits
    bound: int


class Search:
    """Improves the record until it is proved, or only more columns could take it further."""

    def __init__(
        self,
        model: Model,
        program: Program,
        ceiling: int | None,
        record: Record,
        run: Run,
        improver: Improver,
    ) -> None:
        """A cover that needs a column which the program lacks loses at least `ceiling`."""
        self._model, self._program, self._record, self._run = model, program, record, run
        self._brancher, self._improver = Brancher(program), improver
        self._halved, self._is_doubtful = 0, False
        self._ceiling = ceiling
        self._root: Bound | None = None
        self._branched: set[int] = set()
        # No cover that this search cannot see, or cannot make real, loses less than this.
        self._doubt = record.best.loss if ceiling is None else ceiling

    @property
    def _target(self) -> int:
        return self._record.target // self._model.step * self._model.step

    def finish(self) -> bool:
        """Returns whether it met a cover that the model could not make real."""
        tickets = itertools.count(-1, -1)
        waiting = [(self._record.least, 0, Branch({}, self._record.least))]
        while waiting and waiting[0][0] <= self._target:
            if self._ceiling is not None and self._ceiling <= waiting[0][0] and waiting[0][1]:
                self._raise_bound(waiting[0][0])
                return self._is_doubtful
            branches = [heapq.heappop(waiting)[2]]
            while branches:  # dive, as that finds covers and keeps the simplex warm
                branch, *others = branches
                for other in others:
                    heapq.heappush(waiting, (other.bound, next(tickets), other))
                self._raise_bound(min(branch.bound, waiting[0][0]) if waiting else branch.bound)
                branches = self._explore(branch)
        self._raise_bound(self._record.best.loss)
        return self._is_doubtful

    def _raise_bound(self, open_bound: int) -> None:
        """Closed branches lose more than the target, and all the others at least this much."""
        record = self._record
        proved = record.target + 1 if open_bound > self._target else open_bound
        record.raise_bound(min(proved, self._doubt), self._run)

    def _explore(self, branch: Branch) -> list[Branch]:
        """Raise a branch's bound, and return the branches that are left of it."""
        model, program = self._model, self._program
        self._drop_dear_columns()
        program.shelve_idle_rows(branch.limits)
        history: list[float] = []  # the optimum before each round of deeper cuts
        while branch.bound <= self._target:
            bound, values = program.solve(branch.limits, self._target)
            branch.bound = max(branch.bound, bound.loss)
            if branch.bound > self._target:
                break
            if values is None:
                return self._split_blindly(branch)
            if not branch.limits:
                self._root = bound
                self._raise_bound(branch.bound)
            point = program.point(values)
            if found := model.cover(point):
                if found.unless is not None:
                    self._doubt, self._is_doubtful = min(self._doubt, branch.bound), True
                    return self._split(branch, Sum(found.unless, 0.5))[1:]
                if self._record.offer(found):
                    continue
                return self._split_blindly(branch)
            if program.restore_violated_rows(values) or program.add_named(model.violated(point)):
                continue
            if self._improver.take_turn(point) and branch.bound > self._target:
                break
            history.append(float(values @ program.columns.cost))
            if self._is_rising(history, branch) and (
                program.add_named(model.deeper(point)) or self._add_parity_cuts(values)
            ):
                if not branch.limits:
                    self._drop_dear_columns()
                program.shelve_idle_rows(branch.limits)
                continue
            return self._split_well(branch, point, values)
        return []

    def _is_rising(self, history: list[float], branch: Branch) -> bool:
        """Whether the last rounds of cuts closed enough of the gap to try another."""
        rounds, share = _IN_A_BRANCH if branch.limits else _AT_THE_ROOT
        if len(history) <= rounds:
            return True
        before = history[-1 - rounds]
        return history[-1] - before > share * (self._target + self._model.step - before)

    def _add_parity_cuts(self, values: Array) -> bool:
        program = self._program
        found = parity_cuts(program.rows, program.columns.upper, values, self._halved, self._run)
        if found is not None:
            program.add_rows(found.rows)
            self._halved += len(found.rows.names)
        return found is not None

    def _drop_dear_columns(self) -> None:
        """Those that the root's reduced costs rule out. Removing them pays once they are many."""
        program, root = self._program, self._root
        if root is None:
            return
        program.columns.upper[:] = root.caps(program.columns.upper, self._target)
        kept = program.columns.upper > 0
        if 4 * kept.sum() < 3 * len(kept):
            kept[np.searchsorted(program.columns.ids, list(self._branched))] = True
        if 4 * kept.sum() < 3 * len(kept):
            program.keep_columns(kept)
            self._root = Bound(
                root.scaled, root.shift, root.reduced[kept], root.names, root.multipliers
            )

    def _split(self, branch: Branch, split: Sum) -> list[Branch]:
        if isinstance(split.variable, int):
            self._branched.add(split.variable)
        return [Branch(limits, branch.bound) for limits in halves(branch.limits, split)]

    def _split_well(self, branch: Branch, point: Point, values: Array) -> list[Branch]:
        sums = self._model.sums(point) or singles(point)
        if not sums:
            return self._split_blindly(branch)
        now = float(values @ self._program.columns.cost)
        return self._split(branch, self._brancher.choose(sums, branch.limits, now, self._target))

    def _split_blindly(self, branch: Branch) -> list[Branch]:
        """If HiGHS gives nothing to go on, halve any range; a single point is checked outright."""
        lower, upper = self._program.box(branch.limits).columns
        for at in np.flatnonzero(lower < upper)[:1].tolist():
            middle = (lower[at] + upper[at]) / 2
            return self._split(branch, Sum(int(self._program.columns.ids[at]), middle))
        found = self._model.cover(self._program.point(lower.astype(float)))
        if found and found.unless is not None:
            self._doubt, self._is_doubtful = min(self._doubt, branch.bound), True
        else:
            self._record.offer(found)
        return []
