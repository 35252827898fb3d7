"""The LP relaxation over all of a model's columns, by column generation and cuts."""

from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import MAX_PRODUCT, DualBound
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation, cost_cap
from polytour.search.model import LpSolution, PricedModel, Pricing
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.rows import RowKey

_MAX_PRICED_COEFFICIENT = 2  # of any row that is in the LP while columns are still being priced


class PricedRoot(NamedTuple):
    """A solve of the root's LP, with all the model's columns priced under its multipliers."""

    bound: DualBound  # over the columns in the LP
    pricing: Pricing
    support: Array  # the ids of the columns in the LP solution

    @property
    def scaled_bound(self) -> int:
        """The bound over all columns, on the scale of `bound`."""
        return self.bound.scaled + self.pricing.negative_sum

    @property
    def loss(self) -> int:
        """No solution of the model loses less."""
        return self.bound.unscaled(self.scaled_bound)


class ColumnGeneration:
    """Separates and prices in turn, until neither finds anything."""

    def __init__(
        self,
        model: PricedModel,
        lp: LpRelaxation,
        missing_loss: int | None,
        incumbent: Incumbent,
        schedule: HeuristicSchedule,
        run: Run,
    ) -> None:
        self._model = model
        self._lp = lp
        self._missing_loss = missing_loss
        self._incumbent = incumbent
        self._schedule = schedule
        self._run = run
        self._round = 1

    def advance(self) -> PricedRoot | None:
        """Do one round, and return the root if it is solved. A stopped round can be done again."""
        lp = self._lp
        cutoff = self._incumbent.cutoff
        bound, values = lp.solve({}, cutoff, refine=False)
        if _could_overflow_pricing(bound):
            bound = lp.trivial_bound(cutoff)
        point = lp.support(np.zeros(len(bound.reduced)) if values is None else values)
        cuts = []
        if values is not None and bound.loss <= cutoff:
            cuts = self._accept_or_separate(point)

        # Pricing all columns is costly, so while there are cuts it is done in rounds 1, 2, 4, ...
        if not cuts or self._round.bit_count() == 1:
            root = self._price(bound, point, cutoff)
            entering = root.pricing.entering
            if root.loss > self._incumbent.cutoff or not (cuts or len(entering)):
                return root
            if len(entering):
                ids = distinct(lp.columns.ids, entering)
                lp.change_columns(self._model.columns(ids), entering)

        heuristic_steps = self._schedule.steps_due(point)
        if heuristic_steps:
            self._schedule.run(point, heuristic_steps)
        lp.add_cuts(cuts)
        self._round += 1
        return None

    def _accept_or_separate(self, point: LpSolution) -> list[RowKey]:
        """Offer the point to the incumbent if it is a solution, or else return new cuts for it."""
        solution = self._model.solution(point)
        if solution is not None:
            self._incumbent.offer(solution)
            return []
        present = set(self._lp.rows.keys)
        return [cut for cut in self._model.separate(point) if cut not in present]

    def _price(self, bound: DualBound, point: LpSolution, cutoff: int) -> PricedRoot:
        """Price all columns, and raise the incumbent's bound to what that proves."""
        cap = 0 if bound.is_farkas else cost_cap(cutoff)
        pricing = self._model.price(bound, self._lp.columns, cap)
        root = PricedRoot(bound, pricing, point.ids)
        proved = root.loss
        log = None
        if self._incumbent.rule.certify:
            log = ProofLog(self._model, Node({}, proved, Multipliers.of(bound, proved)))
        if self._missing_loss is not None:
            proved = min(proved, self._missing_loss)
        self._incumbent.raise_bound(proved, log, self._run)
        return root


def _could_overflow_pricing(bound: DualBound) -> bool:
    """Pricing works in 64 bits, and a column outside the LP may meet every row."""
    sizes = np.abs(bound.multipliers)
    return sizes.dtype == object or sizes.sum(dtype=float) * _MAX_PRICED_COEFFICIENT >= MAX_PRODUCT
