"""The kick of the iterated local search: a double bridge on four arcs that a random walk links."""

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules
from polytour.heuristics.exchanges import BREAKS_RULES, cycles_after, make
from polytour.heuristics.search_state import SEED, STEPS, Search, activate_since
from polytour.heuristics.two_level import CYCLES, TwoLevelList
from polytour.runtime.array_types import Ints
from polytour.runtime.jit import inlined, random_below, small_helper

_ENDS = 8  # of a double bridge
_TRIES = 50
_CHOOSY_PERCENT = 60  # of the kicks
_NONE = -1


@inlined
def kick(
    cover: TwoLevelList, costs: ArcCosts, graph: CandidateGraph, rules: Rules, search: Search
) -> int:
    """Make a double bridge that obeys the rules, and return its gain, which is usually negative.

    Choosy kicks walk further and prefer costly arcs. Those arcs are few, but they decide a tour's
    overall course.
    """
    exchange = search.exchange
    seed = search.counters[SEED:]
    for _ in range(_TRIES):
        is_choosy = random_below(seed, 100) < _CHOOSY_PERCENT
        doublings = random_below(seed, 4)
        max_walk = search.max_walk << doublings if is_choosy else search.max_walk

        is_possible = True
        for end in range(0, _ENDS, 2):
            half = _choose_arc(cover.mate, graph, search, rules.symmetric, end, max_walk, is_choosy)
            if half == _NONE:
                is_possible = False
                half = 0
            exchange.half_edge[end] = half
            exchange.half_edge[end + 1] = cover.mate[half]
            # The first two arcs trade their ends, and so do the last two.
            exchange.partner[end] = end ^ 3
            exchange.partner[end + 1] = (end + 1) ^ 3
        search.counters[STEPS] += 20 + 3 * max_walk
        if not is_possible:
            continue

        cycles = cycles_after(cover, rules, exchange, _ENDS)
        if cycles != BREAKS_RULES:
            gain = make(cover, costs, search.cost, exchange, _ENDS, search.journal)
            cover.counters[CYCLES] = cycles
            activate_since(search, 0)
            return gain
    return 0


@small_helper
def _choose_arc(
    mate: Ints,
    graph: CandidateGraph,
    search: Search,
    symmetric: bool,
    end: int,
    max_walk: int,
    is_choosy: bool,
) -> int:
    """A half-edge for this end of the bridge, or _NONE.

    It is the last free one on a random walk from the arc before, or if `is_choosy` the dearest.
    For the first end, each step of the walk leads to any city.
    """
    ends = search.exchange.half_edge
    seed = search.counters[SEED:]
    sides = 2 if symmetric else 1
    earlier_end = max(end - 1 - random_below(seed, 2), 0)
    city = ends[earlier_end] >> 1
    chosen = _NONE
    for _ in range(1 + random_below(seed, max_walk)):
        if end == 0:
            city = random_below(seed, len(mate) >> 1)
        else:
            city = _random_step(mate, graph, city, seed)
        half = 2 * city + random_below(seed, sides)

        is_free = not search.is_fixed[half]
        for earlier in range(end):
            is_free &= ends[earlier] != half
        if not is_free:
            continue
        is_compared = is_choosy and chosen != _NONE
        if is_compared and _excess(graph, search.cost, half) <= _excess(graph, search.cost, chosen):
            continue
        chosen = half
    return chosen


@small_helper
def _random_step(mate: Ints, graph: CandidateGraph, city: int, seed: Ints) -> int:
    """Go along a candidate arc, and then along an arc of the cover."""
    first = graph.start[city]
    degree = graph.start[city + 1] - first
    if degree == 0:
        return city
    neighbour = graph.head[first + random_below(seed, degree)]
    return mate[2 * neighbour + random_below(seed, 2)] >> 1


@small_helper
def _excess(graph: CandidateGraph, cost: Ints, half: int) -> int:
    """By how much the arc of a half-edge costs more than its city's cheapest."""
    city = half >> 1
    cheapest = graph.start[city]
    if cheapest == graph.start[city + 1]:
        return 0
    return cost[half] - graph.cost[cheapest]
