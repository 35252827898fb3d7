"""When a model's primal heuristic runs during the search, and for how long.

Work is counted in steps and not in seconds, so that every run takes the same course.
"""

from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.model import LpSolution, PricedModel
from polytour.search.turns import Turns


class HeuristicSchedule:
    """The heuristic earns a share of the search's own steps, which `turns` counts."""

    def __init__(self, model: PricedModel, incumbent: Incumbent, turns: Turns, run: Run) -> None:
        self._model = model
        self._incumbent = incumbent
        self._turns = turns
        self._run = run
        self._last_ended = 0  # the search's steps when the heuristic last returned
        self._spent = 0
        self._spent_at_success = 0

    def run_before_root(self) -> None:
        steps = self._model.initial_heuristic_steps(self._incumbent.solution)
        if steps:
            self.run(None, steps)

    def steps_due(self, point: LpSolution) -> int:
        """For how long it is to run from this point, which is mostly not at all."""
        params = self._run.params
        if self._spent <= params.heuristic_stall_factor * self._spent_at_success:
            share = params.heuristic_share_while_paying
        else:
            share = params.heuristic_share_when_stalled
        earned = int((self._turns.steps - self._last_ended) * share)
        for_columns = params.min_heuristic_steps_per_column * len(point.ids)
        if earned < max(params.min_heuristic_steps, for_columns):
            return 0
        return earned

    def run(self, point: LpSolution | None, steps: int) -> None:
        """A call that is stopped counts like any other, so that it is not due again at once."""
        incumbent = self._incumbent
        began = self._turns.steps
        try:
            solution = self._model.improve(point, incumbent.solution, steps)
        finally:
            self._last_ended = self._turns.steps
            self._spent += self._last_ended - began
        if incumbent.offer(solution):
            self._spent_at_success = self._spent
        incumbent.report(self._run)
