"""Exchanges of a few arcs: whether one obeys the rules, making it, and undoing it."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, pair_cost
from polytour.heuristics.two_level import CYCLES, TwoLevelList, rank_of, relink
from polytour.runtime.array_types import Ints
from polytour.runtime.jit import helper

MAX_ENDS = 20  # of the arcs in one exchange
BREAKS_RULES = -1
_JOURNAL_SIZE = 20_000


class Exchange(NamedTuple):
    """The ends 2i and 2i + 1 are those of an arc to remove. Each array is indexed by end."""

    half_edge: Ints
    partner: Ints  # the end that it is to be paired with instead
    # Removing the arcs leaves paths, about which `cycles_after` works out these.
    rank: Ints
    cycle: Ints
    far_end: Ints
    cities: Ints
    old_lengths: Ints

    @staticmethod
    def empty() -> "Exchange":
        return Exchange(*np.zeros((7, MAX_ENDS), dtype=np.int64))


class Journal(NamedTuple):
    """The half-edges that have been given new mates, in order, and what they had before."""

    half_edge: Ints
    mate: Ints
    cost: Ints
    size: Ints  # (1,)

    @staticmethod
    def empty() -> "Journal":
        return Journal(*np.empty((3, _JOURNAL_SIZE), dtype=np.int64), np.zeros(1, dtype=np.int64))  # type: ignore[call-arg]


@helper
def cycles_after(cover: TwoLevelList, rules: Rules, exchange: Exchange, count: int) -> int:
    """How many cycles there would be after the exchange of its first `count` ends, or BREAKS_RULES.

    Removing the arcs cuts the cycles into paths. The new cycles are followed from path to path.
    """
    rank, cycle, far_end, cities = exchange.rank, exchange.cycle, exchange.far_end, exchange.cities
    for end in range(count):
        half = exchange.half_edge[end]
        rank[end], cycle[end] = rank_of(cover, half), cover.cycle[cover.segment[half >> 1]]
    old_cycles = 0
    for end in range(count):
        if rank[end] & 1:  # each path is measured from the end at which it is entered
            continue
        around, nearest, is_first = 2 * cover.length[cycle[end]], 2**62, True
        for other in range(count):
            if cycle[other] == cycle[end] and other != end:
                ahead = rank[other] - rank[end]
                is_first &= ahead > 0 or ahead & 1 == 1
                ahead += around if ahead < 0 else 0
                if ahead < nearest:
                    nearest, far_end[end] = ahead, other
        far_end[far_end[end]] = end
        cities[end] = cities[far_end[end]] = (nearest + 1) >> 1
        exchange.old_lengths[old_cycles] = around >> 1
        old_cycles += is_first

    cycles = cover.counters[CYCLES] - old_cycles
    for first in range(count):
        end, length = first, 0
        while cities[end]:
            length += cities[end]
            cities[end] = cities[far_end[end]] = 0
            end = exchange.partner[far_end[end]]
        if 0 < length < rules.min_length:
            return BREAKS_RULES
        cycles += length > 0
        if length and rules.keeps_lengths:
            match = 0
            while match < old_cycles and exchange.old_lengths[match] != length:
                match += 1
            if match == old_cycles:
                return BREAKS_RULES
            exchange.old_lengths[match] = 0
    return cycles if cycles <= rules.max_cycles else BREAKS_RULES


@helper
def make(
    cover: TwoLevelList,
    costs: ArcCosts,
    cost: Ints,
    exchange: Exchange,
    count: int,
    journal: Journal,
) -> int:
    """Make the exchange, and return what it gains. `cost` holds that of each half-edge's arc."""
    gain, size = 0, journal.size[0]
    for end in range(count):
        half = exchange.half_edge[end]
        journal.half_edge[size + end], journal.mate[size + end], journal.cost[size + end] = (
            half,
            cover.mate[half],
            cost[half],
        )
        gain += cost[half] if end & 1 else 0
    for end in range(count):
        half, other = exchange.half_edge[end], exchange.half_edge[exchange.partner[end]]
        if end < exchange.partner[end]:
            cover.mate[half], cover.mate[other] = other, half
            cost[half] = cost[other] = pair_cost(costs, half, other)
            gain -= cost[half]
    journal.size[0] += count
    relink(cover, exchange.half_edge[:count])
    return gain


@helper
def undo(cover: TwoLevelList, cost: Ints, journal: Journal, size: int, cycles: int) -> None:
    """Go back to when the journal had this size, and the cover so many cycles."""
    for at in range(journal.size[0] - 1, size - 1, -1):
        half = journal.half_edge[at]
        cover.mate[half], cost[half] = journal.mate[at], journal.cost[at]
    relink(cover, journal.half_edge[size : journal.size[0]])
    journal.size[0], cover.counters[CYCLES] = size, cycles
