"""The visiting order as CSV or as a TSPLIB tour, with the input's own ids."""

import re
from typing import IO, Any

import numpy as np

from polytour.io.dataset import Dataset
from polytour.problem.result import Result
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array

_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet takes such a cell for text once it begins with '
_SIGNED_NUMBER = r"^[+-][0-9]+([.,][0-9]*)?$"
_OWN_COLUMNS = ("id", "cycle", "hub", "cost", "cycle cost")


def as_text(cell: str) -> str:
    """The cell in a form that no spreadsheet takes for a formula."""
    return re.sub(_FORMULA, r"'\1", cell)


def write_csv(
    file: IO[bytes],
    visits: Visits,
    rows: Array,
    cities: Dataset,
    hub_names: list[str] | None,
    depot: str | None,
    has_coordinates: bool,
    has_totals: bool,
) -> None:
    """A line for each visit. `rows` are the cities' rows, and -1 for a depot that has none."""
    import polars as pl

    columns = {"id": _ids(cities, rows, depot), "cycle": visits.cycle}
    if visits.hub is not None:
        names = np.arange(visits.hub.max() + 2) if hub_names is None else _all_as_text(hub_names)
        columns["hub"] = _picked(names, visits.hub)
    if has_coordinates:
        for name, values in zip(_coordinate_names(cities), cities.numbers.T, strict=True):
            native_type = values.dtype.newbyteorder("=")
            columns[name] = _picked(values.astype(native_type), rows)
    without_cost = len(rows) - len(visits.cost)  # The end of a path has none.
    columns["cost"] = pl.Series(visits.cost).extend_constant(None, without_cost)
    if has_totals:
        columns["cycle cost"] = pl.Series(visits.cycle_costs[visits.cycle])
    if not cities.is_matrix:
        _add_other_columns(columns, cities, rows)
    pl.DataFrame(columns).write_csv(file)


def _picked(values: Any, indices: Array) -> Any:
    """A series of the values at these indices, with null where an index is negative."""
    import polars as pl

    series = pl.Series(indices)
    if indices.min() < 0:
        series = series.set(series < 0, None)
    return pl.Series(values).gather(series)


def _all_as_text(texts: Any) -> Any:
    """`as_text` for a whole column, as a series."""
    import polars as pl

    return pl.Series(texts, dtype=pl.String).str.replace(_FORMULA, "'$1")


def _ids(cities: Dataset, rows: Array, depot: str | None) -> Any:
    """The id of each visit's city, or its row if the input has no ids."""
    import polars as pl

    ids = pl.Series(rows) if cities.labels is None else _picked(_all_as_text(cities.labels), rows)
    if rows.min() < 0:
        at_depot = np.flatnonzero(rows < 0)
        ids = ids.cast(pl.String).scatter(at_depot, as_text(depot or ""))
    return ids


def _coordinate_names(cities: Dataset) -> list[str]:
    """The input's own names, unless two columns of the output would then share one."""
    names = [as_text(name) for name in cities.columns]
    with_own = [*names, *_OWN_COLUMNS]
    if cities.named and len(set(with_own)) == len(with_own):
        return names
    if len(names) <= 3:
        return list("xyz"[: len(names)])
    return [f"x{at + 1}" for at in range(len(names))]


def _add_other_columns(columns: dict[str, Any], cities: Dataset, rows: Array) -> None:
    """Carry over the columns of the input that hold neither coordinates nor ids."""
    import polars as pl

    for at in cities.others:
        if at == cities.id_column:
            continue
        name = as_text(cities.title(at))
        while name in columns or name in _OWN_COLUMNS:
            name = f"input {name}"
        texts = pl.Series(cities.texts(at), dtype=pl.String)
        # A number with a sign is no formula, and must stay a number.
        texts = texts.zip_with(texts.str.contains(_SIGNED_NUMBER), _all_as_text(texts))
        columns[name] = _picked(texts.replace("", None), rows)


def write_tour(file: IO[bytes], result: Result, labels: list[str] | None) -> None:
    """Each cycle ends in -1, and one more ends them all. Without `labels`, rows count from 1."""
    depot = result._depot
    dimension = result._cities if depot is None else result._cities + 1
    what = "open path" if result.path else "cycles"
    header = (
        "NAME : polytour\n"
        f"COMMENT : {what} of weight {result.weight}, {result.status}\n"
        "TYPE : TOUR\n"
        f"DIMENSION : {dimension}\n"
        "TOUR_SECTION\n"
    )
    file.write(header.encode())
    for stops in result.cycles:
        cycle = stops if depot is None else np.append(depot, stops)
        if labels:
            lines = "\n".join([labels[row] for row in cycle.tolist()])
        else:
            lines = "\n".join(map(str, (cycle + 1).tolist()))
        file.write(lines.encode())
        file.write(b"\n-1\n")
    file.write(b"-1\nEOF\n")


def tour_ids(cities: Dataset) -> list[str] | None:
    """The ids, if they are distinct as the whole numbers that TSPLIB needs."""
    labels = cities.labels
    if not labels or not all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels):
        return None
    are_distinct = len({int(label) for label in labels}) == len(labels)
    return labels if are_distinct else None
