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

    @property
    def vertices(self) -> int:
        return len(self.start) - 1

    @property
    def edges(self) -> int:
        return len(self.value)

    @staticmethod
    def of(tails: Array, heads: Array, values: Array, vertices: int) -> "SupportGraph":
        """Loops are dropped, and the arcs between two vertices become one edge."""
        is_edge = tails != heads
        low = np.minimum(tails, heads)[is_edge]
        high = np.maximum(tails, heads)[is_edge]
        ids, edge_of_arc = np.unique(low * vertices + high, return_inverse=True)
        vertex = np.column_stack(np.divmod(ids, vertices)).reshape(-1)
        degrees = np.bincount(vertex, minlength=vertices)
        return SupportGraph(
            vertex=vertex,
            value=np.bincount(edge_of_arc, values[is_edge], len(ids)).astype(float),
            start=np.append(0, degrees.cumsum()),
            around=np.argsort(vertex, kind="stable"),
        )
