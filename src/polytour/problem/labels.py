"""The names by which a user knows the rows. Any sequence will do as labels, and they may repeat."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from polytour.runtime.array_types import Array

Name = TypeVar("Name")

UNKNOWN = -1  # in place of a row
REPEATED = -2

_MAX_COMPARED = 20_000  # names, which takes up to about a second
_MIN_JOINED = 50_000  # labels, from which Polars repays the time to import it
_MAX_SPELLING = 100  # characters of a name that are compared
_MIN_LIKENESS = 0.6
_TEXT_TYPES = ("str", "string", "String")  # of pandas and Polars


class ColumnLabels(Sequence[Any]):
    """A frame's column or index, as it is. Millions of Python objects take seconds to make."""

    def __init__(self, column: Any) -> None:
        self._column = column

    def __len__(self) -> int:
        return len(self._column)

    def __getitem__(self, row: Any) -> Any:
        return self._all[row]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._all)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled result can then be opened without the frame's library."""
        return list, (self._all,)

    def at(self, rows: Array) -> list[Any]:
        column = self._column
        take = column.gather if hasattr(type(column), "gather") else column.take
        return python_objects(take(rows))

    def rows_among(self, names: Sequence[Any]) -> Array | None:
        """The rows that have one of these names, if the frame's library can find them."""
        column = self._column
        is_text = str(getattr(column, "dtype", "")) in _TEXT_TYPES
        if not (is_text and all(isinstance(name, str) for name in names)):
            return None
        is_in = column.is_in if hasattr(type(column), "is_in") else column.isin
        return np.flatnonzero(np.asarray(is_in(list(names))))

    def is_same_column(self, other: "ColumnLabels") -> bool:
        mine, theirs = self._column, other._column
        return type(mine) is type(theirs) and hasattr(mine, "equals") and mine.equals(theirs)

    @cached_property
    def _all(self) -> list[Any]:
        return python_objects(self._column)


def python_objects(given: Any) -> list[Any]:
    """NumPy, pandas, Polars and Arrow each have a method that also converts their own scalars."""
    for name in ("tolist", "to_list", "to_pylist"):
        convert = getattr(given, name, None)
        if convert:
            return convert()
    return list(given)


def labels_at(labels: Sequence[Any] | None, rows: Array) -> list[Any]:
    """The labels of these rows, or else the rows themselves."""
    if labels is None:
        return rows.tolist()
    if isinstance(labels, ColumnLabels):
        return labels.at(rows)
    return [labels[row] for row in rows.tolist()]


def are_just_rows(labels: Sequence[Any] | None) -> bool:
    """Whether there are none, or they count from 0, as pandas' default index does."""
    if labels is None:
        return True
    if isinstance(labels, range):
        return labels == range(len(labels))
    if not isinstance(labels, list):
        return False
    return all(is_integer(label) and label == row for row, label in enumerate(labels))


def are_same(one: Sequence[Any], other: Sequence[Any]) -> bool:
    """A quick test, which may miss equal labels that are held in different ways."""
    if isinstance(one, ColumnLabels) and isinstance(other, ColumnLabels):
        return one.is_same_column(other)
    return one is other or (isinstance(one, range) and one == other)


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def as_text(label: object) -> str:
    """One spelling, since an index and a header often hold the same labels as different types."""
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label)


def rows_labelled(labels: Sequence[Any], names: Sequence[Any]) -> list[int]:
    """The row of each hashable name, or UNKNOWN or REPEATED. Text also finds a label so written."""
    rows = labels.rows_among(names) if isinstance(labels, ColumnLabels) else None
    if rows is not None:
        row_of = _row_of_each(zip(labels_at(labels, rows), rows.tolist(), strict=True))
        return [row_of.get(name, UNKNOWN) for name in names]

    wanted = set(names)
    row_of = _row_of_each((label, row) for row, label in enumerate(labels) if label in wanted)
    unknown = {name for name in wanted if isinstance(name, str) and name not in row_of}
    if unknown:
        texts = enumerate(map(as_text, labels))
        row_of |= _row_of_each((text, row) for row, text in texts if text in unknown)
    return [row_of.get(name, UNKNOWN) for name in names]


def rows_now(earlier: Sequence[Any], labels: Sequence[Any]) -> Array:
    """For each earlier row, the row that now has its label, or UNKNOWN.

    Rows that share a label are paired in order.
    """
    if are_same(earlier, labels):
        return np.arange(len(labels))
    if len(labels) >= _MIN_JOINED:
        rows = _joined_by_polars(earlier, labels)
        if rows is not None:
            return rows
    row_of = {key: row for row, key in enumerate(_distinct_keys(labels))}
    return np.array([row_of.get(key, UNKNOWN) for key in _distinct_keys(earlier)], dtype=np.int64)


def nearest_spelling(name: object, names: Iterable[Name]) -> Name | None:
    """The name that is spelt most like this one, whatever its case. None if none comes close.

    >>> nearest_spelling("utrect", ["Arnhem", "Utrecht"])
    'Utrecht'
    """
    import difflib

    by_spelling: dict[str, Name] = {}
    for other in _worth_comparing(_spelling(name), iter(names)):
        by_spelling.setdefault(_spelling(other), other)
    close = difflib.get_close_matches(_spelling(name), by_spelling, n=1, cutoff=_MIN_LIKENESS)
    return by_spelling[close[0]] if close else None


def _worth_comparing(spelling: str, names: Iterator[Name]) -> Iterable[Name]:
    """Of very many, those that share a half of the spelling, as one slip leaves a half alone."""
    first = list(islice(names, _MAX_COMPARED))
    if len(first) < _MAX_COMPARED:
        return first
    middle = len(spelling) // 2
    front, back = spelling[:middle], spelling[middle:]
    alike: list[tuple[int, int, int, Name]] = []
    for other in chain(first, names):
        text = _spelling(other)
        shared = text.startswith(front) + text.endswith(back)
        if shared:
            alike.append((-shared, abs(len(text) - len(spelling)), len(alike), other))
    return [other for *_, other in sorted(alike)[:_MAX_COMPARED]]


def _spelling(name: object) -> str:
    return str(name).strip().casefold()[:_MAX_SPELLING]


def _row_of_each(labelled_rows: Iterable[tuple[Any, int]]) -> dict[Any, int]:
    row_of: dict[Any, int] = {}
    for label, row in labelled_rows:
        row_of[label] = REPEATED if label in row_of else row
    return row_of


def _joined_by_polars(earlier: Sequence[Any], labels: Sequence[Any]) -> Array | None:
    """`rows_now` for many labels. None unless they are distinct, and all text or all integers."""
    import polars as pl

    def series(given: Sequence[Any]) -> pl.Series:
        column = given._column if isinstance(given, ColumnLabels) else given
        made = pl.Series(column)
        return made.cast(pl.Int64) if made.dtype.is_integer() else made

    try:
        before, now = series(earlier), series(labels)
    except (TypeError, ValueError, ImportError, OverflowError, pl.exceptions.PolarsError):
        return None  # as for labels of mixed types
    if before.dtype != now.dtype or now.dtype not in (pl.String, pl.Int64):
        return None
    if before.has_nulls() or now.has_nulls():
        return None
    # Repeats must go first, or the join would pair each with every other.
    numbered = now.to_frame("label").with_row_index("row").unique("label", keep="first")
    joined = before.to_frame("label").join(numbered, on="label", how="left", maintain_order="left")
    rows = joined["row"].cast(pl.Int64).fill_null(UNKNOWN).to_numpy(writable=True)
    are_distinct = np.bincount(rows[rows != UNKNOWN]).max(initial=0) <= 1
    return rows if are_distinct else None


def _distinct_keys(labels: Sequence[Any]) -> Sequence[object]:
    """Each label as text, and from its second time on with a count."""
    texts = [as_text(label) for label in labels]
    if len(set(texts)) == len(texts):
        return texts
    seen = Counter[str]()
    keys: list[object] = []
    for text in texts:
        keys.append((text, seen[text]) if seen[text] else text)
        seen[text] += 1
    return keys
