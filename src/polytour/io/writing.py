"""The visiting order as CSV or as a TSPLIB tour, with the input's own ids."""

import re
from typing import IO, Any

import numpy as np

from polytour.io.dataset import Dataset
from polytour.model.arrays import Array
from polytour.model.result import Result

_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet takes such a cell for text once it begins with '


def write_csv(
    file: IO[bytes], result: Result, cities: Dataset, hubs: Dataset | None, coordinates: bool
) -> None:
    """A row for each visit. Its hub is that of the trip which leaves it."""
    import polars as pl

    def ids(dataset: Dataset, rows: Array) -> Any:
        if dataset.labels is None:
            return pl.Series(rows)
        return pl.Series(dataset.labels, dtype=pl.String).gather(rows).str.replace(_FORMULA, "'$1")

    lengths = [len(cycle) for cycle in result.cycles]
    columns = {
        "id": ids(cities, result.order),
        "cycle": np.repeat(np.arange(len(lengths)), lengths),
    }
    if hubs is not None and result.hubs is not None:
        columns["hub"] = ids(hubs, result.hubs).extend_constant(None, int(result.path))
    if coordinates:
        for name, values in zip(_headers(cities), cities.numbers.T, strict=True):
            columns[name] = values[result.order].astype(values.dtype.newbyteorder("="))
    pl.DataFrame(columns).write_csv(file)


def write_tour(file: IO[bytes], result: Result, labels: list[str] | None) -> None:
    """Each cycle ends in -1. Without `labels`, rows count from 1."""
    what = "open path" if result.path else "cycles"
    file.write(
        f"NAME : polytour\nCOMMENT : {what} of weight {result.weight}, {result.status}\n"
        f"TYPE : TOUR\nDIMENSION : {len(result.order)}\nTOUR_SECTION\n".encode()
    )
    for cycle in result.cycles:
        ids = map(labels.__getitem__, cycle.tolist()) if labels else map(str, (cycle + 1).tolist())
        file.write(("\n".join(ids) + "\n-1\n").encode())
    file.write(b"EOF\n")


def tour_ids(cities: Dataset) -> list[str] | None:
    """The labels, if they are distinct single words that do not end a tour."""
    labels = cities.labels or []
    distinct = set(labels) - {"", "-1", "EOF"}
    return (
        labels
        if labels and len(distinct) == len(labels) and not re.search(r"\s", "".join(labels))
        else None
    )


def _headers(cities: Dataset) -> list[str]:
    names = [re.sub(_FORMULA, r"'\1", name) for name in cities.columns]
    if cities.named and len({*names, "id", "cycle", "hub"}) == len(names) + 3:
        return names
    return (
        list("xyz"[: len(names)]) if len(names) <= 3 else [f"x{at + 1}" for at in range(len(names))]
    )
