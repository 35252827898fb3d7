"""Text tables. A large clean one goes through Polars; any other is read line by line."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import HEAD, Layout, Row, find_layout
from polytour.io.rows import TOTALS, assemble, parse
from polytour.io.source import Text
from polytour.model.arrays import Array
from polytour.model.limits import MAX_LINE_BYTES
from polytour.runtime.run import Run

LARGE = 2**19  # bytes from which Polars repays its import
_SEPARATORS = "\t;,| "  # on a tie the first wins; the blank stands for any run of white space
_PROSE = re.compile(r"\s*($|#+\s)")
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')


def read_delimited(text: Text, hints: Hints) -> Dataset:
    name = text.source.name
    lines = list(islice(filterfalse(_PROSE.match, text.lines()), HEAD))
    separator = max(_SEPARATORS, key=lambda separator: _score(lines, separator))
    head, found = [], 0
    for row in _rows(name, text.lines(), separator):
        head.append(row)
        found += not row.comment
        if found == HEAD or len(head) == 50 * HEAD:
            break
    layout = find_layout(name, head, hints)
    dataset = None
    if len(text.source.data) >= LARGE and text.encoding.startswith("utf-8") and not hints.decimal:
        dataset = _read_clean(text, layout, separator, head, hints)
    return dataset or parse(name, _rows(name, text.lines(), separator), layout, separator, hints)


def _score(lines: list[str], separator: str) -> tuple[int, int, int]:
    """The right separator sets the most numbers apart, in even rows, and leaves the least text."""
    try:
        rows = [row.cells for row in _rows("", lines, separator)]
    except InputError:
        rows = [[cell.strip() for cell in line.split(separator)] for line in lines]
    filled = [cell for row in rows for cell in row if cell]
    numbers = sum(map(cells.is_number, filled))
    return numbers, -len(set(map(len, rows))), numbers - len(filled)


def _rows(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty. A quoted cell may run over several lines."""
    numbered = enumerate(lines, 1)

    def continued(line: str) -> Iterator[str]:
        yield line
        yield from (line for _, line in islice(numbered, 100))
        raise csv.Error

    for number, line in numbered:
        comment = "#" in line and cells.is_comment(re.split(r"[\s,;|]", line.lstrip())[0])
        if separator == " ":
            split = (
                ["".join(pair) for pair in _TOKEN.findall(line)] if '"' in line else line.split()
            )
        elif comment or '"' not in line:
            split = line.split(separator)
        else:
            try:
                split = _quoted(continued(line), separator)
            except csv.Error:
                raise InputError(f"{name}, line {number}: a quote is not closed") from None
        split = [cell.strip() for cell in split]
        if any(split) and split != ["\x1a"]:
            yield Row(number, split, comment)


def _quoted(lines: Iterator[str], separator: str) -> list[str]:
    split = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    for first, *more in (cell.split("\n") for cell in split):
        if more and any(cells.is_number(part.strip()) for part in first.split(separator)[1:]):
            raise csv.Error  # a stray quote has swallowed numbers, and perhaps whole rows
    return split


def _read_clean(
    text: Text, layout: Layout, separator: str, head: list[Row], hints: Hints
) -> Dataset | None:
    """None at the least irregularity, which the careful reader then handles or names."""
    if re.search(rb"\r[^\n]", text.source.data[: 4 * MAX_LINE_BYTES]):
        return None  # Polars would count the lines above the data differently
    import polars as pl

    sample = [
        row.cells[at : at + 1]
        for row in head
        if row.line >= layout.first_line
        for at in layout.numbers
    ]
    whole = all(cell and cell[0].lstrip("-").isdigit() for cell in sample)
    frame = None
    for kind in (pl.Int64, pl.Float64) if whole else (pl.Float64,):
        schema = {
            str(at): kind if at in layout.numbers else pl.String for at in range(len(layout.names))
        }
        try:
            with text.source.open() as file:
                frame = pl.read_csv(
                    file,
                    has_header=False,
                    separator=separator,
                    skip_lines=layout.first_line - 1,
                    schema=schema,
                )
            break
        except pl.exceptions.PolarsError:
            continue
    if frame is None:
        return None
    chosen = [str(at) for at in layout.numbers]
    if any(frame[column].has_nulls() for column in chosen):
        frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))  # empty rows
    words = [column for column in frame if column.dtype == pl.String]
    if (
        frame.is_empty()
        or any(frame[column].has_nulls() for column in (*chosen, frame.columns[-1]))
        or any(column.str.contains(r"^\s*#|[\r\n]").any() for column in words)
        or any(TOTALS.fullmatch((column[-1] or "").strip()) for column in words)
    ):
        return None
    numbers = _row_major(frame.select(chosen), pl.thread_pool_size())
    if kind == pl.Float64 and not -(2**53) < np.min(numbers) <= np.max(numbers) < 2**53:
        return None
    if separator == ";" and kind == pl.Float64:
        cells.decimal_mark(
            [cell[0] for cell in sample if cell], separator, lambda _: text.source.name
        )
    dataset = assemble(text.source.name, numbers, layout, hints)
    if layout.label is not None:
        labels = frame[str(layout.label)]
        dataset.load_labels = lambda: labels.fill_null("").str.strip_chars().to_list()
    return dataset


def _row_major(frame: Any, threads: int) -> Array:
    """Piece by piece on several threads, which is quicker than Polars' own conversion."""
    numbers = np.empty(frame.shape, dtype=np.int64 if frame.dtypes[0].is_integer() else float)

    def copy(part: slice) -> None:
        for at, column in enumerate(frame[part]):
            numbers[part, at] = column.to_numpy()

    with Run(threads=threads) as run:
        run.map(copy, [slice(at, at + 2**17) for at in range(0, len(frame), 2**17)])
    return numbers
