"""Lower bounds on what the rest of a single route costs, from the cheapest walks.

A walk fills the places that are left, on usable arcs and within the windows. It may miss or repeat
stops, but does not return at once to the stop before. The rest of every real order is such a walk.

Each window is cut into slots, and a walk may always go on from the start of the slot that it has
come to. That is no later than the real time, so it loses no way.
"""

from collections.abc import Callable

import numpy as np

from ..form import require
from ..work import Array, Work
from .orders import Orders

NO_WAY = 2**62
_MAX_ENTRIES = 2**25  # of all the tables, and of the arcs in all slots from one place


class Walks:
    """For each place there are three tables, by the city that stands there and its slot.

    They hold the least cost from there to the end, the next city on that walk, and the least cost
    with any other next city.
    """

    def __init__(
        self, orders: Orders, cost: Array, may_stand: Array, slots: int, work: Work
    ) -> None:
        """`may_stand` is by place and city, and flags some city at each place."""
        require(int(may_stand.sum()) * slots <= _MAX_ENTRIES, "has too many slots")
        self._orders = orders
        self._cost = cost
        self._may_stand = may_stand
        self._rank = may_stand.cumsum(axis=1) - 1  # of each city among those at the place
        self._slots = slots
        # A slot is 2**bits long, the least power of two with which the slots cover the window.
        widths = np.maximum(orders.latest - orders.earliest, 0) // slots
        self._bits = np.array([width.bit_length() for width in widths.tolist()])

        at_end = np.zeros((1, slots), dtype=np.int64)
        last = len(may_stand) - 1
        self._tables = {last: (at_end, at_end + orders.depot, at_end)}
        for place in range(last - 1, 0, -1):
            work.tick()
            self._tables[place] = self._tables_at(place)

    def onward(
        self, place: int, cities: Array, times: Array, is_visited: Callable[[Array], Array]
    ) -> Array:
        """The least cost from these cities on, at times within their windows; or NO_WAY.

        `is_visited` flags, of a city for each, those that cannot come next unless it is the depot.
        """
        slots = (times - self._orders.earliest[cities]) >> self._bits[cities]
        at = self._rank[place, cities] * self._slots + slots
        best, following, second = (table.take(at) for table in self._tables[place])
        return np.where(is_visited(following) & (following != self._orders.depot), second, best)

    def _tables_at(self, place: int) -> tuple[Array, Array, Array]:
        """The arrays in here are by tail, slot and head."""
        orders = self._orders
        tails = np.flatnonzero(self._may_stand[place])[:, None, None]
        heads = np.flatnonzero(self._may_stand[place + 1])
        require(len(tails) * self._slots * len(heads) <= _MAX_ENTRIES, "has too many slots")

        starts = orders.earliest[tails] + (np.arange(self._slots)[:, None] << self._bits[tails])
        times = np.maximum(starts + orders.travel[tails, heads], orders.earliest[heads])
        is_open = orders.usable[tails, heads] & (times <= orders.latest[heads])
        times = np.where(is_open, times, orders.earliest[heads])  # any slot will do for the others
        onward = self.onward(place + 1, heads, times, lambda following: following == tails)
        costs = np.where(is_open & (onward < NO_WAY), self._cost[tails, heads] + onward, NO_WAY)

        choice = costs.argmin(axis=2)
        is_other = np.arange(len(heads)) != choice[:, :, None]
        return costs.min(axis=2), heads[choice], np.where(is_other, costs, NO_WAY).min(axis=2)
