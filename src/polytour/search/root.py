"""The root node over all of a model's columns, by column generation and cuts.

Reduced-cost fixing then leaves few columns, and the tree is searched on those. If they are still
too many, the tree takes the cheapest, and is searched again with more until that is enough.
"""

from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import MAX_PRODUCT, DualBound, shifted
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation, cost_cap
from polytour.search.model import PricedModel, Pricing
from polytour.search.proof_log import Multipliers, Node, ProofLog
from polytour.search.rows import INFINITY, RowKey
from polytour.search.tree import BranchAndCut

# The first tree gets the larger of these numbers of columns, and each later one a multiple of it.
_TREE_COLUMNS = 60_000
_TREE_COLUMNS_PER_ROW = 12
_COLUMN_GROWTH = 4
_MAX_PRICED_COEFFICIENT = 2  # of any row that is in the LP while columns are still being priced


class _Root(NamedTuple):
    bound: DualBound  # over the columns in the LP
    scaled_bound: int  # over all columns, on the same scale
    pricing: Pricing
    support: Array  # the ids of the columns in the LP solution


class PricedSearch:
    """The model may lack some columns. A cover that needs one loses at least `missing_loss`."""

    def __init__(
        self, model: PricedModel, missing_loss: int | None, incumbent: Incumbent, run: Run
    ) -> None:
        self._model = model
        self._missing_loss = missing_loss
        self._incumbent = incumbent
        self._run = run

    def search(self) -> None:
        """Improve the incumbent and its bound until they meet, or the model can do no more."""
        model, incumbent, run = self._model, self._incumbent, self._run
        schedule = HeuristicSchedule(model, incumbent, run)
        schedule.run_before_root()
        if incumbent.can_improve:
            run.on_own_thread(lambda: _search(model, self._missing_loss, incumbent, schedule, run))


def _search(
    model: PricedModel,
    missing_loss: int | None,
    incumbent: Incumbent,
    schedule: HeuristicSchedule,
    run: Run,
) -> None:
    certify = incumbent.rule.certify
    ids, has_all = model.initial_columns(incumbent.solution)
    lp = LpRelaxation(model, model.columns(ids), None if has_all else np.arange(len(ids)), run)
    if has_all:
        log = ProofLog(model) if certify else None
        BranchAndCut(lp, missing_loss, incumbent, log, schedule, run).search()
        return

    root = _solve_root(model, lp, missing_loss, incumbent, schedule, run)
    bound, most = root.bound, max(_TREE_COLUMNS, _TREE_COLUMNS_PER_ROW * len(model.initial_rows()))
    earlier_cuts: list[RowKey] = []
    while incumbent.can_improve and (missing_loss is None or incumbent.lower_bound < missing_loss):
        gap = (
            INFINITY
            if bound.is_farkas
            else shifted(incumbent.cutoff, bound.shift) - root.scaled_bound
        )
        ids, least_left_out = root.pricing.within(min(gap, INFINITY - 1), most)
        lp.change_columns(model.columns(distinct(ids, root.support)), ids[:0])
        lp.add_cuts(earlier_cuts)

        left_out_loss = None
        if least_left_out is not None:
            left_out_loss = bound.unscaled(root.scaled_bound + max(least_left_out, 0))
        is_last = left_out_loss is None or (
            missing_loss is not None and missing_loss <= left_out_loss
        )
        log = ProofLog(model, fixings=[Multipliers.of(bound)]) if certify else None
        tree = BranchAndCut(
            lp, missing_loss if is_last else left_out_loss, incumbent, log, schedule, run
        )
        tree.search()
        if tree.met_unrealised_solution or is_last:
            return
        earlier_cuts = tree.root_cuts
        most *= _COLUMN_GROWTH


def _solve_root(
    model: PricedModel,
    lp: LpRelaxation,
    missing_loss: int | None,
    incumbent: Incumbent,
    schedule: HeuristicSchedule,
    run: Run,
) -> _Root:
    """Separate and price in turn, until neither finds anything."""
    rounds = 0
    while True:
        cutoff, rounds = incumbent.cutoff, rounds + 1
        bound, values = lp.solve({}, cutoff, refine=False)
        if _could_overflow_pricing(bound):
            bound = lp.trivial_bound(cutoff)
        point = lp.support(np.zeros(len(bound.reduced)) if values is None else values)
        cuts = []
        if values is not None and bound.loss <= cutoff:
            solution, present = model.solution(point), set(lp.rows.keys)
            incumbent.offer(solution)
            cuts = [] if solution else [cut for cut in model.separate(point) if cut not in present]

        # Pricing all columns is costly, so while there are cuts it is done in rounds 1, 2, 4, ...
        if not cuts or rounds.bit_count() == 1:
            pricing = model.price(bound, lp.columns, 0 if bound.is_farkas else cost_cap(cutoff))
            scaled_bound = bound.scaled + pricing.negative_sum
            loss, log = bound.unscaled(scaled_bound), None
            if incumbent.rule.certify:
                log = ProofLog(model, Node({}, loss, Multipliers.of(bound, loss)))
            incumbent.raise_bound(
                loss if missing_loss is None else min(loss, missing_loss), log, run
            )
            if loss > incumbent.cutoff or not (cuts or len(pricing.entering)):
                return _Root(bound, scaled_bound, pricing, point.ids)
            if len(pricing.entering):
                ids = distinct(lp.columns.ids, pricing.entering)
                lp.change_columns(model.columns(ids), pricing.entering)
        if steps := schedule.steps_due(point):
            schedule.run(point, steps)
        lp.add_cuts(cuts)


def _could_overflow_pricing(bound: DualBound) -> bool:
    """Pricing works in 64 bits, and a column outside the LP may meet every row."""
    sizes = np.abs(bound.multipliers)
    return sizes.dtype == object or sizes.sum(dtype=float) * _MAX_PRICED_COEFFICIENT >= MAX_PRODUCT
