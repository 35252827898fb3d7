"""From the options that name cities to the goal and the first cover that the library takes."""

import re

import numpy as np

from polytour.cli.ids import depot_name, id_of, row_of, rows_with
from polytour.cli.inputs import Inputs
from polytour.cli.problem import Problem
from polytour.cli.request import Request
from polytour.errors import InputError
from polytour.io.dataset import Dataset
from polytour.io.orders import read_order, read_pairs
from polytour.io.writing import tour_ids
from polytour.problem.arrays import parted
from polytour.problem.goal import Goal
from polytour.runtime.array_types import Array


def goal_of(request: Request, dataset: Dataset, problem: Problem) -> Goal:
    fixed = fixed_pairs(request, dataset)
    if fixed and request.tours is not None:
        raise InputError(f"{dataset.name}: has fixed edges, which disjoint --tours cannot share")
    if problem.depot_row is not None and any(problem.depot_row in pair for pair in fixed):
        raise InputError("fixed: with hubs, only arcs between two stops can be fixed")
    return Goal(
        max_cycles=request.most_cycles,
        min_length=request.min_length,
        path=ends_of(request, dataset) if request.path else None,
        shortest=request.shortest,
        cycles=request.exact_cycles,
        tours=request.tours,
        balanced=request.balanced,
        max_length=request.max_length,
        depot=problem.depot,
        fixed=problem.cities_of(np.array(fixed)) if fixed else None,
    )


def ends_of(request: Request, dataset: Dataset) -> tuple[int | None, int | None]:
    start, end = (
        None if city is None else row_of(dataset, city, name)
        for city, name in ((request.start, "start"), (request.end, "end"))
    )
    return start, end


def fixed_pairs(request: Request, dataset: Dataset) -> list[list[int]]:
    """The file's own, and those of `--fixed`, as rows."""
    if request.fixed is None:
        return dataset.fixed
    pairs = read_pairs(request.fixed, request.encoding, set(dataset.labels or ()))
    rows = rows_with(dataset, [city for pair in pairs for city in pair.cells[:2]], request.fixed)
    return dataset.fixed + [rows[at : at + 2] for at in range(0, len(rows), 2)]


def initial_cover(request: Request, inputs: Inputs, problem: Problem) -> list[Array] | None:
    if request.initial is None:
        return None
    dataset, depot = inputs.cities, depot_name(inputs.cities, inputs.options)
    cycles, kind = read_order(
        request.initial, request.encoding, {*(dataset.labels or ()), depot or ""} - {""}
    )
    is_hub = "hub" in (inputs.options.depot or ())
    names = [city for cycle in cycles for city in cycle]
    is_depot = np.array([is_hub and kind == "ids" and city == depot for city in names], dtype=bool)
    rows = np.full(len(names), -1)
    stops = [city for city, skipped in zip(names, is_depot, strict=True) if not skipped]
    rows[~is_depot] = _rows(stops, kind, dataset, request.initial)

    lengths, asked = [*map(len, cycles)], request.exact_cycles
    if kind == "rows" and len(cycles) == 1 and isinstance(asked, list) and sum(asked) == len(rows):
        lengths = asked  # a .npy file has the cycles one after another
    found = parted(rows, lengths)
    if not inputs.options.has_hubs:
        return found
    # Hubs have no row for it.
    is_start = [(cycle < 0) | (cycle == problem.depot_row) for cycle in found]
    routes = (
        route
        for cycle, starts in zip(found, is_start, strict=True)
        for route in np.split(cycle, np.flatnonzero(starts))
    )
    return [
        problem.cities_of(route[(route >= 0) & (route != problem.depot_row)]) for route in routes
    ]


def _rows(names: list[str], kind: str, dataset: Dataset, file: str) -> list[int]:
    if kind == "ids" or (kind == "nodes" and tour_ids(dataset)):
        return rows_with(dataset, names, file)
    first = int(kind == "nodes")
    for name in names:
        if not (name.isdecimal() and len(name) < 19 and first <= int(name) < dataset.count + first):
            raise InputError(
                f"{file}: has {name[:40]!r}, but the {kind} are {first} to "
                f"{dataset.count + first - 1}"
            )
    return [int(name) - first for name in names]


def with_ids(error: InputError, dataset: Dataset, problem: Problem) -> InputError:
    """The library speaks of rows, but the user knows the cities by their ids."""

    def named(match: re.Match[str]) -> str:
        row = int(problem.rows_of(np.array(int(match[1]))))
        return (
            f"row {row}"
            if not dataset.labels or row >= dataset.count
            else repr(id_of(dataset, row))
        )

    names_cities = str(error).startswith(("initial:", "fixed:", "cities: no "))
    return InputError(re.sub(r"\brow (\d+)", named, str(error))) if names_cities else error
