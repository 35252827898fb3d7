"""The numbers in a pandas, Polars or Arrow table."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError, warn
from polytour.problem.columns import choice, names
from polytour.problem.columns.choice import Column
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.runtime.array_types import Array

_DEFAULT_NAME = re.compile(r"(column_|f)?\d+")
_REMEDY = "select them first, as in frame[['x', 'y']].to_numpy()"


class Frame(NamedTuple):
    numbers: Array
    columns: list[str] | None  # None if they have only their default names
    rows: list[str] | None


def is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def numbers_of(frame: Any, name: str, are_coordinates: bool) -> Frame:
    if hasattr(frame, "collect") and not hasattr(frame, "__len__"):
        raise InputError(f"{name}: is a lazy frame; collect() it first")
    keys = list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    if len(set(keys)) < len(keys):
        raise InputError(f"{name}: two columns have the same name")
    if not keys or not len(frame):
        raise InputError(f"{name}: is empty")
    cells = [_cells(frame[key]) for key in keys]
    columns = [
        Column(str(key), [*map(str, each[:200].tolist())], not any(map(_is_number, each[:100])))
        for key, each in zip(keys, cells, strict=True)
    ]
    try:
        chosen = (choice.coordinates if are_coordinates else choice.weights)(columns, _REMEDY)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    is_named = [
        re.sub(r"\D", "", c.name) for c in columns if _DEFAULT_NAME.fullmatch(c.name)
    ] not in ([str(at + first) for at in range(len(keys))] for first in (0, 1))
    _tell_doubts(name, columns, chosen, are_coordinates, is_named)
    ids = [cells[at] for at in choice.id_candidates(columns, chosen) if columns[at].is_text]
    numbers = _stacked([cells[at] for at in chosen])
    if are_coordinates:
        return Frame(numbers, [columns[at].name for at in chosen] if is_named else None, None)
    index = getattr(frame, "index", None)
    rows = [*map(_label, ids[0] if ids else index)] if ids or np.iterable(index) else None  # type: ignore[arg-type]
    titles = [_label(keys[at]) for at in chosen] if is_named or np.iterable(index) else None
    if (
        rows
        and len(rows) > 2
        and TOTALS.fullmatch(rows[-1])
        and numbers.dtype != object
        and adds_up(numbers, -1)
    ):
        raise InputError(
            f"{name}: its last row, {rows[-1]!r}, holds totals; drop the margins first"
        )
    return Frame(numbers, titles, rows)


def _label(key: object) -> str:
    """One spelling, since an index and a header often hold the same labels as different types."""
    return str(int(key)) if isinstance(key, float) and key.is_integer() else str(key)


def _tell_doubts(
    name: str, columns: list[Column], chosen: list[int], are_coordinates: bool, is_named: bool
) -> None:
    first = columns[chosen[0]]
    if are_coordinates and not is_named and len(chosen) > 2 and chosen[0] == 0 and first.counts_up:
        raise InputError(
            f"{name}: its first column counts up, so may hold ids or a coordinate; {_REMEDY}"
        )
    if (
        not are_coordinates
        and chosen[0] == 0
        and first.counts_up
        and names.may_be_label(first.name)
    ):
        warn(f"{name}: takes the column {first.name} for weights, although it counts up as ids do")
    left_out = (
        choice.unexplained(columns, chosen)
        if are_coordinates
        else [each.name for at, each in enumerate(columns) if at not in chosen and not each.is_text]
    )
    if left_out:
        used = ", ".join(columns[at].name for at in chosen)
        warn(f"{name}: uses the columns {used}, and not the numbers in {', '.join(left_out)}")


def _cells(column: Any) -> Array:
    if str(getattr(column, "dtype", "")).endswith("Int128"):  # which NumPy lacks
        return np.array(column.to_list(), dtype=object)
    return np.asarray(column)


def _stacked(columns: list[Array]) -> Array:
    """As objects, if NumPy's common type would round an integer."""
    kinds = {column.dtype.kind for column in columns}
    largest = max(
        (max(-int(c.min()), int(c.max())) for c in columns if c.dtype.kind in "iu"), default=0
    )
    if kinds <= set("biuf") and (len(kinds) == 1 or largest <= 2**53):
        return np.column_stack(columns)
    return np.column_stack([column.astype(object) for column in columns])


def _is_number(cell: Any) -> bool:
    """Text that spells a number counts, so that such a column is reported and not skipped."""
    if isinstance(cell, np.datetime64 | np.timedelta64 | np.ndarray):
        return False
    try:
        return not math.isnan(float(cell)) or isinstance(cell, np.floating)
    except (TypeError, ValueError):
        return False
