"""Greedy matching of half-edges: arcs are taken while they fit, and the free ends are joined."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import pair_cost
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array, Flags, Ints
from polytour.runtime.jit import compiled, kernel, small_helper
from polytour.runtime.run import Run

FREE = -1  # as a mate, or in place of a half-edge
WORST = 2**62  # more than any choice costs
_NO_CHOICE = -1


class Paths(NamedTuple):
    """Paths and cycles, by half-edge."""

    mate: Ints  # or FREE
    far_end: Ints  # of a free one: the other end of its path
    is_fixed: Flags


def greedy_paths(
    count: int, arcs: Arcs, symmetric: bool, *, fixed: int = 0, may_close: bool = True
) -> Paths:
    """Take each arc that still fits. The first `fixed` ones may close a cycle in any case."""
    paths = Paths(
        mate=np.full(2 * count, FREE),
        far_end=np.arange(2 * count) ^ 1,
        is_fixed=np.zeros(2 * count, dtype=bool),
    )
    tails = np.ascontiguousarray(arcs.tails)
    heads = np.ascontiguousarray(arcs.heads)
    _take_arcs(paths, tails, heads, symmetric, fixed, may_close)
    return paths


def join_free_ends(
    paths: Paths, costs: ArcCosts, nearby: Array, run: Run, *, symmetric: bool, may_close: bool
) -> None:
    """Turn the paths into cycles. Each end is compared with those near it in the order `nearby`."""
    params = run.params
    ends = np.column_stack([2 * nearby, 2 * nearby + 1]).reshape(-1)
    ends = ends[paths.mate[ends] == FREE]
    rounds = 0
    while len(ends):
        if len(paths.mate) // 2 >= params.min_stoppable_patching_cities:
            run.check(grace=True)
        pairs = params.joining_pairs_when_late if run.is_over else params.joining_pairs_per_round
        affordable = int(pairs / (len(ends) * (3 * costs.steps_per_arc + 0.1)))
        window = max(affordable, params.min_joining_window)
        is_mutual = rounds < params.mutual_joining_rounds
        _join_ends(paths, costs, ends, window, symmetric, may_close, is_mutual)

        compared = len(ends) * min(2 * window, len(ends))
        run.spend(int(compared * costs.steps_per_arc))
        ends = ends[paths.mate[ends] == FREE]
        rounds += 1


@small_helper
def _join(paths: Paths, one: int, other: int) -> None:
    far = paths.far_end[one]
    other_far = paths.far_end[other]
    paths.mate[one] = other
    paths.mate[other] = one
    paths.far_end[far] = other_far
    paths.far_end[other_far] = far


@small_helper
def _free_half(mate: Ints, half: int, symmetric: bool, reserved: int) -> int:
    """This half-edge if it is free, or for symmetric costs its city's other one, or else FREE."""
    if mate[half] == FREE and half != reserved:
        return half
    other = half ^ 1
    if symmetric and mate[other] == FREE and other != reserved:
        return other
    return FREE


@kernel
def _take_arcs(
    paths: Paths, tails: Ints, heads: Ints, symmetric: bool, fixed: int, may_close: bool
) -> None:
    for at in range(len(tails)):
        leaving = _free_half(paths.mate, 2 * tails[at], symmetric, FREE)
        entering = _free_half(paths.mate, 2 * heads[at] + 1, symmetric, leaving)
        if leaving == FREE or entering == FREE:
            continue
        is_fixed = at < fixed
        if may_close or is_fixed or paths.far_end[leaving] != entering:
            _join(paths, leaving, entering)
            paths.is_fixed[leaving] = is_fixed
            paths.is_fixed[entering] = is_fixed


@compiled
def _join_ends(
    paths: Paths,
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
    choice = np.empty(len(ends), np.int64)  # places in `ends`
    for at in range(len(ends)):
        choice[at] = _NO_CHOICE
        if paths.mate[ends[at]] == FREE:
            choice[at] = _cheapest_partner(paths, costs, ends, at, window, symmetric, may_close)
        if choice[at] != _NO_CHOICE and not is_mutual:
            _join(paths, ends[at], ends[choice[at]])

    if is_mutual:
        for at in range(len(ends)):
            if choice[at] > at and choice[choice[at]] == at:
                one = ends[at]
                other = ends[choice[at]]
                if may_close or paths.far_end[one] != other or len(ends) == 2:
                    _join(paths, one, other)
    elif paths.mate[ends[0]] == FREE:  # nothing within its window fits
        _join(paths, ends[0], paths.far_end[ends[0]])


@small_helper
def _cheapest_partner(
    paths: Paths,
    costs: ArcCosts,
    ends: Ints,
    at: int,
    window: int,
    symmetric: bool,
    may_close: bool,
) -> int:
    """The place of the best end for `ends[at]`. Unless `may_close`, its own far end comes last."""
    one = ends[at]
    best = WORST
    chosen = _NO_CHOICE
    for place in range(max(at - window, 0), min(at + window + 1, len(ends))):
        other = ends[place]
        if other == one or paths.mate[other] != FREE:
            continue
        if not symmetric and (one & 1) == (other & 1):  # both leave, or both enter
            continue
        is_last_resort = other == paths.far_end[one] and not may_close
        cost = WORST - 1 if is_last_resort else pair_cost(costs, one, other)
        if cost < best:
            best = cost
            chosen = place
    return chosen
