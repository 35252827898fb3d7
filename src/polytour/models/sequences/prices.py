"""Prices for the walks: first those of an assignment, and then better ones by subgradient steps."""

import numpy as np

from polytour.bounds.auction import auction
from polytour.models.sequences.network import Network
from polytour.models.sequences.walks import MAX_SUM, Walks, fill, visits_of_best
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_MAX_BID = 2**55  # in size, of any weight that the auction sees


def assignment_prices(network: Network, cost: Array, run: Run) -> Array:
    """For each city, the sum of its two dual values in the cheapest assignment of usable arcs."""
    count = len(cost)
    largest = int(np.abs(cost[network.usable]).max(initial=1))
    weights = np.where(network.usable, -cost, -min(count * largest, _MAX_BID))
    entering, _ = auction(weights, largest, largest // (64 * count**2), run)
    leaving = (weights - entering).max(axis=1)
    return _in_range(-(leaving + entering))


def _in_range(prices: Array) -> Array:
    limit = MAX_SUM // len(prices)
    return prices.clip(-limit, limit).astype(np.int64)


class Ascent:
    """The subgradient method, along a running mean of subgradients and with Polyak's step."""

    def __init__(self, network: Network, cost: Array, prices: Array, slots: int, run: Run) -> None:
        self._network = network
        self._cost = cost
        self._run = run
        self._walks = Walks.empty(network, slots)
        fill(self._walks, network, cost, prices, run)
        self._are_walks_best = True
        self.prices = prices  # the best so far
        self.bound = self._walks.bound  # that they give
        self.slots = slots

        self._direction = self._subgradient()
        self._pace = run.params.first_ascent_pace  # as a share of the way to the goal
        self._failures = 0  # in a row

    @property
    def has_stalled(self) -> bool:
        return self._pace < self._run.params.least_ascent_pace or not self._direction.any()

    def restart(self) -> None:
        """For a goal that is much nearer than the last."""
        self._pace = self._run.params.first_ascent_pace

    def walks(self) -> Walks:
        """At the best prices. They hold until the next step."""
        if not self._are_walks_best:
            fill(self._walks, self._network, self._cost, self.prices, self._run)
            self._are_walks_best = True
        return self._walks

    def step(self, goal: int) -> None:
        """Towards a cost above the bound. It must not have stalled."""
        params = self._run.params
        norm = max(float((self._direction**2).sum()), 1)
        length = self._pace * (goal - self.bound) / norm
        prices = _in_range(self._walks.prices + _in_range(np.rint(length * self._direction)))
        self._are_walks_best = False
        fill(self._walks, self._network, self._cost, prices, self._run)
        self._direction += params.newest_subgradient_share * (self._subgradient() - self._direction)

        if self._walks.bound > self.bound:
            self.bound = self._walks.bound
            self.prices = prices
            self._are_walks_best = True
            self._failures = 0
            return
        self._failures += 1
        if self._failures == params.ascent_patience:
            self._failures = 0
            self._pace *= params.ascent_slow_down

    def _subgradient(self) -> Array:
        """A stop that the best walk misses should pay more, and one that it repeats less."""
        if not self._walks.exist:
            return np.zeros(len(self.prices))
        return 1.0 - visits_of_best(self._walks, self._network)
