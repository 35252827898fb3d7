"""A table's numbers with the names along its borders, while it is being made square."""

from dataclasses import dataclass, field

import numpy as np

from polytour.errors import InputError
from polytour.io.square.borders import counts_up
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.runtime.array_types import Array

_LAST = -1


@dataclass
class Grid:
    name: str
    numbers: Array  # NaN where a cell is blank
    labels: list[str] | None  # of the rows
    header: list[str] | None
    lines: list[int]  # where each row is in the file
    columns: list[int]  # where each column is, from 1
    notes: list[str] = field(default_factory=list)

    def drop_row(self, at: int, why: str | None = None) -> None:
        if why:
            self.notes.append(f"ignored {self.row_title(at)}: {why}")
        self.numbers = np.delete(self.numbers, at, axis=0)
        del self.lines[at]
        if self.labels:
            del self.labels[at]

    def drop_column(self, at: int, why: str | None = None) -> None:
        if why:
            self.notes.append(f"ignored {self.column_title(at)}: {why}")
        self.numbers = np.delete(self.numbers, at, axis=1)
        del self.columns[at]
        if self.header:
            del self.header[at]

    def row_title(self, at: int) -> str:
        title = f"line {self.lines[at]}"
        if self.labels and self.labels[at]:
            title += f" ({self.labels[at]})"
        return title

    def column_title(self, at: int) -> str:
        title = f"column {self.columns[at]}"
        if self.header and self.header[at]:
            title += f" ({self.header[at]})"
        return title

    def take_first_row_as_header(self) -> None:
        self.header = as_ids(self.numbers[0])
        self.notes.append(f"line {self.lines[0]} is read as the cities' ids")
        self.drop_row(0)

    def take_first_column_as_labels(self) -> None:
        self.labels = as_ids(self.numbers[:, 0])
        self.notes.append(f"column {self.columns[0]} is read as the cities' ids")
        self.drop_column(0)


def as_ids(numbers: Array) -> list[str] | None:
    """The numbers as text, if they are whole and distinct."""
    are_whole = np.isfinite(numbers).all() and (numbers % 1 == 0).all()
    values = numbers.tolist()
    if not are_whole or len(set(values)) < len(values):
        return None
    return [str(int(value)) for value in values]


def _has_plain_diagonal(numbers: Array) -> bool:
    """Whether they are square, with one value all along the diagonal. A blank counts as 0."""
    rows, columns = numbers.shape
    if rows != columns or rows < 2:
        return False
    diagonal = np.nan_to_num(numbers.diagonal())
    return bool((diagonal == diagonal[0]).all())


def take_numeric_ids(grid: Grid) -> None:
    """Names that are numbers show by a row or column too many, or by standing on both borders."""
    if grid.labels:
        return
    numbers = grid.numbers
    rows, columns = numbers.shape
    if rows == columns + 1 and not grid.header:
        top = as_ids(numbers[0])
        if top and (counts_up(top) or _has_plain_diagonal(numbers[1:])):
            grid.take_first_row_as_header()
    elif columns == rows + 1:
        side = as_ids(numbers[:, 0])
        if not side:
            return
        repeats_header = grid.header is not None and set(side) == set(grid.header[1:])
        if counts_up(side) or _has_plain_diagonal(numbers[:, 1:]) or repeats_header:
            grid.take_first_column_as_labels()
    elif rows == columns > 3 and not grid.header:
        _take_both_borders(grid)


def _take_both_borders(grid: Grid) -> None:
    """With a number in the corner, ids on both borders look like one more city."""
    numbers = grid.numbers
    top = as_ids(numbers[0, 1:])
    side = as_ids(numbers[1:, 0])
    if not top or top != side or not _has_plain_diagonal(numbers[1:, 1:]):
        return
    if not _has_plain_diagonal(numbers):
        grid.notes.append(
            f"line {grid.lines[0]} and column {grid.columns[0]} are read as the cities' ids"
        )
        grid.drop_row(0)
        grid.drop_column(0)
        grid.labels = grid.header = top
    elif counts_up(top) and _first_city_is_a_shortcut(numbers):
        raise InputError(
            f"{grid.name}: its first row and column count up, so they may be ids or weights; "
            "leave the corner blank if they are ids, or give the cities names if they are weights"
        )


def _first_city_is_a_shortcut(numbers: Array) -> bool:
    """Whether some way through the first city breaks the triangle inequality."""
    direct = np.nan_to_num(numbers[1:, 1:], posinf=0)
    through_first = numbers[1:, :1] + numbers[0, 1:]
    return bool((direct > through_first).any())


def drop_totals(grid: Grid) -> None:
    """A row or a column of totals shows by its name and its sums, or by its sums alone."""
    row = _named_like_totals(grid.labels)
    column = _named_like_totals(grid.header)
    height, width = grid.numbers.shape
    if row is None and column is None:
        row, column = _unnamed_totals(grid.numbers)
    elif height == width:
        # The table stays square, so one name stands for both a row and a column.
        row = column if row is None else row
        column = row if column is None else column
        assert row is not None
        assert column is not None
        if not (adds_up(grid.numbers, row) or adds_up(grid.numbers.T, column)):
            _keep_as_city(grid, row)
            return
    if row is not None:
        grid.drop_row(row, "it holds totals")
    if column is not None:
        grid.drop_column(column, "it holds totals")


def _named_like_totals(names: list[str] | None) -> int | None:
    for at, name in enumerate(names or ()):
        if TOTALS.fullmatch(name):
            return at
    return None


def _unnamed_totals(numbers: Array) -> tuple[int | None, int | None]:
    """The last row, the last column or both, if they add up and leave a square behind."""
    rows, columns = numbers.shape
    if rows == columns > 3:
        both_add_up = adds_up(numbers, _LAST) and adds_up(numbers.T, _LAST)
        if both_add_up and not _has_plain_diagonal(numbers):
            return _LAST, _LAST
    if rows == columns + 1 > 3 and adds_up(numbers, _LAST):
        return _LAST, None
    if columns == rows + 1 > 3 and adds_up(numbers.T, _LAST):
        return None, _LAST
    return None, None


def _keep_as_city(grid: Grid, row: int) -> None:
    """A row that is named like totals and does not add up must at least fit the diagonal."""
    if not _has_plain_diagonal(grid.numbers):
        raise InputError(
            f"{grid.name}: {grid.row_title(row)} may hold totals or a city; "
            "remove it, or give it another name"
        )
    grid.notes.append(f"{grid.row_title(row)} is a city, as its numbers are no totals")
