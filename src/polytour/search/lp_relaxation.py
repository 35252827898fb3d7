"""The LP relaxation of a model, with a safe dual bound from each solve.

HiGHS holds only the rows and columns that matter at present. A column enters when its reduced cost
is negative (sifting), and a cut that has been inactive for a while moves to the cut pool.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.search import dual_bound
from polytour.search.cut_pool import CutPool
from polytour.search.dual_bound import LOWER, UPPER, Box, DualBound, product, shifted
from polytour.search.highs import Outcome, Simplex
from polytour.search.model import PRICING_TOLERANCE, Columns, Limits, LpSolution, Model, Variable
from polytour.search.rows import INFINITY, MIN_VIOLATION, RowKey, Rows, compressed, stacked_matrices
from polytour.search.tableau import Tableau

_COST_BITS = 16  # costs are scaled so that HiGHS sees a cutoff of about this many bits
DUAL_BITS = 30  # binary places of HiGHS's duals that are kept in the integer multipliers
_REFINEMENT_BITS = 22  # the precision gained by each round of iterative refinement
_RAY_BITS = 10  # a dual ray has entries of at most 1, and is scaled up by this much
_ZERO = 1e-7


class LpOutcome(NamedTuple):
    bound: DualBound
    values: Array | None  # of the columns; None if HiGHS found no solution


class LpRelaxation:
    """Every solve is given a cutoff, the greatest loss of interest, which sets its precision."""

    def __init__(self, model: Model, columns: Columns, first: Array | None, run: Run) -> None:
        """HiGHS starts with the columns at the places `first`, by default the cheapest."""
        self.model, self.columns, self._run = model, columns, run
        self.rows = model.rows(model.initial_rows(), columns.ids)
        self._simplex, self._pool = self._new_simplex(run), CutPool()
        self._initial_rows = len(self.rows.keys)
        self._last_active = np.zeros(self._initial_rows, dtype=np.int64)  # each row's, in solves
        self._solves = self._last_aged = 0
        self._shift: int | None = None  # the scale of the costs that it holds
        if first is None:
            for_rows = run.params.first_lp_columns_per_row * self._initial_rows
            most = max(run.params.entering_columns, for_rows)
            first = np.sort(np.argsort(columns.cost, kind="stable")[:most])
        self._in_highs = first  # the places of its columns, in its order
        matrix = self.rows.matrix
        is_all = np.array_equal(first, np.arange(len(columns.ids)))
        self._simplex.start(columns.upper[first])
        self._simplex.add_rows(
            self.rows.lower, self.rows.upper, matrix if is_all else matrix[:, first]
        )
        self._last: DualBound  # that of the last solve

    def copy(self) -> "LpRelaxation":
        """With the same columns and cuts, but without the basis."""
        columns = self.columns._replace(upper=self.columns.upper.copy())
        copy = LpRelaxation(self.model, columns, self._in_highs, self._run)
        copy.add_rows(self.rows.only(np.arange(self._initial_rows, len(self.rows.keys))))
        copy._pool = self._pool.copy()
        return copy

    def support(self, values: Array) -> LpSolution:
        used = np.flatnonzero(values > _ZERO)
        return LpSolution(self.columns.ids[used], values[used])

    def active_cuts(self) -> list[RowKey]:
        """Those with a multiplier in the last solve, the largest first."""
        sizes = np.abs(self._last.multipliers[self._initial_rows :])
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        return [self._last.keys[self._initial_rows + at] for at in order.tolist()]

    def add_cuts(self, keys: list[RowKey], values: Array | None = None) -> bool:
        """Add these rows, or those of them that `values` violate. Returns whether any was new."""
        present = set(self.rows.keys) if keys else ()
        keys = [key for key in dict.fromkeys(keys) if key not in present]
        if not keys:
            return False
        rows = self.model.rows(keys, self.columns.ids)
        if values is not None:
            rows = rows.only(np.flatnonzero(rows.violations(values) > MIN_VIOLATION))
        if rows.keys:
            self.add_rows(rows)
        return bool(rows.keys)

    def add_rows(self, rows: Rows) -> None:
        self._simplex.add_rows(rows.lower, rows.upper, rows.matrix[:, self._in_highs])
        self.rows = Rows.stacked([self.rows, rows])
        self._last_active = np.append(self._last_active, np.full(len(rows.keys), self._solves))

    def change_columns(self, columns: Columns, entering: Array) -> None:
        """Go on from the same basis with these columns, of which HiGHS gets those `entering`.

        The ids are ascending. Only the model can write rows on them, so zero-half cuts are lost.
        """
        self._keep_rows(np.array([key.kind != "half" for key in self.rows.keys]))
        ids, held = columns.ids, self.columns.ids[self._in_highs]
        places = np.searchsorted(ids, held)
        stays = np.append(ids, -1)[places] == held
        self._simplex.keep_columns(stays)
        self._in_highs, self._pool, self._shift = places[stays], CutPool(), None
        self.columns, self.rows = columns, self.model.rows(self.rows.keys, ids)
        if len(entering):
            self._bring_in(np.searchsorted(ids, entering), np.zeros(len(entering)))

    def keep_columns(self, is_kept: Array) -> None:
        stays_in_highs, new_place = is_kept[self._in_highs], np.cumsum(is_kept) - 1
        self._simplex.keep_columns(stays_in_highs)
        self._in_highs = new_place[self._in_highs[stays_in_highs]]
        self.columns, places = self.columns.only(is_kept), np.flatnonzero(is_kept)
        self.rows = replace(self.rows, matrix=self.rows.matrix[:, places])
        self._pool.keep_columns(places)

    def age_cuts(self, limits: Limits) -> None:
        """Move inactive cuts to the pool. Doing so after every solve could make the cuts cycle."""
        if self._solves < self._last_aged + self._run.params.max_cut_age:
            return
        is_branched_on = [key in limits for key in self.rows.keys]
        is_kept = (self._last_active >= self._last_aged) | is_branched_on
        is_kept[: self._initial_rows], self._last_aged = True, self._solves
        if not is_kept.all():
            self._pool.add(self.rows.only(np.flatnonzero(~is_kept)))
            self._keep_rows(is_kept)

    def _keep_rows(self, is_kept: Array) -> None:
        if not is_kept.all():
            self._simplex.keep_rows(is_kept)
            self.rows = self.rows.only(np.flatnonzero(is_kept))
            self._last_active = self._last_active[is_kept]

    def separate_pool(self, values: Array) -> bool:
        """Bring back the pool's violated cuts, and return whether there were any."""
        if violated := self._pool.take_violated(values):
            self.add_rows(violated)
        return violated is not None

    def box(self, limits: Limits) -> Box:
        """The ranges at a node. Branching on a column needs the ids to be in ascending order."""
        self.add_cuts([variable for variable in limits if isinstance(variable, RowKey)])
        upper = self.columns.upper
        box = Box(np.array([0 * upper, upper]), np.array([self.rows.lower, self.rows.upper]))
        for variable, (low, high) in limits.items():
            if isinstance(variable, RowKey):
                ranges, at = box.rows, self.rows.keys.index(variable)
            else:
                ranges, at = box.columns, int(np.searchsorted(self.columns.ids, variable))
            ranges[:, at] = max(ranges[LOWER, at], low), min(ranges[UPPER, at], high)
        return box

    def solve(self, limits: Limits, cutoff: int, *, refine: bool = True) -> LpOutcome:
        """Solve at a node, but stop as soon as the bound passes the cutoff."""
        self._solves += 1
        try:
            return self._solve(limits, cutoff, refine=refine)
        except Stopped:
            self._solves -= 1  # It will be done again, and must not age the cuts twice.
            raise

    def _solve(self, limits: Limits, cutoff: int, *, refine: bool) -> LpOutcome:
        box, start = self.box(limits), self.trivial_bound(cutoff)
        if box.is_empty:
            return LpOutcome(replace(start, scaled=1, is_farkas=True), None)
        outcome = self._optimise(start, 0, box, box, cutoff)
        self._last = outcome.bound
        if outcome.bound.loss > cutoff or outcome.values is None or not refine:
            return outcome
        is_clearly_within = outcome.values @ self.columns.cost <= cutoff * (1 - 1e-9)
        return outcome if is_clearly_within else self._refined(outcome, box, cutoff)

    def trivial_bound(self, cutoff: int) -> DualBound:
        """The bound 0, which follows from multipliers of 0."""
        shift, zeros = self._set_cost(cutoff), np.zeros(len(self.rows.keys), dtype=np.int64)
        return DualBound(0, shift, self._cost, self.rows.keys, zeros)

    def bound_at_point(self, limits: Limits) -> DualBound:
        """The exact bound of a node in which every column is fixed, found without HiGHS.

        A violated row, on its own, is a Farkas proof. If there is none, the bound is the cost.
        """
        box = self.box(limits)
        values, cost = box.columns[LOWER], self.columns.cost
        sums, multipliers = self.rows.matrix @ values, np.zeros(len(self.rows.keys), np.int64)
        for row in np.flatnonzero((sums < box.rows[LOWER]) | (sums > box.rows[UPPER]))[:1]:
            multipliers[row] = 1 if sums[row] < box.rows[LOWER, row] else -1
            return DualBound(1, 0, 0 * cost, self.rows.keys, multipliers, is_farkas=True)
        loss = dual_bound.least_value(cost, box.columns)
        return DualBound(loss, 0, cost, self.rows.keys, multipliers)

    def fixed_upper_limits(self, bound: DualBound, cutoff: int) -> Array:
        """Reduced-cost fixing: the most that each column can be without passing the cutoff."""
        gap, upper = max(shifted(cutoff, bound.shift) - bound.scaled, 0), self.columns.upper.copy()
        costly = np.flatnonzero(bound.reduced > gap >> 32)
        if gap < INFINITY or bound.reduced.dtype == object:
            upper[costly] = np.minimum(upper[costly], gap // bound.reduced[costly])
        return upper

    def tableau(self, variables: list[Variable], most: int) -> Tableau:
        """That of the last solve, on `most` nonbasic variables. It ends with these variables."""
        ids = self.columns.ids[self._in_highs]
        keys = [each for each in variables if isinstance(each, RowKey)]
        columns = [each for each in variables if not isinstance(each, RowKey)]
        parts = [compressed(np.equal.outer(columns, ids))] if columns else []
        parts += [self.model.rows(keys, ids).matrix] if keys else []
        written = np.argsort([isinstance(each, RowKey) for each in variables], kind="stable")
        matrix = stacked_matrices(parts)[np.argsort(written)]
        return self._simplex.tableau(most).with_sums(self._simplex.on_own_columns(matrix))

    def in_floats(self, loss: float) -> float:
        """A loss on the scale of the tableau's reduced costs."""
        return loss * 2.0 ** (self._last.shift - DUAL_BITS)

    def _new_simplex(self, run: Run) -> Simplex:
        return Simplex(run)

    def _least_reduced_cost(self, reduced: Array, box: Box) -> int:
        """No more than `reduced . x` for any cover x at the node."""
        return dual_bound.least_value(reduced, box.columns)

    def _set_cost(self, cutoff: int) -> int:
        """Scale the costs to `cost * 2**shift`, capped and rounded down, and return the shift."""
        shift = _COST_BITS + DUAL_BITS - (cutoff + 1).bit_length()
        self._cost = shifted(np.minimum(self.columns.cost, cost_cap(cutoff)), shift)
        if self._shift != shift:
            self._shift = shift
            self._simplex.set_cost(_as_floats(self._cost[self._in_highs], 0))
        return shift

    def _refined(self, outcome: LpOutcome, box: Box, cutoff: int) -> LpOutcome:
        """Iterative refinement, for when floats cannot tell the bound from the cutoff.

        Each round solves again with the magnified reduced costs as the objective. A row with a
        large multiplier is held at its limit, so that the correction may have either sign.
        """
        bound, self._shift = outcome.bound, None
        shift = bound.shift + 2 * _REFINEMENT_BITS
        multipliers = bound.multipliers.astype(object) << 2 * _REFINEMENT_BITS
        cost = self.columns.cost.astype(object) << shift
        for spare_bits in _REFINEMENT_BITS, 0:
            is_large = np.abs(multipliers) > 1 << spare_bits + DUAL_BITS + _COST_BITS
            is_equation = box.rows[LOWER] == box.rows[UPPER]
            multipliers = np.where(is_large | is_equation, multipliers, 0)
            active_limit = np.where(multipliers < 0, box.rows[UPPER], box.rows[LOWER])
            held = Box(box.columns, np.where(is_large, active_limit, box.rows))
            reduced = cost - product(multipliers, self.rows.matrix)
            self._simplex.set_cost(_as_floats(reduced[self._in_highs], spare_bits))
            start = DualBound(0, shift, reduced, self.rows.keys, multipliers)
            finer = self._optimise(start, spare_bits, held, box, cutoff)
            if finer.values is None:
                break
            outcome, multipliers = finer, finer.bound.multipliers
            if outcome.bound.loss > cutoff:
                break
        return outcome

    def _optimise(
        self, start: DualBound, spare_bits: int, solved_in: Box, box: Box, cutoff: int
    ) -> LpOutcome:
        """Alternate the simplex method and pricing.

        HiGHS minimises the reduced costs of `start` within `solved_in`, without seeing their lowest
        `spare_bits`. The bound that is returned holds throughout `box`.
        """
        while True:
            self._simplex.set_ranges(solved_in.columns[:, self._in_highs], solved_in.rows)
            status = self._simplex.optimise()
            if status == Outcome.OPTIMAL:
                values = np.zeros(len(self.columns.ids))
                values[self._in_highs], duals = self._simplex.solution()
                outcome = LpOutcome(self._corrected(start, duals, spare_bits, box), values)
                priority = outcome.bound.reduced
                is_wanted = priority < -(PRICING_TOLERANCE << spare_bits)
            else:  # Farkas pricing: only a column that breaks the proof can restore feasibility
                zeros = np.zeros(len(start.keys), dtype=np.int64)
                no_costs = DualBound(0, 0, 0 * self.columns.cost, start.keys, zeros, is_farkas=True)
                ray = self._simplex.ray() if status == Outcome.INFEASIBLE else zeros
                farkas = self._corrected(no_costs, ray * 2.0**_RAY_BITS, 0, box)
                if farkas.scaled > 0:
                    return LpOutcome(farkas, None)
                outcome = LpOutcome(self._corrected(start, zeros, 0, box), None)
                priority, is_wanted = start.reduced, farkas.reduced < 0
            is_wanted = (is_wanted | (box.columns[LOWER] > 0)) & (box.columns[UPPER] > 0)
            is_wanted[self._in_highs] = False
            entering = np.flatnonzero(is_wanted)
            if outcome.bound.loss > cutoff or not len(entering):
                return outcome
            entering = entering[np.argsort(priority[entering], kind="stable")]
            entering = entering[: max(self._run.params.entering_columns, self._initial_rows)]
            self._bring_in(entering, _as_floats(start.reduced[entering], spare_bits))

    def _corrected(self, start: DualBound, duals: Array, spare_bits: int, box: Box) -> DualBound:
        """The safe bound once HiGHS's duals are added to the multipliers of `start`."""
        change = dual_bound.whole_multipliers(self.rows.matrix, duals * 2.0**DUAL_BITS)

        def scaled(values: Array) -> Array:
            return values.astype(object) << spare_bits if spare_bits else values

        change[~dual_bound.has_finite_side(start.multipliers + scaled(change), box.rows)] = 0
        multipliers = start.multipliers + scaled(change)
        reduced = start.reduced - scaled(product(change, self.rows.matrix))
        self._last_active[multipliers != 0] = self._solves
        total = self._least_reduced_cost(reduced, box) + dual_bound.least_value(
            multipliers, box.rows
        )
        return DualBound(total, start.shift, reduced, start.keys, multipliers, start.is_farkas)

    def _bring_in(self, places: Array, cost: Array) -> None:
        self._simplex.add_columns(cost, self.columns.upper[places], self.rows.matrix[:, places])
        self._in_highs = np.append(self._in_highs, places)


def cost_cap(cutoff: int) -> int:
    """A larger cost is counted as this one, which fits in 64 bits and is still above the cutoff."""
    return 1 << min((cutoff + 1).bit_length(), 62)


def _as_floats(cost: Array, spare_bits: int) -> Array:
    return np.ldexp(cost.astype(float), -spare_bits - DUAL_BITS).clip(-(2.0**20), 2.0**20)
