"""Branching candidates for a single tour: sets of cities, pairs of cities and arcs.

A tour crosses the border of a set twice, or at least four times. The sets in the cuts that hold
the bound up are the likeliest to raise it on both sides, and after them the long edges.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.models.handlers.support import Support, set_candidate
from polytour.runtime.array_types import Array
from polytour.runtime.params import Params
from polytour.search.model import BranchingCandidate, fractional
from polytour.search.rows import RowKey


def tour_candidates(
    support: Support, cuts: Sequence[RowKey], costs: ArcCosts, symmetric: bool, params: Params
) -> list[BranchingCandidate]:
    """The kinds take turns. With symmetric weights a pair is an arc, so sets get its turn too."""
    most = params.tour_branchings_per_kind
    lengths = costs.of(support.tails, support.heads)
    arcs = _arcs(support, lengths, most)
    if symmetric:
        sets = _sets(support, cuts, 2 * most, params)
        kinds = [sets[::2], sets[1::2], arcs]
    else:
        kinds = [_sets(support, cuts, most, params), _pairs(support, lengths, most), arcs]

    candidates = []
    for turn in zip_longest(*kinds):
        candidates += [candidate for candidate in turn if candidate is not None]
    return candidates


def _arcs(support: Support, lengths: Array, most: int) -> list[BranchingCandidate]:
    ids = support.ids
    places = _promising(support.values, lengths)[:most]
    return [BranchingCandidate(int(ids[at]), support.values[at]) for at in places]


def _pairs(support: Support, lengths: Array, most: int) -> list[BranchingCandidate]:
    """An arc together with its reverse, which suits weights that are nearly symmetric."""
    edges = np.sort(support.edges, axis=1)
    edge_ids = edges[:, 0] * support.city_count + edges[:, 1]
    _, first_arc, pair_of_arc = np.unique(edge_ids, return_index=True, return_inverse=True)
    sums = np.bincount(pair_of_arc, support.values)
    places = _promising(sums, lengths[first_arc])[:most]
    return [set_candidate(edges[first_arc[at]], sums[at]) for at in places]


def _promising(values: Array, lengths: Array) -> list[int]:
    """The places of the fractional values, the longest and most fractional first."""
    places = fractional(values)
    length_rank = np.argsort(np.argsort(lengths[places]))
    length_factor = 1 + length_rank / max(len(places), 1)  # from 1 for the shortest to almost 2
    fractionality = 0.5 - np.abs(values[places] % 1 - 0.5)
    return places[np.argsort(-fractionality * length_factor)].tolist()


def _sets(
    support: Support, cuts: Sequence[RowKey], most: int, params: Params
) -> list[BranchingCandidate]:
    """The first distinct sets in the domino-parity cuts that are far enough from integral."""
    domino_cuts = [cut for cut in cuts if cut.kind == "dominoes"]
    candidates: list[BranchingCandidate] = []
    seen: set[bytes] = set()
    for members in _sets_within(domino_cuts[: params.tour_branching_cuts]):
        if len(candidates) == most:
            break
        if len(members) <= 2:
            continue
        cities = support.smaller_side(np.sort(members))
        if cities.tobytes() in seen:
            continue
        seen.add(cities.tobytes())
        inside = support.inside(cities)
        if params.min_set_fraction < inside % 1 < 1 - params.min_set_fraction:
            candidates.append(set_candidate(cities, inside))
    return candidates


def _sets_within(domino_cuts: list[RowKey]) -> Iterator[Array]:
    """Each cut's handle, and then its dominoes, whole and in halves."""
    for cut in domino_cuts:
        handle, *halves = cut.sets
        yield handle
        for one, other in zip(halves[::2], halves[1::2], strict=True):
            yield np.concatenate([one, other])
        yield from halves
