"""Instances whose weights are the entries of a matrix, dense or sparse."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem.goal import Goal
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.sparse import arcs_of
from polytour.problem.weights import Matrix
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_BLOCK = 256  # rows and columns that are compared at a time, so that both stay in the cache


class MatrixInstance(Instance):
    width = 1

    def __init__(self, given: Matrix, goal: Goal, run: Run) -> None:
        super().__init__(given.weights.shape[0], goal)
        self.sign, self.weights, self.labels = (
            -1 if goal.shortest else 1,
            given.weights,
            given.labels,
        )
        has_loops = self.shape.tightened(self.count).min_length == 1
        self.uses_diagonal = has_loops and not self.ends
        found = self._survey(run)
        self.has_barred |= found.has_infinity
        self.can_be_positive = bool((found.high if self.sign > 0 else -found.low).max() > 0)
        whole = self.weights.dtype.kind != "f"
        self.longest = Fraction(found.largest) * (1 if whole else 1 + Fraction(1, 2**40))
        self._settle_arcs("weights", found.scale, whole)
        self.symmetric = self._is_symmetric(run)

    def between(self, tails: Array, heads: Array) -> Array:
        return self._weighed(self.weights[tails, heads], tails == heads)

    def _weighed(self, cells: Array, is_loop: Array, is_absent: Array | bool = False) -> Array:
        if not self.uses_diagonal:
            cells, is_absent = np.where(is_loop, 0, cells), is_absent & ~is_loop
        if not self.scale:
            arcs = self.sign * cells.astype(float, copy=False)
            return arcs if is_absent is False else np.where(is_absent, -np.inf, arcs)
        if not self.has_barred:
            return self.sign * scaled(cells, self.scale)
        barred = np.isinf(cells) | is_absent
        arcs = self.sign * scaled(np.where(barred, 0, cells), self.scale)
        return np.where(barred, -int(self.longest * self.scale) - 2, arcs)

    def _survey(self, run: Run) -> Survey:
        bar = -self.sign * np.inf
        return survey(self.weights, "weights", run, bar=bar, diagonal=self.uses_diagonal)

    def _is_symmetric(self, run: Run) -> bool:
        weights, parts = self.weights, slices(self.count, _BLOCK)

        def is_mirrored(at: int) -> bool:
            rows = parts[at]
            return np.array_equal(
                weights[rows, rows], weights[rows, rows].T, equal_nan=True
            ) and all(
                np.array_equal(weights[rows, columns], weights[columns, rows].T)
                for columns in parts[at + 1 :]
            )

        return is_mirrored(0) and all(run.map(is_mirrored, range(1, len(parts))))


class SparseInstance(MatrixInstance):
    has_barred = True

    def between(self, tails: Array, heads: Array) -> Array:
        wanted = tails.astype(np.int64) * self.count + heads
        at = np.searchsorted(self._keys, wanted)
        return self._weighed(self._entries[at], tails == heads, self._keys[at] != wanted)

    def stored_arcs(self) -> tuple[Array, Array]:
        tails, heads = np.divmod(self._keys[:-1], self.count)
        return tails, heads

    def _survey(self, run: Run) -> Survey:
        """Also indexes the arcs, by one number each. A last entry ends every search."""
        (tails, heads), entries, bar = arcs_of(self.weights), self.weights.data, -self.sign * np.inf
        is_arc = ((tails != heads) | self.uses_diagonal) & (entries != bar)
        for at in np.flatnonzero(is_arc & ~np.isfinite(entries))[:1]:
            what = (
                "NaN" if np.isnan(entries[at]) else f"{entries[at]}inity, and only {bar}inity bars"
            )
            raise InputError(f"weights: row {tails[at]}, column {heads[at]} is {what}")
        self._keys = np.append((tails * self.count + heads)[is_arc], self.count**2)
        self._entries = np.append(entries[is_arc], np.zeros(1, dtype=entries.dtype))
        return survey(self._entries[:, None], "weights", run)

    def _is_symmetric(self, run: Run) -> bool:
        tails, heads = self.stored_arcs()
        return np.array_equal(self.between(tails, heads), self.between(heads, tails))
