"""Strong branching: many candidates get a few simplex steps each, and the best of them get more."""

import numpy as np

from polytour.runtime.run import Run
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import BranchingCandidate, Limits, LpSolution, fractional
from polytour.search.rows import INFINITY
from polytour.search.tableau import Lookahead

_LEAST_GAIN = 1e-3  # of the gap, so that a child that gains nothing does not hide the other's gain


def child_limits(limits: Limits, candidate: BranchingCandidate) -> list[Limits]:
    """The limits of the up branch, and then those of the down branch."""
    low, high = limits.get(candidate.variable, (-INFINITY, INFINITY))
    floor = int(candidate.value // 1)
    up = limits | {candidate.variable: (floor + 1, high)}
    down = limits | {candidate.variable: (low, floor)}
    return [up, down]


def most_fractional_first(candidates: list[BranchingCandidate]) -> list[BranchingCandidate]:
    return sorted(candidates, key=lambda candidate: abs(candidate.value % 1 - 0.5))


def fractional_columns(point: LpSolution) -> list[BranchingCandidate]:
    places = fractional(point.values)
    ids = point.ids[places].tolist()
    values = point.values[places].tolist()
    candidates = [BranchingCandidate(*pair) for pair in zip(ids, values, strict=True)]
    return most_fractional_first(candidates)


def strongest(
    candidates: list[BranchingCandidate], lp: LpRelaxation, gap: float, run: Run
) -> BranchingCandidate:
    """The candidate with the greatest product of its children's gains, each at most the gap."""
    params = run.params
    first_count, _ = params.strong_branching_rounds[0]
    candidates = candidates[:first_count]
    if len(candidates) == 1:
        return candidates[0]

    affordable = params.strong_branching_entries // len(lp.rows.keys)
    nonbasic = min(params.strong_branching_nonbasic, affordable)
    tableau = lp.tableau([candidate.variable for candidate in candidates], nonbasic)
    lookahead = Lookahead(tableau)
    scaled_gap = lp.in_floats(gap)
    fractions = np.array([candidate.value % 1 for candidate in candidates])

    ranked = np.arange(len(candidates))
    for count, simplex_steps in params.strong_branching_rounds:
        ranked = ranked[:count]
        # All the up branches come first, and then all the down branches.
        variables = np.tile(len(tableau.basic) + ranked, 2)
        shifts = np.append(1 - fractions[ranked], -fractions[ranked])
        gains = lookahead.gains(variables, shifts, simplex_steps, scaled_gap)
        up_gains, down_gains = np.maximum(gains, _LEAST_GAIN * scaled_gap).reshape(2, -1)
        scores = up_gains * down_gains
        ranked = ranked[np.argsort(-scores, kind="stable")]
        run.spend(len(variables) * simplex_steps * sum(tableau.by_column.shape) // 4)
    return candidates[ranked[0]]
