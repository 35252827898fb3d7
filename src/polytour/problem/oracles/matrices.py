"""Weights that are the entries of a matrix, dense or sparse."""

from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem.numbers import Survey, scaled, survey
from polytour.problem.oracles.base import Needs, Oracle
from polytour.problem.sparse import arcs_of
from polytour.problem.weights import Matrix
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

_BLOCK = 256  # rows and columns that are compared at a time, so that both stay in the cache


class MatrixOracle(Oracle):
    width = 1

    def __init__(self, given: Matrix, sign: int, needs: Needs, run: Run) -> None:
        self.weights = given.weights
        self.count = given.weights.shape[0]
        self.sign = sign
        self.uses_diagonal = needs.loops
        self._bar = -sign * np.inf  # the infinity on the losing side

        found = self._survey(run)
        self.has_barred = self.has_barred or found.has_infinity
        heaviest = found.high.max() if sign > 0 else (-found.low).max()
        self.can_be_positive = bool(heaviest > 0)
        is_whole = self.weights.dtype.kind != "f"
        self.longest = Fraction(found.largest)
        if not is_whole:
            self.longest *= 1 + Fraction(1, 2**40)  # a decimal is not quite its float
        self._settle_for_arcs("weights", needs, scale=found.scale, is_whole=is_whole)
        self.symmetric = self._is_symmetric(run)

    def between(self, tails: Array, heads: Array) -> Array:
        cells = self.weights[tails, heads]
        if not self.uses_diagonal:
            cells = np.where(tails == heads, 0, cells)
        return self._weights_of(cells)

    def _weights_of(self, cells: Array, is_absent: Array | None = None) -> Array:
        if not self.scale:
            weights = self.sign * cells.astype(float, copy=False)
            return weights if is_absent is None else np.where(is_absent, -np.inf, weights)
        if not self.has_barred:
            return self.sign * scaled(cells, self.scale)
        is_barred = np.isinf(cells)
        if is_absent is not None:
            is_barred |= is_absent
        weights = self.sign * scaled(np.where(is_barred, 0, cells), self.scale)
        return np.where(is_barred, -int(self.longest * self.scale) - 2, weights)

    def _survey(self, run: Run) -> Survey:
        return survey(self.weights, "weights", run, bar=self._bar, diagonal=self.uses_diagonal)

    def _is_symmetric(self, run: Run) -> bool:
        weights = self.weights
        blocks = slices(self.count, _BLOCK)

        def is_mirrored(at: int) -> bool:
            run.tick()
            rows = blocks[at]
            square = weights[rows, rows]
            if not np.array_equal(square, square.T, equal_nan=True):
                return False
            for columns in blocks[at + 1 :]:
                if not np.array_equal(weights[rows, columns], weights[columns, rows].T):
                    return False
            return True

        # Most asymmetric matrices show it in their first rows, before any thread is started.
        return is_mirrored(0) and all(run.map(is_mirrored, range(1, len(blocks))))


class SparseOracle(MatrixOracle):
    """It looks an arc up by its id, `count * tail + head`."""

    has_barred = True

    def between(self, tails: Array, heads: Array) -> Array:
        ids = tails.astype(np.int64) * self.count + heads
        places = self._places(tails, ids)
        cells = self._entries[places]
        is_absent = self._ids[places] != ids
        if not self.uses_diagonal:
            cells = np.where(tails == heads, 0, cells)
            is_absent &= tails != heads
        return self._weights_of(cells, is_absent)

    def stored_arcs(self) -> tuple[Array, Array]:
        tails, heads = np.divmod(self._ids[:-1], self.count)
        return tails, heads

    def _places(self, tails: Array, ids: Array) -> Array:
        """As `searchsorted` gives them. A search within each tail's row misses the cache less."""
        places = self._starts[tails]
        most_arcs = int((self._starts[tails + 1] - places).max(initial=0))
        places = np.broadcast_to(places, ids.shape).copy()
        for bit in reversed(range(most_arcs.bit_length())):
            step = 1 << bit
            places += step * (self._ids.take(places + (step - 1), mode="clip") < ids)
        return places

    def _survey(self, run: Run) -> Survey:
        """Also indexes the arcs. A last entry, which is no arc, ends every search."""
        tails, heads = arcs_of(self.weights)
        entries = self.weights.data
        is_arc = entries != self._bar
        if not self.uses_diagonal:
            is_arc &= tails != heads
        odd = np.flatnonzero(is_arc & ~np.isfinite(entries))
        if len(odd):
            raise self._not_finite(tails[odd[0]], heads[odd[0]], entries[odd[0]])
        ids = tails * self.count + heads
        self._ids = np.append(ids[is_arc], self.count**2)
        self._entries = np.append(entries[is_arc], np.zeros(1, dtype=entries.dtype))
        self._starts = np.append(0, np.bincount(tails[is_arc], minlength=self.count).cumsum())
        return survey(self._entries[:, None], "weights", run)

    def _not_finite(self, row: int, column: int, entry: float) -> InputError:
        what = "NaN" if np.isnan(entry) else f"{entry}inity, and only {self._bar}inity bars"
        return InputError(f"weights: {{}}, column {column} is {what}", rows=[row])

    def _is_symmetric(self, run: Run) -> bool:
        for part in chunks(len(self._ids) - 1):
            run.tick()
            tails, heads = np.divmod(self._ids[part], self.count)
            if not np.array_equal(
                self._weights_of(self._entries[part]), self.between(heads, tails)
            ):
                return False
        return True
