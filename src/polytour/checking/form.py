"""The parts of a statement and its certificate, each checked for its form as it is taken."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, SupportsInt

import numpy as np

from .work import Array

HUGE = 2**60  # a few numbers of this size still add up within 64 bits
_MAX_FRACTION_BITS = 4000  # enough for any product of a few floats


class Rejected(ValueError):
    """What is wrong with a result. The text has a `{}` for each of the rows, if there are any."""

    def __init__(self, text: str, rows: Iterable[SupportsInt] = ()) -> None:
        self.text = text
        self.rows = tuple(int(row) for row in rows)
        names = [f"row {row}" for row in self.rows]
        super().__init__(text.format(*names) if names else text)


def invalid(fault: str) -> Rejected:
    """The error for a certificate with this fault, such as "leaves a branch out"."""
    return Rejected(f"its certificate {fault}")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise invalid(otherwise)


def check_keys(record: Any, what: str, known: Collection[str]) -> None:
    """A key that the checker passed over could make the user believe more than was checked."""
    if type(record) is not dict:
        raise Rejected(f"lacks its {what}")
    for key in record:
        if key not in known:
            raise Rejected(f"has the unknown key {str(key)[:40]!r} in its {what}")


def array(value: Any, what: str, shape: Sequence[int | None], kinds: str = "biuf") -> Array:
    """An array of one of NumPy's kinds of number. None in the shape allows any length."""
    fault = Rejected(f"has {what} of the wrong shape or type")
    try:
        values = np.asarray(value)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise fault from None
    if values.size == 0:
        values = values.astype(np.int64)  # an empty list has no type
    if values.ndim != len(shape) or values.dtype.kind not in kinds:
        raise fault
    if any(wanted not in (None, own) for wanted, own in zip(shape, values.shape, strict=True)):
        raise fault
    return values


def field(record: Any, key: str, kind: type) -> Any:
    """The value under this key. Its type must be exactly `kind`, so that True is no integer."""
    is_there = type(record) is dict and type(record.get(key)) is kind
    require(is_there, f"lacks {key!r}, or has it in the wrong form")
    return record[key]


def integer(record: Any, key: str, low: int, high: int) -> int:
    """From `low` to below `high`."""
    value: int = field(record, key, int)
    require(low <= value < high, f"has a {key} out of range")
    return value


def fraction(record: Any, key: str) -> Fraction:
    """It is written as [numerator, denominator]."""
    limit = 2**_MAX_FRACTION_BITS
    above, below = integers(field(record, key, list), f"terms of {key!r}", -limit, limit, count=2)
    require(below > 0, f"has a {key} out of range")
    return Fraction(above, below)


def integers(values: Any, what: str, low: int, high: int, *, count: int | None = None) -> Array:
    """A list of whole numbers from `low` to below `high`, and `count` of them if that is given."""
    is_list = type(values) is list and (count is None or len(values) == count)
    require(is_list, f"has {what} of the wrong length")

    out_of_range = f"has {what} that are not whole numbers within their range"
    require(set(map(type, values)) <= {int}, out_of_range)
    try:
        numbers = np.array(values, dtype=np.int64 if high <= 2**63 else object)
    except OverflowError:
        raise invalid(out_of_range) from None
    require(not values or (low <= numbers.min() and numbers.max() < high), out_of_range)
    return numbers


def floats(values: Any, what: str, count: int) -> Array:
    """So many finite numbers, each as the nearest float."""
    require(type(values) is list and len(values) == count, f"has {what} of the wrong length")
    are_finite = all(type(each) in (int, float) and abs(each) <= 2.0**1023 for each in values)
    require(are_finite, f"has {what} that are not finite numbers")
    return np.array(values, dtype=float)


def subset(values: Any, what: str, count: int) -> Array:
    """Flags for `count` things, from a list of those that are chosen."""
    require(type(values) is list and len(values) <= count, f"has a set of {what} that is too long")
    is_chosen = np.zeros(count, dtype=bool)
    is_chosen[integers(values, what, 0, count)] = True
    return is_chosen


def sets_of(sets: Sequence[Any], count: int) -> Sequence[Any]:
    """The sets that define a row, of which there must be so many."""
    require(len(sets) == count, "has a row with the wrong number of sets")
    return sets


def halvings(sets: Sequence[Any], count: int) -> Array:
    """(m, count) flags for sets that are each given by where they differ from the one before."""
    require(0 < len(sets) <= 2 * count, "has a row with the wrong number of sets")
    differences = [subset(members, "members", count) for members in sets]
    return np.logical_xor.accumulate(differences)


def require_distinct(sides: Array) -> None:
    """No two of these sets may be the same, or each other's complement."""
    without_first = sides ^ sides[:, :1]  # of a set and its complement, the one that lacks member 0
    distinct = {side.tobytes() for side in without_first}
    require(len(distinct) == len(sides), "counts one halving twice")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
