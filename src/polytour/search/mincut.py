"""Cuts lighter than two half-edges in a small undirected graph."""

import numpy as np

from polytour.runtime.jit import Flags, Flags2, Floats, Ints, Ints2, compiled, helper

VIOLATED = 2 - 1e-4
_EMPTY = 1e-9


@helper
def _reach(
    terminal: int, first: Ints, after: Ints, head: Ints, room: Floats, home: Flags, work: Ints2
) -> int:
    """Breadth-first search for a vertex of `home`, or -1; `work[0]` gets the arcs that it took."""
    via, queue = work[0], work[1]
    for vertex in range(len(via)):
        via[vertex] = -2
    queue[0], via[terminal], done, found = terminal, -1, 0, 1
    while done < found:
        arc = first[queue[done]]
        done += 1
        while arc >= 0:
            if room[arc] > _EMPTY and via[head[arc]] == -2:
                via[head[arc]] = arc
                if home[head[arc]]:
                    return int(head[arc])
                queue[found] = head[arc]
                found += 1
            arc = after[arc]
    return -1


@compiled
def light_cuts(edges: Ints2, weights: Floats, terminals: Ints, home: Flags, sides: Flags2) -> int:
    """Separate each terminal in turn from `home`, which it then joins.

    Each light cut fills a row of `sides` with the terminal's side; returns their number.
    """
    work = np.empty((3, len(home)), np.int64)
    via, first = work[0], work[2]
    after, head = np.empty(2 * len(edges), np.int64), np.empty(2 * len(edges), np.int64)
    room, covered = np.empty(2 * len(edges)), np.zeros(len(home), np.int64)
    for vertex in range(len(home)):
        first[vertex] = -1
    for arc in range(len(head)):
        tail, head[arc] = edges[arc >> 1, arc & 1], edges[arc >> 1, 1 - (arc & 1)]
        after[arc], first[tail] = first[tail], arc
    found = 0
    for terminal in terminals:
        if home[terminal] or covered[terminal]:
            continue
        for arc in range(len(head)):
            room[arc] = weights[arc >> 1]
        sent = 0.0
        while sent < VIOLATED:
            end = _reach(terminal, first, after, head, room, home, work)
            if end < 0:
                for vertex in range(len(home)):
                    sides[found, vertex] = via[vertex] != -2
                    covered[vertex] |= via[vertex] != -2
                found += 1
                break
            amount, arc = 2.0, via[end]
            while arc >= 0:
                amount, arc = min(amount, room[arc]), via[head[arc ^ 1]]
            sent, arc = sent + amount, via[end]
            while arc >= 0:
                room[arc] -= amount
                room[arc ^ 1] += amount
                arc = via[head[arc ^ 1]]
        home[terminal] = True
    return found
