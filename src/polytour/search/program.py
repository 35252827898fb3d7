"""A linear program that HiGHS solves in floats and that is then bounded in integers.

Every row reads `a . x = s` for a slack variable s, and every variable lies in a box. So for any
multipliers y the reduced costs `c - y A` give the same objective, and their least value over the
box is a true bound. HiGHS only proposes y: its tolerances can weaken a bound, never falsify it.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.runtime.run import Run

Limits = dict[int, tuple[int, int]]  # variable -> (lower, upper), tighter than its own box

_Status = highspy.HighsModelStatus
_COST_BITS = 16  # the size of the costs that HiGHS sees
_DUAL_BITS = 30  # binary places kept of its multipliers
_ZOOM_BITS = 22  # precision gained by solving again for the reduced costs
_ITERATIONS = 500  # between two looks at the clock
_BATCH = 200  # columns brought in at a time
_PATIENCE = 30  # solves that a removable row may stay slack


@dataclass(frozen=True)
class Solved:
    """`scaled_bound / 2**shift` is a true bound, and `reduced` is on the same scale."""

    scaled_bound: int
    shift: int
    reduced: Array
    values: Array | None  # of the columns; None if HiGHS found none

    @property
    def bound(self) -> int:
        return -_shifted(-self.scaled_bound, -self.shift)


class Program:
    """Minimise `cost . x` over `0 <= x <= upper`, looking only for values up to a target.

    Columns enter HiGHS when their reduced cost asks for it, and idle rows leave again.
    """

    def __init__(self, cost: Array, upper: Array, run: Run) -> None:
        self.columns = len(cost)
        self.lower, self.upper = np.zeros_like(upper), upper.copy()  # columns, then slacks
        self._cost, self._run = cost, run
        self._rows: dict[int, Array] = {}  # by slack, in HiGHS's order
        self._last_needed: dict[int, int] = {}  # for removable rows
        self._solves = self._tidied = 0
        self._active = np.empty(0, dtype=np.int64)  # variables in HiGHS's order
        self._bounds = np.empty((2, 0))  # their bounds there
        self._shift: int | None = None  # the scale of the costs there
        self._highs: Any = highspy.Highs()  # its type stubs lack some of its methods
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("simplex_iteration_limit", _ITERATIONS)
        first = np.argsort(cost, kind="stable")[:_BATCH]
        self._activate(first, np.zeros(len(first)))

    def add_rows(
        self, matrix: Array, lower: Array | None, upper: Array | None, *, removable: bool = False
    ) -> list[int]:
        """Require `lower <= matrix @ x <= upper`; returns the rows' slack variables."""
        count, reach = len(matrix), self.upper[: self.columns]
        lower = np.einsum("ij,j", np.minimum(matrix, 0), reach) if lower is None else lower
        upper = (
            np.einsum("ij,j", np.maximum(matrix, 0), reach).clip(lower) if upper is None else upper
        )
        slacks = np.arange(len(self.lower), len(self.lower) + count)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self._cost = np.append(self._cost, np.zeros(count, dtype=np.int64))
        inside = np.flatnonzero(self._active < self.columns)
        size, start, index, value = _sparse(matrix[:, self._active[inside]])
        zeros, first = np.zeros(count), len(self._rows)
        self._highs.addRows(count, zeros, zeros, size, start, inside[index], value)
        steps = np.arange(count)
        self._highs.addCols(count, zeros, lower, upper, count, steps, first + steps, zeros - 1)
        self._active = np.append(self._active, slacks)
        self._bounds = np.hstack([self._bounds, [lower, upper]])
        self._rows.update(zip(slacks.tolist(), matrix.astype(np.int8), strict=True))
        if removable:
            self._last_needed.update(dict.fromkeys(slacks.tolist(), self._solves))
        return list(slacks.tolist())

    def solve(self, limits: Limits, target: int) -> Solved:
        """The best bound under these limits. It exceeds `target` if they leave nothing."""
        self._solves += 1
        lower, upper = self.box(limits)
        if (lower > upper).any():
            return Solved(target + 1, 0, np.zeros_like(lower), None)
        cost, shift = self._scaled_cost(target)
        solved = self._optimise(cost, shift, 0, lower, upper, target)
        if solved.bound > target or solved.values is None:
            return solved
        if solved.values @ self._cost[: self.columns] <= target * (1 - 1e-9):
            return solved
        # Too close to call in floats: solve again for what is left over, in Python's integers.
        cost, zoom = self._cost.astype(object) << shift + 2 * _ZOOM_BITS, 2 * _ZOOM_BITS
        while zoom >= 0 and solved.bound <= target:
            self._shift = None
            solved = self._optimise(cost, shift + 2 * _ZOOM_BITS, zoom, lower, upper, target)
            cost, zoom = solved.reduced, zoom - _ZOOM_BITS
        self._shift = None
        return solved

    def estimate(self, limits: Limits, target: int) -> float:
        """The optimum on the columns at hand, without proof: good only for choosing a branch."""
        cost, shift = self._scaled_cost(target)
        self._set_cost(cost, shift, 0)
        self._set_box(*self.box(limits))
        if self._simplex() != _Status.kOptimal:
            return np.inf
        return float(self._highs.getObjectiveValue() * 2.0 ** (_DUAL_BITS - shift))

    def fix(self, root: Solved, target: int) -> None:
        """Cap each column at the value where its reduced cost alone would pass the target."""
        room = _shifted(target, root.shift) - root.scaled_bound
        reduced = root.reduced[: self.columns]
        dear = np.flatnonzero(reduced > max(room, 0) >> 32)
        if room < 2**62 or reduced.dtype == object:
            self.upper[dear] = np.minimum(self.upper[dear], max(room, 0) // reduced[dear])

    def drop_idle_rows(self) -> None:
        """Now and then. Between rounds of cuts this could make them go round in circles."""
        if self._solves < self._tidied + _PATIENCE:
            return
        idle = [slack for slack, last in self._last_needed.items() if last < self._tidied]
        rows, gone = np.flatnonzero(np.isin(list(self._rows), idle)), np.isin(self._active, idle)
        self._tidied = self._solves
        if idle:
            self._highs.deleteRows(len(rows), rows)
            self._highs.deleteCols(len(idle), np.flatnonzero(gone))
            self._active, self._bounds = self._active[~gone], self._bounds[:, ~gone]
        for slack in idle:
            self.lower[slack] = self.upper[slack] = 0
            del self._rows[slack], self._last_needed[slack]

    def box(self, limits: Limits) -> tuple[Array, Array]:
        lower, upper = self.lower.copy(), self.upper.copy()
        for variable, (least, most) in limits.items():
            lower[variable] = max(lower[variable], least)
            upper[variable] = min(upper[variable], most)
        return lower, upper

    def _scaled_cost(self, target: int) -> tuple[Array, int]:
        """`cost * 2**shift`, rounded down and capped so that it fits in 64 bits."""
        bits = (target + 1).bit_length()
        cost, shift = np.minimum(self._cost, 1 << bits), _COST_BITS + _DUAL_BITS - bits
        return _shifted(cost, shift), shift

    def _set_cost(self, cost: Array, shift: int, zoom: int) -> None:
        if self._shift != shift:
            self._shift, count = shift, len(self._active)
            self._highs.changeColsCost(count, np.arange(count), _seen(cost[self._active], zoom))

    def _set_box(self, lower: Array, upper: Array) -> None:
        box = np.array([lower[self._active], upper[self._active]], dtype=float)
        changed = np.flatnonzero((box != self._bounds).any(axis=0))
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, *box[:, changed])
            self._bounds = box

    def _optimise(
        self, cost: Array, shift: int, zoom: int, lower: Array, upper: Array, target: int
    ) -> Solved:
        """Simplex and pricing in turn."""
        self._set_cost(cost, shift, zoom)
        while True:
            self._set_box(lower, upper)
            outside = upper > 0
            outside[self._active] = False
            status = self._simplex()
            if status == _Status.kOptimal:
                solution = self._highs.getSolution()
                reduced = self._reduced(cost, np.array(solution.row_dual), zoom)
                values = np.zeros(len(cost))
                values[self._active] = solution.col_value
                solved = Solved(
                    _least(reduced, lower, upper), shift, reduced, values[: self.columns]
                )
                wanted, merit = reduced < -(1 << zoom + 4), reduced
            else:
                ray = self._ray() if status == _Status.kInfeasible else np.zeros(len(self._rows))
                reduced = self._reduced(np.zeros(len(cost), dtype=np.int64), ray, 0)
                if _least(reduced, lower, upper) > 0:  # Farkas: no point satisfies the rows
                    return Solved(target + 1, 0, np.zeros_like(lower), None)
                solved = Solved(_least(cost, lower, upper), shift, cost, None)
                wanted, merit = reduced < 0, cost
            entering = np.flatnonzero(outside & (wanted | (lower > 0)))
            if solved.bound > target or not len(entering):
                return solved
            entering = entering[np.argsort(merit[entering], kind="stable")[:_BATCH]]
            self._activate(entering, _seen(cost[entering], zoom))

    def _simplex(self) -> highspy.HighsModelStatus:
        while True:
            self._run.check()
            self._highs.run()
            status: highspy.HighsModelStatus = self._highs.getModelStatus()
            if status != _Status.kIterationLimit:
                return status

    def _ray(self) -> Array:
        _, found, ray = self._highs.getDualRay()
        return ray * (2.0**_COST_BITS / np.abs(ray).max()) if found else np.zeros(len(self._rows))

    def _reduced(self, cost: Array, duals: Array, zoom: int) -> Array:
        most = 2.0**55 / max(len(duals), 1)  # with 8-bit rows, keeps every sum within 64 bits
        whole = np.rint(np.clip(np.nan_to_num(duals * 2.0**_DUAL_BITS), -most, most)).astype(
            np.int64
        )
        used = np.flatnonzero(whole)
        slacks = np.array(list(self._rows), dtype=np.int64)[used].tolist()
        change = np.zeros(len(cost), dtype=np.int64)
        change[slacks] = whole[used]
        if slacks:
            matrix = np.array([self._rows[slack] for slack in slacks])
            change[: self.columns] = -np.einsum("i,ij->j", whole[used], matrix)
        self._last_needed.update((s, self._solves) for s in slacks if s in self._last_needed)
        return cost + (change.astype(object) << zoom if zoom else change)

    def _activate(self, columns: Array, cost: Array) -> None:
        matrix = np.array([row[columns] for row in self._rows.values()])
        matrix = matrix.reshape(len(self._rows), len(columns))
        box = np.array([self.lower[columns], self.upper[columns]], dtype=float)
        self._highs.addCols(len(columns), cost, *box, *_sparse(matrix.T))
        self._active, self._bounds = (
            np.append(self._active, columns),
            np.hstack([self._bounds, box]),
        )


def _shifted(value: Any, bits: int) -> Any:
    """`value * 2**bits`, rounded down."""
    return value << bits if bits >= 0 else value >> -bits


def _seen(cost: Array, zoom: int) -> Array:
    """Scaled costs as HiGHS gets them."""
    return np.ldexp(cost.astype(float), -zoom - _DUAL_BITS).clip(-(2.0**20), 2.0**20)


def _sparse(matrix: Array) -> tuple[int, Array, Array, Array]:
    """Compressed rows, as HiGHS takes them."""
    row, column = np.divmod(np.flatnonzero(matrix != 0), max(matrix.shape[1], 1))
    return len(row), np.searchsorted(row, np.arange(len(matrix))), column, matrix[row, column]


def _least(cost: Array, lower: Array, upper: Array) -> int:
    """The minimum of `cost . x` over the box, in Python's integers."""
    return dot(cost, np.where(cost < 0, upper, lower))
