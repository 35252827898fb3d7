"""From rows of cells to a table, with every row accounted for."""

import re
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import EMPTY, Layout, Row
from polytour.model.arrays import Array
from polytour.model.result import counted

TOTALS = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


def parse(
    name: str, rows: Iterable[Row], layout: Layout, separator: str | None, hints: Hints
) -> Dataset:
    width, lines, texts, labels = len(layout.names), list[int](), list[str](), list[str]()
    needed = max(at for at, column in enumerate(layout.names) if column != EMPTY) + 1
    last, hashes_are_labels = None, False
    for row in rows:
        if row.line <= layout.first_line:
            hashes_are_labels = row.comment
        if row.line < layout.first_line:
            continue
        if row.comment and not (hashes_are_labels and len(row.cells) == width):
            _check_comment(name, row, layout)
            continue
        if len(row.cells) < needed or any(row.cells[needed:]):
            others = "the header has" if layout.named else "others have"
            raise InputError(
                f"{name}, line {row.line}, column {min(len(row.cells), needed) + 1}: "
                f"the row has {counted(len(row.cells), 'cell')} where {others} {needed}"
            )
        lines.append(row.line)
        texts += [row.cells[at] for at in layout.numbers]
        if layout.label is not None:
            labels.append(row.cells[layout.label].strip("\0"))
        last = row

    def place(at: int) -> str:
        row, column = divmod(at, len(layout.numbers))
        position = layout.numbers[column]
        header = f" ({layout.names[position]})" if layout.named else ""
        return f"{name}, line {lines[row]}, column {position + 1}{header}"

    if last and len(lines) > 1 and any(map(TOTALS.fullmatch, last.cells)):
        raise InputError(
            f"{name}, line {last.line}: looks like a row of totals; remove it, or put # before it"
        )
    decimal = hints.decimal or cells.decimal_mark(texts, separator, place)
    numbers = cells.numbers(texts, decimal, place, grouping=hints.decimal is not None)
    dataset = assemble(name, numbers.reshape(len(lines), -1), layout, hints)
    dataset.load_labels = None if layout.label is None else lambda: labels
    return dataset


def assemble(name: str, numbers: Array, layout: Layout, hints: Hints) -> Dataset:
    """The table, once its rows have been counted against what the file says."""
    if layout.promised and int(layout.promised.cells[0]) != len(numbers):
        raise InputError(
            f"{name}, line {layout.promised.line}: gives the count {layout.promised.cells[0]}, "
            f"but {len(numbers):,} rows follow"
        )
    bare = len(layout.names) == 1 and not layout.named and hints.columns is None
    if bare and len(numbers) > 2 and np.array_equal(numbers[0], [len(numbers) - 1]):
        raise InputError(
            f"{name}, line {layout.first_line}: may be the count of the rows or a point; "
            "put # before a count, or keep the point with --columns 1"
        )
    dataset = Dataset(
        name, numbers, [layout.names[at] for at in layout.numbers], layout.named, layout.ignored
    )
    if layout.label is not None:
        dataset.label_column = layout.names[layout.label] or str(layout.label + 1)
    if layout.skipped:
        lines = ", ".join(map(str, layout.skipped))
        dataset.notes.append(f"skipped as a title: line{'s' * (len(layout.skipped) > 1)} {lines}")
    return dataset


def _check_comment(name: str, row: Row, layout: Layout) -> None:
    fits = len(row.cells) == len(layout.names) and 0 not in layout.numbers
    if (
        fits
        and re.match(r"#\S", row.cells[0])
        and all(cells.is_number(row.cells[at]) for at in layout.numbers)
    ):
        raise InputError(
            f"{name}, line {row.line}: may be a comment or a row labelled {row.cells[0]!r}; "
            "put a space after the # of a comment, or quote the label"
        )
