"""Separation of domino-parity cuts (Letchford), which include blossoms and combs, for one tour.

A domino is two disjoint sets A and B that leave some city out. A tour has at least three edges
that run between A, B and the rest. Take an odd number p of dominoes and any set H, the handle. Let
F be the edges that an odd number of these hold: the border of H, and each domino's edges between
A and B. The dominoes' edges and F then add up to an even number, and so to at least 3p + 1.

The cut's slack is x(F), plus what each domino has beyond three, less 1. Modulo 2, F and the edges
between the halves must make a border, which is to say that they meet every cycle evenly. Gaussian
elimination, the cheapest first, finds such sums.

A cut is held as one word for each vertex, its place. Bit 0 says whether it is in the handle, and
then come two bits for each domino, one for each half.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.runtime.array_types import Array, Floats, Ints, Ints2
from polytour.runtime.jit import bit_count, compiled, helper, kernel, small_helper
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search.clusters import Pairs, neighbouring_clusters
from polytour.search.rows import INFINITY, RowKey, Rows, members_of
from polytour.search.separators.cycle_space import (
    MAX_DOMINOES,
    SpanningTree,
    cycles_met,
    half_of,
    odd_sums,
    spanning_tree,
)
from polytour.search.support_graph import SupportGraph

_MIN_VERTICES = 6  # of the smallest comb
_NOISE = 0.02  # on the order of the terms, so that each elimination finds other sums
_COST_OF_DOUBLE_SIZE = 0.005  # small dominoes give sparser cuts, which are also harder to escape
_MIN_VIOLATION = 0.02
_MAX_SETS = 1 + 2 * MAX_DOMINOES  # of one cut
_FIRST_HALVES = 0x2AAAAAAAAAAAAAAA  # the bits of a place that stand for the first halves
_ZERO = 1e-6


class _Cuts(NamedTuple):
    places: Ints2  # (cuts, vertices)
    violation: Floats
    squared_norm: Ints  # of its coefficients on the support graph
    digest: Ints  # a hash of those


def domino_cuts(graph: SupportGraph, run: Run) -> list[RowKey]:
    """The most efficacious cuts that are found, for a point that violates no subtour cut."""
    params = run.params
    if not _MIN_VERTICES <= graph.vertices <= min(graph.edges, params.max_domino_vertices):
        return []
    seed = np.array([run.steps % 2**31])
    rng = np.random.default_rng(run.steps)
    labels = rng.integers(2**63, size=graph.edges)
    tree = spanning_tree(graph, labels)
    if tree is None:
        return []

    passes = params.domino_clustering_passes
    dominoes, excess = _distinct(neighbouring_clusters(graph, labels, passes, seed, run))
    # The terms of a sum are numbered with the edges first, and then the dominoes.
    cycles = np.vstack([tree.cycles, cycles_met(graph, tree, dominoes)])
    slack = np.append(graph.value, excess)
    size_cost = _COST_OF_DOUBLE_SIZE * np.log2(dominoes.size.sum(axis=1))
    rank = np.append(graph.value, excess + size_cost)
    sums = []
    for _ in range(params.domino_eliminations):
        order = np.argsort(rank + _NOISE * rng.random(len(rank)))
        found = odd_sums(cycles, slack, order, graph.edges)
        sums.append(found[: params.domino_sums_per_elimination])

    cuts = _cuts_of(graph, tree, dominoes, np.vstack(sums), labels)
    elimination_steps = 20 * params.domino_eliminations * cycles.size
    run.spend(30_000 + elimination_steps + 2 * len(cuts.places) * graph.edges)
    return _keys(cuts.places[_most_efficacious(cuts, graph.vertices, params)])


def domino_rows(keys: list[RowKey], tails: Array, heads: Array, count: int) -> Rows:
    """The cuts on these arcs, among `count` cities."""
    sets = np.array([len(key.packed) for key in keys])
    members, sizes = members_of(keys)
    places = np.zeros((len(keys), count), dtype=np.int64)
    _fill_places(members, sizes, sets, places)
    entries = _compressed_rows(places, tails, heads)
    matrix = sparse.csr_array(entries, (len(keys), len(tails)))
    dominoes = sets // 2
    return Rows(keys, matrix, lower=3 * dominoes + 1, upper=np.full(len(keys), INFINITY))


def _distinct(pairs: Pairs) -> tuple[Pairs, Array]:
    """Of the dominoes that meet the same cycles, the best. Also returns what each has beyond 3."""
    crossing = pairs.border[:, 0] + pairs.border[:, 1] - pairs.between
    excess = np.maximum(crossing - 3, 0)
    size = pairs.size[:, 0] + pairs.size[:, 1]
    order = np.argsort(excess + _ZERO * size)
    _, first_of_label = np.unique(pairs.label[order], return_index=True)
    best = order[first_of_label]
    return pairs.only(best), excess[best]


def _cuts_of(
    graph: SupportGraph, tree: SpanningTree, dominoes: Pairs, sums: Array, labels: Array
) -> _Cuts:
    """The cut that each sum stands for."""
    count = len(sums)
    cuts = _Cuts(
        places=np.zeros((count, graph.vertices), dtype=np.int64),
        violation=np.zeros(count),
        squared_norm=np.zeros(count, dtype=np.int64),
        digest=np.zeros(count, dtype=np.int64),
    )
    last_sum = np.full(graph.edges, -1, dtype=np.int64)
    _fill_cuts(graph, tree, dominoes, sums, labels, last_sum, cuts)
    return cuts


def _most_efficacious(cuts: _Cuts, vertices: int, params: Params) -> Array:
    """The numbers of a few distinct violated cuts, the best first."""
    _, distinct = np.unique(cuts.digest, return_index=True)
    violated = distinct[cuts.violation[distinct] > _MIN_VIOLATION]
    efficacy = cuts.violation[violated] / np.sqrt(cuts.squared_norm[violated])
    most = params.domino_cuts_per_round + vertices // params.vertices_per_domino_cut
    return violated[np.argsort(-efficacy, kind="stable")[:most]]


def _keys(places: Array) -> list[RowKey]:
    """Each has the handle, and then the two halves of each domino."""
    members, starts = _listed(places)
    packed = members.tobytes()
    byte_starts = (members.itemsize * starts).tolist()
    halves = np.count_nonzero(np.diff(starts[:, 1:]), axis=1).tolist()
    keys = []
    for own_starts, own_halves in zip(byte_starts, halves, strict=True):
        sets = 1 + own_halves
        spans = pairwise(own_starts[: sets + 1])
        keys.append(RowKey("dominoes", tuple(packed[start:end] for start, end in spans)))
    return keys


@helper
def _between_halves(differing: int) -> int:
    """Of how many dominoes an edge joins the halves, from the bits in which its ends differ."""
    return bit_count(differing & (differing >> 1) & _FIRST_HALVES)


@helper
def _coefficient(one: int, other: int) -> int:
    """That of an edge, from the places of its ends."""
    differing = one ^ other
    crossed = bit_count((differing | (differing >> 1)) & _FIRST_HALVES)
    times_in_f = (_between_halves(differing) ^ differing) & 1
    return crossed + times_in_f


@kernel
def _fill_cuts(
    graph: SupportGraph,
    tree: SpanningTree,
    dominoes: Pairs,
    sums: Ints2,
    labels: Ints,
    last_sum: Ints,
    cuts: _Cuts,
) -> None:
    """`cuts` starts as zeros. `last_sum` keeps, for each edge, the last sum that held it."""
    edges = len(graph.value)
    for cut in range(len(sums)):
        place = cuts.places[cut]
        used = 0  # dominoes
        for term in sums[cut]:
            if term < 0:
                break
            if term < edges:
                last_sum[term] = cut
                continue
            for side in range(2):
                bit = 1 + 2 * used + side
                for vertex in half_of(dominoes, term - edges, side):
                    place[vertex] |= 1 << bit
            used += 1
        _place_handle(graph, tree, last_sum, cut, place)
        _measure(graph, labels, 3 * used + 1, cut, cuts)


@small_helper
def _place_handle(
    graph: SupportGraph, tree: SpanningTree, last_sum: Ints, cut: int, place: Ints
) -> None:
    """The sum's terms make the handle's border, so each vertex's side follows from its parent's."""
    for vertex in tree.order[1:]:
        half = tree.up[vertex]
        parent_place = place[graph.vertex[half ^ 1]]
        terms = _between_halves(place[vertex] ^ parent_place)  # that hold the edge to the parent
        if last_sum[half >> 1] == cut:
            terms += 1
        place[vertex] |= (parent_place ^ terms) & 1


@small_helper
def _measure(graph: SupportGraph, labels: Ints, right_side: int, cut: int, cuts: _Cuts) -> None:
    """Fill in the figures of a cut whose places are known."""
    place = cuts.places[cut]
    violation = float(right_side)
    squared_norm = 0
    digest = 0
    for edge in range(len(graph.value)):
        one = place[graph.vertex[2 * edge]]
        other = place[graph.vertex[2 * edge + 1]]
        factor = _coefficient(one, other)
        violation -= factor * graph.value[edge]
        squared_norm += factor * factor
        digest += factor * labels[edge]
    cuts.violation[cut] = violation
    cuts.squared_norm[cut] = squared_norm
    cuts.digest[cut] = digest


@compiled
def _listed(places: Ints2) -> tuple[Ints, Ints2]:
    """The cities of all the cuts' sets, one set after another, and where each of those begins.

    Each cut has a start for every bit of a word, so the last one is where its sets end.
    """
    cuts, cities = places.shape
    total = 0
    for cut in range(cuts):
        for city in range(cities):
            total += bit_count(places[cut, city])
    members = np.empty(total, np.int64)
    starts = np.zeros((cuts, _MAX_SETS + 1), np.int64)

    listed = 0
    for cut in range(cuts):
        used_bits = 0
        for city in range(cities):
            used_bits |= places[cut, city]
        for bit in range(_MAX_SETS + 1):
            starts[cut, bit] = listed
            if not (used_bits >> bit) & 1:
                continue
            for city in range(cities):
                if (places[cut, city] >> bit) & 1:
                    members[listed] = city
                    listed += 1
    return members, starts


@kernel
def _fill_places(members: Ints, sizes: Ints, sets: Ints, places: Ints2) -> None:
    """The inverse of `_listed`. Each cut has so many `sets`, and each set one of the `sizes`."""
    first_member = 0
    next_set = 0
    for cut in range(len(sets)):
        for bit in range(sets[cut]):
            size = sizes[next_set]
            for city in members[first_member : first_member + size]:
                places[cut, city] |= 1 << bit
            first_member += size
            next_set += 1


@compiled
def _compressed_rows(places: Ints2, tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints]:
    """The factors, columns and starts of the cuts' rows on these arcs.

    The indices are made unsigned, which spares the test for negative ones.
    """
    start = np.zeros(len(places) + 1, np.int64)
    for cut in range(len(places)):
        place = places[cut]
        entries = 0
        for column in range(len(tails)):
            if place[np.uint64(tails[column])] != place[np.uint64(heads[column])]:
                entries += 1
        start[cut + 1] = start[cut] + entries

    factors = np.empty(start[-1], np.int64)
    columns = np.empty(start[-1], np.int64)
    entry = 0
    for place in places:
        for column in range(len(tails)):
            one = place[np.uint64(tails[column])]
            other = place[np.uint64(heads[column])]
            if one != other:
                factors[entry] = _coefficient(one, other)
                columns[entry] = column
                entry += 1
    return factors, columns, start
