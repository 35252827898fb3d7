"""Successive shortest paths on a few nodes, where an arc moves its cheapest half-edge.

A side 0 half-edge at node u is on port u, and adds to the node's excess. A side 1 half-edge is on
the opposite port and subtracts from the excess, so it travels against the arcs. Arrays indexed
`[side, here, there]` describe a half-edge's move from one node to another.
"""

from typing import NamedTuple

import numpy as np

from polytour.engine.heaps import ITEM, KEY, USED, pop, push, with_room
from polytour.engine.jit import Ints, Ints2, Ints3, Ports, Rows, compiled, helper
from polytour.engine.values import BLOCK, fill, fill_one, opposite, scratch, unpack
from polytour.model.run import Run, chunks
from polytour.model.tables import Forms

_STEP = 2**23  # about how many operations are done between two looks at the clock
_FAR = 2**63 - 1


class Network(NamedTuple):
    """Invariant: an arc costs at least `price[u] - price[v]`, so no half-edge wants to move."""

    excess: Ints  # (nodes,)
    price: Ints  # (nodes,)
    horizon: Ints3  # [side, here, there]: no move that is missing from the heaps costs less
    cost: Ints2  # [u, v]: twice the top of the heap; if that is empty, twice the horizon plus 1
    heap: Ints2  # [u, v]: the root of the arc's heap, whose items are 2 * row + side
    spent: Ints  # (2,): the high and low halves of the value that the moves gave up


class Flow:
    """Moves the half-edges in `ports`, one row a city, and changes `excess` and `price` to match.

    Moves along the arc (u, v) that cost more than `horizon[u, v]` are left out.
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
        self._network = Network(excess, price, sided, 2 * horizon + 1, heap, np.zeros(2, np.int64))
        self._cities, self._run = (forms, rows, ports), run
        self._entries = np.zeros((1, 4), dtype=np.int64)
        for part in chunks(len(rows), 4 * len(excess)):
            run.check(grace=True)
            self._entries = with_room(self._entries, 2 * (part.stop - part.start) * len(excess))
            _enlist(*self._cities, part.start, part.stop, self._network, self._entries)

    def balance(self) -> int:
        """Go on until no excess is left or a horizon is reached. Returns all the value given up."""
        arcs = self._network.cost.size
        while True:
            self._run.check(grace=True)
            self._entries = with_room(self._entries, 2 * arcs)
            if _augment(*self._cities, self._network, self._entries, _STEP // (arcs + 256)):
                high, low = self._network.spent.tolist()
                return int((high << 32) + low)


@helper
def _node(port: int, side: int, ports: int) -> int:
    """Also the port at a node, as it is its own inverse."""
    return opposite(port, ports) if side else port


@helper
def _enter(network: Network, entries: Ints2, values: Ints, item: int, here: int) -> None:
    """Offer a half-edge to every arc that could move it; `values` are its values by node."""
    side, heap = item & 1, network.heap
    horizon, own = network.horizon[side, here], values[here]
    for there in range(len(heap)):
        key = own - values[there]
        if key <= horizon[there] and there != here:
            u, v = (there, here) if side else (here, there)
            heap[u, v] = push(entries, heap[u, v], key, item)
            network.cost[u, v] = min(network.cost[u, v], 2 * key)


@helper
def _leave(
    network: Network, entries: Ints2, values: Ints, item: int, here: int, ports: Ports, count: int
) -> None:
    """Clear a half-edge that has left off the tops of the heaps. Deeper down it may linger."""
    heap, horizon, own = network.heap, network.horizon[item & 1, here], values[here]
    for there in range(len(heap)):
        if own - values[there] > horizon[there]:
            continue
        u, v = (there, here) if item & 1 else (here, there)
        root = heap[u, v]
        while root:
            row, side = entries[root, ITEM] >> 1, entries[root, ITEM] & 1
            if _node(ports[row, side], side, count) == (v if side else u):
                break
            root = pop(entries, root)
        heap[u, v] = root
        network.cost[u, v] = 2 * entries[root, KEY] if root else 2 * horizon[there] + 1


@helper
def _nearest_deficit(network: Network, source: int, work: Ints2) -> int:
    """Dijkstra's algorithm, which then raises prices until the path in `work[1]` costs nothing.

    Distances, in `work[0]`, are doubled. The low bit marks a path that needs an empty heap, so
    that among equally short paths a usable one wins.
    """
    price, distance, before, done = network.price, work[0], work[1], work[2]
    for v in range(len(price)):
        distance[v], done[v] = _FAR, 0
    distance[source], u = 0, source
    while network.excess[u] >= 0:
        done[u] = _FAR
        base, cost, least = distance[u] - 2 * price[u], network.cost[u], _FAR
        for v in range(len(price)):
            through = (base + (cost[v] & ~1) + 2 * price[v]) | (cost[v] & 1)
            before[v] = u if through < distance[v] else before[v]
            distance[v] = min(through, distance[v])
            least = min(least, distance[v] | done[v])
        for v in range(len(price)):
            if distance[v] | done[v] == least:
                u = v
                break
    for v in range(len(price)):
        if done[v]:
            price[v] += (distance[u] >> 1) - (distance[v] >> 1)
    return u


@compiled
def _enlist(
    forms: Forms, rows: Rows, ports: Ports, begin: int, end: int, network: Network, entries: Ints2
) -> None:
    """Put the half-edges of these rows on the heaps; each takes up to one entry a node."""
    count = len(forms.start) - 1
    block, values = scratch(forms), np.empty(count + count // 2, np.int64)
    for first in range(begin, end, BLOCK):
        fill(forms, rows[first : min(first + BLOCK, end)], block)
        for row in range(first, min(first + BLOCK, end)):
            unpack(block, row - first, values)
            for side in range(ports.shape[1]):
                here = _node(ports[row, side], side, count)
                _enter(network, entries, values[side * count // 2 :], 2 * row + side, here)


@compiled
def _augment(
    forms: Forms, rows: Rows, ports: Ports, network: Network, entries: Ints2, paths: int
) -> bool:
    """Remove excess along at most so many paths, pausing early if `entries` may run out.

    True if there is no more to do: no excess, or a shortest path that goes beyond a horizon.
    """
    excess, nodes, count = network.excess, len(network.excess), len(forms.start) - 1
    work, values = np.empty((3, nodes), np.int64), np.empty(count + count // 2, np.int64)
    for _ in range(paths):
        source = 0
        for u in range(nodes):
            source = u if excess[u] > excess[source] else source
        if excess[source] <= 0:
            return True
        if entries[0, USED] + nodes * nodes >= len(entries):
            return False
        v = _nearest_deficit(network, source, work)
        if work[0, v] & 1:
            return True
        excess[source] -= 1
        excess[v] += 1
        while v != source:
            u = work[1, v]
            key, item = entries[network.heap[u, v], KEY], entries[network.heap[u, v], ITEM]
            network.spent[0] += key >> 32
            network.spent[1] += key & 0xFFFFFFFF
            row, side = item >> 1, item & 1
            here, there = (v, u) if side else (u, v)
            ports[row, side] = _node(there, side, count)
            fill_one(forms, rows, row, values)
            _leave(network, entries, values[side * count // 2 :], item, here, ports, count)
            _enter(network, entries, values[side * count // 2 :], item, there)
            v = u
    return False
