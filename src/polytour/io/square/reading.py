"""From rows of cells to a square matrix. Each row and column is used, or noted as ignored."""

from collections.abc import Iterable
from functools import partial
from itertools import chain

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import Row, no_numbers
from polytour.io.square.edges import BLANKS, Edges, find_edges
from polytour.io.square.grid import Grid, drop_totals, take_numeric_ids
from polytour.io.square.triangles import mirror_triangle, zeros_note
from polytour.io.tidying import tidied
from polytour.problem.columns import choice
from polytour.problem.columns.matching import by_name
from polytour.problem.limits import check_table_cities
from polytour.runtime.array_types import Array

_SAMPLED = 99  # columns from which the decimal mark is judged


def read_square(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Dataset:
    head, rest, margin = tidied(rows, separator)
    if not any(cells.is_number(cell) for row in head for cell in row.cells):
        raise no_numbers(name, head)
    choice.refuse_arcs(head[0].cells, [row.cells for row in head[1:]], name)
    edges = find_edges(head)
    grid = _parsed(name, edges, chain(edges.body, rest), margin, separator, hints)
    if not mirror_triangle(grid, edges.cities):
        _drop_empty(grid)
        if not grid.numbers.size:
            raise no_numbers(name, head)
        take_numeric_ids(grid)
        drop_totals(grid)
        if not mirror_triangle(grid, edges.cities):
            _match_columns(grid)
    if edges.cities not in (None, len(grid.numbers)):
        grid.notes.append(
            f"ignored the {edges.cities} above the table, which has {len(grid.numbers):,} cities"
        )
    grid.notes += zeros_note(grid.numbers)
    dataset = Dataset.of_matrix(name, grid.numbers, grid.labels or grid.header)
    dataset.notes += grid.notes
    return dataset


def _parsed(
    name: str, edges: Edges, rows: Iterable[Row], margin: int, separator: str | None, hints: Hints
) -> Grid:
    def place(line: int, at: int) -> str:
        for skipped in edges.text:
            at += skipped <= at
        return f"{name}, line {line}, column {margin + at + 1}"

    def weights_in(row: list[str]) -> list[str]:
        texts = row.copy()
        for at in reversed(edges.text):
            del texts[at : at + 1]
        return texts

    sample = [
        (row.line, at, text)
        for row in edges.body
        for at, text in enumerate(weights_in(row.cells)[:_SAMPLED])
    ]
    decimal = hints.decimal or cells.decimal_mark(
        [text for _, _, text in sample], separator, lambda at: place(*sample[at][:2])
    )
    weights, labels, lines = list[Array](), list[str](), list[int]()
    notes = [f"ignored line {row.line}: it is a title" for row in edges.titles]
    for row in rows:
        texts = weights_in(row.cells)
        check_table_cities(max(len(texts), len(weights)) - 1)
        if not BLANKS.isdisjoint(texts):
            texts = ["" if text in BLANKS else text for text in texts]
        label = "" if edges.labels is None else "".join(row.cells[edges.labels : edges.labels + 1])
        is_city = label in (edges.header or ()) and label
        if (
            any(texts)
            and not is_city
            and not any(cells.resembles_number(text) or cells.is_infinite(text) for text in texts)
        ):
            notes.append(f"ignored line {row.line}: it holds no numbers")
            continue
        weights.append(
            cells.weights(texts or [""], decimal, partial(place, row.line), hints, np.nan)
        )
        labels.append(label)
        lines.append(row.line)
    if not weights:
        raise no_numbers(name, edges.body)

    header = edges.header and weights_in(edges.header)
    width = max(len(header or ()), *map(len, weights))
    columns = [margin + at + 1 for at in range(width + len(edges.text)) if at not in edges.text]
    notes += [
        f"ignored column {margin + at + 1}: it holds no weights"
        for at in edges.text
        if at != edges.labels
    ]
    numbers = np.vstack(
        [
            row if len(row) == width else np.append(row, [np.nan] * (width - len(row)))
            for row in weights
        ]
    )
    header = header and header + [""] * (width - len(header))
    return Grid(
        name,
        numbers,
        None if edges.labels is None else labels,
        header or None,
        lines,
        columns[:width],
        notes,
    )


def _drop_empty(grid: Grid) -> None:
    """Rows and columns without a number, unless they are those of a city."""
    if grid.numbers.dtype.kind != "f" or grid.numbers.shape[0] == grid.numbers.shape[1]:
        return
    blank = np.isnan(grid.numbers)
    for at in np.flatnonzero(blank.all(axis=1))[::-1].tolist():
        if grid.labels and grid.labels[at] not in (grid.header or ()):
            grid.drop_row(at, "it holds no numbers")
    for at in np.flatnonzero(blank.all(axis=0))[::-1].tolist():
        if grid.numbers.shape[1] > len(grid.numbers) and not (
            grid.header and grid.header[at] in (grid.labels or ())
        ):
            grid.drop_column(at, "it holds no numbers")


def _match_columns(grid: Grid) -> None:
    """Put them in the order of the rows, and check that only the diagonal has blanks."""
    _check_square(grid)
    order = by_name(grid.labels, grid.header, f"{grid.name}: rows and columns")
    if order and order != sorted(order):
        grid.numbers, grid.columns = grid.numbers[:, order], [grid.columns[at] for at in order]
        grid.notes.append("the columns are matched to the rows by name")
    blank = np.isnan(grid.numbers)
    np.fill_diagonal(blank, False)
    if blank.any():
        row, column = divmod(int(blank.argmax()), len(blank))
        raise InputError(
            f"{grid.name}, line {grid.lines[row]}, column {grid.columns[column]}: "
            "the number is missing; inf or -inf bars an arc"
        )


def _check_square(grid: Grid) -> None:
    rows, columns = grid.numbers.shape
    if rows == columns:
        return
    sizes = (~np.isnan(grid.numbers)).sum(axis=1)
    if columns > rows == np.sort(sizes)[(rows - 1) // 2]:
        raise InputError(
            f"{grid.name}: has {rows} rows, but {grid.row_title(int(sizes.argmax()))} has "
            f"{columns} weights"
        )
    labels, header = grid.labels or [], grid.header or []
    stray = [grid.row_title(at) for at, name in enumerate(labels) if name not in header]
    stray += [grid.column_title(at) for at, name in enumerate(header) if name not in labels]
    way_out = (
        f"; remove {', '.join(stray)}, as the other edge has no such name"
        if labels and header and 0 < len(stray) <= 4
        else "; each city needs one row and one column"
    )
    raise InputError(
        f"{grid.name}: must be square, but has {rows} rows and {columns} columns{way_out}"
    )
