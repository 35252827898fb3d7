"""A minimum-cost flow that moves half-edges between ports, by successive shortest paths."""

import numpy as np

from polytour.problem.arrays import take
from polytour.problem.oracles.tables import Forms
from polytour.runtime.array_types import Array, Ints, Ints2, Ports, Rows
from polytour.runtime.run import Run, chunks
from polytour.tunnels.relax import network
from polytour.tunnels.relax.heaps import ITEM, KEY, USED, make_room
from polytour.tunnels.values import NEVER

_OPERATIONS_PER_CHECK = 2**23  # about how many are done between two looks at the clock
_OPERATIONS_PER_PATH = 256  # beyond one for each arc


class Flow:
    """Moves the half-edges in `ports`, one row a city, and changes `excess` and `price` to match.

    It knows the moves of the added cities that cost at most `horizon[u, v]` along the arc (u, v).
    """

    def __init__(
        self,
        forms: Forms,
        rows: Rows,
        ports: Ports,
        *,
        excess: Ints,
        price: Ints,
        horizon: Ints2,
        run: Run,
    ) -> None:
        self._forms = forms
        self._rows = rows
        self._ports = ports
        self._run = run
        self._nodes = len(excess)
        self._network = network.Network(
            excess=excess,
            price=price,
            horizon=np.array([horizon, horizon.T]),
            cost=2 * horizon + 1,
            heap=np.zeros_like(horizon),
            spent=np.zeros(2, dtype=np.int64),
        )
        self._entries = np.zeros((1, 4), dtype=np.int64)
        self._move_buffer = np.empty((0, 2), dtype=np.int64)

    @property
    def spent(self) -> int:
        """The value that all moves so far have given up."""
        high, low = self._network.spent.tolist()
        return (high << 32) + low

    def add_cities(self, cities: Array) -> None:
        """Put the moves of these cities on the heaps."""
        for part in chunks(len(cities), 16 * self._nodes):
            added = cities[part]
            self._make_room(2 * len(added) * self._nodes)
            rows = take(self._rows, added)
            network.add_cities(self._forms, rows, added, self._ports, self._network, self._entries)

    def balance(self) -> tuple[int, int] | None:
        """Go on until no excess is left, or return an arc that is needed beyond its horizon."""
        arcs = self._nodes**2
        paths = _OPERATIONS_PER_CHECK // (arcs + _OPERATIONS_PER_PATH)
        outcome = network.PAUSED
        while outcome == network.PAUSED:
            self._make_room(2 * arcs)
            outcome = network.augment(
                self._forms, self._rows, self._ports, self._network, self._entries, paths
            )
        if outcome == network.BALANCED:
            return None
        return divmod(outcome, self._nodes)

    def balance_with_refills(self, quota: int) -> tuple[Array, Array]:
        """`balance`, but an arc that runs dry is refilled from all cities, each time with more.

        Returns the cities that are then on the heaps, and the horizon.
        """
        wanted = np.full((self._nodes, self._nodes), quota)
        dry_arc = self.balance()
        while dry_arc is not None:
            u, v = dry_arc
            self._refill(u, v, wanted[u, v])
            wanted[u, v] *= 2
            dry_arc = self.balance()

        last_entry = self._entries[0, USED]
        half_edges = self._entries[1 : last_entry + 1, ITEM]
        is_known = np.zeros(len(self._ports), dtype=bool)
        is_known[half_edges >> 1] = True
        return np.flatnonzero(is_known), self._network.horizon[0]

    def _refill(self, u: int, v: int, wanted: int) -> None:
        """Give an arc a new heap with its cheapest moves, and move its horizon out to the last."""
        moves = self._moves_along(u, v)
        horizon = NEVER
        if len(moves) > wanted:
            moves = take(moves, np.argpartition(moves[:, KEY], wanted)[: wanted + 1])
            horizon = moves[-1, KEY]

        self._make_room(len(moves))
        self._network.heap[u, v] = network.heap_of(moves, self._entries)
        self._network.horizon[0, u, v] = horizon
        self._network.horizon[1, v, u] = horizon
        if len(moves):
            self._network.cost[u, v] = 2 * moves[:, KEY].min()
        else:
            self._network.cost[u, v] = 2 * horizon + 1

    def _moves_along(self, u: int, v: int) -> Array:
        """The cost and the half-edge of every city's move along an arc, in a reused buffer."""
        while True:
            count = network.moves_along(
                self._forms, self._rows, self._ports, u, v, self._move_buffer
            )
            if count <= len(self._move_buffer):
                return self._move_buffer[:count]
            self._move_buffer = np.empty((count + count // 8, 2), dtype=np.int64)

    def _make_room(self, entries: int) -> None:
        """Every stretch of work begins here, so this is also where the clock is checked."""
        self._run.check(grace=True)
        make_room(self._entries, entries)
