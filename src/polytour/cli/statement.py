"""From the options for loads, times and precedences, or from the file itself, to a `Statement`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from polytour.cli import times
from polytour.cli.request import Request
from polytour.errors import InputError
from polytour.io import quantities
from polytour.io.dataset import Dataset
from polytour.io.ids import id_of, row_of, rows_with
from polytour.io.inputs import Inputs
from polytour.io.precedences import read_precedences
from polytour.io.statement import Statement
from polytour.runtime.array_types import Array


def statement_of(request: Request, inputs: Inputs) -> Statement:
    if inputs.cities.statement is not None:
        return _as_stated(request, inputs, inputs.cities.statement)
    ends = {"start": request.start, "end": request.end}
    unused = [row_of(inputs.cities, city, end) for end, city in ends.items() if city is not None]
    depot = inputs.options.depot or {}
    return of_options(request, inputs, [depot["row"], *unused] if "row" in depot else unused)


def of_options(request: Request, inputs: Inputs, unused: list[int]) -> Statement:
    """The `unused` rows have no demand and no service time, so those cells may be empty."""
    statement = Statement(depot=(inputs.options.depot or {}).get("row"), is_open=request.open)
    if request.end is not None and not request.path:
        statement.end = row_of(inputs.cities, request.end, "end")
    statement.demands = [demands_in(inputs, column, unused) for column in request.demand]
    statement.capacities = request.capacities
    times.add_times(statement, request, inputs, unused)
    _note_unused_cells(inputs, [*request.demand, request.service_column], unused)
    if request.before is not None:
        statement.before = precedences_in(request.before, request, inputs)
    return statement


def demands_in(inputs: Inputs, name: str, unused: list[int]) -> Array:
    table, rows = inputs.table
    column = inputs.column("demand", name)
    return quantities.amounts(table, column, inputs.options.decimal, unused=rows[unused].tolist())[
        rows
    ]


def precedences_in(file: str, request: Request, inputs: Inputs) -> Array:
    dataset = inputs.cities
    lines = read_precedences(file, request.encoding, set(dataset.labels or ()))
    ids = [city for line in lines for city in line.cells[:2]]
    return np.array(rows_with(dataset, ids, file), dtype=np.int64).reshape(-1, 2)


def _note_unused_cells(inputs: Inputs, titles: list[str | None], unused: list[int]) -> None:
    """The first job of a path may well have a duration, and the user may expect it to count."""
    for title in filter(None, titles):
        table, rows = inputs.table
        cells = table.texts(inputs.column("demand", title))
        for row in dict.fromkeys(unused):
            if re.search("[1-9]", cells[rows[row]]):
                inputs.notes.append(
                    f"ignored {title} {cells[rows[row]]} of {id_of(inputs.cities, row)!r}, since "
                    "a depot or a fixed end has no demand and takes no time"
                )


def _as_stated(request: Request, inputs: Inputs, stated: Statement) -> Statement:
    name = inputs.cities.name
    if request.capacity and not stated.lacks_capacity:
        has = "its own capacity" if stated.demands else "no demands"
        raise InputError(f"{name}: states {has}, so --as-stated takes no --capacity")
    if stated.lacks_capacity and len(request.capacity) != len(stated.demands):
        each = " for each" if len(stated.demands) > 1 else ""
        raise InputError(f"{name}: has demands, but no capacity; give --capacity Q{each}")
    if stated.lacks_capacity:
        return replace(stated, capacities=request.capacities)
    return stated


def fleet_of(request: Request, dataset: Dataset) -> dict[str, Any]:
    """The keywords for the number of cycles. The options go before what a file states."""
    stated = dataset.statement
    if stated is None or request.max_cycles is not None or request.cycles is not None:
        return {"max_cycles": request.most_cycles, "cycles": request.exact_cycles}
    return {"max_cycles": stated.max_cycles, "cycles": stated.cycles}
