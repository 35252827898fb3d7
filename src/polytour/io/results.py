"""The JSON result file. Every later release must go on reading each of its formats.

Each format has the keys of the one before. A higher number marks a result that an older reader
would hold to other rules than it was found under, or could not check, so that such a reader refuses
it.
"""

import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text, load
from polytour.problem.result import Result
from polytour.runtime.array_types import Array

FORMATS = (1, 2, 3)
_FORMAT_2_MODELS = (None, "tunnels", "arcs")  # of certificates
_PLAIN = ("status", "weight", "bound", "gap")
_CONSTRAINTS = ("max_cycles", "min_length", "path", "start", "end", "shortest")
_FIRST_METRICS = (None, "l1", "linf", "l2")


@dataclass(frozen=True)
class Options:
    """All that turns the input file into an instance again."""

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
    depot: dict[str, int] | None = None  # its "row" or its "hub"
    arcs: str | None = None

    @property
    def has_hubs(self) -> bool:
        return self.costs or self.hub_coordinates is not None

    def contradiction(self, result: Result) -> str | None:
        """Which of these, if any, cannot all describe one problem."""
        weights = [key for key in _WEIGHTS if getattr(self, key) not in (None, False)]
        if len(weights) != 1:
            return (
                "gives its weights by "
                f"{' and by '.join(weights) or 'none of ' + ', '.join(_WEIGHTS)}"
            )
        if self.hub_coordinates is not None and (
            weights[0] not in ("metric", "facets") or self.metric == "tsplib"
        ):
            return f"has hub_coordinates, which do not go with {self.metric or weights[0]}"
        if self.return_costs is not None and not self.costs:
            return "has return_costs, but no costs"
        if self.has_hubs != (result.hubs is not None):
            return (
                "names no hubs for its trips"
                if self.has_hubs
                else "names hubs for its trips, but its problem has none"
            )
        if self.depot is not None and [*self.depot] not in [["row"]] + [["hub"]] * self.has_hubs:
            return "must give its depot as one row, or with hubs as one hub"
        return None


_WEIGHTS = ("metric", "facets", "tunnels", "matrix", "costs", "arcs")
_KINDS = {
    **dict.fromkeys(["facets", "hub_coordinates", "columns", "hub_names", "return_costs"], list),
    **dict.fromkeys(["matrix", "costs", "across"], bool),
    "depot": dict,
}


def to_json(result: Result, options: Options) -> str:
    return json.dumps(to_record(result, options)) + "\n"


def to_record(result: Result, options: Options) -> dict[str, Any]:
    return {
        "format": _format(result, options),
        **{key: getattr(result, key) for key in _PLAIN + _CONSTRAINTS},
        "exact_cycles": result._exactly,
        "tours": result._tours,
        "max_length": result._max_length,
        "fixed": result._fixed,
        "initial_weight": result._initial_weight,
        **vars(options),
        "prices": result.prices.tolist(),
        "price_residuals": result._price_residuals.tolist(),
        "cycles": [cycle.tolist() for cycle in result.cycles],
        "hubs": None if result.hubs is None else result.hubs.tolist(),
        **({} if result.certificate is None else {"certificate": result.certificate}),
    }


def _format(result: Result, options: Options) -> int:
    """The lowest whose readers judge this result rightly."""
    proof = result.certificate or {}
    has_new_proof = (
        proof.get("model") not in _FORMAT_2_MODELS
        or bool({"partial", "stand_ins", "directed"} & proof.keys())
        or any(row[0] == "dominoes" for row in proof.get("rows", ()))
    )
    has_new_rule = any(
        each is not None
        for each in (result._max_length, result._fixed, result._depot, options.arcs)
    )
    if has_new_rule or has_new_proof:
        return 3
    is_second = any([options.matrix, options.costs, options.across, options.depot, result._tours])
    is_second |= options.metric not in _FIRST_METRICS or result._exactly is not None
    return 2 if is_second or (result.shortest and result.hubs is None) else 1


def from_json(path: str) -> tuple[Result, Options]:
    """Checks the file's form only. Whether its contents are true is for `verify` to say."""
    source = load(path)
    try:
        record = json.loads(source.data[:].decode(Text(source, None).encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: is not a whole JSON result: {error}") from None
    if not isinstance(record, dict) or "format" not in record:
        raise InputError(f"{source.name}: is not a polytour result: it has no 'format'")
    if record["format"] not in FORMATS:
        raise InputError(
            f"{source.name}: has format {record['format']!r}; this release reads 1 to {FORMATS[-1]}"
        )

    def get(key: str, *kinds: type | None) -> Any:
        value = record.get(key)
        if (None if value is None else type(value)) not in kinds:
            raise InputError(f"{source.name}: {key!r} is missing or of the wrong type")
        return value

    def array(values: Any, key: str, kind: type) -> Array:
        try:
            if isinstance(values, list) and set(map(type, values)) <= {int, kind}:
                return np.array(values, dtype=kind)
        except OverflowError:
            pass
        raise InputError(f"{source.name}: {key!r} must hold lists of {kind.__name__}s")

    cycles = [array(cycle, "cycles", int) for cycle in get("cycles", list)]
    options = {
        each.name: get(each.name, _KINDS.get(each.name, str), None) for each in fields(Options)
    }
    options = {key: value for key, value in options.items() if value is not None}
    stated = Options(**options)
    result = Result(
        status=get("status", str),
        weight=get("weight", int, float),
        bound=get("bound", int, float),
        gap=get("gap", int, float),
        order=np.concatenate(cycles) if cycles else np.empty(0, dtype=int),
        cycles=cycles,
        prices=array(record.get("prices"), "prices", float),
        hubs=None if record.get("hubs") is None else array(record["hubs"], "hubs", int),
        max_cycles=get("max_cycles", int, None),
        min_length=get("min_length", int),
        path=get("path", bool),
        start=get("start", int, None),
        end=get("end", int, None),
        shortest=bool(get("shortest", bool, None)),
        certificate=get("certificate", dict, None),
        _exactly=get("exact_cycles", int, list, None),
        _tours=get("tours", int, None),
        _max_length=get("max_length", int, None),
        _fixed=get("fixed", list, None),
        _depot=stated.depot.get("row") if stated.depot and not stated.has_hubs else None,
        _price_residuals=array(record.get("price_residuals"), "price_residuals", float),
    )
    return result, stated
