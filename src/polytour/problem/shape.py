"""Limits on the number and the lengths of a cover's cycles."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from polytour.errors import InputError
from polytour.runtime.array_types import Array
from polytour.runtime.run import whole_number


@dataclass(frozen=True)
class CycleLimits:
    """The paper's constraints: at most c cycles, each of at least k arcs."""

    max_cycles: int
    min_length: int

    @classmethod
    def of(cls, count: int, max_cycles: int | None, min_length: int | None, unit: str) -> Self:
        """The user's constraints on `count` cities, with their defaults filled in."""
        most = count if max_cycles is None else whole_number(max_cycles, "max_cycles", 1)
        least = min(2, count) if min_length is None else whole_number(min_length, "min_length", 1)
        if least > count:
            raise InputError(f"min_length: is {least}, but there are only {count} {unit}")
        return cls(min(most, count), least)

    def tightened(self, count: int) -> Self:
        """The same covers of so many cities, with each constraint as tight as the other allows."""
        most = min(self.max_cycles, count // self.min_length)
        return type(self)(most, count if most == 1 else self.min_length)

    def admits(self, lengths: Array) -> bool:
        return len(lengths) <= self.max_cycles and bool(lengths.min() >= self.min_length)


class LengthClass(NamedTuple):
    """From `fewest` to `most` cycles, each with a length from `shortest` to `longest`."""

    shortest: int
    longest: int
    fewest: int
    most: int
