"""The cut pool: rows that were removed from the LP, kept in case they are violated again."""

from dataclasses import replace

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.rows import Rows

_MAX_ENTRIES = 500_000  # beyond so many coefficients, the older half of the pool is forgotten
_MIN_VIOLATION = 1e-3


class CutPool:
    """Its rows are written on the same columns as those of the LP, the newest first."""

    def __init__(self) -> None:
        self._rows: Rows | None = None

    def add(self, rows: Rows) -> None:
        rows = rows if self._rows is None else Rows.stacked([rows, self._rows])
        if rows.matrix.nnz > _MAX_ENTRIES:
            rows = rows.only(np.flatnonzero(rows.matrix.indptr[1:] <= _MAX_ENTRIES // 2))
        self._rows = rows

    def take_violated(self, values: Array) -> Rows | None:
        """Remove and return the rows that these values of the columns violate, if there are any."""
        if self._rows is None:
            return None
        rows = self._rows
        is_violated = rows.matrix @ values < rows.lower - _MIN_VIOLATION
        if not is_violated.any():
            return None
        self._rows = rows.only(np.flatnonzero(~is_violated))
        return rows.only(np.flatnonzero(is_violated))

    def keep_columns(self, places: Array) -> None:
        if self._rows is not None:
            self._rows = replace(self._rows, matrix=self._rows.matrix[:, places])
