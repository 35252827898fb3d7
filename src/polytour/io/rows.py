"""The careful reader: from rows of cells to a dataset, with every row accounted for."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from polytour.errors import InputError
from polytour.io import cells, numerals
from polytour.io.cells import Row
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.doubts import report_doubts
from polytour.io.layout import Layout
from polytour.io.outline import Table
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

_MIN_ACROSS = 4  # numbers on a lone line, from which they are cities and not one city's coordinates
_MIN_SUMMED = 3  # rows. A city may well be the sum of two others.


def parse(table: Table, layout: Layout, hints: Hints) -> Dataset:
    lines: list[int] = []
    texts: list[str] = []  # of the numbers, row by row
    # `--id` may name an empty column, which is not among the others.
    other_columns: dict[int, list[str]] = {at: [] for at in layout.others + layout.candidates}
    last_row = table.head[0]
    for row in _whole_rows(table, layout):
        lines.append(row.line)
        texts += [row.cells[at] for at in layout.numbers]
        for at, column in other_columns.items():
            column.append(row.cell(at).strip("\0"))
        last_row = row
    table.check_is_whole(len(lines))
    for comment in table.comments:
        _check_comment(table.name, comment, layout)
    for at in layout.empty:
        if any(map(cells.is_number, other_columns[at])):
            raise late_number(table, layout, at)

    def place(at: int) -> str:
        row, column = divmod(at, len(layout.numbers))
        position = layout.numbers[column]
        header = f" ({layout.names[position]})" if layout.named else ""
        return f"{table.name}, line {lines[row]}, column {position + 1}{header}"

    count = len(lines)
    width = len(layout.numbers)
    if _sums_up_other_columns(last_row, layout, other_columns):
        table.ignore(last_row, "it holds totals")
        count -= 1
        del texts[count * width :]
    decimal = hints.decimal or numerals.decimal_mark(texts, table.separator, place)
    if hints.content == Content.COSTS:
        numbers = numerals.weights(texts, decimal, place, hints, blank=np.inf)
    else:
        numbers = numerals.numbers(texts, decimal, place, grouping=hints.decimal is not None)
    numbers = numbers.reshape(count, width)
    if count == len(lines):
        numbers = without_totals(table, layout, numbers, last_row)

    for column in other_columns.values():
        del column[len(numbers) :]
    dataset = assemble(table, numbers, layout, hints)
    dataset.cells = other_columns.__getitem__
    return dataset


def late_number(table: Table, layout: Layout, at: int) -> InputError:
    """The error for a column that was left out as empty, and has a number further down."""
    return InputError(
        f"{table.name}, line {table.head[0].line}, column {at + 1} ({layout.names[at]}): "
        "the number is missing; fill it in, or leave the column out with --columns"
    )


def _whole_rows(table: Table, layout: Layout) -> Iterator[Row]:
    """Each must be as wide as the table."""
    width = layout.filled_width
    for row in table.rows():
        if len(row.cells) < width or any(row.cells[width:]):
            column = min(len(row.cells), width) + 1
            expected = "the header has" if layout.named else "others have"
            raise InputError(
                f"{table.name}, line {row.line}, column {column}: "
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


def assemble(table: Table, numbers: Array, layout: Layout, hints: Hints) -> Dataset:
    """The dataset, once its rows have been counted against what the file says."""
    name = table.name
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
            reserved=layout.reserved,
            separator=table.separator,
            left_out=layout.left_out,
        )
    if table.count_row is not None and layout.stated_count != dataset.count:
        raise InputError(
            f"{name}, line {table.count_row.line}: gives the count {layout.stated_count}, "
            f"but {len(numbers):,} rows follow"
        )
    _check_first_is_no_count(name, numbers, layout, hints)
    report_doubts(table, layout, hints)
    dataset.notes += table.notes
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


def _sums_up_other_columns(last: Row, layout: Layout, columns: dict[int, list[str]]) -> bool:
    """Whether a row named like totals has no coordinates, but the sum of demands or the like."""
    if any(last.cells[at] for at in layout.numbers) or not any(map(TOTALS.fullmatch, last.cells)):
        return False
    for column in columns.values():
        with suppress(ValueError):
            *above, stated = [float(cell.replace(",", ".") or 0) for cell in column]
            if stated and len(above) > 1 and np.isclose(stated, sum(above)):
                return True
    return False


def without_totals(table: Table, layout: Layout, numbers: Array, last_row: Row) -> Array:
    """A last row named like totals is left out if it is one, and refused if it may be one."""
    if len(numbers) < 2 or not layout.numbers or not any(map(TOTALS.fullmatch, last_row.cells)):
        return numbers
    finite = np.nan_to_num(numbers.astype(float), posinf=0)
    above, last = finite[:-1], finite[-1]
    expected = above.sum(axis=0)
    rounding = 0.0
    is_mean = any(cell.lower().startswith(("av", "mean")) for cell in last_row.cells)
    if is_mean:
        expected /= len(above)
        if (last % 1 == 0).all():
            rounding = 0.5
    if len(above) >= _MIN_SUMMED and last.any() and np.allclose(last, expected, rtol=1e-6):
        table.ignore(last_row, "it holds totals")
        return numbers[:-1]

    # Each place in a town is close to the mean of the others.
    are_degrees = names.roles([layout.names[at] for at in layout.numbers]) == names.DEGREES
    is_close = np.isclose(last, expected, rtol=1e-2, atol=rounding).any()
    if is_close or (adds_up(numbers, -1) and not are_degrees):
        raise InputError(
            f"{table.name}, line {last_row.line}: looks like a row of totals; "
            "remove it, or put # before it"
        )
    table.notes.append(f"line {last_row.line} is a city, as its numbers are no totals")
    return numbers
