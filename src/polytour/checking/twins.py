"""Twins: cities at the same place, whose arcs to and from any other city weigh the same."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polytour.checking.costs import geometry_of
from polytour.problem.cities import Points
from polytour.problem.cover import Arcs
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class Twins(NamedTuple):
    """Of the cities that are no dummy or depot."""

    place_of: Array  # for each city
    sizes: Array  # for each place, its number of cities


def twins_of(arcs: ArcWeights, run: Run) -> Twins | None:
    """None if there are none, or if there are too few cities for them to matter."""
    if arcs.plain < run.params.min_checked_twin_cities:
        return None
    geometry = geometry_of(arcs)
    if geometry is None:
        return None
    given = arcs.instance.problem.weights
    cities = np.arange(arcs.plain)
    if isinstance(given, Points):
        # These are the user's own numbers. Rounding may have made others equal in the geometry.
        first = _first_alike(given.coordinates, arcs.instance.layout.rows_of(cities), run)
    else:
        first = _first_alike(geometry.points, cities, run)

    is_first = first == cities
    if is_first.all():
        return None
    place_of = is_first.cumsum()[first] - 1
    return Twins(place_of, np.bincount(place_of))


def _first_alike(table: Array, rows: Array, run: Run) -> Array:
    """For each of these rows, the position of the first that equals it, or else its own.

    A hash only proposes that row, so a collision costs nothing but time.
    """
    width = table.shape[1]
    parts = chunks(len(rows), width)
    factors = np.random.default_rng(0).integers(2**63, size=width) | 1
    hashes = np.empty(len(rows), dtype=np.int64)
    for part in parts:
        run.tick()
        bits = (table[rows[part]].astype(float) + 0.0).view(np.int64)  # which makes -0.0 into 0.0
        hashes[part] = (bits ^ (bits >> 32)) @ factors

    _, firsts, group = np.unique(hashes, return_index=True, return_inverse=True)
    first = np.arange(len(rows))
    for part in parts:
        run.tick()
        proposed = firsts[group[part]]
        is_equal = (table[rows[part]] == table[rows[proposed]]).all(axis=1)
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
