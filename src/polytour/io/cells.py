"""From the text of cells to numbers."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Hints
from polytour.problem.limits import MIN_INTEGER_STAND_IN
from polytour.runtime.array_types import Array

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d+", re.ASCII)
_EITHER = re.compile(r"[+\-\u2212]?(\d+([.,]\d*)?|[.,]\d+)(?<!,)([eE][+-]?\d+)?")
_MISSING = re.compile(r"(?i:[+-]?(nan|inf(inity)?|n/?a|null|none))|#N/?[AV]|#[A-Z/0]+[!?]")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}

_SPACED = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}([\xa0\u2009\u202f'\u2019]\d{3})+([.,]\d*)?")
_BLANKED = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_INFINITE = re.compile(r"([+\-\u2212]?)(inf(inity)?|\u221e)", re.IGNORECASE)
_PLAIN = re.compile(r"[0-9. +-]*")
_DURATION = re.compile(r"\d+:\d\d(:\d\d)?(\.\d+)?")
DURATION_ADVICE = "is a time in the format h:mm or m:ss; write each as one number, such as minutes"

Place = Callable[[int], str]  # from a cell's index to its file, line and column


class Number(str):
    """A cell that a sheet has typed as a number, so no decimal mark applies to it."""


class Word(str):
    """One that it has typed as a date or a truth value, which are no numbers."""


class Broken(str):
    """One that stands where a value should be."""

    why: str

    def __new__(cls, why: str) -> Self:
        cell = super().__new__(cls, "#N/A")
        cell.why = why
        return cell


def is_number(cell: str) -> bool:
    """With either decimal mark, or a word that stands where a number should be."""
    return bool(_EITHER.fullmatch(cell) or _MISSING.fullmatch(cell) or _SPACED.fullmatch(cell))


def is_infinite(cell: str) -> bool:
    return bool(_INFINITE.fullmatch(cell))


def is_duration(cell: str) -> bool:
    return bool(_DURATION.fullmatch(cell))


def is_comment(first_cell: str) -> bool:
    """A spreadsheet's error values, such as #DIV/0!, begin with # too."""
    return first_cell.startswith("#") and not _MISSING.fullmatch(first_cell)


def resembles_number(cell: str) -> bool:
    if isinstance(cell, Word):
        return False
    return bool(re.match(r"[(+\-\u2212$\u20ac\xa3 ]*[.,]?\d", cell) or _MISSING.fullmatch(cell))


def decimal_mark(cells: Sequence[str], separator: str | None, place: Place) -> str:
    """The mark that these cells use. Where it might as well group thousands, the user must say."""
    commas = [at for at, cell in enumerate(cells) if "," in cell and is_number(cell)]
    doubtful = commas
    if commas and separator == ";":  # the separator of the places that write decimal commas
        return ","
    if commas and not all(_GROUPED["."].fullmatch(cells[at]) for at in commas):
        return ","
    if not commas and separator == ";":
        points = [at for at, cell in enumerate(cells) if "." in cell]
        grouped = len(points) < len(cells) and all(
            _GROUPED[","].fullmatch(cells[at]) for at in points
        )
        doubtful = points if grouped else []
    for at in doubtful[:1]:
        raise InputError(
            f"{place(at)}: in {cells[at]!r} the mark may be a decimal one or group thousands; "
            "say which is the decimal mark with --decimal , or --decimal ."
        )
    return "."


def numbers(
    cells: Sequence[str], decimal: str | None, place: Place, grouping: bool = False
) -> Array:
    """int64 if all the cells are whole, else float64. `grouping` allows thousands marks."""
    texts = [cell if type(cell) is Number else _spelt(cell, decimal, grouping) for cell in cells]
    if all(map(_WHOLE.fullmatch, texts)):
        for at, text in enumerate(texts):
            if len(text) > 18 and (len(text) > 100 or abs(int(text)) >= 2**63):
                raise InputError(f"{place(at)}: {_shown(text)} is too large for a 64-bit integer")
        return np.array(list(map(int, texts)), dtype=np.int64)
    for at, text in enumerate(texts):
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{place(at)}: {_complaint(cells[at], decimal)}")
    values = np.array(list(map(float, texts)))
    for at in np.flatnonzero(np.abs(values) >= 2**53).tolist():
        rounded = _WHOLE.fullmatch(texts[at]) and (
            math.isinf(values[at]) or int(texts[at]) != int(values[at])
        )
        if math.isinf(values[at]) or rounded:
            raise InputError(f"{place(at)}: {_shown(cells[at])} is too large to be held exactly")
    return values


def weights(cells: Sequence[str], decimal: str, place: Place, hints: Hints, blank: float) -> Array:
    """The same, where a cell may be infinite or blank."""
    if (
        decimal == "."
        and all(cells)
        and max(map(len, cells)) < 16
        and _PLAIN.fullmatch(" ".join(cells))
    ):
        with suppress(ValueError):  # a matrix has many cells, and these need no closer look
            return np.array(cells, dtype=float if "." in "".join(cells) else np.int64)
    special = {
        at: _INFINITE.fullmatch(cell)
        for at, cell in enumerate(cells)
        if not cell or _INFINITE.fullmatch(cell)
    }
    texts = ["0" if at in special else cell for at, cell in enumerate(cells)]
    if special or not all(
        _WHOLE.fullmatch(text)
        and abs(float(text)) <= 2**63
        and (len(text) < 19 or abs(int(text)) < 2**63)
        for text in texts
    ):
        texts = [*map(_stand_in_as_float, texts)]
    values = numbers(texts, decimal, place, hints.decimal is not None)
    if special and values.dtype.kind != "f" and np.abs(values).max() > 2**53:
        raise InputError(f"{place(int(np.abs(values).argmax()))}: is too large to be held exactly")
    values = values.astype(float) if special else values
    for at, match in special.items():
        values[at] = blank if match is None else -np.inf if match[1].strip("+") else np.inf
    return values


def _stand_in_as_float(cell: str) -> str:
    """So large an integer says "no way", and its last digits do not matter."""
    is_huge = (
        len(cell) > 17
        and _WHOLE.fullmatch(cell)
        and MIN_INTEGER_STAND_IN <= abs(float(cell)) < math.inf
    )
    return Number(f"{float(cell):.17e}") if is_huge else cell


def _spelt(cell: str, decimal: str | None, grouping: bool) -> str:
    """As Python writes numbers, if it is one."""
    if not cell.isascii() or "'" in cell or (grouping and " " in cell):
        is_spaced = _SPACED.fullmatch(cell) or (grouping and _BLANKED.fullmatch(cell))
        cell = (re.sub(r"[\s'\u2019]", "", cell) if is_spaced else cell).replace("\u2212", "-")
    if grouping and decimal and _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace("," if decimal == "." else ".", "")
    return cell.translate({44: 46, 46: 44}) if decimal == "," else cell


def _complaint(cell: str, decimal: str | None) -> str:
    if isinstance(cell, Broken):
        return cell.why
    if not cell:
        return "the number is missing"
    if is_duration(cell):
        return f"{_shown(cell)} {DURATION_ADVICE}"
    if any(grouped.fullmatch(cell) for grouped in (*_GROUPED.values(), _BLANKED)):
        return f"{_shown(cell)} seems to group thousands; name the decimal mark with --decimal"
    if _EITHER.fullmatch(cell) and cell.isascii():
        return f"{_shown(cell)} does not use {decimal or '.'!r} as its decimal mark, as others do"
    return f"{_shown(cell)} is not a finite number"


def _shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
