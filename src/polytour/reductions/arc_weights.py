"""The arc model's view of an instance: the oracle's weights as integers, for every pair."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.problem.arrays import distinct
from polytour.problem.cover import Arcs, Cover
from polytour.problem.limits import MAX_ARC
from polytour.problem.numbers import total
from polytour.problem.oracles.units import Units
from polytour.reductions.instance import Instance
from polytour.reductions.path import ArcDummies
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

NO_LOOP = -(2**59)  # the weight on the diagonal, where a city may not stand alone
_BLOCK = 256  # rows and columns that are mirrored at a time, so that both stay in the cache


class StoredArcs(NamedTuple):
    arcs: Arcs  # by tail, and then by head
    weights: Array


class ArcWeights:
    """Weights are computed on demand, and floats are rounded up.

    A barred arc has a big-M weight, which no cover can make up for. A path's dummies come after the
    other cities. So does a depot, which is visited once for each route that may be used; a loop of
    weight 0 stands for a route that is not. With `keeps_copies` each visit is a city of its own.
    """

    def __init__(self, instance: Instance, *, keeps_copies: bool = False) -> None:
        self.instance = instance
        self.symmetric = instance.symmetric
        self._oracle = instance.oracle
        self._dummies = None
        self.visits = instance.count
        if instance.ends is not None:
            self._dummies = ArcDummies(instance.ends, instance.count, instance.symmetric)
            self.visits += self._dummies.count
        self.shape = instance.shape.tightened(self.visits)

        self.depot: int | None = None
        self.count = self.visits
        self.plain = instance.count  # cities that are neither a dummy nor the depot
        self.idle_routes = 0
        if instance.has_depot and not keeps_copies:
            self.depot = instance.stops
            self.count = instance.stops + 1
            self.plain = instance.stops
            self.idle_routes = instance.lengths.most - instance.lengths.fewest

        unit = self._unit()
        self.largest = math.ceil(self._oracle.longest / unit) + 1  # in size, unless it is barred
        self.barred_weight = -instance.arc_room * self.largest
        self.units = self._units(unit)
        # The factor that turns the oracle's numbers into these units.
        self.per_unit = 1.0 if self._oracle.scale else float(1 / unit)

    @property
    def model(self) -> str:
        """The name that certificates give to the arc model on these cities."""
        return "arcs" if self.depot is None else "depot"

    def total(self, by_city: Array) -> int:
        """The sum of a number for each city, over all visits."""
        further_visits = self.visits - self.count  # to the depot
        return int(total(by_city)) + further_visits * int(by_city[-1])

    def most_uses(self, tails: Array, heads: Array, *, directed: bool = False) -> Array:
        """How often a cover can use each arc. A cycle of two cities uses its edge twice."""
        is_edge = self.symmetric and not directed
        is_loop = tails == heads
        if self.depot is None:
            of_others = 2 if is_edge and self.shape.min_length <= 2 else 1
            of_loops = of_others if self.shape.min_length == 1 else 0
            return np.where(is_loop, of_loops, of_others)

        lengths = self.instance.lengths
        fewest_stops = lengths.count if lengths.most == 1 else lengths.min_length
        of_legs = 2 if is_edge and fewest_stops == 1 else 1
        is_at_depot = (tails == self.depot) | (heads == self.depot)
        uses_at_depot = np.where(is_loop, self.idle_routes, of_legs)
        uses_elsewhere = np.where(is_loop, 0, 1)
        return np.where(is_at_depot, uses_at_depot, uses_elsewhere)

    def between(self, tails: Array, heads: Array) -> Array:
        """The weights of these arcs, broadcast."""
        last = self.instance.count - 1
        weights = self._whole(
            self._oracle.between(np.minimum(tails, last), np.minimum(heads, last))
        )
        for dummy in range(self.instance.count, self.count):
            leaving = self._at_dummy(dummy, heads, is_leaving=True)
            entering = self._at_dummy(dummy, tails, is_leaving=False)
            weights = np.where(tails == dummy, leaving, weights)
            weights = np.where(heads == dummy, entering, weights)
        if self.shape.min_length > 1:
            loops = np.where(tails == self.depot, 0, NO_LOOP) if self.idle_routes else NO_LOOP
            np.copyto(weights, loops, where=tails == heads)
        return weights

    def parts(self) -> list[slice]:
        """Slices of rows, each of which is a short job for `rows`."""
        return slices(self.count, max(2**17 // (self.count * self._oracle.width), 1))

    def rows(self, part: slice, first: int = 0) -> Array:
        """The arcs from these cities to all those from `first` on."""
        tails = np.arange(part.start, part.stop)
        heads = np.arange(first, self.count)
        return self.between(tails[:, None], heads[None])

    def table(self, run: Run) -> Array:
        table = np.empty((self.count, self.count), dtype=np.int64)

        def fill(part: slice) -> None:
            run.check(grace=True)
            first = part.start if self.symmetric else 0
            table[part, first:] = self.rows(part, first)

        def mirror(part: slice) -> None:
            run.check(grace=True)
            square = table[part, part]
            square[:] = np.triu(square) + np.triu(square, 1).T
            for rows in slices(part.start, _BLOCK):
                table[part, rows] = table[rows, part].T

        run.map(fill, self.parts())
        if self.symmetric:
            run.map(mirror, slices(self.count, _BLOCK))
        return table

    def stored_ids(self) -> Array | None:
        """For sparse weights, `count * tail + head` of every arc that exists, ascending."""
        listed = self._listed_ids()
        if listed is None:
            return None
        return listed[self.between(*np.divmod(listed, self.count)) > self.barred_weight]

    def stored(self, run: Run) -> StoredArcs | None:
        """The same arcs with their weights, in work that can be stopped."""
        listed = self._listed_ids()
        if listed is None:
            return None
        tails, heads, weights = np.empty((3, len(listed)), dtype=np.int64)
        size = 0
        for part in chunks(len(listed)):
            run.check(grace=True)
            arcs = Arcs.from_ids(listed[part], self.count)
            own_weights = self.between(*arcs)
            kept = np.flatnonzero(own_weights > self.barred_weight)
            places = slice(size, size + len(kept))
            tails[places], heads[places] = arcs.only(kept)
            weights[places] = own_weights[kept]
            size += len(kept)
        return StoredArcs(Arcs(tails[:size], heads[:size]), weights[:size])

    def _listed_ids(self) -> Array | None:
        """Of the sparse matrix's arcs and of any dummy's or depot's, even if they are barred."""
        stored = self._oracle.stored_arcs()
        if stored is None:
            return None
        tails, heads = stored
        cities = np.arange(self.count)
        ids = [tails * self.count + heads]
        if self.plain == self.count:
            return ids[0]
        for special in range(self.plain, self.count):
            others = cities[-1:] if special == self.depot else cities
            ids.append(special * self.count + others)
            ids.append(others * self.count + special)
        return distinct(*ids)

    def closed(self, cover: Cover) -> Cover:
        """The instance's cover as cycles through all the visits."""
        if self._dummies is not None:
            return self._dummies.closed(cover)
        return self.instance.closing.reduce_cover(cover)

    def _unit(self) -> Fraction:
        """For floats, the finest power of two that leaves room for the barred arcs."""
        if self._oracle.scale:
            return Fraction(1, self._oracle.scale)
        longest = max(float(self._oracle.longest), 2.0**-900)
        bits = math.log2(longest) + math.log2(self.instance.arc_room)
        return Fraction(2) ** (math.ceil(bits) + 1) / MAX_ARC

    def _units(self, unit: Fraction) -> Units:
        instance, oracle = self.instance, self._oracle
        floor = -instance.tours * self.visits * self.largest
        if oracle.scale:
            return Units(unit, step=1, floor=floor)
        error = oracle.arc_error * instance.count * instance.tours
        return Units(unit, step=None, floor=floor, error=error, stretch=oracle.arc_stretch)

    def _whole(self, weights: Array) -> Array:
        """From the oracle's numbers to a new array of integers."""
        if not self._oracle.has_barred:
            return self._rounded_up(weights)
        is_barred = self._oracle.barred(weights)
        whole = self._rounded_up(np.where(is_barred, 0, weights))
        whole[is_barred] = self.barred_weight
        return whole

    def _rounded_up(self, weights: Array) -> Array:
        if not self._oracle.scale:
            weights = np.ceil(weights * self.per_unit)
        return weights.astype(np.int64)

    def _at_dummy(self, dummy: int, others: Array, *, is_leaving: bool) -> Array:
        assert self._dummies is not None
        is_joined = self._dummies.are_joined(dummy, others, is_leaving=is_leaving)
        return np.where(is_joined, 0, self.barred_weight)
