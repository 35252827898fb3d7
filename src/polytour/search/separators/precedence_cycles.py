"""Separation of precedence-cycle rows: disjoint sets that cannot all be visited in one piece.

A set's slack is by how much more than once the LP solution enters it. Sets of little slack are
grown greedily. Among them it looks for two or three, each with a stop that comes before a stop of
the next, whose slacks add up to less than 1.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Flags, Flags2, Floats, Floats2, Ints, Ints2
from polytour.runtime.jit import helper, kernel
from polytour.runtime.run import Run
from polytour.search.bit_vectors import have_common_bit, vectors_of

_MAX_SLACK = 0.85
_TOLERANCE = 1e-6
_NOISE = 1e-4  # that breaks the ties between arcs of equal value
_NONE = -1


class _Candidates(NamedTuple):
    """Sets of stops, by ascending slack."""

    members: Ints2  # as bit vectors
    later: Ints2  # the stops that come after any member
    slack: Floats


def precedence_cycles(
    tails: Array, heads: Array, values: Array, before: Array, run: Run
) -> list[list[Array]]:
    """Violated circles of sets, the worst first. The last city is the depot."""
    stops = len(before) - 1
    before = before[:stops, :stops]
    ties = np.zeros((stops + 1, stops + 1))
    ties[tails, heads] = values
    ties = (ties + ties.T)[:stops, :stops].copy()
    is_ordered = np.asarray((before | before.T).any(axis=0))
    is_member, slack = _tight_sets(ties, is_ordered, run)

    is_later = is_member.astype(np.float32) @ before.astype(np.float32) > 0
    candidates = _Candidates(vectors_of(is_member), vectors_of(is_later), slack)
    circles = np.full((len(slack), 3), _NONE)
    totals = np.full(len(slack), _MAX_SLACK)
    steps = _find_circles(candidates, run.params.sets_for_longer_circles, circles, totals)
    run.spend(100_000 + steps + len(slack) * stops**2 // 200)

    # Sets that differ little give rows that differ little, so each set is used once.
    found: list[list[Array]] = []
    used: set[int] = set()
    sizes = np.append(is_member.sum(axis=1), 0)
    for at in np.lexsort([sizes[circles].sum(axis=1), totals.round(2)]).tolist():
        if circles[at, 0] == _NONE or len(found) == run.params.circles_per_round:
            continue
        circle = circles[at][circles[at] != _NONE]
        larger = circle[sizes[circle] > 1].tolist()
        if used.isdisjoint(larger):
            used.update(larger)
            found.append([np.flatnonzero(is_member[each]) for each in circle])
    return found


def _tight_sets(ties: Array, is_ordered: Array, run: Run) -> tuple[Array, Array]:
    """Flags of the members, and the slacks, of distinct sets by ascending slack and size."""
    stops = len(ties)
    rng = np.random.default_rng(run.steps)
    most_seeds = run.params.circle_growth_steps // stops**2 + 1
    seeds = rng.permutation(np.flatnonzero(is_ordered))[:most_seeds]
    order = np.empty((len(seeds), stops), dtype=np.int64)
    slack = np.empty((len(seeds), stops))
    is_useful = np.zeros((len(seeds), stops), dtype=bool)
    _grow(ties, seeds, is_ordered, _NOISE * rng.random(order.shape), order, slack, is_useful)
    run.spend(len(seeds) * stops**2 // 6)

    rows, lasts = np.nonzero(is_useful)
    names = rng.integers(2**50, size=stops)[order].cumsum(axis=1)[rows, lasts]
    _, distinct = np.unique(names, return_index=True)
    rows, lasts = rows[distinct], lasts[distinct]
    slacks = slack[rows, lasts]
    # Sets without slack abound, so the smallest are kept whatever their slack.
    kept = np.argsort(lasts, kind="stable")[: run.params.sets_for_circles]
    kept = kept[np.argsort(slacks[kept].round(4), kind="stable")]
    return np.argsort(order, axis=1)[rows[kept]] <= lasts[kept, None], slacks[kept]


@kernel
def _grow(
    ties: Floats2,
    seeds: Ints,
    is_ordered: Flags,
    merit: Floats2,
    order: Ints2,
    slack: Floats2,
    is_useful: Flags2,
) -> None:
    """Grow a set from each seed, by the stop that is most strongly tied to it.

    The tables are (seeds, stops). A set is of no use if a part of it has no more slack and holds
    the same stops with precedences.
    """
    stops = len(ties)
    for row in range(len(seeds)):
        added = seeds[row]
        own_slack = -1.0
        least = _MAX_SLACK
        for place in range(stops):
            own_slack += 1
            for member in order[row, :place]:
                own_slack -= ties[added, member]
            order[row, place] = added
            slack[row, place] = own_slack
            if is_ordered[added]:
                least = _MAX_SLACK
            if own_slack < least - _TOLERANCE:
                least = own_slack
                is_useful[row, place] = True

            merit[row, added] = -np.inf
            best = added
            for stop in range(stops):
                merit[row, stop] += ties[added, stop]
                if merit[row, stop] > merit[row, best]:
                    best = stop
            added = best


@helper
def _leads_to(sets: _Candidates, one: int, other: int) -> bool:
    is_linked = have_common_bit(sets.later, one, sets.members, other)
    return is_linked and not have_common_bit(sets.members, one, sets.members, other)


@kernel
def _find_circles(sets: _Candidates, thirds: int, circles: Ints2, totals: Floats) -> int:
    """For each set, the circle through it whose total slack is least and below its `totals`.

    Circles of three are sought only if there is none of two, and only so many tries are made.
    Returns the steps.
    """
    slack = sets.slack
    tried = 0
    for first in range(len(slack)):
        for second in range(len(slack)):
            tried += 1
            if slack[first] + slack[second] >= totals[first]:
                break
            if _leads_to(sets, first, second) and _leads_to(sets, second, first):
                totals[first] = slack[first] + slack[second]
                circles[first, 0] = first
                circles[first, 1] = second
    for first in range(len(slack)):
        if circles[first, 0] == _NONE:
            tried += _find_triangle(sets, first, thirds, circles, totals)
    return tried // 3


@helper
def _find_triangle(sets: _Candidates, first: int, most: int, circles: Ints2, totals: Floats) -> int:
    slack = sets.slack
    tried = 0
    for second in range(first):
        tried += 1
        if tried > most or slack[first] + slack[second] >= totals[first]:
            break
        if not _leads_to(sets, first, second):
            continue
        for third in range(first):
            tried += 1
            total = slack[first] + slack[second] + slack[third]
            if total >= totals[first]:
                break
            if _leads_to(sets, second, third) and _leads_to(sets, third, first):
                totals[first] = total
                circles[first, 0] = first
                circles[first, 1] = second
                circles[first, 2] = third
    return tried
