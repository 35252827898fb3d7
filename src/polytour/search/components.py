"""The connected components of a graph, by union-find with path halving."""

import numpy as np

from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import compiled, helper


@helper
def find(parent: Ints, vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@compiled
def components(edges: Ints2, weights: Ints, vertices: int) -> tuple[Ints, Ints]:
    """Each vertex's component, named by one of its vertices, and the edge weight in each."""
    parent, totals = np.empty(vertices, np.int64), np.zeros(vertices, np.int64)
    for vertex in range(vertices):
        parent[vertex] = vertex
    for edge in range(len(edges)):
        parent[find(parent, edges[edge, 0])] = find(parent, edges[edge, 1])
    for vertex in range(vertices):
        parent[vertex] = find(parent, vertex)
    for edge in range(len(edges)):
        totals[parent[edges[edge, 0]]] += weights[edge]
    return parent, totals
