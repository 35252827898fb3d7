"""The graph on which most models work: closed cycles, and an integer for each arc.

After the stops come the cities that close a cover. A path is closed by a dummy, whose arcs weigh 0.
A depot is visited once for each route that may be used, and a loop of weight 0 stands for a route
that is not. The certificate's `grid` says what the integers stand for.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from .exact import ROUNDING, distinct, total
from .form import field, fraction, integer, require
from .problem import NOWHERE
from .setting import Setting
from .weights.base import BARRED, Weights
from .work import Array, chunks

ROOM = 2**56  # for the models that add prices to weights in 64 bits, no integer may be larger


class Grid:
    """An arc's integer k stands for the weight `(k * unit + error) * stretch`.

    The checker gives each arc an integer that it can prove to stand for no less than the arc. On
    floats that is a little below the solver's, which allows for more error. So a certificate also
    holds where floats come out otherwise in their last digit.
    """

    def __init__(self, record: Any, weights: Weights) -> None:
        self.unit = fraction(record, "unit")
        self._error = fraction(record, "error")
        self._stretch = fraction(record, "stretch")
        self._is_exact = weights.is_exact
        self.factor = 1.0  # from measured weights to integers
        self._shift = 0.0
        if weights.is_exact:
            is_plain = self._error == 0 and self._stretch == 1
            require(is_plain and self.unit == weights.in_user_units(1), "rounds exact weights")
            self.largest = int(weights.largest)
        else:
            self._allow_for_floats(weights)
            largest = weights.largest * self.factor + self._shift
            require(largest < ROOM, "has a unit that is too fine")
            self.largest = int(largest * (1 + 2.0**-40)) + 1

    def whole(self, measured: Array) -> Array:
        """The integers of arcs that measure so much, or less. They may be the same array."""
        if self._is_exact:
            return measured
        scaled = np.ceil(measured * self.factor - self._shift)
        if self.factor < 1 and not self._shift:
            scaled[(scaled == 0) & (measured > 0)] = 1  # the product has underflowed
        return np.maximum(scaled, BARRED).astype(np.int64)

    def in_user_units(self, in_units: int, arcs: int) -> Fraction:
        """No less than the weight of up to so many arcs whose integers have this sum."""
        return (in_units * self.unit + arcs * self._error) * self._stretch

    def _allow_for_floats(self, weights: Weights) -> None:
        """An arc that measures f weighs at most `f + relative * |f| + absolute`.

        So `k = ceil(f * factor - shift)` will do, for the factor and the shift below. With a unit
        that is a power of two and no errors, it is exact. Otherwise it takes four roundings, each
        by e of `f * factor` or of the shift, and those are allowed for as more error.
        """
        is_power_of_two = (self.unit.numerator * self.unit.denominator).bit_count() == 1
        is_in_range = 2.0**-1020 < self.unit < 2.0**1020 and 0.5 < self._stretch < 2
        require(is_power_of_two and is_in_range, "has a unit out of range")
        relative = Fraction(weights.error.relative)
        absolute = Fraction(weights.error.absolute)
        rounding = Fraction(ROUNDING)
        if relative:
            relative += 4 * rounding
        else:
            # Only distances have a relative error, and they all have the same sign.
            require(self._stretch == 1, "stretches weights of either sign")
            if self._error:
                absolute += rounding * Fraction(weights.largest)  # of the subtraction alone

        spare = self._error - absolute / self._stretch
        require(spare >= 0, "allows too little for rounding")
        spare = min(spare, 2**52 * self.unit)
        self.factor = float((1 + weights.sign * relative) / (self._stretch * self.unit))
        self._shift = float(spare * (1 - 4 * rounding) / self.unit)


class Graph:
    def __init__(self, certificate: Any, setting: Setting) -> None:
        record = field(certificate, "grid", dict)
        problem = setting.problem
        self.setting = setting
        self.problem = problem
        self.limits = problem.limits
        self.weights = setting.weights
        self.work = setting.work
        self.grid = Grid(record, setting.weights)
        self.symmetric: bool = field(record, "symmetric", bool)
        require(not self.symmetric or setting.symmetric, "takes one-way weights as symmetric")

        self.stops = problem.stops
        self.count = self.stops  # of cities
        self.visits = self.stops
        self.depot: int | None = None  # unless each visit to it is a city of its own, a copy
        self.routes = 0
        self.idle_routes = 0
        if problem.is_path:
            self._add_dummies(record)
        elif problem.has_depot:
            self._add_depot(record)

        # The paper's limits. With a depot, a cover is one closed walk through all its visits.
        self.max_cycles = 1 if problem.has_depot else self.limits.most
        self.min_length = self.visits if self.max_cycles == 1 else self.limits.min_length
        self.fixed, self.is_either_way = self._fixed_arcs()
        self.centre = certificate.get("centre")  # if given, it helps to skip pairs

    def require_room(self) -> None:
        require(self.grid.largest <= ROOM, "is for a model that does not fit the problem")

    def in_user_units(self, in_units: int, covers: int = 1) -> Fraction:
        """From a bound on the integers of so many covers together."""
        _, most_arcs = self.problem.arc_counts
        return self.grid.in_user_units(in_units, covers * most_arcs)

    def total(self, by_city: Array) -> int:
        """The sum of a number for each city, over all visits."""
        further_visits = self.visits - self.count  # to the depot
        return total(by_city) + further_visits * int(by_city[-1])

    def between(self, tails: Array, heads: Array) -> Array:
        """A new array of these arcs' integers, broadcast. BARRED if no cover can have the arc."""
        if self.problem.is_path:
            weights = self._with_dummies(tails, heads)
        elif self.problem.has_depot:
            weights = self._with_depot(tails, heads)
        else:
            weights = self.grid.whole(self.weights.measure(tails, heads))
        if self.min_length > 1:
            is_loop = tails == heads
            if self.depot is not None:
                is_loop &= tails != self.depot
            np.copyto(weights, BARRED, where=is_loop)
        return weights

    def table(self) -> Array:
        """The integers of all arcs, by tail and head."""
        cities = np.arange(self.count)
        parts = chunks(self.count, self.count * self.weights.width)
        rows = self.work.map(lambda part: self.between(cities[part, None], cities[None]), parts)
        return np.concatenate(list(rows))

    def most_uses(self, tails: Array, heads: Array, *, directed: bool = False) -> Array:
        """How often a cover can use each arc. A cycle of two cities uses its edge twice."""
        is_edge = self.symmetric and not directed
        is_loop = tails == heads
        if self.depot is None:
            of_others = 2 if is_edge and self.min_length <= 2 else 1
            of_loops = of_others if self.min_length == 1 else 0
            return np.where(is_loop, of_loops, of_others)

        fewest_stops = self.stops if self.limits.most == 1 else self.limits.min_length
        of_legs = 2 if is_edge and fewest_stops == 1 else 1
        is_at_depot = (tails == self.depot) | (heads == self.depot)
        uses_at_depot = np.where(is_loop, self.idle_routes, of_legs)
        uses_elsewhere = np.where(is_loop, 0, 1)
        return np.where(is_at_depot, uses_at_depot, uses_elsewhere)

    def ids(self, tails: Array, heads: Array, as_edges: bool) -> Array:
        """`count * tail + head`, where an edge's tail is its lesser end."""
        if as_edges:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return self.count * tails + heads

    def _add_dummies(self, record: Any) -> None:
        """Edges cannot tell a dummy's two sides apart, so a single fixed end takes two dummies."""
        dummies = 2 if self.symmetric and len(self.problem.fixed_ends) == 1 else 1
        self.count += integer(record, "dummies", dummies, dummies + 1)
        self.visits = self.count

    def _add_depot(self, record: Any) -> None:
        self.routes = integer(record, "routes", self.limits.most, self.stops + 1)
        self.idle_routes = self.routes - self.limits.fewest
        self.visits += self.routes
        if record.get("copies") is True:
            self.count = self.visits
        else:
            self.depot = self.stops
            self.count += 1

    def _fixed_arcs(self) -> tuple[Array, Array]:
        """(f, 2) distinct arcs that every cover has, and flags for those that it may reverse.

        Those are edges, which a graph of arcs can have too. But if routes do not return, an edge at
        their start can only lead out of it, and one at their end only into it.
        """
        problem = self.problem
        rows = problem.fixed
        has_edges = len(rows) > 0 and self.setting.has_edges
        returns = problem.depot_out == problem.depot_in
        if has_edges and not returns:
            is_backwards = (rows[:, 1] == problem.depot_out) | (rows[:, 0] == problem.depot_in)
            rows = np.where(is_backwards[:, None], rows[:, ::-1], rows)
        fixed = problem.cities_of(rows)
        if self.depot is None:
            fixed = fixed[(fixed < self.stops).all(axis=1)]  # no copy need be the one that has it

        def are_edges(arcs: Array) -> Array:
            return np.asarray(returns | (arcs < self.stops).all(axis=1)) & has_edges

        fixed = np.where(are_edges(fixed)[:, None], np.sort(fixed, axis=1), fixed)
        ids = distinct(self.ids(fixed[:, 0], fixed[:, 1], as_edges=False))
        fixed = np.column_stack(np.divmod(ids, self.count))
        return fixed, are_edges(fixed)

    def _with_depot(self, tails: Array, heads: Array) -> Array:
        tail_rows = self.problem.tail_rows(tails)
        head_rows = self.problem.head_rows(heads)
        weights = self.grid.whole(
            self.weights.measure(tail_rows.clip(min=0), head_rows.clip(min=0))
        )
        weights = np.where((tail_rows == NOWHERE) | (head_rows == NOWHERE), 0, weights)
        is_idle = (tails >= self.stops) & (heads >= self.stops)
        return np.where(is_idle, 0 if self.idle_routes else BARRED, weights)

    def _with_dummies(self, tails: Array, heads: Array) -> Array:
        last = self.stops - 1
        measured = self.weights.measure(np.minimum(tails, last), np.minimum(heads, last))
        weights = self.grid.whole(measured)
        for dummy in range(self.stops, self.count):
            leaving = self._at_dummy(dummy, heads, self.problem.start)
            entering = self._at_dummy(dummy, tails, self.problem.end)
            weights = np.where(tails == dummy, leaving, weights)
            weights = np.where(heads == dummy, entering, weights)
        return weights

    def _at_dummy(self, dummy: int, others: Array, end: int | None) -> Array:
        """A dummy has arcs only to a fixed start, and only from a fixed end.

        If the graph has edges, the last dummy is joined only to the fixed ends and to any other
        dummy, which is then joined to all.
        """
        if self.symmetric:
            only = self.problem.fixed_ends if dummy == self.count - 1 else []
        else:
            only = [] if end is None else [end]
        is_joined = (others >= self.stops) | (not only)
        for city in only:
            is_joined |= others == city
        return np.where(is_joined, 0, BARRED)
