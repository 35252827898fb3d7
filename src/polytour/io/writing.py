"""The visiting order as CSV, as a TSPLIB tour or as CVRPLIB's routes."""

import re
from typing import IO, Any

from polytour.io.dataset import Dataset
from polytour.io.itinerary import Itinerary
from polytour.problem.result import Result
from polytour.problem.shape import Ends
from polytour.reductions.ends import with_ends

_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet takes such a cell for text once it begins with '
_SIGNED_NUMBER = r"^[+-][0-9]+([.,][0-9]*)?([eE][+-][0-9]+)?$"


def as_text(cell: str) -> str:
    """The cell in a form that no spreadsheet takes for a formula."""
    return re.sub(_FORMULA, r"'\1", cell)


def write_csv(file: IO[bytes], itinerary: Itinerary) -> None:
    import polars as pl

    columns: dict[str, Any] = {}
    for name, cells in itinerary.columns(keeps_types=False).items():
        title = as_text(name)
        while title in columns:
            title = f"input {title}"
        if cells.dtype == pl.String:
            cells = _all_as_text(cells, are_names=name in ("id", "hub"))
        columns[title] = cells
    pl.DataFrame(columns).write_csv(file)


def _all_as_text(cells: Any, are_names: bool) -> Any:
    """`as_text` for a series. A number with a sign is no formula, and must stay a number."""
    escaped = cells.str.replace(_FORMULA, "'$1")
    if are_names:
        return escaped
    return cells.zip_with(cells.str.contains(_SIGNED_NUMBER), escaped)


def write_tour(file: IO[bytes], result: Result, labels: list[str] | None) -> None:
    """Each cycle ends in -1, and one more ends them all. Without `labels`, rows count from 1."""
    depot = result._depot
    ends = result._route_ends or Ends(depot, None)
    dimension = result._cities + len(ends.fixed)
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
        cycle = stops if depot is None else with_ends(stops, ends)
        if labels:
            lines = "\n".join([labels[row] for row in cycle.tolist()])
        else:
            lines = "\n".join(map(str, (cycle + 1).tolist()))
        file.write(lines.encode())
        file.write(b"\n-1\n")
    file.write(b"-1\nEOF\n")


def write_routes(file: IO[bytes], result: Result) -> None:
    """As CVRPLIB does: rows count from 0, and a depot is left out."""
    for number, stops in enumerate(result.cycles, 1):
        file.write(f"Route #{number}: {' '.join(map(str, stops.tolist()))}\n".encode())
    is_whole = result.weight == int(result.weight) and abs(result.weight) < 2**63
    file.write(f"Cost {int(result.weight) if is_whole else result.weight}\n".encode())


def tour_ids(cities: Dataset) -> list[str] | None:
    """The ids, if they are distinct as the whole numbers that TSPLIB needs."""
    labels = cities.labels
    if not labels or not all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels):
        return None
    are_distinct = len({int(label) for label in labels}) == len(labels)
    return labels if are_distinct else None
