"""Cities that share an address, merged into one for a single tour or path.

Under a true metric, no tour is shorter than the shortest through some of its cities. Otherwise,
think of a tour as a closed walk through the addresses. If it may pass through any shared address as
often as it likes, its best course is a tour of the addresses on the best ways between them.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polytour.problem.arrays import first_of_same, stable_order
from polytour.problem.cities import Points
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_ARC, MAX_TABLE_CITIES
from polytour.problem.numbers import dot
from polytour.problem.problem import Problem
from polytour.problem.weights import Matrix
from polytour.reductions.arc_weights import NO_LOOP, ArcWeights
from polytour.reductions.base import NO_SEARCH, Certificate, Reduction
from polytour.reductions.instance import Instance, instance_of
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

MIN_ADDRESSES = 3
MAX_ADDRESSES = 1002  # the best ways take cubic time; a path adds two dummies
_DIRECT = -1


def is_one_tour(instance: Instance) -> bool:
    return instance.shape.tightened(instance.count).max_cycles == 1 and not instance.has_depot


@dataclass(frozen=True)
class Merging(Reduction[Instance]):
    """Its reduced instance has one city for each address."""

    arcs: ArcWeights  # of the original

    nests_proof = True

    @abstractmethod
    def in_units(self, bound: Fraction) -> int:
        """The lifted bound in the units of the original's arcs, as a certificate states it."""

    @abstractmethod
    def definition(self) -> Certificate:
        """What the checker needs to merge the same cities."""

    def lift_bound(self, bound: Fraction) -> Fraction:
        return self.arcs.instance.oracle.bound(self.arcs.units, self.in_units(bound))

    def leaves_no_cover(self, bound: Fraction) -> bool:
        return self.arcs.units.is_barred(self.in_units(bound))

    def wrap_proof(self, proof: Certificate, bound: Fraction) -> Certificate:
        claim = {"model": "addresses", "bound": self.in_units(bound), "merged": proof}
        return NO_SEARCH | claim | self.definition()


@dataclass(frozen=True)
class Shortcut(Merging):
    """Under a true metric. One city is kept at each address."""

    kept: Array  # ascending, with any fixed ends among them
    of_city: Array | None = None  # each city's address, which only lifting a cover needs

    def reduced(self, run: Run) -> Instance:
        problem = self.arcs.instance.problem
        assert isinstance(problem.weights, Points)
        points = Points(problem.weights.coordinates[self.kept], problem.weights.metric)
        ends = problem.layout.ends
        if ends is None:
            return instance_of(Problem.of(points, shortest=True), run)
        start = self._renumbered(ends.start)
        end = self._renumbered(ends.end)
        return instance_of(Problem.of(points, shortest=True, path=True, start=start, end=end), run)

    def lift_cover(self, cover: Cover) -> Cover:
        """All the cities of an address follow one another."""
        assert self.of_city is not None
        place_of_city = np.argsort(cover.order)[self.of_city]
        tour = stable_order(place_of_city)
        return self.arcs.instance.cover_from(Cover.of([tour]))

    def in_units(self, bound: Fraction) -> int:
        return math.ceil(bound / self.arcs.units.unit)

    def definition(self) -> Certificate:
        return {"kept": self.kept.tolist()}

    def _renumbered(self, city: int | None) -> int | None:
        return None if city is None else int(np.searchsorted(self.kept, city))


@dataclass(frozen=True)
class BestWays(Merging):
    """For any weights. They are in the units of the arcs, and the greater the better."""

    of_city: Array
    direct: Array  # the best arc from each address to each other
    ways: Array  # the same, but it may pass through shared addresses
    via: Array  # an address that each way passes through, or _DIRECT
    staying: int  # what a tour weighs within the addresses, if it comes to each only once

    keeps_weights = False  # an address may have no city to spare for a pass

    def reduced(self, run: Run) -> Instance:
        return instance_of(Problem.of(Matrix(-self.ways), shortest=True), run)

    def lift_cover(self, cover: Cover) -> Cover:
        """Each pass through an address takes one of its cities, for as long as it has any spare."""
        by_address = np.argsort(self.of_city.astype(np.int16), kind="stable")
        cities_at = np.split(by_address, np.bincount(self.of_city).cumsum()[:-1])
        tails, heads = cover.arcs()
        passes = []  # the cities on the way from each address to the next
        for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
            on_the_way = []
            for passed in self._passed(tail, head):
                if len(cities_at[passed]) > 1:
                    on_the_way.append(cities_at[passed][-1])
                    cities_at[passed] = cities_at[passed][:-1]
            passes.append(on_the_way)
        parts = [np.append(cities_at[at], way) for at, way in zip(tails, passes, strict=True)]
        tour = np.concatenate(parts).astype(np.int64)
        return self.arcs.instance.cover_from(Cover.of([tour]))

    def in_units(self, bound: Fraction) -> int:
        return int(bound) + self.staying

    def definition(self) -> Certificate:
        return {"addresses": self.of_city.tolist(), "stays": self.direct.diagonal().tolist()}

    def _passed(self, tail: int, head: int) -> list[int]:
        walked = [tail]
        ahead = [head]
        while ahead:
            middle = int(self.via[walked[-1], ahead[-1]])
            if middle == _DIRECT:
                walked.append(ahead.pop())
            else:
                ahead.append(middle)
        return walked[1:-1]


def first_at_same_place(arcs: ArcWeights, run: Run) -> Array:
    """For each city, one with the same coordinates and so the same arcs. It may be itself."""
    instance = arcs.instance
    first = np.arange(arcs.count)
    if instance.oracle.places is None:
        return first
    bits = instance.oracle.places.view(np.int64)
    parts = chunks(*bits.shape)
    factors = np.random.default_rng(0).integers(2**63, size=bits.shape[1])
    hashes = np.concatenate([(bits[part] ^ (bits[part] >> 32)) @ factors for part in parts])
    # A path's fixed ends have an arc to the dummy that others lack.
    is_end = np.zeros(len(bits), dtype=bool)
    if instance.ends:
        is_end[instance.ends.fixed] = True
    hashes[is_end] += 1 + np.arange(is_end.sum())
    run.check()
    guesses = first_of_same(hashes)
    for part in parts:
        run.check()
        guess = guesses[part]
        is_same = (bits[part] == bits[guess]).all(axis=1) & ~is_end[part] & ~is_end[guess]
        first[part] = np.where(is_same, guess, first[part])
    return first


def best_ways(arcs: ArcWeights, of_city: Array, places: Array, run: Run) -> BestWays | None:
    """The addresses are numbered from 0, and none is empty. `places` is `first_at_same_place`.

    Returns None if a walk could gain without end, or if the numbers or the work would be too large.
    """
    cities = _typical_cities(of_city, places)
    if len(cities) > MAX_TABLE_CITIES:
        return None
    sizes = np.bincount(of_city)
    direct = _best_arcs(arcs, cities, of_city[cities], run)
    stay = np.where(sizes > 1, direct.diagonal(), 0)
    np.fill_diagonal(direct, stay)

    # Floyd and Warshall's algorithm. A city that serves for passing through does not stay.
    ways = direct.copy()
    via = np.full(direct.shape, _DIRECT, dtype=np.int16)
    for shared in np.flatnonzero(sizes > 1).tolist():
        run.check()
        into = ways[:, shared]
        onward = ways[shared] - stay[shared]
        if onward[shared] > 0 or max(into.max(), onward.max()) > 2 * MAX_ARC:
            return None
        through = into[:, None] + onward
        np.putmask(via, through > ways, shared)
        np.maximum(ways, through, out=ways)
        run.spend(ways.size // 8)
    np.fill_diagonal(ways, 0)
    if abs(ways).max() > MAX_ARC:
        return None
    return BestWays(arcs, of_city, direct, ways, via, staying=dot(sizes - 1, stay))


def _typical_cities(of_city: Array, places: Array) -> Array:
    """The first and the last of each address at each place. Others have no different arcs."""
    kinds = of_city * len(places) + places
    order = np.argsort(kinds)
    starts = np.flatnonzero(np.diff(kinds[order], prepend=-1))
    firsts = np.minimum.reduceat(order, starts)
    lasts = np.maximum.reduceat(order, starts)
    cities = np.column_stack([firsts, lasts]).reshape(-1)
    return cities[np.diff(cities, prepend=-1) != 0]


def _best_arcs(arcs: ArcWeights, cities: Array, addresses: Array, run: Run) -> Array:
    """The cities are in the order of their addresses."""
    starts = np.flatnonzero(np.diff(addresses, prepend=-1))
    best = np.full((len(starts), len(starts)), NO_LOOP)
    rows_at_once = max(2**17 // (len(cities) * arcs.instance.oracle.width), 1)
    for part in slices(len(cities), rows_at_once):
        run.check()
        rows = arcs.between(cities[part, None], cities[None])
        np.maximum.at(best, addresses[part], np.maximum.reduceat(rows, starts, axis=1))
    return best
