"""Files that name cities: a route to start from, or pairs of cities that are to be joined."""

import re
import unicodedata
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.io import documents
from polytour.io.cells import Row, count_filled
from polytour.io.dataset import Hints
from polytour.io.documents import member, text_of
from polytour.io.geojson import properties_of_points
from polytour.io.listings import listed_pairs, listed_rows, may_name_a_city
from polytour.io.npy import read_npy
from polytour.io.outline import HEAD
from polytour.io.proofs import is_proof, read_proof
from polytour.io.source import NPY, PARQUET, ZIP, Source, Text, load
from polytour.problem.columns import names

_TOUR_SECTION = re.compile(r"TOUR_SECTION\s*:?(.*?)(EOF|\Z)", re.DOTALL | re.IGNORECASE)
# CVRPLIB's "Route #1: 3 5 2". Some solvers leave out the # or add blanks.
_ROUTE = re.compile(r'[ \t"]*Route[ \t]*#?[ \t]*[0-9]+[ \t]*:(.*)', re.IGNORECASE)
_ROUTE_STOP = re.compile(r'[^\s,;"]+')
_CYCLE_TITLES = ("cycle", "route")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?")


class Order(NamedTuple):
    cycles: list[list[str]]
    kind: str = "ids"  # or "rows", which count from 0, or TSPLIB's "nodes"
    stored_ids: Any = None  # of the rows, as a result file has them


def read_order(path: str, encoding: str | None, ids: set[str]) -> Order:
    """Any file that `-o` writes, a TSPLIB tour, CVRPLIB's routes, or a list of ids.

    `ids` are the cities' own.
    """
    order = _order_in(load(path), encoding, ids)
    if order.kind != "ids" or all(city in ids for cycle in order.cycles for city in cycle):
        return order
    # macOS may store an accent apart from its letter, and the two spellings look the same.
    own_spelling = {_composed(city): city for city in ids}
    cycles = [
        [city if city in ids else own_spelling.get(_composed(city), city) for city in cycle]
        for cycle in order.cycles
    ]
    return Order(cycles)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _order_in(source: Source, encoding: str | None, ids: set[str]) -> Order:
    if source.starts_with(NPY):
        return _from_npy(source)
    if is_proof(source):
        _, result, options = read_proof(source)
        cycles = [cycle.astype(np.str_).tolist() for cycle in result.cycles]
        return Order(cycles, kind="rows", stored_ids=options.ids)
    if not source.starts_with(ZIP) and not source.starts_with(PARQUET):
        text = Text(source, encoding)
        if documents.is_json(text):
            return _from_json(source.name, documents.load_json(text), ids)
        content = text.whole()
        section = _TOUR_SECTION.search(content)
        if section:
            return _from_tour_section(section[1])
        routes = _routes(content, ids)
        if routes:
            return _from_routes(routes, ids)
    rows = listed_rows(source, encoding, ids)
    return Order(_from_table(source.name, rows, ids))


def read_pairs(path: str, encoding: str | None, ids: set[str]) -> list[Row]:
    """Rows of two ids each."""
    source = load(path)
    return listed_pairs(source.name, listed_rows(source, encoding, ids), ids)


def _by_number(cycles: dict[str, list[str]], *, counts_from_0: bool) -> list[list[str]]:
    """If they are numbered, each is at its place, and a number that is missing has no cities."""
    numbered = {int(key): cycle for key, cycle in cycles.items() if re.fullmatch("[0-9]{1,9}", key)}
    if not numbered or len(numbered) < len(cycles):
        return list(cycles.values())
    first = 0 if counts_from_0 or 0 in numbered else 1
    last = max(numbered)
    if last > 2 * len(numbered) + 1:  # names such as 101 and 102, and no places
        return [numbered[number] for number in sorted(numbered)]
    return [numbered.get(number, []) for number in range(first, last + 1)]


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


def _routes(content: str, ids: set[str]) -> list[list[str]]:
    """The stops on each line that states a route. Other lines, such as the cost, say nothing."""
    if any(map(_ROUTE.match, ids)):  # Such a line is then a city's name.
        return []
    routes = []
    for line in content.split("\n"):
        match = _ROUTE.match(line)
        if match:
            stops, _, _ = match[1].partition("#")
            routes.append(_ROUTE_STOP.findall(stops))
    return [route for route in routes if route]


def _from_routes(routes: list[list[str]], ids: set[str]) -> Order:
    """CVRPLIB counts rows from 0, and leaves out the depot, which is row 0."""
    stops = {stop for route in routes for stop in route}
    # Some solvers write the depot at both ends.
    routes = [route[:-1] if len(route) > 1 and route[0] == route[-1] else route for route in routes]
    if stops <= ids and not all(stop.isdecimal() for stop in stops):
        return Order(routes)
    if "0" not in stops:
        routes = [["0", *route] for route in routes]
    return Order(routes, kind="rows")


def _from_table(name: str, rows: list[Row], ids: set[str]) -> list[list[str]]:
    """A column of ids, with one of cycles if it has a header; or a cycle on each line."""
    first = next((at for at, row in enumerate(rows) if may_name_a_city(row, ids)), None)
    if first is None:
        raise InputError(f"{name}: names none of the cities")
    if first > 0:
        # Of the lines above, the last is the header, unless that only has units or remarks.
        headers = [row for row in rows[:first] if _names_cycles(row)] or rows[:first]
        return _under_header(name, [headers[-1], *rows[first:]], ids)
    titles = [names.plain(cell) for cell in rows[0].cells]
    if titles[:2] == ["id", "cycle"]:  # `-o` writes this header, even if a city has such a name.
        return _under_header(name, rows, ids)
    lines = [[cell for cell in row.cells if cell] for row in rows]
    if any(len(line) > 1 for line in lines):
        return lines
    return [[line[0] for line in lines]]


def _names_cycles(row: Row) -> bool:
    has_several = count_filled(row.cells) > 1 and not any(map(str.isdecimal, row.cells))
    return has_several and any(names.plain(cell) in _CYCLE_TITLES for cell in row.cells)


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
        at for at, title in enumerate(titles) if title in _CYCLE_TITLES and at != id_column
    ]
    cycles: dict[str, list[str]] = {}
    for row in rows[1:]:
        city = row.cells[id_column]
        if city not in ids:
            # `-o` puts ' before what a spreadsheet would take for a formula.
            city = city.removeprefix("'")
        cycle = _composed(row.cells[cycle_columns[0]]) if cycle_columns else ""
        cycles.setdefault(cycle, []).append(city)
    is_own_table = titles[:2] == ["id", "cycle"]
    return _by_number(cycles, counts_from_0=is_own_table)


def _from_json(name: str, document: object, ids: set[str]) -> Order:
    """GeoJSON, a stored result, or an array of ids or of cycles."""
    features = member(document, "features")
    if isinstance(features, list):
        collection = {"type": "FeatureCollection", "features": features}
        return _from_points(name, properties_of_points(collection), ids)
    stored_cycles = member(document, "cycles")
    given = stored_cycles or document
    if not isinstance(given, list) or not given:
        raise InputError(f"{name}: is JSON, but neither a result, GeoJSON nor an array of ids")
    is_nested = all(isinstance(each, list) for each in given)
    lists = given if is_nested else [given]
    cycles = [[str(city) for city in cycle] for cycle in lists]
    return Order(cycles, "rows", member(document, "ids")) if stored_cycles else Order(cycles)


def _from_points(name: str, points: list[dict[str, Any]], ids: set[str]) -> Order:
    """The points of each cycle by their `order`, or else as the file lists them."""
    key = _key_of_ids(name, points, ids)
    visits_by_cycle: dict[str, list[tuple[float, str]]] = {}
    for at, properties in enumerate(points):
        city = str(properties.get(key))
        if city not in ids:
            city = text_of(properties.get(key))
        if not city:
            raise InputError(f"{name}: point {at}, counted from 0, has no {key}")
        stated_order = text_of(properties.get("order"))
        order = float(stated_order) if _NUMBER.fullmatch(stated_order) else at
        cycle = text_of(properties.get("cycle"))
        visits_by_cycle.setdefault(cycle, []).append((order, city))
    cycles = {key: [city for _, city in sorted(each)] for key, each in visits_by_cycle.items()}
    return Order(_by_number(cycles, counts_from_0=True))


def _key_of_ids(name: str, points: list[dict[str, Any]], ids: set[str]) -> str:
    """The property that names most of the cities. Leading zeros do not matter here."""
    known = {_composed(city).lstrip("0") for city in ids}
    named: dict[str, set[str]] = {}
    for properties in points:
        for key, value in properties.items():
            text = text_of(value)
            if text and _composed(text).lstrip("0") in known and key not in ("order", "cycle"):
                named.setdefault(key, set()).add(text)
    if any("id" in properties for properties in points):
        named.setdefault("id", set())  # Where the cities have no ids, it holds their rows.
    if not named:
        raise InputError(f"{name}: no property of its points names the cities; give each an id")
    return max(named, key=lambda key: (len(named[key]), key == "id"))
