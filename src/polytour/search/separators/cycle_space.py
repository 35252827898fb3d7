"""The cycle space of a support graph, in which domino-parity cuts are sought.

A set of edges is the border of a set of vertices exactly if it meets every cycle evenly, and it is
enough to try the fundamental cycles of a spanning tree. A term is an edge, or a domino, which
stands for the edges between its halves. Gaussian elimination finds sums of terms that are borders.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Floats, Ints, Ints2
from polytour.runtime.jit import compiled, helper, inlined, kernel, small_helper
from polytour.search.bit_vectors import add_vector, flip_bit, lowest_bit
from polytour.search.clusters import Pairs
from polytour.search.support_graph import SupportGraph

MAX_DOMINOES = 31  # in one cut, as each takes two bits of a word
_MAX_TERMS = 2 * MAX_DOMINOES - 1  # a sum that reaches so many is given up
_MAX_SLACK = 1 - 1e-6  # a sum with more gives no violated cut
_COST_OF_A_TERM = 0.01  # short sums give sparser cuts, which are also harder to escape


class SpanningTree(NamedTuple):
    """A breadth-first tree from vertex 0. Each other edge closes a cycle with it."""

    order: Ints  # the vertices, each after its parent
    up: Ints  # by vertex: its half of the edge to its parent
    cycles: Ints2  # by edge: bits for the cycles that it lies on


class _Basis(NamedTuple):
    """The pivots of an elimination, each at the number of the lowest cycle that it meets.

    A vector holds the cycles that a sum meets, and then the pivots that it is made of. The two
    parts have the same number of words.
    """

    vectors: Ints2  # (cycles, 2 * words); all 0 where there is no pivot
    term: Ints  # by cycle: the term that gave its pivot


def spanning_tree(graph: SupportGraph, labels: Array) -> SpanningTree | None:
    """None if the graph is not connected.

    A tree edge's label becomes the exclusive or of those of the edges whose cycles it lies on. So
    sets of edges that meet the same cycles have labels with the same exclusive or.
    """
    words = (graph.edges - graph.vertices) // 64 + 1
    tree = SpanningTree(
        order=np.zeros(graph.vertices, dtype=np.int64),
        up=np.full(graph.vertices, -1, dtype=np.int64),
        cycles=np.zeros((graph.edges, words), dtype=np.int64),
    )
    return tree if _span(graph, tree, labels) else None


def odd_sums(cycles: Array, slack: Array, order: Array, edges: int) -> Array:
    """Sums of terms that meet every cycle evenly, with an odd number of dominoes and little slack.

    `cycles` and `slack` are by term. The terms below `edges` are edges, and the rest dominoes. They
    are taken in this order. Each row of the result lists a sum's terms up to a -1, the best first.
    """
    order = order[slack[order] < _MAX_SLACK]
    words = cycles.shape[1]
    basis = _Basis(
        vectors=np.zeros((64 * words, 2 * words), dtype=np.int64),
        term=np.zeros(64 * words, dtype=np.int64),
    )
    sums, costs = _eliminate(cycles, slack, order, edges, basis)
    return sums[np.argsort(costs, kind="stable")]


@inlined
def half_of(dominoes: Pairs, domino: int, side: int) -> Ints:
    """The vertices of one half of a domino."""
    first = dominoes.first[domino, side]
    return dominoes.orders[first : first + dominoes.size[domino, side]]


@compiled
def cycles_met(graph: SupportGraph, tree: SpanningTree, dominoes: Pairs) -> Ints2:
    """For each domino, the cycles that have an odd number of edges between its halves."""
    met = np.zeros((len(dominoes.label), tree.cycles.shape[1]), np.int64)
    marked_by = np.zeros(len(tree.up), np.int64)  # 1 more than the last domino that marked it
    for domino in range(len(met)):
        smaller = 1 if dominoes.size[domino, 1] < dominoes.size[domino, 0] else 0
        for vertex in half_of(dominoes, domino, 1 - smaller):
            marked_by[vertex] = domino + 1
        for vertex in half_of(dominoes, domino, smaller):
            for half in graph.around[graph.start[vertex] : graph.start[vertex + 1]]:
                if marked_by[graph.vertex[half ^ 1]] == domino + 1:
                    add_vector(met[domino], tree.cycles[half >> 1])
    return met


@kernel
def _span(graph: SupportGraph, tree: SpanningTree, labels: Ints) -> bool:
    """Fill in the tree, and return whether it reaches every vertex."""
    reached = 1
    cycles = 0
    for at in range(len(tree.order)):
        if at == reached:
            return False
        vertex = tree.order[at]
        for half in graph.around[graph.start[vertex] : graph.start[vertex + 1]]:
            other = graph.vertex[half ^ 1]
            if other != 0 and tree.up[other] < 0:
                tree.order[reached] = other
                tree.up[other] = half ^ 1
                reached += 1
            elif half & 1 and tree.up[vertex] != half:  # Only its odd half counts an edge.
                flip_bit(tree.cycles[half >> 1], cycles)
                cycles += 1
    _fill_tree_edges(graph, tree, labels)
    return True


@helper
def _fill_tree_edges(graph: SupportGraph, tree: SpanningTree, labels: Ints) -> None:
    """A cycle meets each vertex's edges evenly, so the edge to its parent follows from the rest."""
    for at in range(len(tree.order) - 1, 0, -1):
        vertex = tree.order[at]
        edge = tree.up[vertex] >> 1
        labels[edge] = 0
        for half in graph.around[graph.start[vertex] : graph.start[vertex + 1]]:
            other_edge = half >> 1
            if other_edge != edge:
                labels[edge] ^= labels[other_edge]
                add_vector(tree.cycles[edge], tree.cycles[other_edge])


@compiled
def _eliminate(
    cycles: Ints2, slack: Floats, order: Ints, edges: int, basis: _Basis
) -> tuple[Ints2, Floats]:
    """Each term becomes a pivot or completes a sum. Returns the good sums and their costs."""
    words = cycles.shape[1]
    vector = np.empty(2 * words, np.int64)
    sums = np.empty((len(order), _MAX_TERMS + 1), np.int64)
    costs = np.empty(len(order))
    found = 0
    for term in order:
        for word in range(words):
            vector[word] = cycles[term, word]
            vector[words + word] = 0
        cycle = _reduce(vector, basis)
        if cycle >= 0:
            flip_bit(vector, 64 * words + cycle)
            add_vector(basis.vectors[cycle], vector)
            basis.term[cycle] = term
            continue

        size = _list_terms(term, vector, basis, sums[found])
        total_slack = 0.0
        dominoes = 0
        for at in range(size):
            total_slack += slack[sums[found, at]]
            if sums[found, at] >= edges:
                dominoes += 1
        is_short = size < _MAX_TERMS and dominoes <= MAX_DOMINOES
        if is_short and dominoes % 2 == 1 and total_slack < _MAX_SLACK:
            costs[found] = total_slack + _COST_OF_A_TERM * size
            found += 1
    return sums[:found], costs[:found]


@small_helper
def _reduce(vector: Ints, basis: _Basis) -> int:
    """Add pivots until the lowest cycle met has none, and return that cycle; -1 if none is met."""
    for word in range(len(vector) // 2):
        while vector[word]:
            cycle = 64 * word + lowest_bit(vector[word])
            if not basis.vectors[cycle, word]:
                return cycle
            add_vector(vector, basis.vectors[cycle])
    return -1


@small_helper
def _list_terms(term: int, vector: Ints, basis: _Basis, terms: Ints) -> int:
    """List this term and those of the vector's pivots, and then -1. Returns how many fitted."""
    words = len(vector) // 2
    terms[0] = term
    size = 1
    for word in range(words):
        bits = vector[words + word]
        while bits and size < _MAX_TERMS:
            terms[size] = basis.term[64 * word + lowest_bit(bits)]
            size += 1
            bits &= bits - 1
    terms[size] = -1
    return size
