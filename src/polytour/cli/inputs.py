"""The files of one solve, read, and the options that a result stores to read them again."""

from dataclasses import replace

import numpy as np

from polytour.cli.companions import Companion, notes_of, read_points, read_return_costs
from polytour.cli.request import Request
from polytour.errors import InputError
from polytour.io import tsplib
from polytour.io.dataset import AS_STATED_NOTE, Dataset
from polytour.io.file_weights import as_read, read_cities
from polytour.io.ids import row_of
from polytour.io.inputs import Inputs
from polytour.io.results import Options
from polytour.io.stated import solomon
from polytour.io.stated.reading import is_bare_tsptw
from polytour.problem import metrics
from polytour.problem.columns import names
from polytour.problem.columns.matching import looks_like_weights
from polytour.runtime.array_types import Array

_MAX_NAMED_COLUMNS = 8  # a message gives more as a range of positions


def read_inputs(request: Request, file: str) -> Inputs:
    options = Options(
        tunnels=None if request.tunnels is None else str(request.tunnels),
        matrix=request.matrix,
        arcs=None if request.arcs is None else str(request.arcs),
        costs=request.costs,
        columns=None if request.columns is None else request.columns.split(","),
        id=request.id if request.stops is None else None,
        decimal=request.decimal,
        encoding=request.encoding,
        sheet=request.sheet,
        as_stated=request.as_stated,
        named_columns=request.named_columns,
        time_unit=None if request.time_unit is None else str(request.time_unit),
    )
    try:
        cities = read_cities(file, options, is_stored=False)
    except InputError:
        if not request.as_stated and is_bare_tsptw(file, request.encoding):
            raise InputError(f"{file}: {AS_STATED_NOTE}") from None
        raise
    inputs = Inputs(cities, options, notes=notes_of(cities))
    if request.stops is not None:
        inputs.add_stops(request.stops, request.id)
    if request.costs:
        _add_costs(inputs, request)
    elif not (request.tunnels or request.matrix or request.arcs):
        _add_metric(inputs, request)
    if cities.statement is not None and cities.statement.depot is not None:
        inputs.options = replace(inputs.options, depot={"row": cities.statement.depot})
    elif cities.statement is None and solomon.columns_of(cities) and not options.named_columns:
        inputs.notes.append(f"{cities.name}: {AS_STATED_NOTE}")
    if request.depot is not None:
        _add_depot(inputs, request.depot)
        if not (request.shortest or inputs.options.has_hubs):
            inputs.notes.append("these routes are the longest; --shortest finds the shortest")
    inputs.options = as_read(inputs.options, cities)
    return inputs


def _note_companion(inputs: Inputs, role: str, companion: Companion) -> None:
    inputs.matches.append((role, companion.match))
    inputs.notes += companion.notes


def _add_metric(inputs: Inputs, request: Request) -> None:
    """For a file of points: its metric or facets, and any hubs."""
    cities = inputs.cities
    metric = None if request.facets else _metric_name(request.metric, cities)
    _check_are_points(cities, metric, request)

    are_chosen = request.columns is not None
    # A file without names has its columns in the order of --columns, or else of the cities' file.
    places = cities.chosen if are_chosen else sorted(cities.chosen)
    if metric == "haversine" and cities.weight_type != "GEO":
        _put_longitude_first(cities, are_chosen)
    inputs.notes += _notes_on_units(cities, metric)
    inputs.options = replace(inputs.options, metric=metric)

    if request.facets is not None:
        facets = read_points(request.facets, cities, request, places)
        _note_companion(inputs, "facets", facets)
        inputs.options = replace(inputs.options, facets=facets.dataset.numbers.tolist())
    if request.hubs is not None:
        hubs = read_points(request.hubs, cities, request, places)
        _note_companion(inputs, "hubs", hubs)
        inputs.hubs = hubs.dataset
        inputs.options = replace(
            inputs.options,
            hub_coordinates=hubs.dataset.numbers.tolist(),
            hub_names=hubs.dataset.labels,
        )


def _metric_name(given: str | None, cities: Dataset) -> str:
    """The usual name of the metric that was given, or else of the file's own."""
    name = _metric_of_file(cities) if given is None else given
    known = metrics.NAMES | {"tsplib": "tsplib"}
    if name.lower() not in known:
        raise InputError(f"metric: {name!r} is unknown; choose from {', '.join(known)}")
    return known[name.lower()]


def _metric_of_file(cities: Dataset) -> str:
    if cities.in_degrees:
        return "haversine"
    kind = cities.weight_type or ""
    stated = cities.statement
    if stated is not None and (stated.rounding or cities.is_matrix or kind in tsplib.METRICS):
        return "tsplib"
    if kind in tsplib.METRICS:
        return tsplib.METRICS[kind]
    why = f"its {kind} distances are not supported" if kind else "names no metric"
    if stated is not None:
        raise InputError(f"{cities.name}: {why}; give --metric")
    if AS_STATED_NOTE in cities.notes or solomon.columns_of(cities):
        raise InputError(f"{cities.name}: {why}; give --as-stated, or else --metric")
    raise InputError(
        f"{cities.name}: {why}; give --metric, --facets, --tunnels, --matrix, --arcs or --costs"
    )


def _check_are_points(cities: Dataset, metric: str | None, request: Request) -> None:
    if cities.is_matrix and (metric != "tsplib" or request.hubs):
        raise InputError(f"{cities.name}: is an explicit matrix, and has no coordinates to measure")
    if metric == "tsplib" and request.hubs:
        raise InputError("--hubs needs a --metric other than tsplib")

    are_surely_points = request.columns is not None or cities.weight_type or request.hubs
    if are_surely_points or not _looks_like_matrix(cities):
        return
    if len(cities.chosen) <= _MAX_NAMED_COLUMNS:
        columns = ",".join(cities.recorded_columns)
    else:
        columns = f"{cities.chosen[0] + 1}-{cities.chosen[-1] + 1}"
    raise InputError(
        f"{cities.name}: looks like a matrix of weights; give --matrix in place of the metric, "
        f"or --columns {columns} if its rows are points"
    )


def _looks_like_matrix(cities: Dataset) -> bool:
    numbers = cities.numbers
    width = len(cities.chosen)
    if width < 2 or abs(len(numbers) - width) > 1:
        return False
    if cities.named and cities.labels and set(cities.labels) == set(cities.columns):
        return True

    # The first row, the first column or both may only number the cities.
    is_numbered = width > 3 and (_counts_up(numbers[1:, 0]) or _counts_up(numbers[0, 1:]))
    if not is_numbered:
        return looks_like_weights(numbers)
    parts = [numbers, numbers[:, 1:], numbers[1:], numbers[1:, 1:]]
    return any(looks_like_weights(part) for part in parts)


def _counts_up(values: Array) -> bool:
    return bool((np.diff(values) == 1).all())


def _put_longitude_first(cities: Dataset, are_chosen: bool) -> None:
    roles = names.roles(cities.columns) or []
    if sorted(roles) == sorted(names.DEGREES):
        cities.reorder([roles.index(role) for role in names.DEGREES])
    elif len(cities.chosen) == 2 and not are_chosen:
        one, other = cities.recorded_columns
        raise InputError(
            f"{cities.name}: does not say which column is the longitude; name that first, "
            f"with --columns {one},{other} or --columns {other},{one}"
        )


def _notes_on_units(cities: Dataset, metric: str | None) -> list[str]:
    notes = []
    kind = cities.weight_type
    roles = names.roles(cities.columns) or []
    are_degrees = kind == "GEO" or "latitude" in roles
    if are_degrees and metric not in ("haversine", "tsplib"):
        notes.append("degrees are taken as plain numbers; --metric haversine measures on the Earth")
    if kind == "GEO" and metric == "haversine":
        notes.append("GEO coordinates are read as latitude and longitude in degrees and minutes")

    is_fractional = metric == "l2" or cities.numbers.dtype.kind == "f"
    is_metric_of_file = metric is not None and metric == tsplib.METRICS.get(kind or "")
    if is_fractional and is_metric_of_file and metric != "tsplib":
        notes.append(
            f"distances are not rounded as TSPLIB rounds them for {kind}; --metric tsplib does"
        )
    return notes


def _add_costs(inputs: Inputs, request: Request) -> None:
    """For a table of costs: the names of its hubs, and any costs back from them."""
    stops = inputs.cities
    if request.return_costs is not None:
        companion, costs = read_return_costs(request.return_costs, stops, request)
        _note_companion(inputs, "return", companion)
        inputs.options = replace(inputs.options, return_costs=costs)
    if stops.named:
        inputs.options = replace(inputs.options, hub_names=stops.columns)


def _add_depot(inputs: Inputs, name: str) -> None:
    cities = inputs.cities
    hub_names = inputs.options.hub_names or []
    if name in hub_names:
        if name in (cities.labels or ()):
            raise InputError(
                f"depot: {name!r} is both a row of {cities.name} and a hub; remove one"
            )
        depot = {"hub": hub_names.index(name)}
        note = f"the table has no costs from hub to hub, so each route's last hub is {name}"
    else:
        depot = {"row": row_of(cities, name, "depot")}
        note = "the table has no costs from stop to stop, so routes leave through a hub"
    if inputs.options.costs:
        inputs.notes.append(note)
    inputs.options = replace(inputs.options, depot=depot)
