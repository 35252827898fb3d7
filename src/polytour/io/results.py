"""The JSON result file. Every later release must go on reading each of its formats.

Format 2 has the keys of format 1. It marks a result that a reader of format 1 would hold to other
rules than it was found under, so that such a reader refuses it.
"""

import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text, load
from polytour.problem.result import Result
from polytour.runtime.array_types import Array

FORMATS = (1, 2)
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


_KINDS = {
    **dict.fromkeys(["facets", "hub_coordinates", "columns", "hub_names", "return_costs"], list),
    **dict.fromkeys(["matrix", "costs", "across"], bool),
    "depot": dict,
}


def to_json(result: Result, options: Options) -> str:
    return json.dumps(to_record(result, options)) + "\n"


def to_record(result: Result, options: Options) -> dict[str, Any]:
    is_new = any([options.matrix, options.costs, options.across, options.depot, result._tours])
    is_new |= options.metric not in _FIRST_METRICS or result._exactly is not None
    return {
        "format": 2 if is_new or (result.shortest and result.hubs is None) else 1,
        **{key: getattr(result, key) for key in _PLAIN + _CONSTRAINTS},
        "exact_cycles": result._exactly,
        "tours": result._tours,
        **vars(options),
        "prices": result.prices.tolist(),
        "price_residuals": result._price_residuals.tolist(),
        "cycles": [cycle.tolist() for cycle in result.cycles],
        "hubs": None if result.hubs is None else result.hubs.tolist(),
        **({} if result.certificate is None else {"certificate": result.certificate}),
    }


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
            f"{source.name}: has format {record['format']!r}; this release reads 1 and 2"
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
        _price_residuals=array(record.get("price_residuals"), "price_residuals", float),
    )
    return result, Options(**options)
