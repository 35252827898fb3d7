"""A cover from arcs in order of preference: greedy matching, then Karp's patching of its cycles."""

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, cover_of_mates, entering_halves, pair_cost
from polytour.heuristics.matching import FREE, WORST, Paths, greedy_paths, join_free_ends
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import compiled, helper
from polytour.runtime.run import Run

_FALLBACK_CITIES = 500  # that are tried if a cycle has no candidate arc to another
_NO_CYCLE = -1


def patched_cover(
    costs: ArcCosts,
    graph: CandidateGraph,
    rules: Rules,
    preferred: Arcs,
    run: Run,
    *,
    fixed: int = 0,
    may_close: bool = True,
    nearby: Array | None = None,
    size: Array | None = None,
) -> Cover:
    """Take each arc that still fits, join the ends that are left, and merge the shortest cycles.

    The first `fixed` arcs are never removed. Unless `may_close`, an arc that would close a cycle is
    skipped. `nearby` lists the cities so that those near one another in it have cheap arcs. `size`
    is what each city adds to its cycle's length.
    """
    count = len(graph.start) - 1
    if nearby is None:
        nearby = np.arange(count)
    paths = greedy_paths(count, preferred, rules.symmetric, fixed=fixed, may_close=may_close)
    join_free_ends(paths, costs, nearby, run, symmetric=rules.symmetric, may_close=may_close)
    if size is None:
        size = np.ones(count, dtype=np.int64)
    _merge_cycles(paths, costs, graph, rules, nearby, size)
    run.spend(100 * count)
    return cover_of_mates(paths.mate)


def cycles_of_arcs(arcs: Arcs, symmetric: bool) -> Cover:
    """The cover that these arcs make. They must enter and leave each city once."""
    paths = greedy_paths(len(arcs.tails), arcs, symmetric)
    return cover_of_mates(paths.mate)


@compiled
def _merge_cycles(
    paths: Paths, costs: ArcCosts, graph: CandidateGraph, rules: Rules, nearby: Ints, size: Ints
) -> None:
    """Merge cycles until the rules hold, in passes that each take those up to twice as long."""
    count = len(size)
    cycle = np.empty(count, np.int64)  # by city: the name of its cycle
    length = np.zeros(count, np.int64)  # by name, and 0 once that cycle is merged into another
    first_place = np.empty(count, np.int64)  # by name: where `nearby` first meets that cycle
    names = _name_cycles(paths.mate, nearby, size, cycle, length, first_place)
    total_length = 0
    for name in range(names):
        total_length += length[name]

    cycles = names
    max_length = 1
    while max_length < 4 * total_length:
        for name in range(names):
            is_unwanted = cycles > rules.max_cycles or length[name] < rules.min_length
            if not (is_unwanted and 0 < length[name] <= max_length):
                continue
            place = first_place[name]
            reach = _FALLBACK_CITIES + min(length[name], count)
            around = nearby[max(place - reach, 0) : place + reach]
            first = nearby[place]
            one, other = _best_patch(paths, costs, graph, rules.symmetric, cycle, first, around)
            if other != FREE:
                into = cycle[other >> 1]
                _patch(paths.mate, cycle, one, other)
                length[into] += length[name]
                length[name] = 0
                cycles -= 1
        max_length *= 2


@helper
def _name_cycles(
    mate: Ints, nearby: Ints, size: Ints, cycle: Ints, length: Ints, first_place: Ints
) -> int:
    """Number the cycles as `nearby` meets them, filling the last three arrays. Returns how many."""
    for city in range(len(cycle)):
        cycle[city] = _NO_CYCLE
    names = 0
    for place in range(len(cycle)):
        if cycle[nearby[place]] != _NO_CYCLE:
            continue
        first_place[names] = place
        leaving = 2 * nearby[place]
        while cycle[leaving >> 1] == _NO_CYCLE:
            cycle[leaving >> 1] = names
            length[names] += size[leaving >> 1]
            leaving = mate[leaving] ^ 1
        names += 1
    return names


@helper
def _best_patch(
    paths: Paths,
    costs: ArcCosts,
    graph: CandidateGraph,
    symmetric: bool,
    cycle: Ints,
    first: int,
    around: Ints,
) -> tuple[int, int]:
    """A half-edge on the cycle of city `first` and one on another cycle to pair it with, or FREE.

    It goes round the cycle for the cheapest patch along a candidate arc. If there is none, it goes
    round again, as far as the first arc that can be patched with one of the cities `around`.
    """
    mate = paths.mate
    sides = 2 if symmetric else 1
    best = WORST
    one = FREE
    other = FREE
    for is_fallback in False, True:
        leaving = 2 * first
        while True:
            for side in range(sides):
                loose = leaving if side == 0 else mate[leaving]
                city = loose >> 1
                candidates = graph.head[graph.start[city] : graph.start[city + 1]]
                cities = around if is_fallback else candidates
                best, joined = _patch_at(paths, costs, symmetric, cycle, loose, cities, best)
                if joined != FREE:
                    one = loose
                    other = joined
            leaving = mate[leaving] ^ 1
            if leaving == 2 * first or (is_fallback and other != FREE):
                break
        if other != FREE:
            break
    return one, other


@helper
def _patch_at(
    paths: Paths,
    costs: ArcCosts,
    symmetric: bool,
    cycle: Ints,
    loose: int,
    cities: Ints,
    best: int,
) -> tuple[int, int]:
    """The cheapest exchange of the arc of `loose` with that of one of the cities, in another cycle.

    Returns its cost and that city's half-edge if it costs less than `best`, or else that and FREE.
    """
    if paths.is_fixed[loose]:
        return best, FREE
    freed = paths.mate[loose]
    removed = pair_cost(costs, loose, freed)
    chosen = FREE
    for city in cities:
        if cycle[city] == cycle[loose >> 1]:
            continue
        for joined in entering_halves(city, symmetric):
            if paths.is_fixed[joined]:
                continue
            other_freed = paths.mate[joined]
            # Two arcs are added and one more is removed. In a loop, the oracle is inlined once.
            terms = (loose, joined, 1), (freed, other_freed, 1), (joined, other_freed, -1)
            change = -removed
            for one, other, sign in terms:
                change += sign * pair_cost(costs, one, other)
            if change < best:
                best = change
                chosen = joined
    return best, chosen


@helper
def _patch(mate: Ints, cycle: Ints, one: int, other: int) -> None:
    """Pair two half-edges of different cycles, and their mates. The second cycle gives the name."""
    old_name = cycle[one >> 1]
    new_name = cycle[other >> 1]
    leaving = one
    while cycle[leaving >> 1] == old_name:
        cycle[leaving >> 1] = new_name
        leaving = mate[leaving] ^ 1

    freed = mate[one]
    other_freed = mate[other]
    mate[one] = other
    mate[other] = one
    mate[freed] = other_freed
    mate[other_freed] = freed
