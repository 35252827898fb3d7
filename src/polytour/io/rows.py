"""The careful reader: from rows of cells to a dataset, with every row accounted for."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from polytour.errors import InputError
from polytour.io import cells, numerals
from polytour.io.cells import Row
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import Layout
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_MIN_ACROSS = 4  # numbers on a lone line, from which they are cities and not one city's coordinates


def parse(
    name: str, rows: Iterable[Row], layout: Layout, separator: str | None, hints: Hints
) -> Dataset:
    lines: list[int] = []
    texts: list[str] = []  # of the numbers, row by row
    # `--id` may name an empty column, which is not among the others.
    other_columns: dict[int, list[str]] = {at: [] for at in layout.others + layout.candidates}
    last_row = None
    for row in _data_rows(name, rows, layout):
        lines.append(row.line)
        texts += [row.cells[at] for at in layout.numbers]
        for at, column in other_columns.items():
            column.append(row.cell(at).strip("\0"))
        last_row = row

    def place(at: int) -> str:
        row, column = divmod(at, len(layout.numbers))
        position = layout.numbers[column]
        header = f" ({layout.names[position]})" if layout.named else ""
        return f"{name}, line {lines[row]}, column {position + 1}{header}"

    decimal = hints.decimal or numerals.decimal_mark(texts, separator, place)
    if hints.content == Content.COSTS:
        numbers = numerals.weights(texts, decimal, place, hints, blank=np.inf)
    else:
        numbers = numerals.numbers(texts, decimal, place, grouping=hints.decimal is not None)
    dataset = assemble(name, numbers.reshape(len(lines), len(layout.numbers)), layout, hints)
    dataset.cells = other_columns.__getitem__
    if last_row is not None and len(lines) > 1 and any(map(TOTALS.fullmatch, last_row.cells)):
        _check_totals(dataset, last_row)
    return dataset


def _data_rows(name: str, rows: Iterable[Row], layout: Layout) -> Iterator[Row]:
    """The rows below the header that are no comments. Each must be as wide as the table."""
    width = layout.filled_width
    hashes_are_labels = False  # They are if the first row of data begins with one, as in #1.
    for row in rows:
        if row.line <= layout.first_line:
            hashes_are_labels = row.comment
        if row.line < layout.first_line:
            continue
        if row.comment and not (hashes_are_labels and len(row.cells) == len(layout.names)):
            _check_comment(name, row, layout)
            continue
        if len(row.cells) < width or any(row.cells[width:]):
            column = min(len(row.cells), width) + 1
            expected = "the header has" if layout.named else "others have"
            raise InputError(
                f"{name}, line {row.line}, column {column}: "
                f"the row has {counted(len(row.cells), 'cell')} where {expected} {width}"
            )
        yield row


def _check_comment(name: str, row: Row, layout: Layout) -> None:
    """Refuse a comment that would also do as a row of data."""
    if len(row.cells) != len(layout.names) or 0 in layout.numbers:
        return
    may_be_label = re.match(r"#\S", row.cells[0])
    if may_be_label and all(cells.is_number(row.cells[at]) for at in layout.numbers):
        raise InputError(
            f"{name}, line {row.line}: may be a comment or a row labelled {row.cells[0]!r}; "
            "put a space after the # of a comment, or quote the label"
        )


def assemble(name: str, numbers: Array, layout: Layout, hints: Hints) -> Dataset:
    """The dataset, once its rows have been counted against what the file says."""
    if _is_across(numbers, layout, hints):
        dataset = Dataset(name, numbers.T, names=["1"], chosen=[0], is_across=True)
        dataset.notes.append(f"its one line is read as {numbers.size:,} cities on a line")
    else:
        dataset = Dataset(
            name,
            numbers,
            names=layout.names,
            chosen=layout.numbers,
            named=layout.named,
            candidates=layout.candidates,
            others=layout.others,
            left_out=layout.left_out,
        )
    if layout.stated_count not in (None, dataset.count):
        raise InputError(
            f"{name}, line {layout.count_line}: gives the count {layout.stated_count}, "
            f"but {len(numbers):,} rows follow"
        )
    _check_first_is_no_count(name, numbers, layout, hints)
    if layout.title_lines:
        noun = "lines" if len(layout.title_lines) > 1 else "line"
        lines = ", ".join(str(line) for line in layout.title_lines)
        dataset.notes.append(f"skipped as a title: {noun} {lines}")
    return dataset


def _is_across(numbers: Array, layout: Layout, hints: Hints) -> bool:
    """Whether a lone line of numbers holds many cities, with one coordinate each."""
    if hints.content != Content.CITIES or hints.columns is not None or hints.is_unrecorded:
        return False
    if len(numbers) != 1 or layout.named or layout.others:
        return False
    if layout.stated_count is None:
        return numbers.size >= _MIN_ACROSS
    return numbers.size == layout.stated_count


def _check_first_is_no_count(name: str, numbers: Array, layout: Layout, hints: Hints) -> None:
    """In a single column, a count of the rows looks like one more point."""
    is_bare_column = len(layout.names) == 1 and not layout.named and hints.columns is None
    if is_bare_column and len(numbers) > 2 and np.array_equal(numbers[0], [len(numbers) - 1]):
        raise InputError(
            f"{name}, line {layout.first_line}: may be the count of the rows or a point; "
            "put # before a count, or keep the point with --columns 1"
        )


def _check_totals(dataset: Dataset, last_row: Row) -> None:
    """A last row named like totals is a city only if none of its numbers sums up its column."""
    numbers = np.nan_to_num(dataset.numbers.astype(float), posinf=0)
    above, last = numbers[:-1], numbers[-1]
    expected = above.sum(axis=0)
    rounding = 0.0
    is_mean = any(cell.lower().startswith(("av", "mean")) for cell in last_row.cells)
    if is_mean:
        expected /= len(above)
        if (last % 1 == 0).all():
            rounding = 0.5
    if adds_up(dataset.numbers, -1) or np.isclose(last, expected, rtol=1e-2, atol=rounding).any():
        raise InputError(
            f"{dataset.name}, line {last_row.line}: looks like a row of totals; "
            "remove it, or put # before it"
        )
    dataset.notes.append(f"line {last_row.line} is a city, as its numbers are no totals")
