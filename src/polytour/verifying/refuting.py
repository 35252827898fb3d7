"""A quick search for a better cover, which refutes a bound that nothing else can confirm.

It tries the swap neighbourhood, in which two cities trade places, on a small sample of the cities.
"""

from fractions import Fraction

import numpy as np

from polytour.problem.constraints.base import RESOURCE_DEMANDS
from polytour.problem.cover import Cover
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array

_SWAPPED_CITIES = 48
_TESTED_SWAPS = 100  # against constraints, each of which takes a pass over the cover
_ROUNDING = 1e-12  # of the arcs that a swap removes, which on floats is no real gain


def best_swap(instance: Instance, cycles: Cover) -> tuple[Fraction, str]:
    """The most that is gained when two of a few scattered cities trade places, and their rows."""
    order = cycles.order
    pairs = _sampled_pairs(instance, order)
    # Among disjoint tours, a swap in one could take an arc of another.
    if not len(pairs) or instance.tours > 1:
        return Fraction(0), ""

    arcs, is_counted = _arcs_around(pairs, cycles, is_path=instance.ends is not None)
    one = pairs[:, 0, None, None]
    other = pairs[:, 1, None, None]
    swapped = np.select([arcs == one, arcs == other], [other, one], default=arcs)

    def weights(places: Array) -> Array:
        tails = order[places[..., 0]]
        heads = order[places[..., 1]]
        return np.where(is_counted, instance.oracle.between(tails, heads), 0)

    old = weights(arcs)
    new = weights(swapped)
    gains = (new - old).sum(axis=1)
    if not instance.oracle.scale:
        # A swap trades four arcs for four others, and each may be off by the instance's error.
        noise = _ROUNDING * np.abs(old).sum(axis=1) + 8 * float(instance.oracle.arc_error)
        gains = gains - noise
    if instance.oracle.has_barred:
        gains[instance.oracle.barred(new).any(axis=1)] = 0

    best: int | None = int(gains.argmax())
    if instance.demands & RESOURCE_DEMANDS:
        best = _best_allowed(instance, cycles, pairs, gains)
    if best is None:
        return Fraction(0), ""
    gain = Fraction(gains[best].item()) / (instance.oracle.scale or 1)
    rows = instance.layout.rows_of(order[pairs[best]])
    return gain, f"{rows[0]} and {rows[1]}"


def _best_allowed(instance: Instance, cycles: Cover, pairs: Array, gains: Array) -> int | None:
    """Among the swaps that gain most, the first that keeps the loads, times and precedences."""
    for at in np.argsort(-gains, kind="stable")[:_TESTED_SWAPS].tolist():
        if gains[at] <= 0:
            break
        order = cycles.order.copy()
        order[pairs[at]] = order[pairs[at, ::-1]]
        if instance.fault(instance.closing.lift_cover(Cover(order, cycles.lengths))) is None:
            return at
    return None


def _sampled_pairs(instance: Instance, order: Array) -> Array:
    """(m, 2) places in the order. No fixed arc or end forbids their cities to trade places."""
    sample_size = min(len(order), _SWAPPED_CITIES)
    places = np.random.default_rng(0).choice(len(order), sample_size, replace=False)
    cities = order[places]
    is_free = (cities < instance.stops) & ~np.isin(cities, instance.chains.cities)
    places = places[is_free]
    return places[np.column_stack(np.triu_indices(len(places), 1))]


def _arcs_around(pairs: Array, cycles: Cover, *, is_path: bool) -> tuple[Array, Array]:
    """For each pair of places, the arcs into the two and then the arcs out of them.

    Returns their (m, 4, 2) tails and heads, as places, and (m, 4) flags for those that count.
    """
    ends = np.cumsum(cycles.lengths)
    cycle = np.searchsorted(ends, pairs, side="right")
    first = np.append(0, ends)[cycle]
    last = ends[cycle] - 1
    before = np.where(pairs == first, last, pairs - 1)
    after = np.where(pairs == last, first, pairs + 1)
    tails = np.hstack([before, pairs])
    heads = np.hstack([pairs, after])

    # An arc into one of the two that also leaves one of them must not count twice.
    is_counted = np.ones(tails.shape, dtype=bool)
    is_counted[:, :2] = (before != pairs[:, :1]) & (before != pairs[:, 1:])
    if is_path:
        is_counted &= heads > tails  # it has no arc back to its start
    return np.stack([tails, heads], axis=2), is_counted
