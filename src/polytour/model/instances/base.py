"""A checked problem: its integer tables, and the way back to the user's numbers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.model.arrays import Array
from polytour.model.limits import MAX_VALUE
from polytour.model.numbers import float_above, total
from polytour.model.paths import Ends
from polytour.model.tables import Tables
from polytour.runtime.run import Run, chunks

# Putting a path's ends right changes at most 12 arcs, each of two values.
_PATH_WALL = 25


class Instance(ABC):
    """Weights here are always maximised, so a hub instance's are negated costs."""

    count: int
    ends: Ends | None
    tables: Tables
    scale: int | None  # the power of ten at which weights are whole, or None for floats
    unit: Fraction  # the weight that 1 in the tables stands for
    origin: list[Fraction]  # the user's prices when the tables' prices are 0
    sign = 1  # -1 where the user minimises
    error = Fraction(0)  # how much heavier than in the tables a cover can be, through rounding
    stretch = Fraction(1)  # and by what factor, when the tables only approximate the metric
    floor: int | None = None  # covers below this in the tables use a barred hub

    @abstractmethod
    def arcs(self, route: Array) -> Array:
        """The weight from each city to the next: floats, or if exact integers times `scale`.

        An arc that does not exist weighs less than `floor`, or minus infinity.
        """

    def routes(self, cycles: Sequence[Array]) -> Iterator[Array]:
        """Short stretches of cities that hold every arc once, in visiting order."""
        for cycle in cycles:
            for part in chunks(len(cycle) - 1, self.width):
                yield cycle[part.start : part.stop + 1]
            if not self.ends:
                yield cycle[[-1, 0]]

    def weigh(self, cycles: Sequence[Array], run: Run) -> Fraction | None:
        """The weight of the cycles, or of the path; None if an arc does not exist."""
        # In this order, neighbouring routes find each other's rows in cache.
        routes = sorted(self.routes(cycles), key=lambda route: route[0])

        def weigh_route(route: Array) -> Fraction | None:
            arcs = self.arcs(route)
            return None if self.floor is not None and self.barred(arcs).any() else total(arcs)

        weights = run.map(weigh_route, routes) if self.count > 2**16 else map(weigh_route, routes)
        weight = Fraction(0)
        for part_weight in weights:
            if part_weight is None:
                return None
            weight += part_weight
        return weight / (self.scale or 1)

    @property
    def width(self) -> int:
        """How many numbers weighing one arc takes."""
        return self.tables.ports

    def barred(self, arcs: Array) -> Array:
        return np.zeros(arcs.shape, dtype=bool)

    def bound(self, in_tables: int) -> Fraction:
        """The bound on all covers that follows from one in the tables."""
        if self.scale:
            return in_tables // 2 * 2 * self.unit
        return (in_tables * self.unit + self.error) * self.stretch

    def shown(self, value: Fraction, *, is_bound: bool = False) -> int | float:
        """A weight as the user sees it. A bound on floats is rounded outwards."""
        if self.scale == 1:
            return self.sign * int(value)
        nearest = float_above(value) if is_bound and not self.scale else float(value)
        return self.sign * nearest + 0.0

    def _choose_unit(
        self, name: str, largest: Fraction, scale: int | None, whole: bool, barred: bool = False
    ) -> tuple[int, int]:
        """Settle `scale` and `unit`, given the largest value at any port.

        Returns that value in the tables, and the wall: a loss that no cover can make up for.
        """
        room = 4 * self.count + 5 if barred else _PATH_WALL if self.ends else 1
        if largest * self.count > 2**1020:
            raise InputError(f"{name}: the weight of a cover would overflow a float")
        if scale and 2 * largest * scale * room > MAX_VALUE:
            if whole:
                raise InputError(
                    f"{name}: integers too large to solve exactly: a tunnel value reaches "
                    f"{int(largest):.3g} and the limit is {MAX_VALUE // (2 * room):.3g}; "
                    "scale them down, or pass floats to accept a relative gap of 1e-9"
                )
            scale = None
        self.scale = scale
        if scale:
            self.unit = Fraction(1, 2 * scale)
        else:
            exponent = math.ceil(math.log2(max(float(largest), 2.0**-900)) + math.log2(room)) + 1
            self.unit = Fraction(2) ** exponent / MAX_VALUE
        # Rounding may add to a float's value, by far less than a thousandth.
        in_tables = math.ceil(largest / self.unit * (1 if scale else Fraction(1001, 1000)) / 2) * 2
        if barred:
            self.floor = -2 * in_tables * (self.count + 1)
        return in_tables, in_tables * room + 2

    def _set_tables(self, tables: Tables, origin: list[Fraction], wall: int) -> None:
        self.tables, self.origin = tables, origin
        if self.ends:
            self.tables = self.ends.with_dummy(tables, wall)
            if tables.symmetric and not self.tables.symmetric:
                origin = origin + [-price for price in origin]
            self.origin = origin + [Fraction(0)] * (self.tables.tunnels - len(origin))
