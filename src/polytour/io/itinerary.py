"""The table with a row for each visit, which the CSV, the GeoJSON and `itinerary` all show."""

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from polytour.io.dataset import Dataset
from polytour.io.ids import depot_name
from polytour.io.inputs import Inputs
from polytour.io.timetable import Timetable
from polytour.problem.result import Result
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array

_OWN_COLUMNS = ("id", "cycle", "hub", "cost", "cycle cost")

Columns = dict[str, Any]  # each is a Polars series, or a list of values of any types


class Itinerary(NamedTuple):
    visits: Visits
    rows: Array  # the input's row for each visit, or -1 for a depot that has none
    inputs: Inputs
    has_trip: Array  # by visit; the last of a path, or of a route that does not return, has none
    timetable: Timetable | None

    @staticmethod
    def of(
        visits: Visits, in_file: Result, inputs: Inputs, timetable: Timetable | None
    ) -> "Itinerary":
        depot = inputs.options.depot or {}
        rows = np.full(len(visits.is_stop), depot.get("row", -1))
        rows[visits.is_stop] = in_file.order
        ends = in_file._route_ends
        if ends is not None and ends.end is not None:
            after_routes = np.bincount(visits.cycle).cumsum()
            rows = np.insert(rows, after_routes, ends.end)
            visits = visits._replace(
                is_stop=np.insert(visits.is_stop, after_routes, False),
                cycle=np.insert(visits.cycle, after_routes, visits.cycle[after_routes - 1]),
                cost=np.insert(visits.cost, after_routes, 0),
            )
        has_trip = np.ones(len(rows), dtype=bool)
        if in_file.path or ends is not None:
            has_trip[np.bincount(visits.cycle).cumsum() - 1] = False
        return Itinerary(visits, rows, inputs, has_trip, timetable)

    def columns(self, *, keeps_types: bool) -> Columns:
        """Later columns only ever go at the end, since users' programs may count them."""
        import polars as pl

        visits = self.visits
        options = self.inputs.options
        columns = {"id": self.ids(), "cycle": pl.Series(visits.cycle)}
        if visits.hub is not None:
            hubs = options.hub_names or np.arange(visits.hub.max() + 2)
            columns["hub"] = _picked(hubs, visits.hub)
        if self.inputs.has_coordinates:
            columns |= _coordinates(self.inputs.cities, self.rows)
        costs = pl.Series(visits.cost).extend_constant(None, len(self.rows) - len(visits.cost))
        columns["cost"] = costs.scatter(np.flatnonzero(~self.has_trip), None)
        if options.depot is not None and not options.has_hubs:
            columns["cycle cost"] = _numbers(visits.cycle_costs).gather(visits.cycle)

        stops = self.inputs.stops
        if stops is not None:
            columns |= _coordinates(stops.table, stops.rows[self.rows])
        columns |= self.other_columns([*columns, *_OWN_COLUMNS], keeps_types=keeps_types)
        for_drivers = self.numbering() | {"running cost": _numbers(visits.running_costs)}
        return with_new(columns, for_drivers | self.loads_and_times())

    def loads_and_times(self) -> Columns:
        import polars as pl

        columns = {} if self.timetable is None else self.timetable.by_visit()
        return {name: pl.Series(cells, strict=False) for name, cells in columns.items()}

    def ids(self) -> Any:
        """The id of each visit's city, or its row if the input has no ids."""
        import polars as pl

        cities = self.inputs.cities
        ids = pl.Series(self.rows) if cities.labels is None else _picked(cities.labels, self.rows)
        at_depot = np.flatnonzero(self.rows < 0)
        if len(at_depot):
            ids = ids.cast(pl.String).scatter(at_depot, depot_name(cities, self.inputs.options))
        return ids

    def numbering(self) -> Columns:
        """As people count: routes and their stops from 1, which leaves 0 for a depot."""
        import polars as pl

        visits = self.visits
        return {"route": pl.Series(visits.cycle + 1), "stop": pl.Series(visits.stop_numbers)}

    def other_columns(self, taken: Container[str], *, keeps_types: bool) -> Columns:
        """Those of the input that hold neither coordinates nor ids, under names not yet taken."""
        stops = self.inputs.stops
        if stops is not None:
            table = stops.table
            rows = stops.rows[self.rows]
            id_column = stops.id_column
        elif self.inputs.cities.is_matrix:
            return {}
        else:
            table = self.inputs.cities
            rows = self.rows
            id_column = table.id_column

        columns: Columns = {}
        for at in table.others:
            if at == id_column:
                continue
            name = table.title(at)
            while name in columns or name in taken:
                name = f"input {name}"
            columns[name] = _cells(table, at, rows, keeps_types)
        return columns


def with_new(columns: Columns, new: Columns) -> Columns:
    """The new columns give way, so that an input's own `route` keeps its name."""
    joined = dict(columns)
    for name, values in new.items():
        while name in joined:
            name = f"new {name}"
        joined[name] = values
    return joined


def as_lists(columns: Columns) -> dict[str, list[Any]]:
    return {
        name: cells if isinstance(cells, list) else cells.to_list()
        for name, cells in columns.items()
    }


def _cells(table: Dataset, column: int, rows: Array, keeps_types: bool) -> Any:
    import polars as pl

    if keeps_types and table.values is not None:
        values = table.values(column)
        return [None if row < 0 else values[row] for row in rows.tolist()]
    texts = pl.Series(table.texts(column), dtype=pl.String)
    return _picked(texts.replace("", None), rows)


def _coordinates(table: Dataset, rows: Array) -> Columns:
    columns = {}
    for name, values in zip(_coordinate_names(table), table.numbers.T, strict=True):
        native_type = values.dtype.newbyteorder("=")
        columns[name] = _picked(values.astype(native_type), rows)
    return columns


def _coordinate_names(table: Dataset) -> list[str]:
    """The input's own names, unless two columns of the output would then share one."""
    names = table.columns
    with_own = [*names, *_OWN_COLUMNS]
    if table.named and len(set(with_own)) == len(with_own):
        return names
    if len(names) <= 3:
        return list("xyz"[: len(names)])
    return [f"x{at + 1}" for at in range(len(names))]


def _numbers(values: Array) -> Any:
    """A series. Sums of integers may have outgrown 64 bits, and then are Python's."""
    import polars as pl

    if values.dtype == object:
        return pl.Series(values.tolist(), dtype=pl.Int128)
    return pl.Series(values)


def _picked(values: Any, indices: Array) -> Any:
    """A series of the values at these indices, with null where an index is negative."""
    import polars as pl

    series = pl.Series(indices)
    if indices.min() < 0:
        series = series.set(series < 0, None)
    return pl.Series(values).gather(series)
