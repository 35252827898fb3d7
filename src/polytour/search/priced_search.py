"""Branch and cut for a model with too many columns for one LP.

Column generation solves the root node over all of them. Reduced-cost fixing then leaves few
columns, and the tree is searched on those. If they are still too many, the tree takes the cheapest,
and is searched again with more until that is enough.
"""

import numpy as np

from polytour.problem.arrays import distinct
from polytour.runtime.run import Run
from polytour.search.column_generation import ColumnGeneration, PricedRoot
from polytour.search.dual_bound import shifted
from polytour.search.heuristic_schedule import HeuristicSchedule
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import PricedModel
from polytour.search.proof_log import Multipliers, ProofLog
from polytour.search.rows import INFINITY, RowKey
from polytour.search.tree import BranchAndCut
from polytour.search.turns import Turns

_STEPS_PER_FIRST_COLUMN = 400  # to make the LP and get through its first batch of iterations


class PricedSearch:
    """The model may lack some columns. A cover that needs one loses at least `missing_loss`."""

    def __init__(
        self, model: PricedModel, missing_loss: int | None, incumbent: Incumbent, run: Run
    ) -> None:
        self._model = model
        self._missing_loss = missing_loss
        self._incumbent = incumbent
        self._run = run
        self._turns = Turns(run)
        self._schedule = HeuristicSchedule(model, incumbent, self._turns, run)
        self._has_begun = False
        self._has_ended = False

        # Each of these is set once the search has come so far.
        self._lp: LpRelaxation | None = None
        self._generation: ColumnGeneration | None = None  # until the root is solved
        self._root: PricedRoot | None = None
        self._tree: BranchAndCut | None = None  # the one that is being searched
        self._is_last_tree = False

        # What the next tree starts with.
        self._tree_columns = 0
        self._earlier_cuts: list[RowKey] = []

    def search(self) -> None:
        """Improve the incumbent and its bound until they meet, or the model can do no more.

        If this raises `Stopped`, the next call carries on from there. The incumbent may be offered
        solutions between two calls.
        """
        if self._has_ended:
            return
        with self._turns.take():
            if not self._has_begun:
                self._has_begun = True
                self._schedule.run_before_root()
            if self._incumbent.can_improve:
                self._run.on_own_thread(self._carry_on)
        self._end()

    def _end(self) -> None:
        """The LP and the tree are large, and the caller may keep this object."""
        self._has_ended = True
        self._lp = None
        self._generation = None
        self._root = None
        self._tree = None

    def _carry_on(self) -> None:
        """Every stage stores its outcome before the next begins, and is skipped from then on."""
        if self._lp is None:
            self._lp = self._start()
        if self._generation is not None:
            self._solve_root(self._generation)
        while self._tree is not None or self._needs_another_tree():
            if self._tree is None:
                self._tree = self._next_tree(self._lp)
            self._turns.note_progress()  # A tree sees to its own progress.
            self._tree.search()
            if self._tree.met_unrealised_solution or self._is_last_tree:
                return
            self._earlier_cuts = self._tree.root_cuts
            self._tree_columns *= self._run.params.tree_column_growth
            self._tree = None

    def _start(self) -> LpRelaxation:
        """Make the first LP. If it holds every column, one tree is all that is needed."""
        model = self._model
        incumbent = self._incumbent
        ids, has_all_columns = model.initial_columns(incumbent.solution)
        self._run.check_time_for(_STEPS_PER_FIRST_COLUMN * len(ids))
        if has_all_columns:
            lp = LpRelaxation(model, model.columns(ids), None, self._run)
            self._tree = self._new_tree(lp, self._missing_loss)
            self._is_last_tree = True
        else:
            lp = LpRelaxation(model, model.columns(ids), np.arange(len(ids)), self._run)
            self._generation = ColumnGeneration(
                model, lp, self._missing_loss, incumbent, self._schedule, self._run
            )
        return lp

    def _solve_root(self, generation: ColumnGeneration) -> None:
        while self._root is None:
            self._root = generation.advance()
            self._turns.note_progress()
        params = self._run.params
        for_rows = params.tree_columns_per_row * len(self._model.initial_rows())
        self._tree_columns = max(params.tree_columns, for_rows)
        self._generation = None

    def _needs_another_tree(self) -> bool:
        if not self._incumbent.can_improve:
            return False
        return self._missing_loss is None or self._incumbent.lower_bound < self._missing_loss

    def _next_tree(self, lp: LpRelaxation) -> BranchAndCut:
        """Put the cheapest columns that reduced-cost fixing leaves into the LP, for a new tree."""
        root = self._root
        assert root is not None
        ids, least_left_out = root.pricing.within(self._scaled_gap(root), self._tree_columns)
        columns = self._model.columns(distinct(ids, root.support))
        lp.change_columns(columns, entering=ids[:0])
        lp.add_cuts(self._earlier_cuts)

        missing_loss = self._missing_loss
        self._is_last_tree = True
        if least_left_out is not None:
            left_out_loss = root.bound.unscaled(root.scaled_bound + max(least_left_out, 0))
            if missing_loss is None or left_out_loss < missing_loss:
                missing_loss = left_out_loss
                self._is_last_tree = False
        return self._new_tree(lp, missing_loss)

    def _scaled_gap(self, root: PricedRoot) -> int:
        """The greatest reduced cost of a column that a better cover could use."""
        if root.bound.is_farkas:
            return INFINITY - 1
        scaled_cutoff = shifted(self._incumbent.cutoff, root.bound.shift)
        return min(scaled_cutoff - root.scaled_bound, INFINITY - 1)

    def _new_tree(self, lp: LpRelaxation, missing_loss: int | None) -> BranchAndCut:
        log = None
        if self._incumbent.rule.certify:
            log = ProofLog(self._model)
            if self._root is not None:
                log.note_fixing(Multipliers.of(self._root.bound))
        return BranchAndCut(lp, missing_loss, self._incumbent, log, self._schedule, self._run)
