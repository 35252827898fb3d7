"""The best cover so far and the best bound, which outlive any one search."""

from collections.abc import Callable
from dataclasses import dataclass

from polytour.runtime.run import Run
from polytour.search.model import Found

WorthFinding = Callable[[int], int]  # from a weight to the least that would improve on it


@dataclass
class Record:
    relaxed: int  # the weight that losses are measured from
    worth_finding: WorthFinding
    best: Found
    least: int = 0  # no cover loses less

    @property
    def target(self) -> int:
        """The greatest loss still worth finding."""
        return self.relaxed - self.worth_finding(self.relaxed - self.best.loss)

    @property
    def is_open(self) -> bool:
        return self.least <= self.target

    def offer(self, found: Found | None) -> bool:
        """Keep the cover if it is the best yet, and return whether it is."""
        if found is None or found.loss >= self.best.loss:
            return False
        self.best = found
        return True

    def raise_bound(self, least: int, run: Run) -> None:
        self.least = max(self.least, min(least, self.target + 1))
        self.report(run)

    def report(self, run: Run) -> None:
        run.report("search", self.relaxed - self.best.loss, self.relaxed - self.least)
