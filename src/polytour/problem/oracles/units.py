"""The way back from a solver's integers to the user's numbers."""

from dataclasses import dataclass
from fractions import Fraction

_FLOAT_BITS = 42  # on floats, a search ignores gains beyond this bit of the weight
_ROUNDING = 1e-9  # of a gap that the user allows, this much is left for floats


@dataclass(frozen=True)
class Units:
    unit: Fraction  # the weight that 1 stands for
    step: int | None  # every weight is a multiple of this; None if weights were rounded up
    floor: int | None = None  # every cover without a barred arc weighs at least this
    error: Fraction = Fraction(0)  # how much heavier a cover can be, through rounding
    stretch: Fraction = Fraction(1)  # and by what factor

    def bound(self, in_units: int) -> Fraction:
        """The bound on all covers that follows from one in these units."""
        if self.step:
            return in_units // self.step * self.step * self.unit
        return (in_units * self.unit + self.error) * self.stretch

    def is_barred(self, weight: int) -> bool:
        return self.floor is not None and weight < self.floor

    def least_improvement(self, weight: int, gap: float) -> int:
        """The least weight that improves on this one by more than the gap."""
        if self.floor is not None and weight < self.floor:
            return self.floor
        if not self.step:
            gap = max(gap - _ROUNDING, 0.0)
        numerator, denominator = gap.as_integer_ratio()
        ignored = abs(weight) * numerator // denominator
        if not self.step:
            ignored = max(ignored, abs(weight) >> _FLOAT_BITS)
        return weight + ignored + 1
