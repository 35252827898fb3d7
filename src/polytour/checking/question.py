"""Whether a result answers the question that the user says was asked."""

from dataclasses import replace
from typing import Any

import numpy as np

from polytour.errors import InputError, InvalidResult
from polytour.problem.fixed import distinct_arcs, fixed_arcs
from polytour.problem.goal import check_flag
from polytour.problem.lengths import Lengths
from polytour.problem.result import Result
from polytour.runtime.run import whole_number

_OF_LENGTHS = ("max_cycles", "min_length", "max_length", "cycles", "balanced")
_OTHERS = ("shortest", "path", "start", "end", "tours", "depot", "fixed")
# These say how a problem was solved, so that one set of keywords can serve `solve` and `verify`.
_OF_EFFORT = ("initial", "gap", "certify", "method", "time_limit", "progress", "threads")


def check_keywords(asked: dict[str, Any]) -> None:
    for name in asked.keys() - {*_OF_LENGTHS, *_OTHERS, *_OF_EFFORT}:
        raise InputError(
            f"{name}: is no keyword of verify; choose from {', '.join(_OF_LENGTHS + _OTHERS)}"
        )
    for name in asked.keys() & {"shortest", "path", "balanced"}:
        check_flag(asked[name], name)
    for name in asked.keys() & {"start", "end", "tours", "depot"}:
        if asked[name] is not None:
            whole_number(asked[name], name, 0)


def check_question(
    result: Result, asked: dict[str, Any], lengths: Lengths, rows: int, symmetric: bool
) -> None:
    """Only the keywords that are given are compared.

    `lengths` are those that the result answers.
    """
    is_hubs = result.hubs is not None
    answered = {
        "shortest": asked.get("shortest") if is_hubs else result.shortest,  # hubs always are
        "path": result.path,
        "start": result.start,
        "end": result.end,
        "tours": 1
        if asked.get("tours") == 1
        and lengths.most == 1
        and not (result.path or result._tours or lengths.has_depot)
        else result._tours,
        "depot": result._depot,
    }
    for name in (name for name in answered if name in asked and asked[name] != answered[name]):
        raise _another_problem(f"{name}={answered[name]}", f"{name}={asked[name]}")
    if "fixed" in asked:
        given, own = (
            distinct_arcs(fixed_arcs(each, rows), symmetric)
            for each in (asked["fixed"], result._fixed)
        )
        if not np.array_equal(given, own):
            raise _another_problem(f"fixed={own.tolist()[:8]}", f"fixed={given.tolist()[:8]}")

    stated = {name: asked[name] for name in _OF_LENGTHS if name in asked}
    if stated and not _are_same(result, stated, lengths):
        held = {
            "max_cycles": result.max_cycles,
            "min_length": result.min_length,
            "max_length": result._max_length,
            "cycles": result._exactly,
        }
        shown = {name: value for name, value in held.items() if value is not None or name in stated}
        raise _another_problem(
            *(
                ", ".join(f"{name}={value}" for name, value in each.items())
                for each in (shown, stated)
            )
        )


def _are_same(result: Result, stated: dict[str, Any], lengths: Lengths) -> bool:
    """Different keywords can allow the same covers, as `max_cycles=None` and a large number do."""
    if result.path or result._tours:
        defaults: dict[str, list[Any]] = {
            "max_cycles": [1],
            "min_length": [None, result.min_length],
            "balanced": [False],
        }
        return all(
            np.ndim(value) == 0 and value in defaults.get(name, [None])
            for name, value in stated.items()
        )
    implied: dict[str, Any] = {}
    if stated.get("cycles") is not None:
        implied["max_cycles"] = None
    if stated.get("balanced"):
        implied["cycles"] = lengths.most
    if "max_cycles" in stated and not {"cycles", "balanced"} & stated.keys() and lengths.fewest > 1:
        implied["cycles"] = None  # at most so many is another question than exactly so many
    try:
        other = Lengths.of(
            lengths.count, replace(result._goal, **(implied | stated)), lengths.has_depot
        )
    except InputError:
        return False
    return other.classes == lengths.classes


def _another_problem(answered: str, asked: str) -> InvalidResult:
    return InvalidResult(
        f"result: answers another problem: it has {answered}, but {asked} was asked"
    )
