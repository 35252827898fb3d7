"""The parts of a certificate, each checked for its form as it is taken."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polytour.errors import InvalidResult
from polytour.runtime.array_types import Array

HUGE = 2**60  # a few numbers of this size still add up within 64 bits


def invalid(fault: str) -> InvalidResult:
    """The error for a certificate with this fault, such as "leaves a branch out"."""
    return InvalidResult(f"result: its certificate {fault}")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise invalid(otherwise)


def field(record: Any, key: str, kind: type) -> Any:
    """The value under this key. Its type must be exactly `kind`, so that True is no integer."""
    is_there = type(record) is dict and type(record.get(key)) is kind
    require(is_there, f"lacks {key!r}, or has it in the wrong form")
    return record[key]


def integers(values: Any, what: str, low: int, high: int, *, count: int | None = None) -> Array:
    """A list of whole numbers from `low` to below `high`, and `count` of them if that is given."""
    is_list = type(values) is list and (count is None or len(values) == count)
    require(is_list, f"has {what} of the wrong length")

    out_of_range = f"has {what} that are not whole numbers within their range"
    require(set(map(type, values)) <= {int}, out_of_range)
    if values:
        require(low <= min(values) and max(values) < high, out_of_range)
    return np.array(values, dtype=np.int64 if high <= 2**63 else object)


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
