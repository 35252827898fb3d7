"""The number of cycles, or of routes from a depot, and the lengths that they may have."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.goal import Goal
from polytour.problem.load import Load, LoadClass
from polytour.problem.result import counted
from polytour.problem.shape import CycleLimits, LengthClass
from polytour.runtime.run import whole_number


@dataclass(frozen=True)
class Lengths:
    """A depot is not counted here, neither among the cities nor in the length of a route."""

    count: int  # of cities
    fewest: int  # cycles
    most: int
    min_length: int
    max_length: int
    exactly: tuple[int, ...] | None  # the lengths, in the order asked for
    has_depot: bool

    @classmethod
    def of(cls, count: int, goal: Goal, has_depot: bool) -> Self:
        """Raises InputError if no cover of so many cities can meet the goal."""
        unit = "stops" if has_depot else "cities"
        kind = "route" if has_depot else "cycle"
        least = 1 if has_depot and goal.min_length is None else goal.min_length
        limits = CycleLimits.of(count, goal.max_cycles, least, unit)
        longest = (
            count if goal.max_length is None else whole_number(goal.max_length, "max_length", 1)
        )
        number, exactly = _prescribed(count, goal, unit)
        shortest = limits.min_length
        if exactly and not goal.balanced:
            shortest = min(exactly)
            if goal.min_length is not None and shortest < limits.min_length:
                raise InputError(
                    f"cycles: has the length {shortest}, but min_length is {goal.min_length}"
                )
            if max(exactly) > longest:
                raise InputError(
                    f"cycles: has the length {max(exactly)}, but max_length is {longest}"
                )
        if longest < shortest:
            raise InputError(f"max_length: is {longest}, but min_length is {shortest}")

        if number is not None and number * shortest > count:
            raise InputError(
                f"cycles: {counted(number, kind)} of at least {shortest} need "
                f"{number * shortest:,} {unit}, but there are {count:,}"
            )
        if number is not None and goal.max_cycles is not None and number > goal.max_cycles:
            raise InputError(f"cycles: asks for {number}, but max_cycles is {goal.max_cycles}")
        needed, allowed = -(-count // longest), number or limits.max_cycles
        if needed > allowed:
            raise InputError(
                f"max_length: {counted(allowed, kind)} of at most {longest:,} can hold "
                f"{allowed * longest:,} {unit}, but there are {count:,}; it takes {needed:,} "
                f"{kind}s, so raise {'cycles' if number else 'max_cycles'} or max_length"
            )
        if needed * shortest > count:
            raise InputError(
                f"max_length: {count:,} {unit} need {counted(needed, kind)} "
                f"of at most {longest:,}, "
                f"but so many of at least {shortest:,} need {needed * shortest:,} {unit}"
            )
        if exactly:
            return cls(
                count, len(exactly), len(exactly), min(exactly), max(exactly), exactly, has_depot
            )
        fewest, most = number or needed, min(allowed, count // shortest)
        longest = min(longest, count - (fewest - 1) * shortest)
        return cls(count, fewest, most, shortest, longest, None, has_depot)

    @property
    def restricts_lengths(self) -> bool:
        """Whether there is more to it than a number of cycles, each with at least one city."""
        is_capped = self.max_length < self.count - (self.fewest - 1) * self.min_length
        is_capped |= 1 < self.fewest < self.most  # the cap then forces more than one cycle
        return self.most > 1 and (self.min_length > 1 or is_capped or self.exactly is not None)

    @property
    def classes(self) -> list[LengthClass]:
        """The cycles that are wanted, grouped so that those of one class are interchangeable."""
        if self.exactly:
            counts = sorted(Counter(self.exactly).items())
            return [LengthClass(length, length, times, times) for length, times in counts]
        return [LengthClass(self.min_length, self.max_length, self.fewest, self.most)]

    @cached_property
    def load(self) -> Load:
        return Load(
            np.ones(self.count, dtype=np.int64), [LoadClass(*each) for each in self.classes]
        )

    @property
    def example(self) -> list[int]:
        """One list of lengths that meets the goal."""
        even = [(self.count + at) // self.fewest for at in range(self.fewest)]
        return list(self.exactly or even)

    def cycles_needed(self, cities: int) -> int:
        """How many cycles it takes to hold so many of the cities."""
        if self.exactly:
            return int(np.searchsorted(np.cumsum(sorted(self.exactly, reverse=True)), cities)) + 1
        return -(-cities // self.max_length)

    def fault(self, lengths: Sequence[int], *, in_order: bool = True) -> str | None:
        """What is wrong with cycles of these lengths, if anything."""
        kind, unit = ("route", "stop") if self.has_depot else ("cycle", "arc")
        if len(lengths) > self.most and self.fewest < self.most:
            return f"has {counted(len(lengths), kind)}; max_cycles is {self.most}"
        if self.fewest == self.most != len(lengths):
            return f"has {counted(len(lengths), kind)}; {self.most} were asked for"
        if self.exactly and not in_order and sorted(lengths) != sorted(self.exactly):
            return (
                f"has {kind}s of the lengths {sorted(lengths)}; "
                f"{sorted(self.exactly)} were asked for"
            )
        for at, (length, wanted) in enumerate(zip(lengths, self.exactly or (), strict=False)):
            if in_order and length != wanted:
                return f"has {length} cities in {kind} {at}; {wanted} were asked for"
        if min(lengths) < self.min_length:
            return f"has a {kind} of {counted(min(lengths), unit)}; min_length is {self.min_length}"
        if max(lengths) > self.max_length:
            return f"has a {kind} of {counted(max(lengths), unit)}; max_length is {self.max_length}"
        return None


def _prescribed(count: int, goal: Goal, unit: str) -> tuple[int | None, tuple[int, ...] | None]:
    """The exact number of cycles and their exact lengths, as far as the goal gives them."""
    cycles = goal.cycles
    is_list = np.iterable(cycles) and not isinstance(cycles, Integral | str)
    if goal.balanced and (cycles is None or is_list):
        raise InputError("balanced: needs a number of cycles, as in cycles=3")
    if cycles is None:
        return None, None
    if not is_list:
        number = whole_number(cycles, "cycles", 1)
        if not goal.balanced or number > count:
            return number, None
        return number, tuple((count + at) // number for at in reversed(range(number)))
    exactly = tuple(whole_number(length, "cycles", 1) for length in cycles)  # type: ignore[union-attr]
    if sum(exactly) != count:
        raise InputError(
            f"cycles: lengths add up to {sum(exactly):,}, but there are {count:,} {unit}"
        )
    return len(exactly), exactly
