"""Files that name cities: a route to start from, or pairs of cities that are to be joined."""

import re
from itertools import groupby
from typing import NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.io import documents
from polytour.io.dataset import Hints
from polytour.io.delimited import rows_of_names
from polytour.io.documents import member
from polytour.io.layout import Row
from polytour.io.npy import read_npy
from polytour.io.source import NPY, ZIP, Source, Text, load
from polytour.io.tidying import is_decoration
from polytour.io.workbook import sheet_rows
from polytour.problem.columns import names


class Order(NamedTuple):
    cycles: list[list[str]]
    kind: str = "ids"  # or "rows", which count from 0, or TSPLIB's "nodes"


def read_order(path: str, encoding: str | None, is_id: set[str]) -> Order:
    """Any file that `-o` writes, a TSPLIB tour, or a list of ids."""
    source = load(path)
    if source.data[:8].startswith(NPY):
        numbers = read_npy(source, Hints()).numbers
        if numbers.dtype.kind not in "iu":
            raise InputError(f"{source.name}: holds {numbers.dtype}, but rows are whole numbers")
        return Order(
            (numbers.T if numbers.shape[1] == 1 else numbers).astype(np.str_).tolist(), "rows"
        )
    if not source.data[:8].startswith(ZIP):
        text = Text(source, encoding)
        if documents.is_json(text):
            return _from_json(source.name, documents.load_json(text))
        if section := re.search(
            r"TOUR_SECTION\s*:?(.*?)(EOF|\Z)", text.whole(), re.DOTALL | re.IGNORECASE
        ):
            parts = groupby(section[1].split(), lambda node: node == "-1")
            return Order([[*nodes] for is_end, nodes in parts if not is_end], "nodes")
    return Order(_from_table(source.name, _rows(source, encoding, is_id), is_id))


def read_pairs(path: str, encoding: str | None, is_id: set[str]) -> list[Row]:
    """Rows of two ids each. A first row in which no cell is an id is a header."""
    source = load(path)
    rows = _rows(source, encoding, is_id)
    rows = rows[bool(rows) and not any(_may_be_id(cell, is_id) for cell in rows[0].cells) :]
    for row in rows:
        if len(row.cells) < 2 or not all(row.cells[:2]) or any(row.cells[2:]):
            raise InputError(
                f"{source.name}, line {row.line}: expected two ids, found "
                f"{sum(map(bool, row.cells))}"
            )
    return rows


def _rows(source: Source, encoding: str | None, is_id: set[str]) -> list[Row]:
    is_sheet = source.data[:8].startswith(ZIP)
    rows = (
        sheet_rows(source, None, needs_numbers=False)
        if is_sheet
        else rows_of_names(Text(source, encoding), is_id)
    )
    return [row for row in rows if not is_decoration(row) or row.cells[0] in is_id]


def _may_be_id(cell: str, is_id: set[str]) -> bool:
    return cell in is_id or cell.isdecimal()


def _from_table(name: str, rows: list[Row], is_id: set[str]) -> list[list[str]]:
    """A column of ids, with one of cycles if it has a header; or a cycle on each line."""
    first = next(
        (at for at, row in enumerate(rows) if any(_may_be_id(cell, is_id) for cell in row.cells)),
        None,
    )
    if first is None:
        raise InputError(f"{name}: names none of the cities")
    rows = rows[max(first - 1, 0) :]  # of the lines above, only the last can be a header
    titles = [*map(names.plain, rows[0].cells)]
    if any(_may_be_id(cell, is_id) for cell in rows[0].cells) and titles[:2] != ["id", "cycle"]:
        lines = [[cell for cell in row.cells if cell] for row in rows]
        return lines if max(map(len, lines)) > 1 else [[line[0] for line in lines]]
    for row in (row for row in rows if len(row.cells) < len(titles)):
        raise InputError(f"{name}, line {row.line}: has fewer cells than the header")
    ids = max(
        range(len(titles)),
        key=lambda at: (
            titles[at] == "id",
            sum(row.cells[at] in is_id for row in rows[:200]),
            bool(titles[at]),
        ),
    )
    cycle = next(
        (at for at, title in enumerate(titles) if title in ("cycle", "route") and at != ids), None
    )
    cycles: dict[str, list[str]] = {}
    for row in rows[1:]:
        cell = row.cells[ids]  # `-o` puts ' before what a spreadsheet would take for a formula
        cycles.setdefault("" if cycle is None else row.cells[cycle], []).append(
            cell if cell in is_id else cell.removeprefix("'")
        )
    return list(cycles.values())


def _from_json(name: str, document: object) -> Order:
    if isinstance(features := member(document, "features"), list):
        cycles: dict[str, list[tuple[int, str]]] = {}
        for at, feature in enumerate(features):
            order, cycle, city = (
                member(feature, "properties", key) for key in ("order", "cycle", "id")
            )
            if member(feature, "geometry", "type") == "Point":
                cycles.setdefault(str(cycle), []).append(
                    (order if type(order) is int else at, str(city))
                )
        return Order([[city for _, city in sorted(visits)] for visits in cycles.values()])
    given = member(document, "cycles") or document
    if not isinstance(given, list) or not given:
        raise InputError(f"{name}: is JSON, but neither a result, GeoJSON nor an array of ids")
    lists = given if all(isinstance(each, list) for each in given) else [given]
    return Order([[*map(str, each)] for each in lists], "ids" if given is document else "rows")
