"""From a file and its options to the arguments of the library, for `solve` and `verify` alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polytour.cli.ids import id_of
from polytour.errors import InputError, InvalidResult
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.reading import read_dataset
from polytour.io.results import Options
from polytour.problem.arrays import matrix
from polytour.problem.cities import Metric
from polytour.problem.fixed import fixed_arcs
from polytour.problem.legs import hubs_from_points
from polytour.problem.limits import MAX_CITIES
from polytour.problem.metrics import Polyhedral
from polytour.problem.result import Result, counted
from polytour.problem.rounded import DISTANCES, Rounded, degrees
from polytour.problem.weights import Hubs, Matrix, Tunnels, Weights
from polytour.runtime.array_types import Array


def read_cities(file: str, options: Options, *, is_stored: bool) -> Dataset:
    content = (
        Content.TUNNELS if options.tunnels else Content.COSTS if options.costs else Content.CITIES
    )
    content = Content.ARCS if options.arcs else content
    if options.arcs not in (None, "directed", "symmetric"):
        raise InputError(f"arcs: expected directed or symmetric, got {options.arcs!r}")
    hints = Hints(
        options.columns,
        options.decimal,
        options.encoding,
        options.sheet,
        options.id,
        Content.MATRIX if options.matrix else content,
        may_be_explicit=content == Content.CITIES,
        is_unrecorded=is_stored and options.columns is None and not options.across,
        symmetric=options.arcs == "symmetric",
    )
    return read_dataset(file, hints)


@dataclass(frozen=True)
class Problem:
    """With hubs a row that is the depot is no city, but in files and summaries rows keep their
    numbers.
    """

    cities: Array | Weights
    metric: Metric = None
    depot_row: int | None = None  # that was taken out of the cities
    depot: int | None = None  # that is one of them

    def rows_of(self, cities: Array) -> Array:
        return cities if self.depot_row is None else cities + (cities >= self.depot_row)

    def cities_of(self, rows: Array) -> Array:
        return rows if self.depot_row is None else rows - (rows > self.depot_row)

    def in_file(self, result: Result) -> Result:
        return result if self.depot_row is None else _renumbered(result, self.rows_of)

    def from_file(self, result: Result) -> Result:
        depot = self.depot_row
        if depot is not None and depot in result.order:
            raise InvalidResult(f"result: visits row {depot}, which is the depot")
        return result if depot is None else _renumbered(result, self.cities_of)


def problem_of(dataset: Dataset, options: Options, shortest: bool) -> Problem:
    problem = _weights(dataset, options, shortest)
    if options.depot is None or options.has_hubs:
        return problem
    return replace(problem, depot=_depot(options, dataset.count, 0)[0])


def _weights(dataset: Dataset, options: Options, shortest: bool) -> Problem:
    if options.tunnels is not None:
        return Problem(_tunnels(dataset, options.tunnels))
    if dataset.is_matrix:
        is_absent, barred = dataset.is_absent, np.inf if shortest else -np.inf
        return Problem(
            Matrix(
                dataset.numbers
                if is_absent is None
                else np.where(is_absent, barred, dataset.numbers)
            )
        )
    if options.metric == "tsplib":
        return Problem(matrix(dataset.numbers, "cities"), _rounded(dataset))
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
    return degrees(dataset.numbers[:, np.argsort(dataset.chosen)[::-1]])


def _rounded(dataset: Dataset) -> Rounded:
    kind = dataset.weight_type
    if kind not in DISTANCES:
        what = f"its {kind} distances are unknown" if kind else "has no EDGE_WEIGHT_TYPE"
        raise InputError(f"{dataset.name}: {what}, so --metric tsplib cannot be used; name another")
    if kind == "GEO" and len(dataset.chosen) != 2:
        raise InputError(f"{dataset.name}: GEO distances need two coordinates")
    return Rounded(str(kind))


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
    fixed = result._fixed and number(fixed_arcs(result._fixed, MAX_CITIES)).tolist()
    return replace(
        result, _fixed=fixed, order=number(result.order), cycles=[*map(number, result.cycles)]
    )


def left_aside(dataset: Dataset) -> str:
    """For a summary: what became of the other columns."""
    ids = None if dataset.is_matrix else dataset.id_column
    ignored = [dataset.title(at) for at in dataset.others if at != ids]
    text = "" if ids is None else f"; ids from {dataset.title(ids)}"
    return text + (f"; ignored {listed(ignored)}" if ignored else "")


def listed(names: list[str]) -> str:
    return ", ".join(
        names if len(names) <= 16 else [*names[:6], "...", f"{names[-1]} ({len(names)} in all)"]
    )
