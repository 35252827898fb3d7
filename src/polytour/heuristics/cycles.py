"""Covers as heuristics hold them: as cycles, and as pairs of half-edges.

City x has the half-edges 2x and 2x + 1. So `half >> 1` is a half-edge's city, and `half ^ 1` is
that city's other half-edge. With directed weights a city is left by the first, which is paired
with an odd one. With symmetric weights any two may be paired, so no cycle has a direction, and no
path ever has to be reversed.
"""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import ArcCosts, arc_cost
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import compiled, small_helper


class Rules(NamedTuple):
    """What a cover must be like. Where cities have sizes, a cycle's length is the sum of those."""

    symmetric: bool
    max_cycles: int
    min_length: int
    keeps_lengths: bool = False  # an exchange must leave cycles of the same lengths as it found


def are_among(arcs: Arcs, few: Arcs, cities: int, symmetric: bool) -> Array:
    """Flags those of the arcs that are among the `few`, as many as a cover has at each city.

    The last city may have more, as it may be a depot.
    """
    if symmetric:
        few = Arcs.joined(few, Arcs(few.heads, few.tails))
    last = cities - 1
    follows_last = np.zeros(cities, dtype=bool)
    follows_last[few.heads[few.tails == last]] = True
    one_head, other_head = np.full((2, cities), -1)
    one_head[few.tails] = few.heads
    left_over = few.only(one_head[few.tails] != few.heads)
    other_head[left_over.tails] = left_over.heads

    is_among = (one_head[arcs.tails] == arcs.heads) | (other_head[arcs.tails] == arcs.heads)
    from_last = np.flatnonzero(arcs.tails == last)
    is_among[from_last] = follows_last[arcs.heads[from_last]]
    return is_among


def mates_of(cover: Cover) -> Array:
    """For each half-edge, the one that it is paired with."""
    tails, heads = cover.arcs()
    mate = np.empty(2 * len(cover.order), dtype=np.int64)
    mate[2 * tails] = 2 * heads + 1
    mate[2 * heads + 1] = 2 * tails
    return mate


def cover_of_mates(mate: Array) -> Cover:
    order, lengths = np.empty((2, len(mate) // 2), dtype=np.int64)
    cycles = _trace(mate, order, lengths)
    return Cover(order, lengths[:cycles])


@small_helper
def pair_cost(costs: ArcCosts, one: int, other: int) -> int:
    """The cost of pairing two half-edges. If the first is odd, the arc enters by it."""
    tail, head = (other, one) if one & 1 else (one, other)
    return arc_cost(costs, tail >> 1, head >> 1)


@small_helper
def entering_halves(city: int, symmetric: bool) -> range:
    """The half-edges by which an arc may enter the city."""
    first = 2 * city if symmetric else 2 * city + 1
    return range(first, 2 * city + 2)


@compiled
def _trace(mate: Ints, order: Ints, lengths: Ints) -> int:
    """Follow each cycle from its first city. Returns how many there are."""
    is_seen = np.zeros(len(order), np.bool_)
    place = 0
    cycles = 0
    for first in range(len(order)):
        if is_seen[first]:
            continue
        start = place
        entered = 2 * first + 1
        while not is_seen[entered >> 1]:
            city = entered >> 1
            is_seen[city] = True
            order[place] = city
            place += 1
            entered = mate[entered ^ 1]
        lengths[cycles] = place - start
        cycles += 1
    return cycles
