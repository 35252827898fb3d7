"""Routes from a depot, as one tour through the stops and a copy of the depot for each route.

The depot is one more tunnel, by which its copies are left and nothing else is. The costs that say
so need not be infinite: they only have to be too high ever to pay.
"""

import math
from collections.abc import Sequence

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import parted
from polytour.problem.goal import Goal
from polytour.problem.lengths import Lengths
from polytour.problem.numbers import survey
from polytour.problem.weights import Hubs
from polytour.reductions.tunnels import TunnelInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_WALL = 16  # times the largest cost; more than moving a copy of the depot elsewhere can cost


class DepotInstance(TunnelInstance):
    """Its cities are the stops, then the copies. Two copies in a row are a route without stops."""

    def __init__(self, given: Hubs, goal: Goal, run: Run) -> None:
        assert given.depot is not None
        if goal.path is not None or goal.tours is not None:
            raise InputError("cities: Hubs with a depot give routes, so only solve takes them")
        stops, hubs = given.to_hub.shape
        asked = Lengths.of(stops, goal, has_depot=True)
        parts = given.to_hub, given.from_hub, *(each[:, None] for each in given.depot)
        found = [survey(part, "depot", run, bar=np.inf) for part in parts]
        largest = max(each.largest for each in found)
        if largest > 2**53 and any(part.dtype.kind != "f" for part in parts):
            raise InputError("depot: integers too large to solve exactly; scale them down")
        wall = (
            _WALL * largest
            if not all(each.scale for each in found)
            else _WALL * math.ceil(largest) + 1
        )
        wall = np.inf if any(each.has_infinity for each in found) else float(wall)

        to_hub, from_hub = np.full((2, stops + asked.most, hubs + 1), wall)
        to_hub[:stops, :hubs], from_hub[:stops, :hubs] = given.to_hub, given.from_hub
        from_hub[:stops, hubs], from_hub[stops:, :hubs] = given.depot
        to_hub[stops:, hubs], from_hub[stops:, hubs] = 0, wall if goal.cycles is not None else 0
        super().__init__({"to_hub": to_hub, "from_hub": from_hub}, -1, False, Goal(), run)
        self.asked, self.stops = asked, stops
        is_any_tour = asked.most == 1 or (asked.min_length == 1 and not asked.exactly)
        self.lengths = None if is_any_tour else asked

    def chopped(self, order: Array) -> list[Array]:
        """As cycles that each begin with a copy; those that are left over stand alone."""
        routes = self.asked.arranged(self.shown_cycles([order]))
        copies = np.arange(self.stops, self.count)
        cycles = [np.append(copy, route) for copy, route in zip(copies, routes, strict=False)]
        return cycles + [copies[len(routes) :]] * (len(routes) < len(copies))

    def cycles_of(self, order: Array, lengths: list[int]) -> list[Array]:
        cycles = parted(order, lengths)
        return self.own_cycles(self.asked.arranged(self.shown_cycles(cycles)))

    def shown_cycles(self, cycles: list[Array]) -> list[Array]:
        routes = []
        for cycle in cycles:
            turned = np.roll(cycle, -int(np.argmax(cycle >= self.stops)))
            pieces = np.split(turned, np.flatnonzero(turned >= self.stops))
            routes += [piece[piece < self.stops] for piece in pieces]
        return [route for route in routes if len(route)]

    def own_cycles(self, cycles: Sequence[Array]) -> list[Array]:
        starts = np.cumsum([0, *map(len, cycles)])[:-1]
        before = np.append(starts, np.full(self.count - self.stops - len(cycles), self.stops))
        return [np.insert(np.concatenate(cycles), before, np.arange(self.stops, self.count))]

    def hubs(self, cycles: Sequence[Array], preferred: Array | None = None) -> Array | None:
        is_stop = cycles[0] < self.stops
        if preferred is not None:
            preferred = preferred[np.maximum(is_stop.cumsum() - 1, 0)]
        hubs = super().hubs(cycles, preferred)
        return None if hubs is None else hubs[is_stop]
