"""The JSON result file, format 1. Every later release must go on reading it."""

import json
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.source import Text, load
from polytour.model.arrays import Array
from polytour.model.result import Result

FORMAT = 1
_PLAIN = ("status", "weight", "bound", "gap")
_CONSTRAINTS = ("max_cycles", "min_length", "path", "start", "end")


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


def to_json(result: Result, options: Options) -> str:
    record = {
        "format": FORMAT,
        **{key: getattr(result, key) for key in _PLAIN + _CONSTRAINTS},
        **asdict(options),
        "prices": result.prices.tolist(),
        "price_residuals": result._price_residuals.tolist(),
        "cycles": [cycle.tolist() for cycle in result.cycles],
        "hubs": None if result.hubs is None else result.hubs.tolist(),
    }
    return json.dumps(record) + "\n"


def from_json(path: str) -> tuple[Result, Options]:
    """Checks the file's form only. Whether its contents are true is for `verify` to say."""
    source = load(path)
    try:
        record = json.loads(source.data[:].decode(Text(source, None).encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: is not a whole JSON result: {error}") from None
    if not isinstance(record, dict) or "format" not in record:
        raise InputError(f"{source.name}: is not a polytour result: it has no 'format'")
    if record["format"] != FORMAT:
        raise InputError(
            f"{source.name}: has format {record['format']!r}; this release reads {FORMAT}"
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
    lists = ("facets", "hub_coordinates", "columns")
    options = {f.name: get(f.name, list if f.name in lists else str, None) for f in fields(Options)}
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
        _price_residuals=array(record.get("price_residuals"), "price_residuals", float),
    )
    return result, Options(**options)
