"""The loops of the flow: shortest paths on a few nodes, where an arc moves its cheapest half-edge.

A side 0 half-edge at node u is on port u, and adds to the node's excess. A side 1 half-edge is on
the opposite port and subtracts from the excess, so it travels against the arcs. Arrays indexed
`[side, here, there]` describe a half-edge's move from one node to another.
"""

from typing import NamedTuple

import numpy as np

from polytour.reductions.tables import Forms
from polytour.runtime.array_types import Ints, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled, helper
from polytour.tunnels.relax.heaps import ITEM, KEY, USED, pop, push
from polytour.tunnels.values import BLOCK, fill, fill_one, opposite, scratch, unpack, value

BALANCED, PAUSED = -1, -2
_FAR = 2**63 - 1


class Network(NamedTuple):
    """Invariant: an arc costs at least `price[u] - price[v]`, so no half-edge wants to move."""

    excess: Ints  # (nodes,)
    price: Ints  # (nodes,)
    horizon: Ints3  # [side, here, there]: no move that is missing from the heaps costs less
    cost: Ints2  # [u, v]: twice the top of the heap; if that is empty, twice the horizon plus 1
    heap: Ints2  # [u, v]: the root of the arc's heap, whose items are 2 * row + side
    spent: Ints  # (2,): the high and low halves of the value that the moves gave up


@helper
def _node(port: int, side: int, ports: int) -> int:
    """The node of a half-edge on this port. The same function gives the port at a node."""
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
    """Lazy deletion: pop the half-edges that have moved away from the tops of a node's heaps."""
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
def _nearest_deficit(
    network: Network, source: int, distance: Ints, before: Ints, done: Ints
) -> int:
    """Dijkstra's algorithm, which then raises prices until the path in `before` costs nothing.

    Distances are doubled. The low bit marks a path that needs an empty heap, so that among equally
    short paths a usable one wins.
    """
    price = network.price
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
def enlist(
    forms: Forms, rows: Rows, names: Ints, ports: Ports, network: Network, entries: Ints2
) -> None:
    """Put some cities on the heaps. `rows[i]` belongs to `ports[names[i]]`."""
    count = len(forms.start) - 1
    block, values = scratch(forms), np.empty(count + count // 2, np.int64)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for i in range(first, min(first + BLOCK, len(rows))):
            unpack(block, i - first, values)
            for side in range(ports.shape[1]):
                here = _node(ports[names[i], side], side, count)
                _enter(network, entries, values[side * count // 2 :], 2 * names[i] + side, here)


@compiled
def movers(forms: Forms, rows: Rows, ports: Ports, u: int, v: int, found: Ints2) -> int:
    """Count the moves along an arc, and put the cost and item of those that fit in `found`."""
    count, size = len(forms.start) - 1, 0
    home, away = (u, opposite(v, count)), (v, opposite(u, count))
    for row in range(len(ports)):
        if (ports[row, 0] == home[0]) | (ports[row, 1] == home[1]):
            for side in range(2):
                if ports[row, side] == home[side] and size < len(found):
                    own = value(forms, rows, row, home[side])
                    found[size, KEY] = own - value(forms, rows, row, away[side])
                    found[size, ITEM] = 2 * row + side
                size += ports[row, side] == home[side]
    return size


@compiled
def heap_of(moves: Ints2, entries: Ints2) -> int:
    root = 0
    for at in range(len(moves)):
        root = push(entries, root, moves[at, KEY], moves[at, ITEM])
    return root


@compiled
def augment(
    forms: Forms, rows: Rows, ports: Ports, network: Network, entries: Ints2, paths: int
) -> int:
    """Remove excess along at most so many paths, pausing early if `entries` may run out.

    Returns BALANCED, PAUSED, or `u * nodes + v` for an arc that is needed beyond its horizon.
    """
    excess, nodes, count = network.excess, len(network.excess), len(forms.start) - 1
    distance, before = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    done, values = np.empty(nodes, np.int64), np.empty(count + count // 2, np.int64)
    for _ in range(paths):
        source = 0
        for u in range(nodes):
            source = u if excess[u] > excess[source] else source
        if excess[source] <= 0:
            return BALANCED
        if entries[0, USED] + nodes * nodes >= len(entries):
            return PAUSED
        v = _nearest_deficit(network, source, distance, before, done)
        if distance[v] & 1:
            while network.heap[before[v], v]:
                v = before[v]
            return before[v] * nodes + v
        excess[source] -= 1
        excess[v] += 1
        while v != source:
            u = before[v]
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
    return PAUSED
