"""The cut pool: rows that were removed from the LP, kept in case they are violated again."""

from dataclasses import replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.search.rows import INFINITY, MIN_VIOLATION, Rows


class CutPool:
    """Its rows are written on the same columns as those of the LP, in blocks, the newest first.

    A cut that goes back to the LP loses its limit here, which is quicker than removing it.
    """

    def __init__(self, params: Params) -> None:
        self._params = params
        self._blocks: list[Rows] = []

    def add(self, rows: Rows) -> None:
        """Blocks of like size are joined, so that there are few and each cut is seldom copied."""
        while self._blocks and self._blocks[0].matrix.nnz <= 2 * rows.matrix.nnz:
            rows = Rows.stacked([rows, self._blocks.pop(0)])
        is_recent = rows.matrix.indptr[1:] <= self._params.cut_pool_entries // 2
        has_limit = rows.lower > -INFINITY
        self._blocks.insert(0, rows.only(np.flatnonzero(is_recent & has_limit)))

    def take_violated(self, values: Array) -> Rows | None:
        """Remove and return the most efficacious cuts for these values, if any is violated."""
        violations = [block.violations(values) for block in self._blocks]
        if all(violation.max(initial=0) <= MIN_VIOLATION for violation in violations):
            return None
        efficacies = []
        for block, violation in zip(self._blocks, violations, strict=True):
            norms = np.sqrt(np.diff(block.matrix.indptr) + 1)
            efficacies.append(np.where(violation > MIN_VIOLATION, violation / norms, 0))
        ascending = np.sort(np.concatenate(efficacies))
        least_taken = ascending[-self._params.pool_cuts_per_round :][0]

        taken = []
        for block, efficacy in zip(self._blocks, efficacies, strict=True):
            places = np.flatnonzero((efficacy > 0) & (efficacy >= least_taken))
            if len(places):
                taken.append(block.only(places))
                block.lower[places] = -INFINITY
        return Rows.stacked(taken)

    def keep_columns(self, places: Array) -> None:
        self._blocks = [replace(block, matrix=block.matrix[:, places]) for block in self._blocks]

    def copy(self) -> "CutPool":
        pool = CutPool(self._params)
        pool._blocks = [replace(block, lower=block.lower.copy()) for block in self._blocks]
        return pool
