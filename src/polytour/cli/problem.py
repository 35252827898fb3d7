"""From a file and its options to the arguments of the library, for `solve` and `verify` alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polytour.errors import InputError, InvalidResult
from polytour.io import tsplib_weights
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.reading import read_dataset
from polytour.io.results import Options
from polytour.problem.arrays import matrix
from polytour.problem.legs import hubs_from_points
from polytour.problem.metrics import Polyhedral
from polytour.problem.result import Result, counted
from polytour.problem.weights import Hubs, Matrix, Tunnels, Weights
from polytour.reductions.build import Metric
from polytour.runtime.array_types import Array


def read_cities(file: str, options: Options, *, is_stored: bool) -> Dataset:
    content = (
        Content.TUNNELS if options.tunnels else Content.COSTS if options.costs else Content.CITIES
    )
    hints = Hints(
        options.columns,
        options.decimal,
        options.encoding,
        options.sheet,
        options.id,
        Content.MATRIX if options.matrix else content,
        may_be_explicit=content == Content.CITIES,
        is_unrecorded=is_stored and options.columns is None and not options.across,
    )
    return read_dataset(file, hints)


@dataclass(frozen=True)
class Problem:
    """A row that is the depot is no city, but in files and summaries rows keep their numbers."""

    cities: Array | Weights
    metric: Metric = None
    depot_row: int | None = None

    def in_file(self, result: Result) -> Result:
        depot = self.depot_row
        return result if depot is None else _renumbered(result, lambda city: city + (city >= depot))

    def from_file(self, result: Result) -> Result:
        depot = self.depot_row
        if depot is not None and depot in result.order:
            raise InvalidResult(f"result: visits row {depot}, which is the depot")
        return result if depot is None else _renumbered(result, lambda row: row - (row > depot))


def problem_of(dataset: Dataset, options: Options) -> Problem:
    if options.tunnels is not None:
        return Problem(_tunnels(dataset, options.tunnels))
    if dataset.is_matrix:
        return Problem(Matrix(dataset.numbers))
    if options.metric == "tsplib":
        kind = dataset.weight_type
        return Problem(
            Matrix(tsplib_weights.rounded_distances(dataset.name, dataset.numbers, kind))
        )
    if options.costs:
        return _by_costs(dataset, options)
    points = places(dataset) if options.metric == "haversine" else dataset.numbers
    metric = options.metric if options.facets is None else Polyhedral(options.facets)
    if options.hub_coordinates is None:
        return Problem(matrix(points, "cities"), metric)
    if options.depot is None:
        return Problem(hubs_from_points(points, options.hub_coordinates, metric))

    # The depot is measured as one more stop and one more hub.
    hubs = matrix(options.hub_coordinates, "hubs")
    row, hub = _depot(options, len(points), len(hubs))
    if hubs.shape[1] != points.shape[1]:
        raise InputError(f"hubs: are {hubs.shape[1]}-D, but the stops are {points.shape[1]}-D")
    place = hubs[hub] if row is None else points[row]
    legs = hubs_from_points(
        np.vstack([_without(points, row), place]), np.vstack([hubs, place]), metric
    )
    depot = legs.from_hub[:-1, -1], legs.from_hub[-1, :-1]
    return Problem(Hubs(legs.to_hub[:-1, :-1], legs.from_hub[:-1, :-1], depot), None, row)


def places(dataset: Dataset) -> Array:
    """The coordinates, but those of a GEO file as longitude and latitude in degrees."""
    if dataset.weight_type != "GEO" or len(dataset.chosen) != 2:
        return dataset.numbers
    return tsplib_weights.degrees(dataset.numbers[:, np.argsort(dataset.chosen)[::-1]])


def _tunnels(dataset: Dataset, form: str) -> Tunnels:
    if form not in ("directed", "symmetric"):
        raise InputError(f"tunnels: expected directed or symmetric, got {form!r}")
    if len(dataset.chosen) % 2:
        raise InputError(
            f"{dataset.name}: has {counted(len(dataset.chosen), 'column')} of numbers, but "
            "--tunnels needs as many for B as for F; choose them with --columns"
        )
    forward, backward = np.hsplit(dataset.numbers, 2)
    return Tunnels(forward, backward, form == "symmetric")


def _by_costs(dataset: Dataset, options: Options) -> Problem:
    back: Any = options.return_costs and [
        [np.inf if cost is None else cost for cost in row] if isinstance(row, list) else row
        for row in options.return_costs
    ]
    hubs = Hubs(dataset.numbers, back)
    for row in np.flatnonzero(np.isinf(hubs.to_hub).all(axis=1))[:1]:
        raise InputError(f"{dataset.name}: the stop {id_of(dataset, row)} has no cost at any hub")
    if options.depot is None:
        return Problem(hubs)
    depot, hub = _depot(options, *hubs.to_hub.shape)
    to_hub, from_hub = _without(hubs.to_hub, depot), _without(hubs.from_hub, depot)
    if depot is None:
        ends = from_hub[:, hub], np.where(np.arange(to_hub.shape[1]) == hub, 0, np.inf)
    else:
        ends = _added(from_hub, hubs.to_hub[depot]).min(axis=1), hubs.from_hub[depot]
    return Problem(Hubs(to_hub, from_hub, ends), None, depot)


def _added(first: Array, second: Array) -> Array:
    """Sums of decimals stay decimals, and so exact."""
    sums = first + second
    return (
        sums if sums.dtype.kind != "f" else np.vectorize(lambda each: float(f"{each:.15g}"))(sums)
    )


def _depot(options: Options, rows: int, hubs: int) -> tuple[int | None, int | None]:
    """Its row, or its hub."""
    row, hub = (options.depot.get(key) if options.depot else None for key in ("row", "hub"))
    at, count = (hub, hubs) if row is None else (row, rows)
    if type(at) is not int or not 0 <= at < count:
        raise InputError(f"depot: there is no such {'hub' if row is None else 'row'} as {at!r}")
    return row, hub


def _without(rows: Array, row: int | None) -> Array:
    return rows if row is None else np.delete(rows, row, axis=0)


def _renumbered(result: Result, number: Callable[[Array], Array]) -> Result:
    return replace(result, order=number(result.order), cycles=[*map(number, result.cycles)])


def left_aside(dataset: Dataset) -> str:
    """For a summary: what became of the other columns."""
    ids = dataset.id_column
    ignored = [dataset.title(at) for at in dataset.others if at != ids]
    text = "" if ids is None else f"; ids from {dataset.title(ids)}"
    return text + (f"; ignored {listed(ignored)}" if ignored else "")


def listed(names: list[str]) -> str:
    return ", ".join(
        names if len(names) <= 16 else [*names[:6], "...", f"{names[-1]} ({len(names)} in all)"]
    )


def id_of(dataset: Dataset, row: int) -> str:
    return dataset.labels[row] if dataset.labels else str(row)


def row_of(dataset: Dataset, city: str, name: str) -> int:
    """The row with this id; in a file without ids, the row of this number, counting from 0."""
    rows, is_number = [], city.isdecimal() and len(city) < 19
    for column in dataset.candidates[:1] if dataset.id_column is None else [dataset.id_column]:
        labels = dataset.texts(column)
        rows = [at for at, label in enumerate(labels) if label == city]
        if not rows and is_number:
            rows = [
                at
                for at, label in enumerate(labels)
                if label and label.lstrip("0") == city.lstrip("0")
            ]
    if not rows and dataset.id_column is None:
        last = len(dataset.numbers) - 1
        if not (is_number and int(city) <= last):
            raise InputError(f"{name}: {dataset.name} has no ids; give a row from 0 to {last}")
        return int(city)
    if len(rows) != 1:
        raise InputError(
            f"{name}: {dataset.name} has {counted(len(rows), 'row')} with the id {city!r}"
        )
    return rows[0]
