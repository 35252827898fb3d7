"""Times as people, spreadsheets and Parquet write them."""

import datetime
import math
import re
from fractions import Fraction
from typing import NamedTuple

from polytour.problem.time_wording import UNITS

DAY = 86_400

_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
}
_AMOUNT = re.compile(r"(\d{1,12}(?:[.,]\d{1,9})?)\s*([a-z]+)\.?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{2,4}|\d{4}/\d\d?/\d\d?),?[ t]\s*"
    r"|(?P<days>\d{1,4}) days?,? )?"
    r"(?P<hours>\d{1,4})(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r"\s*(?P<zone>z|utc|[+-]\d\d:?\d\d)?",
    re.ASCII,
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# A spreadsheet holds a time as a moment of its day 0, and so 24:00 as its day 1.
_SHEET_DAYS = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-01": 1, "1900-01-02": 2}


class Time(NamedTuple):
    seconds: Fraction  # since midnight, or of a duration
    date: str | None = None  # as it is written
    zone: str | None = None


def unit_named(word: str) -> str | None:
    """Which of the UNITS a word such as "minutes" means."""
    for unit, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, word):
            return unit
    return None


def parse(cell: str) -> Time | None:
    """As in 08:30, 8:30:15 pm, 8h30, 2024-05-03 08:30 or 15 min. A bare number gives None."""
    text = " ".join(cell.lower().split())
    amount = _AMOUNT.fullmatch(text)
    unit = unit_named(amount[2]) if amount else None
    if amount and unit:
        return Time(_fraction(amount[1]) * UNITS[unit])
    if _ISO_DATE.fullmatch(text):  # A sheet leaves out the time at midnight.
        text += " 00:00"
    match = _CLOCK.fullmatch(text)
    if match is None or not (match["minutes"] or match["half"]):
        return None

    hours = int(match["hours"])
    if match["half"] and not 1 <= hours <= 12:
        return None
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    date = match["date"]
    days = int(match["days"] or 0)
    if date in _SHEET_DAYS:
        days = _SHEET_DAYS[date]
        date = None
    minutes = (24 * days + hours) * 60 + int(match["minutes"] or 0)
    return Time(60 * minutes + _fraction(match["seconds"] or "0"), date, match["zone"])


def day_number(date: str) -> int | None:
    """None unless the year comes first, since 01/02/2024 may be either of two days."""
    try:
        return datetime.date.fromisoformat(date).toordinal()
    except ValueError:
        return None


def in_unit(seconds: Fraction, unit: str, *, is_deadline: bool = False) -> float:
    return leniently(seconds / UNITS[unit], upwards=is_deadline)


def leniently(number: Fraction, *, upwards: bool) -> float:
    """No decimal holds 08:10 in hours, and yet a route that is exactly on time must be allowed."""
    nearest = float(number)
    excess = Fraction(repr(nearest)) - number
    is_too_strict = excess < 0 if upwards else excess > 0
    if is_too_strict:
        return math.nextafter(nearest, math.inf if upwards else -math.inf)
    return nearest


def _fraction(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))
