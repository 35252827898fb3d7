"""Separation of subtour elimination cuts, by minimum cuts in the support graph.

It finds sets S whose border carries less than 2, that is `x(delta(S)) < 2`. A model with several
cycles lets a root stand in for the border, which is the credit of the set's first terminal.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Flags, Floats, Ints, Ints2
from polytour.runtime.jit import helper, kernel

VIOLATED = 2 - 1e-4  # a border that carries less than this violates its cut
_SATURATED = 1e-9
UNSEEN, _START = -2, -1  # in place of the arc by which a search came to a vertex
_SETS_PER_VERTEX = 32  # the sets that are returned hold each vertex so many times on average


class Residual(NamedTuple):
    """The residual graph as linked lists. The arcs 2e and 2e + 1 are the two ways along edge e."""

    first_arc: Ints  # by vertex, or -1
    next_arc: Ints  # out of the same vertex, or -1
    head: Ints
    capacity: Floats
    reached_by: Ints  # by vertex: the arc by which the last search came to it
    queue: Ints  # the vertices of the last search, in the order reached

    @staticmethod
    def empty(vertices: int, arcs: int) -> "Residual":
        return Residual(
            first_arc=np.full(vertices, -1, dtype=np.int64),
            next_arc=np.empty(arcs, dtype=np.int64),
            head=np.empty(arcs, dtype=np.int64),
            capacity=np.empty(arcs),
            reached_by=np.full(vertices, UNSEEN, dtype=np.int64),
            queue=np.empty(vertices, dtype=np.int64),
        )


class _Sets(NamedTuple):
    """The sets that have been found."""

    members: Ints  # one set after another
    ends: Ints  # by set, into `members`
    is_member: Flags  # by vertex: whether it is in any of them


def violated_sets(
    edges: Array, weights: Array, terminals: Array, credit: Array, is_sink: Array
) -> list[Array]:
    """Sets that hold a terminal but no sink, and whose border plus credit is less than 2.

    If there is any such set, at least one is found.
    """
    vertices = len(is_sink)
    graph = Residual.empty(vertices, arcs=2 * len(edges))
    link(np.ascontiguousarray(edges), weights, graph)
    sets = _Sets(
        members=np.empty(_SETS_PER_VERTEX * vertices, dtype=np.int64),
        ends=np.empty(vertices, dtype=np.int64),
        is_member=np.zeros(vertices, dtype=bool),
    )
    found = _separate(graph, terminals, credit, is_sink.copy(), sets)
    parts = np.split(sets.members, sets.ends[:found])
    return [np.sort(members) for members in parts[:found]]


@kernel
def link(edges: Ints2, weights: Floats, graph: Residual) -> None:
    """Put both ways along each edge into a graph that has no arcs yet."""
    for edge in range(len(edges)):
        for side in range(2):
            arc = 2 * edge + side
            tail = edges[edge, side]
            graph.head[arc] = edges[edge, 1 - side]
            graph.capacity[arc] = weights[edge]
            graph.next_arc[arc] = graph.first_arc[tail]
            graph.first_arc[tail] = arc


@kernel
def _separate(graph: Residual, terminals: Ints, credit: Floats, is_sink: Flags, sets: _Sets) -> int:
    """Send a maximum flow from each terminal in turn to the sinks, and then make it a sink too.

    It fills in the sets, and returns their number. A flow between two sinks cancels over any later
    border, so it is left in place.
    """
    found = 0
    listed = 0
    for turn in range(len(terminals)):
        terminal = terminals[turn]
        has_room = listed + len(is_sink) <= len(sets.members)
        if has_room and not is_sink[terminal] and not sets.is_member[terminal]:
            size = _violated_set(graph, terminal, credit[turn], is_sink)
            for vertex in graph.queue[:size]:
                sets.members[listed] = vertex
                sets.is_member[vertex] = True
                listed += 1
            if size:
                sets.ends[found] = listed
                found += 1
        is_sink[terminal] = True
    return found


@helper
def _violated_set(graph: Residual, terminal: int, credit: float, is_sink: Flags) -> int:
    """Send flow from the terminal to the sinks until, with the credit, it comes to 2.

    Returns 0 if it does. If not, it returns the size of a violated set, which begins the queue.
    """
    sent = credit
    while sent < VIOLATED:
        reached = search_for_sink(graph, terminal, is_sink)
        last = graph.queue[reached - 1]
        if is_sink[last]:
            sent += augment(graph, last)
        for at in range(reached):
            graph.reached_by[graph.queue[at]] = UNSEEN
        if not is_sink[last]:
            return reached
    return 0


@helper
def search_for_sink(graph: Residual, terminal: int, is_sink: Flags) -> int:
    """Breadth-first search that stops at the first sink. Returns how many vertices it reached."""
    graph.queue[0] = terminal
    graph.reached_by[terminal] = _START
    scanned = 0
    reached = 1
    while scanned < reached:
        arc = graph.first_arc[graph.queue[scanned]]
        scanned += 1
        while arc >= 0:
            head = graph.head[arc]
            if graph.capacity[arc] > _SATURATED and graph.reached_by[head] == UNSEEN:
                graph.reached_by[head] = arc
                graph.queue[reached] = head
                reached += 1
                if is_sink[head]:
                    return reached
            arc = graph.next_arc[arc]
    return reached


@helper
def augment(graph: Residual, sink: int) -> float:
    """Send as much as fits along the path that the last search found, and return the amount."""
    amount = 2.0
    arc = graph.reached_by[sink]
    while arc >= 0:
        amount = min(amount, graph.capacity[arc])
        tail = graph.head[arc ^ 1]
        arc = graph.reached_by[tail]

    arc = graph.reached_by[sink]
    while arc >= 0:
        graph.capacity[arc] -= amount
        graph.capacity[arc ^ 1] += amount
        tail = graph.head[arc ^ 1]
        arc = graph.reached_by[tail]
    return amount
