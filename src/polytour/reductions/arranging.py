"""Cuts and mends any order of the cities until it obeys the lengths and the fixed arcs.

It pays no heed to weights, but changes as little of the order as it can.
"""

import numpy as np

from polytour.problem.arrays import joined, parted
from polytour.problem.fixed import Chain
from polytour.problem.lengths import Lengths
from polytour.runtime.array_types import Array

_FIRST, _MIDDLE, _LAST = range(3)  # the parts of a cycle, in order


def in_order_asked(cycles: list[Array], asked: Lengths) -> list[Array]:
    """If exact lengths were listed, each cycle goes to a place that has its length."""
    if not asked.exactly or len(cycles) != len(asked.exactly):
        return cycles
    by_length = sorted(cycles, key=len)
    return [by_length[rank] for rank in np.argsort(np.argsort(asked.exactly, kind="stable"))]


def arranged(
    cycles: list[Array], asked: Lengths, chains: list[Chain], symmetric: bool
) -> list[Array]:
    """Fitting chains into cycles is bin packing, so the answer may still break a constraint."""
    order = joined(cycles)
    lengths = [*map(len, cycles)]
    if asked.fault(lengths, in_order=False):
        lengths = asked.example
    if not chains:
        return parted(order, lengths)

    position = np.empty(len(order), dtype=np.int64)
    position[order] = np.arange(len(order))
    for number in range(len(lengths), min(asked.most, len(lengths) + len(chains)) + 1):
        wanted = (
            lengths
            if number == len(lengths)
            else [(len(order) + at) // number for at in range(number)]
        )
        if packing := _packed(chains, position, wanted, asked, symmetric):
            return _filled(order, position, *packing)
    return parted(order, lengths)


def _packed(
    chains: list[Chain], position: Array, wanted: list[int], asked: Lengths, symmetric: bool
) -> tuple[list[tuple[int, Chain]], list[int], list[int]] | None:
    """First fit, the longest chain first, starting from the cycle in which the order has it.

    Returns each chain with its cycle, and for each cycle the cities in its chains and its length.
    """
    count, ends = len(wanted), np.cumsum(wanted)
    load, is_started, is_ended = [0] * count, [False] * count, [False] * count
    capacity, placed = list(wanted) if asked.exactly else [asked.max_length] * count, []
    for chain in sorted(chains, key=lambda c: (not (c.is_first and c.is_last), -len(c.cities))):
        size, is_whole = len(chain.cities), chain.is_first and chain.is_last
        ways = [chain]
        if symmetric and asked.has_depot:
            ways.append(Chain(chain.cities[::-1], chain.is_last, chain.is_first))
        home = int(np.searchsorted(ends, position[chain.cities[0]], side="right"))
        fits = (
            (cycle, way)
            for cycle in ((home + step) % count for step in range(count))
            for way in ways
            if load[cycle] + size <= capacity[cycle]
            if not (way.is_first and is_started[cycle]) and not (way.is_last and is_ended[cycle])
            if not (is_whole and asked.exactly and size != capacity[cycle])
        )
        if (found := next(fits, None)) is None:
            return None
        cycle, way = found
        placed.append(found)
        load[cycle], capacity[cycle] = load[cycle] + size, size if is_whole else capacity[cycle]
        is_started[cycle] |= way.is_first
        is_ended[cycle] |= way.is_last

    # The other cities bring each cycle up to the least length, to the length wanted, and to its
    # most.
    lengths = [
        max(each, min(asked.min_length, most)) for each, most in zip(load, capacity, strict=True)
    ]
    spare = len(position) - sum(lengths)
    for limits in wanted, capacity:
        for cycle, limit in enumerate(limits):
            more = max(min(min(limit, capacity[cycle]) - lengths[cycle], spare), 0)
            lengths[cycle], spare = lengths[cycle] + more, spare - more
    return None if spare else (placed, load, lengths)


def _filled(
    order: Array,
    position: Array,
    placed: list[tuple[int, Chain]],
    load: list[int],
    lengths: list[int],
) -> list[Array]:
    """Sorts the cities by cycle, by their part of it, by place in the order, and in a chain."""
    cycle, part = np.full(len(order), -1), np.full(len(order), _MIDDLE)
    place, place_in_chain = position.copy(), np.zeros(len(order), dtype=np.int64)
    for number, (cities, is_first, is_last) in placed:
        cycle[cities], place[cities] = number, position[cities[0]]
        part[cities] = _FIRST if is_first else _LAST if is_last else _MIDDLE
        place_in_chain[cities] = np.arange(len(cities))
    free = order[cycle[order] < 0]
    cycle[free] = np.repeat(np.arange(len(lengths)), np.subtract(lengths, load))
    return parted(np.lexsort([place_in_chain, place, part, cycle]), lengths)
