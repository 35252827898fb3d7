"""A cover from arcs in order of preference: greedy matching, then Karp's patching of its cycles."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, cover_of_mates, pair_cost
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Flags, Ints
from polytour.runtime.jit import compiled, helper, kernel, small_helper
from polytour.runtime.run import Run

_FREE, _WORST = -1, 2**62
_PAIRS_PER_ROUND = 2**20  # of free ends that are compared, if there are too many to compare all
_PAIRS_WHEN_LATE = 2**16  # once the time is up
_CITIES_WORTH_STOPPING = 200_000  # fewer are patched within a fraction of a second
_MIN_WINDOW = 8
_MUTUAL_ROUNDS = 8  # in which two ends are joined only if each is the other's best
_FALLBACK_CITIES = 500  # that are tried if a cycle has no candidate arc to another


class _Paths(NamedTuple):
    """By half-edge."""

    mate: Ints  # or _FREE
    far_end: Ints  # of a free one: the other end of its path
    is_fixed: Flags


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
    skipped. `nearby` lists the cities so that those near one another in it have cheap arcs.
    """
    count = len(graph.start) - 1
    nearby = np.arange(count) if nearby is None else nearby
    paths = _no_paths(count)
    tails, heads = map(np.ascontiguousarray, preferred)
    _take_arcs(paths, tails, heads, rules.symmetric, fixed, may_close)
    ends, rounds = np.column_stack([2 * nearby, 2 * nearby + 1]).reshape(-1), 0
    while len(ends := ends[paths.mate[ends] == _FREE]):
        if count >= _CITIES_WORTH_STOPPING:
            run.check(grace=True)
        pairs = _PAIRS_WHEN_LATE if run.is_over else _PAIRS_PER_ROUND
        window = max(int(pairs / (len(ends) * (3 * costs.steps_per_arc + 0.1))), _MIN_WINDOW)
        _join_ends(paths, costs, ends, window, rules.symmetric, may_close, rounds < _MUTUAL_ROUNDS)
        run.spend(int(len(ends) * min(2 * window, len(ends)) * costs.steps_per_arc))
        rounds += 1
    _merge_cycles(
        paths, costs, graph, rules, nearby, np.ones(count, np.int64) if size is None else size
    )
    run.spend(100 * count)
    return cover_of_mates(paths.mate)


def cycles_of_arcs(arcs: Arcs, symmetric: bool) -> Cover:
    """The cover that these arcs make. They must enter and leave each city once."""
    paths = _no_paths(len(arcs.tails))
    tails, heads = map(np.ascontiguousarray, arcs)
    _take_arcs(paths, tails, heads, symmetric, 0, True)
    return cover_of_mates(paths.mate)


def _no_paths(count: int) -> _Paths:
    return _Paths(np.full(2 * count, _FREE), np.arange(2 * count) ^ 1, np.zeros(2 * count, bool))


@small_helper
def _join(paths: _Paths, one: int, other: int) -> None:
    far, other_far = paths.far_end[one], paths.far_end[other]
    paths.mate[one], paths.mate[other] = other, one
    paths.far_end[far], paths.far_end[other_far] = other_far, far


@small_helper
def _free_end(mate: Ints, city: int, side: int, symmetric: bool, taken: int) -> int:
    for half in 2 * city + side, 2 * city + (side ^ symmetric):
        if mate[half] == _FREE and half != taken:
            return half
    return _FREE


@kernel
def _take_arcs(
    paths: _Paths, tails: Ints, heads: Ints, symmetric: bool, fixed: int, may_close: bool
) -> None:
    for at in range(len(tails)):
        leaving = _free_end(paths.mate, tails[at], 0, symmetric, _FREE)
        entering = _free_end(paths.mate, heads[at], 1, symmetric, leaving)
        if min(leaving, entering) >= 0 and (
            may_close or at < fixed or paths.far_end[leaving] != entering
        ):
            _join(paths, leaving, entering)
            paths.is_fixed[leaving] = paths.is_fixed[entering] = at < fixed


@compiled
def _join_ends(
    paths: _Paths,
    costs: ArcCosts,
    ends: Ints,
    window: int,
    symmetric: bool,
    may_close: bool,
    is_mutual: bool,
) -> None:
    """One round, in which each free end picks the cheapest within `window` places of it.

    While choices must be mutual, all are made before any ends are joined.
    """
    choice = np.empty(len(ends), np.int64)
    for at in range(len(ends)):
        one, best, choice[at] = ends[at], _WORST, -1
        for place in range(
            max(at - window, 0), min(at + window + 1, len(ends)) if paths.mate[one] == _FREE else 0
        ):
            other = ends[place]
            if other != one and paths.mate[other] == _FREE and (symmetric or (one ^ other) & 1):
                is_closing = other == paths.far_end[one] and not may_close
                cost = _WORST - 1 if is_closing else pair_cost(costs, one, other)
                if cost < best:
                    best, choice[at] = cost, place
        if choice[at] >= 0 and not is_mutual:
            _join(paths, one, ends[choice[at]])
    for at in range(len(ends) if is_mutual else 0):
        if choice[at] > at and choice[choice[at]] == at:
            one, other = ends[at], ends[choice[at]]
            if may_close or paths.far_end[one] != other or len(ends) == 2:
                _join(paths, one, other)
    if not is_mutual and paths.mate[ends[0]] == _FREE:  # nothing within its window fits
        _join(paths, ends[0], paths.far_end[ends[0]])


@helper
def _cheapest_patch(
    paths: _Paths,
    costs: ArcCosts,
    symmetric: bool,
    cycle: Ints,
    loose: int,
    cities: Ints,
    best: int,
) -> tuple[int, int]:
    """The cheapest exchange of the arc of `loose` with that of one of the cities, in another cycle.

    Returns its cost and that city's half-edge, if it costs less than `best`.
    """
    mate, chosen = paths.mate, _FREE
    removed = pair_cost(costs, loose, mate[loose])
    for city in cities[: 0 if paths.is_fixed[loose] else len(cities)]:
        for joined in range(2 * city + 1 - symmetric, 2 * city + 2):
            if cycle[city] != cycle[loose >> 1] and not paths.is_fixed[joined]:
                change = -removed
                for one, other, sign in (
                    (loose, joined, 1),
                    (mate[loose], mate[joined], 1),
                    (joined, mate[joined], -1),
                ):
                    change += sign * pair_cost(costs, one, other)
                if change < best:
                    best, chosen = change, joined
    return best, chosen


@helper
def _merge(
    paths: _Paths,
    costs: ArcCosts,
    graph: CandidateGraph,
    symmetric: bool,
    cycle: Ints,
    first: int,
    around: Ints,
) -> int:
    """Join the cycle of city `first` to another by exchanging two arcs. Returns that one, or -1."""
    mate, own = paths.mate, cycle[first]
    best, one, other = _WORST, _FREE, _FREE
    for is_fallback in False, True:
        leaving, is_done = 2 * first, other != _FREE
        while not is_done:
            for loose in leaving, mate[leaving] if symmetric else leaving:
                heads = graph.head[graph.start[loose >> 1] : graph.start[(loose >> 1) + 1]]
                best, joined = _cheapest_patch(
                    paths, costs, symmetric, cycle, loose, around if is_fallback else heads, best
                )
                one, other = (one, other) if joined == _FREE else (loose, joined)
            leaving = mate[leaving] ^ 1
            is_done = leaving == 2 * first or (is_fallback and other != _FREE)
    if other == _FREE:
        return -1
    leaving = 2 * first
    while cycle[leaving >> 1] == own:
        cycle[leaving >> 1], leaving = cycle[other >> 1], mate[leaving] ^ 1
    freed, other_freed = mate[one], mate[other]
    mate[one], mate[other], mate[freed], mate[other_freed] = other, one, other_freed, freed
    return cycle[other >> 1]


@compiled
def _merge_cycles(
    paths: _Paths, costs: ArcCosts, graph: CandidateGraph, rules: Rules, nearby: Ints, size: Ints
) -> None:
    """Merge cycles until the rules hold, in passes that each take those up to twice as long."""
    count, cycles, total = len(size), 0, 0
    cycle, length, place_of_first = (
        np.empty(count, np.int64),
        np.zeros(count, np.int64),
        np.empty(count, np.int64),
    )
    for city in range(count):
        cycle[city], total = -1, total + size[city]
    for place in range(count):
        leaving, place_of_first[cycles] = 2 * nearby[place], place
        while cycle[leaving >> 1] < 0:
            cycle[leaving >> 1], length[cycles] = cycles, length[cycles] + size[leaving >> 1]
            leaving = paths.mate[leaving] ^ 1
        cycles += cycle[nearby[place]] == cycles
        if cycles == count:
            break

    names, limit = cycles, 1
    while limit < 4 * total:
        for name in range(names):
            is_unwanted = cycles > rules.max_cycles or length[name] < rules.min_length
            if is_unwanted and 0 < length[name] <= limit:
                place, reach = place_of_first[name], _FALLBACK_CITIES + min(length[name], count)
                around = nearby[max(place - reach, 0) : place + reach]
                into = _merge(paths, costs, graph, rules.symmetric, cycle, nearby[place], around)
                if into >= 0:
                    length[into], length[name], cycles = length[into] + length[name], 0, cycles - 1
        limit *= 2
