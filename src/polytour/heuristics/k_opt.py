"""Iterated local search with sequential k-opt moves, chained as in Lin and Kernighan's method.

A move removes up to k arcs and reconnects the paths in any way that obeys the rules, so it serves
directed and symmetric weights and any number of cycles. At a local optimum, a random double bridge
kicks the cover. If the descent that follows does not make up for the kick, both are undone.
"""

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts, arc_cost
from polytour.heuristics.cycles import Rules, entering_halves
from polytour.heuristics.exchanges import BREAKS_RULES, cycles_after, has_room, make, undo
from polytour.heuristics.kicks import kick
from polytour.heuristics.search_state import (
    CHAIN,
    QUEUE_SIZE,
    STEPS,
    Search,
    activate_since,
    pop_active,
)
from polytour.heuristics.two_level import CYCLES, SEGMENT_LIMIT, SEGMENTS, TwoLevelList, lay_out
from polytour.runtime.array_types import Ints
from polytour.runtime.jit import inlined, kernel, small_helper

_HUGE_GAIN = 2**61  # sums of gains stop here, so that they cannot overflow


@kernel
def iterate(
    cover: TwoLevelList,
    costs: ArcCosts,
    graph: CandidateGraph,
    rules: Rules,
    search: Search,
    steps: int,
) -> None:
    """Descend while any city is active, then kick and descend again, for about so many steps."""
    counters = search.counters
    journal = search.journal
    last_step = counters[STEPS] + steps
    while counters[STEPS] < last_step:
        if cover.counters[SEGMENTS] > cover.counters[SEGMENT_LIMIT]:
            lay_out(cover)
            counters[STEPS] += len(cover.size) // 2

        journal.size[0] = 0
        cycles = cover.counters[CYCLES]
        is_kicked = counters[QUEUE_SIZE] == 0
        gain = 0
        if is_kicked:
            gain = kick(cover, costs, graph, rules, search)
        while counters[QUEUE_SIZE] > 0:
            city = pop_active(search.queue, search.is_active, counters)
            for half in entering_halves(city, rules.symmetric):
                if not search.is_fixed[half] and has_room(journal):
                    gain += _improve(cover, costs, graph, rules, search, half)
                    gain = min(gain, _HUGE_GAIN)
            if not is_kicked:
                break  # the first descent is long, so it looks at the steps after each city
        if gain < 0:
            undo(cover, search.cost, journal, 0, cycles)


@inlined
def _improve(
    cover: TwoLevelList,
    costs: ArcCosts,
    graph: CandidateGraph,
    rules: Rules,
    search: Search,
    first: int,
) -> int:
    """Make a chain of moves from one half-edge if it gains, and return the gain, or else 0."""
    journal = search.journal
    size_before = journal.size[0]
    cycles_before = cover.counters[CYCLES]
    search.counters[CHAIN] += 1
    credit = 0  # what the chain has gained so far
    for link in range(search.max_chain):
        count, cycles, is_gain = _find_move(cover, costs, graph, rules, search, first, credit)
        if count == 0 or not has_room(journal):
            break
        if not is_gain and link == search.max_chain - 1:
            break

        exchange = search.exchange if is_gain else search.best_link
        credit += make(cover, costs, search.cost, exchange, count, journal)
        cover.counters[CYCLES] = cycles
        search.counters[STEPS] += 10 + cover.counters[SEGMENTS] // (4 * cycles)
        if credit > 0:
            activate_since(search, size_before)
            return credit
        # The chain must keep the arcs that it has added, except for the one that closed the move.
        for half in exchange.half_edge[1 : count - 1]:
            search.added_in_chain[half] = search.counters[CHAIN]

    if journal.size[0] > size_before:
        undo(cover, search.cost, journal, size_before, cycles_before)
    return 0


@inlined
def _find_move(
    cover: TwoLevelList,
    costs: ArcCosts,
    graph: CandidateGraph,
    rules: Rules,
    search: Search,
    first: int,
    credit: int,
) -> tuple[int, int, bool]:
    """Search depth first for a move that removes the arc of half-edge `first`.

    At each depth one end is loose. It is paired with a candidate, whose mate is then loose, until
    that can be paired with `first`. Every partial sum must gain, counting the credit of the chain.

    Returns the move's number of ends, the cycles after it, and whether it gains. One that gains is
    left in `exchange`. Failing that, the deepest move with the best partial sum is left in
    `best_link`. If there is none, the number of ends is 0.
    """
    exchange = search.exchange
    ends = exchange.half_edge
    mate = cover.mate
    gain = search.gain
    cursor = search.cursor
    tries = search.tries
    # An option is a candidate arc and a half-edge of its head. With symmetric costs there are two
    # for each arc, and the lowest bit tells them apart. Shifting spares this loop a branch.
    side_bits = 1 if rules.symmetric else 0
    least_closing = _least_closing_cost(graph, search.cost, first) if rules.symmetric else 0

    ends[0] = first
    ends[1] = mate[first]
    gain[0] = credit + search.cost[first]
    cursor[0] = graph.start[ends[1] >> 1] << side_bits
    tries[0] = search.breadth[0] << side_bits
    best_gain = 0
    best_count = 0
    best_cycles = 0
    steps = 0
    depth = 0
    while depth >= 0:
        count = 2 * depth + 4  # of the ends, with the arc that is removed at this depth
        loose = ends[count - 3]
        option = cursor[depth]
        arc = option >> side_bits
        is_spent = arc >= graph.start[(loose >> 1) + 1] or tries[depth] == 0
        if is_spent or gain[depth] - graph.cost[arc] <= 0:
            depth -= 1
            continue
        cursor[depth] = option + 1
        steps += 1

        side = option & 1 if rules.symmetric else 1
        joined = 2 * graph.head[arc] + side
        if _is_barred(mate, search, rules.min_length, count, loose, joined):
            continue
        tries[depth] -= 1
        freed = mate[joined]
        _extend(ends, exchange.partner, count, joined, freed)

        total = gain[depth] - graph.cost[arc] + search.cost[joined]
        is_deepest = search.breadth[depth + 1] == 0
        is_gain = total > least_closing and total > arc_cost(costs, freed >> 1, first >> 1)
        is_link = search.max_chain > 1 and total > best_gain and is_deepest
        if is_gain or is_link:
            steps += count
            cycles = cycles_after(cover, rules, exchange, count)
            if cycles != BREAKS_RULES and is_gain:
                search.counters[STEPS] += steps
                return count, cycles, True
            if cycles != BREAKS_RULES:
                best_gain = total
                best_count = count
                best_cycles = cycles
                for end in range(count):
                    search.best_link.half_edge[end] = ends[end]
                    search.best_link.partner[end] = exchange.partner[end]

        if not is_deepest:
            depth += 1
            gain[depth] = total
            cursor[depth] = graph.start[freed >> 1] << side_bits
            tries[depth] = search.breadth[depth] << side_bits
    search.counters[STEPS] += steps + 2
    return best_count, best_cycles, False


@small_helper
def _least_closing_cost(graph: CandidateGraph, cost: Ints, first: int) -> int:
    """For symmetric costs: the cheapest edge known at this half-edge's city.

    A move whose partial sum is no greater is not worth asking the oracle about.
    """
    city = first >> 1
    cheapest = graph.start[city]
    if cheapest == graph.start[city + 1]:
        return 0
    return min(graph.cost[cheapest], cost[first ^ 1])


@small_helper
def _is_barred(
    mate: Ints, search: Search, min_length: int, count: int, loose: int, joined: int
) -> bool:
    """Whether a move of `count` ends may not pair these half-edges.

    The tests are combined without branches, which would be hard to predict.
    """
    city = joined >> 1
    # The arc must be new to the cover, unless it makes a cycle of two cities that is allowed.
    is_barred = city == mate[loose] >> 1 or search.is_fixed[joined]
    is_barred |= min_length > 2 and city == mate[loose ^ 1] >> 1
    # The arc that makes way must be neither one that the chain has added nor one already removed.
    is_barred |= search.added_in_chain[joined] == search.counters[CHAIN]
    for earlier in range(count - 2):
        is_barred |= search.exchange.half_edge[earlier] == joined
    return bool(is_barred)


@small_helper
def _extend(ends: Ints, partner: Ints, count: int, joined: int, freed: int) -> None:
    """Give a sequential exchange its last two of `count` ends.

    Each arc's second end is paired with the next arc's first, and the last end closes the ring.
    """
    ends[count - 2] = joined
    ends[count - 1] = freed
    partner[count - 3] = count - 2
    partner[count - 2] = count - 3
    partner[count - 1] = 0
    partner[0] = count - 1
