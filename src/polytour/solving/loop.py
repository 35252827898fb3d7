"""The loop that runs a plan. It alone decides when a solve ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from polytour.runtime.run import Run, Stopped
from polytour.solving.state import State

# A method offers the state a better cover, a better bound, or both. When its time or its steps run
# out it may raise Stopped, after offering what it has.
Method = Callable[[State, Run], None]


@dataclass(frozen=True)
class Rung:
    """One line of a plan: a method, and how much it may spend."""

    method: Method
    share: float = 1.0  # of the time that is left
    steps: float = math.inf
    when: Callable[[State], bool] = lambda state: True  # asked when its turn comes
    proves: bool = False  # it may run after the gap is closed, if the certificate falls short


def climb(plan: list[Rung], state: State, run: Run) -> None:
    """Run the methods in order, until the gap is closed, the time is up or the user interrupts."""
    for rung in plan:
        has_answer = state.weight is not None and state.bound is not None
        if run.interrupted or (run.is_over and has_answer):
            return
        if state.is_finished and not (rung.proves and state.lacks_proof):
            continue
        try:
            if rung.when(state):
                with run.share(rung.share, rung.steps):
                    rung.method(state, run)
        except Stopped:  # also from `when`, which may be the first to ask for the weights
            continue
        except KeyboardInterrupt:
            if not run.interrupted:  # otherwise the command has caught Ctrl-C, and wants an answer
                raise
