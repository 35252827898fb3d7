"""What follows for a single route from its windows, its precedences and its fixed arcs.

The depot is the last city. In a table its row is the route's start, and its column the route's end.
"""

from typing import Any

import numpy as np

from ..form import require
from ..graph import Graph
from ..weights.base import BARRED
from ..work import Array, Ints, Ints2, loop

NEVER = 2**55  # a time beyond every window
_MAX_STOPS = 2000  # as the work is cubic
_ROUNDS = 2  # of narrowing the windows


class Orders:
    """Every order that obeys the problem also obeys each of these tables.

    - `usable[x, y]`: it takes no other arcs.
    - `earliest`, `latest`: each service starts within these, which are narrower than the windows.
    - `least[x, y]`: if y comes after x, its service starts at least so much later.
    - `before[x, y]`: the stop x comes before the stop y.

    Without a schedule every time is 0.
    """

    def __init__(self, certificate: Any, graph: Graph) -> None:
        is_one_route = graph.depot is not None and graph.routes == 1
        fits = is_one_route and 1 <= graph.stops <= _MAX_STOPS
        require(fits, "is for a model that does not fit the problem")
        resources = graph.setting.constraints.resources(certificate)
        self._work = graph.work
        self.depot = graph.stops
        self.weights = graph.table()
        self.usable = self.weights != BARRED
        np.fill_diagonal(self.usable, False)
        self._use_fixed_arcs(graph.fixed[~graph.is_either_way])

        self.before = np.zeros_like(self.usable)
        self.before[tuple(resources.before.T)] = True
        self.has_times: bool = resources.has_times
        self.travel = self.least = np.zeros_like(self.weights)
        self.earliest = self.latest = np.zeros(graph.count, dtype=np.int64)
        if self.has_times:
            self.travel = resources.travel
            self.earliest = resources.earliest
            self.latest = resources.latest
            self._drop_late_arcs()
            self.least = self._least_times()
        self._add_precedences()
        for _ in range(_ROUNDS if self.has_times else 0):
            self._narrow_windows()
            self._add_precedences()
        self._drop_late_arcs()
        self._drop_arcs_out_of_order()

    def _use_fixed_arcs(self, arcs: Array) -> None:
        """One route leaves and enters each city once, so a fixed arc has no rival at either end."""
        tails, heads = arcs.T
        was_usable = self.usable[tails, heads]
        self.usable[tails, :] = False
        self.usable[:, heads] = False
        self.usable[tails, heads] = was_usable

    def _drop_late_arcs(self) -> None:
        self.usable &= self.earliest[:, None] + self.travel <= self.latest

    def _least_times(self) -> Array:
        """Floyd and Warshall's shortest ways through the stops, so no triangle inequality."""
        least = np.where(self.usable, self.travel, NEVER)
        np.fill_diagonal(least, 0)
        allow_detours = self._work.fast(_allow_detours, steps=2 * least.size)
        for stop in range(self.depot):
            self._work.tick()
            allow_detours(least, stop, np.empty_like(least[stop]))
        return least

    def _add_precedences(self) -> None:
        """If y is reached too late from x, it comes before x. And `before` is transitive."""
        is_too_late = self.earliest[:, None] + self.least > self.latest
        self.before[:-1, :-1] |= is_too_late.T[:-1, :-1]
        for stop in range(self.depot):
            self._work.tick()
            self.before[self.before[:, stop]] |= self.before[stop]

    def _narrow_windows(self) -> None:
        """A stop is reached from the start and from each earlier stop, and reaches the later."""
        is_ahead = self.before.copy()
        is_ahead[self.depot, :] = True
        is_ahead[:, self.depot] = True
        arrivals = np.where(is_ahead, self.earliest[:, None] + self.least, -NEVER).max(axis=0)
        departures = np.where(is_ahead, self.latest - self.least, NEVER).min(axis=1)
        is_stop = np.arange(self.depot + 1) < self.depot
        self.earliest = np.where(is_stop, np.maximum(self.earliest, arrivals), self.earliest)
        self.latest = np.where(is_stop, np.minimum(self.latest, departures), self.latest)

    def _drop_arcs_out_of_order(self) -> None:
        """No arc runs against a precedence, or passes over a stop that lies between its ends."""
        before = self.before
        counts = before.astype(np.float32)  # whose sums of fewer than 2**24 ones are exact
        self.usable &= ~before.T & (counts @ counts == 0)
        self.usable[self.depot, :] &= ~before.any(axis=0)
        self.usable[:, self.depot] &= ~before.any(axis=1)
        if before.diagonal().any():  # a stop comes before itself, so there is no order
            self.usable[:] = False


@loop
def _allow_detours(least: Ints2, stop: int, detours: Ints) -> None:
    """`detours` is room for one row."""
    for tail in range(len(least)):
        if least[tail, stop] < NEVER:
            np.add(least[stop], least[tail, stop], detours)
            np.fmin(least[tail], detours, least[tail])  # `minimum` warns of a third argument
