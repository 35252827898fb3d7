"""The visiting order as CSV or as a TSPLIB tour, with the input's own ids."""

import re
from typing import IO, Any

import numpy as np

from polytour.io.dataset import Dataset
from polytour.problem.result import Result
from polytour.reductions.visits import Visits
from polytour.runtime.array_types import Array

_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet takes such a cell for text once it begins with '
_NUMBER = r"^[+-][0-9]+([.,][0-9]*)?$"
_OWN = ("id", "cycle", "hub", "cost", "cycle cost")


def as_text(cell: str) -> str:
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

    def picked(values: Any, at: Array) -> Any:
        places = pl.Series(at)
        return pl.Series(values).gather(places.set(places < 0, None) if at.min() < 0 else places)

    def guarded(texts: Any) -> Any:
        return pl.Series(texts, dtype=pl.String).str.replace(_FORMULA, "'$1")

    ids = pl.Series(rows) if cities.labels is None else picked(guarded(cities.labels), rows)
    if rows.min() < 0:
        ids = ids.cast(pl.String).scatter(np.flatnonzero(rows < 0), as_text(depot or ""))
    columns = {"id": ids, "cycle": visits.cycle}
    if visits.hub is not None:
        names = np.arange(visits.hub.max() + 2) if hub_names is None else guarded(hub_names)
        columns["hub"] = picked(names, visits.hub)
    for name, values in (
        zip(_headers(cities), cities.numbers.T, strict=True) if has_coordinates else ()
    ):
        columns[name] = picked(values.astype(values.dtype.newbyteorder("=")), rows)
    columns["cost"] = pl.Series(visits.cost).extend_constant(None, len(rows) - len(visits.cost))
    if has_totals:
        columns["cycle cost"] = pl.Series(visits.cycle_costs[visits.cycle])
    for at in () if cities.is_matrix else cities.others:
        if at != cities.id_column:
            name, texts = as_text(cities.title(at)), pl.Series(cities.texts(at), dtype=pl.String)
            while name in columns or name in _OWN:
                name = f"input {name}"
            texts = texts.zip_with(texts.str.contains(_NUMBER), guarded(texts))
            columns[name] = picked(texts.replace("", None), rows)
    pl.DataFrame(columns).write_csv(file)


def write_tour(file: IO[bytes], result: Result, labels: list[str] | None) -> None:
    """Each cycle ends in -1, and one more ends them all. Without `labels`, rows count from 1."""
    rows = result._cities + (result._depot is not None)
    what = "open path" if result.path else "cycles"
    file.write(
        f"NAME : polytour\nCOMMENT : {what} of weight {result.weight}, {result.status}\n"
        f"TYPE : TOUR\nDIMENSION : {rows}\nTOUR_SECTION\n".encode()
    )
    for stops in result.cycles:
        cycle = stops if result._depot is None else np.append(result._depot, stops)
        ids = map(labels.__getitem__, cycle.tolist()) if labels else map(str, (cycle + 1).tolist())
        file.write(("\n".join(ids) + "\n-1\n").encode())
    file.write(b"-1\nEOF\n")


def tour_ids(cities: Dataset) -> list[str] | None:
    """The ids, if they are distinct as the whole numbers that TSPLIB needs."""
    labels = cities.labels or []
    are_whole = all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels)
    return labels if labels and are_whole and len(set(map(int, labels))) == len(labels) else None


def _headers(cities: Dataset) -> list[str]:
    names = [*map(as_text, cities.columns)]
    if cities.named and len({*names, *_OWN}) == len(names) + len(_OWN):
        return names
    return (
        list("xyz"[: len(names)]) if len(names) <= 3 else [f"x{at + 1}" for at in range(len(names))]
    )
