"""From the labels in a call's keywords to rows, and from the rows in an error back to labels.

An integer is always a row. What is neither a row nor a label is left for the keyword's own check.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from polytour.errors import InputError, with_names
from polytour.problem.columns.frames import is_frame
from polytour.problem.labels import (
    REPEATED,
    UNKNOWN,
    are_just_rows,
    as_text,
    is_integer,
    labels_at,
    nearest_spelling,
    python_objects,
    rows_labelled,
)

Labels = Sequence[Any]

_OF_ONE_CITY = ("start", "end", "depot")
_SHOWN = 3  # labels or rows, as examples


def keywords_in_rows(keywords: dict[str, Any], labels: Labels | None) -> dict[str, Any]:
    """The keywords of a problem, with a row in place of each label."""
    in_rows = dict(keywords)
    for name in _OF_ONE_CITY:
        is_pair = name == "depot" and _is_pair_of_cities(keywords.get(name), labels)
        if keywords.get(name) is not None and not is_pair:
            in_rows[name] = _row(keywords[name], labels, name)
    if _is_pair_of_cities(keywords.get("depot"), labels):
        ends = keywords["depot"]
        in_rows["depot"] = tuple(end if end is None else _row(end, labels, "depot") for end in ends)
    if keywords.get("fixed") is not None:
        in_rows["fixed"] = pairs_in_rows(keywords["fixed"], labels, "fixed")
    return in_rows


@contextmanager
def errors_by_label(labels: Labels | None) -> Iterator[None]:
    """An error that names rows then names their labels, and keeps its `rows`."""
    try:
        yield
    except InputError as error:
        if labels is None or not error.rows:
            raise
        named = with_names(error, partial(name_of_row, labels))
        raise named.with_traceback(error.__traceback__) from None


def name_of_row(labels: Labels | None, row: int) -> str:
    """A label that could pass for a row, or for another city, comes with its row."""
    if labels is None or not 0 <= row < len(labels):
        return f"row {row}"
    (label,) = labels_at(labels, np.array([row]))
    if is_integer(label) and label == row:
        return f"row {row}"
    if is_integer(label) or rows_labelled(labels, [label]) != [row]:
        return f"{label!r} (row {row})"
    return repr(label)


def is_collection(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes)


def cycles_in(given: Any, labels: Labels | None) -> list[Any] | None:
    """From one order or several cycles, each as a list or an array. None if it is neither."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.ndim <= 2:
        return list(np.atleast_2d(given))
    if is_frame(given) or isinstance(given, Mapping):
        return None
    parts = python_objects(given)
    if not parts or not is_collection(parts[0]) or _has_a_label(parts, labels):
        return [parts]
    if not all(is_collection(part) for part in parts):
        return None
    return [part if _holds_rows(part) else python_objects(part) for part in parts]


def rows_in(
    cycles: list[Any], labels: Labels, argument: str, *, may_be_gone: bool = False
) -> list[Any]:
    """Each cycle's rows. If cities `may_be_gone`, each unknown label gets a row past the last."""
    listed = [cycle for cycle in cycles if not _holds_rows(cycle)]
    cities = (city for cycle in listed for city in cycle)
    names = list(dict.fromkeys(city for city in cities if _may_be_label(city)))
    rows = rows_labelled(labels, names) if names else []
    row_of = {}
    for at, (name, row) in enumerate(zip(names, rows, strict=True)):
        if row == REPEATED:
            raise _repeated(name, labels, argument)
        if row == UNKNOWN and not may_be_gone:
            raise unknown_label(name, labels, argument)
        if row != UNKNOWN and isinstance(name, float) and is_integer(labels[row]):
            continue  # it may as well be meant as a row
        row_of[name] = len(labels) + at if row == UNKNOWN else row

    if not may_be_gone:
        refusal = mistaken_for_row(cycles, labels, argument)
        if refusal is not None:
            raise InputError(refusal)

    def in_rows(cycle: Any) -> Any:
        if _holds_rows(cycle) or not row_of:
            return cycle
        return [row_of.get(city, city) if _may_be_label(city) else city for city in cycle]

    return [in_rows(cycle) for cycle in cycles]


def mistaken_for_row(cycles: list[Any], labels: Labels, argument: str) -> str | None:
    """A message, if an integer is no row but is a label."""
    outside = []
    for cycle in cycles:
        if _holds_rows(cycle):
            outside += cycle[cycle >= len(labels)].tolist()
        else:
            outside += [city for city in cycle if is_integer(city) and city >= len(labels)]
    if not outside:
        return None
    for number, row in zip(outside, rows_labelled(labels, outside), strict=True):
        if row != UNKNOWN:
            return (
                f"{argument}: an integer is always a row, and the rows are 0 to {len(labels) - 1}; "
                f"give the label {number} as text, {str(number)!r}"
            )
    return None


def unknown_label(name: object, labels: Labels, argument: str) -> InputError:
    nearest = nearest_spelling(name, labels)
    if nearest is None:
        examples = labels_at(labels, np.arange(min(len(labels), _SHOWN)))
        hint = f"the labels begin with {', '.join(map(repr, examples))}"
    else:
        to_write = as_text(nearest) if is_integer(nearest) else nearest
        hint = f"did you mean {to_write!r}?"
    return InputError(f"{argument}: no city has the label {name!r}; {hint}")


def _repeated(name: object, labels: Labels, argument: str) -> InputError:
    text = as_text(name)
    rows = [row for row, label in enumerate(labels) if as_text(label) == text]
    listed = ", ".join(map(str, rows[:_SHOWN]))
    if len(rows) > _SHOWN:
        listed += ", ..."
    error = InputError(
        f"{argument}: the label {name!r} is repeated, in rows {listed}; give the row that is meant"
    )
    error.rows = tuple(rows)
    return error


def _row(city: Any, labels: Labels | None, argument: str) -> Any:
    if labels is not None and not are_just_rows(labels):
        return rows_in([[city]], labels, argument)[0][0]
    if isinstance(city, str):
        raise InputError(
            f"{argument}: expected a whole number, 0 or more, got {city!r}; "
            "the cities have no labels"
        )
    return city


def _is_pair_of_cities(given: Any, labels: Labels | None) -> bool:
    return isinstance(given, tuple | list) and not _has_a_label([given], labels)


def pairs_in_rows(given: Any, labels: Labels | None, argument: str) -> Any:
    if labels is None or are_just_rows(labels):
        return given
    if hasattr(given, "shape"):  # an array or a frame
        given = np.asarray(given)
    if _holds_rows(given):
        rows_in([given.reshape(-1)], labels, argument)  # which refuses labels given as integers
        return given
    if not is_collection(given):
        return given
    pairs = python_objects(given)
    if not all(is_collection(pair) for pair in pairs):
        return pairs
    return rows_in([python_objects(pair) for pair in pairs], labels, argument)


def _holds_rows(cycle: object) -> bool:
    return isinstance(cycle, np.ndarray) and cycle.dtype.kind in "iu"


def _may_be_label(city: object) -> bool:
    if isinstance(city, int | np.integer | np.bool_) or not isinstance(city, Hashable):
        return False
    try:
        hash(city)
    except TypeError:  # a tuple that holds a list
        return False
    return True


def _has_a_label(parts: list[Any], labels: Labels | None) -> bool:
    """A tuple is a city if it is a label, as the nodes of a grid are, and otherwise a cycle."""
    names = [part for part in parts if _may_be_label(part)]
    if labels is None or not names:
        return False
    return any(row != UNKNOWN for row in rows_labelled(labels, names))
