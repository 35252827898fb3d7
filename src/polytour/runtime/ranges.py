"""Range maximum queries, by a sparse table."""

import numpy as np

from polytour.runtime.array_types import Array


class RangeMaxima:
    def __init__(self, values: Array) -> None:
        """Row k of the table holds the maximum of the 2**k values from each place on."""
        self._table = np.empty((max(len(values).bit_length(), 1), len(values)), dtype=values.dtype)
        self._table[0] = values
        for level in range(1, len(self._table)):
            below, half = self._table[level - 1], 1 << level - 1
            self._table[level] = np.maximum(below, np.roll(below, -half))

    def between(self, starts: Array, stops: Array) -> Array:
        """The maximum of each `values[start:stop]`, none of which may be empty."""
        levels = np.frexp(stops - starts)[1].astype(np.int64) - 1
        return np.maximum(self._table[levels, starts], self._table[levels, stops - (1 << levels)])
