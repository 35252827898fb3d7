"""Sets of vertices with small borders, by randomised agglomerative clustering of a support graph.

Each pass merges, again and again, the two clusters whose union has the smallest border, give or
take some noise. All pairs of clusters that are ever neighbours are recorded on the way.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Ints2
from polytour.runtime.jit import kernel, random_below, small_helper
from polytour.runtime.run import Run
from polytour.search.support_graph import SupportGraph

_NOISE = (0.05, 0.3, 0.6, 1.0)  # which the passes take in turn
_PAIRS_PER_EDGE = 3  # that a pass may record
_MAX_CROSSING = 3.9  # between two clusters and the rest; in a tour it is at least 3


class Pairs(NamedTuple):
    """Pairs of neighbouring clusters. Each cluster is a stretch of its pass's order."""

    orders: Ints  # the vertices in the order of each pass, one pass after another
    first: Ints2  # (pairs, 2): where the two clusters begin in `orders`
    size: Ints2  # (pairs, 2)
    border: Floats2  # (pairs, 2)
    between: Floats  # the value of the edges between the two
    label: Ints  # the exclusive or of the labels of those edges

    @staticmethod
    def empty(count: int, order_length: int) -> "Pairs":
        return Pairs(
            orders=np.empty(order_length, dtype=np.int64),
            first=np.empty((count, 2), dtype=np.int64),
            size=np.empty((count, 2), dtype=np.int64),
            border=np.empty((count, 2)),
            between=np.empty(count),
            label=np.empty(count, dtype=np.int64),
        )

    def only(self, which: Array | slice) -> "Pairs":
        return Pairs(
            orders=self.orders,
            first=self.first[which],
            size=self.size[which],
            border=self.border[which],
            between=self.between[which],
            label=self.label[which],
        )


class _Clustering(NamedTuple):
    """A cluster is named after its first vertex, and parallel edges become one.

    Its members and its half-edges are linked lists, which -1 ends.
    """

    # By cluster.
    size: Ints
    border: Floats
    last_member: Ints
    first_half: Ints
    edge_to: Ints  # during a merge: the edge that leads to it from the union, or -1
    # By vertex.
    next_member: Ints
    # By half-edge.
    next_half: Ints
    cluster: Ints
    # By edge.
    value: Floats
    label: Ints
    score: Floats  # the border that merging its ends would give, or infinity if the edge is gone

    @staticmethod
    def empty(vertices: int, edges: int) -> "_Clustering":
        return _Clustering(
            size=np.empty(vertices, dtype=np.int64),
            border=np.empty(vertices),
            last_member=np.empty(vertices, dtype=np.int64),
            first_half=np.empty(vertices, dtype=np.int64),
            edge_to=np.empty(vertices, dtype=np.int64),
            next_member=np.empty(vertices, dtype=np.int64),
            next_half=np.empty(2 * edges, dtype=np.int64),
            cluster=np.empty(2 * edges, dtype=np.int64),
            value=np.empty(edges),
            label=np.empty(edges, dtype=np.int64),
            score=np.empty(edges),
        )


def neighbouring_clusters(
    graph: SupportGraph, labels: Array, passes: int, seed: Array, run: Run
) -> Pairs:
    """The pairs that so many passes meet in a connected graph, whose edges have these labels."""
    vertices = graph.vertices
    pairs = Pairs.empty(passes * _PAIRS_PER_EDGE * graph.edges, order_length=passes * vertices)
    state = _Clustering.empty(vertices, graph.edges)
    found = 0
    for number in range(passes):
        noise = _NOISE[number % len(_NOISE)]
        _reset(state, graph, labels)
        found = _merge_all(state, noise, seed, number * vertices, pairs, found)
    run.spend(passes * (500 + vertices * (20 + graph.edges // 16)))
    return pairs.only(slice(found))


@kernel
def _reset(state: _Clustering, graph: SupportGraph, labels: Ints) -> None:
    """Make each vertex a cluster of its own. The scores are left to be filled in."""
    for vertex in range(len(state.size)):
        state.size[vertex] = 1
        state.border[vertex] = 0
        state.last_member[vertex] = vertex
        state.first_half[vertex] = -1
        state.edge_to[vertex] = -1
        state.next_member[vertex] = -1
    for half in range(len(graph.vertex)):
        vertex = graph.vertex[half]
        state.cluster[half] = vertex
        state.next_half[half] = state.first_half[vertex]
        state.first_half[vertex] = half
        state.border[vertex] += graph.value[half >> 1]
    for edge in range(len(graph.value)):
        state.value[edge] = graph.value[edge]
        state.label[edge] = labels[edge]


@kernel
def _merge_all(
    state: _Clustering, noise: float, seed: Ints, order_start: int, pairs: Pairs, found: int
) -> int:
    """One pass, whose order goes into `pairs.orders` from `order_start` on.

    It adds to the `found` pairs of the earlier passes, and returns how many there are then.
    """
    first_found = found
    for edge in range(len(state.score)):
        _score(state, edge, noise, seed)
        if order_start == 0:  # Pairs of single vertices are the same in every pass.
            found = _record(state, edge, pairs, found)

    kept = 0
    for _ in range(len(state.size) - 1):
        edge = _best_edge(state)
        kept = state.cluster[2 * edge]
        _merge(state, kept, state.cluster[2 * edge + 1])
        half = state.first_half[kept]
        while half >= 0:
            state.edge_to[state.cluster[half ^ 1]] = -1
            _score(state, half >> 1, noise, seed)
            found = _record(state, half >> 1, pairs, found)
            half = state.next_half[half]

    # One cluster is left. Each earlier one is a stretch of its members that begins with its name.
    place = state.edge_to  # which is no longer needed
    vertex = kept
    for at in range(order_start, order_start + len(state.size)):
        pairs.orders[at] = vertex
        place[vertex] = at
        vertex = state.next_member[vertex]
    for pair in range(first_found, found):
        for side in range(2):
            pairs.first[pair, side] = place[pairs.first[pair, side]]
    return found


@small_helper
def _score(state: _Clustering, edge: int, noise: float, seed: Ints) -> None:
    borders = state.border[state.cluster[2 * edge]] + state.border[state.cluster[2 * edge + 1]]
    merged_border = borders - 2 * state.value[edge]
    state.score[edge] = merged_border + noise * random_below(seed, 1024) / 1024


@small_helper
def _best_edge(state: _Clustering) -> int:
    best = 0
    least = np.inf
    for edge in range(len(state.score)):
        if state.score[edge] < least:
            best = edge
            least = state.score[edge]
    return best


@small_helper
def _merge(state: _Clustering, kept: int, added: int) -> None:
    """It leaves `edge_to` set for the union's neighbours, and their edges' scores out of date."""
    state.next_member[state.last_member[kept]] = added
    state.last_member[kept] = state.last_member[added]
    state.size[kept] += state.size[added]

    old_lists = (state.first_half[kept], state.first_half[added])
    state.first_half[kept] = -1
    state.border[kept] = 0
    for first_half in old_lists:
        half = first_half
        while half >= 0:
            following = state.next_half[half]
            neighbour = state.cluster[half ^ 1]
            if neighbour in (kept, added):
                state.score[half >> 1] = np.inf
            elif state.score[half >> 1] < np.inf:
                _attach(state, half, kept, neighbour)
            half = following


@small_helper
def _attach(state: _Clustering, half: int, cluster: int, neighbour: int) -> None:
    """Give the cluster this half-edge, or join its edge to one that leads to the same neighbour."""
    edge = half >> 1
    state.border[cluster] += state.value[edge]
    parallel = state.edge_to[neighbour]
    if parallel >= 0:
        state.value[parallel] += state.value[edge]
        state.label[parallel] ^= state.label[edge]
        state.score[edge] = np.inf
    else:
        state.edge_to[neighbour] = edge
        state.cluster[half] = cluster
        state.next_half[half] = state.first_half[cluster]
        state.first_half[cluster] = half


@small_helper
def _record(state: _Clustering, edge: int, pairs: Pairs, found: int) -> int:
    """Add the clusters at an edge's ends, if they are of use. Returns the number of pairs.

    For now a cluster's `first` is its name.
    """
    if found == len(pairs.label):
        return found
    for side in range(2):
        cluster = state.cluster[2 * edge + side]
        pairs.first[found, side] = cluster
        pairs.size[found, side] = state.size[cluster]
        pairs.border[found, side] = state.border[cluster]
    pairs.between[found] = state.value[edge]
    pairs.label[found] = state.label[edge]

    crossing = pairs.border[found, 0] + pairs.border[found, 1] - state.value[edge]
    has_rest = pairs.size[found, 0] + pairs.size[found, 1] < len(state.size)
    if crossing < _MAX_CROSSING and has_rest:
        return found + 1
    return found
