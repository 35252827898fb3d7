"""A checked problem: the weights of its arcs, and the covers that it allows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import parted
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.limits import MAX_ARC
from polytour.problem.numbers import float_above, total
from polytour.problem.shape import CycleLimits
from polytour.reductions.paths import Ends
from polytour.reductions.units import Units
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, whole_number


class Instance(ABC):
    """Weights here are always maximised, so those of a shortest cover are negated."""

    scale: int | None  # the power of ten at which weights are whole, or None for floats
    symmetric: bool
    longest: Fraction  # in size, no arc that exists weighs more
    width: int  # how many numbers weighing one arc takes
    sign = 1  # -1 where the user minimises
    has_barred = False
    has_hubs = False
    can_be_positive = True
    # A float from `between` plus this error, then times this stretch, is no less than the arc.
    arc_error, arc_stretch = Fraction(0), Fraction(1)

    def __init__(self, count: int, goal: Goal) -> None:
        self.count = self.stops = count  # a depot's copies are cities, but no stops
        self.ends = None if goal.path is None else Ends.of(count, *goal.path)
        self.tours = 1 if goal.tours is None else whole_number(goal.tours, "tours", 1)
        self.asked = asked = Lengths.of(count, goal, has_depot=False)
        self.shape = CycleLimits(
            asked.most, asked.min_length
        )  # which the cycles asked for all have
        self.lengths = asked if asked.fewest > 1 else None  # where that says too little

    @abstractmethod
    def between(self, tails: Array, heads: Array) -> Array:
        """The weights of arcs, broadcast: floats, or if exact integers times `scale`."""

    def arcs(self, route: Array) -> Array:
        """The weight from each city to the next."""
        return self.between(route[:-1], route[1:])

    def barred(self, arcs: Array) -> Array:
        """Flags: which of these weights stand for an arc that does not exist."""
        return arcs < -int(self.longest * self.scale) - 1 if self.scale else np.isinf(arcs)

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
            return None if self.has_barred and self.barred(arcs).any() else total(arcs)

        weights = run.map(weigh_route, routes) if self.count > 2**16 else map(weigh_route, routes)
        weight = Fraction(0)
        for part_weight in weights:
            if part_weight is None:
                return None
            weight += part_weight
        return weight / (self.scale or 1)

    def cycles_of(self, order: Array, lengths: list[int]) -> list[Array]:
        """The cycles or the path that a solver's cover stands for."""
        if self.ends:
            return [self.ends.opened(order, self.count)]
        cycles = parted(order, lengths)
        return cycles if self.tours > 1 else self.asked.arranged(cycles)

    def chopped(self, order: Array) -> list[Array]:
        """Cycles as they were asked for, cut from one tour."""
        return self.asked.arranged([order])

    def shown_cycles(self, cycles: list[Array]) -> list[Array]:
        """As the user sees them."""
        return cycles

    def own_cycles(self, cycles: Sequence[Array]) -> list[Array]:
        """The reverse of that."""
        return list(cycles)

    def hubs(self, cycles: Sequence[Array], preferred: Array | None = None) -> Array | None:
        """The hub of each trip, in visiting order, if trips go through hubs."""
        return None

    def bound(self, units: Units, in_units: int) -> Fraction:
        """The bound on all covers that follows from a solver's."""
        bound = units.bound(in_units)
        return bound if self.can_be_positive else min(bound, Fraction(0))

    def shown(self, value: Fraction, *, is_bound: bool = False) -> int | float:
        """A weight as the user sees it. A bound on floats is rounded outwards."""
        if self.scale == 1:
            return self.sign * int(value)
        nearest = float_above(value) if is_bound and not self.scale else float(value)
        return self.sign * nearest + 0.0

    @property
    def arc_room(self) -> int:
        """By what factor the arc model needs room beyond `longest`, for arcs that are barred."""
        is_barred = self.has_barred or (self.ends and self.ends.fixed)
        return self.tours * (2 * self.count + 5) if is_barred else 1

    def _settle_scale(
        self, name: str, largest: Fraction, limit: int, scale: int | None, whole: bool
    ) -> None:
        """Stay exact if the largest number that a solver meets is within its limit."""
        if largest * self.count > 2**1020:
            raise InputError(f"{name}: the weight of a cover would overflow a float")
        self.scale = scale if scale and largest * scale <= limit else None
        if whole and not self.scale:
            raise InputError(
                f"{name}: integers too large to solve exactly: a value reaches "
                f"{int(largest):.3g} and the limit is {limit:.3g}; "
                "scale them down, or pass floats to accept a relative gap of 1e-9"
            )

    def _settle_arcs(self, name: str, scale: int | None, whole: bool) -> None:
        self._settle_scale(name, self.longest, MAX_ARC // self.arc_room, scale, whole)
