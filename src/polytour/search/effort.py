"""How the work is shared between the proof and the model's own way to better covers."""

from polytour.runtime.run import Run
from polytour.search.model import LargeModel, Point
from polytour.search.record import Record

_EAGER, _PATIENT = 1.0, 0.12  # steps of local search for each of the proof
_LEAST = 400_000  # steps that are worth a turn


class Improver:
    """Counts in steps, not seconds, so that every run takes the same course.

    The local search is eager until it has gone twice as long without success as it took to get it.
    """

    def __init__(self, model: LargeModel, record: Record, run: Run) -> None:
        self._model, self._record, self._run = model, record, run
        self._last_turn, self._spent, self._last_success = run.steps, 0, 0

    def take_first_turn(self) -> None:
        if steps := self._model.first_steps(self._record.best):
            self._improve(None, steps)

    def take_turn(self, point: Point) -> bool:
        """If one is due. Returns whether the record improved."""
        is_paying = self._spent <= 3 * self._last_success
        steps = int((self._run.steps - self._last_turn) * (_EAGER if is_paying else _PATIENT))
        return steps >= max(_LEAST, 10_000 * len(point.ids)) and self._improve(point, steps)

    def _improve(self, point: Point | None, steps: int) -> bool:
        run, began = self._run, self._run.steps
        improved = self._record.offer(self._model.improve(point, self._record.best, steps))
        self._spent, self._last_turn = self._spent + run.steps - began, run.steps
        self._last_success = self._spent if improved else self._last_success
        self._record.report(run)
        return improved
