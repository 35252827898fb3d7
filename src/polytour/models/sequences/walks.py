"""Completion bounds from walks: a Lagrangian state-space relaxation.

A walk has the length of the route, and keeps to the usable arcs, the places and the windows. It may
miss or repeat stops, but never turns straight back. Each visit earns the stop's price, and the sum
of the prices is paid at the start, so they cancel on a real order. Any prices give a true bound.

Each window is cut into slots, and a time counts as the start of its slot.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.sequences.network import Network
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run

NO_WAY = 2**62  # the cost of an arc that is not usable, or of a walk that does not exist
MAX_SUM = 2**59  # in size, of the costs along a walk, and of its prices
_WORK_BETWEEN_CHECKS = 2**21  # of the clock


class Walks(NamedTuple):
    """A node is a city at a place where it may stand. The first and the last are the depot."""

    prices: Ints  # by city
    cost: Ints2  # [tail, head], less the head's price
    start: Ints  # (places + 1,) into the nodes
    city: Ints  # by node
    slot_bits: Ints  # by city: a slot of its window is 2 to this power long
    # These are [node, slot].
    best: Ints2  # the least cost of a walk from there to the end
    following: Ints2  # the next city of that walk
    second: Ints2  # the least cost with any other next city

    @staticmethod
    def empty(network: Network, slots: int) -> "Walks":
        count = len(network.latest)
        widths = np.maximum(network.latest - network.earliest, 0) // slots
        cities = np.flatnonzero(network.may_stand) % count
        shape = len(cities), slots
        return Walks(
            prices=np.zeros(count, dtype=np.int64),
            cost=np.empty((count, count), dtype=np.int64),
            start=np.append(0, network.may_stand.sum(axis=1).cumsum()),
            city=cities,
            slot_bits=np.array([width.bit_length() for width in widths.tolist()]),
            best=np.empty(shape, dtype=np.int64),
            following=np.empty(shape, dtype=np.int64),
            second=np.empty(shape, dtype=np.int64),
        )

    @property
    def slots(self) -> int:
        return self.best.shape[1]

    @property
    def exist(self) -> bool:
        return bool(self.best[0, 0] < NO_WAY)

    @property
    def bound(self) -> int:
        """No order costs less."""
        return int(self.best[0, 0] + self.prices.sum()) if self.exist else NO_WAY


def arcs_between_nodes(network: Network) -> int:
    """At most so many are tried in each slot when the tables are filled."""
    nodes_at_place = np.maximum(network.may_stand.sum(axis=1), 1)
    return int(nodes_at_place[:-1] @ nodes_at_place[1:])


def fill(walks: Walks, network: Network, cost: Array, prices: Array, run: Run) -> None:
    """Work out the tables for these prices. If it is stopped, they are not to be used."""
    walks.prices[:] = prices
    walks.cost[:] = np.where(network.usable, cost - prices, NO_WAY)
    run.spend(8000 + cost.size // 4)
    walks.best[-1] = 0
    walks.following[-1] = -1
    place = len(walks.start) - 2
    while place > 0:
        run.check()
        place, steps = _fill_places(walks, network, place)
        run.spend(steps)


def visits_of_best(walks: Walks, network: Network) -> Array:
    """How often the cheapest walk enters each city. There must be one."""
    visits = np.zeros(len(walks.prices), dtype=np.int64)
    _follow(walks, network, visits)
    return visits


@small_helper
def slot_of(walks: Walks, network: Network, city: int, time: int) -> int:
    return (time - network.earliest[city]) >> walks.slot_bits[city]


@small_helper
def _cost_by(walks: Walks, network: Network, tail: int, node: int, time: int) -> int:
    """That of the best walk from a city on to this node, where service starts at this time."""
    head = walks.city[node]
    slot = slot_of(walks, network, head, time)
    onward = walks.best[node, slot]
    if walks.following[node, slot] == tail and tail != len(walks.prices) - 1:
        onward = walks.second[node, slot]
    return NO_WAY if onward == NO_WAY else walks.cost[tail, head] + onward


@kernel
def _fill_places(walks: Walks, network: Network, filled: int) -> tuple[int, int]:
    """Go back from a place that is filled, for a while. Returns the last one and the steps."""
    work = 0
    while filled > 0 and work < _WORK_BETWEEN_CHECKS:
        filled -= 1
        for node in range(walks.start[filled], walks.start[filled + 1]):
            work += _fill_node(walks, network, filled, node)
    return filled, work // 2


@small_helper
def _fill_node(walks: Walks, network: Network, place: int, node: int) -> int:
    """Returns about how many arcs it has tried, in all the slots."""
    tail = walks.city[node]
    slots = 1
    if place > 0:
        slots += slot_of(walks, network, tail, network.latest[tail])
    for slot in range(slots):
        walks.best[node, slot] = NO_WAY
        walks.second[node, slot] = NO_WAY
        walks.following[node, slot] = -1

    tried = 0
    for next_node in range(walks.start[place + 1], walks.start[place + 2]):
        head = walks.city[next_node]
        tried += 1
        if not network.usable[tail, head]:
            continue
        arrival = network.earliest[tail] + network.travel[tail, head]
        for slot in range(slots):
            time = max(arrival + (slot << walks.slot_bits[tail]), network.earliest[head])
            if time > network.latest[head]:
                break
            tried += 1
            cost = _cost_by(walks, network, tail, next_node, time)
            if cost < walks.best[node, slot]:
                walks.second[node, slot] = walks.best[node, slot]
                walks.best[node, slot] = cost
                walks.following[node, slot] = head
            elif cost < walks.second[node, slot]:
                walks.second[node, slot] = cost
    return tried


@kernel
def _follow(walks: Walks, network: Network, visits: Ints) -> None:
    depot = len(visits) - 1
    previous = depot
    tail = depot
    start = network.earliest[depot]  # of the tail's slot
    for place in range(1, depot + 2):
        least = NO_WAY
        chosen = depot
        for node in range(walks.start[place], walks.start[place + 1]):
            head = walks.city[node]
            time = max(start + network.travel[tail, head], network.earliest[head])
            is_back = head == previous and head != depot
            if network.usable[tail, head] and time <= network.latest[head] and not is_back:
                cost = _cost_by(walks, network, tail, node, time)
                if cost < least:
                    least = cost
                    chosen = head
        time = max(start + network.travel[tail, chosen], network.earliest[chosen])
        slot = slot_of(walks, network, chosen, time)
        start = network.earliest[chosen] + (slot << walks.slot_bits[chosen])
        visits[chosen] += 1
        previous = tail
        tail = chosen
