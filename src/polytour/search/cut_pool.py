"""The cut pool: rows that were removed from the LP, kept in case they are violated again."""

from dataclasses import replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.rows import INFINITY, MIN_VIOLATION, Rows

_MAX_ENTRIES = 500_000  # about so many coefficients are kept, and the oldest cuts are forgotten
_CUTS_PER_ROUND = 30


class CutPool:
    """Its rows are written on the same columns as those of the LP, in blocks, the newest first.

    A cut that goes back to the LP loses its limit here, which is quicker than removing it.
    """

    def __init__(self) -> None:
        self._blocks: list[Rows] = []

    def add(self, rows: Rows) -> None:
        """Blocks of like size are joined, so that there are few and each cut is seldom copied."""
        while self._blocks and self._blocks[0].matrix.nnz <= 2 * rows.matrix.nnz:
            rows = Rows.stacked([rows, self._blocks.pop(0)])
        is_recent = rows.matrix.indptr[1:] <= _MAX_ENTRIES // 2
        self._blocks.insert(0, rows.only(np.flatnonzero(is_recent & (rows.lower > -INFINITY))))

    def take_violated(self, values: Array) -> Rows | None:
        """Remove and return the most efficacious cuts for these values, if any is violated."""
        violations = [block.violations(values) for block in self._blocks]
        if all(each.max(initial=0) <= MIN_VIOLATION for each in violations):
            return None
        efficacies = [
            (each > MIN_VIOLATION) * each / np.sqrt(np.diff(block.matrix.indptr) + 1)
            for block, each in zip(self._blocks, violations, strict=True)
        ]
        least, taken = np.sort(np.concatenate(efficacies))[-_CUTS_PER_ROUND:][0], []
        for block, efficacy in zip(self._blocks, efficacies, strict=True):
            if len(which := np.flatnonzero((efficacy > 0) & (efficacy >= least))):
                taken.append(block.only(which))
                block.lower[which] = -INFINITY
        return Rows.stacked(taken)

    def keep_columns(self, places: Array) -> None:
        self._blocks = [replace(block, matrix=block.matrix[:, places]) for block in self._blocks]

    def copy(self) -> "CutPool":
        pool = CutPool()
        pool._blocks = [replace(block, lower=block.lower.copy()) for block in self._blocks]
        return pool
