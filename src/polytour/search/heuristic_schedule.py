"""When a model's primal heuristic runs during the search, and for how long.

Work is counted in steps and not in seconds, so that every run takes the same course.
"""

from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.model import LpSolution, PricedModel

# Steps of the heuristic for each step of the search: while it pays, and once it has stalled.
_SHARE_WHILE_PAYING = 1.0
_SHARE_WHEN_STALLED = 0.12
_STALL_FACTOR = 3  # it has stalled once its total work is so many times that at its last success
_MIN_STEPS = 400_000  # fewer do not repay the cost of starting it
_MIN_STEPS_PER_COLUMN = 10_000  # of the LP solution that it starts from


class HeuristicSchedule:
    def __init__(self, model: PricedModel, incumbent: Incumbent, run: Run) -> None:
        self._model, self._incumbent, self._run = model, incumbent, run
        self._last_call, self._last_spent = run.steps, 0
        self._spent = self._spent_at_success = 0

    def run_before_root(self) -> None:
        if steps := self._model.initial_heuristic_steps(self._incumbent.solution):
            self.run(None, steps)

    def steps_due(self, point: LpSolution) -> int:
        """For how long it is to run from this point, which is mostly not at all."""
        is_paying = self._spent <= _STALL_FACTOR * self._spent_at_success
        share = _SHARE_WHILE_PAYING if is_paying else _SHARE_WHEN_STALLED
        steps = int((self._run.steps - self._last_call - self._last_spent) * share)
        return steps if steps >= max(_MIN_STEPS, _MIN_STEPS_PER_COLUMN * len(point.ids)) else 0

    def run(self, point: LpSolution | None, steps: int) -> None:
        incumbent, run, self._last_call = self._incumbent, self._run, self._run.steps
        has_improved = incumbent.offer(self._model.improve(point, incumbent.solution, steps))
        self._last_spent = run.steps - self._last_call
        self._spent += self._last_spent
        if has_improved:
            self._spent_at_success = self._spent
        incumbent.report(run)
