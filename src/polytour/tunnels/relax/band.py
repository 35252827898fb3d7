"""The band: the few cities that are cheapest to move along each arc of the flow network.

The flow looks at these alone. For each arc, a horizon says what any other city's move would cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polytour.problem.oracles.tables import Forms, Tables, port_prices
from polytour.runtime.array_types import Array, Flags, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled, small_helper
from polytour.runtime.run import Run, slices
from polytour.tunnels.cheapest import Cheapest, cheapest
from polytour.tunnels.relax.network import node_at
from polytour.tunnels.values import BLOCK, NEVER, fill, new_block

RANK = 8  # an arc's limit is the cost of the move with this rank in a sample
_OFFSETS = 65_521  # random ones, after which they repeat; a prime

# A sieve counts two kinds of tie. Each has two layers of counters, one for each side.
_TIES_AT_LIMIT = 0
_TIES_AT_NO_LOSS = 2


@dataclass(frozen=True)
class Band:
    """Moving any other city along the arc (u, v) gives up at least `horizon[u, v]`."""

    cities: Array
    horizon: Array


def node_count(tables: Tables) -> int:
    """The symmetric form flows as the directed one on the tunnels [F B], [B F]: a node a port."""
    return tables.ports if tables.symmetric else tables.tunnels


def node_prices(tables: Tables, prices: Array) -> Array:
    """The price of each node, from those of the tunnels, in a new array."""
    return port_prices(prices)[: node_count(tables)]


def entry_ports(tables: Tables) -> Array:
    """The port of the side 1 half-edges at each node."""
    return (np.arange(node_count(tables)) + tables.tunnels) % tables.ports


def sample(count: int, stride: int) -> Array:
    """One city from every `stride`, at an offset that no period in the data can lock on to."""
    cities = np.arange(0, count - stride + 1, stride)
    offsets = np.random.default_rng(0).integers(stride, size=min(len(cities), _OFFSETS))
    for part in slices(len(cities), _OFFSETS):
        cities[part] += offsets[: part.stop - part.start]
    return cities


def limits(tables: Tables, cities: Array, ports: Ports, port_price: Array, run: Run) -> Array:
    """For each arc, a cost that RANK of these placed cities can move for.

    Ties are left out of the ranking: the pass over all cities may have used them up.
    """
    tie_cost = port_price[:, None] - port_price  # that of a move which loses nothing
    tie_cost_by_side = np.vstack([tie_cost, tie_cost])
    cost = _cheapest_by_port(tables, cities, ports, run, above=tie_cost_by_side).cost
    dearest_ranked = np.where(cost < NEVER, cost, -NEVER).max(axis=2)
    loss_by_port = dearest_ranked - tie_cost_by_side
    loss = _by_arc(tables, np.where(loss_by_port > 0, loss_by_port, NEVER))
    _shorten(loss)
    nodes = node_count(tables)
    return np.minimum(loss + tie_cost[:nodes, :nodes], NEVER)


def narrow_band(tables: Tables, ports: Ports, run: Run) -> Band:
    """Exactly the RANK cheapest moves of each arc. It takes a slow pass, but no guesswork."""
    found = _cheapest_by_port(tables, None, ports, run)
    half_edges = found.half_edge[found.half_edge >= 0]
    is_member = np.zeros(tables.count, dtype=bool)
    is_member[half_edges >> 1] = True
    horizon = _by_arc(tables, found.cost[:, :, -1])
    return Band(np.flatnonzero(is_member), horizon)


def _cheapest_by_port(
    tables: Tables, cities: Array | None, ports: Ports, run: Run, above: Array | None = None
) -> Cheapest:
    """The RANK cheapest moves from each port of side 0, then from each of side 1."""
    first_class_of_side = np.array([0, tables.ports])
    return cheapest(
        tables,
        cities,
        ports,
        run,
        classify=lambda placed: first_class_of_side + placed,
        classes=2 * tables.ports,
        depth=RANK,
        above=above,
    )


def _by_arc(tables: Tables, costs: Array) -> Array:
    """From such costs, by port, to the lesser of the two sides on each arc."""
    nodes = node_count(tables)
    entry = entry_ports(tables)
    side_0 = costs[:nodes, :nodes]
    side_1 = costs[tables.ports + entry][:, entry]
    return np.minimum(side_0, side_1.T, order="C")  # side 1 travels against the arcs


class Sieve:
    """Gathers one lane's share of a band: the moves that cost no more than their arc's limit.

    An arc takes only so many `ties` at no loss, and as many at its limit; then the limit drops.
    """

    def __init__(self, tables: Tables, port_price: Array, limit: Array, ties: int) -> None:
        nodes = len(limit)
        self._forms = tables.forms
        self._port_count = tables.ports
        self._ports = np.array([np.arange(nodes), entry_ports(tables)])  # [side, node]
        self._price = port_price[self._ports]  # [side, node]
        self._limit = np.array([limit, limit.T])  # [side, here, there], as in the flow
        self._limit[:, np.eye(nodes, dtype=bool)] = -1
        self._takes_all = ties > tables.count and limit.min() == NEVER
        self._ties_left = np.full((4, nodes, nodes), ties)
        self._kept = [np.empty(0, dtype=np.int64)]

    def reach(self) -> Array:
        """For each port, the greatest loss at which the sieve still takes a move from it."""
        if self._takes_all:
            return np.full(self._port_count, NEVER)
        greatest_loss = (self._limit + self._price[:, None]).max(axis=2) - self._price
        reach = np.full(self._port_count, -1)
        np.maximum.at(reach, self._ports, greatest_loss)
        return reach

    def offer(self, cities: Array, rows: Rows, ports: Ports) -> None:
        """Keep those of the cities that have a move within its arc's limit."""
        is_kept = np.full(len(cities), self._takes_all)
        if not self._takes_all:
            _sift(self._forms, rows, ports, self._price, self._limit, self._ties_left, is_kept)
        self._kept.append(cities[is_kept])

    @staticmethod
    def band(sieves: Sequence["Sieve"]) -> Band:
        """All that the lanes have kept. Each arc's horizon lies just beyond its lowest limit."""
        cities = np.concatenate([kept for sieve in sieves for kept in sieve._kept])
        limit_by_side = np.min([sieve._limit for sieve in sieves], axis=0)
        limit = np.minimum(limit_by_side[0], limit_by_side[1].T, order="C")
        return Band(cities, np.minimum(limit + 1, NEVER))


@compiled
def _shorten(limit: Ints2) -> None:
    """Floyd-Warshall: two prices cannot drift further apart than a path between them allows."""
    for via in range(len(limit)):
        from_via = limit[via]
        for u in range(len(limit)):
            to_via = limit[u, via]
            from_u = limit[u]
            if u != via:
                for v in range(len(limit)):
                    from_u[v] = min(from_u[v], to_via + from_via[v])


@compiled
def _sift(
    forms: Forms,
    rows: Rows,
    ports: Ports,
    price: Ints2,
    limit: Ints3,
    ties_left: Ints3,
    is_kept: Flags,
) -> None:
    """Flag the rows with a move that its arc takes. The arrays are those of a `Sieve`."""
    port_count = len(forms.start) - 1
    block = new_block(forms)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for row in range(first, min(first + BLOCK, len(rows))):
            for side in range(2):
                port = ports[row, side]
                own_value = block[port, row - first]
                here = node_at(port, side, port_count)
                for there in range(limit.shape[1]):
                    cost = own_value - block[node_at(there, side, port_count), row - first]
                    if cost > limit[side, here, there]:
                        continue
                    if _takes_move(price, limit, ties_left, side, here, there, cost):
                        is_kept[row] = True


@small_helper
def _takes_move(
    price: Ints2, limit: Ints3, ties_left: Ints3, side: int, here: int, there: int, cost: int
) -> bool:
    """For a move within the limit. One tie too many is refused, and lowers the limit."""
    if cost == price[side, here] - price[side, there]:
        layer = _TIES_AT_NO_LOSS + side
    elif cost == limit[side, here, there]:
        layer = _TIES_AT_LIMIT + side
    else:
        return True
    ties_left[layer, here, there] -= 1
    if ties_left[layer, here, there] >= 0:
        return True
    limit[side, here, there] = cost - 1
    return False
