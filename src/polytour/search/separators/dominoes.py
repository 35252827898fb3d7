"""Separation of domino-parity cuts (Letchford), which include blossoms and combs, for one tour.

A domino is two disjoint sets A and B that leave some city out. A tour has at least three edges
that run between A, B and the rest. Take an odd number p of dominoes and any set H, the handle. Let
F be the edges that an odd number of these hold: the border of H, and each domino's edges between
A and B. The dominoes' edges and F then add up to an even number, and so to at least 3p + 1.

The cut's slack is x(F), plus what each domino has beyond three, less 1. Modulo 2, F and the edges
between the halves must make a border, which is to say that they meet every cycle evenly. Gaussian
elimination, the cheapest first, finds such sums.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.runtime.array_types import Array, Floats, Ints, Ints2
from polytour.runtime.jit import bit_count, compiled, helper, inlined, kernel
from polytour.runtime.run import Run
from polytour.search.clusters import Pairs, neighbouring_clusters
from polytour.search.rows import INFINITY, RowKey, Rows, members_of
from polytour.search.support_graph import SupportGraph

_PASSES = 8  # of clustering
_ELIMINATIONS, _SUMS_PER_ELIMINATION = 2, 150
_NOISE = 0.02  # on the order of the terms, so that each elimination finds other sums
# Short sums of small dominoes give sparser cuts, which are also harder to escape.
_COST_OF_A_TERM, _COST_OF_DOUBLE_SIZE = 0.01, 0.005
_MIN_VIOLATION = 0.02
_MIN_CUTS, _VERTICES_PER_CUT = 15, 10  # in one round
_MAX_VERTICES = 3000  # beyond which the elimination takes too long
# A vertex's place in a cut is one word: bit 0 for the handle, then two bits for each domino.
_MAX_DOMINOES = 31
_FIRST_HALVES = 0x2AAAAAAAAAAAAAAA
_ZERO = 1e-6


class _Tree(NamedTuple):
    """A spanning tree. Each other edge closes a cycle with it."""

    order: Ints  # the vertices, each after its parent
    up: Ints  # by vertex: its half of the edge to its parent
    cycles: Ints2  # by edge: bits for the cycles that it lies on


def domino_cuts(graph: SupportGraph, run: Run) -> list[RowKey]:
    """The most efficacious cuts that are found, for a point that violates no subtour cut."""
    seed, rng = np.array([run.steps % 2**31]), np.random.default_rng(run.steps)
    vertices, edges = len(graph.start) - 1, len(graph.value)
    if not 6 <= vertices <= min(edges, _MAX_VERTICES):
        return []
    order, up = np.zeros((2, vertices), dtype=np.int64)
    tree = _Tree(order, up, np.zeros((edges, (edges - vertices) // 64 + 1), dtype=np.int64))
    labels = rng.integers(2**63, size=edges)
    if not _span(graph, tree, labels):
        return []
    dominoes, excess = _distinct(neighbouring_clusters(graph, labels, _PASSES, seed, run))

    # The terms of a sum are numbered with the edges first, and then the dominoes.
    cycles = np.vstack([tree.cycles, _cycles_met(graph, tree, dominoes)])
    slack, sums = np.append(graph.value, excess), []
    rank = np.append(
        graph.value, excess + _COST_OF_DOUBLE_SIZE * np.log2(dominoes.size.sum(axis=1))
    )
    for _ in range(_ELIMINATIONS):
        terms = np.argsort(rank + _NOISE * rng.random(len(slack)))
        found, cost = _odd_sums(cycles, slack, terms[slack[terms] < 1 - _ZERO], edges)
        sums.append(found[np.argsort(cost, kind="stable")[:_SUMS_PER_ELIMINATION]])

    places, violation, squares, marks = _realise(graph, tree, dominoes, np.vstack(sums), labels)
    run.spend(30_000 + 20 * _ELIMINATIONS * cycles.size + 2 * len(places) * edges)
    cuts = np.unique(marks, return_index=True)[1]
    cuts = cuts[violation[cuts] > _MIN_VIOLATION]
    cuts = cuts[np.argsort(-violation[cuts] / np.sqrt(squares[cuts]), kind="stable")]
    return _keys(places[cuts[: _MIN_CUTS + vertices // _VERTICES_PER_CUT]])


def domino_rows(keys: list[RowKey], tails: Array, heads: Array, count: int) -> Rows:
    """The cuts on these arcs."""
    sets = np.array([len(key.packed) for key in keys])
    entries = _written(*members_of(keys), sets, tails, heads, count)
    matrix = sparse.csr_array(entries, (len(keys), len(tails)))
    return Rows(keys, matrix, 3 * (sets // 2) + 1, np.full(len(keys), INFINITY))


def _distinct(pairs: Pairs) -> tuple[Pairs, Array]:
    """Of the dominoes that meet the same cycles, the best. Also returns what each has beyond 3."""
    excess = np.maximum(pairs.border[:, 0] + pairs.border[:, 1] - pairs.between - 3, 0)
    order = np.argsort(excess + _ZERO * (pairs.size[:, 0] + pairs.size[:, 1]))
    best = order[np.unique(pairs.label[order], return_index=True)[1]]
    return pairs.only(best), excess[best]


def _keys(places: Array) -> list[RowKey]:
    """Each has the handle, and then the two halves of each domino."""
    members, ends = _listed(places)
    packed, counts = members.tobytes(), 1 + np.count_nonzero(np.diff(ends[:, 1:]), axis=1)
    return [
        RowKey("dominoes", tuple(packed[start:end] for start, end in pairwise(row[: sets + 1])))
        for row, sets in zip((members.itemsize * ends).tolist(), counts.tolist(), strict=True)
    ]


@helper
def _coefficient(one: int, other: int) -> int:
    """That of an edge, from the places of its ends."""
    differing = one ^ other
    crossed = bit_count((differing | differing >> 1) & _FIRST_HALVES)
    between_halves = bit_count(differing & differing >> 1 & _FIRST_HALVES)
    return crossed + ((between_halves ^ differing) & 1)


@helper
def _add(bits: Ints, other: Ints) -> None:
    for word in range(len(bits)):
        bits[word] ^= other[word]


@helper
def _lowest(word: int) -> int:
    return bit_count((word & -word) - 1)


@kernel
def _span(graph: SupportGraph, tree: _Tree, labels: Ints) -> bool:
    """Fill in a breadth-first tree, and return whether it reaches every vertex.

    A tree edge's label becomes the exclusive or of those of the edges whose cycles it lies on.
    """
    order, up, reached, closed = tree.order, tree.up, 1, 0
    for vertex in range(len(up)):
        up[vertex] = -1
    for at in range(len(order)):
        if at == reached:
            return False
        for half in graph.around[graph.start[order[at]] : graph.start[order[at] + 1]]:
            other = graph.vertex[half ^ 1]
            if other and up[other] < 0:
                order[reached], up[other], reached = other, half ^ 1, reached + 1
            elif half & 1 and up[order[at]] != half:
                tree.cycles[half >> 1, closed >> 6], closed = (
                    np.int64(1) << (closed & 63),
                    closed + 1,
                )
    for at in range(len(order) - 1, 0, -1):
        edge = up[order[at]] >> 1
        labels[edge] = 0
        for half in graph.around[graph.start[order[at]] : graph.start[order[at] + 1]]:
            if half >> 1 != edge:
                labels[edge] ^= labels[half >> 1]
                _add(tree.cycles[edge], tree.cycles[half >> 1])
    return True


@inlined
def _half(dominoes: Pairs, domino: int, side: int) -> Ints:
    first = dominoes.first[domino, side]
    return dominoes.orders[first : first + dominoes.size[domino, side]]


@compiled
def _cycles_met(graph: SupportGraph, tree: _Tree, dominoes: Pairs) -> Ints2:
    """For each domino, the cycles that have an odd number of edges between its halves."""
    met = np.zeros((len(dominoes.label), tree.cycles.shape[1]), np.int64)
    marked_by = np.zeros(len(tree.up), np.int64)
    for domino in range(len(met)):
        smaller = int(dominoes.size[domino, 1] < dominoes.size[domino, 0])
        for vertex in _half(dominoes, domino, 1 - smaller):
            marked_by[vertex] = domino + 1
        for vertex in _half(dominoes, domino, smaller):
            for half in graph.around[graph.start[vertex] : graph.start[vertex + 1]]:
                if marked_by[graph.vertex[half ^ 1]] == domino + 1:
                    _add(met[domino], tree.cycles[half >> 1])
    return met


@compiled
def _odd_sums(cycles: Ints2, slack: Floats, order: Ints, edges: int) -> tuple[Ints2, Floats]:
    """Sums of terms that meet every cycle evenly, with an odd number of dominoes and little slack.

    The terms below `edges` are edges, and the rest dominoes. Each sum ends with -1.
    """
    words = cycles.shape[1]
    # A vector holds the cycles that a sum meets, and then the pivots that it is made of.
    pivots, term_of = np.zeros((64 * words, 2 * words), np.int64), np.zeros(64 * words, np.int64)
    vector, found = np.empty(2 * words, np.int64), 0
    sums, costs = np.empty((len(order), 2 * _MAX_DOMINOES), np.int64), np.empty(len(order))
    for term in order:
        for word in range(words):
            vector[word], vector[words + word] = cycles[term, word], 0
        word = bit = 0
        while word < words:
            if not vector[word]:
                word += 1
                continue
            bit = 64 * word + _lowest(vector[word])
            if not pivots[bit, word]:
                break
            _add(vector, pivots[bit])
        if word < words:
            vector[words + word] ^= np.int64(1) << (bit & 63)
            term_of[bit] = term
            _add(pivots[bit], vector)
            continue
        sums[found, 0], size, total, dominoes = term, 1, slack[term], int(term >= edges)
        for word in range(words):
            bits = vector[words + word]
            while bits and size < sums.shape[1] - 1:
                other = sums[found, size] = term_of[64 * word + _lowest(bits)]
                size, total, dominoes = size + 1, total + slack[other], dominoes + (other >= edges)
                bits &= bits - 1
        sums[found, size], costs[found] = -1, total + _COST_OF_A_TERM * size
        is_short = size < sums.shape[1] - 1 and dominoes <= _MAX_DOMINOES
        found += is_short and dominoes & 1 and total < 1 - _ZERO
    return sums[:found], costs[:found]


@compiled
def _realise(
    graph: SupportGraph, tree: _Tree, dominoes: Pairs, sums: Ints2, labels: Ints
) -> tuple[Ints2, Floats, Ints, Ints]:
    """For each sum: the vertices' places, the violation, the edges in the cut, and a hash of it."""
    count, vertices, edges = len(sums), len(tree.up), len(graph.value)
    places, violation = np.zeros((count, vertices), np.int64), np.zeros(count)
    size, mark = np.zeros(count, np.int64), np.zeros(count, np.int64)
    in_sum = np.zeros(edges, np.int64)  # by edge: 1 more than the last sum that held it
    for cut in range(count):
        place, used = places[cut], 0
        for term in sums[cut]:
            if term < 0:
                break
            if term < edges:
                in_sum[term] = cut + 1
                continue
            for side in range(2):
                for vertex in _half(dominoes, term - edges, side):
                    place[vertex] |= 2 << 2 * used + side
            used += 1
        for vertex in tree.order[1:]:  # the handle's border is what is left of the sum
            parent = place[graph.vertex[tree.up[vertex] ^ 1]]
            differing = place[vertex] ^ parent
            between_halves = bit_count(differing & differing >> 1 & _FIRST_HALVES)
            place[vertex] |= (
                parent ^ between_halves ^ (in_sum[tree.up[vertex] >> 1] == cut + 1)
            ) & 1
        violation[cut] = 3 * used + 1
        for edge in range(edges):
            factor = _coefficient(place[graph.vertex[2 * edge]], place[graph.vertex[2 * edge + 1]])
            violation[cut] -= factor * graph.value[edge]
            size[cut] += factor * factor
            mark[cut] += factor * labels[edge]
    return places, violation, size, mark


@compiled
def _listed(places: Ints2) -> tuple[Ints, Ints2]:
    """The cities of all the cuts' sets, one set after another, and where each of those begins."""
    cuts, count = places.shape
    ends, total = np.zeros((cuts, 2 * _MAX_DOMINOES + 2), np.int64), 0
    for cut in range(cuts):
        for city in range(count):
            total += bit_count(places[cut, city])
    members, total = np.empty(total, np.int64), 0
    for cut in range(cuts):
        used = 1
        for city in range(count):
            used |= places[cut, city]
        for bit in range(ends.shape[1]):
            ends[cut, bit] = total
            for city in range(count if used >> bit & 1 else 0):
                if places[cut, city] >> bit & 1:
                    members[total], total = city, total + 1
    return members, ends


@compiled
def _written(
    members: Ints, sizes: Ints, sets: Ints, tails: Ints, heads: Ints, count: int
) -> tuple[Ints, Ints, Ints]:
    """The factors, columns and starts of compressed rows. Each cut has so many `sets`."""
    places, start = np.zeros((len(sets), count), np.int64), np.zeros(len(sets) + 1, np.int64)
    member = listed = 0
    for cut in range(len(sets)):
        place, entries = places[cut], 0
        for bit in range(sets[cut]):
            for city in members[member : member + sizes[listed]]:
                place[city] |= 1 << bit
            member, listed = member + sizes[listed], listed + 1
        for column in range(len(tails)):
            entries += place[np.uint64(tails[column])] != place[np.uint64(heads[column])]
        start[cut + 1] = start[cut] + entries
    factors, columns, entry = np.empty(start[-1], np.int64), np.empty(start[-1], np.int64), 0
    for place in places:
        for column in range(len(tails)):
            one, other = place[np.uint64(tails[column])], place[np.uint64(heads[column])]
            if one != other:
                factors[entry], columns[entry], entry = _coefficient(one, other), column, entry + 1
    return factors, columns, start
