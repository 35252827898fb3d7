"""The rows and columns of an LP relaxation, kept in step with what HiGHS holds.

HiGHS holds only the rows and columns that matter at present. A column enters when its reduced cost
is negative (sifting), and a cut that has been inactive for a while moves to the cut pool.
"""

from dataclasses import replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.cut_pool import CutPool
from polytour.search.dual_bound import LOWER, UPPER, Box
from polytour.search.highs import Simplex
from polytour.search.model import Columns, Limits, LpSolution, Model, Variable
from polytour.search.rows import MIN_VIOLATION, RowKey, Rows, compressed, stacked_matrices
from polytour.search.tableau import Tableau

_ZERO = 1e-7


class WorkingLp:
    """It keeps the LP, and its subclass `LpRelaxation` solves it.

    A column's id is the model's number for it, and its place is its index in `columns`.
    """

    def __init__(self, model: Model, columns: Columns, first: Array | None, run: Run) -> None:
        """HiGHS starts with the columns at the places `first`, by default the cheapest."""
        self.model = model
        self.columns = columns
        self.rows = model.rows(model.initial_rows(), columns.ids)
        self._run = run
        self._simplex = self._new_simplex(run)
        self._pool = CutPool(run.params)
        self._initial_rows = len(self.rows.keys)
        self._shift: int | None = None  # the scale of the costs in HiGHS; None if they are stale

        # The age of cuts is counted in solves.
        self._solves = 0
        self._last_aged = 0
        self._last_active = np.zeros(self._initial_rows, dtype=np.int64)  # by row

        if first is None:
            first = self._cheapest_columns()
        self._in_highs = first  # the places of its columns, in its order
        matrix = self.rows.matrix
        if not np.array_equal(first, np.arange(len(columns.ids))):
            matrix = matrix[:, first]
        self._simplex.start(columns.upper[first])
        self._simplex.add_rows(self.rows.lower, self.rows.upper, matrix)

    def support(self, values: Array) -> LpSolution:
        used = np.flatnonzero(values > _ZERO)
        return LpSolution(self.columns.ids[used], values[used])

    def add_cuts(self, keys: list[RowKey], values: Array | None = None) -> bool:
        """Add these rows, or those of them that `values` violate. Returns whether any was new."""
        if not keys:
            return False
        present = set(self.rows.keys)
        new_keys = [key for key in dict.fromkeys(keys) if key not in present]
        if not new_keys:
            return False
        rows = self.model.rows(new_keys, self.columns.ids)
        if values is not None:
            rows = rows.only(np.flatnonzero(rows.violations(values) > MIN_VIOLATION))
        if not rows.keys:
            return False
        self.add_rows(rows)
        return True

    def add_rows(self, rows: Rows) -> None:
        self._simplex.add_rows(rows.lower, rows.upper, rows.matrix[:, self._in_highs])
        self._note_rows(rows)

    def age_cuts(self, limits: Limits) -> None:
        """Move inactive cuts to the pool. Doing so after every solve could make the cuts cycle."""
        if self._solves < self._last_aged + self._run.params.max_cut_age:
            return
        was_active = self._last_active >= self._last_aged
        is_branched_on = [key in limits for key in self.rows.keys]
        is_kept = was_active | is_branched_on
        is_kept[: self._initial_rows] = True
        self._last_aged = self._solves
        if not is_kept.all():
            self._pool.add(self.rows.only(np.flatnonzero(~is_kept)))
            self._keep_rows(is_kept)

    def separate_pool(self, values: Array) -> bool:
        """Bring back the pool's violated cuts, and return whether there were any."""
        violated = self._pool.take_violated(values)
        if violated is None:
            return False
        self.add_rows(violated)
        return True

    def change_columns(self, columns: Columns, entering: Array) -> None:
        """Go on from the same basis with these columns, of which HiGHS gets those `entering`.

        The ids are ascending. Only the model can write rows on them, so zero-half cuts are lost.
        """
        self._keep_rows(np.array([key.kind != "half" for key in self.rows.keys]))
        ids_in_highs = self.columns.ids[self._in_highs]
        new_places = np.searchsorted(columns.ids, ids_in_highs)
        padded_ids = np.append(columns.ids, -1)  # A place may lie beyond the last id.
        stays_in_highs = padded_ids[new_places] == ids_in_highs
        self._simplex.keep_columns(stays_in_highs)
        self._in_highs = new_places[stays_in_highs]
        self._pool = CutPool(self._run.params)
        self._shift = None
        self.columns = columns
        self.rows = self.model.rows(self.rows.keys, columns.ids)
        if len(entering):
            self._bring_in(np.searchsorted(columns.ids, entering), cost=np.zeros(len(entering)))

    def keep_columns(self, is_kept: Array) -> None:
        stays_in_highs = is_kept[self._in_highs]
        new_place = np.cumsum(is_kept) - 1
        self._simplex.keep_columns(stays_in_highs)
        self._in_highs = new_place[self._in_highs[stays_in_highs]]
        places = np.flatnonzero(is_kept)
        self.columns = self.columns.only(is_kept)
        self.rows = replace(self.rows, matrix=self.rows.matrix[:, places])
        self._pool.keep_columns(places)

    def box(self, limits: Limits) -> Box:
        """The ranges at a node. Any row that was branched on is added to the LP.

        Branching on a column needs the ids to be in ascending order.
        """
        self.add_cuts([variable for variable in limits if isinstance(variable, RowKey)])
        box = Box(
            columns=np.array([np.zeros_like(self.columns.upper), self.columns.upper]),
            rows=np.array([self.rows.lower, self.rows.upper]),
        )
        for variable, (low, high) in limits.items():
            if isinstance(variable, RowKey):
                ranges = box.rows
                at = self.rows.keys.index(variable)
            else:
                ranges = box.columns
                at = int(np.searchsorted(self.columns.ids, variable))
            ranges[LOWER, at] = max(ranges[LOWER, at], low)
            ranges[UPPER, at] = min(ranges[UPPER, at], high)
        return box

    def tableau(self, variables: list[Variable], most: int) -> Tableau:
        """That of the last solve, on `most` nonbasic variables. It ends with these variables."""
        ids = self.columns.ids[self._in_highs]
        columns = [variable for variable in variables if not isinstance(variable, RowKey)]
        keys = [variable for variable in variables if isinstance(variable, RowKey)]
        parts = []
        if columns:
            parts.append(compressed(np.equal.outer(columns, ids)))
        if keys:
            parts.append(self.model.rows(keys, ids).matrix)

        # The parts hold the columns before the rows, so the given order must be restored.
        is_row = [isinstance(variable, RowKey) for variable in variables]
        stacked_order = np.argsort(is_row, kind="stable")
        matrix = stacked_matrices(parts)[np.argsort(stacked_order)]
        return self._simplex.tableau(most).with_sums(self._simplex.on_own_columns(matrix))

    def _new_simplex(self, run: Run) -> Simplex:
        """A subclass may solve the LP in another way."""
        return Simplex(run)

    def _cheapest_columns(self) -> Array:
        """The places of enough columns to start with, ascending."""
        params = self._run.params
        count = max(params.entering_columns, params.first_lp_columns_per_row * self._initial_rows)
        return np.sort(np.argsort(self.columns.cost, kind="stable")[:count])

    def _note_rows(self, rows: Rows) -> None:
        self.rows = Rows.stacked([self.rows, rows])
        self._last_active = np.append(self._last_active, np.full(len(rows.keys), self._solves))

    def _keep_rows(self, is_kept: Array) -> None:
        if not is_kept.all():
            self._simplex.keep_rows(is_kept)
            self.rows = self.rows.only(np.flatnonzero(is_kept))
            self._last_active = self._last_active[is_kept]

    def _bring_in(self, places: Array, cost: Array) -> None:
        """Give HiGHS the columns at these places."""
        self._simplex.add_columns(cost, self.columns.upper[places], self.rows.matrix[:, places])
        self._in_highs = np.append(self._in_highs, places)
