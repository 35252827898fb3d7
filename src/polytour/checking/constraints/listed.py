"""The problem's key `constraints`, and the resources that the models follow for it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..exact import total
from ..form import Rejected, field, fraction, require
from ..problem import NOWHERE, Problem
from ..weights.base import Weights
from ..work import Array, Work

if TYPE_CHECKING:
    from .capacity import Capacity
    from .precedence import Precedence
    from .schedule import Schedule

_MAX_LISTED = 18


class Resources(NamedTuple):
    """Every route of every cover obeys these. The depot is the city after the stops.

    A route leaves at `earliest[depot]`, and must be back by `latest[depot]`. Service at y after x
    starts at `max(start at x + travel[x, y], earliest[y])`, which must be at most `latest[y]`.
    Without times those three arrays are empty.
    """

    demands: Array  # [load, stop], each 0 or more
    limits: Array  # by load: the most that one route may carry
    travel: Array  # [tail, head], 0 or more, with the service at the tail
    earliest: Array  # by city
    latest: Array  # by city
    before: Array  # [pair, 2]: the first stop is visited before the second; there may be a circle

    @property
    def has_times(self) -> bool:
        return len(self.latest) > 0


class Constraints:
    """A model that knows nothing of one still gives a true bound, as it only allows more covers."""

    def __init__(self, problem: Problem, weights: Weights, work: Work) -> None:
        records = problem.record.get("constraints", [])
        if type(records) is not list or len(records) > _MAX_LISTED:
            raise Rejected("has constraints of the wrong form")
        self._routes = problem.as_routes()
        self.capacities: list[Capacity] = []
        self.schedule: Schedule | None = None
        self.precedence: Precedence | None = None
        for record in records:
            self._add(record, weights, work)
        if self.schedule is None and problem.record.get("travel") is not None:
            raise Rejected("has travel times, but no schedule")

        # The models take a path as one route under times or precedences. Without them, they take
        # one route that does not return as a path. No cover and no weight changes.
        self._orders_stops = self.schedule is not None or self.precedence is not None
        self.restated = problem.as_path()
        if self._orders_stops:
            self.restated = self._routes if self._routes.stops else problem

    def _add(self, record: Any, weights: Weights, work: Work) -> None:
        routes = self._routes
        kind = record.get("kind") if type(record) is dict else None
        if not routes.has_depot or (routes.depot_out == NOWHERE and kind != "precedence"):
            raise Rejected("has constraints on routes, but no start for them")
        if kind == "capacity":
            from .capacity import Capacity

            self.capacities.append(Capacity(record, routes))
        elif kind == "schedule" and self.schedule is None:
            from .schedule import Schedule

            self.schedule = Schedule(record, routes, weights, work)
        elif kind == "precedence" and self.precedence is None:
            from .precedence import Precedence

            self.precedence = Precedence(record, routes)
        else:
            raise Rejected("has a constraint of an unknown kind, or a second of its kind")

    def check(self, cover: Any) -> None:
        """For a `Cover` that has passed all other tests. Only a path lists its ends."""
        if not (self.capacities or self._orders_stops):
            return
        stops = cover.order[~np.isin(cover.order, self._routes.depot_rows)]
        lengths = cover.lengths - (len(cover.order) - len(stops))
        for capacity in self.capacities if len(stops) else ():
            capacity.check(stops, lengths)
        for each in self.schedule, self.precedence:
            if each is not None:
                each.check(stops, lengths)

    def resources(self, certificate: Any) -> Resources:
        """At the certificate's `scales`. It may leave any load out, and the times."""
        if self.restated.is_path:  # whose cities are numbered otherwise
            return _unlimited(self.restated.stops)
        return self._of_routes(certificate)

    def have_no_room(self, certificate: Any) -> bool:
        """Whether a load at one of the `scales` is too much for all the routes."""
        demands, limits, *_ = self._of_routes(certificate)
        routes = self._routes.limits.most
        for of_stop, limit in zip(demands, limits.tolist(), strict=True):
            # No route takes a stop above the limit, or two above half of it.
            bulky = np.count_nonzero(2 * of_stop > limit)
            if of_stop.max(initial=0) > limit or bulky > routes or total(of_stop) > routes * limit:
                return True
        return False

    def _of_routes(self, certificate: Any) -> Resources:
        scales = field(certificate, "scales", dict) if "scales" in certificate else {}
        known = [f"load {at}" for at in range(len(self.capacities))]
        known += ["time"] * (self.schedule is not None)
        require(set(scales) <= set(known), "scales a constraint that the problem lacks")
        loads = [
            capacity.whole(fraction(scales, name))
            for name, capacity in zip(known, self.capacities, strict=False)
            if name in scales
        ]
        resources = _unlimited(self._routes.stops)
        if loads:
            demands, limits = zip(*loads, strict=True)
            resources = resources._replace(demands=np.array(demands), limits=np.array(limits))
        if self.schedule is not None and "time" in scales:
            times = self.schedule.whole(fraction(scales, "time"))
            resources = resources._replace(**times._asdict())
        if self.precedence is not None:
            resources = resources._replace(before=self.precedence.between_stops())
        return resources


def _unlimited(stops: int) -> Resources:
    nothing = np.empty(0, dtype=np.int64)
    return Resources(
        demands=nothing.reshape(0, stops),
        limits=nothing,
        travel=nothing.reshape(0, 0),
        earliest=nothing,
        latest=nothing,
        before=nothing.reshape(0, 2),
    )
