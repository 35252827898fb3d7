"""Pricing: the cheapest routes at given reduced costs, and all that come near them.

Without a depot a route is a cycle from its last city by number, so each city is a start in turn.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.models.routes import labelling
from polytour.models.routes.labelling import ENDLESS, OUT_OF_ROOM, PAUSED, Joins, Side, Wanted
from polytour.models.routes.labels import label_width
from polytour.models.routes.network import ABSENT, STOP_COUNT, Network, Penalties, TwoWays
from polytour.models.routes.walks import Walks
from polytour.problem.shape import LengthClass
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_FIRST_ROOM = 64  # labels at each city


class TooManyLabels(Exception):
    """The labelling has outgrown the memory that it may take."""


class Prices(NamedTuple):
    costs: Array  # [tail, head], reduced, or ABSENT
    penalties: Penalties

    def on_cheap_arcs(self, most: int) -> "Prices":
        """With so many out of each city and into it, and all those of the last city."""
        costs = self.costs
        if 2 * most >= len(costs):
            return self
        is_cheap = costs <= np.partition(costs, most, axis=1)[:, most, None]
        is_cheap |= costs <= np.partition(costs, most, axis=0)[most]
        is_cheap[-1] = True
        is_cheap[:, -1] = True
        return self._replace(costs=np.where(is_cheap, costs, ABSENT))


class Labelled(NamedTuple):
    """The labels of both directions from one start. The next labelling writes over them."""

    ways: TwoWays
    ahead: Side
    behind: Side


class Pricer:
    def __init__(self, walks: Walks, run: Run) -> None:
        self._walks = walks
        self._lengths = walks.lengths
        self._run = run
        self._room = _FIRST_ROOM
        self._memory = np.empty(0, dtype=np.int64)

    def cheapest(
        self, prices: Prices, limits: Sequence[int], *, is_exact: bool
    ) -> tuple[list[int], list[Array]]:
        """The least cost in each class of lengths, and some routes with their start at both ends.

        Only routes below their class's limit are looked for, so no least cost is above that. Unless
        the pricing is exact, cheaper routes may have been missed.
        """
        classes = self._lengths.classes
        found = [_Cheapest(limit, len(prices.costs)) for limit in limits]
        if classes[0].shortest == 1 and not self._lengths.has_depot:
            found[0].offer_loops(prices.costs.diagonal())
        for labelled in self._labelled(prices, ABSENT, is_exact=is_exact):
            for lengths, cheapest in zip(classes, found, strict=True):
                cheapest.offer(labelled, self._joins(labelled, lengths, cheapest.limit))
        return [each.least for each in found], [r for each in found for r in each.routes()]

    def near(self, prices: Prices, limit: int) -> Iterator[Labelled]:
        """For each start, labels that dominate both parts of every route below the limit."""
        return self._labelled(prices, limit, is_exact=True)

    def mark_arcs(self, labelled: Labelled, limit: int, is_used: Array) -> None:
        """Flag each arc of a route below the limit."""
        ways, ahead, behind = labelled
        for head in range(ways.forward.start + 1):
            self._run.check()
            self._run.spend(labelling.mark_arcs(ways.forward, ahead, behind, limit, head, is_used))

    def _labelled(self, prices: Prices, limit: int, *, is_exact: bool) -> Iterator[Labelled]:
        """Both sides are finished only if there is a limit."""
        count = len(prices.costs)
        ways = self._ways(prices, is_exact)
        start = count - 1 if self._lengths.has_depot else 1
        while start < count:
            labelled = self._started(ways.changed(start=start))
            outcome = self._label(labelled, limit)
            if outcome == OUT_OF_ROOM:
                self._make_room(ways.forward)
            elif outcome == ENDLESS:
                self._walks.follow(STOP_COUNT)
                ways = self._ways(prices, is_exact)
            else:
                yield labelled
                start += 1

    def _ways(self, prices: Prices, is_exact: bool) -> TwoWays:
        walks = self._walks
        self._run.spend(30_000 + 2 * prices.costs.size)
        return TwoWays.of(
            prices.costs,
            walks.resources,
            walks.neighbours,
            prices.penalties,
            self._lengths,
            is_exact=is_exact,
        )

    def _started(self, ways: TwoWays) -> Labelled:
        shape = 2, len(ways.forward.bit_of), self._room, label_width(ways.forward)
        size = shape[0] * shape[1] * shape[2] * shape[3]
        if size > len(self._memory):
            self._memory = np.empty(size, dtype=np.int64)
        labels = self._memory[:size].reshape(shape)
        sides = [Side.on(network, own) for network, own in zip(ways, labels, strict=True)]
        for network, side in zip(ways, sides, strict=True):
            labelling.start_side(network, side)
        self._run.spend(20_000)
        return Labelled(ways, *sides)

    def _make_room(self, network: Network) -> None:
        words = 2 * len(network.bit_of) * 4 * self._room * label_width(network)
        if words > self._run.params.max_label_words:
            raise TooManyLabels
        self._room *= 4

    def _label(self, labelled: Labelled, limit: int) -> int:
        (forward, backward), ahead, behind = labelled
        span = int(forward.latest[-1, 0] - forward.earliest[-1, 0])
        width = max(span // self._run.params.labelling_sweeps, 1)
        stages = [partial(labelling.meet, forward, ahead, backward, behind, width)]
        if limit < ABSENT:
            stages.append(partial(labelling.finish, forward, ahead, width, behind, limit))
            stages.append(partial(labelling.finish, backward, behind, width, ahead, limit))
        for stage in stages:
            outcome = self._to_its_end(stage)
            if outcome != labelling.DONE:
                break
        return outcome

    def _to_its_end(self, stage: Callable[[], tuple[int, int]]) -> int:
        outcome = PAUSED
        while outcome == PAUSED:
            self._run.check()
            outcome, steps = stage()
            self._run.spend(steps)
        return outcome

    def _joins(self, labelled: Labelled, lengths: LengthClass, limit: int) -> Joins:
        ways, ahead, behind = labelled
        cities = ways.forward.start + 1
        # Unless the stops are counted, a walk may dominate a route that has fewer.
        longest = lengths.longest if STOP_COUNT in self._walks.followed else ABSENT
        wanted = Wanted(lengths.shortest, longest, limit)
        joins = Joins(np.empty(cities, dtype=np.int64), np.empty((cities, 3), dtype=np.int64))
        head = 0
        while head < cities:
            self._run.check()
            head, steps = labelling.join(ways.forward, ahead, behind, wanted, head, joins)
            self._run.spend(steps)
        return joins


class _Cheapest:
    """The cheapest routes of one class: for each city, the best whose two labels meet there."""

    def __init__(self, limit: int, count: int) -> None:
        self.limit = limit
        self._costs = np.full(count, limit)
        self._routes: dict[int, Array] = {}
        self._buffer = np.empty(2 * count + 2, dtype=np.int64)

    @property
    def least(self) -> int:
        return int(self._costs.min())

    def routes(self) -> list[Array]:
        """The cheapest first."""
        cities = sorted(self._routes, key=lambda city: self._costs[city])
        return [self._routes[city] for city in cities]

    def offer_loops(self, costs: Array) -> None:
        for city in np.flatnonzero(costs < self._costs).tolist():
            self._costs[city] = costs[city]
            self._routes[city] = np.array([city, city])

    def offer(self, labelled: Labelled, joins: Joins) -> None:
        _, ahead, behind = labelled
        is_cheaper = joins.costs < self._costs[: len(joins.costs)]
        for city in np.flatnonzero(is_cheaper).tolist():
            size = labelling.trace(ahead, behind, city, joins.labels[city], self._buffer)
            self._costs[city] = joins.costs[city]
            self._routes[city] = self._buffer[:size].copy()


def least_cover(classes: Sequence[LengthClass], least: Sequence[int], idle: int) -> int:
    """No cover costs less, if no route is below the least of its class and an unused one `idle`."""
    total = 0
    for each, route in zip(classes, least, strict=True):
        optional_routes = each.most - each.fewest
        total += each.fewest * route + optional_routes * min(route, idle)
    return total
