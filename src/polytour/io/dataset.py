"""What a reader is told, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, Self

from polytour.io.statement import Statement
from polytour.runtime.array_types import Array

AS_STATED_NOTE = "states a routing problem; --as-stated and read_problem take all of it"


class Content(Enum):
    """What the user says that a file holds."""

    CITIES = auto()
    POINTS = auto()  # hubs or facets, of which there may be just one
    TUNNELS = auto()
    COSTS = auto()  # a row for each stop and a column for each hub; a blank is infinite
    MATRIX = auto()
    ARCS = auto()  # a row for each: from, to, weight
    STOPS = auto()  # ids and other columns; without coordinates, `numbers` has no columns

    @property
    def has_coordinates(self) -> bool:
        """Whether its numbers are coordinates, and not weights."""
        return self in (Content.CITIES, Content.POINTS, Content.STOPS)


@dataclass(frozen=True)
class Hints:
    """The options that settle what a file leaves open."""

    columns: Sequence[str | int] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    id: str | None = None
    content: Content = Content.CITIES
    may_be_explicit: bool = False  # whether TSPLIB's explicit weights will do
    prefer: Sequence[str] = ()  # columns to take if the file has them all
    is_unrecorded: bool = False  # for a stored result that does not name its columns
    symmetric: bool = False  # whether each of a list of arcs may be used either way
    reserved: Sequence[tuple[str, str]] = ()  # options, each with a column that it names
    time_unit: str | None = None  # lets weights be written as h:mm

    @property
    def asks_for_column_zero(self) -> bool:
        """Positions count from 1, so a 0 must be a name, such as pandas gives."""
        return any(str(column) == "0" for column in self.columns or ())


@dataclass
class Dataset:
    """The numbers of a file, with what it says about them. Positions of columns count from 0."""

    name: str
    numbers: Array  # (n, d), or a sparse matrix
    names: list[str]  # of all the file's columns: from its header, or positions from 1
    chosen: list[int]  # the positions of those in `numbers`
    named: bool = False  # whether there was a header
    candidates: list[int] = field(default_factory=list)  # columns that may hold the ids, best first
    cells: Callable[[int], Any] | None = None  # of any other column: a list or a Polars series
    values: Callable[[int], list[Any]] | None = None  # the same, where cells have types to keep
    others: list[int] = field(default_factory=list)  # the columns that hold anything else
    left_out: list[str] = field(default_factory=list)  # numbers that do not call themselves ids
    reserved: list[int] = field(default_factory=list)  # of the others, those that options name
    separator: str | None = None  # of a text table
    sheet: str | None = None  # the one that was asked for, if the file is a workbook
    is_matrix: bool = False
    is_across: bool = False  # the cities were all on one line
    weight_type: str | None = None  # TSPLIB's EDGE_WEIGHT_TYPE
    places: Array | None = None  # where to draw the cities of a matrix
    in_degrees: bool = False  # the format says that the places are longitudes and latitudes
    is_absent: Array | None = None  # the arcs of a matrix that the file bars
    fixed: list[list[int]] = field(default_factory=list)  # pairs of rows that must be joined
    unit: str = ""  # of the weights, where the file tells
    statement: Statement | None = None  # the rest of the problem, if it was read as stated
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_matrix(cls, name: str, numbers: Array, labels: list[str] | None) -> Self:
        dataset = cls(name, numbers, names=["its names"], chosen=[], is_matrix=True)
        if labels:
            dataset.candidates = [0]
            dataset.cells = lambda _: labels
        return dataset

    def labelled(self, labels: list[str]) -> Self:
        """A copy with one more column, which alone may give the ids."""
        added = len(self.names)

        def cells(column: int) -> Any:
            return labels if column == added else self.texts(column)

        return replace(self, names=[*self.names, "label"], candidates=[added], cells=cells)

    @property
    def count(self) -> int:
        return self.numbers.shape[0]

    @property
    def columns(self) -> list[str]:
        return [self.names[at] for at in self.chosen]

    @property
    def recorded_columns(self) -> list[str]:
        """The columns as `--columns` takes them: by name if that is unique, else by position."""
        plain = [name.strip().casefold() for name in self.names]
        recorded = []
        for at in self.chosen:
            is_unique = plain[at] != "" and plain.count(plain[at]) == 1
            recorded.append(self.names[at] if is_unique else str(at + 1))
        return recorded

    @cached_property
    def id_column(self) -> int | None:
        """The first candidate whose cells all differ."""
        for column in self.candidates:
            if self._is_distinct(column):
                return column
        return None

    @cached_property
    def labels(self) -> list[str] | None:
        """The ids. They are made on demand, as millions are slow to make and seldom needed."""
        return None if self.id_column is None else self.texts(self.id_column)

    def texts(self, column: int) -> list[str]:
        assert self.cells is not None
        cells = self.cells(column)
        return cells if isinstance(cells, list) else cells.to_list()

    def title(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def reorder(self, order: Sequence[int]) -> None:
        """Put the columns of numbers in this order."""
        if list(order) != sorted(order):
            self.numbers = self.numbers[:, order]
            self.chosen = [self.chosen[at] for at in order]

    def _is_distinct(self, column: int) -> bool:
        assert self.cells is not None
        cells = self.cells(column)
        distinct = len(set(cells)) if isinstance(cells, list) else cells.n_unique()
        return distinct == len(cells)


def numbered_names(count: int) -> list[str]:
    """The names 1, 2, and so on, for columns or cities that have no others."""
    return [str(at + 1) for at in range(count)]
