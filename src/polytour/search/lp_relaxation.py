"""Solves the LP relaxation of a model, with a safe dual bound from each solve.

HiGHS sees scaled costs as floats. Its duals are rounded to integer multipliers, from which the
bound follows exactly. Where that is too coarse, iterative refinement gives more binary places.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.search.dual_bound import (
    LOWER,
    UPPER,
    Box,
    DualBound,
    has_finite_side,
    least_value,
    product,
    shifted,
    whole_multipliers,
)
from polytour.search.highs import Outcome
from polytour.search.incumbent import Incumbent
from polytour.search.model import PRICING_TOLERANCE, Columns, Limits, Model
from polytour.search.proof_log import Node
from polytour.search.rows import INFINITY, RowKey
from polytour.search.working_lp import WorkingLp

_COST_BITS = 16  # costs are scaled so that HiGHS sees a cutoff of about this many bits
DUAL_BITS = 30  # binary places of HiGHS's duals that are kept in the integer multipliers
_REFINEMENT_BITS = 22  # the precision gained by each round of iterative refinement
_RAY_BITS = 10  # a dual ray has entries of at most 1, and is scaled up by this much
_MAX_FLOAT_COST = 2.0**20  # in size, of any cost that HiGHS sees
_CLEAR_MARGIN = 1e-9  # of the cutoff, by which floats can show that an objective lies below it


class LpOutcome(NamedTuple):
    bound: DualBound
    values: Array | None  # of the columns; None if HiGHS found no solution


class LpRelaxation(WorkingLp):
    """Every solve is given a cutoff, the greatest loss of interest, which sets its precision."""

    def __init__(self, model: Model, columns: Columns, first: Array | None, run: Run) -> None:
        super().__init__(model, columns, first, run)
        self._scaled_cost: Array  # by column, as `_set_cost` left it
        self._last_bound: DualBound  # that of the last solve

    def copy(self) -> "LpRelaxation":
        """With the same columns and cuts, but without the basis."""
        columns = self.columns._replace(upper=self.columns.upper.copy())
        cuts = self.rows.only(np.arange(self._initial_rows, len(self.rows.keys)))
        copy = LpRelaxation(self.model, columns, self._in_highs, self._run)
        copy.add_rows(cuts)
        copy._pool = self._pool.copy()
        return copy

    def solve(self, limits: Limits, cutoff: int, *, refine: bool = True) -> LpOutcome:
        """Solve at a node, but end as soon as the bound passes the cutoff.

        If this raises `Stopped`, HiGHS keeps its basis, and the next solve goes on from there.
        """
        self._solves += 1
        try:
            return self._solve(limits, cutoff, refine=refine)
        except Stopped:
            self._solves -= 1  # It will be done again, and must not age the cuts twice.
            raise

    def active_cuts(self) -> list[RowKey]:
        """Those with a multiplier in the last solve, the largest first."""
        cuts = self._last_bound.keys[self._initial_rows :]
        sizes = np.abs(self._last_bound.multipliers[self._initial_rows :])
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        return [cuts[at] for at in order.tolist()]

    def in_floats(self, loss: float) -> float:
        """A loss on the scale of the tableau's reduced costs."""
        return loss * 2.0 ** (self._last_bound.shift - DUAL_BITS)

    def trivial_bound(self, cutoff: int) -> DualBound:
        """The bound 0, which follows from multipliers of 0."""
        shift = self._set_cost(cutoff)
        return self._without_multipliers(self._scaled_cost, shift=shift)

    def bound_at_point(self, limits: Limits) -> DualBound:
        """The exact bound of a node in which every column is fixed, found without HiGHS.

        A violated row, on its own, is a Farkas proof. If there is none, the bound is the cost.
        """
        box = self.box(limits)
        cost = self.columns.cost
        sums = self.rows.matrix @ box.columns[LOWER]
        is_too_low = sums < box.rows[LOWER]
        is_too_high = sums > box.rows[UPPER]
        violated = np.flatnonzero(is_too_low | is_too_high)
        if not len(violated):
            return replace(self._without_multipliers(cost), scaled=least_value(cost, box.columns))
        row = violated[0]
        proof = self._without_multipliers(np.zeros_like(cost))
        proof.multipliers[row] = 1 if is_too_low[row] else -1
        return replace(proof, scaled=1, is_farkas=True)

    def fixed_upper_limits(self, bound: DualBound, cutoff: int) -> Array:
        """Reduced-cost fixing: the most that each column can be without passing the cutoff."""
        gap = max(shifted(cutoff, bound.shift) - bound.scaled, 0)
        upper = self.columns.upper.copy()
        costly = np.flatnonzero(bound.reduced > gap >> 32)
        can_divide = gap < INFINITY or bound.reduced.dtype == object  # without overflow
        if can_divide:
            upper[costly] = np.minimum(upper[costly], gap // bound.reduced[costly])
        return upper

    def tighten(self) -> bool:
        """A subclass may cut off the last solution in a way of its own, and then returns True."""
        return False

    def settle(self, node: Node, incumbent: Incumbent) -> bool:
        """After a solve, a subclass may search the node itself, and then raises its bound."""
        return False

    def is_settling(self, node: Node) -> bool:
        """Whether `settle` was stopped at this node, and can go on without a solve."""
        return False

    def _solve(self, limits: Limits, cutoff: int, *, refine: bool) -> LpOutcome:
        box = self.box(limits)
        start = self.trivial_bound(cutoff)
        if box.is_empty:
            return LpOutcome(replace(start, scaled=1, is_farkas=True), None)
        outcome = self._optimise(start, box, cutoff, solved_in=box, spare_bits=0)
        self._last_bound = outcome.bound
        if outcome.bound.loss > cutoff or outcome.values is None or not refine:
            return outcome
        objective = outcome.values @ self.columns.cost
        if objective <= cutoff * (1 - _CLEAR_MARGIN):
            return outcome
        return self._refined(outcome, box, cutoff)

    def _without_multipliers(self, cost: Array, shift: int = 0) -> DualBound:
        """The bound 0, at which the reduced costs are these costs."""
        zeros = np.zeros(len(self.rows.keys), dtype=np.int64)
        return DualBound(
            scaled=0, shift=shift, reduced=cost, keys=self.rows.keys, multipliers=zeros
        )

    def _set_cost(self, cutoff: int) -> int:
        """Scale the costs to `cost * 2**shift`, capped and rounded down, and return the shift."""
        shift = _COST_BITS + DUAL_BITS - (cutoff + 1).bit_length()
        self._scaled_cost = shifted(np.minimum(self.columns.cost, cost_cap(cutoff)), shift)
        if self._shift != shift:
            self._shift = shift
            self._simplex.set_cost(_as_floats(self._scaled_cost[self._in_highs], spare_bits=0))
        return shift

    def _refined(self, outcome: LpOutcome, box: Box, cutoff: int) -> LpOutcome:
        """Iterative refinement, for when floats cannot tell the bound from the cutoff.

        Each round solves again with the magnified reduced costs as the objective.
        """
        self._shift = None  # The next solve must restore the costs, even if this one is stopped.
        extra_bits = 2 * _REFINEMENT_BITS
        shift = outcome.bound.shift + extra_bits
        multipliers = outcome.bound.multipliers.astype(object) << extra_bits
        cost = self.columns.cost.astype(object) << shift
        for spare_bits in (_REFINEMENT_BITS, 0):
            multipliers, held = _held_rows(multipliers, box, spare_bits)
            reduced = cost - product(multipliers, self.rows.matrix)
            self._simplex.set_cost(_as_floats(reduced[self._in_highs], spare_bits))
            start = DualBound(
                scaled=0, shift=shift, reduced=reduced, keys=self.rows.keys, multipliers=multipliers
            )
            finer = self._optimise(start, box, cutoff, solved_in=held, spare_bits=spare_bits)
            if finer.values is None:
                break
            outcome = finer
            multipliers = finer.bound.multipliers
            if outcome.bound.loss > cutoff:
                break
        return outcome

    def _optimise(
        self, start: DualBound, box: Box, cutoff: int, *, solved_in: Box, spare_bits: int
    ) -> LpOutcome:
        """Alternate the simplex method and pricing.

        HiGHS minimises the reduced costs of `start` within `solved_in`, without seeing their lowest
        `spare_bits`. The bound that is returned holds throughout `box`.
        """
        while True:
            self._simplex.set_ranges(solved_in.columns[:, self._in_highs], solved_in.rows)
            status = self._simplex.optimise()
            if status == Outcome.OPTIMAL:
                outcome = self._read_solution(start, box, spare_bits)
                priority = outcome.bound.reduced
                is_wanted = priority < -(PRICING_TOLERANCE << spare_bits)
            else:
                farkas = self._farkas_bound(status, box)
                if farkas.scaled > 0:
                    return LpOutcome(farkas, None)
                no_duals = np.zeros(len(start.keys))
                outcome = LpOutcome(self._corrected(start, no_duals, box, spare_bits=0), None)
                priority = start.reduced
                # Farkas pricing: only a column that breaks the proof can restore feasibility.
                is_wanted = farkas.reduced < 0

            entering = self._entering_columns(is_wanted, priority, box)
            if outcome.bound.loss > cutoff or not len(entering):
                return outcome
            self._bring_in(entering, _as_floats(start.reduced[entering], spare_bits))

    def _read_solution(self, start: DualBound, box: Box, spare_bits: int) -> LpOutcome:
        values_in_highs, duals = self._simplex.solution()
        values = np.zeros(len(self.columns.ids))
        values[self._in_highs] = values_in_highs
        return LpOutcome(self._corrected(start, duals, box, spare_bits), values)

    def _farkas_bound(self, status: Outcome, box: Box) -> DualBound:
        """What HiGHS's dual ray shows. It proves infeasibility if it is positive."""
        if status == Outcome.INFEASIBLE:
            duals = self._simplex.ray() * 2.0**_RAY_BITS
        else:
            duals = np.zeros(len(self.rows.keys))
        no_costs = self._without_multipliers(np.zeros_like(self.columns.cost))
        return self._corrected(replace(no_costs, is_farkas=True), duals, box, spare_bits=0)

    def _entering_columns(self, is_wanted: Array, priority: Array, box: Box) -> Array:
        """The places of some columns that HiGHS lacks and needs, the least `priority` first."""
        is_forced = box.columns[LOWER] > 0
        is_allowed = box.columns[UPPER] > 0
        is_entering = (is_wanted | is_forced) & is_allowed
        is_entering[self._in_highs] = False
        places = np.flatnonzero(is_entering)
        order = np.argsort(priority[places], kind="stable")
        most = max(self._run.params.entering_columns, self._initial_rows)
        return places[order[:most]]

    def _corrected(self, start: DualBound, duals: Array, box: Box, spare_bits: int) -> DualBound:
        """The safe bound once HiGHS's duals are added to the multipliers of `start`."""
        matrix = self.rows.matrix
        change = whole_multipliers(matrix, duals * 2.0**DUAL_BITS)
        proposed = start.multipliers + _magnified(change, spare_bits)
        change[~has_finite_side(proposed, box.rows)] = 0
        multipliers = start.multipliers + _magnified(change, spare_bits)
        reduced = start.reduced - _magnified(product(change, matrix), spare_bits)
        self._last_active[multipliers != 0] = self._solves
        scaled = least_value(reduced, box.columns) + least_value(multipliers, box.rows)
        return DualBound(scaled, start.shift, reduced, start.keys, multipliers, start.is_farkas)


def cost_cap(cutoff: int) -> int:
    """A larger cost is counted as this one, which fits in 64 bits and is still above the cutoff."""
    return 1 << min((cutoff + 1).bit_length(), 62)


def _held_rows(multipliers: Array, box: Box, spare_bits: int) -> tuple[Array, Box]:
    """The multipliers that a round of refinement starts from, and the ranges that it solves in.

    A row with a large multiplier is held at its limit, so that the correction may have either sign.
    Any other inequality starts again from 0.
    """
    is_large = np.abs(multipliers) > 1 << (spare_bits + DUAL_BITS + _COST_BITS)
    is_equation = box.rows[LOWER] == box.rows[UPPER]
    kept = np.where(is_large | is_equation, multipliers, 0)
    active_limit = np.where(kept < 0, box.rows[UPPER], box.rows[LOWER])
    return kept, Box(box.columns, np.where(is_large, active_limit, box.rows))


def _magnified(values: Array, bits: int) -> Array:
    """`values * 2**bits`, in Python's integers if they grow."""
    return values.astype(object) << bits if bits else values


def _as_floats(cost: Array, spare_bits: int) -> Array:
    """Scaled costs as HiGHS sees them."""
    floats = np.ldexp(cost.astype(float), -spare_bits - DUAL_BITS)
    return floats.clip(-_MAX_FLOAT_COST, _MAX_FLOAT_COST)
