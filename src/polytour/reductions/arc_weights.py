"""The arc model's view of any instance: an integer weight for every pair of cities."""

import math
from fractions import Fraction

import numpy as np

from polytour.problem.limits import MAX_ARC, check_arc_cities
from polytour.reductions.instance import Instance
from polytour.reductions.units import Units
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

NO_LOOP = -(2**59)  # the weight on the diagonal, where a city may not stand alone


class ArcWeights:
    """Weights are computed a few rows at a time. Floats are rounded up.

    A barred arc weighs so little that no cover can make up for it. A path gets a dummy city, n,
    whose arcs weigh 0. Symmetric weights cannot tell its two arcs apart, so with one fixed end it
    gets a neighbour, n + 1, that is open to that end alone.
    """

    def __init__(self, instance: Instance) -> None:
        check_arc_cities(instance.count)
        self._instance, self.symmetric = instance, instance.symmetric
        fixed = instance.ends.fixed if instance.ends else []
        self.count = instance.count + bool(instance.ends) + (self.symmetric and len(fixed) == 1)
        self.shape = instance.shape.tightened(self.count)

        longest, room = instance.longest, instance.arc_room
        if instance.scale:
            unit = Fraction(1, instance.scale)
        else:
            exponent = math.ceil(math.log2(max(float(longest), 2.0**-900)) + math.log2(room)) + 1
            unit = Fraction(2) ** exponent / MAX_ARC
        self.largest = math.ceil(longest / unit) + 1  # in size, of any arc that is not barred
        self._wall = -room * self.largest
        floor = -instance.tours * self.count * self.largest if room > 1 else None
        if instance.scale:
            self.units = Units(unit, 1, floor)
        else:
            error, stretch = (
                instance.arc_error * instance.count * instance.tours,
                instance.arc_stretch,
            )
            self.units = Units(unit, None, floor, error, stretch)

    def parts(self) -> list[slice]:
        return slices(self.count, max(2**17 // (self.count * self._instance.width), 1))

    def rows(self, part: slice, first: int = 0) -> Array:
        """The arcs from these cities to all those from `first` on."""
        instance, n = self._instance, self._instance.count
        tails, heads = np.arange(part.start, part.stop), np.arange(first, self.count)
        arcs = instance.between(tails[tails < n, None], heads[None, heads < n])
        barred = instance.barred(arcs) if instance.has_barred else None
        if not instance.scale:
            arcs = arcs if barred is None else np.where(barred, 0, arcs)
            arcs = np.ceil(arcs * float(1 / self.units.unit))
        block = np.empty((len(tails), len(heads)), dtype=np.int64)
        block[: arcs.shape[0], : arcs.shape[1]] = arcs
        if barred is not None:
            block[: arcs.shape[0], : arcs.shape[1]][barred] = self._wall
        for dummy in range(n, self.count):
            out_of, into = self._dummy_arcs(dummy)
            block[tails == dummy], block[:, heads == dummy] = out_of[heads], into[tails, None]
        if self.shape.min_length > 1:
            own = tails[tails >= first]
            block[own - part.start, own - first] = NO_LOOP
        return block

    def matrix(self, run: Run) -> Array:
        matrix = np.empty((self.count, self.count), dtype=np.int64)

        def fill(part: slice) -> None:
            run.check(grace=True)
            first = part.start if self.symmetric else 0
            matrix[part, first:] = self.rows(part, first)

        def mirror(part: slice) -> None:
            square = matrix[part, part]
            square[:] = np.triu(square) + np.triu(square, 1).T
            for rows in slices(part.start, 256):  # square by square, for the cache's sake
                matrix[part, rows] = matrix[rows, part].T

        run.map(fill, self.parts())
        run.map(mirror, slices(self.count, 256) if self.symmetric else [])
        return matrix

    def _dummy_arcs(self, dummy: int) -> tuple[Array, Array]:
        """Those out of it, and those into it."""
        ends, n = self._instance.ends, self._instance.count
        assert ends is not None

        def open_to(cities: list[int]) -> Array:
            arcs = np.full(self.count, self._wall if cities else 0)
            arcs[cities] = arcs[n:] = 0
            return arcs

        if not self.symmetric:
            start, end = ([] if city is None else [city] for city in (ends.start, ends.end))
            return open_to(start), open_to(end)
        arcs = open_to(ends.fixed if dummy == self.count - 1 else [])
        return arcs, arcs
