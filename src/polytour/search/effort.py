"""How the work is shared between the proof and the model's own way to better covers."""

from polytour.runtime.run import Run
from polytour.search.model import Model, Point
from polytour.search.record import Record

_EAGER, _PATIENT = 0.6, 0.12  # steps of local search for each of the proof
_LEAST = 200_000  # steps that are worth a turn


class Improver:
    """Counts in steps, not seconds, so that every run takes the same course."""

    def __init__(self, model: Model, record: Record, run: Run) -> None:
        self._model, self._record, self._run = model, record, run
        self._last_turn, self._spent, self._last_success = run.steps, 0, 0

    def take_turn(self, point: Point) -> bool:
        """If one is due. Returns whether the record improved."""
        run, began = self._run, self._run.steps
        is_paying = self._spent <= 3 * self._last_success + _LEAST
        steps = int((began - self._last_turn) * (_EAGER if is_paying else _PATIENT))
        if steps < max(_LEAST, 3000 * len(point.ids)):
            return False
        improved = self._record.offer(self._model.improve(point, self._record.best, steps))
        self._spent, self._last_turn = self._spent + run.steps - began, run.steps
        self._last_success = self._spent if improved else self._last_success
        return improved
