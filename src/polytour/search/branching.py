"""Strong branching: many candidates get a few simplex steps each, and the best of them get more."""

import numpy as np

from polytour.runtime.run import Run
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, Limits, LpSolution, fractional
from polytour.search.rows import INFINITY
from polytour.search.tableau import Lookahead

_CANDIDATES = 100
_ROUNDS = (_CANDIDATES, 12), (10, 60)  # the best so many get so many simplex steps for each child
_NONBASIC = 300  # variables that may enter the basis, beside those without a reduced cost
_MAX_ENTRIES = 2_000_000  # of the tableau for those
_LEAST_GAIN = 1e-3  # of the gap, so that a child that gains nothing does not hide the other's gain


def child_limits(limits: Limits, candidate: BranchingCandidate) -> list[Limits]:
    """The limits of the up branch, and then those of the down branch."""
    low, high = limits.get(candidate.variable, (-INFINITY, INFINITY))
    floor = int(candidate.value // 1)
    return [limits | {candidate.variable: each} for each in ((floor + 1, high), (low, floor))]


def most_fractional_first(candidates: list[BranchingCandidate]) -> list[BranchingCandidate]:
    return sorted(candidates, key=lambda candidate: abs(candidate.value % 1 - 0.5))


def fractional_columns(point: LpSolution) -> list[BranchingCandidate]:
    which = fractional(point.values)
    ids, values = point.ids[which].tolist(), point.values[which].tolist()
    return most_fractional_first([*map(BranchingCandidate, ids, values)])


def strongest(
    candidates: list[BranchingCandidate], lp: LpRelaxation, gap: float, run: Run
) -> BranchingCandidate:
    """The candidate with the greatest product of its children's gains, each at most the gap."""
    candidates = candidates[:_CANDIDATES]
    if len(candidates) == 1:
        return candidates[0]
    most = min(_NONBASIC, _MAX_ENTRIES // len(lp.rows.keys))
    tableau = lp.tableau([candidate.variable for candidate in candidates], most)
    lookahead, enough = Lookahead(tableau), lp.in_floats(gap)
    fractions = np.array([candidate.value % 1 for candidate in candidates])
    ranked = np.arange(len(candidates))
    for count, steps in _ROUNDS:
        ranked = ranked[:count]
        variables = np.tile(len(tableau.basic) + ranked, 2)
        shifts = np.append(1 - fractions[ranked], -fractions[ranked])
        gains = lookahead.gains(variables, shifts, steps, enough).reshape(2, -1)
        scores = np.maximum(gains, _LEAST_GAIN * enough).prod(axis=0)
        ranked = ranked[np.argsort(-scores, kind="stable")]
        run.spend(len(variables) * steps * sum(tableau.by_column.shape) // 4)
    return candidates[ranked[0]]
