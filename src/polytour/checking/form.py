"""The parts of a certificate, each checked for its form as it is taken."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polytour.errors import InvalidResult
from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array

HUGE = 2**60


class Columns(NamedTuple):
    """Whole variables from 0 to `upper`, in the order of their ids."""

    ids: Array
    cost: Array
    upper: Array


class Row(NamedTuple):
    """`lower <= sum(factors * x[places]) <= upper`, where None is no limit."""

    places: Array
    factors: Array
    lower: int | None
    upper: int | None

    @classmethod
    def of(cls, dense: Array, lower: int, upper: int | None = None) -> "Row":
        places = np.flatnonzero(dense)
        return cls(places, dense[places].astype(np.int64), int(lower), upper)


def least_in_box(reduced: Array, box: Array) -> int:
    """The least `reduced . x` for x between the two rows of the box."""
    return dot(reduced, np.where(reduced < 0, box[1], box[0]))


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise InvalidResult(f"result: its certificate {otherwise}")


def part(record: Any, key: str, kind: type) -> Any:
    is_there = type(record) is dict and type(record.get(key)) is kind
    require(is_there, f"lacks {key!r}, or has it in the wrong form")
    return record[key]


def wholes(values: Any, what: str, low: int, high: int, count: int | None = None) -> Array:
    """A list of whole numbers from `low` to below `high`."""
    require(
        type(values) is list and count in (None, len(values)), f"has {what} of the wrong length"
    )
    is_whole = set(map(type, values)) <= {int}
    is_within = is_whole and (not values or low <= min(values) <= max(values) < high)
    require(is_within, f"has {what} that are not whole numbers within their range")
    return np.array(values, dtype=np.int64 if high <= 2**63 else object)


def flags(values: Any, what: str, count: int) -> Array:
    """A subset of so many things."""
    require(type(values) is list and len(values) <= count, f"has a set of {what} that is too long")
    chosen = np.zeros(count, dtype=bool)
    chosen[wholes(values, what, 0, count)] = True
    return chosen


def sets_of(sets: Sequence[Any], count: int) -> Sequence[Any]:
    require(len(sets) == count, "has a row with the wrong number of sets")
    return sets


def halvings(sets: Sequence[Any], count: int) -> Array:
    """Flags for sets that are each given by where they differ from the one before."""
    require(0 < len(sets) <= 2 * count, "has a row with the wrong number of sets")
    return np.logical_xor.accumulate([flags(each, "members", count) for each in sets])


def require_distinct(sides: Array) -> None:
    """No two sets are the same, or each other's complement."""
    distinct = {side.tobytes() for side in sides ^ sides[:, :1]}
    require(len(distinct) == len(sides), "counts one halving twice")
