"""The dual simplex method of HiGHS. This is the only file that imports it.

HiGHS fixes the size of its task scheduler for the thread that first calls it. So that the user's
own models are unaffected, it must only be called inside `Run.on_own_thread`.
"""

from enum import Enum
from typing import Any

import highspy
import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.rows import INFINITY
from polytour.search.tableau import Tableau

_Status = highspy.HighsModelStatus
_STEPS_BETWEEN_CHECKS = 5_000_000  # of the clock
# In a large graph with two or three arcs a city, most arcs are often forced. Presolve
# finds that far sooner than pivots do.
_PRESOLVED_ROWS, _PRESOLVED_ENTRIES_PER_ROW = 4000, 3
_ITERATIONS_AFTER_PRESOLVE, _STEPS_PER_PRESOLVED_ROW = 5000, 500
# Steepest-edge pricing needs fewer iterations, but its weights cost a solve for each row whenever
# the rows change. So it takes over only when Devex has not finished soon.
_DEVEX, _STEEPEST_EDGE, _DEVEX_ITERATIONS = 1, -1, 100
_DUAL, _PRIMAL = 1, 4  # values of the option simplex_strategy
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    # Rules 8 to 13 substitute and aggregate, which on long chains takes time that no clock can
    # stop.
    "presolve_rule_off": 2**14 - 2**8,
    "simplex_scale_strategy": 0,
}


class Outcome(Enum):
    OPTIMAL = _Status.kOptimal
    INFEASIBLE = _Status.kInfeasible
    UNFINISHED = _Status.kIterationLimit
    FAILED = None


_OUTCOMES = {outcome.value: outcome for outcome in Outcome}


class Simplex:
    """A linear program in floats. Each solve starts from the basis of the last."""

    def __init__(self, run: Run) -> None:
        self._run, self._is_new = run, True
        self._highs: Any = highspy.Highs()  # its type stubs lack some of its methods
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._column_box, self._row_box = np.empty((2, 2, 0), dtype=np.int64)

    def start(self, upper: Array) -> None:
        """With these columns, which cost nothing as yet, and no rows."""
        self._column_box = np.array([0 * upper, upper])
        self._highs.addVars(len(upper), *_floats(self._column_box))

    def add_columns(self, cost: Array, upper: Array, matrix: Any) -> None:
        box = np.array([0 * upper, upper])
        self._highs.addCols(len(cost), cost, *_floats(box), *_entries(matrix.tocsc()))
        self._column_box = np.hstack([self._column_box, box])

    def add_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        box = np.array([lower, upper])
        self._highs.addRows(len(lower), *_floats(box), *_entries(matrix))
        self._row_box = np.hstack([self._row_box, box])

    def keep_columns(self, kept: Array) -> None:
        gone = np.flatnonzero(~kept)
        self._highs.deleteCols(len(gone), gone)
        self._column_box = self._column_box[:, kept]

    def keep_rows(self, kept: Array) -> None:
        gone = np.flatnonzero(~kept)
        self._highs.deleteRows(len(gone), gone)
        self._row_box = self._row_box[:, kept]

    def set_cost(self, cost: Array) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost)

    def set_ranges(self, columns: Array, rows: Array) -> None:
        """Both are (2, count): the lower limits, then the upper."""
        changed = np.flatnonzero((columns != self._column_box).any(axis=0))
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, *_floats(columns[:, changed]))
        for row in np.flatnonzero((rows != self._row_box).any(axis=0)).tolist():
            self._highs.changeRowBounds(row, *_floats(rows[:, row]))
        self._column_box, self._row_box = columns, rows

    def optimise_new_columns(self) -> Outcome:
        """The last basis is still feasible, so the primal simplex method needs fewer steps."""
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)
        try:
            return Simplex.optimise(self)
        finally:
            self._highs.setOptionValue("simplex_strategy", _DUAL)

    def optimise(self) -> Outcome:
        highs, outcome = self._highs, Outcome.UNFINISHED
        if self._is_new and self._is_mostly_forced() and self._solves_by_presolve():
            return Outcome.OPTIMAL
        steps_per_iteration = 300 + 5 * highs.getNumRow() + highs.getNumNz() // 10
        batch = max(_STEPS_BETWEEN_CHECKS // steps_per_iteration, 100)
        pricing, limit = _DEVEX, min(_DEVEX_ITERATIONS, batch)
        while outcome == Outcome.UNFINISHED:
            self._run.check()
            highs.setOptionValue("simplex_dual_edge_weight_strategy", pricing)
            highs.setOptionValue("simplex_iteration_limit", limit)
            pricing, limit = _STEEPEST_EDGE, batch
            highs.run()
            outcome = _OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)
            done = highs.getInfo().simplex_iteration_count
            self._run.spend(40_000 + steps_per_iteration * (10 + done))
        return outcome

    def _is_mostly_forced(self) -> bool:
        self._is_new, rows = False, self._highs.getNumRow()
        return (
            rows >= _PRESOLVED_ROWS and self._highs.getNumNz() <= _PRESOLVED_ENTRIES_PER_ROW * rows
        )

    def _solves_by_presolve(self) -> bool:
        highs = self._highs
        highs.setOptionValue("presolve", "on")
        highs.setOptionValue("simplex_iteration_limit", _ITERATIONS_AFTER_PRESOLVE)
        highs.run()
        highs.setOptionValue("presolve", "off")
        self._run.spend(_STEPS_PER_PRESOLVED_ROW * highs.getNumRow())
        return highs.getModelStatus() == _Status.kOptimal

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Array, Array]:
        """The columns' values and the rows' multipliers."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def tableau(self, most: int) -> Tableau:
        """The optimal tableau, on the `most` nonbasic variables that are cheapest to move.

        In HiGHS a row's slack is minus its value, and a basic slack is numbered -1 - row.
        """
        highs, count, solution = self._highs, self._column_box.shape[1], self._highs.getSolution()
        basic = highs.getBasicVariables()[1].astype(np.int64)
        basic = np.where(basic < 0, count - 1 - basic, basic)
        values = np.append(solution.col_value, np.negative(solution.row_value))
        reduced = np.append(solution.col_dual, np.negative(solution.row_dual))
        room = _floats(np.hstack([self._column_box, -self._row_box[::-1]])) - values
        can_move = room[1] > room[0]
        can_move[basic] = False
        nonbasic = np.flatnonzero(can_move)
        costs = np.abs(reduced[nonbasic])
        most += min(int((costs < 1e-6).sum()), 3 * most)
        nonbasic = nonbasic[np.argsort(costs, kind="stable")]
        next_cost = abs(reduced[nonbasic[most]]) if len(nonbasic) > most else np.inf
        nonbasic = nonbasic[:most]
        by_column = np.empty((len(nonbasic), len(basic)), dtype=np.float32)
        for column, at in zip(by_column, nonbasic.tolist(), strict=True):
            solved = (
                highs.getReducedColumn(at) if at < count else highs.getBasisInverseCol(at - count)
            )
            column[:] = solved[1]
        self._run.spend(len(nonbasic) * (300 + 3 * len(basic)))
        down, up = room[:, nonbasic]
        reach = np.where(up > -down, up, down)
        return Tableau(
            -by_column,
            room.take(basic, axis=1),
            reach,
            reduced[nonbasic],
            next_cost,
            basic,
            nonbasic,
        )

    def on_own_columns(self, matrix: Any) -> Any:
        """Some rows, written on the columns that HiGHS holds."""
        return matrix

    def ray(self) -> Array:
        """The dual ray of an infeasible LP, scaled so that its largest entry is 1."""
        _, found, ray = self._highs.getDualRay()
        return ray / np.abs(ray).max() if found else np.zeros(self._row_box.shape[1])


def _floats(limits: Array) -> Array:
    return np.where(np.abs(limits) < INFINITY, limits, np.copysign(np.inf, limits))


def _entries(matrix: Any) -> tuple[int, Array, Array, Array]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data.astype(float)
