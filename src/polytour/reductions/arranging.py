"""Cuts and mends any order of the cities until it obeys the lengths and the fixed arcs.

It pays no heed to weights, but changes as little of the order as it can.
"""

from collections.abc import Iterator

import numpy as np

from polytour.problem.arrays import spans
from polytour.problem.constraints.base import Chains
from polytour.problem.cover import Cover
from polytour.problem.shape import LengthLimits, even_lengths
from polytour.runtime.array_types import Array
from polytour.runtime.run import current

_FIRST, _MIDDLE, _LAST = range(3)  # the parts of a cycle, in order
_FEW_CHAINS = 200  # are placed one by one
_PLACES_IN_CLOSE_TRIES = 2**20  # for chains and cycles, in all the tries that add a single cycle


def in_listed_order(cover: Cover, limits: LengthLimits) -> Cover:
    """If exact lengths were listed, each cycle goes to a place that has its length."""
    if not limits.exactly or len(cover.lengths) != len(limits.exactly):
        return cover
    if np.array_equal(cover.lengths, limits.example):
        return cover
    cycles = np.empty_like(cover.lengths)
    cycles[np.argsort(limits.example, kind="stable")] = np.argsort(cover.lengths, kind="stable")
    lengths = cover.lengths[cycles]
    return Cover(cover.order[spans(cover.starts[cycles], lengths)], lengths)


def arranged(cover: Cover, limits: LengthLimits, chains: Chains, symmetric: bool) -> Cover:
    """Fitting chains into cycles is bin packing, so the answer may still break a constraint."""
    order = cover.order
    lengths = cover.lengths
    if limits.fault(lengths, in_order=False):
        lengths = limits.example
    if not chains:
        return Cover(order, lengths)

    position = np.empty(len(order), dtype=np.int64)
    position[order] = np.arange(len(order))
    groups = _groups(chains)
    for number in _numbers_of_cycles(len(lengths), limits, chains):
        current().tick()
        wanted = lengths if number == len(lengths) else even_lengths(len(order), number)
        packing = _Packing(wanted, limits, chains, may_turn=symmetric and limits.has_depot)
        if packing.takes(groups, position):
            return packing.filled(order, position)
    return Cover(order, lengths)


def _groups(chains: Chains) -> list[Array]:
    """The whole chains first, and the longest. If they are many, those alike go together."""
    rank = -chains.lengths - len(chains.cities) * chains.is_whole
    if len(chains) <= _FEW_CHAINS:
        return list(np.argsort(rank, kind="stable")[:, None])
    rank = 4 * rank - 2 * chains.is_first - chains.is_last
    ranked = np.argsort(rank, kind="stable")
    return np.split(ranked, 1 + np.flatnonzero(np.diff(rank[ranked])))


def _numbers_of_cycles(present: int, limits: LengthLimits, chains: Chains) -> Iterator[int]:
    """To try in turn. Where each try takes long, they lie ever further apart."""
    most = min(limits.most, present + len(chains))
    # So many chains have at least each length, and a cycle holds only so many of those.
    at_least = np.bincount(chains.lengths)[:0:-1].cumsum()[::-1]
    per_cycle = limits.max_length // np.arange(1, len(at_least) + 1)
    needed = int(np.ceil(at_least / per_cycle).max())

    number = max(present, needed)
    step = 1
    places = 0
    while number < most:
        yield number
        places += number + len(chains)
        if places > _PLACES_IN_CLOSE_TRIES:
            step = max(2 * step, number // 16)
        number += step
    yield most


class _Packing:
    """First fit, starting from the cycle in which the order has the chain."""

    def __init__(
        self, wanted: Array, limits: LengthLimits, chains: Chains, *, may_turn: bool
    ) -> None:
        self._wanted = wanted
        self._limits = limits
        self._chains = chains
        self._may_turn = may_turn
        # These have an entry for each chain.
        self._cycle = np.empty(len(chains), dtype=np.int64)
        self._is_turned = np.zeros(len(chains), dtype=bool)
        # These have one for each cycle.
        self._capacity = wanted.copy()
        if not limits.exactly:
            self._capacity[:] = limits.max_length
        self._chained = np.zeros_like(wanted)  # cities
        self._lengths = np.zeros_like(wanted)
        self._has_first, self._has_last = np.zeros((2, len(wanted)), dtype=bool)

    def takes(self, groups: list[Array], position: Array) -> bool:
        """Whether all the chains fit, and leave the right room for the other cities."""
        cycle_at = np.repeat(np.arange(len(self._wanted)), self._wanted)
        homes = cycle_at[position[self._chains.firsts]]
        are_placed = all(self._place(group, homes[group]) for group in groups)
        return are_placed and self._share_out(len(position))

    def filled(self, order: Array, position: Array) -> Cover:
        """Sorts the chains and the free cities by cycle, by their part of it, and by place."""
        count = len(order)
        chains = self._chains.turned(self._is_turned)
        is_free = np.ones(count, dtype=bool)
        is_free[position[chains.cities]] = False
        free_places = np.flatnonzero(is_free)
        free_cycles = np.repeat(np.arange(len(self._lengths)), self._lengths - self._chained)
        parts = np.select([chains.is_first, chains.is_last], [_FIRST, _LAST], _MIDDLE)
        chain_places = position[chains.firsts]
        keys = np.append(
            (3 * free_cycles + _MIDDLE) * count + free_places,
            (3 * self._cycle + parts) * count + chain_places,
        )
        places = np.sort(keys) % count

        # What begins at each place is a span of the order, followed by the chains' cities.
        starts = np.arange(count)
        starts[chain_places] = count + chains.starts
        sizes = np.ones(count, dtype=np.int64)
        sizes[chain_places] = chains.lengths
        cities = np.append(order, chains.cities)
        return Cover(cities[spans(starts[places], sizes[places])], self._lengths)

    def _place(self, group: Array, homes: Array) -> bool:
        """The chains of a group have one length, and begin or end their cycles alike."""
        size = int(self._chains.lengths[group[0]])
        is_first = bool(self._chains.is_first[group[0]])
        is_last = bool(self._chains.is_last[group[0]])
        room = self._room(size, is_first, is_last)
        if room.sum() < len(group):
            return False
        by_home = np.argsort(homes)
        group = group[by_home]
        cycles, earlier = _probed(homes[by_home], room)
        self._cycle[group] = cycles
        np.add.at(self._chained, cycles, size)

        if is_first and is_last:
            self._has_first[cycles] = True
            self._has_last[cycles] = True
            self._capacity[cycles] = size
        elif is_first or is_last:
            has_own, has_other = self._ends_taken(is_first)
            is_turned = has_own[cycles] | (earlier > 0)
            self._is_turned[group] = is_turned
            has_own[cycles] = True
            has_other[cycles[is_turned]] = True
        return True

    def _room(self, size: int, is_first: bool, is_last: bool) -> Array:
        """For how many more such chains each cycle has room."""
        room = (self._capacity - self._chained) // size
        if is_first and is_last:
            is_open = ~(self._has_first | self._has_last)
            if self._limits.exactly:
                is_open &= self._capacity == size
            return np.minimum(room, is_open)
        if is_first or is_last:
            has_own, has_other = self._ends_taken(is_first)
            free_ends = 1 - has_own
            if self._may_turn:
                free_ends += ~has_other
            return np.minimum(room, free_ends)
        return room

    def _ends_taken(self, is_first: bool) -> tuple[Array, Array]:
        """Flags by cycle, for the end that such a chain takes and for the other."""
        if is_first:
            return self._has_first, self._has_last
        return self._has_last, self._has_first

    def _share_out(self, cities: int) -> bool:
        """The others bring each cycle to its least length, to the one wanted, and to its most."""
        lengths = np.maximum(self._chained, np.minimum(self._limits.min_length, self._capacity))
        for targets in self._wanted, self._capacity:
            spare = max(cities - lengths.sum(), 0)
            room = np.maximum(np.minimum(targets, self._capacity) - lengths, 0)
            lengths += np.diff(np.minimum(room.cumsum(), spare), prepend=0)
        self._lengths = lengths
        return bool(lengths.sum() == cities)


def _probed(homes: Array, room: Array) -> tuple[Array, Array]:
    """Linear probing from ascending homes: each one's cycle, and how many get there before it."""
    ends = room.cumsum()
    starts = ends - room
    numbers = np.arange(len(homes))
    delays = np.maximum.accumulate(starts[homes] - numbers)
    # Those that run past the last slot take the first ones, and push the others along.
    overflow = max(delays[-1] + len(homes) - ends[-1], 0)
    slots = (np.maximum(delays, overflow) + numbers) % ends[-1]
    cycles = np.searchsorted(ends, slots, side="right")
    return cycles, slots - starts[cycles]
