"""A limit on the load of each route."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from polytour.errors import Infeasible
from polytour.problem.constraints import amounts
from polytour.problem.constraints.base import Demand, Fault, RouteConstraint, Rule, Setting
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_LOADED_STOPS, check_stops
from polytour.problem.numbers import scaled, survey, total
from polytour.problem.resources import MAX_AMOUNT, Resources
from polytour.problem.shape import Layout
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array
from polytour.runtime.run import current


@dataclass(frozen=True, eq=False)
class Capacity(RouteConstraint):
    """The demands of a route's stops add up to at most the limit.

    `demands` has a number, 0 or more, for each row. Those of a depot and of a path's fixed ends are
    not read. Decimals are exact, so a route may be exactly full.

    >>> import polytour
    >>> vans = [Capacity([0, 0.1, 0.2, 0.3], 0.3)]
    >>> polytour.solve([0, 1, 2, 3], "l1", shortest=True, depot=0, cycles=3, constraints=vans)
    Result(optimal, weight=12, bound=12, 3 cities in 3 routes)
    """

    demands: Any
    limit: Any

    def in_rows(self, labels: Sequence[Any] | None) -> Self:
        return type(self)(amounts.in_order_of(labels, self.demands, "demands"), self.limit)

    def checked(self, layout: Layout) -> Self:
        self._check_start(layout)
        demands = amounts.column(self.demands, "demands", layout.rows, layout.as_route().depot_rows)
        return type(self)(demands, amounts.number(self.limit, "limit"))

    def rule(self, setting: Setting) -> Rule:
        layout = setting.layout.as_route()
        if self.limit == math.inf or not layout.stops:
            return Rule()
        demands = self.demands[layout.rows_of(np.arange(layout.stops))]
        rule = LoadRule(demands, amounts.exact(self.limit), layout, setting.listed.index(self))
        if not rule.can_bind:
            return Rule()
        rule.check_stops()
        rule.check_routes()
        check_stops(layout.stops, MAX_LOADED_STOPS, "routes with a Capacity")
        return rule

    def record(self) -> dict[str, Any]:
        return {
            "demands": amounts.with_nulls(self.demands),
            "limit": amounts.with_nulls(self.limit),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        limit = record["limit"]
        return cls(record["demands"], math.inf if limit is None else limit)


class LoadRule(Rule):
    demands = Demand.LOADS

    def __init__(self, of_stop: Array, limit: Fraction, layout: Layout, number: int) -> None:
        """`number` is its place among the problem's capacities."""
        self._layout = layout
        self._given = of_stop
        self._given_limit = limit
        self._of_stop, scale = whole_loads(of_stop, limit)
        self._limit = math.floor(limit * scale)
        self.scales = {f"load {number}": scale}
        self._reason = {"reason": "loads", "scales": amounts.stated_scales(self.scales)}

    @property
    def can_bind(self) -> bool:
        """Whether the heaviest stops, as many as a route may have, are too much for it."""
        heaviest = np.sort(self._of_stop)[-self._layout.lengths.max_length :]
        return total(heaviest) > self._limit

    def check_stops(self) -> None:
        """Raises Infeasible if one alone is too much."""
        heaviest = int(self._given.argmax())
        if self._of_stop[heaviest] > self._limit:
            raise Infeasible(
                f"constraints: {{}} has a demand of {amounts.shown(self._given[heaviest].item())}, "
                f"but a route may carry only {amounts.shown(self._given_limit)}",
                rows=self._layout.rows_of(np.array([heaviest])),
                reason=self._reason,
            )

    def check_routes(self) -> None:
        """Raises Infeasible if the loads plainly take more routes than are allowed."""
        by_total = math.ceil(total(self._of_stop) / self._limit)
        bulky = int(np.count_nonzero(2 * self._of_stop > self._limit))
        needed = max(by_total, bulky)
        most = self._layout.lengths.most
        if needed <= most:
            return
        limit = amounts.shown(self._given_limit)
        cause = f"the demands add up to {_sum_of(self._given)}, and a route may carry {limit}"
        if total(self._given) <= (needed - 1) * self._given_limit:  # that alone does not show it
            (scale,) = self.scales.values()
            cause += f", of which such demands can fill only {amounts.shown(self._limit / scale)}"
            if bulky == needed:
                cause = f"{bulky:,} stops each take more than half of the limit of {limit}"
        allowed = f"only {counted(most, 'route')} may be used; {self._layout.way_to_more_routes}"
        raise Infeasible(
            f"constraints: {cause}, so it takes at least {needed:,} routes, but {allowed}",
            reason=self._reason,
        )

    def fault(self, cover: Cover) -> Fault | None:
        loads = np.add.reduceat(self._of_stop[cover.order], cover.starts)
        at = int(loads.argmax())
        if loads[at] <= self._limit:
            return None
        route = cover.order[cover.starts[at] :][: cover.lengths[at]]
        text = (
            f"has a load of {_sum_of(self._given[route])} on the route that begins with {{}}; "
            f"the limit is {amounts.shown(self._given_limit)}"
        )
        return Fault(text, self._layout.rows_of(route[:1]).tolist())

    def added_to(self, resources: Resources) -> Resources:
        return resources._replace(
            demands=np.vstack([resources.demands, self._of_stop]),
            limits=np.append(resources.limits, self._limit),
        )


def whole_loads(demands: Array, limit: Fraction) -> tuple[Array, Fraction]:
    """The demands times a scale, rounded down if they must be, and that scale."""
    room = min(MAX_AMOUNT, 2**62 // len(demands))
    power_of_ten = survey(demands[:, None], "demands", current()).scale
    if power_of_ten:
        whole = scaled(demands, power_of_ten)
        divisor = int(np.gcd.reduce(whole)) or 1
        scale = Fraction(power_of_ten, divisor)
        if limit * scale <= room:
            return whole // divisor, scale
    scale = amounts.grid_scale(limit or Fraction(demands.max()), min(amounts.GRID_POINTS, room))
    return amounts.rounded_down(demands, scale, room + 1), scale


def _sum_of(demands: Array) -> str:
    return amounts.shown(total(demands))
