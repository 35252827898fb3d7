"""A Parquet file's plain columns as cells, with the index that pandas has stored."""

import datetime
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, Self
from zoneinfo import ZoneInfo

from polytour.io.cells import Key, Number, Row, Word
from polytour.io.dataset import Content
from polytour.io.documents import member
from polytour.io.numerals import EXACT_IN_FLOAT
from polytour.problem.columns import names

_UNNAMED_INDEX = "__index_level_0__"
_DASK_INDEX = "__null_dask_index__"
_RANGE_INDEX = "(index)"  # the title for one that has no name
_MAX_METADATA = 2**26  # characters
_EPOCH = datetime.datetime(1970, 1, 1)
_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6}


@dataclass(frozen=True)
class Frame:
    series: list[Any]  # of Polars
    index: list[str]  # the names of those that label the rows

    @property
    def titles(self) -> list[str]:
        return ["" if column.name == _UNNAMED_INDEX else column.name for column in self.series]

    def with_series(self, more: list[Any]) -> Self:
        return replace(self, series=[*self.series, *more])

    def rows(self) -> Iterator[Row]:
        """The names of the columns, and then each row."""
        kinds = [Key if column.name in self.index else Word for column in self.series]
        yield Row(0, [kind(title) for kind, title in zip(kinds, self.titles, strict=True)])
        yield from self._rows_from(0)

    def last_row(self) -> Row:
        return next(self._rows_from(len(self.series[0]) - 1))

    def texts(self, at: int, start: int, count: int) -> Any:
        """Part of a column as text: a Polars series where that is quick to make, or else a list."""
        import polars as pl

        column = self.series[at].slice(start, count)
        if column.dtype.is_integer() or column.dtype == pl.String:
            return column.cast(pl.String).fill_null("").str.strip_chars()
        convert = self._converter(column)
        return [str(convert(value)) for value in _without_times(column)]

    def _rows_from(self, start: int) -> Iterator[Row]:
        import polars as pl

        converters = [self._converter(column) for column in self.series]
        columns = {str(at): _without_times(each[start:]) for at, each in enumerate(self.series)}
        for line, values in enumerate(pl.DataFrame(columns).iter_rows(), start + 1):
            cells = [convert(value) for convert, value in zip(converters, values, strict=True)]
            yield Row(line, cells)

    def _converter(self, column: Any) -> Callable[[Any], str]:
        if column.dtype.is_temporal():
            return partial(_time_cell, column.dtype)
        if column.name in self.index:
            return lambda value: Key(_cell(value))
        return _cell


def stored_json(metadata: dict[str, str], key: str) -> Any:
    """What a writer has noted in the file, or None if that is absent or damaged."""
    try:
        return json.loads(metadata.get(key, "")[:_MAX_METADATA])
    except (ValueError, RecursionError):
        return None


def with_index(plain: Any, count: int, metadata: dict[str, str], content: Content) -> Frame:
    """The columns keep their places, by which `--columns` may name them."""
    series = plain.get_columns()
    stated = member(stored_json(metadata, "pandas"), "index_columns")
    levels = stated if isinstance(stated, list) else []
    # An index of longitudes and latitudes still holds the coordinates.
    index = [level for level in levels if isinstance(level, str) and not names.axis(level)]
    index += [_UNNAMED_INDEX, _DASK_INDEX]

    is_named_by_ids = all(title.lstrip("-").isdecimal() for title in plain.columns)
    if content != Content.ARCS and (content != Content.MATRIX or is_named_by_ids):
        for level in levels:
            column = _range_index(level, count)
            if column is not None and column.name not in plain.columns:
                series.append(column)
                if not names.axis(column.name):
                    index.append(column.name)
    leading = index if content == Content.MATRIX else [_UNNAMED_INDEX]
    series.sort(key=lambda column: column.name not in leading)
    return Frame(series, index)


def _range_index(level: Any, count: int) -> Any:
    """pandas stores only the ends of a range. None if it is no range, or just numbers the rows."""
    import polars as pl

    ends = [member(level, key) for key in ("start", "stop", "step")]
    if not all(type(end) is int and abs(end) < 2**62 for end in ends) or ends[2] == 0:
        return None
    name = member(level, "name")
    if len(range(*ends)) != count or (name is None and range(*ends) == range(count)):
        return None
    return pl.int_range(*ends, eager=True).alias(_RANGE_INDEX if name is None else str(name))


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


def _without_times(column: Any) -> Any:
    """Times as integers, since Polars panics at those that Python cannot hold."""
    return column.to_physical() if column.dtype.is_temporal() else column


def _time_cell(dtype: Any, ticks: int | None) -> str:
    import polars as pl

    if ticks is None:
        return ""
    try:
        if dtype == pl.Date:
            return Word(_EPOCH.date() + datetime.timedelta(days=ticks))
        unit = getattr(dtype, "time_unit", "ns")
        span = datetime.timedelta(microseconds=ticks * _NANOSECONDS[unit] // 1000)
        if dtype == pl.Duration:
            return Word(span)
        moment = _EPOCH + span
        if dtype == pl.Time:
            return Word(moment.time())
        if dtype.time_zone is None:
            return Word(moment)
        return Word(moment.replace(tzinfo=datetime.UTC).astimezone(_zone(dtype.time_zone)))
    except OverflowError:
        return Word("out of range")


def _zone(name: str) -> datetime.tzinfo | None:
    """UTC stands in for a zone that is unknown here, and gives the same instant."""
    try:
        if name.startswith(("+", "-")):
            return datetime.datetime.strptime(name, "%z").tzinfo
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError):
        return datetime.UTC
