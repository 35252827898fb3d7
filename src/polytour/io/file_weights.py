"""From a file and its options to the library's weights, for `solve` and `verify` alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polytour.errors import InputError, InvalidResult
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.ids import id_of
from polytour.io.reading import read_dataset
from polytour.io.results import MAX_STORED_IDS, Options
from polytour.io.stated.reading import read_stated
from polytour.problem.arrays import matrix
from polytour.problem.cities import Metric, Points, Weights
from polytour.problem.constraints.fixed_arcs import FixedArcs, checked_arcs
from polytour.problem.legs import hubs_from_points
from polytour.problem.limits import MAX_CITIES
from polytour.problem.metrics import Polyhedral
from polytour.problem.result import Result
from polytour.problem.rounded import DISTANCES, Rounded, degrees
from polytour.problem.weights import Hubs, Matrix, Tunnels
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array


@dataclass(frozen=True)
class FileWeights:
    """The weights that a file holds, and how its rows are numbered as cities.

    With hubs, a row that is the depot is no city, so each later row's city is one less. Files and
    summaries always give rows.
    """

    weights: Weights
    depot_row: int | None = None  # a depot that was taken out of the cities
    depot: int | None = None  # a depot that is one of the cities

    def rows_of(self, cities: Array) -> Array:
        if self.depot_row is None:
            return cities
        return np.where(cities >= self.depot_row, cities + 1, cities)

    def cities_of(self, rows: Array) -> Array:
        if self.depot_row is None:
            return rows
        return np.where(rows > self.depot_row, rows - 1, rows)

    def in_file(self, result: Result) -> Result:
        """The result with the file's rows in place of cities."""
        if self.depot_row is None:
            return result
        return _renumbered(result, self.rows_of)

    def from_file(self, result: Result) -> Result:
        """The result with cities in place of the file's rows."""
        if self.depot_row is None:
            return result
        if self.depot_row in result.order:
            raise InvalidResult(f"result: visits row {self.depot_row}, which is the depot")
        return _renumbered(result, self.cities_of)


def read_cities(file: str, options: Options, *, is_stored: bool) -> Dataset:
    """`is_stored` says that the options come from a stored result."""
    if options.arcs not in (None, "directed", "symmetric"):
        raise InputError(f"arcs: expected directed or symmetric, got {options.arcs!r}")
    names_columns = options.columns is not None or options.across or options.from_python
    hints = Hints(
        columns=options.columns,
        decimal=options.decimal,
        encoding=options.encoding,
        sheet=options.sheet,
        id=options.id,
        content=_content(options),
        may_be_explicit=not (options.arcs or options.tunnels or options.costs),
        is_unrecorded=is_stored and not names_columns,
        symmetric=options.arcs == "symmetric",
        reserved=options.reserved,
        time_unit=options.time_unit,
    )
    if options.as_stated:
        return read_stated(file, hints)
    return in_stored_order(read_dataset(file, hints), options)


def in_stored_order(dataset: Dataset, options: Options) -> Dataset:
    """A list of arcs numbers its cities as they appear, but a graph in memory had its own order."""
    if not (options.arcs and options.from_python and options.ids and dataset.labels):
        return dataset
    ids = [str(city) for city in options.ids]
    if sorted(ids) != sorted(dataset.labels):
        return dataset
    row_of = {label: row for row, label in enumerate(dataset.labels)}
    rows = [row_of[city] for city in ids]
    return replace(dataset, numbers=dataset.numbers[rows][:, rows]).labelled(ids)


def as_read(options: Options, dataset: Dataset) -> Options:
    """With the ids, and the columns that were really used, which no later rule can then change."""
    is_bare_matrix = options.matrix and not dataset.named
    has_columns = bool(dataset.chosen) and not dataset.is_across and not is_bare_matrix
    columns = dataset.recorded_columns if has_columns else None
    ids = dataset.labels if dataset.count <= MAX_STORED_IDS else None
    return replace(options, columns=columns, across=dataset.is_across, ids=ids)


def file_weights_of(dataset: Dataset, options: Options, shortest: bool) -> FileWeights:
    file_weights = _weights(dataset, options, shortest)
    if options.depot is None or options.has_hubs:
        return file_weights
    row, _ = _depot_row_or_hub(options, rows=dataset.count, hubs=0)
    return replace(file_weights, depot=row)


def places(dataset: Dataset) -> Array:
    """The coordinates, but those of a GEO file as longitude and latitude in degrees."""
    if dataset.weight_type != "GEO" or len(dataset.chosen) != 2:
        return dataset.numbers
    longitude_first = np.argsort(dataset.chosen)[::-1]
    return degrees(dataset.numbers[:, longitude_first])


def unit_of(dataset: Dataset, options: Options) -> str:
    """That of the weights, or nothing if it is unknown."""
    is_tsplib_geo = options.metric == "tsplib" and dataset.weight_type == "GEO"
    is_on_earth = options.metric == "haversine" or is_tsplib_geo
    return "km" if is_on_earth else dataset.unit


def _content(options: Options) -> Content:
    if options.matrix:
        return Content.MATRIX
    if options.arcs:
        return Content.ARCS
    if options.tunnels:
        return Content.TUNNELS
    if options.costs:
        return Content.COSTS
    return Content.CITIES


def _weights(dataset: Dataset, options: Options, shortest: bool) -> FileWeights:
    if options.tunnels is not None:
        return FileWeights(_tunnels(dataset, options.tunnels))
    if dataset.is_matrix:
        return FileWeights(_matrix(dataset, shortest))
    if options.metric == "tsplib" and dataset.statement and dataset.statement.rounding:
        return FileWeights(Matrix(dataset.statement.rounding.table(dataset.numbers)))
    if options.metric == "tsplib":
        return FileWeights(Points(matrix(dataset.numbers, "cities"), _tsplib_metric(dataset)))
    if options.costs:
        return _by_costs(dataset, options)

    points = places(dataset) if options.metric == "haversine" else dataset.numbers
    metric = options.metric if options.facets is None else Polyhedral(options.facets)
    if options.hub_coordinates is None:
        return FileWeights(Points(matrix(points, "cities"), metric))
    if options.depot is None:
        return FileWeights(hubs_from_points(points, options.hub_coordinates, metric))
    hubs = matrix(options.hub_coordinates, "hubs")
    return _by_hubs_with_depot(points, hubs, metric, options)


def _tunnels(dataset: Dataset, form: str) -> Tunnels:
    if form not in ("directed", "symmetric"):
        raise InputError(f"tunnels: expected directed or symmetric, got {form!r}")
    if len(dataset.chosen) % 2:
        raise InputError(
            f"{dataset.name}: has {counted(len(dataset.chosen), 'column')} of numbers, but "
            "--tunnels needs as many for B as for F; choose them with --columns"
        )
    forward, backward = np.hsplit(dataset.numbers, 2)
    return Tunnels(forward, backward, symmetric=form == "symmetric")


def _matrix(dataset: Dataset, shortest: bool) -> Matrix:
    if dataset.is_absent is None:
        return Matrix(dataset.numbers)
    barred = np.inf if shortest else -np.inf
    weights = Matrix(np.where(dataset.is_absent, barred, dataset.numbers))
    weights._is_absent = dataset.is_absent
    return weights


def _tsplib_metric(dataset: Dataset) -> Rounded:
    kind = dataset.weight_type
    if kind not in DISTANCES:
        why = f"its {kind} distances are unknown" if kind else "has no EDGE_WEIGHT_TYPE"
        raise InputError(f"{dataset.name}: {why}, so --metric tsplib cannot be used; name another")
    if kind == "GEO" and len(dataset.chosen) != 2:
        raise InputError(f"{dataset.name}: GEO distances need two coordinates")
    return Rounded(str(kind))


def _by_hubs_with_depot(
    points: Array, hubs: Array, metric: Metric, options: Options
) -> FileWeights:
    row, hub = _depot_row_or_hub(options, rows=len(points), hubs=len(hubs))
    if hubs.shape[1] != points.shape[1]:
        raise InputError(f"hubs: are {hubs.shape[1]}-D, but the stops are {points.shape[1]}-D")

    # The depot is measured as one more stop and one more hub.
    place = hubs[hub] if row is None else points[row]
    stops_and_depot = np.vstack([_without(points, row), place])
    hubs_and_depot = np.vstack([hubs, place])
    legs = hubs_from_points(stops_and_depot, hubs_and_depot, metric)

    depot_to_stop = legs.from_hub[:-1, -1]
    hub_to_depot = legs.from_hub[-1, :-1]
    weights = Hubs(
        to_hub=legs.to_hub[:-1, :-1],
        from_hub=legs.from_hub[:-1, :-1],
        depot=(depot_to_stop, hub_to_depot),
    )
    return FileWeights(weights, depot_row=row)


def _by_costs(dataset: Dataset, options: Options) -> FileWeights:
    costs = Hubs(dataset.numbers, _return_costs(options))
    stranded = np.flatnonzero(np.isinf(costs.to_hub).all(axis=1))
    if len(stranded):
        stop = id_of(dataset, stranded[0])
        raise InputError(f"{dataset.name}: the stop {stop} has no cost at any hub")
    if options.depot is None:
        return FileWeights(costs)
    if "leave" in options.depot:
        leave, back = _with_infinities([options.depot["leave"], options.depot["back"]])
        return FileWeights(Hubs(costs.to_hub, costs.from_hub, depot=(leave, back)))

    row_count, hub_count = costs.to_hub.shape
    row, hub = _depot_row_or_hub(options, rows=row_count, hubs=hub_count)
    to_hub = _without(costs.to_hub, row)
    from_hub = _without(costs.from_hub, row)
    if row is None:
        # There are no costs from hub to hub, so a route's last hub must be the depot.
        depot_to_stop = from_hub[:, hub]
        hub_to_depot = np.where(np.arange(hub_count) == hub, 0, np.inf)
    else:
        # There are no costs from stop to stop, so a route leaves through the cheapest hub.
        depot_to_stop = _decimal_sums(from_hub, costs.to_hub[row]).min(axis=1)
        hub_to_depot = costs.from_hub[row]
    weights = Hubs(to_hub, from_hub, depot=(depot_to_stop, hub_to_depot))
    return FileWeights(weights, depot_row=row)


def _return_costs(options: Options) -> list[Any] | None:
    return None if options.return_costs is None else _with_infinities(options.return_costs)


def with_nulls(costs: Array) -> list[Any]:
    """As a result stores them. JSON has null for an infinite cost."""
    return np.where(np.isposinf(costs), None, costs).tolist()  # type: ignore[call-overload]


def _with_infinities(stored: list[Any]) -> list[Any]:
    """The inverse of `with_nulls`. A damaged row is left for `Hubs` to refuse."""
    rows: list[Any] = []
    for row in stored:
        if isinstance(row, list):
            rows.append([np.inf if cost is None else cost for cost in row])
        else:
            rows.append(row)
    return rows


def _decimal_sums(first: Array, second: Array) -> Array:
    """Sums of decimals stay decimals, and so exact."""
    sums = first + second
    if sums.dtype.kind != "f":
        return sums
    to_15_digits = np.vectorize(lambda value: float(f"{value:.15g}"))
    return to_15_digits(sums)


def _depot_row_or_hub(options: Options, rows: int, hubs: int) -> tuple[int | None, int | None]:
    """The depot's row and its hub, of which one is None."""
    depot = options.depot or {}
    row = depot.get("row")
    hub = depot.get("hub")
    if row is None:
        _check_depot(hub, "hub", hubs)
    else:
        _check_depot(row, "row", rows)
    return row, hub


def _check_depot(index: object, kind: str, count: int) -> None:
    if type(index) is not int or not 0 <= index < count:
        raise InputError(f"depot: there is no such {kind} as {index!r}")


def _without(rows: Array, row: int | None) -> Array:
    return rows if row is None else np.delete(rows, row, axis=0)


def _renumbered(result: Result, renumber: Callable[[Array], Array]) -> Result:
    problem = result._problem
    fixed = checked_arcs(problem.get(FixedArcs).fixed, MAX_CITIES)
    if len(fixed):
        problem = problem.changed(fixed=renumber(fixed))
    cycles = [renumber(cycle) for cycle in result.cycles]
    return replace(result, order=renumber(result.order), cycles=cycles, _problem=problem)
