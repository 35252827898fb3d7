"""Whether weights are symmetric in fact, which decides what disjoint tours and fixed arcs mean.

The answer holds for all pairs, but few are looked at. Take two groups of cities, X and Y. If

    max over X of (B[x, i] - F[x, j])  +  max over Y of (F[y, i] - B[y, j])  <=  0,

then no arc from Y to X through tunnel i outweighs its reverse through tunnel j. Groups for which
some tunnel i has no such partner j are halved, until they are small enough to compare arc by arc.
"""

import numpy as np

from polytour.errors import InputError
from polytour.problem.numbers import sum_error
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks, slices

_SAMPLE = 16  # cities of a group, which suggest a partner for each tunnel and a way to halve it
_FEW_PAIRS = 2**14


def is_symmetric(instance: Instance) -> bool:
    """Tunnels and facets can give symmetric weights although their form is directed."""
    if instance.symmetric or instance.stored_arcs() is not None:
        return instance.symmetric
    cities = np.arange(instance.stops + instance.has_depot)
    if not _agree(instance, cities[:2], cities):
        return False
    legs = instance.legs(cities[:1])
    if legs is None:
        return _agree(instance, cities, cities)

    waiting = [(cities, cities, np.arange(legs[0].shape[1]))]
    while waiting:
        tails, heads, tunnels = waiting.pop()
        if len(tails) * len(heads) <= _FEW_PAIRS:
            if not _agree(instance, tails, heads):
                return False
            continue
        tunnels = _without_partner(instance, tails, heads, tunnels)
        if not len(tunnels):
            continue
        if len(tails) >= len(heads):
            waiting += [(half, heads, tunnels) for half in _halves(instance, tails)]
        else:
            waiting += [(tails, half, tunnels) for half in _halves(instance, heads)]
    return True


def _agree(instance: Instance, tails: Array, heads: Array) -> bool:
    """Whether each arc between the two groups weighs as much as its reverse."""
    step = max(2**17 // (len(tails) * instance.width), 1)
    for part in slices(len(heads), step):
        there = instance.between(tails[:, None], heads[None, part])
        back = instance.between(heads[None, part], tails[:, None])
        if not np.array_equal(there, back):
            return False
    return True


def _without_partner(instance: Instance, tails: Array, heads: Array, tunnels: Array) -> Array:
    """A sample only chooses the partners. Each is then tested on every city of both groups."""
    forward_of_tails, backward_of_tails = _legs(instance, _sample(tails))
    forward_of_heads, backward_of_heads = _legs(instance, _sample(heads))
    at_tails = _greatest_excess(backward_of_tails[:, tunnels, None], forward_of_tails[:, None])
    at_heads = _greatest_excess(forward_of_heads[:, tunnels, None], backward_of_heads[:, None])
    with np.errstate(invalid="ignore"):
        partners = np.nan_to_num(at_tails + at_heads, nan=0).argmin(axis=1)

    by_part_of_tails = []
    for part in chunks(len(tails), instance.width):
        forward, backward = _legs(instance, tails[part])
        by_part_of_tails.append(_greatest_excess(backward[:, tunnels], forward[:, partners]))
    by_part_of_heads = []
    for part in chunks(len(heads), instance.width):
        forward, backward = _legs(instance, heads[part])
        by_part_of_heads.append(_greatest_excess(forward[:, tunnels], backward[:, partners]))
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


def _halves(instance: Instance, cities: Array) -> list[Array]:
    """Split at the median of the leg that varies most."""
    sampled = np.hstack(_legs(instance, _sample(cities)), dtype=float)
    widest = np.ptp(np.nan_to_num(sampled) / 2, axis=0).argmax()
    parts = chunks(len(cities), instance.width)
    values = np.concatenate([np.hstack(_legs(instance, cities[part]))[:, widest] for part in parts])
    middle = len(cities) // 2
    return np.split(cities[np.argpartition(values, middle)], [middle])


def _legs(instance: Instance, cities: Array) -> tuple[Array, Array]:
    legs = instance.legs(cities)
    assert legs is not None
    return legs


def _sample(cities: Array) -> Array:
    return cities[:: len(cities) // _SAMPLE + 1]


def check_room_for_tours(instance: Instance) -> None:
    """By Walecki's and Tillson's theorems, all arcs can be used, but for 4 or 6 directed cities."""
    count = instance.count
    most = (count - 1) // 2 if instance.symmetric else count - 1 - (count in (4, 6))
    if instance.tours > max(most, 1):
        what = "edge" if instance.symmetric else "arc"
        raise InputError(
            f"tours: is {instance.tours:,}, but {count:,} cities have room for "
            f"at most {max(most, 1):,} that share no {what}"
        )
