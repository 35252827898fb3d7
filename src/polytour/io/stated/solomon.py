"""Solomon's format, which Gehring and Homberger's files share, and its table saved by itself.

The depot has the lowest number. A distance is cut off after one decimal, and is the travel time.
"""

import re
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import numerals, quantities
from polytour.io.cells import Row, is_number
from polytour.io.dataset import Dataset, Hints
from polytour.io.outline import find_table
from polytour.io.statement import Rounding, Statement
from polytour.io.tables import read_table

# The columns in their usual order, and how each may be titled.
_TITLES = {
    "id": r"CUST(OMER)?[\s_.]*(NO|ID|NUMBER)\.?",
    "x": r"X[\s_]*COORD\w*\.?",
    "y": r"Y[\s_]*COORD\w*\.?",
    "demand": r"DEMAND",
    "ready time": r"READY[\s_]*TIME",
    "due date": r"DUE[\s_]*(DATE|TIME)",
    "service time": r"SERVICE([\s_]*TIME)?",
}
_QUANTITIES = ("demand", "ready time", "due date", "service time")
_HEADER = re.compile(r"\W*" + r"\W+".join(_TITLES.values()) + r"\W*", re.IGNORECASE)
_FLEET_WORDS = ("VEHICLE", "VEHICLES", "NUMBER", "CAPACITY")
_PICKUPS = re.compile(r"pick.?up|backhaul", re.IGNORECASE)


def is_solomon(head: list[str]) -> bool:
    return any(map(_HEADER.fullmatch, head))


def read_solomon(name: str, text: Iterable[str], hints: Hints, separator: str) -> Dataset:
    """The cells stand between blanks. The `separator` that they had bears on decimal marks."""
    lines = list(text)
    top = next(at for at, line in enumerate(lines) if _HEADER.fullmatch(line))
    rows = [Row(top + 1, list(_TITLES))]
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = _cells(line)
        if cells and not cells[0].startswith("#") and cells[0].upper() != "EOF":
            rows.append(Row(number, cells))
    table = find_table(name, rows, separator, hints)
    dataset = read_table(table, hints)
    statement = statement_of_table(dataset, hints)
    assert statement is not None

    fleet = _fleet(name, lines[:top], hints)
    vehicles = fleet.get("NUMBER")
    if vehicles is not None and (vehicles < 1 or vehicles % 1):
        raise InputError(f"{name}: the NUMBER of vehicles must be whole, but is {vehicles}")
    statement.max_cycles = None if vehicles is None else int(vehicles)
    statement.capacities = [fleet["CAPACITY"]] if "CAPACITY" in fleet else []
    dataset.statement = statement
    return dataset


def columns_of(dataset: Dataset) -> list[int] | None:
    """Where a table has Solomon's demands, windows and service times, if it has them all."""
    columns = []
    for quantity in _QUANTITIES:
        title = re.compile(_TITLES[quantity], re.IGNORECASE)
        columns += [at for at in dataset.others if title.fullmatch(dataset.names[at].strip())][:1]
    return columns if len(columns) == len(_QUANTITIES) else None


def statement_of_table(dataset: Dataset, hints: Hints) -> Statement | None:
    """All but the fleet, which the table does not tell. None if it is not Solomon's."""
    columns = columns_of(dataset)
    if columns is None:
        return None
    name = dataset.name
    for at in dataset.others:
        if _PICKUPS.search(dataset.names[at]):
            raise InputError(f"{name}: has {dataset.names[at]}, and pickups are not supported")
    demands, opens, closes, service = (
        quantities.amounts(dataset, at, hints.decimal) for at in columns
    )
    dataset.reserved = columns
    used = [dataset.names[at] for at in columns]
    dataset.left_out = [title for title in dataset.left_out if title not in used]
    depot = _depot(dataset)
    if demands[depot] or service[depot]:
        raise InputError(
            f"{name}: the depot, {quantities.row_name(dataset, depot)}, has a demand or a "
            "service time; the row with the lowest number, or else the first, must be the depot"
        )
    if demands.min() < 0:
        raise InputError(f"{name}: has a negative demand, and pickups are not supported")
    return Statement(
        depot=depot,
        max_cycles=None,
        demands=[demands],
        windows=np.column_stack([opens, closes]),
        service=service,
        rounding=Rounding("down", 1),
    )


def _depot(dataset: Dataset) -> int:
    """The rows may have been sorted, so their numbers go before their order."""
    for at in dataset.others:
        if re.fullmatch(f"id|{_TITLES['id']}", dataset.names[at].strip(), re.IGNORECASE):
            ids = dataset.texts(at)
            if all(re.fullmatch("[0-9]{1,18}", city) for city in ids):
                return int(np.argmin([int(city) for city in ids]))
    return 0


def _cells(line: str) -> list[str]:
    return re.findall(r"[^\s|\x1a]+", line)


def _fleet(name: str, lines: list[str], hints: Hints) -> dict[str, float]:
    """The NUMBER and the CAPACITY, which stand below their titles or beside them."""
    titles: list[str] = []
    cells: list[str] = []
    has_begun = False  # The name above may be a number too.
    for line in lines:
        plain = re.sub("[:=]", " ", line.partition("#")[0].upper())
        words = _cells(plain)
        has_begun = has_begun or any(word in _FLEET_WORDS for word in words)
        if has_begun:
            titles += [word for word in words if word in ("NUMBER", "CAPACITY")]
            cells += filter(is_number, words)
    if len(cells) == len(titles) + 1 and "NUMBER" not in titles:
        titles.insert(0, "NUMBER")  # as in VEHICLES 25
    if len(cells) != len(titles) or len(set(titles)) < len(titles):
        raise InputError(
            f"{name}: above its table there must be one NUMBER of vehicles and one CAPACITY, "
            f"but the numbers are {', '.join(cells) or 'missing'}; "
            "vehicles that differ are not supported"
        )
    numbers = numerals.numbers(cells, hints.decimal, lambda at: f"{name}, {titles[at]}")
    return dict(zip(titles, numbers.tolist(), strict=True))
