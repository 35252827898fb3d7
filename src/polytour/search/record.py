"""The best cover so far and the best bound, which outlive any one search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from polytour.runtime.run import Run
from polytour.search.log import Log
from polytour.search.model import Found


class Aim(NamedTuple):
    worth_finding: Callable[[int], int]  # from a weight to the least that would improve on it
    certify: bool = False


@dataclass
class Record:
    relaxed: int  # the weight that losses are measured from
    aim: Aim
    best: Found
    least: int = 0  # no cover loses less
    shown_least: int | None = None  # in its place, while only some covers are searched
    log: Log | None = None  # which shows that, if the aim is to certify

    @property
    def target(self) -> int:
        """The greatest loss still worth finding."""
        return self.relaxed - self.aim.worth_finding(self.relaxed - self.best.loss)

    @property
    def is_open(self) -> bool:
        return self.least <= self.target

    def offer(self, found: Found | None) -> bool:
        """Keep the cover if it is the best yet, and return whether it is."""
        if found is None or found.cover is None or found.loss >= self.best.loss:
            return False
        self.best = found
        return True

    def raise_bound(self, least: int, log: Log | None, run: Run) -> None:
        if (least := min(least, self.target + 1)) > self.least:
            self.least, self.log = least, log
        self.report(run)

    def proof(self) -> dict[str, Any]:
        """The search's part of a certificate; nothing if the relaxation is all that is claimed."""
        return self.log.written(self.least) if self.log else {}

    def report(self, run: Run) -> None:
        least = self.least if self.shown_least is None else self.shown_least
        run.report("search", self.relaxed - self.best.loss, self.relaxed - least)
