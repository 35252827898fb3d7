"""Strong branching on a dense part of the optimal tableau.

A few dual simplex steps on it take microseconds and leave the solver's basis alone, so that many
candidates can be tried. The steps are kept as rank-one updates. Their results are only estimates.
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Singles, Singles2
from polytour.runtime.jit import helper, kernel, small_helper

_FEASIBILITY_TOLERANCE = 1e-4
_MIN_PIVOT = 1e-3
_COST_OFFSET = 1e-3  # on every reduced cost in the ratio test, so that large pivots win ties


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
        sums, columns = matrix.shape
        # How each of the solver's columns changes with each nonbasic variable.
        moved = np.zeros((columns, len(self.nonbasic)), dtype=np.float32)
        is_basic_column = self.basic < columns
        moved[self.basic[is_basic_column]] = self.by_column.T[is_basic_column]
        nonbasic_columns = np.flatnonzero(self.nonbasic < columns)
        moved[self.nonbasic[nonbasic_columns], nonbasic_columns] = 1

        sums_moved = matrix.astype(np.float32) @ moved
        unlimited = np.full((2, sums), [[-np.inf], [np.inf]])
        return self._replace(
            by_column=np.hstack([self.by_column, sums_moved.T]),
            room=np.hstack([self.room, unlimited]),
        )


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

    @staticmethod
    def empty(steps: int, basic: int, nonbasic: int) -> "_Pivots":
        return _Pivots(
            columns=np.empty((steps, basic), dtype=np.float32),
            rows=np.empty((steps, nonbasic), dtype=np.float32),
            value=np.empty(basic, dtype=np.float32),
            low=np.empty(basic, dtype=np.float32),
            high=np.empty(basic, dtype=np.float32),
            weight=np.empty(basic, dtype=np.float32),
            reach=np.empty(nonbasic, dtype=np.float32),
            reduced_cost=np.empty(nonbasic, dtype=np.float32),
        )


class Lookahead:
    """Tries branches on a tableau, each from the same start."""

    def __init__(self, tableau: Tableau) -> None:
        self._tableau = tableau._replace(by_column=np.ascontiguousarray(tableau.by_column))
        self._by_row = np.ascontiguousarray(tableau.by_column.T)
        self._weights = 1 + np.einsum("ij,ij->i", self._by_row, self._by_row)

    def gains(self, variables: Array, shifts: Array, steps: int, enough: float) -> Array:
        """By how much the objective rises, up to `enough`, if a basic variable must move so far."""
        basic, nonbasic = self._by_row.shape
        pivots = _Pivots.empty(steps, basic, nonbasic)
        gains = np.empty(len(variables))
        _gains(self._tableau, self._by_row, self._weights, pivots, variables, shifts, enough, gains)
        return gains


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
    """Fill in the gain of each trial, which shifts one of the variables."""
    for trial in range(len(variables)):
        _reset(pivots, tableau, weights)
        if shifts[trial] > 0:
            pivots.low[variables[trial]] = shifts[trial]
        else:
            pivots.high[variables[trial]] = shifts[trial]
        gain = _dual_simplex(pivots, tableau, by_row, enough)
        gains[trial] = gain if gain < enough else enough  # Not a number counts as enough.


@small_helper
def _reset(pivots: _Pivots, tableau: Tableau, weights: Singles) -> None:
    for at in range(len(weights)):
        pivots.value[at] = 0
        pivots.weight[at] = weights[at]
        pivots.low[at] = tableau.room[0, at]
        pivots.high[at] = tableau.room[1, at]
    for at in range(len(tableau.reach)):
        pivots.reach[at] = tableau.reach[at]
        pivots.reduced_cost[at] = tableau.reduced_cost[at]


@small_helper
def _dual_simplex(pivots: _Pivots, tableau: Tableau, by_row: Singles2, enough: float) -> float:
    """Take as many steps as `pivots` has room for, and return the rise in the objective."""
    gain = 0.0
    for step in range(len(pivots.rows)):
        leaving = _leaving(pivots)
        if leaving < 0 or gain >= enough:
            break
        value = pivots.value[leaving]
        nearest_allowed = min(max(value, pivots.low[leaving]), pivots.high[leaving])
        shift = nearest_allowed - value
        _update_line(by_row[leaving], pivots.rows, pivots.columns, leaving, step)
        entering = _entering(pivots, pivots.rows[step], shift)
        if entering < 0:  # Only a variable that was left out of the tableau could help.
            gain += abs(shift) * tableau.next_cost
            break
        _update_line(tableau.by_column[entering], pivots.columns, pivots.rows, entering, step)
        gain += _exchange(pivots, step, leaving, entering, shift)
    return gain


@helper
def _update_line(first: Singles, along: Singles2, across: Singles2, at: int, step: int) -> None:
    """Bring row or column `at` of the first tableau up to date, in `along[step]`."""
    line = along[step]
    for entry in range(len(line)):
        line[entry] = first[entry]
    for earlier in range(step):
        factor = across[earlier, at]
        earlier_line = along[earlier]
        if factor != 0:
            for entry in range(len(line)):
                line[entry] -= factor * earlier_line[entry]


@small_helper
def _leaving(pivots: _Pivots) -> int:
    """The basic variable that is furthest outside its limits, for its weight, or -1."""
    best = -1
    best_score = np.float32(0)
    for at in range(len(pivots.value)):
        outside = max(pivots.low[at] - pivots.value[at], pivots.value[at] - pivots.high[at])
        if outside > _FEASIBILITY_TOLERANCE and outside * outside > best_score * pivots.weight[at]:
            best = at
            best_score = outside * outside / pivots.weight[at]
    return best


@small_helper
def _entering(pivots: _Pivots, row: Singles, shift: float) -> int:
    """The ratio test: the cheapest way to shift a basic variable, or -1."""
    best = -1
    least_ratio = np.inf
    for at in range(len(row)):
        size = abs(row[at])
        if size > _MIN_PIVOT and row[at] * shift * pivots.reach[at] > 0:
            cost = abs(pivots.reduced_cost[at]) + _COST_OFFSET
            if cost < least_ratio * size:
                best = at
                least_ratio = cost / size
    return best


@small_helper
def _exchange(pivots: _Pivots, step: int, leaving: int, entering: int, shift: float) -> float:
    """Pivot on the row and the column of this step, and return the rise in the objective."""
    row = pivots.rows[step]
    column = pivots.columns[step]
    pivot = row[entering]
    moved = np.float32(shift / pivot)  # how far the entering variable goes
    price = pivots.reduced_cost[entering] / pivot
    weight = pivots.weight[leaving] / (pivot * pivot)
    for at in range(len(column)):
        pivots.value[at] += moved * column[at]
        pivots.weight[at] = max(pivots.weight[at], column[at] * column[at] * weight)

    # With these changes the rank-one update also gives the new pivot row and pivot column.
    column[leaving] += 1
    row[entering] -= 1
    for at in range(len(row)):
        pivots.reduced_cost[at] -= price * row[at]
        row[at] /= pivot

    # The two variables swap places.
    reach = pivots.reach[entering]
    width = pivots.high[leaving] - pivots.low[leaving]
    pivots.reach[entering] = width if shift > 0 else -width
    pivots.value[leaving] = moved
    pivots.weight[leaving] = max(weight, 1)
    pivots.low[leaving] = min(reach, 0)
    pivots.high[leaving] = max(reach, 0)
    return price * shift
