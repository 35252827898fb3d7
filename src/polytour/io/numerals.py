"""From the text of cells to arrays of numbers, with either decimal mark and no silent rounding."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from polytour.errors import InputError
from polytour.io.cells import (
    DURATION_ADVICE,
    EITHER_MARK,
    INFINITE,
    SPACED,
    Broken,
    Number,
    is_duration,
    is_number,
)
from polytour.io.dataset import Hints
from polytour.problem.limits import MIN_INTEGER_BIG_M
from polytour.runtime.array_types import Array

EXACT_IN_FLOAT = 2**53  # a float holds every integer up to this size

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d+", re.ASCII)
_PLAIN = re.compile(r"[0-9. +-]*")
# For each decimal mark, a number whose thousands the other mark groups.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_GROUPED_BY_BLANKS = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")
_MINUS = "\u2212"

Place = Callable[[int], str]  # from a cell's index to its file, line and column


def decimal_mark(cells: Sequence[str], separator: str | None, place: Place) -> str:
    """The mark that these cells use. Where it might as well group thousands, the user must say."""
    # Semicolons separate cells in the places that write decimal commas.
    expects_commas = separator == ";"
    with_comma = [at for at, cell in enumerate(cells) if "," in cell and is_number(cell)]
    if with_comma:
        if expects_commas or not all(_GROUPED["."].fullmatch(cells[at]) for at in with_comma):
            return ","
        raise _doubtful_mark(cells, with_comma[0], place)
    if expects_commas:
        with_point = [at for at, cell in enumerate(cells) if "." in cell]
        only_some = 0 < len(with_point) < len(cells)
        if only_some and all(_GROUPED[","].fullmatch(cells[at]) for at in with_point):
            raise _doubtful_mark(cells, with_point[0], place)
    return "."


def _doubtful_mark(cells: Sequence[str], at: int, place: Place) -> InputError:
    return InputError(
        f"{place(at)}: in {cells[at]!r} the mark may be a decimal one or group thousands; "
        "say which is the decimal mark with --decimal , or --decimal ."
    )


def numbers(
    cells: Sequence[str], decimal: str | None, place: Place, grouping: bool = False
) -> Array:
    """int64 if all the cells are whole, else float64. `grouping` allows thousands marks."""
    texts = [cell if type(cell) is Number else _respelt(cell, decimal, grouping) for cell in cells]
    if all(map(_WHOLE.fullmatch, texts)):
        return _integers(texts, place)
    for at, text in enumerate(texts):
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{place(at)}: {_complaint(cells[at], decimal)}")
    values = np.array([float(text) for text in texts])
    for at in np.flatnonzero(np.abs(values) >= EXACT_IN_FLOAT).tolist():
        if _is_lost_in_float(texts[at], values[at]):
            raise InputError(f"{place(at)}: {_shown(cells[at])} is too large to be held exactly")
    return values


def _integers(texts: list[str], place: Place) -> Array:
    for at, text in enumerate(texts):
        # 18 digits always fit, and Python refuses to convert thousands of them.
        if len(text) > 18 and (len(text) > 100 or abs(int(text)) >= 2**63):
            raise InputError(f"{place(at)}: {_shown(text)} is too large for a 64-bit integer")
    return np.array([int(text) for text in texts], dtype=np.int64)


def _is_lost_in_float(text: str, value: float) -> bool:
    """Whether the number has overflowed, or is an integer that has been rounded."""
    if math.isinf(value):
        return True
    return bool(_WHOLE.fullmatch(text)) and int(text) != int(value)


def weights(cells: Sequence[str], decimal: str, place: Place, hints: Hints, blank: float) -> Array:
    """Like `numbers`, but a cell may be infinite, and an empty one has the value `blank`."""
    if decimal == "." and _are_plain(cells):
        # A matrix has many cells, and these need no closer look.
        dtype = float if "." in "".join(cells) else np.int64
        with suppress(ValueError):
            return np.array(cells, dtype=dtype)

    non_finite = {
        at: _infinity(cell) if cell else blank
        for at, cell in enumerate(cells)
        if not cell or INFINITE.fullmatch(cell)
    }
    texts = ["0" if at in non_finite else cell for at, cell in enumerate(cells)]
    if non_finite or not all(map(_is_int64, texts)):
        texts = [_big_m_as_float(text) for text in texts]
    values = numbers(texts, decimal, place, grouping=hints.decimal is not None)
    if not non_finite:
        return values

    if values.dtype.kind != "f" and np.abs(values).max() > EXACT_IN_FLOAT:
        largest = int(np.abs(values).argmax())
        raise InputError(f"{place(largest)}: is too large to be held exactly")
    values = values.astype(float)
    for at, value in non_finite.items():
        values[at] = value
    return values


def _are_plain(cells: Sequence[str]) -> bool:
    """Whether each has only digits, signs and points, and is short enough to be held exactly."""
    if not all(cells) or max(map(len, cells)) > 15:
        return False
    return bool(_PLAIN.fullmatch(" ".join(cells)))


def _infinity(cell: str) -> float:
    return -np.inf if cell.startswith(("-", _MINUS)) else np.inf


def _is_int64(text: str) -> bool:
    if not _WHOLE.fullmatch(text):
        return False
    if len(text) <= 18:
        return True
    # The float goes first, because Python refuses to make an integer of thousands of digits.
    return abs(float(text)) <= 2**63 and abs(int(text)) < 2**63


def _big_m_as_float(cell: str) -> str:
    """So large an integer is a big-M that says "no way", and its last digits do not matter."""
    if len(cell) <= 17 or not _WHOLE.fullmatch(cell):
        return cell
    value = float(cell)
    if MIN_INTEGER_BIG_M <= abs(value) < math.inf:
        return Number(f"{value:.17e}")
    return cell


def _respelt(cell: str, decimal: str | None, grouping: bool) -> str:
    """The cell as Python writes numbers, if it is one."""
    if not cell.isascii() or "'" in cell or (grouping and " " in cell):
        if SPACED.fullmatch(cell) or (grouping and _GROUPED_BY_BLANKS.fullmatch(cell)):
            cell = re.sub(r"[\s'\u2019]", "", cell)
        cell = cell.replace(_MINUS, "-")
    if grouping and decimal and _GROUPED[decimal].fullmatch(cell):
        thousands_mark = "," if decimal == "." else "."
        cell = cell.replace(thousands_mark, "")
    # A point among decimal commas becomes a comma, so that it is refused.
    return cell.translate(_SWAP_MARKS) if decimal == "," else cell


def _complaint(cell: str, decimal: str | None) -> str:
    """Why this cell is not a number."""
    if isinstance(cell, Broken):
        return cell.why
    if not cell:
        return "the number is missing"
    if is_duration(cell):
        return f"{_shown(cell)} {DURATION_ADVICE}"
    if any(grouped.fullmatch(cell) for grouped in (*_GROUPED.values(), _GROUPED_BY_BLANKS)):
        return f"{_shown(cell)} seems to group thousands; name the decimal mark with --decimal"
    if EITHER_MARK.fullmatch(cell) and cell.isascii():
        mark = decimal or "."
        return f"{_shown(cell)} does not use {mark!r} as its decimal mark, as others do"
    return f"{_shown(cell)} is not a finite number"


def _shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
