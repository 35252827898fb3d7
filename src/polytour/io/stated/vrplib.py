"""The whole problem of a TSPLIB or VRPLIB file. Any key or section that is not honoured is refused.

The keys and sections beyond TSPLIB's have the meanings that LKH-3 and PyVRP give them.
"""

import re
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import numerals, tsplib
from polytour.io.dataset import Dataset, Hints
from polytour.io.stated import vrplib_keys as keys
from polytour.io.stated.sop import read_sop
from polytour.io.statement import Rounding, Statement
from polytour.io.tsplib_sections import Header, Sections
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_END = "-1"
# For each EDGE_WEIGHT_TYPE that a SCALE refines: how it rounds, and to how many decimals without.
_ROUNDINGS = {
    "EUC": Rounding("off", 0),
    "EXACT": Rounding("off", 3),
    "CEIL": Rounding("up", 0),
    "FLOOR": Rounding("down", 0),
}


def read_vrplib(name: str, lines: Iterable[str], hints: Hints) -> Dataset:
    header, sections = keys.honoured(name, lines)
    if tsplib.problem_type(header) == "SOP":
        return read_sop(name, header, sections, hints)
    dataset = tsplib.read_cities(name, header, sections, hints)
    dataset = _numbered_as_in_sections(dataset, sections)
    dataset.statement = _Reader(dataset, header, sections, hints.decimal).statement()
    return dataset


def _numbered_as_in_sections(dataset: Dataset, sections: Sections) -> Dataset:
    """A matrix does not number its nodes, and the sections may count them from 0."""
    nodes = {line.split()[0] for key in keys.BY_NODE for _, line in sections.get(key, ())}
    from_zero = [str(row) for row in range(dataset.count)]
    if dataset.is_matrix and not dataset.fixed and nodes == set(from_zero):
        return dataset.labelled(from_zero)
    return dataset


class _Reader:
    def __init__(
        self, dataset: Dataset, header: Header, sections: Sections, decimal: str | None
    ) -> None:
        self._name = dataset.name
        self._notes = dataset.notes
        self._labels = dataset.labels or []
        self._row_of = {label.lstrip("0"): row for row, label in enumerate(self._labels)}
        self._is_matrix = dataset.is_matrix
        self._header = header
        self._sections = sections
        self._decimal = decimal
        self._type = tsplib.problem_type(header)

    def statement(self) -> Statement:
        statement = Statement(rounding=self._rounding())
        given = {*self._header, *self._sections}
        if self._type in keys.TOURS and given.isdisjoint(keys.OF_ROUTES):
            return statement
        statement.depot = self._depot()
        statement.is_open = self._type in keys.OPEN
        self._add_fleet(statement)
        self._add_loads(statement, statement.depot)
        self._add_times(statement, statement.depot)
        return statement

    def _rounding(self) -> Rounding | None:
        """None where the distances are given, or are TSPLIB's own."""
        kind, _, dimensions = self._header.get("EDGE_WEIGHT_TYPE", "").upper().partition("_")
        scale = self._header.get("SCALE")
        if self._is_matrix:
            return None
        is_euclidean = kind in _ROUNDINGS and dimensions in ("2D", "3D")
        if scale in (None, "1") and f"{kind}_{dimensions}" in tsplib.METRICS:
            return None
        if scale is None:
            return _ROUNDINGS[kind] if is_euclidean else None
        if not is_euclidean or not re.fullmatch("10{0,6}", scale):
            raise self._error(
                f"SCALE {scale[:40]} is not supported; it must be a power of ten up to a million, "
                "and go with Euclidean distances"
            )
        return _ROUNDINGS[kind]._replace(decimals=len(scale) - 1)

    def _depot(self) -> int:
        lines = self._sections.get(keys.DEPOTS, [])
        nodes = [node for _, line in lines for node in line.split()]
        nodes += self._header.get("DEPOT", "").split()
        nodes = [node for node in nodes if node != _END]
        if not nodes:
            self._notes.append(f"names no depot, so that is its first node, {self._labels[0]}")
            return 0
        if len(lines) > 0 and len(nodes) == len(lines[0][1].split()) == 2:
            raise self._error(
                f"its {keys.DEPOTS} has {' '.join(nodes)}: two depots, or the coordinates of one; "
                "only one depot is supported, and it must be one of the nodes"
            )
        if len(set(nodes)) > 1:
            raise self._error(f"has {len(set(nodes))} depots, and several depots are not supported")
        return self._row(nodes[0], f"{self._name}, {keys.DEPOTS}")

    def _add_fleet(self, statement: Statement) -> None:
        """Vehicles may stay at home, but every salesman travels. The NAME's -k5 sets no limit."""
        vehicles = self._count("VEHICLES")
        salesmen = self._count("SALESMEN")
        if vehicles and salesmen and vehicles != salesmen:
            raise self._error(f"has VEHICLES {vehicles}, but SALESMEN {salesmen}; remove one")
        fleet = vehicles or salesmen
        is_for_salesmen = self._type in keys.SALESMEN and keys.DEMANDS not in self._sections
        if fleet is None and self._type == "MTSP":
            raise self._error("is of TYPE MTSP, but has no SALESMEN; add their number")
        if fleet is None:
            is_one_route = self._type != "" and self._type in keys.TOURS + keys.ONE_ROUTE
            statement.max_cycles = 1 if is_one_route else None
        elif is_for_salesmen and fleet > 1:
            statement.max_cycles = None
            statement.cycles = fleet
        else:
            statement.max_cycles = fleet

    def _add_loads(self, statement: Statement, depot: int) -> None:
        capacities = self._numbers("CAPACITY")
        demands = self._by_node(keys.DEMANDS)
        if demands is None:
            if capacities or self._type in keys.WITH_LOADS:
                cause = "has a CAPACITY" if capacities else f"is of TYPE {self._type}"
                raise self._error(f"{cause}, but has no {keys.DEMANDS}; is it cut short?")
            return
        if capacities and len(capacities) != demands.shape[1]:
            raise self._error(
                f"has {counted(demands.shape[1], 'demand')} at each node, "
                f"but {counted(len(capacities), 'number')} in CAPACITY"
            )
        if demands[depot].any():
            self._notes.append("ignored the demand of the depot")
            demands[depot] = 0
        pickups = np.flatnonzero((demands < 0).any(axis=1))
        if len(pickups):
            node = self._labels[pickups[0]]
            raise self._error(f"node {node} has a negative demand, and pickups are not supported")
        if capacities or demands.any():
            statement.demands = list(demands.T)
            statement.capacities = capacities

    def _add_times(self, statement: Statement, depot: int) -> None:
        statement.windows = self._by_node(keys.WINDOWS, width=2)
        if statement.windows is None and self._type.endswith("TW"):
            raise self._error(f"is of TYPE {self._type}, but has no {keys.WINDOWS}")
        service = self._service(depot)
        statement.max_duration = self._max_duration(
            has_windows=statement.windows is not None, has_service=bool(np.any(service))
        )
        if np.any(service):
            statement.service = service

        is_whole = self._header.get("EDGE_WEIGHT_TYPE", "").upper() == "EUC_2D"
        if statement.windows is not None and is_whole and statement.rounding is None:
            self._notes.append(
                "EUC_2D rounds distances to whole numbers; for Solomon's usual rounding, "
                "state FLOOR_2D and SCALE 10"
            )

    def _service(self, depot: int) -> Array | float:
        by_node = self._by_node(keys.SERVICES, width=1)
        for_all = self._number("SERVICE_TIME")
        if by_node is None:
            return for_all or 0
        service = by_node[:, 0]
        if service[depot]:
            raise self._error("its depot has a service time, which is not supported")
        if for_all and (np.delete(service, depot) != for_all).any():
            raise self._error(f"SERVICE_TIME and {keys.SERVICES} disagree; remove one")
        return service

    def _max_duration(self, *, has_windows: bool, has_service: bool) -> float | None:
        """A DISTANCE counts the service times, as in the files of Christofides and others."""
        limits = {key: self._number(key) for key in keys.ROUTE_LIMITS}
        given = {key: limit for key, limit in limits.items() if limit}  # 0 stands for no limit
        if not given and self._type in keys.WITH_DISTANCE:
            raise self._error(f"is of TYPE {self._type}, but has no DISTANCE")
        if given and has_windows:
            # Waiting must not count towards a length, and a route could put off its start.
            raise self._error(f"has {min(given)} beside time windows, which is not supported")
        if "VEHICLES_MAX_DISTANCE" in given and has_service:
            if len(given) > 1:
                raise self._error("limits both length and duration, which is not supported")
            raise self._error("has VEHICLES_MAX_DISTANCE beside service times; remove those")
        return min(given.values(), default=None)

    def _by_node(self, section: str, width: int | None = None) -> Array | None:
        """The numbers of a section with a line for each node, in the order of the cities."""
        if section not in self._sections:
            return None
        lines = [(number, line) for number, line in self._sections[section] if line != _END]
        if width is None:
            width = max(len(lines[0][1].split()) - 1, 1) if lines else 1
        line_of: dict[int, int] = {}  # by row
        texts = []
        for number, line in lines:
            node, *cells = line.split()
            where = f"{self._name}, line {number}"
            if len(cells) != width:
                raise InputError(
                    f"{where}: expected a node and {counted(width, 'number')} in {section}, "
                    f"found {counted(len(cells) + 1, 'cell')}"
                )
            first_line = line_of.setdefault(self._row(node, where), number)
            if first_line != number:
                raise InputError(f"{where}: node {node} is also on line {first_line}")
            texts += cells
        missing = [label for row, label in enumerate(self._labels) if row not in line_of]
        if missing:
            raise self._error(f"{section} has no line for node {missing[0]}")

        def place(at: int) -> str:
            line, column = divmod(at, width)
            return f"{self._name}, line {lines[line][0]}, column {column + 2}"

        numbers = numerals.numbers(texts, self._decimal, place).reshape(-1, width)
        return numbers[np.argsort(list(line_of))]

    def _row(self, node: str, where: str) -> int:
        row = self._row_of.get(node.lstrip("0"))
        if row is None:
            raise InputError(f"{where}: there is no node {node[:40]}")
        return row

    def _numbers(self, key: str) -> list[float]:
        if key not in self._header:
            return []
        cells = self._header[key].split() or [""]
        return numerals.numbers(cells, self._decimal, lambda _: f"{self._name}, {key}").tolist()

    def _number(self, key: str) -> float | None:
        numbers = self._numbers(key)
        if len(numbers) > 1 or min(numbers, default=0) < 0:
            raise self._error(f"{key} must be one number from 0, but is {self._header[key]!r}")
        return numbers[0] if numbers else None

    def _count(self, key: str) -> int | None:
        number = self._number(key)
        if number is not None and (number < 1 or number % 1):
            raise self._error(f"{key} must be a whole number from 1, but is {number}")
        return None if number is None else int(number)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._name}: {cause}")
