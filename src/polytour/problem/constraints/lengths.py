"""The number of cycles, or of routes from a depot, and the lengths that they may have."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.arguments import check_flag
from polytour.problem.constraints.base import Constraint, Demand, Fault, Rule, Setting, StoredKey
from polytour.problem.cover import Cover
from polytour.problem.shape import Layout, LengthLimits, even_lengths
from polytour.problem.wording import counted
from polytour.runtime.run import whole_number

_BY_LENGTHS = {"reason": "lengths"}


@dataclass(frozen=True, eq=False)
class Lengths(Constraint):
    max_cycles: int | None = 1
    min_length: int | None = None
    max_length: int | None = None
    cycles: int | Sequence[int] | None = None  # exactly so many, or of exactly these lengths
    balanced: bool = False

    stored = (
        StoredKey("max_cycles", "max_cycles", (int, None)),
        StoredKey("min_length", "min_length", (int,)),
        StoredKey("max_length", "max_length", (int, None)),
        StoredKey("exact_cycles", "cycles", (int, list, None)),
    )

    def limits(self, count: int, has_depot: bool) -> LengthLimits:
        """For so many stops. Raises InputError if no cover of them can meet the limits."""
        check_flag(self.balanced, "balanced")
        unit = "stops" if has_depot else "cities"
        max_cycles = _number_or(count, self.max_cycles, "max_cycles")
        min_length = _number_or(1 if has_depot else min(2, count), self.min_length, "min_length")
        if min_length > count:
            raise Infeasible(
                f"min_length: is {min_length}, but there are only {count} {unit}",
                reason=_BY_LENGTHS,
            )
        max_length = _number_or(count, self.max_length, "max_length")

        number, exactly = self._prescribed(count, unit)
        if exactly and not self.balanced:
            self._check_listed(exactly, max_length)
            min_length = min(exactly)
        if max_length < min_length:
            raise InputError(f"max_length: is {max_length}, but min_length is {min_length}")

        needed = -(-count // max_length)
        allowed = number or min(max_cycles, count)
        loose = LengthLimits(count, needed, allowed, min_length, max_length, None, has_depot)
        self._check_room(loose, is_exact=number is not None)
        if exactly:
            return LengthLimits(
                count, allowed, allowed, min(exactly), max(exactly), exactly, has_depot
            )
        fewest = number or needed
        most = min(allowed, count // min_length)
        max_length = min(max_length, count - (fewest - 1) * min_length)
        return LengthLimits(count, fewest, most, min_length, max_length, None, has_depot)

    def checked(self, layout: Layout) -> Self:
        """Balanced cycles become a list of lengths, and the least length is filled in."""
        limits = layout.lengths
        max_length = None if self.max_length is None else int(self.max_length)
        if self.cycles is None:
            max_cycles = None if self.max_cycles is None else int(self.max_cycles)
            return type(self)(max_cycles, limits.min_length, max_length)
        return type(self)(limits.most, limits.min_length, max_length, limits.exactly or limits.most)

    def filled_in(self, free: LengthLimits) -> Self:
        """In a plain form, for limits that leave no cover. `free` are those of a single cycle.

        So many cycles fit if and only if balanced ones do, so that keyword is left out.
        """
        number, exactly = self._prescribed(free.count, "stops" if free.has_depot else "cities")
        most = _number_or(0, self.max_cycles, "max_cycles") or None
        return type(self)(
            max_cycles=number if most is None or (number and most > number) else most,
            min_length=_number_or(free.min_length, self.min_length, "min_length"),
            max_length=_number_or(0, self.max_length, "max_length") or None,
            cycles=exactly if self.lists_lengths else number,
        )

    def rule(self, setting: Setting) -> Rule:
        if setting.layout.tours > 1:
            return Rule()
        return _LengthRule(setting.layout.lengths)

    @property
    def format(self) -> int:
        if self.max_length is not None:
            return 3
        return 1 if self.cycles is None else 2

    @property
    def lists_lengths(self) -> bool:
        return np.iterable(self.cycles) and not isinstance(self.cycles, Integral | str)

    def _prescribed(self, count: int, unit: str) -> tuple[int | None, tuple[int, ...] | None]:
        """The exact number of cycles and their exact lengths, as far as they are given."""
        if self.balanced and (self.cycles is None or self.lists_lengths):
            raise InputError("balanced: needs a number of cycles, as in cycles=3")
        if self.cycles is None:
            return None, None
        if not self.lists_lengths:
            number = whole_number(self.cycles, "cycles", 1)
            if self.balanced and number <= count:
                return number, tuple(even_lengths(count, number)[::-1].tolist())
            return number, None
        exactly = _whole_lengths(self.cycles)
        if sum(exactly) != count:
            raise InputError(
                f"cycles: lengths add up to {sum(exactly):,}, but there are {count:,} {unit}"
            )
        return len(exactly), exactly

    def _check_listed(self, lengths: tuple[int, ...], max_length: int) -> None:
        if self.min_length is not None and min(lengths) < self.min_length:
            raise InputError(
                f"cycles: has the length {min(lengths)}, but min_length is {self.min_length}"
            )
        if max(lengths) > max_length:
            raise InputError(
                f"cycles: has the length {max(lengths)}, but max_length is {max_length}"
            )

    def _check_room(self, limits: LengthLimits, *, is_exact: bool) -> None:
        """The fewest cycles here are those that `max_length` calls for."""
        kind = "route" if limits.has_depot else "cycle"
        unit = "stops" if limits.has_depot else "cities"
        count = limits.count
        needed, allowed = limits.fewest, limits.most
        shortest, longest = limits.min_length, limits.max_length
        if is_exact and allowed * shortest > count:
            raise Infeasible(
                f"cycles: {counted(allowed, kind)} of at least {shortest} need "
                f"{allowed * shortest:,} {unit}, but there are {count:,}",
                reason=_BY_LENGTHS,
            )
        if is_exact and self.max_cycles is not None and allowed > self.max_cycles:
            raise InputError(f"cycles: asks for {allowed}, but max_cycles is {self.max_cycles}")
        if needed > allowed:
            keyword = "cycles" if is_exact else "max_cycles"
            raise Infeasible(
                f"max_length: {counted(allowed, kind)} of at most {longest:,} can hold "
                f"{allowed * longest:,} {unit}, but there are {count:,}; it takes {needed:,} "
                f"{kind}s, so raise {keyword} or max_length",
                reason=_BY_LENGTHS,
            )
        if needed * shortest > count:
            raise Infeasible(
                f"max_length: {count:,} {unit} need {counted(needed, kind)} of at most "
                f"{longest:,}, but so many of at least {shortest:,} need "
                f"{needed * shortest:,} {unit}",
                reason=_BY_LENGTHS,
            )


class _LengthRule(Rule):
    def __init__(self, limits: LengthLimits) -> None:
        self._limits = limits
        if limits.are_beyond_paper:
            self.demands = Demand.LENGTHS

    def fault(self, cover: Cover) -> Fault | None:
        text = self._limits.fault(cover.lengths, in_order=False)
        return None if text is None else Fault(text)


def _number_or(default: int, given: int | None, name: str) -> int:
    return default if given is None else whole_number(given, name, 1)


def _whole_lengths(listed: Any) -> tuple[int, ...]:
    """There may be millions, so they are only taken one by one to name a fault."""
    lengths = tuple(listed)
    kinds = set(map(type, lengths))
    are_whole = bool not in kinds and all(issubclass(kind, Integral) for kind in kinds)
    if are_whole and min(lengths, default=1) >= 1:
        return tuple(map(int, lengths))
    return tuple(whole_number(length, "cycles", 1) for length in lengths)
