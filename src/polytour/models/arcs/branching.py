"""Branching candidates for a single tour: sets of cities, pairs of cities and arcs.

A tour crosses the border of a set twice, or at least four times. The sets in the cuts that hold
the bound up are the likeliest to raise it on both sides, and after them the long edges.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.models.arcs.subtours import Support
from polytour.runtime.array_types import Array
from polytour.search.model import BranchingCandidate, fractional
from polytour.search.rows import RowKey

_OF_EACH_KIND = 40
_MAX_CUTS = 60  # whose sets are looked at
_MIN_FRACTION = 0.25  # by which a set's value must differ from a whole number


def tour_candidates(
    support: Support, cuts: Sequence[RowKey], costs: ArcCosts, symmetric: bool
) -> list[BranchingCandidate]:
    """The kinds take turns."""
    count = len(support.roots)
    ids, lengths = support.tails * count + support.heads, costs.of(support.tails, support.heads)
    arcs = (
        BranchingCandidate(int(ids[at]), support.values[at])
        for at in _promising(support.values, lengths)
    )
    sets = _sets(support, cuts)
    kinds = [sets, sets, arcs] if symmetric else [sets, _pairs(support, lengths), arcs]
    in_turn = chain.from_iterable(zip_longest(*(islice(kind, _OF_EACH_KIND) for kind in kinds)))
    return [candidate for candidate in in_turn if candidate]


def _promising(values: Array, lengths: Array) -> list[int]:
    """The places of the fractional values, the longest and most fractional first."""
    which = fractional(values)
    rank = 1 + np.argsort(np.argsort(lengths[which])) / max(len(which), 1)
    return which[np.argsort((np.abs(values[which] % 1 - 0.5) - 0.5) * rank)].tolist()


def _pairs(support: Support, lengths: Array) -> Iterator[BranchingCandidate]:
    """An arc together with its reverse, which suits weights that are nearly symmetric."""
    count, edges = len(support.roots), np.sort(support.edges, axis=1)
    _, first, which = np.unique(edges @ [count, 1], return_index=True, return_inverse=True)
    sums = np.bincount(which, support.values)
    for at in _promising(sums, lengths[first]):
        yield BranchingCandidate(RowKey.of("inside", edges[first[at]]), -sums[at])


def _sets(support: Support, cuts: Sequence[RowKey]) -> Iterator[BranchingCandidate]:
    """The handles of domino-parity cuts, and their dominoes, whole and in halves."""
    seen = set[RowKey]()
    for cut in [cut for cut in cuts if cut.kind == "dominoes"][:_MAX_CUTS]:
        handle, *halves = cut.sets
        wholes = map(np.concatenate, zip(halves[::2], halves[1::2], strict=True))
        for cities in filter(lambda each: len(each) > 2, chain([handle], wholes, halves)):
            key = RowKey.of("inside", support.smaller_side(np.sort(cities)))
            if (
                key not in seen
                and _MIN_FRACTION < (inside := support.inside(key.sets[0])) % 1 < 1 - _MIN_FRACTION
            ):
                yield BranchingCandidate(key, -inside)
            seen.add(key)
