"""Whether weights are symmetric in fact, which decides what disjoint tours and fixed arcs mean.

The answer holds for all pairs, but few are looked at. Take two groups of cities, X and Y. If

    max over X of (B[x, i] - F[x, j])  +  max over Y of (F[y, i] - B[y, j])  <=  0,

then no arc from Y to X through tunnel i outweighs its reverse through tunnel j. Groups for which
some tunnel i has no such partner j are halved, until they are small enough to compare arc by arc.
"""

import numpy as np

from polytour.problem.numbers import sum_error
from polytour.problem.oracles.base import Oracle
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, current, slices

_SAMPLE = 32  # cities of a group, which suggest a partner for each tunnel and a way to halve it
_FEW_PAIRS = 2**14


def is_symmetric(oracle: Oracle, count: int) -> bool:
    """Among the first so many cities. Tunnels and facets may be, although their form is not."""
    if oracle.symmetric or oracle.stored_arcs() is not None:
        return oracle.symmetric
    cities = np.arange(count)
    if not _agree(oracle, cities[:2], cities):
        return False
    legs = oracle.legs(cities[:1])
    if legs is None:
        return _agree(oracle, cities, cities)

    waiting = [(cities, cities, np.arange(legs[0].shape[1]))]
    while waiting:
        tails, heads, tunnels = waiting.pop()
        if len(tails) * len(heads) <= _FEW_PAIRS:
            if not _agree(oracle, tails, heads):
                return False
            continue
        tunnels = _without_partner(oracle, tails, heads, tunnels)
        if not len(tunnels):
            continue
        if len(tails) >= len(heads):
            waiting += [(half, heads, tunnels) for half in _halves(oracle, tails)]
        else:
            waiting += [(tails, half, tunnels) for half in _halves(oracle, heads)]
    return True


def _agree(oracle: Oracle, tails: Array, heads: Array) -> bool:
    """Whether each arc between the two groups weighs as much as its reverse."""
    step = max(2**17 // (len(tails) * oracle.width), 1)
    for part in slices(len(heads), step):
        current().tick()
        there = oracle.between(tails[:, None], heads[None, part])
        back = oracle.between(heads[None, part], tails[:, None])
        if not np.array_equal(there, back):
            return False
    return True


def _without_partner(oracle: Oracle, tails: Array, heads: Array, tunnels: Array) -> Array:
    """A sample only chooses the partners. Each is then tested on every city of both groups."""
    forward_of_tails, backward_of_tails = _legs(oracle, _sample(tails))
    forward_of_heads, backward_of_heads = _legs(oracle, _sample(heads))
    at_tails = _greatest_excess(backward_of_tails[:, tunnels, None], forward_of_tails[:, None])
    at_heads = _greatest_excess(forward_of_heads[:, tunnels, None], backward_of_heads[:, None])
    with np.errstate(invalid="ignore"):
        partners = np.nan_to_num(at_tails + at_heads, nan=0).argmin(axis=1)

    by_part_of_tails = []
    for part in chunks(len(tails), oracle.width):
        forward, backward = _legs(oracle, tails[part])
        excess = _greatest_excess(backward.take(tunnels, axis=1), forward.take(partners, axis=1))
        by_part_of_tails.append(excess)
    by_part_of_heads = []
    for part in chunks(len(heads), oracle.width):
        forward, backward = _legs(oracle, heads[part])
        excess = _greatest_excess(forward.take(tunnels, axis=1), backward.take(partners, axis=1))
        by_part_of_heads.append(excess)
    has_partner = np.max(by_part_of_tails, axis=0) <= -np.max(by_part_of_heads, axis=0)
    return tunnels[~has_partner]


def _greatest_excess(first: Array, second: Array) -> Array:
    """No less than `first - second` for any city. A barred leg exceeds nothing."""
    if first.dtype.kind != "f":
        return (first - second).max(axis=0)
    with np.errstate(invalid="ignore"):
        excess = first - second
        is_rounded_down = sum_error(first, -second) > 0
    excess = np.where(is_rounded_down, np.nextafter(excess, np.inf), excess)
    return np.where(first == -np.inf, -np.inf, excess).max(axis=0)


def _halves(oracle: Oracle, cities: Array) -> list[Array]:
    """Split at the median of the leg that varies most."""
    sampled = np.hstack(_legs(oracle, _sample(cities)), dtype=float)
    widest = np.ptp(np.nan_to_num(sampled) / 2, axis=0).argmax()
    parts = chunks(len(cities), oracle.width)
    values = np.concatenate([np.hstack(_legs(oracle, cities[part]))[:, widest] for part in parts])
    middle = len(cities) // 2
    return np.split(cities[np.argpartition(values, middle)], [middle])


def _legs(oracle: Oracle, cities: Array) -> tuple[Array, Array]:
    current().tick()
    legs = oracle.legs(cities)
    assert legs is not None
    return legs


def _sample(cities: Array) -> Array:
    return cities[:: len(cities) // _SAMPLE + 1]
