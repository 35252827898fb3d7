"""One line of a plan."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from polytour.heuristics.guidance import Guidance
from polytour.problem.effort import Effort
from polytour.reductions.instance import Instance
from polytour.runtime.params import Params
from polytour.solving.method import Method
from polytour.solving.state import State


def _always(state: State, guidance: Guidance) -> bool:
    return True


class Turn(NamedTuple):
    """A later turn of the same method, with the same options, resumes it."""

    method: type[Method]
    when: bool = True  # known from the problem alone
    share: float = 1.0  # of the time that is left
    steps: float = math.inf
    only_if: Callable[[State, Guidance], bool] = _always  # asked when the turn comes
    proves: bool = False  # it may come after the gap is closed, if the certificate falls short
    options: tuple[Any, ...] = ()  # for the method, after the state and the run


# How a method that solves a reduced problem gets a plan for it.
Planner = Callable[[Instance, Effort], list[Turn]]


def applicable(turns: list[Turn], instance: Instance, params: Params) -> list[Turn]:
    return [
        turn
        for turn in turns
        if turn.when
        and turn.method.can_solve(instance)
        and turn.method.name not in params.skipped_methods
    ]
