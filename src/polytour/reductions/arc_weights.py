"""The arc model's view of any instance: an integer weight for every pair of cities."""

import math
from fractions import Fraction

import numpy as np

from polytour.problem.arrays import distinct
from polytour.problem.limits import MAX_ARC
from polytour.problem.numbers import total
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.units import Units
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

NO_LOOP = -(2**59)  # the weight on the diagonal, where a city may not stand alone
_BLOCK = 256  # rows and columns that are mirrored at a time, so that both stay in the cache


class ArcWeights:
    """Weights are computed on demand, and floats are rounded up.

    A barred arc weighs `wall`, which no cover can make up for. A path gets a dummy city, n, whose
    arcs weigh 0. Symmetric weights cannot tell its two arcs apart, so with one fixed end it gets a
    neighbour, n + 1, that is open to that end alone.

    A depot is the last city. It is visited once for each route that may be used, and a loop of
    weight 0 stands for a route that is not. With `keeps_copies` each visit is a city of its own.
    """

    def __init__(self, instance: Instance, *, keeps_copies: bool = False) -> None:
        self.instance, self.symmetric, asked = instance, instance.symmetric, instance.asked
        fixed_ends = instance.ends.fixed if instance.ends else []
        self.visits = (
            instance.count + bool(instance.ends) + (self.symmetric and len(fixed_ends) == 1)
        )
        self.depot = instance.stops if instance.has_depot and not keeps_copies else None
        self.count = self.visits if self.depot is None else self.depot + 1
        self.plain = instance.count if self.depot is None else self.depot  # neither dummy nor depot
        self.idle_routes = 0 if self.depot is None else asked.most - asked.fewest
        self.shape = instance.shape.tightened(self.visits)

        longest, room = instance.longest, instance.arc_room
        if instance.scale:
            unit = Fraction(1, instance.scale)
        else:
            exponent = math.ceil(math.log2(max(float(longest), 2.0**-900)) + math.log2(room)) + 1
            unit = Fraction(2) ** exponent / MAX_ARC
        self.largest = math.ceil(longest / unit) + 1  # in size, of any arc that is not barred
        self.wall = -room * self.largest
        floor = -instance.tours * self.visits * self.largest
        if instance.scale:
            self.units, self.per_unit = Units(unit, 1, floor), 1.0
        else:
            error = instance.arc_error * instance.count * instance.tours
            self.units = Units(unit, None, floor, error, instance.arc_stretch)
            self.per_unit = float(1 / unit)  # turns the instance's floats into these units

    @property
    def model(self) -> str:
        """The name that certificates give to the arc model on these cities."""
        return "arcs" if self.depot is None else "depot"

    def total(self, by_city: Array) -> int:
        """The sum of a number for each city, over all visits."""
        return sum(by_city.tolist()) + (self.visits - self.count) * int(by_city[-1])

    def most_uses(self, tails: Array, heads: Array, *, directed: bool = False) -> Array:
        """How often a cover can use each arc. A cycle of two cities uses its edge twice."""
        is_edge = self.symmetric and not directed
        is_loop, asked = tails == heads, self.instance.asked
        if self.depot is None:
            uses = np.full(is_loop.shape, 1 + (is_edge and self.shape.min_length <= 2))
            return uses if self.shape.min_length == 1 else uses * ~is_loop
        at_depot = (tails == self.depot) | (heads == self.depot)
        shortest = asked.count if asked.most == 1 else asked.min_length
        return np.where(
            is_loop, self.idle_routes * at_depot, 1 + at_depot * (is_edge and shortest == 1)
        )

    def bound_through(self, geometry: Geometry, centre: Array) -> tuple[int, Array]:
        """No longest cover beats going through the centre on every arc. Also returns the radii."""
        radii, ends = geometry.radii(centre) * self.per_unit, self.instance.ends
        weight = 2 * (total(radii) + (self.visits - self.count) * Fraction(radii[-1]))
        for city in (ends.start, ends.end) if ends else ():  # each has one arc, and not two
            weight -= Fraction(radii.min() if city is None else radii[city])
        return math.ceil(weight) + (0 if self.instance.scale else self.visits), radii

    def between(self, tails: Array, heads: Array) -> Array:
        """The weights of these arcs, broadcast."""
        instance, last = self.instance, self.instance.count - 1
        arcs = instance.between(np.minimum(tails, last), np.minimum(heads, last))
        barred = instance.barred(arcs) if instance.has_barred else None
        if not instance.scale:
            arcs = np.ceil((arcs if barred is None else np.where(barred, 0, arcs)) * self.per_unit)
        arcs = arcs.astype(np.int64)
        if barred is not None:
            arcs[barred] = self.wall
        for dummy in range(instance.count, self.count):
            arcs = np.where(tails == dummy, self._at_dummy(dummy, heads, is_leaving=True), arcs)
            arcs = np.where(heads == dummy, self._at_dummy(dummy, tails, is_leaving=False), arcs)
        if self.shape.min_length > 1:
            idle = np.where(tails == self.depot, 0, NO_LOOP) if self.idle_routes else NO_LOOP
            np.copyto(arcs, idle, where=tails == heads)
        return arcs

    def parts(self) -> list[slice]:
        """Slices of rows, each of which is a short job for `rows`."""
        return slices(self.count, max(2**17 // (self.count * self.instance.width), 1))

    def rows(self, part: slice, first: int = 0) -> Array:
        """The arcs from these cities to all those from `first` on."""
        return self.between(
            np.arange(part.start, part.stop)[:, None], np.arange(first, self.count)[None]
        )

    def table(self, run: Run) -> Array:
        table = np.empty((self.count, self.count), dtype=np.int64)

        def fill(part: slice) -> None:
            run.check(grace=True)
            first = part.start if self.symmetric else 0
            table[part, first:] = self.rows(part, first)

        def mirror(part: slice) -> None:
            square = table[part, part]
            square[:] = np.triu(square) + np.triu(square, 1).T
            for rows in slices(part.start, _BLOCK):
                table[part, rows] = table[rows, part].T

        run.map(fill, self.parts())
        run.map(mirror, slices(self.count, _BLOCK) if self.symmetric else [])
        return table

    def stored_ids(self) -> Array | None:
        """For sparse weights, `count * tail + head` of every arc that exists, ascending."""
        stored = self.instance.stored_arcs()
        if stored is None:
            return None
        cities, ids = np.arange(self.count), [stored[0] * self.count + stored[1]]
        for special in range(self.plain, self.count):
            others = cities[-1:] if special == self.depot else cities
            ids += [special * self.count + others, others * self.count + special]
        listed = distinct(*ids)
        return listed[self.between(*np.divmod(listed, self.count)) > self.wall]

    def tour_of(self, cycles: list[Array]) -> list[Array]:
        """The instance's cycles on these cities. A path is closed through its dummies."""
        ends = self.instance.ends
        if ends is None:
            return cycles
        dummies = np.arange(self.instance.count, self.count)
        return [np.append(cycles[0], dummies if ends.end is None else dummies[::-1])]

    def _at_dummy(self, dummy: int, others: Array, *, is_leaving: bool) -> Array:
        ends = self.instance.ends
        assert ends is not None
        if self.symmetric:
            open_to = ends.fixed if dummy == self.count - 1 else []
        else:
            open_to = [
                city for city in [ends.start if is_leaving else ends.end] if city is not None
            ]
        is_open = (others >= self.instance.count) | (not open_to)
        for city in open_to:
            is_open |= others == city
        return np.where(is_open, 0, self.wall)
