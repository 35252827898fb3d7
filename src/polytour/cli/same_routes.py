"""For `polytour verify`: whether a result has the loads, times, precedences and ends asked for.

A result holds its own copy of them. Where it says that they came from FILE, they are read again.
"""

from dataclasses import replace
from typing import Any

from polytour.cli import statement as statements
from polytour.cli import times
from polytour.cli.problem import constraints_of
from polytour.cli.request import Request, is_given
from polytour.cli.same_problem import another_problem
from polytour.cli.terminal import with_flag
from polytour.errors import InputError
from polytour.io.file_weights import FileWeights
from polytour.io.ids import id_of
from polytour.io.inputs import Inputs
from polytour.io.statement import Statement
from polytour.problem.constraints.capacity import Capacity
from polytour.problem.constraints.listed import Listed, checked_list, records_of
from polytour.problem.problem import Problem
from polytour.problem.result import Result, stated_keywords

# The parts that are compared, each with the option that gives it, and what a message calls it.
_PARTS = {
    "demands": ("demand", "demands"),
    "capacities": ("demand", "capacities"),
    "windows": ("windows", "windows"),
    "service": ("service", "service times"),
    "travel": ("travel", "travel times"),
    "speed": ("speed", "speed"),
    "max_duration": ("max_duration", "longest duration"),
    "pairs": ("before", "precedences"),
}
_UNSET = {"service": 0, "speed": 1}


def check_routes(
    request: Request, inputs: Inputs, file_weights: FileWeights, result: Result
) -> Listed:
    """Returns the result's constraints, checked. `inputs` are read as the result says."""
    options = inputs.options
    is_stated = request.as_stated or (options.as_stated and not options.from_python)
    is_given_any = any(is_given(getattr(request, option)) for option, _ in _PARTS.values())
    has_any = result._problem.listed or result._route_ends or options.named_columns
    if not (is_stated or is_given_any or has_any or request.open or request.end):
        return ()
    try:
        problem = Problem.of(file_weights.weights, **stated_keywords(result))
        problem = (problem if problem.has_lengths else problem.without_lengths()).checked()
    except InputError:
        return ()  # The checker will say what is wrong with it.
    is_whole = is_stated or request.names_weights
    asked = _statement(request, inputs, problem, is_stated=is_stated)
    if is_stated and asked.depot != result._depot:
        raise another_problem(f"it has another depot than {inputs.cities.name} states")
    if not result.path and (is_whole or request.open or request.end is not None):
        _check_ends(asked, inputs, result)

    own = _parts(problem.listed, problem)
    given = _asked_parts(asked, file_weights, problem)
    for part, (option, words) in _PARTS.items():
        if is_whole or is_given(getattr(request, option)):
            source = f"{inputs.cities.name} states" if is_stated else "the options give"
            _compare(words, own[part], given[part], source)
    if not is_whole:
        _check_named_columns(inputs, file_weights, problem, own)
    return problem.listed


def _statement(request: Request, inputs: Inputs, problem: Problem, *, is_stated: bool) -> Statement:
    stated = inputs.cities.statement
    if not is_stated:
        return statements.of_options(request, inputs, _unused_rows(problem, inputs))
    assert stated is not None
    if stated.lacks_capacity and not (request.capacity or request.as_stated):
        limits = [each.limit for each in problem.listed if isinstance(each, Capacity)]
        if len(limits) == len(stated.demands):
            return replace(stated, capacities=limits)
        raise another_problem(f"it lacks the demands that {inputs.cities.name} states")
    return statements.statement_of(request, inputs)


def _unused_rows(problem: Problem, inputs: Inputs) -> list[int]:
    depot = inputs.options.depot or {}
    if inputs.options.has_hubs and "row" in depot:
        return [depot["row"]]
    return problem.layout.as_route().depot_rows


def _check_ends(asked: Statement, inputs: Inputs, result: Result) -> None:
    def worded(depot: int | None, end: int | None) -> str:
        if depot == end:
            return "where they begin"
        return "at their last stops" if end is None else f"at {id_of(inputs.cities, end)!r}"

    ends = result._route_ends
    own = worded(0, 0) if ends is None else worded(ends.start, ends.end)
    given = worded(*asked.ends) if isinstance(asked.ends, tuple) else worded(0, 0)
    if own != given:
        raise another_problem(f"its routes end {own}, and not {given}")


def _check_named_columns(
    inputs: Inputs, file_weights: FileWeights, problem: Problem, own: dict[str, Any]
) -> None:
    """The result names the columns that it was solved for, and they may have changed since."""
    table, _ = inputs.table
    named = inputs.options.named_columns
    if not named or table.is_matrix:
        return
    unused = _unused_rows(problem, inputs)
    read = Statement()
    read.demands = [statements.demands_in(inputs, each, unused) for each in named.get("demand", ())]
    read.capacities = [0] * len(read.demands)
    if len(named.get("windows", ())) == 2:
        read.windows = times.windows_in(inputs, named["windows"])
    for title in named.get("service", ()):
        read.service = times.service_in(inputs, title, unused)
    given = _asked_parts(read, file_weights, problem)
    for part in "demands", "windows", "service":
        option, words = _PARTS[part]
        if option in named:
            _compare(words, own[part], given[part], f"{table.name} has")


def _asked_parts(asked: Statement, file_weights: FileWeights, problem: Problem) -> dict[str, Any]:
    try:
        listed = checked_list(constraints_of(asked, file_weights), problem.layout)
    except InputError as error:
        raise another_problem(f"on its routes, {with_flag(error)}") from None
    return _parts(listed, problem)


def _parts(listed: Listed, problem: Problem) -> dict[str, Any]:
    """In a form in which the same constraints are equal. None stands for a part that is absent."""
    parts: dict[str, Any] = dict.fromkeys(_PARTS)
    records = records_of(listed)
    loads = [(each["demands"], each["limit"] or 0) for each in records if "demands" in each]
    if loads:
        parts["demands"] = sorted(demands for demands, _ in loads)
        parts["capacities"] = [limit for _, limit in sorted(loads)]
    for record in records:
        parts |= {part: record[part] for part in _PARTS if part in record and part != "demands"}

    if isinstance(parts["service"], list):  # One time for all the stops may be given for each.
        unread = problem.layout.as_route().depot_rows
        distinct = {time for row, time in enumerate(parts["service"]) if row not in unread}
        if len(distinct) == 1:
            parts["service"] = distinct.pop()
    for part, unset in _UNSET.items():
        if parts[part] == unset:
            parts[part] = None
    parts["pairs"] = parts["pairs"] or None
    return parts


def _compare(words: str, own: Any, given: Any, source: str) -> None:
    if own == given:
        return
    if own is None:
        raise another_problem(f"it lacks the {words} that {source}")
    if given is None:
        raise another_problem(f"it has its own {words}, and {source} none")
    if words == "capacities" or not (isinstance(own, list) or isinstance(given, list)):
        own_text, given_text = (str(each).strip("[]") for each in (own, given))
        raise another_problem(f"it has the {words} {own_text}, but {source} {given_text}")
    raise another_problem(f"it has other {words} than {source}")
