"""Times for people: as on a clock if their unit is known, and otherwise as plain numbers."""

from fractions import Fraction
from typing import NamedTuple

UNITS = {"s": 1, "min": 60, "h": 3600}  # in seconds

Time = float | Fraction


class TimeWording(NamedTuple):
    unit: str | None = None
    step: int = 1  # the seconds to which times are rounded

    def moment(self, time: Time, *, with_seconds: bool = False) -> str:
        """As 08:30, or as 08:30:15 if it has seconds. The next day's hours go on from 24."""
        if self.unit is None:
            return f"{float(time):.7g}" if abs(float(time)) < 10**7 else f"{float(time):.0f}"
        sign = "-" if time < 0 else ""
        minutes, seconds = divmod(abs(self.seconds(time)), 60)
        text = f"{sign}{minutes // 60:02}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if seconds or with_seconds else text

    def duration(self, time: Time) -> str:
        """As 1 h 5 min."""
        if self.unit is None:
            return self.moment(time)
        minutes, seconds = divmod(self.seconds(time), 60)
        parts = {"h": minutes // 60, "min": minutes % 60, "s": seconds}
        return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 min"

    def seconds(self, time: Time) -> int:
        assert self.unit is not None
        return self.step * round(time * UNITS[self.unit] / self.step)
