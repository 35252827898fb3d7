"""Gives an `Infeasible` its problem and its certificate, so that it can stand in for a result."""

from typing import Any

from polytour.errors import Infeasible, InputError, TooLarge
from polytour.problem.problem import Problem
from polytour.problem.result import result_without_cover
from polytour.reductions.big_m import formulations_of
from polytour.reductions.ends import restated
from polytour.reductions.instance import closing_of
from polytour.reductions.stating import FORMAT, numbers_for, numbers_of
from polytour.runtime.run import Run


def certify_no_cover(error: Infeasible, problem: Problem, run: Run) -> None:
    """A search has left its certificate already. Any other cause has left its reason."""
    try:
        stated = problem.checked_despite_lengths()
        if error._reason is not None:
            numbers = _numbers(stated, run)
            error.certificate = {"format": FORMAT, "numbers": numbers, **error._reason}
    except InputError as other:  # The lengths are tested first, and the rest may make no sense.
        error.add_note(f"It has no certificate, because of another fault: {other}")
        return
    if error.certificate is not None:
        error._result = result_without_cover(stated)


def _numbers(problem: Problem, run: Run) -> dict[str, Any]:
    """As the solver reads them, which decides whether they are symmetric."""
    if problem.has_lengths:
        return numbers_for(problem.weights, closing_of(restated(problem)).reduced(run).oracle)
    # The weights play no part, so any reading will do.
    bare = problem.without_lengths().changed(fixed=None, constraints=None)
    formulations = formulations_of(bare, run)
    if isinstance(formulations.literal, TooLarge) and formulations.barrings:
        return numbers_of(formulations.barrings[0].reduced(run))
    return numbers_of(formulations.as_given())
