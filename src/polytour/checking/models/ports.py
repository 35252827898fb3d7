"""The tunnel model's view of the weights: an even integer value for each city at each port.

Tunnel t of p has the ports f = t and b = p + t. All that the model needs is this: each arc of a
closed cover has a tunnel at whose ports the values of its two cities add up to no less than the arc
stands for. So a value that no arc needs may be anything, and the certificate states it: `barred`
for a stop, and `spare` for the city that closes a path or a route.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ..form import HUGE, field, fraction, integer, integers, require
from ..problem import NOWHERE
from ..setting import Setting
from ..work import Array, chunks
from .values import values_of

# Either half-edge of a city may take any port; or one takes an f port, and the other a b port; or
# the same, where the two ports of a tunnel have equal values and no prices.
_FORMS = ("symmetric", "directed", "undirected")


class Ports:
    """The stops come first. A path adds a dummy, and a depot a copy of itself for each route."""

    def __init__(self, certificate: Any, setting: Setting) -> None:
        record = field(certificate, "ports", dict)
        problem = setting.problem
        self._problem = problem
        self.work = setting.work
        self.form = field(record, "form", str)
        require(self.form in _FORMS, "has an unknown form")
        self._barred = integer(record, "barred", -HUGE, HUGE)
        self._unit = _unit_of(record, setting)
        self._own = values_of(record, setting, self._unit, self._barred)
        self._error = max(fraction(record, "error"), self._own.error)

        # In the directed form, a tunnel that can be passed both ways counts as two.
        self._is_doubled = self._own.is_two_sided and self.form != "symmetric"
        self._has_hubs = setting.weights.has_hubs
        self.tunnels = 2 * self._own.tunnels if self._is_doubled else self._own.tunnels
        self.count = problem.stops
        if problem.is_path:
            self._add_dummy(record)
        elif problem.has_depot:
            self._add_copies(record)
        self.parts = chunks(self.count, max(self.tunnels, setting.weights.width // 2))

        self.max_cycles = 1 if problem.has_depot else problem.limits.most
        self.min_length = self.count if self.max_cycles == 1 else problem.limits.min_length
        listed = field(certificate, "prices", list)
        prices = integers(listed, "prices", -2 * HUGE, 2 * HUGE + 1, count=self.tunnels)
        self.prices = np.append(prices, -prices)  # what a half-edge pays at each port
        require(self.form != "undirected" or not prices.any(), "prices tunnels without direction")

    def in_user_units(self, in_units: int) -> Fraction:
        return (in_units * self._unit + self._error) * self._own.stretch

    def net_values(self, cities: slice) -> Array:
        """(2p, m) values less the prices."""
        p = self.tunnels
        stops = np.arange(cities.start, min(cities.stop, self._problem.stops))
        values = np.empty((2 * p, cities.stop - cities.start), dtype=np.int64)
        self._fill(values[:p, : len(stops)], values[p:, : len(stops)], stops)
        if len(stops) < values.shape[1]:
            values[:, len(stops) :] = self._closing[:, None]
        if self.form == "undirected":
            require((values[:p] == values[p:]).all(), "takes one-way tunnels as undirected")
        values -= self.prices[:, None]
        return values

    def best(self, net_values: Array) -> Array:
        """(2, m) best net values, for each half-edge."""
        best = net_values.reshape(2, self.tunnels, -1).max(axis=1)
        if self.form == "symmetric":
            best[:] = np.maximum(best[0], best[1])
        return best

    def _of_rows(self, rows: Array) -> tuple[Array, Array]:
        at_f, at_b = self._own.of(rows)
        if self._is_doubled:
            return np.vstack([at_f, at_b]), np.vstack([at_b, at_f])
        return at_f, at_b

    def _fill(self, at_f: Array, at_b: Array, stops: Array) -> None:
        problem = self._problem
        own_f, own_b = self._of_rows(problem.tail_rows(stops))
        own = len(own_f)
        at_f[:own] = own_f
        at_b[:own] = own_b
        at_f[own:] = self._barred
        at_b[own:] = self._barred
        if problem.is_path:
            # The first new tunnel leads into the dummy, and a second one out of it.
            if self.form == "symmetric":
                at_f[own] = 0
            else:
                at_f[own, (stops == problem.end) | (problem.end is None)] = 0
                at_b[own + 1, (stops == problem.start) | (problem.start is None)] = 0
        elif problem.has_depot and not self._has_hubs:
            if problem.depot_in == NOWHERE:
                at_f[own] = 0
            # The last tunnel leads out of the depot, and a stop's value is its whole first leg.
            first_legs = (self._leaving_depot + own_b).max(axis=0) // 2
            if self._own.is_rounded:
                first_legs = np.ceil(np.nextafter(first_legs.astype(float), np.inf))
            at_b[-1] = 2 * first_legs.astype(np.int64)

    def _add_dummy(self, record: Any) -> None:
        """Its arcs weigh 0. In the symmetric form one tunnel serves both, and the ends are free."""
        own = self.tunnels
        self.count += 1
        self.tunnels += 1 if self.form == "symmetric" else 2
        self._closing = self._spare(record)
        self._closing[self.tunnels + own] = 0
        if self.form != "symmetric":
            self._closing[own + 1] = 0

    def _add_copies(self, record: Any) -> None:
        """A copy is left by the last tunnel, which hubs already have, and entered by any other.

        After an open route it is entered by one more, the last but one, at no weight. Two copies in
        a row are a route that is not used.
        """
        problem = self._problem
        # The copies' values below are those of arcs that leave by an f port and enter by a b port.
        require(self.form != "symmetric", "has a depot in the symmetric form")
        is_open = problem.depot_in == NOWHERE
        has_start = (
            problem.depot_out == problem.rows if self._has_hubs else problem.depot_out != NOWHERE
        )
        require(has_start, "is for a model that does not fit the problem")
        routes = integer(record, "routes", problem.limits.most, problem.stops + 1)
        self.count += routes
        if not self._has_hubs:
            self.tunnels += 2 if is_open else 1
        end = problem.depot_out if is_open else problem.depot_in
        at_f, at_b = self._of_rows(np.array([problem.depot_out, end]))
        self._leaving_depot = at_f[:, :1]
        p = self.tunnels
        self._closing = self._spare(record)
        self._closing[p - 1] = 0
        if is_open:
            self._closing[2 * p - 2] = 0
        else:
            self._closing[p : 2 * p - 1] = at_b[: p - 1, 1]
        if problem.limits.fewest < routes:
            self._closing[2 * p - 1] = 0

    def _spare(self, record: Any) -> Array:
        return integers(field(record, "spare", list), "values", -HUGE, HUGE, count=2 * self.tunnels)


def _unit_of(record: Any, setting: Setting) -> Fraction:
    """What 1 stands for. Values are doubled, since the symmetric form has half-integral prices."""
    unit = fraction(record, "unit")
    if setting.weights.is_exact:
        require(2 * unit == setting.weights.in_user_units(1), "rounds exact weights")
    else:
        is_power_of_two = (unit.numerator * unit.denominator).bit_count() == 1
        require(is_power_of_two and 2.0**-1020 < unit < 2.0**1020, "has a unit out of range")
    return unit
