"""For `polytour verify`: whether a stored result answers the problem that the options state."""

from dataclasses import replace
from typing import Any

import numpy as np

from polytour.cli.goal import ends_of, fixed_pairs
from polytour.cli.ids import depot_name, row_of
from polytour.cli.inputs import read_inputs
from polytour.cli.problem import Problem
from polytour.cli.request import Request
from polytour.errors import InvalidResult
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.result import Result

_OF_READING = ("id", "decimal", "encoding", "sheet")
# The stored options that say what the weights are, and the command's options that set them.
_OF_WEIGHTS = {
    key: key for key in ("metric", "facets", "tunnels", "matrix", "arcs", "costs", "return_costs")
} | {"hub_coordinates": "hubs"}


def check_weights(request: Request, dataset: Dataset, stored: Options) -> None:
    """Read the file as the options say, and compare that with the result's own reading of it."""
    if not (
        request.names_weights
        or any(getattr(request, key) for key in (*_OF_READING, "columns", "hubs", "return_costs"))
    ):
        return
    for flag in ("tunnels", "matrix", "arcs", "costs") if request.names_weights else ():
        _compare(flag, getattr(stored, flag), getattr(request, flag))
    filled: dict[str, Any] = {
        key: getattr(request, key) or getattr(stored, key) for key in _OF_READING
    }
    filled["columns"] = request.columns or ",".join(map(str, stored.columns or ())) or None
    if not request.names_weights:  # facets need no metric, but any will do for reading the file
        filled |= {key: getattr(stored, key) for key in ("tunnels", "matrix", "arcs", "costs")}
        filled["metric"] = stored.metric or "l1"
    inputs = read_inputs(replace(request, depot=None, **filled), request.files[0])
    for key, flag in _OF_WEIGHTS.items():
        if request.names_weights or getattr(request, flag):
            _compare(flag, getattr(stored, key), getattr(inputs.options, key))
    given, own = inputs.cities.numbers, dataset.numbers
    is_same = given.shape == own.shape and (
        np.array_equal(given, own, True) if isinstance(own, np.ndarray) else not (given != own).nnz
    )
    if not is_same:
        raise InvalidResult(
            "result: answers another problem: it reads other numbers from the file, with the "
            f"columns {', '.join(dataset.columns)}"
        )


def keywords(
    request: Request, dataset: Dataset, stored: Options, problem: Problem, result: Result
) -> dict[str, Any]:
    """What the library's `verify` should compare. The depot is compared here, by its name."""
    is_whole, own = request.names_weights, depot_name(dataset, stored)
    is_row = (
        request.depot is not None
        and "row" in (stored.depot or ())
        and request.depot not in (stored.hub_names or ())
    )
    if (is_whole or request.depot is not None) and not (
        is_row and {"row": row_of(dataset, str(request.depot), "depot")} == stored.depot
    ):
        _compare("depot", own, request.depot)

    asked = {
        key: getattr(request, key)
        for key in ("shortest", "path", "tours", "min_length", "max_length", "balanced")
    }
    asked["cycles"] = request.exact_cycles
    if request.path or (result.path and not is_whole):  # for cycles, --start only turns the order
        asked["start"], asked["end"] = ends_of(request, dataset)
    if not is_whole:
        asked = {
            key: value for key, value in asked.items() if value is not None and value is not False
        }
    if is_whole or request.max_cycles is not None:
        asked["max_cycles"] = request.most_cycles
    if is_whole or request.fixed is not None:
        asked["fixed"] = problem.cities_of(
            np.array(fixed_pairs(request, dataset), dtype=np.int64).reshape(-1, 2)
        )
    elif dataset.fixed and (result._fixed or [])[: len(dataset.fixed)] != dataset.fixed:
        raise InvalidResult("result: answers another problem: it lacks the file's fixed edges")
    return asked


def _compare(flag: str, own: object, given: object) -> None:
    def said(value: object) -> str:
        option = "--" + flag.replace("_", "-")
        return (
            f"{option} {value}" if isinstance(value, str) else option if value else f"no {option}"
        )

    if own != given:
        found = (
            f"it has {said(own)}, but {said(given)} was asked"
            if said(own) != said(given)
            else f"it has other {said(own)}"
        )
        raise InvalidResult(f"result: answers another problem: {found}")
