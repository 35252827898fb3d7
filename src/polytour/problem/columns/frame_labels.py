"""Which part of a data frame labels its rows: a column of ids, or pandas' index."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from polytour.problem.columns import choice, names
from polytour.problem.columns.choice import Column
from polytour.problem.labels import ColumnLabels, labels_at


def frame_labels(
    frame: Any, given: list[Any], columns: list[Column], chosen: list[int]
) -> Sequence[Any] | None:
    """`given` are the frame's own columns, and the `chosen` ones hold its numbers."""
    if has_meaningful_index(frame):
        return index_labels(frame)
    candidates = choice.id_candidates(columns, chosen)
    for at in sorted(candidates, key=lambda at: _rank(columns[at])):
        column = columns[at]
        is_named_so = names.may_be_label(column.name)
        if not (is_named_so or column.may_be_ids):
            continue
        labels = column_labels(given[at])
        (first,) = labels_at(labels, np.array([0]))
        # Dates, lists and shapes are no names, unless the column says that they are.
        is_plain = isinstance(first, str) or column.counts_up
        if is_plain or (is_named_so and isinstance(first, Hashable)):
            return labels
    return index_labels(frame)


def column_labels(column: Any) -> ColumnLabels:
    """They stay as they are, whatever the user does to the frame later."""
    if not has_own_list(column):
        return ColumnLabels(np.array(column))
    is_pandas_series = hasattr(type(column), "iloc")
    return ColumnLabels(column.copy() if is_pandas_series else column)


def index_labels(frame: Any) -> Sequence[Any] | None:
    """Of a pandas frame or series. Even the default index tells later which rows were dropped."""
    index = _index(frame)
    if index is None:
        return None
    if type(index).__name__ == "RangeIndex":
        return range(index.start, index.stop, index.step)
    if _holds_integers(index) and np.array_equal(index, np.arange(len(index))):
        return range(len(index))
    return column_labels(index)


def has_meaningful_index(frame: Any) -> bool:
    """Integers without a name are mostly what filtering or sorting has left of the default."""
    index = _index(frame)
    if index is None:
        return False
    return getattr(index, "name", None) is not None or not _holds_integers(index)


def has_own_list(column: Any) -> bool:
    """Whether it is pandas', Polars' or Arrow's, and so is in memory and can be sliced."""
    return hasattr(type(column), "to_list") or hasattr(type(column), "to_pylist")


def _index(frame: Any) -> Any:
    index = getattr(frame, "index", None)
    return index if np.iterable(index) else None


def _holds_integers(index: Any) -> bool:
    dtype = getattr(index, "dtype", None)
    return isinstance(dtype, np.dtype) and dtype.kind in "iu"


def _rank(column: Column) -> int:
    """As in a file, ids that differ come first. But a name that repeats beats any remark."""
    is_distinct = len(set(column.cells)) == len(column.cells)
    if is_distinct and names.may_be_label(column.name):
        return 0
    if names.is_label(column.name):
        return 1
    return 2 if is_distinct else 3
