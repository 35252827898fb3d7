"""Pseudocost branching, with each pseudocost initialised by strong branching."""

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, Limits, LpSolution, Variable, fractional
from polytour.search.rows import INFINITY

_STRONG_ITERATIONS = 100  # of the simplex method, for each child of such a candidate


def child_limits(limits: Limits, candidate: BranchingCandidate) -> list[Limits]:
    """The limits of the up branch, and then those of the down branch."""
    low, high = limits.get(candidate.variable, (-INFINITY, INFINITY))
    floor = int(candidate.value // 1)
    return [limits | {candidate.variable: each} for each in ((floor + 1, high), (low, floor))]


def most_fractional_first(candidates: list[BranchingCandidate]) -> list[BranchingCandidate]:
    return sorted(candidates, key=lambda candidate: abs(candidate.value % 1 - 0.5))


def fractional_columns(point: LpSolution) -> list[BranchingCandidate]:
    ids, values = (each[fractional(point.values)].tolist() for each in point)
    return most_fractional_first([*map(BranchingCandidate, ids, values)])


class Pseudocosts:
    def __init__(self, lp: LpRelaxation) -> None:
        self._lp = lp
        self._gains: dict[Variable, Array] = {}  # in the objective, for each unit up and down

    def choose(
        self, candidates: list[BranchingCandidate], limits: Limits, objective: float, cutoff: int
    ) -> BranchingCandidate:
        """The candidate for which the product of the two children's gains is greatest."""
        best, best_score, tried = candidates[0], -1.0, 0
        least_gain = 1e-6 * max(cutoff - objective, 1)
        for candidate in candidates if len(candidates) > 1 else ():
            distances = np.array([1 - candidate.value % 1, candidate.value % 1])
            if candidate.variable not in self._gains:
                if tried == self._lp.strong_candidates:
                    continue
                tried += 1
                estimates = [
                    min(self._lp.estimate(child, cutoff, _STRONG_ITERATIONS), cutoff + 1.0)
                    for child in child_limits(limits, candidate)
                ]
                self._gains[candidate.variable] = (np.array(estimates) - objective) / distances
            score = np.maximum(self._gains[candidate.variable] * distances, least_gain).prod()
            if score > best_score:
                best, best_score = candidate, score
        return best
