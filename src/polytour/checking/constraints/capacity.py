"""The demands of a route's stops add up to at most a limit."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..form import Rejected, check_keys, require
from ..problem import Problem
from ..work import Array
from .amounts import MAX_AMOUNT, TOLERANCE, amounts, as_decimals, exact, floored, shown


class Capacity:
    def __init__(self, record: Any, problem: Problem) -> None:
        """`problem` has routes."""
        check_keys(record, "capacity", ("kind", "demands", "limit"))
        self._problem = problem
        self.demands = amounts(
            record.get("demands"), "demands", [problem.rows], may_be_infinite=False
        )
        self.limit = exact(amounts(record.get("limit"), "a limit", [], may_be_infinite=True))

    def check(self, stops: Array, lengths: Array) -> None:
        """Floats pick out the routes that are near the limit, and fractions decide."""
        starts = lengths.cumsum() - lengths
        with np.errstate(over="ignore"):
            rough = np.add.reduceat(self.demands[stops].astype(float), starts)
        for at in np.flatnonzero(rough >= float(self.limit) * (1 - 1e-6)).tolist():
            route = stops[starts[at] :][: lengths[at]]
            load = sum(map(exact, self.demands[route].tolist()))
            if load > self.limit and load > self.limit + len(route) * self._tolerance():
                raise Rejected(
                    f"has a load of {shown(load)} on the route that begins with {{}}; "
                    f"the limit is {shown(self.limit)}",
                    route[:1],
                )

    def whole(self, scale: Fraction) -> tuple[Array, int]:
        """The stops' demands and the limit, times the scale and rounded down.

        A route's integers add up to no more than its load times the scale, and so, being whole, to
        no more than the limit's. That holds for any scale above 0.
        """
        require(self.limit != math.inf and scale > 0, "scales a load that has no limit")
        limit = math.floor(self.limit * scale)
        require(limit <= MAX_AMOUNT, "has a scale that is too fine")
        demands = self.demands[self._problem.stop_rows]
        demands, power = as_decimals(demands) or (demands, 1)
        return floored(demands, scale / power, limit + 1), limit

    def _tolerance(self) -> Fraction:
        """None for decimals whose sums fit 64 bits with room to spare."""
        demands = self.demands[self._problem.stop_rows]
        decimals = as_decimals(demands)
        room = min(10**14, 2**62 // len(demands))
        if decimals is not None and self.limit * decimals[1] <= room:
            return Fraction(0)
        return TOLERANCE * Fraction(self.limit or exact(demands.max()))
