"""Finds the cheapest walks, by labelling from both ends until the two sides meet.

Each arc is taken by the labels of its tail one after another. The result is dropped only if a label
that is kept dominates it. A label that has yet to take an arc is waiting for it, and the front of a
side is the least first value with which a waiting label would arrive at a stop.

Take any walk, and follow it with the label that dominates it, until that label waits for an arc; at
the latest it waits for the arc home, which none takes. It would arrive with a value v at or above
the forward front. The rest of the walk, taken backwards, has values of at most -v. If the fronts
add up to more than 0, those are all below the backward front, so a backward label dominates it.
"""

from typing import NamedTuple

import numpy as np

from ...form import require
from ...work import Array, Ints, Ints2, Ints3, Work, helper, loop
from .walks import (
    COST,
    LEAST_COST,
    NEVER,
    STOPS,
    VALUES,
    Network,
    arrive,
    cheapest_way_home,
    dominates,
    visit,
)

MAX_WORDS = 2**26  # of the labels of one side
_SWEEPS = 100  # over the range of the first resource
_FULL = -NEVER


class _Labels(NamedTuple):
    at: Ints3  # [city, label, field]
    sizes: Ints  # by city
    taken: Ints2  # [tail, head]: so many of the tail's labels have taken the arc
    new: Ints  # room for one label


class Side:
    """The labels of one direction."""

    def __init__(self, network: Network, first_stops: int, max_stops: int, work: Work) -> None:
        cities = network.start + 1
        width = VALUES + network.uses.shape[2] + len(network.penalty_at)
        self.network = network
        self.steps = 10 * len(network.costs) ** 5  # says only whether to compile
        self.first = np.zeros(width, dtype=np.int64)
        self.first[STOPS] = first_stops
        self.first[VALUES : VALUES + network.uses.shape[2]] = network.earliest[-1]
        self._max_stops = max_stops
        self._work = work
        self._labels = _Labels(
            at=np.zeros((cities, 16, width), dtype=np.int64),
            sizes=np.zeros(cities, dtype=np.int64),
            taken=np.zeros((cities, cities), dtype=np.int64),
            new=self.first.copy(),
        )
        self._labels.at[-1, 0] = self.first
        self._labels.sizes[-1] = 1
        self._stride = max(int(network.latest[-1, 0] - network.earliest[-1, 0]) // _SWEEPS, 1)
        self._front = int(self.first[VALUES])
        self._until = self._front

    def meet(self, other: "Side") -> None:
        no_labels = self._labels.at[:, :0].copy()
        while self._front + other._front <= 0:
            fewer = self if self._labels.sizes.sum() <= other._labels.sizes.sum() else other
            fewer._sweep(no_labels, NEVER)

    def finish(self, other: "Side", limit: int) -> None:
        """After they have met, goes on with the labels that the other completes below the limit.

        Whatever is still to arrive is beyond the front, so the other has all that could do so.
        """
        others = other.in_order()
        while self._front < NEVER:
            self._sweep(others, limit)

    def in_order(self) -> Array:
        """The labels as `cheapest_way_home` takes them, padded with ones that never fit."""
        count = self._labels.sizes
        labels = self._labels.at[:, : count.max()]
        values = np.where(np.arange(count.max()) < count[:, None], labels[:, :, VALUES], NEVER)
        order = np.argsort(values, axis=1)
        labels = labels[np.arange(len(labels))[:, None], order]
        labels[:, :, VALUES] = np.sort(values, axis=1)
        labels[:, :, LEAST_COST] = np.minimum.accumulate(labels[:, :, COST], axis=1)
        return np.ascontiguousarray(labels)

    def least(self, others: Array, shortest: int, longest: int, limit: int) -> int:
        """Once the sides have met, the least cost of a walk of so many stops, or the limit."""
        by_tail = np.empty(len(others), dtype=np.int64)
        join = self._work.fast(_join, self.steps)
        for head in range(len(others)):
            self._work.tick()
            waiting = self._labels.taken[:, head].copy()
            join(
                self.network, self._labels, waiting, head, others, shortest, longest, limit, by_tail
            )
            limit = int(by_tail.min())
        return limit

    def arcs_below(self, others: Array, limit: int) -> Array:
        """Once both sides are finished, flags each arc that a walk below the limit takes."""
        by_head = np.empty((len(others), len(others)), dtype=np.int64)
        join = self._work.fast(_join, self.steps)
        from_first = np.zeros(len(others), dtype=np.int64)
        for head, by_tail in enumerate(by_head):
            self._work.tick()
            join(self.network, self._labels, from_first, head, others, 0, NEVER, limit, by_tail)
        return limit > by_head.T

    def _sweep(self, others: Array, limit: int) -> None:
        self._work.tick()
        self._until = min(max(self._until + self._stride, self._front), NEVER)
        sweep = self._work.fast(_sweep, self.steps)
        while True:
            front = sweep(self.network, self._labels, self._until, others, limit)
            if front != _FULL:
                break
            labels = self._labels.at
            require(2 * labels.size <= MAX_WORDS, "has routes with too many labels")
            self._labels = self._labels._replace(at=np.hstack([labels, np.zeros_like(labels)]))
        self._front = int(front)
        # A sweep adds at most one stop for each city, so no cost can overflow before this is seen.
        newest = self._labels.at[:, : self._labels.sizes.max(), STOPS]
        require(newest.max() <= self._max_stops, "has walks that go on for too long")


@loop
def _sweep(network: Network, labels: _Labels, until: int, others: Ints3, limit: int) -> int:
    """Lets labels arrive up to this first value. Returns the front, or _FULL if room ran out."""
    for head in range(network.start):
        if network.earliest[head, 0] <= until and not _pull(
            network, labels, head, until, others[head], limit
        ):
            return _FULL

    front = NEVER
    for tail in range(network.start + 1):
        for head in range(network.start):
            if network.costs[tail, head] == NEVER:
                continue
            for at in range(labels.taken[tail, head], labels.sizes[tail]):
                value = labels.at[tail, at, VALUES] + network.uses[tail, head, 0]
                if value < front and value <= network.latest[head, 0]:
                    front = min(front, max(value, network.earliest[head, 0]))
    return front


@helper
def _pull(
    network: Network, labels: _Labels, head: int, until: int, others: Ints2, limit: int
) -> bool:
    """Makes new labels at one city, and returns whether there was room."""
    own = labels.at[head]
    new = labels.new
    first = labels.sizes[head]  # those from here on have not gone on, so they can be replaced
    for tail in range(network.start + 1):
        if network.costs[tail, head] == NEVER:
            continue
        for at in range(labels.taken[tail, head], labels.sizes[tail]):
            if labels.at[tail, at, VALUES] + network.uses[tail, head, 0] > until:
                break
            if labels.sizes[head] == len(own):
                return False
            labels.taken[tail, head] += 1
            if not arrive(network, labels.at[tail, at], tail, head, new):
                continue
            if limit == NEVER or cheapest_way_home(network, new, others, 0, NEVER, limit) < limit:
                visit(network, head, new)
                labels.sizes[head] = _keep_unless_dominated(
                    network, own, first, labels.sizes[head], new
                )
    return True


@helper
def _keep_unless_dominated(
    network: Network, labels: Ints2, first: int, size: int, new: Ints
) -> int:
    """The new label replaces those from `first` on that it dominates. Returns the new size."""
    for at in range(size - 1, -1, -1):
        if labels[at, COST] <= new[COST] and dominates(network, labels[at], new):
            return size
    for at in range(size - 1, first - 1, -1):
        if dominates(network, new, labels[at]):
            size -= 1
            _copy(labels[size], labels[at])
    _copy(new, labels[size])
    return size + 1


@helper
def _copy(label: Ints, target: Ints) -> None:
    for field in range(len(label)):
        target[field] = label[field]


@loop
def _join(
    network: Network,
    labels: _Labels,
    first: Ints,
    head: int,
    others: Ints3,
    shortest: int,
    longest: int,
    limit: int,
    by_tail: Ints,
) -> None:
    """For each arc into a city, the cheapest walk on which a label from `first` on takes it."""
    new = labels.new
    for tail in range(network.start + 1):
        least = limit
        if network.costs[tail, head] < NEVER:
            for at in range(first[tail], labels.sizes[tail]):
                if arrive(network, labels.at[tail, at], tail, head, new):
                    least = cheapest_way_home(network, new, others[head], shortest, longest, least)
        by_tail[tail] = least
