"""A minimum-cost flow that moves half-edges between ports, by successive shortest paths."""

import numpy as np

from polytour.problem.arrays import take
from polytour.reductions.tables import Forms
from polytour.runtime.array_types import Array, Ints, Ints2, Ports, Rows
from polytour.runtime.run import Run, chunks
from polytour.tunnels.relax import network
from polytour.tunnels.relax.heaps import ITEM, KEY, USED, make_room
from polytour.tunnels.values import NEVER

_STEP = 2**23  # about how many operations are done between two looks at the clock


class Flow:
    """Moves the half-edges in `ports`, one row a city, and changes `excess` and `price` to match.

    It knows the moves of enlisted cities that cost at most `horizon[u, v]` along the arc (u, v).
    """

    def __init__(
        self,
        forms: Forms,
        rows: Rows,
        ports: Ports,
        excess: Ints,
        price: Ints,
        horizon: Ints2,
        run: Run,
    ) -> None:
        sided, heap = np.array([horizon, horizon.T]), np.zeros_like(horizon)
        spent = np.zeros(2, dtype=np.int64)
        self._network = network.Network(excess, price, sided, 2 * horizon + 1, heap, spent)
        self._forms, self._rows, self._ports, self._run = forms, rows, ports, run
        self._entries, self._found = np.zeros((1, 4), np.int64), np.empty((0, 2), np.int64)

    @property
    def spent(self) -> int:
        """The value that all moves so far have given up."""
        high, low = self._network.spent.tolist()
        return (high << 32) + low

    def enlist(self, cities: Array) -> None:
        nodes = len(self._network.excess)
        for part in chunks(len(cities), 16 * nodes):
            self._make_room(2 * (part.stop - part.start) * nodes)
            rows = take(self._rows, cities[part])
            network.enlist(
                self._forms, rows, cities[part], self._ports, self._network, self._entries
            )

    def balance(self) -> tuple[int, int] | None:
        """Go on until no excess is left, or return an arc that is needed beyond its horizon."""
        arcs, outcome = self._network.cost.size, network.PAUSED
        while outcome == network.PAUSED:
            self._make_room(2 * arcs)
            outcome = network.augment(
                self._forms,
                self._rows,
                self._ports,
                self._network,
                self._entries,
                _STEP // (arcs + 256),
            )
        return None if outcome == network.BALANCED else divmod(outcome, len(self._network.excess))

    def balance_widely(self, quota: int) -> tuple[Array, Array]:
        """`balance`, but an arc that runs dry is refilled from all cities, each time with more.

        Returns the cities that are then on the heaps, and the horizon.
        """
        horizon, cost, heap = self._network.horizon, self._network.cost, self._network.heap
        wanted = np.full(heap.shape, quota)
        while arc := self.balance():
            moves, limit = self._movers(*arc), NEVER
            if len(moves) > wanted[arc]:
                moves = take(moves, np.argpartition(moves[:, KEY], wanted[arc])[: wanted[arc] + 1])
                limit = moves[-1, KEY]
            self._make_room(len(moves))
            heap[arc], wanted[arc] = network.heap_of(moves, self._entries), 2 * wanted[arc]
            horizon[0][arc] = horizon[1].T[arc] = limit
            cost[arc] = 2 * moves[:, KEY].min() if len(moves) else 2 * limit + 1
        known = np.zeros(len(self._ports), dtype=bool)
        known[self._entries[1 : self._entries[0, USED] + 1, ITEM] >> 1] = True
        return np.flatnonzero(known), horizon[0]

    def _movers(self, u: int, v: int) -> Array:
        while True:
            count = network.movers(self._forms, self._rows, self._ports, u, v, self._found)
            if count <= len(self._found):
                return self._found[:count]
            self._found = np.empty((count + count // 8, 2), dtype=np.int64)

    def _make_room(self, entries: int) -> None:
        self._run.check(grace=True)
        make_room(self._entries, entries)
