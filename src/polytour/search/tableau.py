"""Strong branching on a dense part of the optimal tableau.

A few dual simplex steps on it take microseconds and leave the solver's basis alone, so that many
candidates can be tried. The steps are kept as rank-one updates. Their results are only estimates.
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Singles, Singles2
from polytour.runtime.jit import helper, kernel, small_helper

_FEASIBLE = 1e-4
_MIN_PIVOT = 1e-3


class Tableau(NamedTuple):
    """How the basic variables change with some of the nonbasic ones, which each sit at a limit."""

    by_column: Singles2  # (nonbasic, basic)
    room: Floats2  # (2, basic): how far each can move down, as a negative number, and up
    reach: Floats  # by nonbasic: from its limit to the other one, with the sign of that direction
    reduced_cost: Floats
    next_cost: float  # the least reduced cost, in size, of any that was left out
    # The variables' numbers. Those from the number of the solver's columns on are slacks.
    basic: Ints
    nonbasic: Ints

    def with_sums(self, matrix: Any) -> "Tableau":
        """With a free basic variable more for each row of a matrix on the solver's columns."""
        count = matrix.shape[1]
        moved = np.zeros((count, len(self.nonbasic)), dtype=np.float32)
        is_column, own = self.basic < count, np.flatnonzero(self.nonbasic < count)
        moved[self.basic[is_column]] = self.by_column.T[is_column]
        moved[self.nonbasic[own], own] = 1
        free = np.full((2, matrix.shape[0]), [[-np.inf], [np.inf]])
        by_column = np.hstack([self.by_column, (matrix.astype(np.float32) @ moved).T])
        return self._replace(by_column=by_column, room=np.hstack([self.room, free]))


class _Pivots(NamedTuple):
    """The tableau is now the first one less the outer products of `columns[k]` and `rows[k]`."""

    columns: Singles2
    rows: Singles2
    # By basic variable. Only differences matter, so each starts at the value 0.
    value: Singles
    low: Singles
    high: Singles
    weight: Singles  # of Devex pricing
    # By nonbasic variable.
    reach: Singles
    reduced_cost: Singles


class Lookahead:
    def __init__(self, tableau: Tableau) -> None:
        self._tableau = tableau._replace(by_column=np.ascontiguousarray(tableau.by_column))
        self._by_row = np.ascontiguousarray(tableau.by_column.T)
        self._weights = 1 + np.einsum("ij,ij->i", self._by_row, self._by_row)

    def gains(self, variables: Array, shifts: Array, steps: int, enough: float) -> Array:
        """By how much the objective rises, up to `enough`, if a basic variable must move so far."""
        basic, nonbasic = self._by_row.shape
        pivots = _Pivots(
            np.empty((steps, basic), dtype=np.float32),
            np.empty((steps, nonbasic), dtype=np.float32),
            *np.empty((4, basic), dtype=np.float32),
            *np.empty((2, nonbasic), dtype=np.float32),
        )
        gains = np.empty(len(variables))
        _gains(self._tableau, self._by_row, self._weights, pivots, variables, shifts, enough, gains)
        return gains


@helper
def _updated(first: Singles, along: Singles2, across: Singles2, at: int, step: int) -> None:
    """Bring a row or a column of the first tableau up to date, in `along[step]`."""
    line = along[step]
    for entry in range(len(line)):
        line[entry] = first[entry]
    for earlier in range(step):
        factor, other = across[earlier, at], along[earlier]
        if factor != 0:
            for entry in range(len(line)):
                line[entry] -= factor * other[entry]


@small_helper
def _leaving(pivots: _Pivots) -> int:
    """The basic variable that is furthest outside its limits, for its weight, or -1."""
    best, most = -1, np.float32(0)
    for at in range(len(pivots.value)):
        outside = max(pivots.low[at] - pivots.value[at], pivots.value[at] - pivots.high[at])
        if outside > _FEASIBLE and outside * outside > most * pivots.weight[at]:
            best, most = at, outside * outside / pivots.weight[at]
    return best


@small_helper
def _entering(pivots: _Pivots, row: Singles, shift: float) -> int:
    """The ratio test: the cheapest way to shift a basic variable, or -1. Large pivots win ties."""
    best, least = -1, np.inf
    for at in range(len(row)):
        size = abs(row[at])
        if size > _MIN_PIVOT and row[at] * shift * pivots.reach[at] > 0:
            cost = abs(pivots.reduced_cost[at]) + 1e-3
            if cost < least * size:
                best, least = at, cost / size
    return best


@small_helper
def _exchange(pivots: _Pivots, step: int, leaving: int, entering: int, shift: float) -> float:
    """Pivot on the row and the column of this step, and return the rise in the objective."""
    row, column = pivots.rows[step], pivots.columns[step]
    pivot, weight, reach = row[entering], pivots.weight[leaving], pivots.reach[entering]
    moved, price = np.float32(shift / pivot), pivots.reduced_cost[entering] / pivot
    weight /= pivot * pivot
    for at in range(len(column)):
        pivots.value[at] += moved * column[at]
        pivots.weight[at] = max(pivots.weight[at], column[at] * column[at] * weight)
    column[leaving] += 1
    row[entering] -= 1
    for at in range(len(row)):
        pivots.reduced_cost[at] -= price * row[at]
        row[at] /= pivot
    width = pivots.high[leaving] - pivots.low[leaving]
    pivots.reach[entering] = width if shift > 0 else -width
    pivots.value[leaving], pivots.weight[leaving] = moved, max(weight, 1)
    pivots.low[leaving], pivots.high[leaving] = min(reach, 0), max(reach, 0)
    return price * shift


@kernel
def _gains(
    tableau: Tableau,
    by_row: Singles2,
    weights: Singles,
    pivots: _Pivots,
    variables: Ints,
    shifts: Floats,
    enough: float,
    gains: Floats,
) -> None:
    for trial in range(len(variables)):
        for at in range(len(weights)):
            pivots.value[at], pivots.weight[at] = 0, weights[at]
            pivots.low[at], pivots.high[at] = tableau.room[0, at], tableau.room[1, at]
        for at in range(len(tableau.reach)):
            pivots.reach[at], pivots.reduced_cost[at] = tableau.reach[at], tableau.reduced_cost[at]
        (pivots.low if shifts[trial] > 0 else pivots.high)[variables[trial]] = shifts[trial]
        gain = 0.0
        for step in range(len(pivots.rows)):
            leaving = _leaving(pivots)
            if leaving < 0 or gain >= enough:
                break
            value = pivots.value[leaving]
            shift = min(max(value, pivots.low[leaving]), pivots.high[leaving]) - value
            _updated(by_row[leaving], pivots.rows, pivots.columns, leaving, step)
            entering = _entering(pivots, pivots.rows[step], shift)
            if entering < 0:
                gain += abs(shift) * tableau.next_cost
                break
            _updated(tableau.by_column[entering], pivots.columns, pivots.rows, entering, step)
            gain += _exchange(pivots, step, leaving, entering, shift)
        gains[trial] = gain if gain < enough else enough
