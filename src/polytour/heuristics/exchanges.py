"""Exchanges of a few arcs: whether one obeys the rules, making it, and undoing it."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, pair_cost
from polytour.heuristics.two_level import CYCLES, TwoLevelList, rank_of, relink
from polytour.runtime.array_types import Ints
from polytour.runtime.jit import helper, small_helper

MAX_ENDS = 20  # of the arcs in one exchange
BREAKS_RULES = -1
_JOURNAL_SIZE = 20_000
_FAR = 2**62  # beyond any rank


class Exchange(NamedTuple):
    """The ends 2i and 2i + 1 are those of an arc to remove. The arrays are indexed by end."""

    half_edge: Ints
    partner: Ints  # the end that it is to be paired with instead
    # Removing the arcs leaves paths, about which `cycles_after` works out these.
    rank: Ints
    cycle: Ints
    far_end: Ints  # the other end of its path
    path_length: Ints
    old_lengths: Ints  # not by end: the length of each cycle that is cut

    @staticmethod
    def empty() -> "Exchange":
        return Exchange(*np.zeros((len(Exchange._fields), MAX_ENDS), dtype=np.int64))


class Journal(NamedTuple):
    """The half-edges that have been given new mates, in order, and what they had before."""

    half_edge: Ints
    mate: Ints
    cost: Ints
    size: Ints  # (1,)

    @staticmethod
    def empty() -> "Journal":
        half_edge, mate, cost = np.empty((3, _JOURNAL_SIZE), dtype=np.int64)
        return Journal(half_edge, mate, cost, size=np.zeros(1, dtype=np.int64))


@helper
def cycles_after(cover: TwoLevelList, rules: Rules, exchange: Exchange, count: int) -> int:
    """How many cycles there would be after the exchange of its first `count` ends, or BREAKS_RULES.

    Removing the arcs cuts the cycles into paths. The new cycles are followed from path to path.
    """
    for end in range(count):
        half = exchange.half_edge[end]
        exchange.rank[end] = rank_of(cover, half)
        exchange.cycle[end] = cover.cycle[cover.segment[half >> 1]]
    old_cycles = _measure_paths(exchange, count, cover.length)

    cycles = cover.counters[CYCLES] - old_cycles
    for end in range(count):
        length = _follow_new_cycle(exchange, end)
        if length == 0:
            continue
        if length < rules.min_length:
            return BREAKS_RULES
        if rules.keeps_lengths and not _strike_out(exchange.old_lengths, old_cycles, length):
            return BREAKS_RULES
        cycles += 1
    return cycles if cycles <= rules.max_cycles else BREAKS_RULES


@small_helper
def _measure_paths(exchange: Exchange, count: int, length_of_cycle: Ints) -> int:
    """Fill in `far_end`, `path_length` and `old_lengths`. Returns how many cycles are cut.

    A path is entered at an end of even rank, and runs to the nearest end ahead on its cycle.
    """
    rank = exchange.rank
    cycle = exchange.cycle
    far_end = exchange.far_end
    old_cycles = 0
    for end in range(count):
        if rank[end] & 1:
            continue
        length = length_of_cycle[cycle[end]]
        nearest = _FAR
        is_first_path = True  # of its cycle, which only that path counts
        for other in range(count):
            if cycle[other] == cycle[end] and other != end:
                ahead = rank[other] - rank[end]
                is_first_path &= ahead > 0 or (ahead & 1) == 1
                if ahead < 0:
                    ahead += 2 * length
                if ahead < nearest:
                    nearest = ahead
                    far_end[end] = other
        far_end[far_end[end]] = end
        path_length = (nearest + 1) >> 1
        exchange.path_length[end] = path_length
        exchange.path_length[far_end[end]] = path_length
        exchange.old_lengths[old_cycles] = length
        if is_first_path:
            old_cycles += 1
    return old_cycles


@small_helper
def _follow_new_cycle(exchange: Exchange, end: int) -> int:
    """The length of the new cycle through this end, or 0 if it has been followed before."""
    length = 0
    while exchange.path_length[end] != 0:
        far_end = exchange.far_end[end]
        length += exchange.path_length[end]
        exchange.path_length[end] = 0
        exchange.path_length[far_end] = 0
        end = exchange.partner[far_end]
    return length


@small_helper
def _strike_out(lengths: Ints, count: int, length: int) -> bool:
    """Remove this length from among the first `count`, and return whether it was there."""
    for at in range(count):
        if lengths[at] == length:
            lengths[at] = 0
            return True
    return False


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
    gain = 0
    size = journal.size[0]
    for end in range(count):
        half = exchange.half_edge[end]
        journal.half_edge[size + end] = half
        journal.mate[size + end] = cover.mate[half]
        journal.cost[size + end] = cost[half]
        if end & 1:  # each arc counts at one of its ends
            gain += cost[half]
    journal.size[0] += count

    for end in range(count):
        partner = exchange.partner[end]
        if end < partner:
            half = exchange.half_edge[end]
            other = exchange.half_edge[partner]
            cover.mate[half] = other
            cover.mate[other] = half
            new_cost = pair_cost(costs, half, other)
            cost[half] = new_cost
            cost[other] = new_cost
            gain -= new_cost
    relink(cover, exchange.half_edge[:count])
    return gain


@helper
def undo(cover: TwoLevelList, cost: Ints, journal: Journal, size: int, cycles: int) -> None:
    """Go back to when the journal had this size, and the cover so many cycles."""
    for at in range(journal.size[0] - 1, size - 1, -1):
        half = journal.half_edge[at]
        cover.mate[half] = journal.mate[at]
        cost[half] = journal.cost[at]
    relink(cover, journal.half_edge[size : journal.size[0]])
    journal.size[0] = size
    cover.counters[CYCLES] = cycles


@small_helper
def has_room(journal: Journal) -> bool:
    """Whether the journal can take one more exchange."""
    return bool(journal.size[0] + MAX_ENDS <= len(journal.half_edge))
