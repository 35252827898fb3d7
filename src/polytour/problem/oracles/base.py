"""The oracle: what any arc weighs, in exact integers wherever the user's numbers allow it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.errors import TooLarge
from polytour.problem.limits import MAX_ARC
from polytour.problem.numbers import float_above
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.tables import Tables
from polytour.problem.oracles.units import Units
from polytour.runtime.array_types import Array


class Needs(NamedTuple):
    """What will be done with the weights, as far as that decides how they are made whole."""

    loops: bool = False  # the arc from a city to itself is wanted
    bars_arcs: bool = False  # a reduction will bar some arcs of its own
    covers: int = 1  # so many will be added up
    port_room: int = 1  # a reduction's big-M at a port is so many times the largest value
    exact_tunnels: bool = False  # no polygon may stand in for the circle

    def arc_room(self, count: int, has_barred: bool) -> int:
        """In the arc model a barred arc weighs so many times the longest, negated."""
        if has_barred or self.bars_arcs:
            return self.covers * (2 * count + 5)
        return 1


@dataclass(frozen=True)
class TunnelForm:
    """The weights as the tunnel model takes them."""

    tables: Tables
    units: Units
    origin: list[Fraction]  # the user's prices when the tables' prices are 0
    big_m: int  # a loss that no cover can make up for

    @property
    def is_approximate(self) -> bool:
        """Whether a polygon stands in for the circle."""
        return self.units.stretch != 1


class Oracle(ABC):
    """Weights here are always maximised, so those of a shortest cover are negated."""

    count: int  # of cities
    sign: int  # -1 where the user minimises
    scale: int | None  # the power of ten at which weights are whole, or None for floats
    symmetric: bool  # by their form; others may still be symmetric in fact
    longest: Fraction  # in size, no arc that exists weighs more
    width: int  # how many numbers it takes to weigh one arc
    has_barred = False
    has_hubs = False
    can_be_positive = True
    allows_shortcuts = False  # by the triangle inequality, skipping a city makes no tour worse
    # A float from `between`, plus the error and then times the stretch, is no less than the arc.
    arc_error = Fraction(0)
    arc_stretch = Fraction(1)
    is_error_relative = False  # a small arc's float is far closer than that error says
    places: Array | None = None  # 64-bit coordinates, if the arcs depend on nothing else
    tunnels: TunnelForm | None = None  # if the best arcs go through a few of them

    @abstractmethod
    def between(self, tails: Array, heads: Array) -> Array:
        """The weights of arcs, broadcast. They are floats, or if exact, integers times `scale`."""

    def along(self, route: Array) -> Array:
        """The weight from each city to the next."""
        return self.between(route[:-1], route[1:])

    def terms(self, route: Array) -> Array:
        """(..., arcs) numbers whose exact sum is the weight from each city to the next."""
        return self.along(route)

    def barred(self, weights: Array) -> Array:
        """Flags those of these weights that stand for an arc that does not exist."""
        if not self.scale:
            return np.isinf(weights)
        return weights < -int(self.longest * self.scale) - 1

    def legs(self, cities: Array) -> tuple[Array, Array] | None:
        """Their rows of F and B, if the arc (x, y) is as long as the largest of `F[x] + B[y]`."""
        return None

    def geometry(self) -> Geometry | None:
        """Points from which compiled code can work out the weights."""
        return None

    def stored_arcs(self) -> tuple[Array, Array] | None:
        """The tails and heads of all arcs that exist, if the weights are a sparse matrix."""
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
        return self.sign * nearest + 0.0  # which turns -0.0 into 0.0

    def _settle_scale(
        self, name: str, *, largest: Fraction, limit: int, scale: int | None, is_whole: bool
    ) -> None:
        """Stay exact if the largest number that a solver meets is within its limit."""
        if largest * self.count > 2**1020:
            raise TooLarge(f"{name}: the weight of a cover would overflow a float")
        self.scale = scale if scale and largest * scale <= limit else None
        if is_whole and not self.scale:
            raise TooLarge(
                f"{name}: integers too large to solve exactly: a value reaches "
                f"{int(largest):.3g} and the limit is {limit:.3g}; "
                "scale them down, or pass floats to accept a relative gap of 1e-9"
            )

    def _settle_for_arcs(
        self, name: str, needs: Needs, *, scale: int | None, is_whole: bool
    ) -> None:
        """The same for the arc model, once `longest` and `has_barred` are known."""
        limit = MAX_ARC // needs.arc_room(self.count, self.has_barred)
        self._settle_scale(name, largest=self.longest, limit=limit, scale=scale, is_whole=is_whole)
