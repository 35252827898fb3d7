"""The numbers in a pandas, Polars or Arrow table."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InputError, warn
from polytour.problem.columns import choice, names
from polytour.problem.columns.choice import Column
from polytour.problem.columns.frame_labels import (
    column_labels,
    frame_labels,
    has_own_list,
    index_labels,
)
from polytour.problem.columns.totals import TOTALS, adds_up
from polytour.problem.labels import as_text, labels_at
from polytour.runtime.array_types import Array

_DEFAULT_NAME = re.compile(r"(column_|f)?\d+")  # as pandas, Polars and Arrow number columns
_SAMPLED_CELLS = 200  # of each column, by which its purpose is judged
_CELLS_FOR_TYPE = 100  # a column is text if none of its first cells is a number
_TEXT_TYPE = re.compile(r"(large_)?(string|str$)|categor|enum|dictionary", re.IGNORECASE)
_REMEDY = "select them first, as in frame[['x', 'y']].to_numpy()"


class Frame(NamedTuple):
    numbers: Array
    columns: list[str] | None  # None if they have only their default names
    rows: Sequence[Any] | None  # the names by which its rows are matched with another table's
    labels: Sequence[Any] | None = None


def is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def numbers_of(frame: Any, name: str, are_coordinates: bool) -> Frame:
    """The frame's coordinates, or else its weights. `name` is the argument that errors name."""
    keys = column_keys(frame, name)
    given = [frame[key] for key in keys]
    cells = [_cells(_head(column) if _is_typed_text(column) else column) for column in given]
    columns = [_sampled(key, values) for key, values in zip(keys, cells, strict=True)]
    choose = choice.coordinates if are_coordinates else choice.weights
    try:
        chosen = choose(columns, _REMEDY)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    is_named = not _have_default_names(columns)
    for at in chosen:
        if _is_typed_text(given[at]):
            cells[at] = _cells(given[at])
    labels = frame_labels(frame, given, columns, chosen)

    if are_coordinates:
        _check_coordinates(name, columns, chosen, is_named)
        numbers = _stacked([cells[at] for at in chosen])
        titles = [columns[at].name for at in chosen] if is_named else None
        return Frame(numbers, columns=titles, rows=None, labels=labels)

    _check_weights(name, columns, chosen)
    numbers = _stacked([cells[at] for at in chosen])
    rows = index_labels(frame)
    titles = [as_text(keys[at]) for at in chosen] if is_named or rows is not None else None
    id_columns = [at for at in choice.id_candidates(columns, chosen) if columns[at].is_text]
    if id_columns:
        rows = column_labels(given[id_columns[0]])
    if rows is not None:
        _refuse_totals(name, numbers, rows)
    return Frame(numbers, columns=titles, rows=rows, labels=labels)


def column_keys(frame: Any, name: str) -> list[Any]:
    if hasattr(frame, "collect") and not hasattr(frame, "__len__"):
        raise InputError(f"{name}: is a lazy frame; collect() it first")
    is_arrow = hasattr(type(frame), "column_names")
    keys = list(frame.column_names if is_arrow else frame.columns)
    if len(set(keys)) < len(keys):
        raise InputError(f"{name}: two columns have the same name")
    if not keys or len(frame) == 0:
        raise InputError(f"{name}: is empty")
    return keys


def _sampled(key: object, cells: Array) -> Column:
    texts = [str(cell) for cell in cells[:_SAMPLED_CELLS].tolist()]
    has_number = any(_is_number(cell) for cell in cells[:_CELLS_FOR_TYPE])
    return Column(name=str(key), cells=texts, is_text=not has_number)


def _have_default_names(columns: list[Column]) -> bool:
    if not all(_DEFAULT_NAME.fullmatch(column.name) for column in columns):
        return False
    digits = [re.sub(r"\D", "", column.name) for column in columns]
    return choice.is_numbering(digits)


def _is_typed_text(column: Any) -> bool:
    """NumPy would make an object of each cell, which is slow, and seldom needed."""
    if not has_own_list(column):
        return False
    kind = column.type if hasattr(type(column), "to_pylist") else column.dtype
    return bool(_TEXT_TYPE.match(str(kind)))


def _head(column: Any) -> Any:
    is_arrow = hasattr(type(column), "to_pylist")
    return column.slice(0, _SAMPLED_CELLS) if is_arrow else column.head(_SAMPLED_CELLS)


def _check_coordinates(name: str, columns: list[Column], chosen: list[int], is_named: bool) -> None:
    if not is_named and len(chosen) > 2 and _begins_with_numbering(columns, chosen):
        raise InputError(
            f"{name}: its first column counts up, so may hold ids or a coordinate; {_REMEDY}"
        )
    _warn_of_left_out(name, columns, chosen, choice.unexplained(columns, chosen))


def _check_weights(name: str, columns: list[Column], chosen: list[int]) -> None:
    first = columns[0].name
    if _begins_with_numbering(columns, chosen) and names.may_be_label(first):
        warn(f"{name}: takes the column {first} for weights, although it counts up as ids do")
    left_out = [column.name for column in choice.other_numbers(columns, chosen)]
    _warn_of_left_out(name, columns, chosen, left_out)


def _begins_with_numbering(columns: list[Column], chosen: list[int]) -> bool:
    return chosen[0] == 0 and columns[0].counts_up


def _warn_of_left_out(
    name: str, columns: list[Column], chosen: list[int], left_out: list[str]
) -> None:
    if left_out:
        used = ", ".join(columns[at].name for at in chosen)
        warn(f"{name}: uses the columns {used}, and not the numbers in {', '.join(left_out)}")


def _refuse_totals(name: str, numbers: Array, rows: Sequence[Any]) -> None:
    if len(rows) <= 2 or numbers.dtype == object:
        return
    (last,) = labels_at(rows, np.array([len(rows) - 1]))
    if TOTALS.fullmatch(as_text(last)) and adds_up(numbers, -1):
        raise InputError(f"{name}: its last row, {last!r}, holds totals; drop the margins first")


def _cells(column: Any) -> Array:
    if str(getattr(column, "dtype", "")).endswith("Int128"):  # which NumPy lacks
        return np.array(column.to_list(), dtype=object)
    return np.asarray(column)


def _stacked(columns: list[Array]) -> Array:
    """As objects, if NumPy's common type would round an integer."""
    kinds = {column.dtype.kind for column in columns}
    largest = 0
    for column in columns:
        if column.dtype.kind in "iu":
            largest = max(largest, -int(column.min()), int(column.max()))
    if kinds <= set("biuf") and (len(kinds) == 1 or largest <= 2**53):
        return np.column_stack(columns)
    return np.column_stack([column.astype(object) for column in columns])


def _is_number(cell: Any) -> bool:
    """Text that spells a number counts, so that such a column is reported and not skipped."""
    if isinstance(cell, np.datetime64 | np.timedelta64 | np.ndarray):
        return False
    try:
        value = float(cell)
    except (TypeError, ValueError):
        return False
    # Among objects a NaN marks a missing cell, but a column of floats is never text.
    return not math.isnan(value) or isinstance(cell, np.floating)
