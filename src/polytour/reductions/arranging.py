"""Cuts and mends any order of the cities until it obeys the lengths and the fixed arcs.

It pays no heed to weights, but changes as little of the order as it can.
"""

import numpy as np

from polytour.problem.constraints.base import Chain
from polytour.problem.cover import Cover
from polytour.problem.shape import LengthLimits, even_lengths
from polytour.runtime.array_types import Array

_FIRST, _MIDDLE, _LAST = range(3)  # the parts of a cycle, in order


def in_listed_order(cover: Cover, limits: LengthLimits) -> Cover:
    """If exact lengths were listed, each cycle goes to a place that has its length."""
    if not limits.exactly or len(cover.lengths) != len(limits.exactly):
        return cover
    by_length = sorted(cover.cycles(), key=len)
    ranks = np.argsort(np.argsort(limits.exactly, kind="stable"))
    return Cover.of([by_length[rank] for rank in ranks])


def arranged(cover: Cover, limits: LengthLimits, chains: list[Chain], symmetric: bool) -> Cover:
    """Fitting chains into cycles is bin packing, so the answer may still break a constraint."""
    order = cover.order
    lengths = cover.lengths.tolist()
    if limits.fault(lengths, in_order=False):
        lengths = limits.example
    if not chains:
        return Cover(order, np.array(lengths))

    position = np.empty(len(order), dtype=np.int64)
    position[order] = np.arange(len(order))
    most = min(limits.most, len(lengths) + len(chains))
    for number in range(len(lengths), most + 1):
        wanted = lengths if number == len(lengths) else even_lengths(len(order), number)
        packing = _Packing(wanted, limits, may_turn=symmetric and limits.has_depot)
        if packing.takes(chains, position):
            return packing.filled(order, position)
    return Cover(order, np.array(lengths))


class _Packing:
    """First fit, the longest chain first, starting from the cycle in which the order has it."""

    def __init__(self, wanted: list[int], limits: LengthLimits, *, may_turn: bool) -> None:
        self._wanted = wanted
        self._limits = limits
        self._may_turn = may_turn
        self._placed: list[tuple[int, Chain]] = []  # each chain with its cycle
        # These have an entry for each cycle.
        self._capacity = list(wanted) if limits.exactly else [limits.max_length] * len(wanted)
        self._chained = [0] * len(wanted)  # cities
        self._has_first = [False] * len(wanted)
        self._has_last = [False] * len(wanted)
        self._lengths: list[int] = []

    def takes(self, chains: list[Chain], position: Array) -> bool:
        """Whether all the chains fit, and leave the right room for the other cities."""
        ends = np.cumsum(self._wanted)
        for chain in sorted(chains, key=lambda each: (not each.is_whole, -len(each.cities))):
            home = int(np.searchsorted(ends, position[chain.cities[0]], side="right"))
            if not self._place(chain, home):
                return False
        return self._share_out(len(position))

    def filled(self, order: Array, position: Array) -> Cover:
        """Sorts the cities by cycle, by their part of it, by place in the order, and in a chain."""
        cycle = np.full(len(order), -1)
        part = np.full(len(order), _MIDDLE)
        place = position.copy()
        place_in_chain = np.zeros(len(order), dtype=np.int64)
        for number, chain in self._placed:
            cycle[chain.cities] = number
            if chain.is_first:
                part[chain.cities] = _FIRST
            elif chain.is_last:
                part[chain.cities] = _LAST
            place[chain.cities] = position[chain.cities[0]]
            place_in_chain[chain.cities] = np.arange(len(chain.cities))
        free = order[cycle[order] < 0]
        free_by_cycle = np.subtract(self._lengths, self._chained)
        cycle[free] = np.repeat(np.arange(len(self._lengths)), free_by_cycle)
        return Cover(np.lexsort([place_in_chain, place, part, cycle]), np.array(self._lengths))

    def _place(self, chain: Chain, home: int) -> bool:
        ways = [chain, chain.turned()] if self._may_turn else [chain]
        for step in range(len(self._wanted)):
            cycle = (home + step) % len(self._wanted)
            for way in ways:
                if self._fits(way, cycle):
                    self._add(way, cycle)
                    return True
        return False

    def _fits(self, chain: Chain, cycle: int) -> bool:
        size = len(chain.cities)
        if self._chained[cycle] + size > self._capacity[cycle]:
            return False
        if (chain.is_first and self._has_first[cycle]) or (chain.is_last and self._has_last[cycle]):
            return False
        if chain.is_whole and self._limits.exactly:
            return size == self._capacity[cycle]
        return True

    def _add(self, chain: Chain, cycle: int) -> None:
        self._placed.append((cycle, chain))
        self._chained[cycle] += len(chain.cities)
        self._has_first[cycle] |= chain.is_first
        self._has_last[cycle] |= chain.is_last
        if chain.is_whole:
            self._capacity[cycle] = len(chain.cities)

    def _share_out(self, cities: int) -> bool:
        """The others bring each cycle to its least length, to the one wanted, and to its most."""
        for chained, capacity in zip(self._chained, self._capacity, strict=True):
            self._lengths.append(max(chained, min(self._limits.min_length, capacity)))
        spare = cities - sum(self._lengths)
        for targets in self._wanted, self._capacity:
            for cycle, target in enumerate(targets):
                room = min(target, self._capacity[cycle]) - self._lengths[cycle]
                added = max(min(room, spare), 0)
                self._lengths[cycle] += added
                spare -= added
        return spare == 0
