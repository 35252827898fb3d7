"""Progress reports: on each new stage, on news within one, and every second without any."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

FIRST_STAGE = "prepare"  # until anything else is reported
_NEWS_SECONDS = 0.1  # at least, between two reports of the same stage
_TICK_SECONDS = 1.0  # after which the last report is repeated


@dataclass(frozen=True)
class Progress:
    """What the `progress` callback receives. Figures that are not yet known are None."""

    stage: str
    seconds: float
    weight: float | None = None
    bound: float | None = None
    gap: float | None = None


class Figures(NamedTuple):
    """As the user sees them. Those that are not yet known are None."""

    weight: float | None = None
    bound: float | None = None
    gap: float | None = None


class Reporter:
    """It says which reports are due. Figures come as functions, as most are never asked for."""

    def __init__(self) -> None:
        self.stage = FIRST_STAGE
        self._reported_stage = ""
        self._reported_at = 0.0
        self._latest_figures: Callable[[], Figures] = Figures

    def note(self, stage: str, figures: Callable[[], Figures] | None) -> None:
        self.stage = stage
        if figures is not None:
            self._latest_figures = figures

    def is_news(self, seconds: float) -> bool:
        """Whether what was last noted is to be reported."""
        is_recent = seconds - self._reported_at < _NEWS_SECONDS
        return self.stage != self._reported_stage or not is_recent

    def is_silent(self, seconds: float) -> bool:
        return seconds - self._reported_at >= _TICK_SECONDS

    def latest(self, seconds: float) -> Progress:
        return Progress(self.stage, seconds, *self._latest_figures())

    def mark_reported(self, seconds: float) -> None:
        self._reported_stage = self.stage
        self._reported_at = seconds
