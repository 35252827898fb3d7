"""From a Parquet file to a table with a header, and from that to what it holds."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from polytour.errors import InputError
from polytour.io.cells import Row
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import Layout, find_layout
from polytour.io.outline import Table, find_table
from polytour.io.parquet.frame import Frame, with_index
from polytour.io.parquet.packed import Packed, find_packed, is_packed
from polytour.io.rows import assemble, parse, without_totals
from polytour.io.source import Source
from polytour.io.tables import read_table
from polytour.problem.limits import MAX_PARQUET_CELLS, MAX_TABLE_CITIES
from polytour.runtime.array_types import Array
from polytour.runtime.forks import polars_is_safe

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_any_zone_lock = threading.Lock()


def read_parquet(source: Source, hints: Hints) -> Dataset:
    frame, packed, ignored = _load(source, hints)
    if packed is not None:
        hints = replace(hints, columns=packed.asked_for, prefer=packed.preferred)
    # A city without numbers is an error, but a triangle may have an empty row.
    skips_empty = hints.content in (Content.MATRIX, Content.ARCS)
    rows = (row for row in frame.rows() if any(row.cells) or not skips_empty)
    table = find_table(source.name, rows, separator=None, hints=hints)
    if hints.content.has_coordinates:
        dataset = _read_points(table, frame, hints)
    else:
        dataset = read_table(table, hints)
    if packed is not None and packed.in_degrees:
        dataset.in_degrees = sorted(dataset.columns) == sorted(packed.titles)
    if ignored:
        dataset.notes.append(f"ignored the nested or binary columns {', '.join(ignored)}")
    return dataset


def parquet_rows(source: Source) -> list[Row]:
    """The names of the plain columns, and the rows that are not empty."""
    frame, _, _ = _load(source, Hints(content=Content.ARCS))
    return [row for row in frame.rows() if any(row.cells)]


def _load(source: Source, hints: Hints) -> tuple[Frame, Packed | None, list[str]]:
    """The plain columns, then those unpacked from a column of points, and the names of the rest."""
    name = source.name
    if not polars_is_safe():
        raise InputError(
            f"{name}: Polars cannot read Parquet after a fork; start processes with 'spawn'"
        )
    import polars as pl

    try:
        with source.open() as file:
            metadata = pl.read_parquet_metadata(file)
        with source.open() as file, _any_time_zone():
            scan = pl.scan_parquet(file)
            schema = scan.collect_schema()
            count = scan.select(pl.len()).collect().item()
            _check_size(name, count, len(schema))
            nested = [title for title, dtype in schema.items() if is_packed(dtype)]
            plain = [at for at, title in enumerate(schema) if title not in nested]
            frame = with_index(scan.select(pl.nth(plain)).collect(), count, metadata, hints.content)
            packed = find_packed(name, scan, frame, metadata, hints) if nested and count else None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{name}: is not a readable Parquet file: {reason}") from None

    if packed is not None:
        frame = frame.with_series(packed.columns)
        nested = [title for title in nested if title not in packed.sources]
    if not count or not frame.titles:
        message = f"{name}: has no rows of numbers"
        if nested:
            message += f"; its columns {', '.join(nested)} are nested or binary"
        raise InputError(message)
    return frame, packed, nested


@contextmanager
def _any_time_zone() -> Iterator[None]:
    """Polars panics at a zone that it does not know, such as +05:30, but for this setting."""
    with _any_zone_lock:
        before = os.environ.get(_ANY_ZONE)
        os.environ[_ANY_ZONE] = "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ[_ANY_ZONE]
            else:
                os.environ[_ANY_ZONE] = before


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_PARQUET_CELLS or columns > 2 * MAX_TABLE_CITIES:
        raise InputError(
            f"{name}: has {rows:,} rows of {columns:,} columns; "
            f"the limit is {MAX_PARQUET_CELLS:,} cells"
        )


def _read_points(table: Table, frame: Frame, hints: Hints) -> Dataset:
    """Column by column, which for millions of points is far quicker than cell by cell."""
    layout = find_layout(table, hints)
    skipped = layout.first_line - 1
    if not _is_regular(frame, layout, skipped):
        return parse(table, layout, hints)
    columns = [_numbers(table.name, frame, at, skipped) for at in layout.numbers]
    numbers = np.column_stack(columns)
    for at, column in enumerate(columns):
        was_converted = column.dtype != numbers.dtype
        if was_converted and (numbers[:, at].astype(column.dtype) != column).any():
            raise InputError(
                f"{table.name}: has floats beside integers that are too large to be held exactly"
            )
    numbers = without_totals(table, layout, numbers, frame.last_row())
    dataset = assemble(table, numbers, layout, hints)
    dataset.cells = lambda at: frame.texts(at, skipped, len(numbers))
    return dataset


def _is_regular(frame: Frame, layout: Layout, skipped: int) -> bool:
    """If not, it may have footers, or text that needs a closer look."""
    import polars as pl

    last_row = frame.last_row()
    if not any(last_row.cells[at] for at in layout.numbers):
        return False
    if any(frame.series[at].null_count() < len(frame.series[at]) for at in layout.empty):
        return False
    chosen = [frame.series[at][skipped:] for at in layout.numbers]
    texts = [column for column in chosen if column.dtype == pl.String]
    return not any(column.cast(pl.Float64, strict=False).has_nulls() for column in texts)


def _numbers(name: str, frame: Frame, at: int, skipped: int) -> Array:
    """One column as int64 or float64. Each of its cells must be a finite number."""
    import polars as pl

    column = frame.series[at][skipped:]
    row = 0  # Dates and truth values can be cast, but they are no numbers.
    if column.dtype.is_numeric() or column.dtype == pl.String:
        values = column.cast(pl.Int64 if column.dtype.is_integer() else pl.Float64, strict=False)
        bad_rows = (values.is_null() | ~values.is_finite()).arg_true()
        if bad_rows.is_empty():
            return values.to_numpy()
        row = bad_rows[0]
    cell = frame.texts(at, skipped + row, 1)[0]
    why = f"{cell[:40]!r} is not a finite number" if cell else "the number is missing"
    raise InputError(f"{name}, row {skipped + row + 1}, column {at + 1} ({column.name}): {why}")
