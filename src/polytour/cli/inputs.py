"""The files of one solve, read and matched with one another."""

from dataclasses import dataclass, field, replace

import numpy as np

from polytour.cli import problem
from polytour.cli.ids import row_of
from polytour.cli.request import Request
from polytour.errors import InputError
from polytour.io import tsplib
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.reading import read_dataset
from polytour.io.results import Options
from polytour.problem import metrics
from polytour.problem.columns import names
from polytour.problem.columns.matching import by_name, by_role, looks_like_weights
from polytour.problem.result import counted


@dataclass
class Inputs:
    cities: Dataset
    options: Options
    hubs: Dataset | None = None
    matches: list[tuple[str, str]] = field(default_factory=list)  # for the summary
    notes: list[str] = field(default_factory=list)

    @property
    def has_coordinates(self) -> bool:
        return not (self.options.tunnels or self.options.costs or self.cities.is_matrix)

    @property
    def is_on_earth(self) -> bool:
        """Whether the cities' places are longitudes and latitudes."""
        cities = self.cities
        are_degrees = (
            self.options.metric == "haversine"
            or cities.weight_type == "GEO"
            or names.roles(cities.columns) == names.DEGREES
        )
        return cities.in_degrees or (
            are_degrees and self.has_coordinates and len(cities.chosen) == 2
        )


def read_inputs(request: Request, file: str) -> Inputs:
    options = Options(
        tunnels=request.tunnels and str(request.tunnels),
        matrix=request.matrix,
        arcs=request.arcs and str(request.arcs),
        costs=request.costs,
        columns=None if request.columns is None else request.columns.split(","),
        id=request.id,
        decimal=request.decimal,
        encoding=request.encoding,
        sheet=request.sheet,
    )
    cities = problem.read_cities(file, options, is_stored=False)
    inputs = Inputs(cities, options, notes=[f"{cities.name}: {note}" for note in cities.notes])
    if request.costs:
        _add_costs(inputs, request)
    elif not (request.tunnels or request.matrix or request.arcs):
        _add_metric(inputs, request)
    depot = None if request.depot is None else _depot(inputs, request.depot)
    columns = (
        None
        if not cities.chosen or cities.is_across or (request.matrix and not cities.named)
        else cities.recorded_columns
    )
    inputs.options = replace(inputs.options, depot=depot, columns=columns, across=cities.is_across)
    return inputs


def _add_metric(inputs: Inputs, request: Request) -> None:
    cities, are_chosen = inputs.cities, request.columns is not None
    metric = None if request.facets else _metric(request.metric, cities)
    if cities.is_matrix and (metric != "tsplib" or request.hubs):
        raise InputError(f"{cities.name}: is an explicit matrix, and has no coordinates to measure")
    if metric == "tsplib" and request.hubs:
        raise InputError("--hubs needs a --metric other than tsplib")
    if not (are_chosen or cities.weight_type or request.hubs) and _looks_like_matrix(cities):
        span = (
            ",".join(cities.recorded_columns)
            if len(cities.chosen) < 9
            else f"{cities.chosen[0] + 1}-{cities.chosen[-1] + 1}"
        )
        raise InputError(
            f"{cities.name}: looks like a matrix of weights; give --matrix in place of the metric, "
            f"or --columns {span} if its rows are points"
        )
    given = (
        cities.chosen if are_chosen else sorted(cities.chosen)
    )  # as a file without names has them
    if metric == "haversine" and cities.weight_type != "GEO":
        _put_longitude_first(cities, are_chosen)
    _note_units(inputs, metric)
    facets, inputs.hubs = (
        None if name is None else _companion(inputs, role, name, request, given)
        for role, name in (("facets", request.facets), ("hubs", request.hubs))
    )
    inputs.options = replace(
        inputs.options,
        metric=metric,
        facets=facets.numbers.tolist() if facets else None,
        hub_coordinates=inputs.hubs.numbers.tolist() if inputs.hubs else None,
        hub_names=inputs.hubs.labels if inputs.hubs else None,
    )


def _metric(name: str | None, cities: Dataset) -> str:
    own = "haversine" if cities.in_degrees else tsplib.METRICS.get(cities.weight_type or "")
    name = own if name is None else name
    if name is None:
        why = (
            f"its {cities.weight_type} distances are not supported"
            if cities.weight_type
            else "names no metric"
        )
        raise InputError(
            f"{cities.name}: {why}; give --metric, --facets, --tunnels, --matrix, --arcs or --costs"
        )
    known = metrics.NAMES | {"tsplib": "tsplib"}
    if name.lower() not in known:
        raise InputError(f"metric: {name!r} is unknown; choose from {', '.join(known)}")
    return known[name.lower()]


def _looks_like_matrix(cities: Dataset) -> bool:
    if len(cities.numbers) - len(cities.chosen) not in (0, 1, -1) or len(cities.chosen) < 2:
        return False
    has_both_edges = cities.named and cities.labels and set(cities.labels) == set(cities.columns)
    beyond_edges = (cities.numbers[row:, column:] for row in (0, 1) for column in (0, 1))
    is_numbered = len(cities.chosen) > 3 and (np.diff(cities.numbers[1:, 0]) == 1).all()
    is_numbered |= len(cities.chosen) > 3 and (np.diff(cities.numbers[0, 1:]) == 1).all()
    parts = beyond_edges if is_numbered else [cities.numbers]
    return bool(has_both_edges) or any(map(looks_like_weights, parts))


def _put_longitude_first(cities: Dataset, are_chosen: bool) -> None:
    roles = names.roles(cities.columns) or []
    if sorted(roles) == sorted(names.DEGREES):
        cities.reorder([*map(roles.index, names.DEGREES)])
    elif len(cities.chosen) == 2 and not are_chosen:
        one, other = cities.recorded_columns
        raise InputError(
            f"{cities.name}: does not say which column is the longitude; name that first, "
            f"with --columns {one},{other} or --columns {other},{one}"
        )


def _note_units(inputs: Inputs, metric: str | None) -> None:
    cities, kind = inputs.cities, inputs.cities.weight_type
    are_degrees = kind == "GEO" or "latitude" in (names.roles(cities.columns) or ())
    if are_degrees and metric not in ("haversine", "tsplib"):
        inputs.notes.append(
            "degrees are taken as plain numbers; --metric haversine measures on the Earth"
        )
    if kind == "GEO" and metric == "haversine":
        inputs.notes.append(
            "GEO coordinates are read as latitude and longitude in degrees and minutes"
        )
    is_fractional = metric == "l2" or cities.numbers.dtype.kind == "f"
    if is_fractional and metric != "tsplib" and metric == tsplib.METRICS.get(kind or "", ""):
        inputs.notes.append(
            f"distances are not rounded as TSPLIB rounds them for {kind}; --metric tsplib does"
        )


def _companion(inputs: Inputs, role: str, file: str, request: Request, given: list[int]) -> Dataset:
    """A table of points whose columns are put in the order of the cities'."""
    cities = inputs.cities
    prefer = cities.columns if cities.named or request.columns else ()
    hints = Hints(None, request.decimal, request.encoding, content=Content.POINTS, prefer=prefer)
    other = read_dataset(file, hints)
    inputs.notes += [f"{other.name}: {note}" for note in other.notes]
    if len(other.chosen) != len(cities.chosen):
        raise InputError(
            f"{other.name}: has the columns {', '.join(other.columns)}, but the cities have "
            f"{counted(len(cities.chosen), 'coordinate')}"
        )
    order = (
        [*range(len(given))]
        if prefer and [*map(names.plain, prefer)] == [*map(names.plain, other.columns)]
        else None
    )
    if cities.named and other.named:
        order = (
            order
            or by_role(cities.columns, other.columns)
            or by_name(cities.columns, other.columns, other.name)
        )
    if order is None and request.metric and request.metric.lower() == "haversine":
        order = by_role(names.DEGREES, other.columns)
    if order is None:  # by their places in the two files
        in_file = np.argsort(other.chosen).tolist()
        order = [in_file[given.index(at)] for at in cities.chosen]
        if (
            order != sorted(order)
            or cities.chosen != sorted(cities.chosen)
            or in_file != sorted(in_file)
        ):
            inputs.notes.append(
                f"{other.name}: its columns are matched by their places, as no names match"
            )
    other.reorder(order)
    pairs = ", ".join(
        f"{own} as {theirs}" if own != theirs else own
        for own, theirs in zip(other.columns, cities.columns, strict=True)
    )
    inputs.matches.append((role, f"{other.name}: columns {pairs}{problem.left_aside(other)}"))
    return other


def _add_costs(inputs: Inputs, request: Request) -> None:
    stops, back = inputs.cities, None
    if request.return_costs is not None:
        hints = Hints(None, request.decimal, request.encoding, id=request.id, content=Content.COSTS)
        other = read_dataset(
            request.return_costs,
            replace(hints, prefer=stops.columns if stops.named or request.columns else ()),
        )
        if other.numbers.shape != stops.numbers.shape:
            raise InputError(
                "{}: has {} stops and {} hubs, but {} has {} and {}".format(
                    other.name, *other.numbers.shape, stops.name, *stops.numbers.shape
                )
            )
        rows = by_name(stops.labels, other.labels, f"{other.name}: stops")
        columns = (
            by_name(stops.columns, other.columns, f"{other.name}: hubs")
            if stops.named and other.named
            else None
        )
        numbers = other.numbers[rows or slice(None)][:, columns or slice(None)]
        back = np.where(np.isposinf(numbers), None, numbers).tolist()  # type: ignore[call-overload]
        ways = ("by name" if order else "by their places" for order in (rows, columns))
        inputs.matches.append(("return", "{}: stops matched {}, hubs {}".format(other.name, *ways)))
        inputs.notes += [f"{other.name}: {note}" for note in other.notes]
    hub_names = stops.columns if stops.named else None
    inputs.options = replace(inputs.options, return_costs=back, hub_names=hub_names)


def _depot(inputs: Inputs, name: str) -> dict[str, int]:
    cities, hubs = inputs.cities, inputs.options.hub_names or []
    is_row = name in (cities.labels or ())
    if name in hubs and is_row:
        raise InputError(f"depot: {name!r} is both a row of {cities.name} and a hub; remove one")
    if name in hubs:
        if inputs.options.costs:
            inputs.notes.append(
                f"the table has no costs from hub to hub, so each route's last hub is {name}"
            )
        return {"hub": hubs.index(name)}
    if inputs.options.costs:
        inputs.notes.append(
            "the table has no costs from stop to stop, so routes leave through a hub"
        )
    return {"row": row_of(cities, name, "depot")}
