"""Parquet files, through Polars."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.cells import Number, Row, Word
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import HEAD, layout_under_header
from polytour.io.numerals import EXACT_IN_FLOAT
from polytour.io.rows import assemble
from polytour.io.source import Source
from polytour.io.tables import read_table
from polytour.problem.limits import MAX_PARQUET_CELLS, MAX_TABLE_CITIES
from polytour.runtime.array_types import Array
from polytour.runtime.forks import polars_is_safe

_PANDAS_INDEX = "__index_level_0__"


def read_parquet(source: Source, hints: Hints) -> Dataset:
    frame, nested = _frame(source)
    if hints.content.has_coordinates:
        dataset = _read_points(source.name, frame, hints)
    else:
        dataset = read_table(source.name, _rows(frame), separator=None, hints=hints)
    if nested:
        dataset.notes.append(f"ignored the nested or binary columns {', '.join(nested)}")
    return dataset


def _frame(source: Source) -> tuple[Any, list[str]]:
    """The plain columns, with pandas' index first, and the names of the others."""
    if not polars_is_safe():
        raise InputError(
            f"{source.name}: Polars cannot read Parquet after a fork; start processes with 'spawn'"
        )
    import polars as pl

    try:
        with source.open() as file:
            frame, nested = _plain_columns(source.name, pl.scan_parquet(file))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{source.name}: is not a readable Parquet file: {reason}") from None
    if frame.is_empty():
        message = f"{source.name}: has no rows of numbers"
        if nested:
            message += f"; its columns {', '.join(nested)} are nested or binary"
        raise InputError(message)
    if _PANDAS_INDEX in frame.columns:
        others = [title for title in frame.columns if title != _PANDAS_INDEX]
        frame = frame[[_PANDAS_INDEX, *others]]
    return frame, nested


def _plain_columns(name: str, scan: Any) -> tuple[Any, list[str]]:
    """Load them if the file is within the limits, and name the nested and binary ones."""
    import polars as pl

    schema = scan.collect_schema()
    rows = scan.select(pl.len()).collect().item()
    if rows * len(schema) > MAX_PARQUET_CELLS or len(schema) > 2 * MAX_TABLE_CITIES:
        raise InputError(
            f"{name}: has {rows:,} rows of {len(schema):,} columns; "
            f"the limit is {MAX_PARQUET_CELLS:,} cells"
        )
    nested = [title for title, dtype in schema.items() if dtype.is_nested() or dtype == pl.Binary]
    plain = [at for at, title in enumerate(schema) if title not in nested]
    return scan.select(pl.nth(plain)).collect(), nested


def _rows(frame: Any) -> Iterator[Row]:
    """The names of the columns, and then each row."""
    titles = ["" if title == _PANDAS_INDEX else title for title in frame.columns]
    yield Row(0, [Word(title) for title in titles])
    for line, values in enumerate(frame.iter_rows(), 1):
        yield Row(line, [_cell(value) for value in values])


def _read_points(name: str, frame: Any, hints: Hints) -> Dataset:
    """Column by column, which for millions of points is far quicker than cell by cell."""
    header, *body = _rows(frame.head(HEAD))
    layout = layout_under_header(name, header, body, frame.width, hints)
    columns = [_numbers(name, frame, at) for at in layout.numbers]
    numbers = np.column_stack(columns) if columns else np.empty((len(frame), 0))
    for at, column in enumerate(columns):
        was_converted = column.dtype != numbers.dtype
        if was_converted and (numbers[:, at].astype(column.dtype) != column).any():
            raise InputError(
                f"{name}: has floats beside integers that are too large to be held exactly"
            )
    dataset = assemble(name, numbers, layout, hints)
    dataset.cells = lambda at: _texts(frame.to_series(at))
    return dataset


def _numbers(name: str, frame: Any, at: int) -> Array:
    """One column as int64 or float64. Each of its cells must be a finite number."""
    import polars as pl

    column = frame.to_series(at)
    dtype = pl.Int64 if column.dtype.is_integer() else pl.Float64
    values = column.cast(dtype, strict=False)
    if column.dtype.is_numeric() or column.dtype == pl.String:
        bad_rows = (values.is_null() | ~values.is_finite()).arg_true()
        if bad_rows.is_empty():
            return values.to_numpy()
        row = bad_rows[0]
    else:
        row = 0  # Dates and truth values can be cast, but they are no numbers.
    cell = column[row]
    why = "the number is missing" if cell is None else f"{str(cell)[:40]!r} is not a finite number"
    raise InputError(f"{name}, row {row + 1}, column {at + 1} ({column.name}): {why}")


def _texts(column: Any) -> Any:
    """The column as text: a Polars series where that is quick to make, or else a list."""
    import polars as pl

    if column.dtype.is_integer() or column.dtype == pl.String:
        return column.cast(pl.String).fill_null("")
    return [str(_cell(value)) for value in column]


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if type(value) in (int, float):
        is_whole = abs(value) < EXACT_IN_FLOAT and value == int(value)
        return Number(int(value) if is_whole else value)
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Decimal):
        return Number(value)
    return Word(value)
