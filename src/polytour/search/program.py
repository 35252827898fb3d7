"""The linear program of a model, of which HiGHS sees only the rows and columns that matter now."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.model.arrays import Array
from polytour.runtime.run import Run
from polytour.search.bounds import Bound, Box, least, product, shifted, usable, whole_multipliers
from polytour.search.highs import Outcome, Simplex
from polytour.search.model import NOISE, Columns, Limits, Model, Name, Point, Rows

_COST_BITS = 16  # the size of the target as HiGHS sees it
_DUAL_BITS = 30  # binary places kept of its multipliers
_ZOOM_BITS = 22  # precision gained by solving again for the reduced costs
_BATCH = 200  # columns brought in at a time, or as many as there are rows
_PATIENCE = 10  # solves that a row may stay idle
_SHELF = 500_000  # entries of idle rows that are kept in case they are violated again
_NOISE = 1e-7


class Solved(NamedTuple):
    bound: Bound
    values: Array | None  # of the columns; None if HiGHS found none


class Program:
    """Looks only for losses up to a target.

    A column enters HiGHS when its reduced cost asks for it. An idle row moves to a shelf.
    """

    def __init__(self, model: Model, columns: Columns, first: Array | None, run: Run) -> None:
        """HiGHS starts with the `first` columns, by default the cheapest."""
        self.model, self._simplex, self.columns = model, Simplex(run), columns
        self.rows = model.rows(model.first_rows(), columns.ids)
        self._shelf: Rows | None = None
        self._lasting = len(self.rows.names)
        self._needed = np.zeros(self._lasting, dtype=np.int64)  # when each row last was
        self._solves = self._tidied = 0
        self._inside = np.empty(0, dtype=np.int64)  # columns in HiGHS's order
        self._shift: int | None = None  # the scale of the costs there
        nothing = sparse.csr_array((self._lasting, 0))
        self._simplex.add_rows(self.rows.lower, self.rows.upper, nothing)
        first = np.argsort(columns.cost, kind="stable")[:_BATCH] if first is None else first
        self._bring_in(first, np.zeros(len(first)))

    def point(self, values: Array) -> Point:
        used = np.flatnonzero(values > _NOISE)
        return Point(self.columns.ids[used], values[used])

    def add_named(self, names: list[Name]) -> bool:
        """Returns whether any of these rows was new."""
        present = set(self.rows.names)
        names = [name for name in dict.fromkeys(names) if name not in present]
        if names:
            self.add_rows(self.model.rows(names, self.columns.ids))
        return bool(names)

    def add_rows(self, rows: Rows) -> None:
        self._simplex.add_rows(rows.lower, rows.upper, rows.matrix[:, self._inside])
        self.rows = Rows.joined([self.rows, rows])
        self._needed = np.append(self._needed, np.full(len(rows.names), self._solves))

    def add_columns(self, more: Columns) -> None:
        """Only while every row is the model's own."""
        count, added = len(self.columns.ids), self.model.rows(self.rows.names, more.ids)
        self.columns = Columns(*map(np.concatenate, zip(self.columns, more, strict=True)))
        matrix = sparse.hstack([self.rows.matrix, added.matrix], format="csr")
        self.rows, self._shelf, self._shift = replace(self.rows, matrix=matrix), None, None
        self._bring_in(count + np.arange(len(more.ids)), np.zeros(len(more.ids)))

    def keep_columns(self, kept: Array) -> None:
        self._simplex.keep_columns(kept[self._inside])
        self._inside = (np.cumsum(kept) - 1)[self._inside[kept[self._inside]]]
        self.columns, which = self.columns.only(kept), np.flatnonzero(kept)
        self.rows = replace(self.rows, matrix=self.rows.matrix[:, which])
        if self._shelf is not None:
            self._shelf = replace(self._shelf, matrix=self._shelf.matrix[:, which])

    def shelve_idle_rows(self, limits: Limits) -> None:
        """Now and then. Between rounds of cuts this could make them go round in circles."""
        if self._solves < self._tidied + _PATIENCE:
            return
        kept = (self._needed >= self._tidied) | [name in limits for name in self.rows.names]
        kept[: self._lasting], self._tidied = True, self._solves
        if kept.all():
            return
        shelf = self.rows.only(np.flatnonzero(~kept))
        shelf = shelf if self._shelf is None else Rows.joined([shelf, self._shelf])
        if shelf.matrix.nnz > _SHELF:
            shelf = shelf.only(np.flatnonzero(shelf.matrix.indptr[1:] <= _SHELF // 2))
        self._simplex.keep_rows(kept)
        self.rows, self._needed = self.rows.only(np.flatnonzero(kept)), self._needed[kept]
        self._shelf = shelf

    def restore_violated_rows(self, values: Array) -> bool:
        """Returns whether the shelf had any."""
        if self._shelf is None:
            return False
        violated = self._shelf.matrix @ values < self._shelf.lower - 1e-3
        if violated.any():
            self.add_rows(self._shelf.only(np.flatnonzero(violated)))
            self._shelf = self._shelf.only(np.flatnonzero(~violated))
        return bool(violated.any())

    def box(self, limits: Limits) -> Box:
        self.add_named([name for name in limits if isinstance(name, Name)])
        upper = self.columns.upper
        box = Box(np.array([0 * upper, upper]), np.array([self.rows.lower, self.rows.upper]))
        for variable, (low, high) in limits.items():
            if isinstance(variable, Name):
                ranges, at = box.rows, self.rows.names.index(variable)
            else:
                ranges, at = box.columns, int(np.searchsorted(self.columns.ids, variable))
            ranges[:, at] = max(ranges[0, at], low), min(ranges[1, at], high)
        return box

    def solve(self, limits: Limits, target: int, *, refine: bool = True) -> Solved:
        """The best bound under these limits, which need the columns' ids in ascending order."""
        self._solves += 1
        box, start = self.box(limits), self.without_multipliers(target)
        if (box.columns[0] > box.columns[1]).any() or (box.rows[0] > box.rows[1]).any():
            return Solved(replace(start, scaled=1, impossible=True), None)
        solved = self._optimise(start, 0, box, box, target)
        if solved.bound.loss > target or solved.values is None or not refine:
            return solved
        if solved.values @ self.columns.cost <= target * (1 - 1e-9):
            return solved
        return self._refined(solved, box, target)

    def without_multipliers(self, target: int) -> Bound:
        shift, none = self._set_cost(target), np.zeros(len(self.rows.names), dtype=np.int64)
        return Bound(0, shift, self._cost, self.rows.names, none)

    def estimate(self, limits: Limits, target: int, iterations: int) -> float:
        """Roughly the optimum on the columns at hand: good only for choosing a branch."""
        box, shift = self.box(limits), self._set_cost(target)
        self._simplex.set_boxes(box.columns[:, self._inside], box.rows)
        if self._simplex.optimise(iterations) not in (Outcome.OPTIMAL, Outcome.UNFINISHED):
            return np.inf
        return self._simplex.objective * 2.0 ** (_DUAL_BITS - shift)

    def _set_cost(self, target: int) -> int:
        """HiGHS gets `cost * 2**shift`, rounded down and capped to fit 64 bits; returns `shift`."""
        shift = _COST_BITS + _DUAL_BITS - (target + 1).bit_length()
        self._cost = shifted(np.minimum(self.columns.cost, cost_cap(target)), shift)
        if self._shift != shift:
            self._shift = shift
            self._simplex.set_cost(_seen(self._cost[self._inside], 0))
        return shift

    def _refined(self, solved: Solved, box: Box, target: int) -> Solved:
        """Too close to call in floats: solve again for what is left over, in Python's integers.

        Rows with a large multiplier are held at their limit, so that it can change either way.
        """
        bound, self._shift = solved.bound, None
        shift = bound.shift + 2 * _ZOOM_BITS
        multipliers = bound.multipliers.astype(object) << 2 * _ZOOM_BITS
        for zoom in _ZOOM_BITS, 0:
            large = np.abs(multipliers) > 1 << zoom + _DUAL_BITS + 16
            multipliers = np.where(large | (box.rows[0] == box.rows[1]), multipliers, 0)
            held = np.where(large, np.where(multipliers < 0, box.rows[1], box.rows[0]), box.rows)
            reduced = (self.columns.cost.astype(object) << shift) - product(
                multipliers, self.rows.matrix
            )
            self._simplex.set_cost(_seen(reduced[self._inside], zoom))
            start = Bound(0, shift, reduced, self.rows.names, multipliers)
            finer = self._optimise(start, zoom, Box(box.columns, held), box, target)
            if finer.values is None:
                break
            solved, multipliers = finer, finer.bound.multipliers
            if solved.bound.loss > target:
                break
        return solved

    def _optimise(self, start: Bound, zoom: int, seen: Box, box: Box, target: int) -> Solved:
        """Simplex and pricing in turn. HiGHS works in `seen`, on the reduced costs of `start`."""
        while True:
            self._simplex.set_boxes(seen.columns[:, self._inside], seen.rows)
            outcome = self._simplex.optimise()
            if outcome == Outcome.OPTIMAL:
                values = np.zeros(len(self.columns.ids))
                values[self._inside], duals = self._simplex.solution()
                solved = Solved(self._adjusted(start, duals, zoom, box), values)
                merit = solved.bound.reduced
                wanted = merit < -(NOISE << zoom)
            else:
                none = np.zeros(len(start.names), dtype=np.int64)
                free = Bound(0, 0, 0 * self.columns.cost, start.names, none, impossible=True)
                ray = self._simplex.ray() if outcome == Outcome.INFEASIBLE else none
                farkas = self._adjusted(free, ray * 2.0**10, 0, box)
                if farkas.scaled > 0:
                    return Solved(farkas, None)
                solved = Solved(self._adjusted(start, none, 0, box), None)
                merit, wanted = start.reduced, farkas.reduced < 0
            wanted = (wanted | (box.columns[0] > 0)) & (box.columns[1] > 0)
            wanted[self._inside] = False
            entering = np.flatnonzero(wanted)
            if solved.bound.loss > target or not len(entering):
                return solved
            entering = entering[np.argsort(merit[entering], kind="stable")]
            entering = entering[: max(_BATCH, self._lasting)]
            self._bring_in(entering, _seen(start.reduced[entering], zoom))

    def _adjusted(self, start: Bound, duals: Array, zoom: int, box: Box) -> Bound:
        """The bound once HiGHS's multipliers are added to those of `start`."""
        change = whole_multipliers(self.rows.matrix, duals * 2.0**_DUAL_BITS)

        def scaled(values: Array) -> Array:
            return values.astype(object) << zoom if zoom else values

        change[~usable(start.multipliers + scaled(change), box.rows)] = 0
        multipliers = start.multipliers + scaled(change)
        reduced = start.reduced - scaled(product(change, self.rows.matrix))
        self._needed[multipliers != 0] = self._solves
        total = least(reduced, multipliers, box)
        return Bound(total, start.shift, reduced, start.names, multipliers, start.impossible)

    def _bring_in(self, columns: Array, cost: Array) -> None:
        self._simplex.add_columns(cost, self.columns.upper[columns], self.rows.matrix[:, columns])
        self._inside = np.append(self._inside, columns)


def cost_cap(target: int) -> int:
    """A cost beyond this is counted as this, which still passes the target."""
    return 1 << min((target + 1).bit_length(), 62)


def _seen(cost: Array, zoom: int) -> Array:
    """Scaled costs as HiGHS gets them."""
    return np.ldexp(cost.astype(float), -zoom - _DUAL_BITS).clip(-(2.0**20), 2.0**20)
