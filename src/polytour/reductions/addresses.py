"""Cities that share an address, merged into one for a single tour or path.

Under a true metric, no tour is shorter than the shortest through some of its cities. Otherwise,
think of a tour as a closed walk through the addresses. If it may pass through any shared address as
often as it likes, its best course is a tour of the addresses on the best ways between them.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polytour.problem.goal import Goal
from polytour.problem.limits import MAX_ARC, MAX_TABLE_CITIES
from polytour.problem.weights import Matrix
from polytour.reductions.arc_weights import NO_LOOP, ArcWeights
from polytour.reductions.distances import DistanceInstance
from polytour.reductions.instance import Instance
from polytour.reductions.matrices import MatrixInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

MIN_ADDRESSES, MAX_ADDRESSES = 3, 1002  # the best ways take cubic time; a path adds two dummies
_DIRECT = -1


def is_one_tour(instance: Instance) -> bool:
    return instance.shape.tightened(instance.count).max_cycles == 1 and not instance.has_depot


@dataclass(frozen=True)
class Shortcut:
    """One city is kept at each address."""

    arcs: ArcWeights
    kept: Array  # ascending

    def instance(self, run: Run) -> Instance:
        assert isinstance(self.arcs.instance, DistanceInstance)
        return self.arcs.instance.among(self.kept, run)

    def in_units(self, bound: Fraction) -> int:
        """From a bound for that instance, one for the whole in the units of its arcs."""
        return math.ceil(bound / self.arcs.units.unit)


@dataclass(frozen=True)
class Addresses:
    """For any weights. They are in the units of the arcs, and the greater the better."""

    of_city: Array
    direct: Array  # the best arc from each address to each other
    ways: Array  # the same, but it may pass through shared addresses
    via: Array  # an address that each way passes through, or _DIRECT
    staying: int  # what a tour weighs within the addresses, if it comes to each only once

    def instance(self, run: Run) -> Instance:
        return MatrixInstance(Matrix(-self.ways), Goal(shortest=True), run)

    def in_units(self, bound: Fraction) -> int:
        return int(bound) + self.staying

    def tour_of_cities(self, tour: Array) -> Array:
        """Each pass through an address takes one of its cities, for as long as it has any spare."""
        by_address = np.argsort(self.of_city.astype(np.int16), kind="stable")
        cities = np.split(by_address, np.bincount(self.of_city).cumsum()[:-1])
        passes: list[list[int]] = []  # the cities on the way from each address to the next
        for tail, head in zip(tour.tolist(), np.roll(tour, -1).tolist(), strict=True):
            passes.append([])
            for passed in self._passed(tail, head):
                if len(cities[passed]) > 1:
                    passes[-1].append(cities[passed][-1])
                    cities[passed] = cities[passed][:-1]
        stops = [np.append(cities[at], way) for at, way in zip(tour, passes, strict=True)]
        return np.concatenate(stops).astype(np.int64)

    def _passed(self, tail: int, head: int) -> list[int]:
        walked, ahead = [tail], [head]
        while ahead:
            middle = int(self.via[walked[-1], ahead[-1]])
            if middle == _DIRECT:
                walked.append(ahead.pop())
            else:
                ahead.append(middle)
        return walked[1:-1]


def first_at_same_place(arcs: ArcWeights, run: Run) -> Array:
    """For each city, one with the same coordinates and so the same arcs. It may be itself."""
    instance, first = arcs.instance, np.arange(arcs.count)
    if instance.places is None:
        return first
    bits, parts = instance.places.view(np.int64), chunks(*instance.places.shape)
    factors = np.random.default_rng(0).integers(2**63, size=bits.shape[1])
    hashes = np.concatenate([(bits[part] ^ bits[part] >> 32) @ factors for part in parts])
    is_end = np.isin(first[: len(bits)], instance.ends.fixed if instance.ends else [])
    hashes[is_end] += 1 + np.arange(is_end.sum())  # they have an arc to the dummy that others lack
    firsts, group = np.unique(hashes, return_index=True, return_inverse=True)[1:]
    for part in parts:
        run.check()
        guess = firsts[group[part]]
        is_same = (bits[part] == bits[guess]).all(axis=1) & ~is_end[part] & ~is_end[guess]
        first[part] = np.where(is_same, guess, first[part])
    return first


def merged(arcs: ArcWeights, of_city: Array, places: Array, run: Run) -> Addresses | None:
    """The addresses are numbered from 0, and none is empty. `places` is `first_at_same_place`.

    Returns None if a walk could gain without end, or if the numbers or the work would be too large.
    """
    cities = _typical_cities(of_city, places)
    if len(cities) > MAX_TABLE_CITIES:
        return None
    sizes, direct = np.bincount(of_city), _best_arcs(arcs, cities, of_city[cities], run)
    stay = np.where(sizes > 1, direct.diagonal(), 0)
    np.fill_diagonal(direct, stay)
    ways, via = direct.copy(), np.full(direct.shape, _DIRECT, dtype=np.int16)
    # Floyd and Warshall's algorithm. A city that serves for passing through does not stay.
    for shared in np.flatnonzero(sizes > 1).tolist():
        run.check()
        into, onward = ways[:, shared], ways[shared] - stay[shared]
        if onward[shared] > 0 or max(into.max(), onward.max()) > 2 * MAX_ARC:
            return None
        through = into[:, None] + onward
        np.putmask(via, through > ways, shared)
        np.maximum(ways, through, out=ways)
        run.spend(ways.size // 8)
    np.fill_diagonal(ways, 0)
    staying = sum(map(int.__mul__, (sizes - 1).tolist(), stay.tolist()))
    return Addresses(of_city, direct, ways, via, staying) if abs(ways).max() <= MAX_ARC else None


def _typical_cities(of_city: Array, places: Array) -> Array:
    """The first and the last of each address at each place. Others have no different arcs."""
    kinds = of_city * len(places) + places
    order = np.argsort(kinds)
    starts = np.flatnonzero(np.diff(kinds[order], prepend=-1))
    ends = np.column_stack([each.reduceat(order, starts) for each in (np.minimum, np.maximum)])
    return ends.reshape(-1)[np.diff(ends.reshape(-1), prepend=-1) != 0]


def _best_arcs(arcs: ArcWeights, cities: Array, addresses: Array, run: Run) -> Array:
    """The cities are in the order of their addresses."""
    starts = np.flatnonzero(np.diff(addresses, prepend=-1))
    best = np.full((len(starts), len(starts)), NO_LOOP)
    for part in slices(len(cities), max(2**17 // (len(cities) * arcs.instance.width), 1)):
        run.check()
        rows = arcs.between(cities[part, None], cities[None])
        np.maximum.at(best, addresses[part], np.maximum.reduceat(rows, starts, axis=1))
    return best
