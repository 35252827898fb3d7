"""A dynamic program over the beginnings of a single route, which shows that none beats the bound.

A label stands for a beginning: its set of stops, its last city, its cost, and the time at which
service starts there. Suppose that some order costs at most the target. Then at each place there is
a label with that order's set and last city which is no dearer and no later. For the rest of the
order fits such a label too, so the label's next step passes every test below, and it is dropped
only for one that is as good. So if the labels die out, there is no such order.
"""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..form import HUGE, field, integer, integers, require
from ..graph import Graph
from ..setting import Setting
from ..work import Array, chunks
from .orders import NEVER, Orders
from .walks import NO_WAY, Walks

_MAX_LABELS = 2**24  # at one place
_MAX_SLOTS = 256
_MAX_TIME = 2**50  # that is counted for entering one city, so that the sum fits 64 bits


def by_labels(certificate: Any, setting: Setting) -> Fraction:
    """An arc costs its negated weight times `2**shift`, rounded down, less the price of its head.

    Every order enters each city once, so the prices only move the target.
    """
    graph = Graph(certificate, setting)
    orders = Orders(certificate, graph)
    bound = integer(certificate, "bound", -(HUGE**2), HUGE**2)
    shift = integer(certificate, "shift", -62, 62)
    slots = integer(certificate, "slots", 1, _MAX_SLOTS + 1)
    most = HUGE // graph.count  # in size, of a cost or a price, so that all sums fit 64 bits
    prices = integers(field(certificate, "prices", list), "prices", -most, most, count=graph.count)

    weights = np.where(orders.usable, orders.weights, 0)
    require(_shifted(int(np.abs(weights).max()), shift) < most, "has a shift out of range")
    cost = _shifted(-weights, shift) - prices
    target = _shifted(-(bound + 1), shift) - int(prices.sum())
    target = max(min(target, NO_WAY - 1), -NO_WAY)  # no cost lies beyond these

    may_stand = _places(orders, graph)
    if may_stand.any(axis=1).all():  # or else there is a place that no order can fill
        walks = Walks(orders, cost, may_stand, slots, graph.work)
        _Labelling(graph, orders, walks, cost, target).run(may_stand)
    return graph.in_user_units(bound)


def _shifted(value: Any, bits: int) -> Any:
    return value << bits if bits >= 0 else value >> -bits


def _places(orders: Orders, graph: Graph) -> Array:
    """By place and city, whether an order may have it there. The depot is first and last.

    A stop leaves room for those that come before it and after it. If it has a fixed edge to the
    depot, it is the first stop or the last.
    """
    stops = orders.depot
    places = np.arange(stops + 2)[:, None]
    may_stand = (places > orders.before.sum(axis=0)) & (places <= stops - orders.before.sum(axis=1))
    at_depot = graph.fixed[(graph.fixed == orders.depot).any(axis=1)]
    may_stand[2:stops, at_depot.min(axis=1)] = False
    may_stand[:, orders.depot] = False
    may_stand[[0, -1], orders.depot] = True
    return may_stand


class _Labels(NamedTuple):
    of_set: Array  # the number of each one's set
    last: Array
    cost: Array
    time: Array

    def only(self, which: Array | slice) -> "_Labels":
        return _Labels(*(each[which] for each in self))


class _Labelling:
    """It holds the labels of one place, in the order of their sets. A set is a row of bits."""

    def __init__(
        self, graph: Graph, orders: Orders, walks: Walks, cost: Array, target: int
    ) -> None:
        self._work = graph.work
        self._orders = orders
        self._walks = walks
        self._cost = cost
        self._target = target
        self._least_in = np.where(orders.usable, orders.travel, _MAX_TIME).min(axis=0)
        self._by_latest = np.argsort(orders.latest, kind="stable")

        self._is_fixed = np.zeros_like(orders.usable)  # either way round, and among the stops
        tails, heads = graph.fixed[graph.is_either_way & (graph.fixed < orders.depot).all(axis=1)].T
        self._is_fixed[tails, heads] = True
        self._is_fixed[heads, tails] = True
        self._has_fixed_edges = len(tails) > 0

        self._sets = np.zeros((1, orders.depot // 64 + 1), dtype="<u8")
        self._labels = _Labels(*np.array([[0], [orders.depot], [0], [orders.earliest[-1]]]))

    def run(self, may_stand: Array) -> None:
        """At the last stop, the cost of a walk is that of the arc to the route's end."""
        for place in range(1, self._orders.depot + 1):
            stops = self._by_latest[may_stand[place, self._by_latest]]
            parts = chunks(len(self._sets), 2 * len(stops))
            found = []
            size = 0
            for labels in self._work.map(partial(self._extended, place, stops), parts):
                found.append(labels)
                size += len(labels.last)
                require(size <= _MAX_LABELS, f"needs over {_MAX_LABELS:,} labels at a time")
            if size == 0:
                return
            self._gather(_Labels(*map(np.concatenate, zip(*found, strict=True))))
        require(False, "claims a bound that the labels do not confirm")

    def _extended(self, place: int, stops: Array, part: slice) -> _Labels:
        """The labels of these sets, taken on to one of these stops. They keep their old sets."""
        orders = self._orders
        own_sets = self._sets[part].view(np.uint8)
        is_visited = np.unpackbits(own_sets, axis=1, count=len(self._cost), bitorder="little") == 1
        is_left = ~is_visited[:, stops]
        old = self._labels.only(slice(*self._labels.of_set.searchsorted([part.start, part.stop])))
        old = old._replace(of_set=old.of_set - part.start)
        if orders.has_times:
            old = old.only(old.time <= self._due(old, stops, is_left))

        # A stop may come next only if none that is left comes before it.
        earlier_left = is_left.astype(np.float32) @ orders.before[stops][:, stops].astype(
            np.float32
        )
        may_follow = (is_left & (earlier_left == 0))[old.of_set] & orders.usable[:, stops][old.last]
        if self._has_fixed_edges:
            # A fixed edge from the last stop to one that is not yet visited must be taken now.
            pending = (self._is_fixed[old.last] & ~is_visited[old.of_set]).sum(axis=1)
            may_follow &= pending[:, None] == self._is_fixed[:, stops][old.last]

        # By head and then by set, so that the labels of each new set and last stop lie together.
        rank, label = np.nonzero(may_follow.T)
        heads = stops[rank]
        arcs = old.last[label] * len(self._cost) + heads
        time = np.maximum(old.time[label] + orders.travel.take(arcs), orders.earliest[heads])
        new = _Labels(old.of_set[label], heads, old.cost[label] + self._cost.take(arcs), time)
        if orders.has_times:
            new = new.only(time <= orders.latest[heads])
        if place == orders.depot:  # The walks round times down, so the last arc is tested here.
            new = new.only(new.time + orders.travel[new.last, -1] <= orders.latest[-1])

        new = _undominated(new)
        onward = self._walks.onward(
            place, new.last, new.time, lambda at: is_visited[new.of_set, at]
        )
        new = new.only((onward < NO_WAY) & (new.cost + onward <= self._target))
        return new._replace(of_set=new.of_set + part.start)

    def _due(self, labels: _Labels, stops: Array, is_left: Array) -> Array:
        """A label that is later than this misses a window. The stops ascend by their latest times.

        Each stop that is left must be reached by its latest time. By then all those before it in
        the list must have been entered too, and by the route's end all of them and the depot.
        """
        orders = self._orders
        latest = orders.latest[stops]
        needed = (is_left * self._least_in[stops]).cumsum(axis=1)
        by_end = orders.latest[-1] - needed[:, -1] - self._least_in[-1]
        for_all = np.minimum(np.where(is_left, latest - needed, NEVER).min(axis=1), by_end)
        to_reach = (latest - orders.least[:, stops])[labels.last]
        for_each = np.where(is_left[labels.of_set], to_reach, NEVER).min(axis=1)
        return np.minimum(for_all[labels.of_set], for_each)

    def _gather(self, labels: _Labels) -> None:
        """Add each label's last stop to its set, and sort the labels by their new sets.

        They are sorted by a hash, but only equal neighbours share a number. A clash of hashes may
        thus give one set two numbers, which only leaves more labels.
        """
        sets = self._sets[labels.of_set]
        word, bit = np.divmod(labels.last, 64)
        sets[np.arange(len(sets)), word] |= np.uint64(1) << bit.astype(np.uint64)
        hashes = np.zeros(len(sets), dtype=np.uint64)
        for column in sets.T:
            hashes = (hashes ^ (hashes >> 29) ^ column) * 0x9E3779B97F4A7C15
        order = np.argsort(hashes)
        sets = sets[order]
        is_first = np.append(True, (sets[1:] != sets[:-1]).any(axis=1))
        self._sets = sets[is_first]
        self._labels = labels.only(order)._replace(of_set=is_first.cumsum() - 1)


def _undominated(labels: _Labels) -> _Labels:
    """Of each run with the same set and last stop, those that no other beats in cost and time."""
    if not len(labels.last):
        return labels
    is_first = np.append(True, (np.diff(labels.of_set) != 0) | (np.diff(labels.last) != 0))
    firsts = np.flatnonzero(is_first)
    run = is_first.cumsum() - 1

    # Each run's cheapest label, the earliest if there are several, beats all that are no earlier.
    cost = np.minimum.reduceat(labels.cost, firsts)
    time = np.minimum.reduceat(np.where(labels.cost == cost[run], labels.time, NEVER), firsts)
    cheapest = _Labels(labels.of_set[firsts], labels.last[firsts], cost, time)

    # The others are sorted by run and cost. One is kept if it is earlier than all before it, where
    # a time is replaced by its rank, and each run is moved below the runs before it.
    others = np.flatnonzero(labels.time < time[run])
    others = others[np.argsort(labels.time[others])]
    rank = np.lexsort([labels.cost[others], run[others]])
    others = others[rank]
    level = rank - run[others] * len(others)
    earlier = labels.only(others[level == np.minimum.accumulate(level)])
    return _Labels(*map(np.concatenate, zip(cheapest, earlier, strict=True)))
