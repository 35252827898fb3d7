"""Iterated local search with sequential k-opt moves, chained as in Lin and Kernighan's method.

A move removes up to k arcs and reconnects the paths in any way that obeys the rules, so it serves
directed and symmetric weights and any number of cycles. At a local optimum, a random double bridge
kicks the cover. If the descent that follows does not make up for the kick, both are undone.
"""

from typing import NamedTuple

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts, arc_cost
from polytour.heuristics.cycles import Rules
from polytour.heuristics.exchanges import (
    BREAKS_RULES,
    MAX_ENDS,
    Exchange,
    Journal,
    cycles_after,
    make,
    undo,
)
from polytour.heuristics.two_level import CYCLES, SEGMENT_LIMIT, SEGMENTS, TwoLevelList, lay_out
from polytour.runtime.array_types import Flags, Ints
from polytour.runtime.jit import inlined, kernel, random_below, small_helper

STEPS, SEED, QUEUE_START, QUEUE_SIZE, CHAIN = range(5)  # the counters
_KICK_TRIES = 50
_CHOOSY_PERCENT = 60  # of the kicks
_HUGE_GAIN = 2**61  # sums of gains stop here, so that they cannot overflow


class Search(NamedTuple):
    """The state of the search, apart from the cover."""

    cost: Ints  # by half-edge: that of its arc
    is_fixed: Flags  # by half-edge
    added_in_chain: Ints  # by half-edge: the last chain that gave it a new arc
    queue: Ints  # a ring of the active cities, which are those that may have an improving move
    is_active: Flags
    breadth: Ints  # by depth: how many candidates to try; 0 beyond the last
    max_chain: int  # moves that may be made in a row in the hope of a gain
    max_walk: int  # steps between the cities of a kick
    counters: Ints
    # The depth-first search for one move, by depth.
    gain: Ints
    cursor: Ints
    tries: Ints
    exchange: Exchange
    best_link: Exchange  # the most promising move that gains nothing yet
    journal: Journal


@small_helper
def _chain_ends(exchange: Exchange, count: int) -> None:
    """In a sequential exchange each arc's second end is paired with the next arc's first."""
    exchange.partner[count - 3], exchange.partner[count - 2] = count - 2, count - 3
    exchange.partner[count - 1], exchange.partner[0] = 0, count - 1


@inlined
def _find_move(
    cover: TwoLevelList,
    costs: ArcCosts,
    graph: CandidateGraph,
    rules: Rules,
    search: Search,
    first: int,
    credit: int,
) -> tuple[int, int]:
    """Search depth first for a move that removes the arc of half-edge `first`.

    At each depth one end is loose. It is paired with a candidate, whose mate is then loose, until
    that can be paired with `first`. Every partial sum must gain, counting the credit of the chain.

    Returns the ends of a move that gains, and the cycles after it. Failing that, it returns minus
    the ends of the deepest move with the best partial sum, which is left in `best_link`, or 0.
    """
    exchange, mate, ways = search.exchange, cover.mate, int(rules.symmetric)
    ends, gain, cursor, tries = exchange.half_edge, search.gain, search.cursor, search.tries
    ends[0], ends[1], gain[0], depth = first, mate[first], credit + search.cost[first], 0
    cursor[0], tries[0] = graph.start[ends[1] >> 1] << ways, search.breadth[0] << ways
    best_gain = best_ends = best_cycles = steps = least_closing = 0
    if rules.symmetric and graph.start[first >> 1] < graph.start[(first >> 1) + 1]:
        least_closing = min(graph.cost[graph.start[first >> 1]], search.cost[first ^ 1])
    while depth >= 0:
        count, at = 2 * depth + 4, cursor[depth]  # `at` counts each candidate's half-edges
        loose = ends[count - 3]
        is_spent = at >> ways >= graph.start[(loose >> 1) + 1] or not tries[depth]
        if is_spent or gain[depth] - graph.cost[at >> ways] <= 0:
            depth -= 1
            continue
        cursor[depth], steps = at + 1, steps + 1
        joined = 2 * graph.head[at >> ways] + (at & 1 if ways else 1)
        is_barred = joined >> 1 == mate[loose] >> 1 or search.is_fixed[joined]
        is_barred |= rules.min_length > 2 and joined >> 1 == mate[loose ^ 1] >> 1
        is_barred |= search.added_in_chain[joined] == search.counters[CHAIN]
        for earlier in range(count - 2):
            is_barred |= ends[earlier] == joined
        if is_barred:
            continue
        tries[depth] -= 1
        ends[count - 2], ends[count - 1] = joined, mate[joined]
        _chain_ends(exchange, count)
        total = gain[depth] - graph.cost[at >> ways] + search.cost[joined]
        is_gain = total > least_closing and total > arc_cost(costs, mate[joined] >> 1, first >> 1)
        is_link = search.max_chain > 1 and total > best_gain and not search.breadth[depth + 1]
        if is_gain or is_link:
            steps, cycles = steps + count, cycles_after(cover, rules, exchange, count)
            if cycles != BREAKS_RULES and is_gain:
                search.counters[STEPS] += steps
                return count, cycles
            if cycles != BREAKS_RULES:
                best_gain, best_ends, best_cycles = total, count, cycles
                for end in range(count):
                    search.best_link.half_edge[end], search.best_link.partner[end] = (
                        ends[end],
                        exchange.partner[end],
                    )
        if search.breadth[depth + 1]:
            depth += 1
            gain[depth], tries[depth] = total, search.breadth[depth] << ways
            cursor[depth] = graph.start[mate[joined] >> 1] << ways
    search.counters[STEPS] += steps + 2
    return -best_ends, best_cycles


@small_helper
def _activate_since(search: Search, size: int) -> None:
    """Queue the cities whose arcs have changed since the journal had this size."""
    counters = search.counters
    for half in search.journal.half_edge[size : search.journal.size[0]]:
        if not search.is_active[half >> 1]:
            search.queue[(counters[QUEUE_START] + counters[QUEUE_SIZE]) % len(search.queue)] = (
                half >> 1
            )
            search.is_active[half >> 1], counters[QUEUE_SIZE] = True, counters[QUEUE_SIZE] + 1


@small_helper
def _has_room(journal: Journal) -> bool:
    return bool(journal.size[0] + MAX_ENDS <= len(journal.half_edge))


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
    size, cycles, credit = search.journal.size[0], cover.counters[CYCLES], 0
    search.counters[CHAIN] += 1
    for link in range(search.max_chain):
        ends, cycles_then = _find_move(cover, costs, graph, rules, search, first, credit)
        if not (ends and _has_room(search.journal)) or (ends < 0 and link == search.max_chain - 1):
            break
        exchange = search.exchange if ends > 0 else search.best_link
        credit += make(cover, costs, search.cost, exchange, abs(ends), search.journal)
        cover.counters[CYCLES] = cycles_then
        search.counters[STEPS] += 10 + cover.counters[SEGMENTS] // (4 * cycles_then)
        if credit > 0:
            _activate_since(search, size)
            return credit
        for half in exchange.half_edge[1 : abs(ends) - 1]:
            search.added_in_chain[half] = search.counters[CHAIN]
    if search.journal.size[0] > size:
        undo(cover, search.cost, search.journal, size, cycles)
    return 0


@small_helper
def _excess(graph: CandidateGraph, search: Search, half: int) -> int:
    """By how much the arc of a half-edge costs more than its city's cheapest."""
    first = graph.start[half >> 1]
    return search.cost[half] - graph.cost[first] if first < graph.start[(half >> 1) + 1] else 0


@inlined
def _kick(
    cover: TwoLevelList, costs: ArcCosts, graph: CandidateGraph, rules: Rules, search: Search
) -> int:
    """A double bridge on four arcs that a random walk links. Returns its gain, usually negative.

    Some kicks prefer costly arcs. They are few, but they decide a tour's overall course.
    """
    exchange, ends, seed = search.exchange, search.exchange.half_edge, search.counters[SEED:]
    sides = 1 + rules.symmetric
    for _ in range(_KICK_TRIES):
        is_choosy, is_possible = random_below(seed, 100) < _CHOOSY_PERCENT, True
        max_walk = search.max_walk << random_below(seed, 4) * is_choosy
        for end in range(0, 8, 2):
            city, chosen = ends[max(end - 1 - random_below(seed, 2), 0)] >> 1, -1
            for _ in range(1 + random_below(seed, max_walk)):
                first, last = graph.start[city], graph.start[city + 1]
                if not end:
                    city = random_below(seed, len(cover.size))
                elif last > first:
                    city = graph.head[first + random_below(seed, last - first)]
                    city = cover.mate[2 * city + random_below(seed, 2)] >> 1
                half, is_new = 2 * city + random_below(seed, sides), True
                for earlier in range(end):
                    is_new &= ends[earlier] != half
                is_dearer = chosen < 0 or _excess(graph, search, half) > _excess(
                    graph, search, chosen
                )
                if is_new and not search.is_fixed[half] and (is_dearer or not is_choosy):
                    chosen = half
            is_possible &= chosen >= 0
            ends[end], ends[end + 1] = max(chosen, 0), cover.mate[max(chosen, 0)]
            exchange.partner[end], exchange.partner[end + 1] = end ^ 3, (end + 1) ^ 3
        search.counters[STEPS] += 20 + 3 * max_walk
        cycles = cycles_after(cover, rules, exchange, 8) if is_possible else BREAKS_RULES
        if cycles != BREAKS_RULES:
            gain = make(cover, costs, search.cost, exchange, 8, search.journal)
            cover.counters[CYCLES] = cycles
            _activate_since(search, 0)
            return gain
    return 0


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
    counters, journal = search.counters, search.journal
    last_step = counters[STEPS] + steps
    while counters[STEPS] < last_step:
        if cover.counters[SEGMENTS] > cover.counters[SEGMENT_LIMIT]:
            lay_out(cover)
            counters[STEPS] += len(cover.size) // 2
        journal.size[0], cycles, is_kicked = 0, cover.counters[CYCLES], not counters[QUEUE_SIZE]
        gain = _kick(cover, costs, graph, rules, search) if is_kicked else 0
        while counters[QUEUE_SIZE]:
            city = search.queue[counters[QUEUE_START]]
            counters[QUEUE_START], counters[QUEUE_SIZE] = (
                (counters[QUEUE_START] + 1) % len(search.queue),
                counters[QUEUE_SIZE] - 1,
            )
            search.is_active[city] = False
            for half in range(2 * city + 1 - rules.symmetric, 2 * city + 2):
                if not search.is_fixed[half] and _has_room(journal):
                    gain = min(
                        gain + _improve(cover, costs, graph, rules, search, half), _HUGE_GAIN
                    )
            if not is_kicked:
                break
        if gain < 0:
            undo(cover, search.cost, journal, 0, cycles)
