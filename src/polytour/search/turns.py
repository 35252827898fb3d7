"""The turns of a search that can be paused.

`Stopped` ends a turn. The search keeps all that it has finished, and its next turn begins again the
piece of work that was cut off, such as one round of solving an LP and separating cuts.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from polytour.runtime.run import Run


class Turns:
    """Counts a search's own steps, and sees that turns with few steps still make progress."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._paused_at = 0  # the run's steps when the last turn ended
        self._steps_elsewhere = 0
        self._fruitless_steps = 0  # of the latest turns in a row that finished nothing
        self._has_progressed = False

    @property
    def steps(self) -> int:
        """The steps of this turn and the earlier ones, without those spent in between."""
        return self._run.steps - self._steps_elsewhere

    def note_progress(self) -> None:
        """This turn has finished a piece of work that will not be done again."""
        self._has_progressed = True

    @contextmanager
    def take(self) -> Iterator[None]:
        """Surrounds a turn.

        A piece of work may need more steps than any turn has. So after turns that finished nothing,
        the next gets at least as many steps as they took together. It never gets more time.
        """
        run = self._run
        began = run.steps
        last_step = run.last_step
        self._steps_elsewhere += began - self._paused_at
        self._has_progressed = False
        if self._fruitless_steps:
            run.last_step = max(last_step, began + self._fruitless_steps)
        try:
            yield
        finally:
            run.last_step = last_step
            self._paused_at = run.steps
            if self._has_progressed:
                self._fruitless_steps = 0
            else:
                self._fruitless_steps += run.steps - began
