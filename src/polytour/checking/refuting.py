"""A quick search for a better cover, which refutes a bound that nothing else can confirm."""

from fractions import Fraction

import numpy as np

from polytour.problem.arrays import joined
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array

_SWAPPED_CITIES = 48
_ROUNDING = 1e-12  # of the arcs that a swap removes, which on floats is no real gain


def best_swap(instance: Instance, cycles: list[Array]) -> tuple[Fraction, str]:
    """The most that is gained when two of a few scattered cities trade places, and their rows."""
    order, ends = joined(cycles), np.cumsum([len(cycle) for cycle in cycles])
    places = np.random.default_rng(0).choice(
        len(order), min(len(order), _SWAPPED_CITIES), replace=False
    )
    chained = [city for chain in instance.chains for city in chain.cities]
    places = places[(order[places] < instance.stops) & ~np.isin(order[places], chained)]
    pairs = places[np.column_stack(np.triu_indices(len(places), 1))]
    if not len(pairs) or instance.tours > 1:
        return Fraction(0), ""

    # For each pair of places: the arcs into the two, and then the arcs out of them.
    cycle = np.searchsorted(ends, pairs, side="right")
    first, last = np.append(0, ends)[cycle], ends[cycle] - 1
    tails = np.hstack([np.where(pairs == first, last, pairs - 1), pairs])
    heads = np.hstack([pairs, np.where(pairs == last, first, pairs + 1)])
    counts = np.ones(tails.shape, dtype=bool)
    counts[:, :2] = (tails[:, :2] != pairs[:, :1]) & (tails[:, :2] != pairs[:, 1:])  # not twice
    if instance.ends:
        counts &= heads > tails
    before = np.stack([tails, heads], axis=2)
    one, other = pairs.T[:, :, None, None]
    after = np.where(before == one, other, np.where(before == other, one, before))

    def weights(arcs: Array) -> Array:
        return np.where(counts, instance.between(order[arcs[..., 0]], order[arcs[..., 1]]), 0)

    old, new = weights(before), weights(after)
    noise = (
        0 if instance.scale else _ROUNDING * np.abs(old).sum(axis=1) + 8 * float(instance.arc_error)
    )
    gains = (new - old).sum(axis=1) - noise
    if instance.has_barred:
        gains[instance.barred(new).any(axis=1)] = 0
    rows = instance.rows_of(order[pairs[gains.argmax()]])
    return Fraction(gains.max().item()) / (instance.scale or 1), f"{rows[0]} and {rows[1]}"
