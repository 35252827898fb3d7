"""From rows of cells to a square matrix. Each row and column is used, or noted as ignored."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from polytour.errors import InputError
from polytour.io import cells, numerals
from polytour.io.cells import Row
from polytour.io.dataset import Dataset, Hints
from polytour.io.headers import no_numbers
from polytour.io.outline import Table
from polytour.io.square.borders import BLANKS, Borders, find_borders
from polytour.io.square.grid import Grid, drop_totals, take_numeric_ids
from polytour.io.square.triangles import mirror_triangle, zeros_note
from polytour.io.tidying import trimmed
from polytour.problem.columns.matching import by_name
from polytour.problem.limits import check_table_cities
from polytour.runtime.array_types import Array

_SAMPLED = 99  # columns from which the decimal mark is judged
_MAX_STRAYS_NAMED = 4  # in the error for a table that is not square


def read_square(table: Table, hints: Hints) -> Dataset:
    name = table.name
    head = [trimmed(row, table.margin) for row in table.head]
    header = None if table.header is None else table.header[table.margin :]
    borders = find_borders(header, head, table.has_labels)
    stated_count = None if table.count_row is None else int("".join(table.count_row.cells))
    notes_above = len(table.notes)
    grid = _Parser(table, borders).grid(hints)

    zeros = int((grid.numbers == 0).sum())
    has_strays = bool(grid.notes) or "" in (grid.labels or ())
    if mirror_triangle(grid, stated_count):
        if has_strays:
            _check_diagonal_is_in_place(grid, zeros)
    else:
        _drop_empty(grid)
        if not grid.numbers.size:
            raise no_numbers(name, head)
        if grid.numbers.size == 1 and grid.numbers.any() and len(grid.notes) > notes_above:
            raise InputError(
                f"{name}: has one weight among cells that are left out, so it may join two cities; "
                "write the whole matrix, with 0 on its diagonal"
            )
        take_numeric_ids(grid)
        drop_totals(grid)
        if not len(grid.numbers):
            raise no_numbers(name, head)
        # Ids or totals may have hidden a triangle.
        if not mirror_triangle(grid, stated_count):
            _check_square(grid)
            _match_columns(grid)
            _check_no_blanks(grid)

    count = len(grid.numbers)
    if stated_count not in (None, count):
        grid.notes.append(f"ignored the {stated_count} above the table, which has {count:,} cities")
    grid.notes += zeros_note(grid.numbers)
    dataset = Dataset.of_matrix(name, grid.numbers, grid.labels or grid.header)
    dataset.notes += grid.notes
    return dataset


@dataclass(frozen=True)
class _Parser:
    """Turns the cells inside a table's borders into numbers."""

    table: Table
    borders: Borders

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def margin(self) -> int:
        return self.table.margin

    def grid(self, hints: Hints) -> Grid:
        borders = self.borders
        decimal = hints.decimal or self._decimal_mark(self.table.separator)
        notes = self.table.notes
        weights: list[Array] = []
        labels = []
        lines = []
        for whole_row in self.table.rows():
            row = trimmed(whole_row, self.margin)
            texts = borders.without_text(row.cells)
            check_table_cities(max(len(texts), len(weights)) - 1)
            if not BLANKS.isdisjoint(texts):
                texts = ["" if text in BLANKS else text for text in texts]
            label = self._label(row)
            if self._is_remark(label, texts):
                self.table.ignore(row, "it holds no numbers")
                continue
            place = partial(self._place, row.line)
            weights.append(numerals.weights(texts or [""], decimal, place, hints, blank=np.nan))
            labels.append(label)
            lines.append(row.line)
        if not weights:
            raise no_numbers(self.name, borders.body)

        for at in borders.text_columns:
            if at != borders.label_column:
                notes.append(f"ignored column {self.margin + at + 1}: it holds no weights")
        header = borders.without_text(borders.header or [])
        width = max(len(header), *map(len, weights))
        return Grid(
            self.name,
            numbers=np.vstack([_padded(row, width) for row in weights]),
            labels=None if borders.label_column is None else labels,
            header=header + [""] * (width - len(header)) if header else None,
            lines=lines,
            columns=self._columns_in_file(width),
            notes=notes,
        )

    def _decimal_mark(self, separator: str | None) -> str:
        sample = []
        origins = []
        for row in self.borders.body:
            texts = self.borders.without_text(row.cells)[:_SAMPLED]
            sample += texts
            origins += [(row.line, at) for at in range(len(texts))]
        return numerals.decimal_mark(sample, separator, lambda at: self._place(*origins[at]))

    def _label(self, row: Row) -> str:
        column = self.borders.label_column
        return "" if column is None else str(row.cell(column))

    def _is_remark(self, label: str, texts: list[str]) -> bool:
        """Whether a row has words but no weights, and the header does not name it as a city."""
        if label and label in (self.borders.header or ()):
            return False
        return any(texts) and not any(map(cells.resembles_weight, texts))

    def _place(self, line: int, at: int) -> str:
        column = self.margin + self.borders.column_of_weight(at) + 1
        return f"{self.name}, line {line}, column {column}"

    def _columns_in_file(self, width: int) -> list[int]:
        """Where the columns of weights are, from 1."""
        text_columns = self.borders.text_columns
        positions = [at for at in range(width + len(text_columns)) if at not in text_columns]
        return [self.margin + at + 1 for at in positions[:width]]


def _padded(row: Array, width: int) -> Array:
    """A full row keeps its type, so that integers stay exact."""
    if len(row) == width:
        return row
    return np.append(row, [np.nan] * (width - len(row)))


def _drop_empty(grid: Grid) -> None:
    """Drop rows and columns without a number, unless they are those of a city."""
    rows, columns = grid.numbers.shape
    if grid.numbers.dtype.kind != "f" or rows == columns:
        return
    is_blank = np.isnan(grid.numbers)
    empty_rows = np.flatnonzero(is_blank.all(axis=1)).tolist()
    empty_columns = np.flatnonzero(is_blank.all(axis=0)).tolist()
    for at in reversed(empty_rows):
        if grid.labels and grid.labels[at] not in (grid.header or ()):
            grid.drop_row(at, "it holds no numbers")
    for at in reversed(empty_columns):
        if grid.header and grid.header[at] in (grid.labels or ()):
            continue
        rows, columns = grid.numbers.shape
        if columns > rows:
            grid.drop_column(at, "it holds no numbers")


def _check_diagonal_is_in_place(grid: Grid, zeros: int) -> None:
    """A stray row or name shifts a triangle, so that all its `zeros` lie beside the diagonal."""
    count = len(grid.numbers)
    if count > 2 and zeros == count - 1 and not grid.numbers.diagonal(1).any():
        raise InputError(
            f"{grid.name}: has its zeros beside the diagonal, so a row or a name may be no city; "
            "remove that, or write the whole matrix"
        )


def _check_square(grid: Grid) -> None:
    rows, columns = grid.numbers.shape
    if rows == columns:
        return
    sizes = (~np.isnan(grid.numbers)).sum(axis=1)
    # If the median row would make a square, the longest one is to blame.
    if columns > rows and np.sort(sizes)[(rows - 1) // 2] == rows:
        longest = grid.row_title(int(sizes.argmax()))
        raise InputError(f"{grid.name}: has {rows} rows, but {longest} has {columns} weights")
    strays = _named_on_one_border(grid)
    if 0 < len(strays) <= _MAX_STRAYS_NAMED:
        way_out = f"remove {', '.join(strays)}, as the other edge has no such name"
    else:
        way_out = "each city needs one row and one column"
    raise InputError(
        f"{grid.name}: must be square, but has {rows} rows and {columns} columns; {way_out}"
    )


def _named_on_one_border(grid: Grid) -> list[str]:
    """The rows that no column is named after, and the columns that no row is."""
    labels, header = grid.labels, grid.header
    if not labels or not header:
        return []
    rows = [grid.row_title(at) for at, name in enumerate(labels) if name not in header]
    columns = [grid.column_title(at) for at, name in enumerate(header) if name not in labels]
    return rows + columns


def _match_columns(grid: Grid) -> None:
    """Put the columns in the order of the rows."""
    order = by_name(grid.labels, grid.header, f"{grid.name}: rows and columns")
    if order and order != sorted(order):
        grid.numbers = grid.numbers[:, order]
        grid.columns = [grid.columns[at] for at in order]
        grid.notes.append("the columns are matched to the rows by name")


def _check_no_blanks(grid: Grid) -> None:
    """Only the diagonal may have any."""
    is_blank = np.isnan(grid.numbers)
    np.fill_diagonal(is_blank, False)
    if is_blank.any():
        row, column = divmod(int(is_blank.argmax()), len(is_blank))
        raise InputError(
            f"{grid.name}, line {grid.lines[row]}, column {grid.columns[column]}: "
            "the number is missing; inf or -inf bars an arc"
        )
