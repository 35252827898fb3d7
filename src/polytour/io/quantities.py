"""Demands and times, from those columns of a table that are no coordinates."""

import re
from collections.abc import Callable, Collection

import numpy as np

from polytour.errors import InputError
from polytour.io import clock, numerals
from polytour.io.cells import DASHES, Broken, is_infinite
from polytour.io.dataset import Dataset
from polytour.runtime.array_types import Array

_NOTHING = {"", "na", "n/a", "nan", "null", "none", *DASHES}
_MILITARY_TIME = re.compile(r"0\d[0-5]\d")
_Place = Callable[[int], str]


def row_name(table: Dataset, row: int) -> str:
    return repr(table.labels[row]) if table.labels else f"row {row}"


def amounts(
    table: Dataset, column: int, decimal: str | None, *, unused: Collection[int] = ()
) -> Array:
    """A number in each row. The `unused` rows, those of depots, may hold anything and give 0."""
    cells = _with_zeros(table.texts(column), unused)
    return _numbers(cells, table, decimal, _place_in(table, [column]))


def durations(
    table: Dataset, column: int, decimal: str | None, unit: str | None, *, unused: Collection[int]
) -> Array:
    """The same, where a cell may also be a time such as 0:15 or 15 min."""
    cells = _with_zeros(table.texts(column), unused)
    place = _place_in(table, [column])
    times = _times(cells, unit, place)
    for at, time in times.items():
        if time.date is not None:
            raise InputError(f"{place(at)}: {cells[at]!r} has a date, and so is no duration")
    numbers = _numbers(_with_zeros(cells, times), table, decimal, place)
    return _filled(numbers, times, unit)


def windows(table: Dataset, columns: list[int], decimal: str | None, unit: str | None) -> Array:
    """From the columns of the earliest and the latest times. An empty cell sets no limit."""
    opens, closes = (table.texts(column) for column in columns)
    cells = [cell for pair in zip(opens, closes, strict=True) for cell in pair]
    place = _place_in(table, columns)
    empty = {at for at, cell in enumerate(cells) if _sets_no_limit(cell)}
    times = _on_one_calendar(_times(cells, unit, place), cells, place)
    numbers = _numbers(_with_zeros(cells, empty | times.keys()), table, decimal, place)
    if unit is not None:
        _check_are_in_unit(numbers, cells, unit, place, has_clock_times=bool(times))

    numbers = _filled(numbers, times, unit, are_windows=True)
    if empty:
        at_empty = np.array(sorted(empty))
        numbers = numbers.astype(float)
        numbers[at_empty] = np.where(at_empty % 2, np.inf, -np.inf)
    pairs = numbers.reshape(-1, 2)
    backwards = np.flatnonzero(pairs[:, 0] > pairs[:, 1])
    if len(backwards):
        row = int(backwards[0])
        way_out = "; write the next day's times as 24:00, 25:30 and so on" if times else ""
        raise InputError(
            f"{table.name}: the window of {row_name(table, row)} closes at {closes[row]}, "
            f"before it opens at {opens[row]}{way_out}"
        )
    return pairs


def _place_in(table: Dataset, columns: list[int]) -> _Place:
    """For the cells of these columns, row by row."""

    def place(at: int) -> str:
        row, column = divmod(at, len(columns))
        return f"{table.name}, column {table.title(columns[column])} of {row_name(table, row)}"

    return place


def _sets_no_limit(cell: str) -> bool:
    return not isinstance(cell, Broken) and (cell.lower() in _NOTHING or is_infinite(cell))


def _with_zeros(cells: list[str], positions: Collection[int]) -> list[str]:
    return ["0" if at in positions else cell for at, cell in enumerate(cells)]


def _numbers(cells: list[str], table: Dataset, decimal: str | None, place: _Place) -> Array:
    mark = decimal or numerals.decimal_mark(cells, table.separator, place)
    return numerals.numbers(cells, mark, place, grouping=decimal is not None)


def _times(cells: list[str], unit: str | None, place: _Place) -> dict[int, clock.Time]:
    """The cells that are no bare numbers but times, by their positions."""
    times = {}
    for at, cell in enumerate(cells):
        time = clock.parse(cell)
        if time is not None and unit is None:
            raise InputError(
                f"{place(at)}: {cell!r} is a time; give --time-unit s, min or h, "
                "whichever the travel times and any bare numbers are in"
            )
        if time is not None:
            times[at] = time
    return times


def _filled(
    numbers: Array, times: dict[int, clock.Time], unit: str | None, *, are_windows: bool = False
) -> Array:
    if unit is None or not times:
        return numbers
    filled = numbers.astype(float)
    for at, time in times.items():
        filled[at] = clock.in_unit(time.seconds, unit, is_deadline=are_windows and at % 2 == 1)
    return filled


def _on_one_calendar(
    times: dict[int, clock.Time], cells: list[str], place: _Place
) -> dict[int, clock.Time]:
    """Times with dates count from the midnight before the first of them."""
    first_at = next(iter(times), 0)
    for at, time in times.items():
        if time.zone != times[first_at].zone:
            raise InputError(
                f"{place(at)}: {cells[at]!r} is not in the time zone of {cells[first_at]!r}; "
                "give all in one"
            )
    dates = {time.date for time in times.values()}
    if len(dates - {None}) < 2:
        return times

    days = {}
    for at, time in times.items():
        day = clock.day_number(time.date or "")
        if day is None:
            raise InputError(
                f"{place(at)}: the windows span several days, so {cells[at]!r} needs a date that "
                "begins with its year, as in 2025-03-01 08:30"
            )
        days[at] = day
    first_day = min(days.values())
    return {
        at: clock.Time(time.seconds + clock.DAY * (days[at] - first_day))
        for at, time in times.items()
    }


def _check_are_in_unit(
    numbers: Array, cells: list[str], unit: str, place: _Place, *, has_clock_times: bool
) -> None:
    """A bare number may be meant as a clock time, and would then be misread in silence."""
    bare = np.flatnonzero(numbers).tolist()
    military = [at for at in bare if _MILITARY_TIME.fullmatch(cells[at])]
    if military or (bare and has_clock_times):
        at = (military or bare)[0]
        raise InputError(
            f"{place(at)}: {cells[at]!r} may be a clock time or a number of {unit}; "
            "write all as clock times, such as 08:30, or all as numbers"
        )
    if bare and unit != "h" and numbers.min() >= 0 and numbers.max() <= 1 and (numbers % 1).any():
        raise InputError(
            f"{place(bare[0])}: {cells[bare[0]]!r} looks like a spreadsheet's fraction of a day; "
            "format those cells as times"
        )
