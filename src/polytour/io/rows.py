"""From rows of cells to a dataset, with every row accounted for."""

import re
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import EMPTY, Layout, Row
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.problem.result import counted
from polytour.runtime.array_types import Array

_ACROSS = 4  # numbers on a lone line, from which they are cities and not one city's coordinates


def parse(
    name: str, rows: Iterable[Row], layout: Layout, separator: str | None, hints: Hints
) -> Dataset:
    width, lines, texts = len(layout.names), list[int](), list[str]()
    others = {at: list[str]() for at in layout.others}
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
            expected = "the header has" if layout.named else "others have"
            raise InputError(
                f"{name}, line {row.line}, column {min(len(row.cells), needed) + 1}: "
                f"the row has {counted(len(row.cells), 'cell')} where {expected} {needed}"
            )
        lines.append(row.line)
        texts += [row.cells[at] for at in layout.numbers]
        for at, column in others.items():
            column.append(row.cells[at].strip("\0"))
        last = row

    def place(at: int) -> str:
        row, column = divmod(at, len(layout.numbers))
        position = layout.numbers[column]
        header = f" ({layout.names[position]})" if layout.named else ""
        return f"{name}, line {lines[row]}, column {position + 1}{header}"

    decimal = hints.decimal or cells.decimal_mark(texts, separator, place)
    if hints.content == Content.COSTS:
        numbers = cells.weights(texts, decimal, place, hints, np.inf)
    else:
        numbers = cells.numbers(texts, decimal, place, grouping=hints.decimal is not None)
    dataset = assemble(name, numbers.reshape(len(lines), -1), layout, hints)
    dataset.cells = others.__getitem__
    if last and len(lines) > 1 and any(map(TOTALS.fullmatch, last.cells)):
        _check_totals(dataset, last)
    return dataset


def assemble(name: str, numbers: Array, layout: Layout, hints: Hints) -> Dataset:
    """The dataset, once its rows have been counted against what the file says."""
    dataset = Dataset(
        name,
        numbers,
        layout.names,
        layout.numbers,
        layout.named,
        layout.candidates,
        others=layout.others,
        left_out=layout.left_out,
    )
    promised = int(layout.promised.cells[0]) if layout.promised else None
    is_open = hints.content == Content.CITIES and hints.columns is None and not hints.is_unrecorded
    is_lone = is_open and len(numbers) == 1 and not (layout.named or layout.others)
    if is_lone and (numbers.size == promised or (promised is None and numbers.size >= _ACROSS)):
        dataset = Dataset(name, numbers.T, ["1"], [0], is_across=True)
        dataset.notes.append(f"its one line is read as {numbers.size:,} cities on a line")
    if layout.promised and promised != len(dataset.numbers):
        raise InputError(
            f"{name}, line {layout.promised.line}: gives the count {promised}, "
            f"but {len(numbers):,} rows follow"
        )
    bare = len(layout.names) == 1 and not layout.named and hints.columns is None
    if bare and len(numbers) > 2 and np.array_equal(numbers[0], [len(numbers) - 1]):
        raise InputError(
            f"{name}, line {layout.first_line}: may be the count of the rows or a point; "
            "put # before a count, or keep the point with --columns 1"
        )
    if layout.skipped:
        lines = ", ".join(map(str, layout.skipped))
        dataset.notes.append(f"skipped as a title: line{'s' * (len(layout.skipped) > 1)} {lines}")
    return dataset


def _check_totals(dataset: Dataset, last: Row) -> None:
    """A last row with such a name is a city only if none of its numbers sums up its column."""
    numbers = np.nan_to_num(dataset.numbers.astype(float), posinf=0)
    sums = numbers[:-1].sum(axis=0)
    is_mean = any(cell.lower().startswith(("av", "mean")) for cell in last.cells)
    rounding = 0.5 if is_mean and (numbers[-1] % 1 == 0).all() else 0
    if (
        adds_up(dataset.numbers, -1)
        or np.isclose(
            numbers[-1], sums / (len(numbers) - 1 if is_mean else 1), 1e-2, rounding
        ).any()
    ):
        raise InputError(
            f"{dataset.name}, line {last.line}: looks like a row of totals; "
            "remove it, or put # before it"
        )
    dataset.notes.append(f"line {last.line} is a city, as its numbers are no totals")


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
