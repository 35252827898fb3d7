"""The cells of a table: how their text may spell a number, and what else it may be."""

import re
from typing import NamedTuple, Self

# A number with a point or a comma as its decimal mark.
EITHER_MARK = re.compile(r"[+\-\u2212]?(\d+([.,]\d*)?|[.,]\d+)(?<!,)([eE][+-]?\d+)?")
# Thousands between apostrophes or typographic spaces, which can mean nothing else.
SPACED = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}([\xa0\u2009\u202f'\u2019]\d{3})+([.,]\d*)?")
INFINITE = re.compile(r"[+\-\u2212]?(inf(inity)?|\u221e)", re.IGNORECASE)
# Words for a number that is missing, and a spreadsheet's error values.
_MISSING = re.compile(r"(?i:[+-]?(nan|inf(inity)?|n/?a|null|none))|#N/?[AV]|#[A-Z/0]+[!?]")
# A digit, after any signs, brackets and currency symbols.
_NUMERIC_START = re.compile(r"[(+\-\u2212$\u20ac\xa3 ]*[.,]?\d")
_DURATION = re.compile(r"\d+:\d\d(:\d\d)?(\.\d+)?")
DURATION_ADVICE = "is a time in the format h:mm or m:ss; write each as one number, such as minutes"


class Row(NamedTuple):
    line: int  # from 1; the names of a Parquet file's columns are line 0
    cells: list[str]
    comment: bool = False  # begins with #, which `cells` still hold

    def cell(self, at: int) -> str:
        """A cell past the end of the row is empty."""
        return self.cells[at] if at < len(self.cells) else ""


class Number(str):
    """A cell that a sheet has typed as a number, so no decimal mark applies to it."""


class Word(str):
    """A cell that a sheet has typed as a date or a truth value, which are no numbers."""


class Broken(str):
    """A cell of a sheet that stands where a value should be, with the reason."""

    why: str

    def __new__(cls, why: str) -> Self:
        cell = super().__new__(cls, "#N/A")
        cell.why = why
        return cell


def count_filled(cells: list[str]) -> int:
    return sum(cell != "" for cell in cells)


def is_number(cell: str) -> bool:
    """With either decimal mark, or a word that stands where a number should be."""
    return bool(EITHER_MARK.fullmatch(cell) or _MISSING.fullmatch(cell) or SPACED.fullmatch(cell))


def resembles_number(cell: str) -> bool:
    """Whether it may be meant as a number, as "12 km" and "$5" may."""
    if isinstance(cell, Word):
        return False
    return bool(_NUMERIC_START.match(cell) or _MISSING.fullmatch(cell))


def resembles_weight(cell: str) -> bool:
    return resembles_number(cell) or is_infinite(cell)


def is_infinite(cell: str) -> bool:
    return bool(INFINITE.fullmatch(cell))


def is_duration(cell: str) -> bool:
    return bool(_DURATION.fullmatch(cell))


def is_comment(first_cell: str) -> bool:
    """A spreadsheet's error values, such as #DIV/0!, begin with # too."""
    return first_cell.startswith("#") and not _MISSING.fullmatch(first_cell)
