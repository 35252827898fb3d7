"""The fast reader: large text tables through Polars.

At the least irregularity it gives up, and the careful reader then handles that or names it.
"""

import io
import mmap
import re
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import Layout
from polytour.io.numerals import EXACT_IN_FLOAT, decimal_mark
from polytour.io.outline import Table
from polytour.io.rows import assemble
from polytour.io.source import Source, Text
from polytour.problem.columns.totals import TOTALS
from polytour.problem.limits import MAX_LINE_BYTES
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_ZLIB_MARKS = (b"x\x01", b"x^", b"x\x9c", b"x\xda")
_COPIED_ROWS = 2**17  # at a time


def read_fast(text: Text, table: Table, layout: Layout, hints: Hints) -> Dataset | None:
    """The table, or None to leave it to the careful reader."""
    import polars as pl

    name = text.source.name
    separator = table.separator
    if separator is None or not separator.isascii():
        return None
    sample = [row.cells[at] for row in table.head for at in layout.numbers if at < len(row.cells)]
    try:
        decimal = hints.decimal or decimal_mark(sample, separator, lambda _: name)
    except InputError:
        return None
    seems_whole = all(cell.lstrip("-").isdigit() for cell in sample)
    frame = _frame(text, layout, separator, decimal, seems_whole)
    if frame is None:
        return None

    chosen = [str(at) for at in layout.numbers]
    if any(frame[column].has_nulls() for column in chosen):
        is_filled_row = pl.any_horizontal(pl.all().is_not_null())
        frame = frame.filter(is_filled_row)
    if frame.is_empty() or _is_ragged(frame, chosen, layout) or _has_doubtful_text(frame):
        return None
    if any(frame[str(at)].str.len_bytes().sum() for at in layout.empty):
        return None

    numbers = _row_major(frame.select(chosen), pl.thread_pool_size())
    if numbers.dtype.kind == "f":
        if not -EXACT_IN_FLOAT < np.min(numbers) <= np.max(numbers) < EXACT_IN_FLOAT:
            return None
        if decimal == "." and separator == ";" and "." not in "".join(sample):
            return None  # The first points come below the sample, and may group thousands.

    def texts(at: int) -> Any:
        return frame[str(at)].fill_null("").str.strip_chars().str.strip_chars("\0")

    dataset = assemble(table, numbers, layout, hints)
    dataset.cells = texts
    return dataset


def _is_ragged(frame: Any, chosen: list[str], layout: Layout) -> bool:
    """Whether a row lacks a number, may end early, or goes on past the last column."""
    last_column = str(layout.filled_width - 1)
    if any(frame[column].has_nulls() for column in [*chosen, last_column]):
        return True
    beyond = frame.columns[layout.filled_width :]
    return any(frame[column].is_not_null().any() for column in beyond)


def _has_doubtful_text(frame: Any) -> bool:
    """Whether there may be a comment, a cell of several lines, or a last row of totals."""
    import polars as pl

    for column in frame:
        if column.dtype != pl.String:
            continue
        last_cell = column[-1] or ""
        if column.str.contains(r"^\s*#|[\r\n]").any() or TOTALS.fullmatch(last_cell.strip()):
            return True
    return False


def _frame(text: Text, layout: Layout, separator: str, decimal: str, seems_whole: bool) -> Any:
    """The rows of data, or None. Each column is named by its position, from "0"."""
    import polars as pl

    content = text.in_utf8()
    if content is None:
        return None
    if re.search(rb"\r[^\n]", content[: 4 * MAX_LINE_BYTES]):
        return None  # Polars would count the lines above the data differently.
    skipped = layout.first_line - 1
    if content[:2] in _ZLIB_MARKS:  # Polars would try to unpack it.
        content = b"\n" + content[:]
        skipped += 1

    number_types: list[Any] = [pl.Int64] if seems_whole else []
    number_types.append(pl.Float64 if decimal == "." else pl.String)
    for number_type in number_types:
        schema = {
            str(at): number_type if at in layout.numbers else pl.String
            for at in range(len(layout.names))
        }
        try:
            with _opened(content, text.source) as file:
                frame = pl.read_csv(
                    file, has_header=False, separator=separator, skip_lines=skipped, schema=schema
                )
            return _from_decimal_commas(frame, layout) if number_type == pl.String else frame
        except (pl.exceptions.PolarsError, OSError):
            continue
    return None


def _opened(content: bytes | mmap.mmap, source: Source) -> Any:
    """The file itself if that has this content, which saves a copy."""
    return source.open() if content is source.data else io.BytesIO(content)


def _from_decimal_commas(frame: Any, layout: Layout) -> Any:
    """The frame with floats in its columns of numbers, or None if any of them has a point."""
    import polars as pl

    chosen = pl.col([str(at) for at in layout.numbers])
    has_point = frame.select(chosen.str.contains(".", literal=True).any()).row(0)
    if any(has_point):
        return None
    return frame.with_columns(chosen.str.replace(",", ".", literal=True).cast(pl.Float64))


def _row_major(frame: Any, threads: int) -> Array:
    """The frame as an array, copied on several threads, which is quicker than Polars' own way."""
    dtype = np.int64 if frame.dtypes[0].is_integer() else float
    numbers = np.empty(frame.shape, dtype=dtype)

    def copy(part: slice) -> None:
        for at, column in enumerate(frame[part]):
            numbers[part, at] = column.to_numpy()

    with Run(threads=threads) as run:
        run.map(copy, slices(len(frame), _COPIED_ROWS))
    return numbers
