"""From the options that name cities to the problem and the first covers that the library takes."""

from dataclasses import replace

import numpy as np

from polytour.cli.request import Request
from polytour.cli.statement import fleet_of, statement_of
from polytour.errors import InputError, with_names
from polytour.io.dataset import Dataset
from polytour.io.file_weights import FileWeights
from polytour.io.ids import depot_is_hub, depot_name, id_of, is_number, row_of, rows_with
from polytour.io.inputs import Inputs
from polytour.io.orders import Order, read_order, read_pairs
from polytour.io.statement import Statement
from polytour.io.writing import tour_ids
from polytour.problem.arrays import parted
from polytour.problem.cities import count_of
from polytour.problem.constraints.listed import Listed
from polytour.problem.problem import Problem
from polytour.problem.weights import Hubs
from polytour.runtime.array_types import Array

_NO_ROW = -1  # stands for a depot that is a hub


def problem_of(request: Request, inputs: Inputs, file_weights: FileWeights) -> Problem:
    dataset = inputs.cities
    statement = statement_of(request, inputs)
    fixed = fixed_pairs(request, dataset)
    if fixed and request.tours is not None:
        raise InputError(f"{dataset.name}: has fixed edges, which disjoint --tours cannot share")
    depot_row = file_weights.depot_row
    if depot_row is not None and any(depot_row in pair for pair in fixed):
        raise InputError("fixed: with hubs, only arcs between two stops can be fixed")
    start, end = ends_of(request, dataset) if request.path else (None, None)
    return Problem.of(
        file_weights.weights,
        **fleet_of(request, dataset),
        min_length=request.min_length,
        path=request.path,
        start=start,
        end=end,
        shortest=request.is_shortest,
        tours=request.tours,
        balanced=request.balanced,
        max_length=request.max_length,
        depot=None if file_weights.depot is None else statement.ends,
        fixed=file_weights.cities_of(np.array(fixed)) if fixed else None,
        constraints=constraints_of(statement, file_weights),
    )


def constraints_of(statement: Statement, file_weights: FileWeights) -> Listed:
    """With hubs, a row that is the depot is no city, and its window and travel times go last."""
    depot = file_weights.depot_row
    if depot is None:
        return tuple(statement.constraints())
    cities = np.arange(count_of(file_weights.weights))
    stops = file_weights.rows_of(cities)
    places = np.append(stops, depot)
    moved = replace(statement, demands=[demands[stops] for demands in statement.demands])
    if statement.windows is not None:
        moved.windows = statement.windows[places]
    if isinstance(statement.service, np.ndarray):
        moved.service = statement.service[stops]
    if statement.travel is not None:
        moved.travel = statement.travel[np.ix_(places, places)]
    if statement.before is not None:
        if depot in statement.before[:, 1]:
            raise InputError("before: puts a stop before the depot; leave that pair out")
        between_stops = statement.before[statement.before[:, 0] != depot]
        moved.before = file_weights.cities_of(between_stops)
    return tuple(moved.constraints())


def ends_of(request: Request, dataset: Dataset) -> tuple[int | None, int | None]:
    """The rows of `--start` and `--end`."""
    start = None if request.start is None else row_of(dataset, request.start, "start")
    end = None if request.end is None else row_of(dataset, request.end, "end")
    return start, end


def fixed_pairs(request: Request, dataset: Dataset) -> list[list[int]]:
    """The file's own fixed edges and then those of `--fixed`, as pairs of rows."""
    if request.fixed is None:
        return dataset.fixed
    known_ids = set(dataset.labels or ())
    lines = read_pairs(request.fixed, request.encoding, known_ids)
    ids = [city for line in lines for city in line.cells[:2]]
    rows = rows_with(dataset, ids, request.fixed)
    pairs = [rows[at : at + 2] for at in range(0, len(rows), 2)]
    return dataset.fixed + pairs


def initial_cover(
    request: Request, inputs: Inputs, file_weights: FileWeights
) -> list[Array] | None:
    """The cycles of `--initial`, as cities."""
    if request.initial is None:
        return None
    order = _read_order(request.initial, request, inputs)
    by_ids = _by_stored_ids(order)
    labels = None if by_ids is None else inputs.cities.labels
    if by_ids is not None and labels and set(map(str, order.stored_ids)) == set(labels):
        order = by_ids  # as the rows may be in another order now
    cycles = _in_rows(order, request.initial, request, inputs, may_be_gone=False)
    if not inputs.options.has_hubs:
        return cycles
    return [route for cycle in cycles for route in _split_at_depot(cycle, file_weights)]


def previous_plan(
    request: Request, inputs: Inputs, file_weights: FileWeights
) -> list[Array] | None:
    """The routes of `--previous`, as cities. A stop that is gone has a number past the last."""
    file = request.previous
    if file is None:
        return None
    dataset = inputs.cities
    order = _read_order(file, request, inputs)
    by_ids = _by_stored_ids(order)
    if by_ids is not None and dataset.candidates:
        order = by_ids
    if not _has_ids(order, dataset):
        inputs.notes.append(
            f"{file}: its stops are matched by their rows in {dataset.name}, which is wrong if "
            "rows have moved"
        )

    routes = _in_rows(order, file, request, inputs, may_be_gone=True)
    if not inputs.options.has_hubs:
        return routes
    parts = [_split_at_depot(route, file_weights) for route in routes]
    if len(routes) == 1:
        return [part for part in parts[0] if len(part)]
    return [np.concatenate(each) for each in parts]  # so that each keeps its number


def with_ids(error: InputError, dataset: Dataset, file_weights: FileWeights) -> InputError:
    """The library speaks of rows, but the user knows the cities by their ids."""

    def name_of(city: int) -> str:
        row = int(file_weights.rows_of(np.array(city)))
        if row == dataset.count and isinstance(file_weights.weights, Hubs):
            return "the depot"
        if not dataset.labels or not 0 <= row < dataset.count:
            return f"row {row}"
        return repr(id_of(dataset, row))

    return with_names(error, name_of)


def _read_order(file: str, request: Request, inputs: Inputs) -> Order:
    dataset = inputs.cities
    depot = depot_name(dataset, inputs.options)
    known_ids = set(dataset.labels or ())
    if depot is not None:
        known_ids.add(depot)
    known_ids.discard("")
    return read_order(file, request.encoding, known_ids)


def _by_stored_ids(order: Order) -> Order | None:
    """A result's cycles by the ids that their rows had then, if it has stored those."""
    if not isinstance(order.stored_ids, list):
        return None
    id_of_row = {str(row): str(city) for row, city in enumerate(order.stored_ids)}
    if not all(row in id_of_row for cycle in order.cycles for row in cycle):
        return None
    return Order([[id_of_row[row] for row in cycle] for cycle in order.cycles])


def _has_ids(order: Order, dataset: Dataset) -> bool:
    """Whether it names the cities by the file's ids, and not by their rows."""
    if order.kind == "nodes":
        return tour_ids(dataset) is not None
    return order.kind == "ids" and dataset.id_column is not None


def _in_rows(
    order: Order, file: str, request: Request, inputs: Inputs, *, may_be_gone: bool
) -> list[Array]:
    dataset = inputs.cities
    depot = depot_name(dataset, inputs.options)
    cycles, kind = order.cycles, order.kind
    names = [name for cycle in cycles for name in cycle]
    hub = depot if kind == "ids" and depot_is_hub(inputs.options) else None
    has_row = np.array([name != hub for name in names], dtype=bool)
    rows = np.full(len(names), _NO_ROW)
    stops = [name for name in names if name != hub]
    rows[has_row] = _rows_named(stops, kind, dataset, file, may_be_gone=may_be_gone)

    lengths = [len(cycle) for cycle in cycles]
    required = request.exact_cycles
    # A .npy file has the cycles one after another, so only --cycles says where each ends.
    may_be_joined = kind == "rows" and len(cycles) == 1
    if may_be_joined and isinstance(required, list) and sum(required) == len(rows):
        lengths = required
    return parted(rows, lengths)


def _rows_named(
    names: list[str], kind: str, dataset: Dataset, file: str, *, may_be_gone: bool
) -> list[int]:
    """The names are ids, or rows from 0, or TSPLIB's nodes from 1."""
    if kind == "ids" or (kind == "nodes" and tour_ids(dataset)):
        return rows_with(dataset, names, file, may_be_gone=may_be_gone)
    first = 1 if kind == "nodes" else 0
    last = first + dataset.count - 1
    for name in names:
        if not (is_number(name) and int(name) >= first and (may_be_gone or int(name) <= last)):
            raise InputError(f"{file}: has {name[:40]!r}, but the {kind} are {first} to {last}")
    return [int(name) - first for name in names]


def _split_at_depot(rows: Array, file_weights: FileWeights) -> list[Array]:
    """With hubs the depot is no city. Each visit to it begins a route, and is left out."""

    def is_depot(visits: Array) -> Array:
        return (visits == _NO_ROW) | (visits == file_weights.depot_row)

    routes = np.split(rows, np.flatnonzero(is_depot(rows)))
    return [file_weights.cities_of(route[~is_depot(route)]) for route in routes]
