"""The band: the few cities that are cheapest to move along each arc of the flow network.

The flow looks at these alone. For each arc, a horizon says what any other city's move would cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polytour.reductions.tables import Forms, Tables
from polytour.runtime.array_types import Array, Flags, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run, slices
from polytour.tunnels.cheapest import Cheapest, cheapest
from polytour.tunnels.values import BLOCK, NEVER, fill, opposite, scratch

RANK = 8  # an arc's limit is the cost of the move with this rank in a sample
_OFFSETS = 65_521  # random ones, after which they repeat; a prime


@dataclass(frozen=True)
class Band:
    """Moving any other city along the arc (u, v) gives up at least `horizon[u, v]`."""

    cities: Array
    horizon: Array


def node_count(tables: Tables) -> int:
    """The symmetric form flows as the directed one on the tunnels [F B], [B F]: a node a port."""
    return tables.ports if tables.symmetric else tables.tunnels


def entry_ports(tables: Tables) -> Array:
    """The port of the side 1 half-edges at each node."""
    return (np.arange(node_count(tables)) + tables.tunnels) % tables.ports


def sample(count: int, stride: int) -> Array:
    """One city from every `stride`, at an offset that no period in the data can lock on to."""
    starts = np.arange(0, count - stride + 1, stride)
    offsets = np.random.default_rng(0).integers(stride, size=min(len(starts), _OFFSETS))
    for part in slices(len(starts), _OFFSETS):
        starts[part] += offsets[: part.stop - part.start]
    return starts


def limits(tables: Tables, cities: Array, ports: Ports, fee: Array, run: Run) -> Array:
    """For each arc, a cost that RANK of these placed cities can move for.

    Ties are left out of the ranking: the pass over all cities may have used them up.
    """
    tie, nodes = fee[:, None] - fee, node_count(tables)
    both_sides = np.vstack([tie, tie])
    cost = _by_port(tables, cities, ports, run, both_sides).cost
    loss = np.where(cost < NEVER, cost, -NEVER).max(axis=2) - both_sides
    loss = _by_arc(tables, np.where(loss > 0, loss, NEVER))
    _shorten(loss)
    return np.minimum(loss + tie[:nodes, :nodes], NEVER)


def narrow_band(tables: Tables, ports: Ports, run: Run) -> Band:
    """Exactly the RANK cheapest moves of each arc. It takes a slow pass, but no guesswork."""
    found = _by_port(tables, None, ports, run)
    member = np.zeros(tables.count, dtype=bool)
    member[found.half_edge[found.half_edge >= 0] >> 1] = True
    return Band(np.flatnonzero(member), _by_arc(tables, found.cost[:, :, -1]))


def _by_port(
    tables: Tables, cities: Array | None, ports: Ports, run: Run, above: Array | None = None
) -> Cheapest:
    """The RANK cheapest moves from each port of side 0, then from each of side 1."""
    first = np.array([0, tables.ports])
    return cheapest(tables, cities, ports, first.__add__, 2 * tables.ports, RANK, run, above)


def _by_arc(tables: Tables, costs: Array) -> Array:
    """From such costs, by port, to the lesser of the two sides on each arc."""
    nodes, entry = node_count(tables), entry_ports(tables)
    return np.minimum(costs[:nodes, :nodes], costs[tables.ports + entry][:, entry].T, order="C")


class Sieve:
    """Gathers one lane's share of a band: the moves that cost no more than their arc's limit.

    An arc takes only so many `ties` at no loss, and as many at its limit; then the limit drops.
    """

    def __init__(self, tables: Tables, fee: Array, limit: Array, ties: int) -> None:
        self._forms, self._fee = tables.forms, fee
        self._ports = np.array([np.arange(len(limit)), entry_ports(tables)])  # [side, node]
        self._limit = np.array([limit, limit.T])  # [side, here, there], as in the flow
        self._limit[:, np.eye(len(limit), dtype=bool)] = -1
        self._takes_all = ties > tables.count and limit.min() == NEVER
        self._ties = np.full((4, *limit.shape), ties)
        self._kept = [np.empty(0, dtype=np.int64)]

    def reach(self) -> Array:
        """For each port, the greatest loss at which the sieve still takes a move from it."""
        if self._takes_all:
            return np.full(len(self._fee), NEVER)
        fee, reach = self._fee[self._ports], np.full(len(self._fee), -1)
        np.maximum.at(reach, self._ports, (self._limit + fee[:, None]).max(axis=2) - fee)
        return reach

    def offer(self, cities: Array, rows: Rows, ports: Ports) -> None:
        kept = np.full(len(cities), self._takes_all)
        if not self._takes_all:
            _sift(self._forms, rows, ports, self._fee[self._ports], self._limit, self._ties, kept)
        self._kept.append(cities[kept])

    @staticmethod
    def band(sieves: Sequence["Sieve"]) -> Band:
        cities = np.concatenate([kept for sieve in sieves for kept in sieve._kept])
        limit = np.min([sieve._limit for sieve in sieves], axis=0)
        return Band(cities, np.minimum(np.minimum(limit[0], limit[1].T, order="C") + 1, NEVER))


@compiled
def _shorten(limit: Ints2) -> None:
    """Floyd-Warshall: two prices cannot drift further apart than a path between them allows."""
    for via in range(len(limit)):
        onward = limit[via]
        for u in range(len(limit)):
            first, row = limit[u, via], limit[u]
            for v in range(len(limit) if u != via else 0):
                row[v] = min(row[v], first + onward[v])


@compiled
def _sift(
    forms: Forms, rows: Rows, ports: Ports, fee: Ints2, limit: Ints3, ties: Ints3, kept: Flags
) -> None:
    """`ties[side]` counts down the moves at an arc's limit, `ties[2 + side]` those at no loss."""
    count, block = len(forms.start) - 1, scratch(forms)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for row in range(first, min(first + BLOCK, len(rows))):
            for side in range(2):
                port = ports[row, side]
                own, here = block[port, row - first], opposite(port, count) if side else port
                for there in range(limit.shape[1]):
                    cost = own - block[opposite(there, count) if side else there, row - first]
                    if cost > limit[side, here, there]:
                        continue
                    free = cost == fee[side, here] - fee[side, there]
                    if free or cost == limit[side, here, there]:
                        ties[2 * free + side, here, there] -= 1
                        if ties[2 * free + side, here, there] < 0:
                            limit[side, here, there] = cost - 1
                            continue
                    kept[row] = True
