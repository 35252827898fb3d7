"""Parquet files, through Polars."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io.cells import Number, Word
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import HEAD, Row, layout_under_header
from polytour.io.rows import assemble
from polytour.io.source import Source
from polytour.io.tables import read_table
from polytour.problem.limits import MAX_PARQUET_CELLS, MAX_TABLE_CITIES
from polytour.runtime.forks import polars_is_safe

_PANDAS_INDEX = "__index_level_0__"


def read_parquet(source: Source, hints: Hints) -> Dataset:
    frame, nested = _frame(source)
    name, titles = source.name, ["" if title == _PANDAS_INDEX else title for title in frame.columns]

    def rows(part: Any) -> Iterator[Row]:
        yield Row(0, [*map(Word, titles)])
        for line, row in enumerate(part.iter_rows(), 1):
            yield Row(line, [*map(_cell, row)])

    if hints.content.has_coordinates:
        dataset = _points(name, frame, [*rows(frame.head(HEAD))], hints)
    else:
        dataset = read_table(name, rows(frame), None, hints)
    dataset.notes += [f"ignored the nested or binary columns {', '.join(nested)}"] * bool(nested)
    return dataset


def _frame(source: Source) -> tuple[Any, list[str]]:
    """The plain columns, and the names of the others."""
    if not polars_is_safe():
        raise InputError(
            f"{source.name}: Polars cannot read Parquet after a fork; start processes with 'spawn'"
        )
    import polars as pl

    try:
        with source.open() as file:
            table = pl.scan_parquet(file)
            schema, rows = table.collect_schema(), table.select(pl.len()).collect().item()
            nested = [key for key, kind in schema.items() if kind.is_nested() or kind == pl.Binary]
            if rows * len(schema) > MAX_PARQUET_CELLS or len(schema) > 2 * MAX_TABLE_CITIES:
                raise InputError(
                    f"{source.name}: has {rows:,} rows of {len(schema):,} columns; "
                    f"the limit is {MAX_PARQUET_CELLS:,} cells"
                )
            frame = table.select(
                pl.nth([at for at, key in enumerate(schema) if key not in nested])
            ).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{source.name}: is not a readable Parquet file: {str(error).splitlines()[0]}"
        ) from None
    if frame.is_empty():
        raise InputError(
            f"{source.name}: has no rows of numbers"
            + f"; its columns {', '.join(nested)} are nested or binary" * bool(nested)
        )
    if _PANDAS_INDEX in frame.columns:
        frame = frame[
            [_PANDAS_INDEX, *(title for title in frame.columns if title != _PANDAS_INDEX)]
        ]
    return frame, nested


def _points(name: str, frame: Any, head: list[Row], hints: Hints) -> Dataset:
    """Column by column, which for millions of points is far quicker than cell by cell."""
    import polars as pl

    layout, columns = layout_under_header(name, head[0], head[1:], hints), []
    for at in layout.numbers:
        column = frame.to_series(at)
        values = column.cast(pl.Int64 if column.dtype.is_integer() else pl.Float64, strict=False)
        is_bad = (
            values.is_null()
            | ~values.is_finite()
            | (not (column.dtype.is_numeric() or column.dtype == pl.String))
        )
        for row in is_bad.arg_true()[:1]:
            why = (
                "the number is missing"
                if column[row] is None
                else f"{str(column[row])[:40]!r} is not a finite number"
            )
            raise InputError(f"{name}, row {row + 1}, column {at + 1} ({column.name}): {why}")
        columns.append(values.to_numpy())
    numbers = np.column_stack(columns)
    if any(
        (column != numbers[:, at].astype(column.dtype)).any()
        for at, column in enumerate(columns)
        if column.dtype != numbers.dtype
    ):
        raise InputError(
            f"{name}: has floats beside integers that are too large to be held exactly"
        )
    dataset = assemble(name, numbers, layout, hints)
    dataset.cells = lambda at: _texts(frame.to_series(at))
    return dataset


def _texts(column: Any) -> Any:
    import polars as pl

    is_plain = column.dtype.is_integer() or column.dtype == pl.String
    return (
        column.cast(pl.String).fill_null("")
        if is_plain
        else [str(_cell(value)) for value in column]
    )


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if type(value) in (int, float):
        return Number(int(value) if abs(value) < 2**53 and value == int(value) else value)
    return (
        value.strip()
        if isinstance(value, str)
        else Number(value)
        if type(value).__name__ == "Decimal"
        else Word(value)
    )
