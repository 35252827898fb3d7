"""Cycles whose number or lengths are prescribed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import parted
from polytour.problem.goal import Goal
from polytour.problem.result import counted
from polytour.problem.shape import CycleLimits, LengthClass
from polytour.runtime.array_types import Array
from polytour.runtime.run import whole_number


@dataclass(frozen=True)
class Lengths:
    """What the cycles, or the routes from a depot, must be like. A depot is no city here."""

    count: int  # of cities
    fewest: int
    most: int
    min_length: int
    exactly: tuple[int, ...] | None  # the lengths, in the order asked for
    has_depot: bool

    @classmethod
    def of(cls, count: int, goal: Goal, has_depot: bool) -> Self:
        least = 1 if has_depot and goal.min_length is None else goal.min_length
        shape, exactly = CycleLimits.of(count, goal.max_cycles, least), None
        if goal.cycles is None:
            most = min(shape.max_cycles, count // shape.min_length)
            return cls(count, 1, most, shape.min_length, None, has_depot)
        if (
            isinstance(goal.cycles, Integral)
            or not np.iterable(goal.cycles)
            or isinstance(goal.cycles, str)
        ):
            number, least = whole_number(goal.cycles, "cycles", 1), shape.min_length
        else:
            exactly = tuple(whole_number(length, "cycles", 1) for length in goal.cycles)
            if sum(exactly) != count:
                raise InputError(
                    f"cycles: lengths add up to {sum(exactly):,}, but there are {count:,} cities"
                )
            number, least = len(exactly), min(exactly)
            if goal.min_length is not None and least < shape.min_length:
                raise InputError(
                    f"cycles: has the length {least}, but min_length is {goal.min_length}"
                )
        if number * least > count:
            raise InputError(
                f"cycles: {counted(number, 'cycle')} of at least {least} need "
                f"{number * least:,} cities, but there are {count:,}"
            )
        if goal.max_cycles is not None and number > goal.max_cycles:
            raise InputError(f"cycles: asks for {number}, but max_cycles is {goal.max_cycles}")
        return cls(count, number, number, least, exactly, has_depot)

    @property
    def kinds(self) -> list[LengthClass]:
        """With a route's depot counted as one of its cities."""
        if self.exactly:
            counts = sorted(Counter(length + self.has_depot for length in self.exactly).items())
            return [LengthClass(length, length, times, times) for length, times in counts]
        longest = self.count - (self.fewest - 1) * self.min_length
        return [
            LengthClass(
                self.min_length + self.has_depot, longest + self.has_depot, self.fewest, self.most
            )
        ]

    @property
    def example(self) -> list[int]:
        """Lengths that will do."""
        even = [(self.count + at) // self.fewest for at in range(self.fewest)]
        return list(self.exactly or even)

    def fault(self, lengths: Sequence[int]) -> str | None:
        """What is wrong with cycles of these lengths, in this order."""
        if not self.fewest <= len(lengths) <= self.most:
            asked = (
                f"{self.most} were asked for"
                if self.fewest == self.most
                else f"max_cycles is {self.most}"
            )
            return f"has {counted(len(lengths), 'cycle')}; {asked}"
        for at, (length, wanted) in enumerate(zip(lengths, self.exactly or (), strict=False)):
            if length != wanted:
                return f"has {length} cities in cycle {at}; {wanted} were asked for"
        if min(lengths) < self.min_length:
            return f"has a cycle of {counted(min(lengths), 'arc')}; min_length is {self.min_length}"
        return None

    def arranged(self, cycles: list[Array]) -> list[Array]:
        """In the order asked for. Only if a solve was cut short must they be cut anew."""
        if self.exactly and len(cycles) == len(self.exactly):
            by_length = sorted(cycles, key=len)
            cycles = [by_length[at] for at in np.argsort(np.argsort(self.exactly, kind="stable"))]
        if self.fault([*map(len, cycles)]) is None:
            return cycles
        return parted(np.concatenate(cycles), self.example)
