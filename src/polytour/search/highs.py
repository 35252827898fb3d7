"""HiGHS's dual simplex. No other file knows HiGHS, and none takes its word for anything."""

from enum import Enum
from typing import Any

import highspy
import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.run import Run
from polytour.search.model import ANY

_Status = highspy.HighsModelStatus
_STEPS = 5_000_000  # between two looks at the clock
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
}


class Outcome(Enum):
    OPTIMAL = _Status.kOptimal
    INFEASIBLE = _Status.kInfeasible
    UNFINISHED = _Status.kIterationLimit
    FAILED = None


_OUTCOMES = {outcome.value: outcome for outcome in Outcome}


class Simplex:
    """A linear program in floats, which each solve takes up from the last one's basis."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._highs: Any = highspy.Highs()  # its type stubs lack some of its methods
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._column_box, self._row_box = np.empty((2, 2, 0), dtype=np.int64)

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

    def set_boxes(self, columns: Array, rows: Array) -> None:
        """Both are (2, count): the lower limits, then the upper."""
        changed = np.flatnonzero((columns != self._column_box).any(axis=0))
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, *_floats(columns[:, changed]))
        for row in np.flatnonzero((rows != self._row_box).any(axis=0)).tolist():
            self._highs.changeRowBounds(row, *_floats(rows[:, row]))
        self._column_box, self._row_box = columns, rows

    def optimise(self, iterations: int = ANY) -> Outcome:
        highs, outcome = self._highs, Outcome.UNFINISHED
        each = 300 + 5 * highs.getNumRow() + highs.getNumNz() // 10  # steps in an iteration
        while outcome == Outcome.UNFINISHED and iterations > 0:
            self._run.check()
            batch = min(iterations, max(_STEPS // each, 100))
            highs.setOptionValue("simplex_iteration_limit", batch)
            highs.run()
            outcome = _OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)
            iterations -= batch
            self._run.spend(40_000 + each * (10 + highs.getInfo().simplex_iteration_count))
        return outcome

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Array, Array]:
        """The columns' values and the rows' multipliers."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def ray(self) -> Array:
        """Multipliers, of size 1 at most, that should show the rows to be contradictory."""
        _, found, ray = self._highs.getDualRay()
        return ray / np.abs(ray).max() if found else np.zeros(self._row_box.shape[1])


def _floats(limits: Array) -> Array:
    return np.where(np.abs(limits) < ANY, limits, np.copysign(np.inf, limits))


def _entries(matrix: Any) -> tuple[int, Array, Array, Array]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data.astype(float)
