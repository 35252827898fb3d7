"""Whether lengths of the form `max(F[x, i] + B[y, i])` are symmetric in fact.

The answer holds for all pairs, but few are looked at. Take two groups of rows, X and Y. If

    max over X of (B[x, i] - F[x, j])  +  max over Y of (F[y, i] - B[y, j])  <=  0,

then no way from Y to X through tunnel i is longer than its reverse through tunnel j. Groups for
which some tunnel i has no such partner j are halved, until they can be compared arc by arc.
"""

from collections.abc import Callable

import numpy as np

from ..exact import sum_error
from ..work import Array, Work, chunks
from .base import Weights, is_barred

LegsOf = Callable[[Array], tuple[Array, Array]]  # from rows to their values of F and of B

_SAMPLE = 32  # rows of a group, which suggest a partner for each tunnel and a way to halve it
_FEW_PAIRS = 2**14


def are_legs_symmetric(weights: Weights, legs: LegsOf, count: int, work: Work) -> bool:
    rows = np.arange(count)
    if all(work.map(lambda part: np.array_equal(*legs(rows[part])), chunks(count, weights.width))):
        return True
    if not _agree(weights, rows[:2], rows, work):
        return False

    forward, _ = legs(rows[:1])
    waiting = [(rows, rows, np.arange(forward.shape[1]))]
    while waiting:
        work.tick()
        tails, heads, tunnels = waiting.pop()
        if len(tails) * len(heads) <= _FEW_PAIRS:
            if not _agree(weights, tails, heads, work):
                return False
            continue
        tunnels = _without_partner(legs, tails, heads, tunnels, work)
        if not len(tunnels):
            continue
        if len(tails) >= len(heads):
            waiting += [(half, heads, tunnels) for half in _halves(legs, tails)]
        else:
            waiting += [(tails, half, tunnels) for half in _halves(legs, heads)]
    return True


def _agree(weights: Weights, tails: Array, heads: Array, work: Work) -> bool:
    """Whether each arc between the two groups measures as much as its reverse."""
    for part in chunks(len(heads), len(tails) * weights.width):
        work.tick()
        there = weights.measure(tails[:, None], heads[None, part])
        back = weights.measure(heads[None, part], tails[:, None])
        if not np.array_equal(there, back):
            return False
    return True


def _without_partner(legs: LegsOf, tails: Array, heads: Array, tunnels: Array, work: Work) -> Array:
    """A sample only chooses the partners. Each is then tested on every row of both groups."""
    forward_of_tails, backward_of_tails = legs(_sample(tails))
    forward_of_heads, backward_of_heads = legs(_sample(heads))
    at_tails = _greatest_excess(backward_of_tails[:, tunnels, None], forward_of_tails[:, None])
    at_heads = _greatest_excess(forward_of_heads[:, tunnels, None], backward_of_heads[:, None])
    with np.errstate(invalid="ignore"):
        partners = np.nan_to_num(at_tails + at_heads, nan=0).argmin(axis=1)

    def greatest(group: Array, side: int) -> Array:
        """Of the legs on this side over their partners on the other."""
        found = []
        for part in chunks(len(group), forward_of_tails.shape[1]):
            work.tick()
            both = legs(group[part])
            found.append(_greatest_excess(both[side][:, tunnels], both[1 - side][:, partners]))
        return np.max(found, axis=0)

    has_partner = greatest(tails, side=1) <= -greatest(heads, side=0)
    return tunnels[~has_partner]


def _greatest_excess(first: Array, second: Array) -> Array:
    """No less than `first - second` for any row. A barred leg has no way, so exceeds nothing."""
    if first.dtype.kind != "f":
        return np.where(is_barred(first), -(2**61), first - second).max(axis=0)
    with np.errstate(invalid="ignore"):
        excess = first - second
    is_rounded_down = sum_error(first, -second) > 0
    excess = np.where(is_rounded_down, np.nextafter(excess, np.inf), excess)
    return np.where(is_barred(first), -np.inf, excess).max(axis=0)


def _halves(legs: LegsOf, rows: Array) -> list[Array]:
    """Split at the median of the leg that varies most."""
    sampled = np.hstack(legs(_sample(rows)), dtype=float)
    widest = np.ptp(np.nan_to_num(sampled) / 2, axis=0).argmax()
    parts = chunks(len(rows), sampled.shape[1])
    values = np.concatenate([np.hstack(legs(rows[part]))[:, widest] for part in parts])
    middle = len(rows) // 2
    return np.split(rows[np.argpartition(values, middle)], [middle])


def _sample(rows: Array) -> Array:
    return rows[:: len(rows) // _SAMPLE + 1]
