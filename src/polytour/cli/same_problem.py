"""For `polytour verify`: whether a stored result answers the problem that the options state.

Options that name the weights state the whole problem, so one that is left out has its default.
Otherwise only the options that are given are compared.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from polytour.cli.inputs import read_inputs
from polytour.cli.problem import ends_of, fixed_pairs
from polytour.cli.request import Request, flag_of, is_given
from polytour.cli.statement import fleet_of
from polytour.errors import InvalidResult
from polytour.io.dataset import Dataset
from polytour.io.file_weights import FileWeights, in_stored_order
from polytour.io.ids import depot_is_row, depot_name, row_of
from polytour.io.results import Options
from polytour.io.statement import Rounding
from polytour.problem.constraints.fixed_arcs import FixedArcs
from polytour.problem.result import Result

_READING_OPTIONS = ("id", "decimal", "encoding", "sheet")
_CONTENT_OPTIONS = ("tunnels", "matrix", "arcs", "costs")  # say what FILE holds, if not points
# The stored options that say what the weights are, and the command's options that set them.
_WEIGHT_OPTIONS = {
    "metric": "metric",
    "facets": "facets",
    "tunnels": "tunnels",
    "matrix": "matrix",
    "arcs": "arcs",
    "costs": "costs",
    "return_costs": "return_costs",
    "hub_coordinates": "hubs",
}


def with_reading_options(request: Request, stored: Options) -> Options:
    """A result that was found on data in memory leaves it to the user how FILE is read."""
    if stored.time_unit is not None and request.time_unit is not None:
        _compare("time_unit", stored.time_unit, str(request.time_unit))
    if request.as_stated and stored.metric is not None:
        stored = replace(stored, as_stated=True)
    if request.time_unit is not None and stored.time_unit is None:
        stored = replace(stored, time_unit=str(request.time_unit))
    if not stored.from_python:
        return stored
    changes = {option: getattr(request, option) for option in _READING_OPTIONS}
    changes["named_columns"] = request.named_columns
    if request.stops is not None:
        changes["id"] = None
    if request.columns is not None:
        changes["columns"] = request.columns.split(",")
    if (stored.matrix or stored.arcs) and (request.matrix or request.arcs):
        changes["matrix"] = request.matrix
        changes["arcs"] = None if request.arcs is None else str(request.arcs)
    return replace(stored, **changes)


def check_weights(request: Request, dataset: Dataset, stored: Options) -> None:
    """Read the file as the options say, and compare that with how the result reads it."""
    if not _bears_on_weights(request):
        return
    if request.names_weights:
        for option in _CONTENT_OPTIONS:
            _compare(option, getattr(stored, option), getattr(request, option))

    inputs = read_inputs(_completed(request, stored), request.files[0])
    for key, option in _WEIGHT_OPTIONS.items():
        if request.names_weights or getattr(request, option):
            _compare(option, getattr(stored, key), getattr(inputs.options, key))
    if _rounding(inputs.cities, inputs.options) != _rounding(dataset, stored):
        raise another_problem("it rounds the distances in another way")
    if not _same_numbers(in_stored_order(inputs.cities, stored).numbers, dataset.numbers):
        raise another_problem(
            f"it reads other numbers from the file, with the columns {', '.join(dataset.columns)}"
        )


def check_depot(request: Request, dataset: Dataset, stored: Options) -> None:
    """The depot is compared here, by its name, since the library knows no ids or names of hubs."""
    given = request.depot
    if (request.as_stated and stored.as_stated) or (given is None and not request.names_weights):
        return
    if given is not None and depot_is_row(stored) and given not in (stored.hub_names or ()):
        # One row may be spelt in several ways, such as 7 and 007.
        row = row_of(dataset, given, "depot")
        if stored.depot == {"row": row}:
            return
    _compare("depot", depot_name(dataset, stored), given)


def verify_keywords(
    request: Request, dataset: Dataset, file_weights: FileWeights, result: Result
) -> dict[str, Any]:
    """What the library's `verify` should compare with the result."""
    is_whole = request.names_weights
    keywords: dict[str, Any] = {
        "shortest": request.is_shortest,
        "path": request.path,
        "tours": request.tours,
        "min_length": request.min_length,
        "max_length": request.max_length,
        "balanced": request.balanced,
        "cycles": request.exact_cycles,
    }
    # For cycles, --start only turns the order, and is no part of the problem.
    if request.path or (result.path and not is_whole):
        keywords["start"], keywords["end"] = ends_of(request, dataset)
    if not is_whole:
        keywords = {name: value for name, value in keywords.items() if is_given(value)}

    if is_whole or request.max_cycles is not None:
        keywords["max_cycles"] = request.most_cycles
    if request.as_stated:
        keywords |= fleet_of(request, dataset)
    if is_whole or request.fixed is not None:
        rows = np.array(fixed_pairs(request, dataset), dtype=np.int64).reshape(-1, 2)
        keywords["fixed"] = file_weights.cities_of(rows)
    else:
        _check_fixed_edges_of_file(dataset, result)
    return keywords


def _bears_on_weights(request: Request) -> bool:
    options = (*_READING_OPTIONS, "columns", "hubs", "return_costs")
    return request.names_weights or any(getattr(request, option) for option in options)


def _completed(request: Request, stored: Options) -> Request:
    """The request, with the stored options for what it leaves open about reading the file."""
    changes: dict[str, Any] = {"depot": None, "time_unit": request.time_unit or stored.time_unit}
    for option in _READING_OPTIONS:
        changes[option] = getattr(request, option) or getattr(stored, option)
    if request.stops is not None:  # They have no bearing on the weights.
        changes |= {"stops": None, "id": stored.id}
    if not request.columns:
        stored_columns = ",".join(str(column) for column in stored.columns or ())
        changes["columns"] = stored_columns or None
    if not request.names_weights:
        for option in _CONTENT_OPTIONS:
            changes[option] = getattr(stored, option)
        changes["as_stated"] = stored.as_stated
        # Facets need no metric, but any will do for reading the file.
        changes["metric"] = stored.metric or "l1"
    return replace(request, **changes)


def _rounding(dataset: Dataset, options: Options) -> Rounding | None:
    stated = dataset.statement
    return stated.rounding if stated is not None and options.metric == "tsplib" else None


def _same_numbers(given: Any, stored: Any) -> bool:
    """Both are arrays, or both are sparse matrices."""
    if given.shape != stored.shape:
        return False
    if isinstance(stored, np.ndarray):
        return np.array_equal(given, stored, equal_nan=True)
    return (given != stored).nnz == 0


def _check_fixed_edges_of_file(dataset: Dataset, result: Result) -> None:
    """A result lists the file's own fixed edges first."""
    stored = result._problem.get(FixedArcs).fixed or []
    if stored[: len(dataset.fixed)] != dataset.fixed:
        raise another_problem("it lacks the file's fixed edges")


def _compare(option: str, stored: object, given: object) -> None:
    if stored == given:
        return
    stored_text = _as_typed(option, stored)
    given_text = _as_typed(option, given)
    if stored_text == given_text:
        raise another_problem(f"it has other {stored_text}")
    raise another_problem(f"it has {stored_text}, but {given_text} was asked")


def _as_typed(option: str, value: object) -> str:
    flag = flag_of(option)
    if isinstance(value, str):
        return f"{flag} {value}"
    return flag if value else f"no {flag}"


def another_problem(difference: str) -> InvalidResult:
    return InvalidResult(f"result: answers another problem: {difference}")
