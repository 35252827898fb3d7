"""Sets of vertices with small borders, by randomised agglomerative clustering of a support graph.

Each pass merges, again and again, the two clusters whose union has the smallest border, give or
take some noise. All pairs of clusters that are ever neighbours are recorded on the way.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Ints2
from polytour.runtime.jit import compiled, random_below, small_helper
from polytour.runtime.run import Run
from polytour.search.support_graph import SupportGraph

_NOISE = (0.05, 0.3, 0.6, 1.0)  # which the passes take in turn
_PAIRS_PER_EDGE = 3  # that a pass may record
_MAX_CROSSING = 3.9  # between two clusters and the rest; in a tour it is at least 3


class Pairs(NamedTuple):
    """Pairs of neighbouring clusters. Each cluster is a stretch of its pass's order."""

    orders: Ints  # the vertices in the order of each pass, one pass after another
    first: Ints2  # (pairs, 2): where the two clusters begin in `orders`
    size: Ints2
    border: Floats2
    between: Floats
    label: Ints  # the exclusive or of the labels of the edges between the two

    def only(self, which: Array | slice) -> "Pairs":
        return Pairs._make([self.orders, *(each[which] for each in self[1:])])


def neighbouring_clusters(
    graph: SupportGraph, labels: Array, passes: int, seed: Array, run: Run
) -> Pairs:
    vertices, room = len(graph.start) - 1, passes * _PAIRS_PER_EDGE * len(graph.value)
    first, size = np.empty((2, room, 2), dtype=np.int64)
    orders, label = np.empty(passes * vertices, dtype=np.int64), np.empty(room, dtype=np.int64)
    pairs, found = Pairs(orders, first, size, np.empty((room, 2)), np.empty(room), label), 0
    for turn in range(passes):
        noise = _NOISE[turn % len(_NOISE)]
        found = _merge_all(graph, labels, noise, seed, turn * vertices, pairs, found)
    run.spend(passes * (500 + vertices * (20 + len(graph.value) // 16)))
    return pairs.only(slice(found))


class _Clustering(NamedTuple):
    """A cluster is named after its first vertex, and parallel edges become one."""

    size: Ints
    border: Floats
    next_member: Ints
    last_member: Ints
    first_half: Ints  # of a linked list of the cluster's half-edges, which -1 ends
    next_half: Ints
    cluster: Ints  # by half-edge
    value: Floats  # by edge
    label: Ints
    score: Floats  # the border that merging its ends would give, or infinity if the edge is gone
    edge_to: Ints  # during a merge: by neighbour, the edge that leads to it, or -1


@small_helper
def _merge(state: _Clustering, kept: int, added: int) -> None:
    state.next_member[state.last_member[kept]] = added
    state.last_member[kept] = state.last_member[added]
    state.size[kept] += state.size[added]
    state.border[kept], listed = 0, -1
    for side in range(2):
        half = state.first_half[added if side else kept]
        while half >= 0:
            following = state.next_half[half]
            edge, other = half >> 1, state.cluster[half ^ 1]
            if other in (kept, added):
                state.score[edge] = np.inf
            if state.score[edge] < np.inf:
                state.border[kept] += state.value[edge]
                parallel = state.edge_to[other]
                if parallel >= 0:
                    state.value[parallel] += state.value[edge]
                    state.label[parallel] ^= state.label[edge]
                    state.score[edge] = np.inf
                else:
                    state.edge_to[other], state.cluster[half] = edge, kept
                    state.next_half[half] = listed
                    listed = half
            half = following
    state.first_half[kept] = listed


@small_helper
def _score(state: _Clustering, edge: int, noise: float, seed: Ints) -> None:
    borders = state.border[state.cluster[2 * edge]] + state.border[state.cluster[2 * edge + 1]]
    state.score[edge] = borders - 2 * state.value[edge] + noise * random_below(seed, 1024) / 1024


@small_helper
def _record(state: _Clustering, edge: int, pairs: Pairs, found: int) -> int:
    """For now a cluster's `first` is its name. Returns the number of pairs."""
    if found == len(pairs.label):
        return found
    for side in range(2):
        cluster = state.cluster[2 * edge + side]
        pairs.first[found, side], pairs.size[found, side] = cluster, state.size[cluster]
        pairs.border[found, side] = state.border[cluster]
    pairs.between[found], pairs.label[found] = state.value[edge], state.label[edge]
    crossing = pairs.border[found, 0] + pairs.border[found, 1] - state.value[edge]
    has_rest = pairs.size[found, 0] + pairs.size[found, 1] < len(state.size)
    return found + (crossing < _MAX_CROSSING and has_rest)


@compiled
def _merge_all(
    graph: SupportGraph, labels: Ints, noise: float, seed: Ints, at: int, pairs: Pairs, found: int
) -> int:
    """One pass, whose order goes into `pairs.orders` from `at` on. Returns the number of pairs."""
    vertices, edges, first_found = len(graph.start) - 1, len(graph.value), found
    by_vertex, by_half = np.empty((5, vertices), np.int64), np.empty((2, 2 * edges), np.int64)
    state = _Clustering(
        by_vertex[0],
        np.zeros(vertices),
        by_vertex[1],
        by_vertex[2],
        by_vertex[3],
        by_half[0],
        by_half[1],
        np.empty(edges),
        np.empty(edges, np.int64),
        np.empty(edges),
        by_vertex[4],
    )
    for vertex in range(vertices):
        state.size[vertex], state.last_member[vertex] = 1, vertex
        state.next_member[vertex] = state.first_half[vertex] = state.edge_to[vertex] = -1
    for half in range(2 * edges):
        vertex = state.cluster[half] = graph.vertex[half]
        state.next_half[half], state.first_half[vertex] = state.first_half[vertex], half
        state.border[vertex] += graph.value[half >> 1]
    for edge in range(edges):
        state.value[edge], state.label[edge] = graph.value[edge], labels[edge]
        _score(state, edge, noise, seed)
        found = found if at else _record(state, edge, pairs, found)

    kept = 0
    for _ in range(vertices - 1):
        best, least = 0, np.inf
        for edge in range(edges):
            if state.score[edge] < least:
                best, least = edge, state.score[edge]
        kept = state.cluster[2 * best]
        _merge(state, kept, state.cluster[2 * best + 1])
        half = state.first_half[kept]
        while half >= 0:
            state.edge_to[state.cluster[half ^ 1]] = -1
            _score(state, half >> 1, noise, seed)
            found, half = _record(state, half >> 1, pairs, found), state.next_half[half]

    place = state.edge_to
    for rank in range(at, at + vertices):
        pairs.orders[rank], place[kept] = kept, rank
        kept = state.next_member[kept]
    for pair in range(first_found, found):
        for side in range(2):
            pairs.first[pair, side] = place[pairs.first[pair, side]]
    return found
