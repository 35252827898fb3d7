"""Separation of subtour elimination cuts, by minimum cuts in the support graph.

It finds sets S whose border carries less than 2, that is `x(delta(S)) < 2`. A model with several
cycles lets a root stand in for the border, which is the credit of the set's first terminal.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Flags, Floats, Ints, Ints2
from polytour.runtime.jit import compiled, helper

VIOLATED = 2 - 1e-4  # a border that carries less than this violates its cut
_SATURATED = 1e-9
_UNSEEN, _START = -2, -1
_SETS_PER_VERTEX = 32  # the sets that are returned hold each vertex so many times on average


class _Residual(NamedTuple):
    """The residual graph as linked lists. The arcs 2e and 2e + 1 are the two ways along edge e."""

    first_arc: Ints  # by vertex, or -1
    next_arc: Ints  # out of the same vertex, or -1
    head: Ints
    capacity: Floats
    reached_by: Ints  # by vertex: the arc by which the last search came to it
    queue: Ints  # the vertices of the last search, in the order reached


def violated_sets(
    edges: Array, weights: Array, terminals: Array, credit: Array, is_sink: Array
) -> list[Array]:
    """Sets that hold a terminal but no sink, and whose border plus credit is less than 2.

    If there is any such set, at least one is found.
    """
    count = len(is_sink)
    members, ends = np.empty(_SETS_PER_VERTEX * count, np.int64), np.empty(count, np.int64)
    edges = np.ascontiguousarray(edges)
    found = _separate(edges, weights, terminals, credit, is_sink.copy(), members, ends)
    return [np.sort(each) for each in np.split(members, ends[:found])[:found]]


@helper
def _search_for_sink(graph: _Residual, terminal: int, is_sink: Flags) -> int:
    """Breadth-first search that stops at the first sink. Returns how many vertices it reached."""
    reached_by, queue, head = graph.reached_by, graph.queue, graph.head
    queue[0], reached_by[terminal], scanned, reached = terminal, _START, 0, 1
    while scanned < reached:
        arc = graph.first_arc[queue[scanned]]
        scanned += 1
        while arc >= 0:
            if graph.capacity[arc] > _SATURATED and reached_by[head[arc]] == _UNSEEN:
                reached_by[head[arc]], queue[reached] = arc, head[arc]
                reached += 1
                if is_sink[head[arc]]:
                    return reached
            arc = graph.next_arc[arc]
    return reached


@helper
def _augment(graph: _Residual, sink: int) -> float:
    """Send as much as fits along the path that the last search found, and return the amount."""
    amount, arc = 2.0, graph.reached_by[sink]
    while arc >= 0:
        amount, arc = min(amount, graph.capacity[arc]), graph.reached_by[graph.head[arc ^ 1]]
    arc = graph.reached_by[sink]
    while arc >= 0:
        graph.capacity[arc] -= amount
        graph.capacity[arc ^ 1] += amount
        arc = graph.reached_by[graph.head[arc ^ 1]]
    return amount


@compiled
def _separate(
    edges: Ints2,
    weights: Floats,
    terminals: Ints,
    credit: Floats,
    is_sink: Flags,
    members: Ints,
    ends: Ints,
) -> int:
    """Send a maximum flow from each terminal in turn to the sinks, and then make it a sink too.

    The sets go into `members` one after another, each up to its entry in `ends`, and their number
    is returned. A flow between two sinks cancels over any later border, so it is left in place.
    """
    count, arcs = len(is_sink), 2 * len(edges)
    first_arc, reached_by = np.empty(count, np.int64), np.empty(count, np.int64)
    next_arc, head, capacity = np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs)
    queue, is_in_a_set = np.empty(count, np.int64), np.empty(count, np.int64)
    graph = _Residual(first_arc, next_arc, head, capacity, reached_by, queue)
    for vertex in range(count):
        reached_by[vertex], first_arc[vertex], is_in_a_set[vertex] = _UNSEEN, -1, 0
    for arc in range(arcs):
        edge, side = arc >> 1, arc & 1
        tail, head[arc], capacity[arc] = edges[edge, side], edges[edge, 1 - side], weights[edge]
        next_arc[arc], first_arc[tail] = first_arc[tail], arc

    found = size = 0
    for turn in range(len(terminals)):
        terminal, sent = terminals[turn], credit[turn]
        if is_sink[terminal] or is_in_a_set[terminal] or size + count > len(members):
            sent = 2.0
        while sent < VIOLATED:
            reached = _search_for_sink(graph, terminal, is_sink)
            if is_sink[queue[reached - 1]]:
                sent += _augment(graph, queue[reached - 1])
            else:
                for at in range(reached):
                    members[size + at], is_in_a_set[queue[at]] = queue[at], 1
                size, sent = size + reached, 2.0
                ends[found] = size
                found += 1
            for at in range(reached):
                reached_by[queue[at]] = _UNSEEN
        is_sink[terminal] = True
    return found
