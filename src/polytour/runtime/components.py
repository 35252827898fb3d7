"""The connected components of a graph, by union-find with path halving."""

import numpy as np

from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import compiled, helper


@helper
def find(parent: Ints, vertex: int) -> int:
    """The vertex that names this one's component."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@compiled
def components(edges: Ints2, weights: Ints, vertices: int) -> tuple[Ints, Ints]:
    """Each vertex's component, named by one of its vertices, and the edge weight in each."""
    parent = np.empty(vertices, np.int64)
    for vertex in range(vertices):
        parent[vertex] = vertex
    for edge in range(len(edges)):
        kept = find(parent, edges[edge, 1])
        joined = find(parent, edges[edge, 0])
        parent[joined] = kept
    for vertex in range(vertices):
        parent[vertex] = find(parent, vertex)

    totals = np.zeros(vertices, np.int64)
    for edge in range(len(edges)):
        component = parent[edges[edge, 0]]
        totals[component] += weights[edge]
    return parent, totals
