"""Whether a result answers the question that the user says was asked."""

from dataclasses import replace
from typing import Any

import numpy as np

from polytour.errors import InputError, InvalidResult
from polytour.problem.arguments import check_flag
from polytour.problem.cities import labels_of
from polytour.problem.constraints.base import RouteConstraint
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.fixed_arcs import checked_arcs, distinct_arcs
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.constraints.listed import checked_list, listed_in
from polytour.problem.problem import KEYWORDS, Problem
from polytour.problem.weights import Hubs
from polytour.runtime.run import whole_number

Keywords = dict[str, Any]

_OF_LENGTHS = tuple(Lengths().keywords())
# These say how a problem was solved, so that one set of keywords can serve `solve` and `verify`.
_OF_EFFORT = (
    "initial",
    "previous",
    "gap",
    "certify",
    "method",
    "time_limit",
    "progress",
    "threads",
)
_SHOWN_ARCS = 8


def check_keywords(given: Keywords) -> None:
    for name, value in given.items():
        if name not in KEYWORDS and name not in _OF_EFFORT:
            raise InputError(f"{name}: is no keyword of verify; choose from {', '.join(KEYWORDS)}")
        if name in ("shortest", "path", "balanced"):
            check_flag(value, name)
        is_pair = name == "depot" and Depot(value).is_pair
        if name in ("start", "end", "tours", "depot") and value is not None and not is_pair:
            whole_number(value, name, 0)


def check_question(problem: Problem, given: Keywords, symmetric: bool) -> None:
    """Only the keywords that are given are compared with the problem that a result answers."""
    if not problem.has_lengths:
        _check_impossible_lengths(problem, given)
        problem = problem.without_lengths()
        given = {name: value for name, value in given.items() if name not in _OF_LENGTHS}
    for name, own in problem.keywords().items():
        if name not in given or name in _OF_LENGTHS:
            continue
        if name == "fixed":
            _check_fixed_arcs(problem, given[name], symmetric)
        elif name == "constraints":
            _check_constraints(problem, given[name])
        elif name == "depot" and Depot(given[name]).is_pair:
            _check_ends(problem, given[name])
        elif given[name] != own and not _says_the_same(problem, name, given[name]):
            raise _another_problem({name: own}, {name: given[name]})

    of_lengths = {name: given[name] for name in _OF_LENGTHS if name in given}
    if of_lengths and not _allow_the_same_lengths(problem, of_lengths):
        raise _another_problem(_own_lengths(problem, of_lengths), of_lengths)


def _says_the_same(problem: Problem, name: str, value: Any) -> bool:
    """For a keyword whose value is not the problem's own."""
    layout = problem.layout
    if name == "shortest":
        return isinstance(problem.weights, Hubs)  # which always are
    if name == "tours" and value == 1:
        is_cycles = layout.ends is None and not layout.has_depot
        return is_cycles and layout.tours == 1 and layout.lengths.most == 1
    return False


def _check_ends(problem: Problem, pair: Any) -> None:
    rows = problem.layout.rows
    if Depot(pair).ends(rows, has_hubs=False) != problem.get(Depot).ends(rows, has_hubs=False):
        raise _another_problem({"depot": problem.get(Depot).depot}, {"depot": tuple(pair)})


def _check_constraints(problem: Problem, constraints: Any) -> None:
    """Their order does not count, and nor do the numbers that are not read."""
    labels = labels_of(problem.weights)
    given = tuple(each.in_rows(labels) for each in listed_in(constraints))
    own = list(problem.listed)
    for asked in checked_list(given, problem.layout):
        differences = [_differences(asked, each) for each in own]
        if [] in differences:
            del own[differences.index([])]
            continue
        closest = min((names for names in differences if names is not None), key=len, default=None)
        has = f"no such {asked.name}"
        if closest is not None:
            has = f"a {asked.name} that differs in {' and '.join(closest)} from the one asked"
        raise InvalidResult(f"result: answers another problem: it has {has}")
    if own:
        raise InvalidResult(
            f"result: answers another problem: it has a {own[0].name} that was not asked"
        )


def _differences(one: RouteConstraint, other: RouteConstraint) -> list[str] | None:
    """The fields in which they differ. None if they are of different kinds."""
    if type(one) is not type(other):
        return None
    theirs = other.keywords()
    return [name for name, own in one.keywords().items() if not np.array_equal(own, theirs[name])]


def _check_fixed_arcs(problem: Problem, pairs: Any, symmetric: bool) -> None:
    rows = problem.layout.rows
    given = distinct_arcs(checked_arcs(pairs, rows), symmetric)
    own = distinct_arcs(checked_arcs(problem.keywords()["fixed"], rows), symmetric)
    if not np.array_equal(given, own):
        raise _another_problem(
            {"fixed": own[:_SHOWN_ARCS].tolist()}, {"fixed": given[:_SHOWN_ARCS].tolist()}
        )


def _allow_the_same_lengths(problem: Problem, given: Keywords) -> bool:
    """Different keywords can allow the same covers, as `max_cycles=None` and a large number do."""
    limits = problem.layout.lengths
    if problem.layout.ends is not None or problem.keywords()["tours"] is not None:
        return all(_is_default(name, value, limits.min_length) for name, value in given.items())

    implied: Keywords = {}
    if given.get("cycles") is not None:
        implied["max_cycles"] = None
    if given.get("balanced"):
        implied["cycles"] = limits.most
    gives_only_most = "max_cycles" in given and "cycles" not in given and "balanced" not in given
    if gives_only_most and limits.fewest > 1:
        implied["cycles"] = None  # at most so many is another question than exactly so many
    other = replace(problem.get(Lengths), **(implied | given))
    try:
        return other.limits(limits.count, limits.has_depot).classes == limits.classes
    except InputError:
        return False


def _check_impossible_lengths(problem: Problem, given: Keywords) -> None:
    """All limits that leave no cover allow the same, so these are compared as they are stated."""
    of_lengths = {name: given[name] for name in _OF_LENGTHS if name in given}
    implied: Keywords = {} if given.get("cycles") is None else {"max_cycles": None}
    own = problem.get(Lengths)
    other = replace(own, **(implied | of_lengths)).filled_in(
        problem.without_lengths().layout.lengths
    )
    if other.keywords() != own.keywords():
        raise _another_problem(_own_lengths(problem, of_lengths), of_lengths)


def _is_default(name: str, value: Any, min_length: int) -> bool:
    if np.ndim(value) > 0:
        return False
    return value == getattr(Lengths(), name) or (name == "min_length" and value == min_length)


def _own_lengths(problem: Problem, given: Keywords) -> Keywords:
    """Those that say something, or that the user has given."""
    own = {}
    for name, value in problem.get(Lengths).keywords().items():
        if name != "balanced" and (value is not None or name in given):
            own[name] = list(value) if isinstance(value, tuple) else value
    return own


def _another_problem(own: Keywords, given: Keywords) -> InvalidResult:
    return InvalidResult(
        f"result: answers another problem: it has {_listed(own)}, but {_listed(given)} was asked"
    )


def _listed(keywords: Keywords) -> str:
    return ", ".join(f"{name}={value}" for name, value in keywords.items())
