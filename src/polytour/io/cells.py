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
UNIT = (
    r"[kcm\xb5u]?m|(kilo|centi|milli)?met(er|re)s?|mi|miles?|nmi?|ft|feet|in|inch(es)?|yds?|mils?"
    r"|px|pixels?|m?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|[km]?g|t|lbs?|l|kwh?"
    r"|deg|degrees?|rad|\xb0[nesw]?|%|[$\u20ac\xa3\xa5]|usd|eur|euros?|gbp|chf|pcs|bpm|hz|db"
)
# Text that begins with a digit: an address, a date, or a telephone number.
_ADDRESS = re.compile(r"\d+(st|nd|rd|th|[A-Za-z]|[-/]\d+[A-Za-z]?)?,?\s+(.*)", re.DOTALL)
_DATE = re.compile(r"(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})([ T].*)?")
_TELEPHONE = re.compile(r"\+\d{1,3}( \(?\d{1,4}\)?)+[ -]\d{4,}|(\(\d{3}\) ?|\d{3}-)\d{3}-\d{4}")
_WORD = re.compile(r"[^\W\d_]+")
_UNIT = re.compile(UNIT)
DASHES = {"-", "\u2013", "\u2014"}  # which people write on a diagonal, or for no unit
_DURATION = re.compile(r"\d+:\d\d(:\d\d)?(\.\d+)?")
DURATION_ADVICE = (
    "is a time in the format h:mm or m:ss; write each as one number, such as minutes, "
    "or for a table of weights in h:mm give --time-unit"
)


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


class Key(Word):
    """The title or a cell of a data frame's index, which names rows even if it is a number."""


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


def begins_as_number(cell: str) -> bool:
    if isinstance(cell, Word):
        return False
    return bool(_NUMERIC_START.match(cell) or _MISSING.fullmatch(cell))


def resembles_number(cell: str) -> bool:
    """Whether it may be meant as a number, as "12 km" and "$5" may, and "1 Mill Rd" may not."""
    if not begins_as_number(cell):
        return False
    if cell.isdecimal():
        return True
    return not (_is_address(cell) or _DATE.fullmatch(cell) or _TELEPHONE.fullmatch(cell))


def is_text(column: list[str], is_first: bool = False) -> bool:
    """Whether filled cells are no numbers.

    Labels usually lead a row; further in, one number is enough to cast doubt.
    """
    if not is_first and any(
        EITHER_MARK.fullmatch(cell) for cell in filter(begins_as_number, column)
    ):
        return False
    given = [cell for cell in column if is_infinite(cell) or not _MISSING.fullmatch(cell)]
    addresses = list(filter(_is_address, given))
    if not given or (2 * len(addresses) > len(given) and _have_one_unit(addresses)):
        return False
    numbers = sum(map(resembles_number, given))
    if is_first:
        return 2 * (numbers + len(column) - len(given)) < len(column) or numbers == 0
    return numbers == 0 or numbers < len(addresses)


def _is_address(cell: str) -> bool:
    """A whole number, and then a name or several words, of which the first is no unit."""
    match = _ADDRESS.fullmatch(cell)
    words = _WORD.findall(match[2]) if match else []
    if not words or _UNIT.fullmatch(words[0]):
        return False
    return len(words) > 1 or not words[0].islower()


def _have_one_unit(cells: list[str]) -> bool:
    """As in 5 Minuten and 7 Minuten. Houses of one street have a name of several capitals."""
    phrases = {" ".join(_WORD.findall(cell)) for cell in cells}
    return len(phrases) == 1 and all(" " not in each or each.islower() for each in phrases)


def resembles_weight(cell: str) -> bool:
    return resembles_number(cell) or is_infinite(cell)


def is_infinite(cell: str) -> bool:
    return bool(INFINITE.fullmatch(cell))


def is_duration(cell: str) -> bool:
    return bool(_DURATION.fullmatch(cell))


def is_comment(first_cell: str) -> bool:
    """A spreadsheet's error values, such as #DIV/0!, begin with # too."""
    return first_cell.startswith("#") and not _MISSING.fullmatch(first_cell)
