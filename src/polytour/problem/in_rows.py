"""A call as the solver takes it: with rows in place of labels, and with any earlier plan read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from polytour.problem import naming
from polytour.problem.cities import labels_of
from polytour.problem.earlier_plan import earlier_plan
from polytour.problem.effort import Effort
from polytour.problem.labels import UNKNOWN, are_just_rows, rows_now
from polytour.problem.problem import Problem
from polytour.problem.result import Result


def in_rows(problem: Problem, effort: Effort) -> tuple[Problem, Effort]:
    """For a problem that is not yet checked."""
    labels = labels_of(problem.weights)
    keywords = problem.keywords()
    changed = naming.keywords_in_rows(keywords, labels)
    if problem.listed:
        changed["constraints"] = [each.in_rows(labels) for each in problem.listed]
    if any(changed[name] is not value for name, value in keywords.items()):
        problem = problem.changed(**changed)

    if effort.initial is not None and labels is not None:
        effort = replace(effort, initial=_initial_in_rows(effort.initial, labels))
    if effort.previous is not None and problem.has_lengths:  # The solve says why it has none.
        effort = replace(effort, previous=earlier_plan(effort.previous, problem))
    return problem, effort


def _initial_in_rows(initial: Any, labels: Sequence[Any]) -> Any:
    if are_just_rows(labels):
        return initial
    if isinstance(initial, Result):
        return _result_in_rows(initial, labels)
    if not naming.is_collection(initial):
        return initial
    cycles = naming.cycles_in(initial, labels)
    return naming.rows_in(cycles or [], labels, "initial")


def _result_in_rows(result: Result, labels: Sequence[Any]) -> Any:
    """Its cities are found by their labels, if those are today's in any order."""
    earlier = result._labels
    if earlier is None or len(earlier) != len(labels):
        return result
    rows = rows_now(earlier, labels)
    is_in_range = result.order.min() >= 0 and result.order.max() < len(rows)
    if not is_in_range or (rows == UNKNOWN).any():
        return result
    return [rows[cycle] for cycle in result.cycles]
