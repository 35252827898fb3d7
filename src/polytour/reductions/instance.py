"""An instance: a checked problem, with the weights of its arcs and the covers that it allows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.arrays import distinct, heads_along, joined, parted, successors
from polytour.problem.fixed import NO_ARCS, Chain
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.limits import MAX_ARC
from polytour.problem.load import Load
from polytour.problem.numbers import float_above, total
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.units import Units
from polytour.problem.paths import Ends
from polytour.problem.shape import CycleLimits
from polytour.reductions.arranging import arranged, in_order_asked
from polytour.reductions.paths import opened
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, whole_number

_MANY_CYCLES = 16  # more are weighed together, not one by one
_MIN_THREADED_CITIES = 2**16  # fewer are weighed sooner than threads can be started


class Instance(ABC):
    """Weights here are always maximised, so those of a shortest cover are negated.

    With a depot, the cities are the stops and then a copy of the depot for each route. The routes
    form one tour through them all, in which two copies in a row are a route without stops.
    """

    scale: int | None  # the power of ten at which weights are whole, or None for floats
    symmetric: bool
    longest: Fraction  # in size, no arc that exists weighs more
    width: int  # how many numbers it takes to weigh one arc
    sign = 1  # -1 where the user minimises
    has_barred = False
    has_hubs = False
    can_be_positive = True
    allows_shortcuts = False  # by the triangle inequality, skipping a city makes no tour worse
    # A float from `between`, plus this error and then times this stretch, is no less than the arc.
    arc_error, arc_stretch = Fraction(0), Fraction(1)
    places: Array | None = None  # 64-bit coordinates, if the arcs depend on nothing else
    depot_row: int | None = None  # which of the user's rows is the depot, if one is
    fixed: Array = NO_ARCS  # (f, 2) distinct arcs, in which city `stops` stands for the depot

    def __init__(self, count: int, goal: Goal) -> None:
        self.count = self.stops = count
        self.ends = None if goal.path is None else Ends.of(count, *goal.path)
        self.tours = 1 if goal.tours is None else whole_number(goal.tours, "tours", 1)
        self.asked = asked = Lengths.of(count, goal, has_depot=False)
        self.shape = CycleLimits(asked.most, asked.min_length)  # which every such cover obeys
        self.lengths = asked if asked.fewest > 1 else None  # set if that says too little
        self.chains: list[Chain] = []  # of the fixed arcs, and of a path's fixed ends
        if self.ends:
            ends = self.ends.start, self.ends.end
            self.chains = [
                Chain([city], city == ends[0], city == ends[1]) for city in set(self.ends.fixed)
            ]

    @abstractmethod
    def between(self, tails: Array, heads: Array) -> Array:
        """The weights of arcs, broadcast. They are floats, or if exact, integers times `scale`."""

    def geometry(self) -> Geometry | None:
        """Points for the stops, and any depot, from which compiled code can work out weights."""
        return None

    def stored_arcs(self) -> tuple[Array, Array] | None:
        """The tails and heads of all arcs that exist, if the weights are a sparse matrix."""
        return None

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        """Their rows of F and B, if the arc (x, y) is as long as the largest of `F[x] + B[y]`."""
        return None

    def terms(self, route: Array) -> Array:
        """(..., arcs) numbers whose exact sum is the weight from each city to the next."""
        return self.arcs(route)

    def arcs(self, route: Array) -> Array:
        """The weight from each city to the next."""
        return self.between(route[:-1], route[1:])

    def barred(self, arcs: Array) -> Array:
        """Flags those of these weights that stand for an arc that does not exist."""
        return arcs < -int(self.longest * self.scale) - 1 if self.scale else np.isinf(arcs)

    @property
    def has_depot(self) -> bool:
        return self.asked.has_depot

    @property
    def load(self) -> Load:
        return self.asked.load

    def stretches(self, cycles: Sequence[Array]) -> Iterator[Array]:
        """Short runs of cities that together hold every arc once, in visiting order."""
        for cycle in cycles:
            parts = chunks(len(cycle) - 1, self.width)
            if not self.ends and len(parts) == 1:
                yield np.append(cycle, cycle[0])
                continue
            yield from (cycle[part.start : part.stop + 1] for part in parts)
            if not self.ends:
                yield cycle[[-1, 0]]

    def weigh(self, cycles: Sequence[Array], run: Run) -> Fraction | None:
        """The exact weight of the cycles, or of the path. None if an arc does not exist."""
        # Each arc becomes a pair of cities, and the steps between are skipped.
        if len(cycles) > _MANY_CYCLES:
            order, stride = joined(list(cycles)), 2
            pairs = np.column_stack([order, heads_along(order, [*map(len, cycles)])])
            stretches = [pairs[part].reshape(-1) for part in chunks(len(order), 2 * self.width)]
        else:  # in this order, neighbouring stretches find each other's rows in the cache
            stretches, stride = sorted(self.stretches(cycles), key=lambda stretch: stretch[0]), 1

        def weigh_one(stretch: Array) -> Fraction | None:
            terms = self.terms(stretch)[..., ::stride]
            return None if self.has_barred and self.barred(terms).any() else total(terms)

        is_large = self.count > _MIN_THREADED_CITIES
        weight = Fraction(0)
        for part in run.map(weigh_one, stretches) if is_large else map(weigh_one, stretches):
            if part is None:
                return None
            weight += part
        return weight / (self.scale or 1)

    def cycles_of(self, order: Array, lengths: list[int]) -> list[Array]:
        """The cover that a model's cycles stand for, mended if they break a constraint."""
        if self.tours > 1:
            return parted(order, lengths)
        if self.ends and len(order) > self.count:
            routes = [opened(order, self.ends, self.count)]
        else:
            routes = self.routes_of(parted(order, lengths))
        if self.fault(routes):
            routes = arranged(routes, self.asked, self.chains, self.symmetric)
        return self.cover_of(in_order_asked(routes, self.asked))

    def routes_of(self, cycles: list[Array]) -> list[Array]:
        """With a depot, the stops between its copies. Otherwise the cycles themselves."""
        if not self.has_depot:
            return cycles
        stops = self.stops
        turned = [
            cycle if cycle[0] >= stops else np.roll(cycle, -int(np.argmax(cycle >= stops)))
            for cycle in cycles
        ]
        order, cycle_borders = joined(turned), np.cumsum([0, *map(len, cycles)])
        borders = distinct(cycle_borders, 1 + np.flatnonzero(np.diff(order < stops))).tolist()
        return [order[first:last] for first, last in pairwise(borders) if order[first] < stops]

    def cover_of(self, routes: Sequence[Array]) -> list[Array]:
        """The inverse of `routes_of`. The copies that no route needs come last."""
        if not self.has_depot:
            return list(routes)
        starts = np.cumsum([0, *map(len, routes)])[:-1]
        before = np.append(starts, np.full(self.count - self.stops - len(routes), self.stops))
        return [np.insert(np.concatenate(routes), before, np.arange(self.stops, self.count))]

    def with_copies(self, cycles: list[Array]) -> list[Array]:
        """Each route as a cycle through its own copy of the depot, then the idle copies as one."""
        if not self.has_depot:
            return cycles
        routes, copies = self.routes_of(cycles), np.arange(self.stops, self.count)
        idle = [copies[len(routes) :]] * (len(routes) < len(copies))
        return [np.append(copy, route) for copy, route in zip(copies, routes, strict=False)] + idle

    def rows_of(self, cities: Array) -> Array:
        """The user's rows for these cities."""
        if self.depot_row is None:
            return cities
        return np.where(cities >= self.stops, self.depot_row, cities + (cities >= self.depot_row))

    def cities_of(self, rows: Array) -> Array:
        """The inverse of `rows_of`, with the depot as its first copy."""
        if self.depot_row is None:
            return rows
        return np.where(rows == self.depot_row, self.stops, rows - (rows > self.depot_row))

    def fault(self, routes: list[Array]) -> str | None:
        """The constraint, if any, that these routes, cycles or this path break."""
        if self.tours > 1:
            return None
        if fault := self.asked.fault([*map(len, routes)], in_order=False):
            return fault
        ends = self.ends or Ends(None, None)
        for word, wanted, city in (
            ("starts", ends.start, routes[0][0]),
            ("ends", ends.end, routes[0][-1]),
        ):
            if wanted not in (None, city):
                return f"{word} at row {city}, not at row {wanted}"
        for tail, head in self.rows_of(self.fixed[~self._uses_fixed(routes)][:1]):
            return f"lacks the fixed arc from row {tail} to row {head}"
        return None

    def _uses_fixed(self, routes: list[Array]) -> Array:
        if not len(self.fixed):
            return np.zeros(0, dtype=bool)
        outside, following = self.stops, successors(routes)
        is_first = np.zeros(outside + 1, dtype=bool)
        if self.ends or self.has_depot:
            following[[route[-1] for route in routes]] = outside
            is_first[[route[0] for route in routes]] = True

        def is_used(tails: Array, heads: Array) -> Array:
            return np.where(tails == outside, is_first[heads], following[tails % outside] == heads)

        return is_used(*self.fixed.T) | (self.symmetric & is_used(*self.fixed.T[::-1]))

    def hubs(self, cycles: Sequence[Array]) -> Array | None:
        """The hub of each trip that leaves a stop, in visiting order, if trips go through hubs."""
        return None

    def bound(self, units: Units, in_units: int) -> Fraction:
        """The bound on all covers that follows from a model's."""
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
        """In the arc model a barred arc weighs so many times the longest, negated."""
        is_barred = self.has_barred or (self.ends and self.ends.fixed)
        return self.tours * (2 * self.count + 5) if is_barred else 1

    @property
    def fits_arc_model(self) -> bool:
        """Whether exact weights, with room for barred arcs, fit the arc model's integers."""
        return self.longest * (self.scale or 0) * self.arc_room <= MAX_ARC

    def _settle_scale(
        self, name: str, largest: Fraction, limit: int, scale: int | None, whole: bool
    ) -> None:
        """Stay exact if the largest number that a solver meets is within its limit."""
        if largest * self.count > 2**1020:
            raise TooLarge(f"{name}: the weight of a cover would overflow a float")
        self.scale = scale if scale and largest * scale <= limit else None
        if whole and not self.scale:
            raise TooLarge(
                f"{name}: integers too large to solve exactly: a value reaches "
                f"{int(largest):.3g} and the limit is {limit:.3g}; "
                "scale them down, or pass floats to accept a relative gap of 1e-9"
            )

    def _settle_arcs(self, name: str, scale: int | None, whole: bool) -> None:
        self._settle_scale(name, self.longest, MAX_ARC // self.arc_room, scale, whole)

    def _add_depot(self, asked: Lengths) -> None:
        """From now on the cities are these stops and a copy of the depot for each route."""
        self.asked, self.stops, self.count = asked, asked.count, asked.count + asked.most
        self.shape = CycleLimits(1, 2)
        self.lengths = asked if asked.restricts_lengths else None
