"""Files that name cities: a route to start from, or pairs of cities that are to be joined."""

import re
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.io import documents
from polytour.io.cells import Row, count_filled
from polytour.io.dataset import Hints
from polytour.io.delimited import rows_of_names
from polytour.io.documents import member
from polytour.io.layout import HEAD
from polytour.io.npy import read_npy
from polytour.io.source import NPY, ZIP, Source, Text, load
from polytour.io.tidying import is_decoration
from polytour.io.workbook import sheet_rows
from polytour.problem.columns import names

_TOUR_SECTION = re.compile(r"TOUR_SECTION\s*:?(.*?)(EOF|\Z)", re.DOTALL | re.IGNORECASE)


class Order(NamedTuple):
    cycles: list[list[str]]
    kind: str = "ids"  # or "rows", which count from 0, or TSPLIB's "nodes"


def read_order(path: str, encoding: str | None, ids: set[str]) -> Order:
    """Any file that `-o` writes, a TSPLIB tour, or a list of ids. `ids` are the cities' own."""
    source = load(path)
    if source.starts_with(NPY):
        return _from_npy(source)
    if not source.starts_with(ZIP):
        text = Text(source, encoding)
        if documents.is_json(text):
            return _from_json(source.name, documents.load_json(text))
        section = _TOUR_SECTION.search(text.whole())
        if section:
            return _from_tour_section(section[1])
    rows = _rows(source, encoding, ids)
    return Order(_from_table(source.name, rows, ids))


def read_pairs(path: str, encoding: str | None, ids: set[str]) -> list[Row]:
    """Rows of two ids each. A first row in which no cell is an id is a header."""
    source = load(path)
    rows = _rows(source, encoding, ids)
    if rows and not _may_name_a_city(rows[0], ids):
        del rows[0]
    for row in rows:
        is_pair = row.cell(0) != "" and row.cell(1) != "" and not any(row.cells[2:])
        if not is_pair:
            found = count_filled(row.cells)
            raise InputError(f"{source.name}, line {row.line}: expected two ids, found {found}")
    return rows


def _rows(source: Source, encoding: str | None, ids: set[str]) -> list[Row]:
    if source.starts_with(ZIP):
        rows = sheet_rows(source, wanted=None, needs_numbers=False)
    else:
        rows = rows_of_names(Text(source, encoding), ids)
    return [row for row in rows if not is_decoration(row) or row.cells[0] in ids]


def _may_name_a_city(row: Row, ids: set[str]) -> bool:
    return any(cell in ids or cell.isdecimal() for cell in row.cells)


def _from_npy(source: Source) -> Order:
    """A cycle in each row, or one cycle in a single column."""
    numbers = read_npy(source, Hints()).numbers
    if numbers.dtype.kind not in "iu":
        raise InputError(f"{source.name}: holds {numbers.dtype}, but rows are whole numbers")
    if numbers.shape[1] == 1:
        numbers = numbers.T
    return Order(numbers.astype(np.str_).tolist(), kind="rows")


def _from_tour_section(section: str) -> Order:
    """Each cycle ends in -1."""
    parts = groupby(section.split(), key=lambda node: node == "-1")
    cycles = [list(nodes) for is_end, nodes in parts if not is_end]
    return Order(cycles, kind="nodes")


def _from_table(name: str, rows: list[Row], ids: set[str]) -> list[list[str]]:
    """A column of ids, with one of cycles if it has a header; or a cycle on each line."""
    first = next((at for at, row in enumerate(rows) if _may_name_a_city(row, ids)), None)
    if first is None:
        raise InputError(f"{name}: names none of the cities")
    if first > 0:  # Of the lines above, only the last can be a header.
        return _under_header(name, rows[first - 1 :], ids)
    titles = [names.plain(cell) for cell in rows[0].cells]
    if titles[:2] == ["id", "cycle"]:  # `-o` writes this header, even if a city has such a name.
        return _under_header(name, rows, ids)
    lines = [[cell for cell in row.cells if cell] for row in rows]
    if any(len(line) > 1 for line in lines):
        return lines
    return [[line[0] for line in lines]]


def _under_header(name: str, rows: list[Row], ids: set[str]) -> list[list[str]]:
    """The cycles of a table whose first row is its header, and which has a row for each visit."""
    titles = [names.plain(cell) for cell in rows[0].cells]
    for row in rows:
        if len(row.cells) < len(titles):
            raise InputError(f"{name}, line {row.line}: has fewer cells than the header")

    def merit_as_ids(at: int) -> tuple[bool, int, bool]:
        known = sum(row.cells[at] in ids for row in rows[:HEAD])
        return titles[at] == "id", known, titles[at] != ""

    id_column = max(range(len(titles)), key=merit_as_ids)
    cycle_columns = [
        at for at, title in enumerate(titles) if title in ("cycle", "route") and at != id_column
    ]
    cycles: dict[str, list[str]] = {}
    for row in rows[1:]:
        city = row.cells[id_column]
        if city not in ids:
            # `-o` puts ' before what a spreadsheet would take for a formula.
            city = city.removeprefix("'")
        cycle = row.cells[cycle_columns[0]] if cycle_columns else ""
        cycles.setdefault(cycle, []).append(city)
    return list(cycles.values())


def _from_json(name: str, document: object) -> Order:
    """GeoJSON, a stored result, or an array of ids or of cycles."""
    features = member(document, "features")
    if isinstance(features, list):
        return _from_features(features)
    stored_cycles = member(document, "cycles")
    given = stored_cycles or document
    if not isinstance(given, list) or not given:
        raise InputError(f"{name}: is JSON, but neither a result, GeoJSON nor an array of ids")
    is_nested = all(isinstance(each, list) for each in given)
    lists = given if is_nested else [given]
    cycles = [[str(city) for city in cycle] for cycle in lists]
    return Order(cycles, kind="rows" if stored_cycles else "ids")


def _from_features(features: list[Any]) -> Order:
    """The points of each cycle by their `order`, or else as the file lists them."""
    visits_by_cycle: dict[str, list[tuple[int, str]]] = {}
    for at, feature in enumerate(features):
        if member(feature, "geometry", "type") != "Point":
            continue
        order = member(feature, "properties", "order")
        if type(order) is not int:
            order = at
        cycle = str(member(feature, "properties", "cycle"))
        city = str(member(feature, "properties", "id"))
        visits_by_cycle.setdefault(cycle, []).append((order, city))
    cycles = [[city for _, city in sorted(visits)] for visits in visits_by_cycle.values()]
    return Order(cycles)
