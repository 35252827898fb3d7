"""The loops of the flow: shortest paths on a few nodes, where an arc moves its cheapest half-edge.

A side 0 half-edge at node u is on port u, and adds to the node's excess. A side 1 half-edge is on
the opposite port and subtracts from the excess, so it travels against the arcs. Arrays indexed
`[side, here, there]` describe a half-edge's move from one node to another. A half-edge is named by
the number `2 * row + side`.
"""

from typing import NamedTuple

import numpy as np

from polytour.problem.oracles.tables import Forms
from polytour.runtime.array_types import Ints, Ints2, Ints3, Ports, Rows
from polytour.runtime.jit import compiled, helper, small_helper
from polytour.tunnels.relax.heaps import ITEM, KEY, USED, pop, push
from polytour.tunnels.values import BLOCK, fill, fill_one, new_block, opposite, unpack, value

BALANCED = -1
PAUSED = -2
_FAR = 2**63 - 1  # all bits but the sign, so it also serves as a mask
_EMPTY_HEAP = 1  # the low bit of a doubled cost or distance


class Network(NamedTuple):
    """Invariant: an arc costs at least `price[u] - price[v]`, so no half-edge wants to move."""

    excess: Ints  # (nodes,)
    price: Ints  # (nodes,)
    horizon: Ints3  # [side, here, there]: no move that is missing from the heaps costs less
    cost: Ints2  # [u, v]: twice the top of the heap; if that is empty, twice the horizon plus 1
    heap: Ints2  # [u, v]: the root of the arc's heap, whose items are half-edges
    spent: Ints  # (2,): the high and low halves of the value that the moves gave up


@helper
def node_at(port: int, side: int, port_count: int) -> int:
    """The node of a half-edge on this port. The same function gives the port at a node."""
    return opposite(port, port_count) if side else port


@compiled
def add_cities(
    forms: Forms, rows: Rows, cities: Ints, ports: Ports, network: Network, entries: Ints2
) -> None:
    """Put some cities on the heaps. `rows[i]` belongs to `ports[cities[i]]`."""
    port_count = len(forms.start) - 1
    tunnels = port_count // 2
    block = new_block(forms)
    values = np.empty(port_count + tunnels, np.int64)
    for first in range(0, len(rows), BLOCK):
        fill(forms, rows[first : first + BLOCK], block)
        for row in range(first, min(first + BLOCK, len(rows))):
            unpack(block, row - first, values)
            city = cities[row]
            for side in range(ports.shape[1]):
                here = node_at(ports[city, side], side, port_count)
                _enter(network, entries, values[side * tunnels :], 2 * city + side, here)


@compiled
def moves_along(forms: Forms, rows: Rows, ports: Ports, u: int, v: int, found: Ints2) -> int:
    """Count the moves along an arc, and put the cost and half-edge of those that fit in `found`."""
    port_count = len(forms.start) - 1
    from_port = (u, opposite(v, port_count))  # by side
    to_port = (v, opposite(u, port_count))
    count = 0
    for row in range(len(ports)):
        # Most cities fail both tests, which `|` makes a single branch.
        if (ports[row, 0] == from_port[0]) | (ports[row, 1] == from_port[1]):
            for side in range(2):
                if ports[row, side] != from_port[side]:
                    continue
                if count < len(found):
                    own_value = value(forms, rows, row, from_port[side])
                    found[count, KEY] = own_value - value(forms, rows, row, to_port[side])
                    found[count, ITEM] = 2 * row + side
                count += 1
    return count


@compiled
def heap_of(moves: Ints2, entries: Ints2) -> int:
    """The root of a new heap that holds these moves."""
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
    excess = network.excess
    nodes = len(excess)
    port_count = len(forms.start) - 1
    distance = np.empty(nodes, np.int64)
    predecessor = np.empty(nodes, np.int64)
    settled = np.empty(nodes, np.int64)
    values = np.empty(port_count + port_count // 2, np.int64)
    for _ in range(paths):
        source = 0
        for u in range(nodes):
            if excess[u] > excess[source]:
                source = u
        if excess[source] <= 0:
            return BALANCED
        if entries[0, USED] + nodes * nodes >= len(entries):
            return PAUSED

        v = _nearest_deficit(network, source, distance, predecessor, settled)
        if distance[v] & _EMPTY_HEAP:
            while network.heap[predecessor[v], v]:
                v = predecessor[v]
            return predecessor[v] * nodes + v

        excess[source] -= 1
        excess[v] += 1
        while v != source:
            u = predecessor[v]
            _move_cheapest(forms, rows, ports, network, entries, values, u, v)
            v = u
    return PAUSED


@helper
def _nearest_deficit(
    network: Network, source: int, distance: Ints, predecessor: Ints, settled: Ints
) -> int:
    """Dijkstra's algorithm, which then raises prices until the path that it found costs nothing.

    Distances are doubled. The low bit marks a path that needs an empty heap, so that among equally
    short paths a usable one wins. `settled` is _FAR at a settled node and 0 elsewhere, so that
    `distance | settled` hides such a node without a branch, and the inner loop vectorises.
    """
    price = network.price
    for v in range(len(price)):
        distance[v] = _FAR
        settled[v] = 0
    distance[source] = 0

    u = source
    while network.excess[u] >= 0:
        settled[u] = _FAR
        base = distance[u] - 2 * price[u]
        cost = network.cost[u]
        least = _FAR
        for v in range(len(price)):
            length = base + (cost[v] & ~_EMPTY_HEAP) + 2 * price[v]
            through_u = length | (cost[v] & _EMPTY_HEAP)
            predecessor[v] = u if through_u < distance[v] else predecessor[v]
            distance[v] = min(through_u, distance[v])
            least = min(least, distance[v] | settled[v])
        for v in range(len(price)):
            if (distance[v] | settled[v]) == least:
                u = v
                break

    for v in range(len(price)):
        if settled[v]:
            price[v] += (distance[u] >> 1) - (distance[v] >> 1)
    return u


@small_helper
def _move_cheapest(
    forms: Forms,
    rows: Rows,
    ports: Ports,
    network: Network,
    entries: Ints2,
    values: Ints,
    u: int,
    v: int,
) -> None:
    """Make the move at the top of the heap of the arc (u, v). `values` is scratch space."""
    port_count = len(forms.start) - 1
    top = network.heap[u, v]
    cost = entries[top, KEY]
    half_edge = entries[top, ITEM]
    network.spent[0] += cost >> 32
    network.spent[1] += cost & 0xFFFFFFFF

    row = half_edge >> 1
    side = half_edge & 1
    here, there = (v, u) if side else (u, v)
    ports[row, side] = node_at(there, side, port_count)
    fill_one(forms, rows, row, values)
    values_by_node = values[side * (port_count // 2) :]
    _leave(network, entries, values_by_node, side, here, ports, port_count)
    _enter(network, entries, values_by_node, half_edge, there)


@helper
def _enter(network: Network, entries: Ints2, values: Ints, half_edge: int, here: int) -> None:
    """Offer a half-edge to every arc that could move it; `values` are its values by node."""
    side = half_edge & 1
    heap = network.heap
    horizon = network.horizon[side, here]
    own_value = values[here]
    for there in range(len(heap)):
        cost = own_value - values[there]
        if cost <= horizon[there] and there != here:
            u, v = (there, here) if side else (here, there)
            heap[u, v] = push(entries, heap[u, v], cost, half_edge)
            network.cost[u, v] = min(network.cost[u, v], 2 * cost)


@helper
def _leave(
    network: Network,
    entries: Ints2,
    values: Ints,
    side: int,
    here: int,
    ports: Ports,
    port_count: int,
) -> None:
    """Lazy deletion, once a half-edge with these values by node has left `here`.

    On each arc that may have held it, pop the half-edges that have moved away from the top.
    """
    heap = network.heap
    horizon = network.horizon[side, here]
    own_value = values[here]
    for there in range(len(heap)):
        if own_value - values[there] > horizon[there]:
            continue
        u, v = (there, here) if side else (here, there)
        root = heap[u, v]
        while root:
            top_row = entries[root, ITEM] >> 1
            top_side = entries[root, ITEM] & 1
            start_of_move = v if top_side else u
            if node_at(ports[top_row, top_side], top_side, port_count) == start_of_move:
                break
            root = pop(entries, root)
        heap[u, v] = root
        if root:
            network.cost[u, v] = 2 * entries[root, KEY]
        else:
            network.cost[u, v] = 2 * horizon[there] + _EMPTY_HEAP
