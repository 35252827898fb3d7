"""The incumbent and the global lower bound, which outlive any one branch-and-cut tree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from polytour.runtime.run import Run
from polytour.search.model import Solution
from polytour.search.proof_log import ProofLog


class StoppingRule(NamedTuple):
    """The search stops once no cover can reach `least_improvement(the incumbent's weight)`."""

    least_improvement: Callable[[int], int]
    certify: bool = False  # whether the proof must be written down


@dataclass
class Incumbent:
    """The best solution so far, and how much better one could be. Both are losses."""

    relaxed_weight: int  # a cover weighs this less its loss
    rule: StoppingRule
    solution: Solution
    lower_bound: int = 0
    reported_bound: int | None = None  # the true bound, while only some covers are being searched
    log: ProofLog | None = None  # the proof of the lower bound, if it is to be certified

    @property
    def weight(self) -> int:
        return self.relaxed_weight - self.solution.loss

    @property
    def weight_bound(self) -> int:
        """No cover weighs more."""
        return self.relaxed_weight - self.lower_bound

    @property
    def cutoff(self) -> int:
        """The greatest loss that would still be an improvement."""
        return self.relaxed_weight - self.rule.least_improvement(self.weight)

    @property
    def can_improve(self) -> bool:
        return self.lower_bound <= self.cutoff

    def offer(self, solution: Solution | None) -> bool:
        """Keep the solution if it is a cover and the best yet, and return whether it was kept."""
        if solution is None or solution.cover is None or solution.loss >= self.solution.loss:
            return False
        self.solution = solution
        return True

    def raise_bound(self, lower_bound: int, log: ProofLog | None, run: Run) -> None:
        """Keep the bound and its proof if it is the best yet, and report the progress."""
        lower_bound = min(lower_bound, self.cutoff + 1)  # Nothing is known beyond the cutoff.
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.log = log
        self.report(run)

    def proof(self) -> dict[str, Any]:
        """The search's part of a certificate. It is empty if only the relaxation is claimed."""
        return self.log.written(self.lower_bound) if self.log else {}

    def report(self, run: Run) -> None:
        lower_bound = self.lower_bound if self.reported_bound is None else self.reported_bound
        run.report("search", self.weight, self.relaxed_weight - lower_bound)
