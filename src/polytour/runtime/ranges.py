"""Range maximum queries, by a sparse table."""

import numpy as np

from polytour.runtime.array_types import Array


class RangeMaxima:
    def __init__(self, values: Array) -> None:
        """Row k of the table holds the maximum of the 2**k values from each place on."""
        levels = max(len(values).bit_length(), 1)
        self._table = np.empty((levels, len(values)), dtype=values.dtype)
        self._table[0] = values
        for level in range(1, levels):
            below = self._table[level - 1]
            half = 2 ** (level - 1)
            self._table[level] = np.maximum(below, np.roll(below, -half))

    def between(self, starts: Array, stops: Array) -> Array:
        """The maximum of each `values[start:stop]`, none of which may be empty."""
        # Two blocks cover a range, each as long as the greatest power of two that fits into it.
        bit_lengths = np.frexp(stops - starts)[1]
        levels = bit_lengths.astype(np.int64) - 1
        of_first_block = self._table[levels, starts]
        of_last_block = self._table[levels, stops - (1 << levels)]
        return np.maximum(of_first_block, of_last_block)
