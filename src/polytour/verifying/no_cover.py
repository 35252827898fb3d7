"""The claim that no cover exists. Files and the command take it as a result without cycles."""

from dataclasses import replace
from typing import Any

from polytour.checking import Proof, statement
from polytour.checking.form import field
from polytour.checking.setting import Setting
from polytour.errors import Infeasible, InputError, InvalidResult
from polytour.problem.cities import Weights
from polytour.problem.problem import Problem
from polytour.problem.result import Result, stated_keywords
from polytour.runtime.run import Run
from polytour.verifying.bridge import rejections, work_of
from polytour.verifying.question import check_question
from polytour.verifying.statements import Statement, statement_without_cover


def as_result(given: Result | Infeasible) -> Result:
    """For the functions that take either."""
    if isinstance(given, Result):
        return given
    if not isinstance(given, Infeasible):
        raise InputError(f"result: expected what solve returns, got a {type(given).__name__}")
    if given._result is None:
        raise InputError(
            "result: says that no cover exists, but has no certificate; solve with certify=True"
        )
    return replace(given._result, certificate=given.certificate, _no_cover=str(given))


def as_infeasible(result: Result) -> Infeasible:
    """The inverse."""
    error = Infeasible(result._no_cover)
    error.certificate = result.certificate
    error._result = result
    return error


def problem_of(result: Result, weights: Weights) -> Problem:
    """If that makes no sense, the fault is the result's."""
    try:
        return Problem.of(weights, **stated_keywords(result)).checked_despite_lengths()
    except InputError as error:
        raise InvalidResult(f"result: {error}") from None


def statement_of_none(result: Result, weights: Weights) -> Statement:
    return statement_without_cover(problem_of(result, weights), result.certificate or {})


def prove_no_cover(result: Result, weights: Weights, keywords: dict[str, Any], run: Run) -> Proof:
    problem = problem_of(result, weights)
    claim = statement_without_cover(problem, result.certificate or {})
    with rejections():
        numbers = field(claim["certificate"], "numbers", dict)
        setting = Setting(claim["weights"], claim["problem"], numbers, work_of(run))
        check_question(problem, keywords, has_fixed_edges(setting))
        return statement.prove_no_cover(claim["certificate"], setting)


def has_fixed_edges(setting: Setting) -> bool:
    """Whether it has fixed arcs, and they may be taken either way."""
    return len(setting.problem.fixed) > 0 and setting.has_edges
