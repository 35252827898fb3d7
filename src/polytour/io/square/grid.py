"""A table's numbers with the names along its edges, while it is being made square."""

from dataclasses import dataclass, field

import numpy as np

from polytour.errors import InputError
from polytour.io.square.edges import counts_up
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.runtime.array_types import Array


@dataclass
class Grid:
    name: str
    numbers: Array  # NaN where a cell is blank
    labels: list[str] | None  # of the rows
    header: list[str] | None
    lines: list[int]  # where each row is in the file, and each column
    columns: list[int]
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
        return f"line {self.lines[at]}" + (
            f" ({self.labels[at]})" if self.labels and self.labels[at] else ""
        )

    def column_title(self, at: int) -> str:
        return f"column {self.columns[at]}" + (
            f" ({self.header[at]})" if self.header and self.header[at] else ""
        )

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
    are_ids = (
        np.isfinite(numbers).all()
        and (numbers % 1 == 0).all()
        and len(set(numbers.tolist())) == len(numbers)
    )
    return [str(int(number)) for number in numbers.tolist()] if are_ids else None


def has_plain_diagonal(numbers: Array) -> bool:
    diagonal = np.nan_to_num(numbers.diagonal())
    return numbers.shape[0] == numbers.shape[1] > 1 and bool((diagonal == diagonal[0]).all())


def take_numeric_ids(grid: Grid) -> None:
    """Names that are numbers show by a row or a column too many, or by standing on both edges."""
    numbers, (rows, columns) = grid.numbers, grid.numbers.shape
    top, side = as_ids(numbers[0]), as_ids(numbers[:, 0])
    if not grid.header and not grid.labels and rows == columns + 1 and top:
        if counts_up(top) or has_plain_diagonal(numbers[1:]):
            grid.take_first_row_as_header()
    elif not grid.labels and rows == columns - 1 and side:
        if (
            counts_up(side)
            or has_plain_diagonal(numbers[:, 1:])
            or {*side} == {*(grid.header or ())[1:]}
        ):
            grid.take_first_column_as_labels()
    elif not grid.header and not grid.labels and rows == columns > 3:
        _take_both_edges(grid)


def _take_both_edges(grid: Grid) -> None:
    """With a number in the corner, ids on both edges look like one more city."""
    numbers = grid.numbers
    top, side, inner = as_ids(numbers[0, 1:]), as_ids(numbers[1:, 0]), numbers[1:, 1:]
    if not (top and top == side and has_plain_diagonal(inner)):
        return
    if not has_plain_diagonal(numbers):
        grid.notes.append(
            f"line {grid.lines[0]} and column {grid.columns[0]} are read as the cities' ids"
        )
        grid.drop_row(0)
        grid.drop_column(0)
        grid.labels = grid.header = top
    elif (
        counts_up(top) and (np.nan_to_num(inner, posinf=0) > numbers[0, 1:] + numbers[1:, :1]).any()
    ):
        raise InputError(
            f"{grid.name}: its first row and column count up, so they may be ids or weights; "
            "leave the "
            "corner blank if they are ids, or give the cities names if they are weights"
        )


def drop_totals(grid: Grid) -> None:
    """A row or a column of totals shows by its name and its sums, or by its sums on both edges."""
    row, column = (
        next((at for at, name in enumerate(names or ()) if TOTALS.fullmatch(name)), None)
        for names in (grid.labels, grid.header)
    )
    numbers, (rows, columns) = grid.numbers, grid.numbers.shape
    if rows == columns and row is None and column is None:
        has_sums = (
            rows > 3
            and adds_up(numbers, -1)
            and adds_up(numbers.T, -1)
            and not has_plain_diagonal(numbers)
        )
        row = column = -1 if has_sums else None
    elif rows == columns:
        at = column if row is None else row
        assert at is not None
        row, column = at, at if column is None else column
        if not (adds_up(numbers, row) or adds_up(numbers.T, column)):
            if not has_plain_diagonal(numbers):
                raise InputError(
                    f"{grid.name}: {grid.row_title(row)} may hold totals or a city; "
                    "remove it, or give it another name"
                )
            grid.notes.append(f"{grid.row_title(row)} is a city, as its numbers are no totals")
            return
    elif row is None and column is None:
        row = -1 if rows == columns + 1 > 3 and adds_up(numbers, -1) else None
        column = -1 if columns == rows + 1 > 3 and adds_up(numbers.T, -1) else None
    if row is not None:
        grid.drop_row(row, "it holds totals")
    if column is not None:
        grid.drop_column(column, "it holds totals")
