"""Large text tables through Polars. At the least irregularity it gives up, and the careful reader
then handles that or names it.
"""

import io
import re
from typing import IO, Any

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import EMPTY, Layout, Row
from polytour.io.rows import assemble
from polytour.io.source import Text
from polytour.problem.columns.totals import TOTALS
from polytour.problem.limits import MAX_LINE_BYTES
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_ZLIB_MARKS = (b"x\x01", b"x^", b"x\x9c", b"x\xda")


def read_fast(
    text: Text, layout: Layout, separator: str, head: list[Row], hints: Hints
) -> Dataset | None:
    import polars as pl

    name, body = text.source.name, [row for row in head if row.line >= layout.first_line]
    sample = [cell for row in body for at in layout.numbers for cell in row.cells[at : at + 1]]
    try:
        decimal = hints.decimal or cells.decimal_mark(sample, separator, lambda _: name)
    except InputError:
        return None
    frame = _frame(text, layout, separator, decimal, all(c.lstrip("-").isdigit() for c in sample))
    if frame is None:
        return None
    chosen = [str(at) for at in layout.numbers]
    if any(frame[column].has_nulls() for column in chosen):
        frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))  # empty rows
    words = [column for column in frame if column.dtype == pl.String]
    last = max(at for at, column in enumerate(layout.names) if column != EMPTY)
    if (
        frame.is_empty()
        or any(frame[column].has_nulls() for column in (*chosen, str(last)))
        or any(frame[column].is_not_null().any() for column in frame.columns[last + 1 :])
        or any(column.str.contains(r"^\s*#|[\r\n]").any() for column in words)
        or any(TOTALS.fullmatch((column[-1] or "").strip()) for column in words)
    ):
        return None
    numbers = _row_major(frame.select(chosen), pl.thread_pool_size())
    if numbers.dtype.kind == "f" and not -(2**53) < np.min(numbers) <= np.max(numbers) < 2**53:
        return None
    if (
        numbers.dtype.kind == "f"
        and decimal == "."
        and separator == ";"
        and "." not in "".join(sample)
    ):
        return None  # the first points may group thousands
    dataset = assemble(name, numbers, layout, hints)
    dataset.cells = lambda at: frame[str(at)].fill_null("").str.strip_chars().str.strip_chars("\0")
    return dataset


def _frame(text: Text, layout: Layout, separator: str, decimal: str, is_whole: bool) -> Any:
    import polars as pl

    content, chosen = text.in_utf8(), pl.col([str(at) for at in layout.numbers])
    if content is None or re.search(rb"\r[^\n]", content[: 4 * MAX_LINE_BYTES]):
        return None  # Polars would count the lines above the data differently

    skipped = layout.first_line - 1
    if content[:2] in _ZLIB_MARKS:  # Polars would try to unpack it
        content, skipped = b"\n" + content[:], skipped + 1

    def opened() -> IO[bytes]:
        return text.source.open() if content is text.source.data else io.BytesIO(content)

    for kind in [pl.Int64] * is_whole + [pl.Float64 if decimal == "." else pl.String]:
        schema = {
            str(at): kind if at in layout.numbers else pl.String for at in range(len(layout.names))
        }
        try:
            with opened() as file:
                frame = pl.read_csv(
                    file,
                    has_header=False,
                    separator=separator,
                    skip_lines=skipped,
                    schema=schema,
                )
            if kind != pl.String:
                return frame
            if not any(frame.select(chosen.str.contains(".", literal=True).any()).row(0)):
                return frame.with_columns(
                    chosen.str.replace(",", ".", literal=True).cast(pl.Float64)
                )
        except (pl.exceptions.PolarsError, OSError):
            continue
    return None


def _row_major(frame: Any, threads: int) -> Array:
    """Piece by piece on several threads, which is quicker than Polars' own conversion."""
    numbers = np.empty(frame.shape, dtype=np.int64 if frame.dtypes[0].is_integer() else float)

    def copy(part: slice) -> None:
        for at, column in enumerate(frame[part]):
            numbers[part, at] = column.to_numpy()

    with Run(threads=threads) as run:
        run.map(copy, slices(len(frame), 2**17))
    return numbers
