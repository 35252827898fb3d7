"""The loop that runs a plan. It alone decides when a solve ends, and passes the guidance on."""

from typing import Any

from polytour.heuristics.guidance import Guidance
from polytour.runtime.run import Run, Stopped
from polytour.solving.log import logged_turn
from polytour.solving.method import Method, Product
from polytour.solving.state import State
from polytour.solving.turn import Turn


class Loop:
    def __init__(self, plan: list[Turn], state: State, run: Run) -> None:
        self._plan = plan
        self._state = state
        self._run = run
        self._guidance = Guidance()
        self._provided = Product.NOTHING
        self._methods: dict[tuple[Any, ...], Method] = {}

    def run(self) -> None:
        """Until the gap is closed, the plan or the time is used up, or the user interrupts.

        Another call goes through the plan again, and resumes the methods that were paused.
        """
        state, run = self._state, self._run
        for turn in self._plan:
            has_answer = state.weight is not None and state.bound is not None
            if run.interrupted or (run.is_over and has_answer):
                return
            try:
                if self._is_due(turn):
                    self._take(turn)
            except Stopped:  # from `only_if`, which may be the first to ask for the weights
                continue

    def _is_due(self, turn: Turn) -> bool:
        state = self._state
        if state.is_finished and not (turn.proves and state.lacks_proof):
            return False
        is_resumed = (turn.method, *turn.options) in self._methods
        if is_resumed and self._run.steps > self._run.last_step:
            return False
        available = self._provided
        if state.cover is not None:
            available |= Product.COVER
        if turn.method.needs not in available:
            return False
        return not self._method_of(turn).has_ended and turn.only_if(state, self._guidance)

    def _take(self, turn: Turn) -> None:
        method, state = self._method_of(turn), self._state
        updates = state.updates
        try:
            with logged_turn(method, state), self._run.share(turn.share, turn.steps):
                self._guidance = method.take_turn(self._guidance)
        finally:
            if state.updates > updates:
                state.credit = method.credit
        self._provided |= method.provided

    def _method_of(self, turn: Turn) -> Method:
        key = turn.method, *turn.options
        if key not in self._methods:
            self._methods[key] = turn.method(self._state, self._run, *turn.options)
        return self._methods[key]
