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
_STEPS_PER_PRESOLVED_ROW = 500
# For each row and each entry, before HiGHS can be stopped: in presolve, and in any other call.
_STEPS_TO_PRESOLVE = 130
_STEPS_TO_RESUME = 30
_MIN_BATCH = 100  # iterations between two checks
_DEVEX, _STEEPEST_EDGE = 1, -1  # values of the option simplex_dual_edge_weight_strategy
_DUAL, _PRIMAL = 1, 4  # values of the option simplex_strategy
_ZERO_COST = 1e-6
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    # Forcing rows are all that is wanted of it. Rules 8 to 20 substitute, aggregate and probe,
    # which on long chains takes time that no clock can stop.
    "presolve_rule_off": 2**21 - 2**8,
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
        self._run = run
        self._is_new = True  # until its first solve
        self._highs: Any = highspy.Highs()  # Its type stubs lack some of its methods.
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        # The ranges that HiGHS holds, as (2, count): the lower limits, then the upper.
        self._column_box = np.empty((2, 0), dtype=np.int64)
        self._row_box = np.empty((2, 0), dtype=np.int64)

    def start(self, upper: Array) -> None:
        """With these columns, which cost nothing as yet, and no rows."""
        self._column_box = np.array([np.zeros_like(upper), upper])
        self._highs.addVars(len(upper), *_floats(self._column_box))

    def add_columns(self, cost: Array, upper: Array, matrix: Any) -> None:
        box = np.array([np.zeros_like(upper), upper])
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
        changed_columns = np.flatnonzero((columns != self._column_box).any(axis=0))
        if len(changed_columns):
            lower, upper = _floats(columns[:, changed_columns])
            self._highs.changeColsBounds(len(changed_columns), changed_columns, lower, upper)
        changed_rows = np.flatnonzero((rows != self._row_box).any(axis=0))
        for row in changed_rows.tolist():
            lower, upper = _floats(rows[:, row])
            self._highs.changeRowBounds(row, lower, upper)
        self._column_box = columns
        self._row_box = rows

    def optimise_new_columns(self) -> Outcome:
        """The last basis is still feasible, so the primal simplex method needs fewer steps."""
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)
        try:
            return Simplex.optimise(self)
        finally:
            self._highs.setOptionValue("simplex_strategy", _DUAL)

    def optimise(self) -> Outcome:
        """Iterate in batches, between which it may be stopped without losing the basis."""
        if self._is_new:
            is_solved = self._is_mostly_forced() and self._solves_by_presolve()
            self._is_new = False
            if is_solved:
                return Outcome.OPTIMAL
        highs = self._highs
        steps_per_iteration = 300 + 5 * highs.getNumRow() + highs.getNumNz() // 10
        batch = max(_STEPS_BETWEEN_CHECKS // steps_per_iteration, _MIN_BATCH)
        first_batch = min(self._run.params.devex_iterations, batch)
        outcome = self._iterate(_DEVEX, first_batch, steps_per_iteration)
        while outcome == Outcome.UNFINISHED:
            outcome = self._iterate(_STEEPEST_EDGE, batch, steps_per_iteration)
        return outcome

    def _iterate(self, pricing: int, most_iterations: int, steps_per_iteration: int) -> Outcome:
        highs = self._highs
        self._run.check()
        self._run.check_time_for(_STEPS_TO_RESUME * self._size)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", pricing)
        highs.setOptionValue("simplex_iteration_limit", most_iterations)
        highs.run()
        iterations = highs.getInfo().simplex_iteration_count
        self._run.spend(40_000 + steps_per_iteration * (10 + iterations))
        return _OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)

    @property
    def _size(self) -> int:
        return int(self._highs.getNumRow() + self._highs.getNumNz())

    def _is_mostly_forced(self) -> bool:
        """Whether the LP is so large and sparse that presolve is likely to fix most of it."""
        params = self._run.params
        rows = self._highs.getNumRow()
        is_sparse = self._highs.getNumNz() <= params.max_presolved_entries_per_row * rows
        return rows >= params.min_presolved_rows and is_sparse

    def _solves_by_presolve(self) -> bool:
        highs = self._highs
        self._run.check_time_for(_STEPS_TO_PRESOLVE * self._size)
        highs.setOptionValue("presolve", "on")
        highs.setOptionValue("simplex_iteration_limit", self._run.params.iterations_after_presolve)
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

        The variables are the columns and then the rows' slacks. In HiGHS a row's slack is minus
        its value.
        """
        solution = self._highs.getSolution()
        values = np.append(solution.col_value, np.negative(solution.row_value))
        reduced = np.append(solution.col_dual, np.negative(solution.row_dual))
        slack_box = -self._row_box[::-1]
        room = _floats(np.hstack([self._column_box, slack_box])) - values

        basic = self._basic_variables()
        can_move = room[1] > room[0]
        can_move[basic] = False
        nonbasic, next_cost = _cheapest_to_move(np.flatnonzero(can_move), reduced, most)
        by_column = np.empty((len(nonbasic), len(basic)), dtype=np.float32)
        for at, variable in enumerate(nonbasic.tolist()):
            by_column[at] = self._tableau_column(variable)
        self._run.spend(len(nonbasic) * (300 + 3 * len(basic)))

        down, up = room[:, nonbasic]
        return Tableau(
            by_column=-by_column,
            room=room.take(basic, axis=1),
            reach=np.where(up > -down, up, down),
            reduced_cost=reduced[nonbasic],
            next_cost=next_cost,
            basic=basic,
            nonbasic=nonbasic,
        )

    def _basic_variables(self) -> Array:
        """With the slacks numbered after the columns. HiGHS numbers a basic slack -1 - row."""
        _, numbers = self._highs.getBasicVariables()
        numbers = numbers.astype(np.int64)
        columns = self._column_box.shape[1]
        return np.where(numbers < 0, columns - 1 - numbers, numbers)

    def _tableau_column(self, variable: int) -> Array:
        """The inverse of the basis times a variable's column."""
        columns = self._column_box.shape[1]
        if variable < columns:
            _, column = self._highs.getReducedColumn(variable)
        else:
            _, column = self._highs.getBasisInverseCol(variable - columns)
        return column

    def on_own_columns(self, matrix: Any) -> Any:
        """Some rows, written on the columns that HiGHS holds."""
        return matrix

    def ray(self) -> Array:
        """The dual ray of an infeasible LP, scaled so that its largest entry is 1."""
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:
            return np.zeros(self._row_box.shape[1])
        return ray / np.abs(ray).max()


def _cheapest_to_move(variables: Array, reduced: Array, most: int) -> tuple[Array, float]:
    """Those with the least reduced costs in size, and the least such cost of the others.

    Variables without a reduced cost come on top of `most`, up to three times as many.
    """
    costs = np.abs(reduced[variables])
    free = int(np.count_nonzero(costs < _ZERO_COST))
    count = most + min(free, 3 * most)
    order = np.argsort(costs, kind="stable")
    next_cost = costs[order[count]] if len(order) > count else np.inf
    return variables[order[:count]], next_cost


def _floats(limits: Array) -> Array:
    """The limits as HiGHS takes them, with a true infinity where there is none."""
    return np.where(np.abs(limits) < INFINITY, limits, np.copysign(np.inf, limits))


def _entries(matrix: Any) -> tuple[int, Array, Array, Array]:
    """A compressed sparse matrix as HiGHS takes it."""
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data.astype(float)
