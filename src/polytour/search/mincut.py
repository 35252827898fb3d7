"""Cuts lighter than two half-edges in a sparse undirected graph."""

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.jit import compiled, helper
from polytour.runtime.kinds import Flags, Floats, Ints, Ints2

VIOLATED = 2 - 1e-4
_EMPTY = 1e-9
_UNSEEN, _START = -2, -1


def light_sets(
    edges: Array, weights: Array, terminals: Array, credit: Array, home: Array
) -> list[Array]:
    """Sets of vertices without any of `home`, whose border is light even with the credit of their
    first terminal. If there is any such set, at least one is found.
    """
    members, ends = np.empty(32 * len(home), dtype=np.int64), np.empty(len(home), dtype=np.int64)
    count = _separate(
        np.ascontiguousarray(edges), weights, terminals, credit, home.copy(), members, ends
    )
    return [np.sort(each) for each in np.split(members, ends[:count])[:count]]


@helper
def _reach(
    terminal: int, first: Ints, after: Ints, head: Ints, room: Floats, home: Flags, work: Ints2
) -> int:
    """Breadth-first search that stops at a vertex of `home`. Returns how many it has reached.

    `work[1]` lists them, and `work[0]` holds the arc by which each was reached.
    """
    via, queue = work[0], work[1]
    queue[0], via[terminal], done, found = terminal, _START, 0, 1
    while done < found:
        arc = first[queue[done]]
        done += 1
        while arc >= 0:
            if room[arc] > _EMPTY and via[head[arc]] == _UNSEEN:
                via[head[arc]], queue[found] = arc, head[arc]
                found += 1
                if home[head[arc]]:
                    return found
            arc = after[arc]
    return found


@compiled
def _separate(
    edges: Ints2,
    weights: Floats,
    terminals: Ints,
    credit: Floats,
    home: Flags,
    members: Ints,
    ends: Ints,
) -> int:
    """Separate each terminal in turn from `home`, which it then joins, by a maximum flow.

    The sets go into `members` one after another, as far as `ends`; returns their number. Flows
    that end at home cancel over any later border, so they are left in place.
    """
    work = np.empty((4, len(home)), np.int64)
    via, queue, first, covered = work[0], work[1], work[2], work[3]
    after, head = np.empty(2 * len(edges), np.int64), np.empty(2 * len(edges), np.int64)
    room = np.empty(2 * len(edges))
    for vertex in range(len(home)):
        via[vertex], first[vertex], covered[vertex] = _UNSEEN, -1, 0
    for arc in range(len(head)):
        tail, head[arc] = edges[arc >> 1, arc & 1], edges[arc >> 1, 1 - (arc & 1)]
        after[arc], first[tail], room[arc] = first[tail], arc, weights[arc >> 1]
    count = size = 0
    for turn in range(len(terminals)):
        terminal, sent = terminals[turn], credit[turn]
        if home[terminal] or covered[terminal] or size + len(home) > len(members):
            sent = 2.0
        while sent < VIOLATED:
            reached = _reach(terminal, first, after, head, room, home, work)
            end, amount = queue[reached - 1], 2.0
            if home[end]:
                arc = via[end]
                while arc >= 0:
                    amount, arc = min(amount, room[arc]), via[head[arc ^ 1]]
                arc = via[end]
                while arc >= 0:
                    room[arc] -= amount
                    room[arc ^ 1] += amount
                    arc = via[head[arc ^ 1]]
            else:
                for at in range(reached):
                    members[size + at], covered[queue[at]] = queue[at], 1
                size += reached
                ends[count] = size
                count += 1
            for at in range(reached):
                via[queue[at]] = _UNSEEN
            sent += amount
        home[terminal] = True
    return count
