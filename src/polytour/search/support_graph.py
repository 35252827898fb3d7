"""The support graph of an LP solution, for compiled code. It is undirected and simple."""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Ints


class SupportGraph(NamedTuple):
    """The half-edges 2e and 2e + 1 are the two ends of edge e."""

    vertex: Ints  # by half-edge
    value: Floats  # by edge
    start: Ints  # (vertices + 1,) into `around`
    around: Ints  # the half-edges at each vertex

    @staticmethod
    def of(tails: Array, heads: Array, values: Array, vertices: int) -> "SupportGraph":
        low, high, is_edge = np.minimum(tails, heads), np.maximum(tails, heads), tails != heads
        ids, which = np.unique((low * vertices + high)[is_edge], return_inverse=True)
        vertex = np.column_stack(np.divmod(ids, vertices)).reshape(-1)
        start = np.append(0, np.bincount(vertex, minlength=vertices).cumsum())
        sums = np.bincount(which, values[is_edge], len(ids)).astype(float)
        return SupportGraph(vertex, sums, start, np.argsort(vertex, kind="stable"))
