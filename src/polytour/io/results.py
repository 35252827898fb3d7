"""The JSON result file. Every later release must go on reading each of its formats.

Each format has the keys of the one before. A higher number marks a result that an older reader
would hold to other rules than it was found under, or could not check, so that such a reader refuses
it.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Source, Text
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.listed import from_records, records_of
from polytour.problem.problem import KINDS, NO_WEIGHTS, Problem
from polytour.problem.result import Result, result_for, result_without_cover
from polytour.problem.time_wording import UNITS
from polytour.runtime.array_types import Array

FORMATS = (1, 2, 3, 4, 5)
MAX_STORED_IDS = 100_000  # more would take noticeable time and space
_FIRST_METRICS = (None, "l1", "linf", "l2")
_FORMAT_2_MODELS = (None, "tunnels", "arcs")  # of certificates
_FORMAT_3_KEYS = ("partial", "stand_ins", "directed")  # of certificates

_STORED_KEYS = [key for kind in KINDS for key in kind.stored]
PROBLEM_KEYS = ("shortest", *(each.key for each in _STORED_KEYS), "route_ends", "constraints")
_WEIGHTS = ("metric", "facets", "tunnels", "matrix", "costs", "arcs")  # the options that give them
# The options that are not text.
_TYPES = {
    "facets": list,
    "hub_coordinates": list,
    "columns": list,
    "hub_names": list,
    "return_costs": list,
    "matrix": bool,
    "costs": bool,
    "across": bool,
    "depot": dict,
    "from_python": bool,
    "ids": list,
    "as_stated": bool,
    "named_columns": dict,
}


@dataclass(frozen=True)
class Options:
    """All that turns the input file into the weights again."""

    metric: str | None = None
    tunnels: str | None = None
    facets: list[list[float]] | None = None
    hub_coordinates: list[list[float]] | None = None
    columns: list[str] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    id: str | None = None
    hub_names: list[str] | None = None
    matrix: bool = False
    costs: bool = False
    across: bool = False  # the cities are all on one line
    return_costs: list[list[float | None]] | None = None
    depot: dict[str, Any] | None = None  # its "row", its "hub", or the costs "leave" and "back"
    arcs: str | None = None
    from_python: bool = False  # the data came from no file, so nothing says how to read one
    ids: Sequence[str | int] | None = None  # of the rows
    as_stated: bool = False  # the file is read with the whole problem that it states
    named_columns: dict[str, list[str]] | None = None  # by --demand, --windows and --service
    time_unit: str | None = None

    @property
    def reserved(self) -> list[tuple[str, str]]:
        """Each of those options, with each column that it names."""
        named = self.named_columns or {}
        return [(option, title) for option, titles in named.items() for title in titles]

    @property
    def has_hubs(self) -> bool:
        return self.costs or self.hub_coordinates is not None

    def contradiction(self, result: Result) -> str | None:
        """Which of these, if any, cannot all describe one problem."""
        weights = [key for key in _WEIGHTS if getattr(self, key) not in (None, False)]
        if not weights:
            return f"gives its weights by none of {', '.join(_WEIGHTS)}"
        if len(weights) > 1:
            return f"gives its weights by {' and by '.join(weights)}"
        can_measure_hubs = weights[0] in ("metric", "facets") and self.metric != "tsplib"
        if self.hub_coordinates is not None and not can_measure_hubs:
            return f"has hub_coordinates, which do not go with {self.metric or weights[0]}"
        if self.return_costs is not None and not self.costs:
            return "has return_costs, but no costs"
        if self.has_hubs and result.hubs is None:
            return "names no hubs for its trips"
        if not self.has_hubs and result.hubs is not None:
            return "names hubs for its trips, but its problem has none"
        depots = [["row"], ["hub"]] if self.has_hubs else [["row"]]
        if self.costs:
            depots.append(["leave", "back"])
        if self.depot is not None and list(self.depot) not in depots:
            return "must give its depot as one row, or with hubs as one hub"
        return None


def to_json(result: Result, options: Options) -> str:
    return json.dumps(to_record(result, options)) + "\n"


def to_record(result: Result, options: Options, *, with_cycles: bool = True) -> dict[str, Any]:
    record = {
        "format": _format(result, options),
        "status": result.status,
        "weight": result.weight,
        "bound": result.bound,
        "gap": result.gap,
        **_problem_record(result._problem),
        "initial_weight": result._initial_weight,
        **vars(options),
        "prices": result.prices.tolist(),
        "price_residuals": result._price_residuals.tolist(),
    }
    if with_cycles:
        record["cycles"] = [cycle.tolist() for cycle in result.cycles]
        record["hubs"] = None if result.hubs is None else result.hubs.tolist()
    if result._has_no_cover:
        record |= {"weight": None, "bound": None, "gap": None, "error": result._no_cover}
    if result.certificate is not None:
        record["certificate"] = result.certificate
    return record


def from_json(source: Source) -> tuple[Result, Options]:
    try:
        values = json.loads(source.data[:].decode(Text(source, None).encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: is not a whole JSON result: {error}") from None
    return from_record(source.name, values)


def from_record(name: str, values: Any) -> tuple[Result, Options]:
    """Checks the file's form only. Whether its contents are true is for `verify` to say."""
    record = _Record(name, values)
    cycles = [record.array(cycle, "cycles", int) for cycle in record.get("cycles", list)]
    options = record.options()
    if record.values.get("status") == "infeasible" and not cycles:
        return _without_cover(record, options), options
    hubs = record.values.get("hubs")
    result = result_for(
        record.problem(options),
        status=record.get("status", str),
        weight=record.get("weight", int, float),
        bound=record.get("bound", int, float),
        gap=record.get("gap", int, float),
        order=np.concatenate(cycles) if cycles else np.empty(0, dtype=int),
        cycles=cycles,
        prices=record.array(record.values.get("prices"), "prices", float),
        hubs=None if hubs is None else record.array(hubs, "hubs", int),
        certificate=record.get("certificate", dict, None),
        _labels=record.ids(options, cycles),
        _price_residuals=record.array(
            record.values.get("price_residuals"), "price_residuals", float
        ),
    )
    return result, options


def _without_cover(record: "_Record", options: Options) -> Result:
    return result_without_cover(
        record.problem(options),
        record.get("error", str),
        hubs=np.empty(0, dtype=np.int64) if options.has_hubs else None,
        certificate=record.get("certificate", dict),
        _labels=record.ids(options, []),
    )


class _Record:
    """The keys of a result file, each checked for its type as it is taken."""

    def __init__(self, name: str, values: Any) -> None:
        self._name = name
        if not isinstance(values, dict) or "format" not in values:
            raise InputError(f"{self._name}: is not a polytour result: it has no 'format'")
        if values["format"] not in FORMATS:
            raise InputError(
                f"{self._name}: has format {values['format']!r}; "
                f"this release reads 1 to {FORMATS[-1]}"
            )
        self.values = values

    def get(self, key: str, *types: type | None) -> Any:
        """None among the types lets the key be null or missing."""
        value = self.values.get(key)
        own_type = None if value is None else type(value)
        if own_type not in types:
            raise InputError(f"{self._name}: {key!r} is missing or of the wrong type")
        return value

    def array(self, values: Any, key: str, kind: type) -> Array:
        error = InputError(f"{self._name}: {key!r} must hold lists of {kind.__name__}s")
        if not isinstance(values, list) or not set(map(type, values)) <= {int, kind}:
            raise error
        try:
            return np.array(values, dtype=kind)
        except OverflowError:
            raise error from None

    def options(self) -> Options:
        given = {}
        for field in fields(Options):
            value = self.get(field.name, _TYPES.get(field.name, str), None)
            if value is not None:
                given[field.name] = value
        for titles in given.get("named_columns", {}).values():
            if not isinstance(titles, list) or not set(map(type, titles)) <= {str}:
                raise InputError(f"{self._name}: 'named_columns' must hold lists of names")
        if given.get("time_unit", "s") not in UNITS:
            raise InputError(f"{self._name}: 'time_unit' must be one of {', '.join(UNITS)}")
        return Options(**given)

    def ids(self, options: Options, cycles: list[Array]) -> Sequence[str | int] | None:
        """None unless they name every row, since nothing that is proved rests on them."""
        ids = options.ids
        if ids is None or not set(map(type, ids)) <= {str, int}:
            return None
        are_enough = all(cycle.max(initial=0) < len(ids) for cycle in cycles)
        return ids if are_enough else None

    def problem(self, options: Options) -> Problem:
        keywords = {each.keyword: self.get(each.key, *each.types) for each in _STORED_KEYS}
        if options.depot and not options.has_hubs:  # with hubs, it is part of the weights
            keywords["depot"] = options.depot.get("row")
            if isinstance(keywords["depot"], list):  # which would pass for a start and an end
                raise InputError(f"{self._name}: 'depot' must hold one row")
        route_ends = self.get("route_ends", list, None)
        if route_ends is not None:
            keywords["depot"] = self._route_ends(route_ends, keywords.get("depot"))
        listed = from_records(self.get("constraints", list, None) or [])
        if listed is None:
            raise InputError(f"{self._name}: 'constraints' holds something that is no constraint")
        keywords["constraints"] = listed
        shortest = bool(self.get("shortest", bool, None))
        return Problem.of(NO_WEIGHTS, shortest=shortest, **keywords)

    def _route_ends(self, ends: list[Any], depot: Any) -> tuple[int, int | None]:
        is_pair = len(ends) == 2 and type(ends[0]) is int and type(ends[1]) in (int, type(None))
        if not is_pair or ends[0] != depot or ends[0] == ends[1]:
            raise InputError(
                f"{self._name}: 'route_ends' must be the depot, and another row or null"
            )
        return ends[0], ends[1]


def _problem_record(problem: Problem) -> dict[str, Any]:
    keywords = problem.keywords()
    record = {"shortest": keywords["shortest"]}
    for each in _STORED_KEYS:
        value = keywords[each.keyword]
        is_sequence = isinstance(value, tuple | np.ndarray)
        record[each.key] = np.asarray(value).tolist() if is_sequence else value
    if problem.get(Depot).is_pair:
        record["route_ends"] = list(keywords["depot"])
    if problem.listed:
        record["constraints"] = records_of(problem.listed)
    return record


def _format(result: Result, options: Options) -> int:
    """The lowest whose readers judge this result rightly."""
    of_constraints = max(constraint.format for constraint in result._problem.constraints)
    of_sense = 2 if result.shortest and result.hubs is None else 1
    return max(of_constraints, of_sense, _format_of_options(options), _format_of_proof(result))


def _format_of_options(options: Options) -> int:
    if options.as_stated or options.time_unit:
        return 5
    if "leave" in (options.depot or {}):
        return 4
    if options.arcs is not None:
        return 3
    if options.matrix or options.costs or options.across or options.depot:
        return 2
    return 1 if options.metric in _FIRST_METRICS else 2


def _format_of_proof(result: Result) -> int:
    """A result that was loaded may have an older one. Format 1 passes over it, for the prices."""
    proof = result.certificate or {}
    if "format" in proof:
        return 5
    has_new_model = proof.get("model") not in _FORMAT_2_MODELS
    has_new_key = any(key in proof for key in _FORMAT_3_KEYS)
    has_new_row = any(row[0] == "dominoes" for row in proof.get("rows", ()))
    return 3 if has_new_model or has_new_key or has_new_row else 1
