"""Twins: cities at the same place, whose arcs to and from any other city weigh the same."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..graph import Graph
from ..weights.base import Weights
from ..work import Array, Work, chunks
from .costs import Arcs


class Twins(NamedTuple):
    place_of: Array  # for each stop
    sizes: Array  # for each place, its number of stops


def twins_of(graph: Graph) -> Twins | None:
    """None if there are none, or if there are too few stops for them to matter."""
    if graph.stops < graph.work.tuning.min_twin_cities:
        return None
    first = first_alike(graph.weights, graph.problem.stop_rows, graph.work)
    is_first = first == np.arange(graph.stops)
    if is_first.all():
        return None
    place_of = is_first.cumsum()[first] - 1
    return Twins(place_of, np.bincount(place_of))


def first_alike(weights: Weights, rows: Array, work: Work) -> Array:
    """For each of these rows, the position of the first at the same place, or else its own.

    A hash only proposes that row, so a collision costs nothing but time.
    """
    first = np.arange(len(rows))
    width = weights.places(rows[:1]).shape[1]
    if not width:
        return first
    parts = chunks(len(rows), width)
    factors = np.random.default_rng(0).integers(2**63, size=width) | 1

    def hashed(part: slice) -> Array:
        bits = (weights.places(rows[part]).astype(float) + 0.0).view(np.int64)  # -0.0 becomes 0.0
        return (bits ^ (bits >> 32)) @ factors

    hashes = np.concatenate(list(work.map(hashed, parts)))
    _, firsts, group = np.unique(hashes, return_index=True, return_inverse=True)
    if len(firsts) == len(rows):
        return first
    for part in parts:
        work.tick()
        proposed = firsts[group[part]]
        is_equal = (weights.places(rows[part]) == weights.places(rows[proposed])).all(axis=1)
        first[part] = np.where(is_equal, proposed, first[part])
    return first


class Members:
    """The cities of each place, by rising price."""

    def __init__(self, twins: Twins, prices: Array) -> None:
        count = len(twins.place_of)
        by_price = np.argsort(prices[:count])
        self._twins = twins
        self._sorted_prices = prices[by_price]
        # A city's key is made of its place and then its rank by price.
        self._keys = np.sort(twins.place_of[by_price] * count + np.arange(count))
        self._cities = by_price[self._keys % count]
        self._starts = twins.sizes.cumsum() - twins.sizes

        self.cheapest = self._cities[self._starts]  # for each place
        self.least_price = prices[self.cheapest][twins.place_of]  # for each city, at its place

    def pair_at_each_place(self) -> Arcs:
        """Two cities from each place that has several."""
        starts = self._starts[self._twins.sizes > 1]
        return Arcs(self._cities[starts], self._cities[starts + 1])

    def cheaper_than(self, limits: Array, cities: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of pairs: an i, and a city at the place of `cities[i]` below `limits[i]`."""
        places = self._twins.place_of[cities]
        starts = self._starts[places]
        ranks = np.searchsorted(self._sorted_prices, limits)
        counts = np.searchsorted(self._keys, places * len(self._keys) + ranks) - starts

        # Think of all the answers as one list, in which those for i end before `ends[i]`.
        ends = counts.cumsum()
        for part in chunks(int(counts.sum())):
            positions = np.arange(part.start, part.stop)
            at = np.searchsorted(ends, positions, side="right")
            nth = positions - (ends[at] - counts[at])
            yield at, self._cities[starts[at] + nth]
