"""Puts fixed arcs end to end, by list ranking with pointer jumping.

It takes a pass of NumPy for each doubling of the longest chain, as `verify` loads no compiled code.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import current

_NONE = -1


class Walks(NamedTuple):
    """Each of these has an entry for each arc."""

    tails: Array
    heads: Array
    first: Array  # the row at which its walk begins
    place: Array  # how many arcs come before it there
    is_closed: Array


def walks_of(arcs: Array, rows: int, symmetric: bool) -> Walks:
    """For distinct (f, 2) arcs in ascending order, with no more at any row than a cover has.

    A cycle begins at its least row. Edges are followed from the lesser end of their chain, or
    towards the lesser neighbour round a cycle.
    """
    count = len(arcs)
    if symmetric:
        arcs = np.vstack([arcs, arcs[:, ::-1]])
    tails, heads = np.ascontiguousarray(arcs.T)
    previous = _previous_arcs(tails, heads, rows, symmetric)
    first, place, is_closed = _ranked(previous)
    walks = Walks(tails, heads, tails[first], place, is_closed)
    if not symmetric:
        return walks

    precedence = np.where(is_closed, first, walks.first)
    is_reversed = precedence[count:] < precedence[:count]
    kept = np.arange(count) + count * is_reversed
    return Walks(*(each[kept] for each in walks))


def _previous_arcs(tails: Array, heads: Array, rows: int, symmetric: bool) -> Array:
    """The arc that leads to each, or _NONE. The second half reverse the first if `symmetric`."""
    numbers = np.arange(len(tails))
    if not symmetric:
        entering = np.full(rows, _NONE)
        entering[heads] = numbers
        return entering[tails]
    # Two arcs at most enter a row, and one is the reverse. Counted from 1, the sum gives the other.
    sums = np.zeros(rows, dtype=np.int64)
    np.add.at(sums, heads, numbers + 1)
    reverse = np.roll(numbers, len(numbers) // 2)
    return sums[tails] - (reverse + 1) - 1


def _ranked(previous: Array) -> tuple[Array, Array, Array]:
    """Each arc's first arc and its place, and flags for those on cycles, which are cut open."""
    first, place = _jump_to_firsts(previous)
    is_closed = previous[first] != _NONE
    if is_closed.any():
        on_cycles = np.flatnonzero(is_closed)
        among_those = (is_closed.cumsum() - 1)[previous[on_cycles]]
        among_those[_are_least_of_cycle(among_those)] = _NONE
        own_first, own_place = _jump_to_firsts(among_those)
        first[on_cycles] = on_cycles[own_first]
        place[on_cycles] = own_place
    return first, place, is_closed


def _jump_to_firsts(previous: Array) -> tuple[Array, Array]:
    """Each arc's first arc, and how far back that is. On a cycle both are meaningless."""
    is_first = previous == _NONE
    # One word holds the arc that is reached and the steps to it, so a round reads memory once.
    words = np.where(is_first, np.arange(len(previous)) << 32, (previous << 32) + 1)
    arrived = 0
    while True:
        current().tick()
        further = words.take(words >> 32)
        words &= 0xFFFFFFFF
        words += further
        arrived_before = arrived
        arrived = int(np.count_nonzero(further.astype(np.uint32) == 0))
        if arrived in (arrived_before, len(words)):
            return words >> 32, words & 0xFFFFFFFF


def _are_least_of_cycle(previous: Array) -> Array:
    """Flags, for arcs that are all on cycles."""
    numbers = np.arange(len(previous), dtype=np.int32)
    least = numbers  # of so many arcs back, which double in each round
    while True:
        current().tick()
        lesser = np.minimum(least, least.take(previous))
        if np.array_equal(lesser, least):
            return least == numbers
        least = lesser
        previous = previous.take(previous)
