"""Hamiltonian decomposition: splits a regular graph into tours, by backtracking with restarts.

Each edge is given a colour, which is the tour that it joins.
"""

from contextlib import suppress

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled, helper
from polytour.runtime.run import Run

_DONE, _IMPOSSIBLE, _UNDECIDED = range(3)
_BATCH = 4_000_000  # steps between two looks at the clock
EDGE, COLOUR, TAIL_END, HEAD_END = range(4)  # the columns of the trail


class Undecided(Exception):
    """The steps allowed did not settle it."""


def obstacle(edges: Array, count: int, tours: int, symmetric: bool, run: Run) -> Array:
    """A minimal subset of these edges that cannot be coloured either, by a deletion filter."""
    kept = np.arange(len(edges))
    for edge in range(len(edges)):
        with suppress(Undecided):
            rest = kept[kept != edge]
            kept = rest if colours(edges[rest], count, tours, symmetric, 1, run) is None else kept
    return kept


def colours(
    edges: Array, count: int, tours: int, symmetric: bool, steps: float, run: Run
) -> Array | None:
    """The tour of each edge, or None if the edges cannot be coloured. May raise Undecided."""
    rng, allowed = np.random.default_rng(0), 30_000 + 20 * len(edges) ** 2
    last_step = run.steps + steps
    while run.steps < last_step:
        order, colour = rng.permutation(len(edges)), np.full(len(edges), -1)
        free = np.full((tours, 2 * count), 1 + symmetric)  # to leave each city, then to enter it
        far = np.tile(np.arange(count + 1), (tours, 1))  # each path's other end; then its edges
        far[:, count] = 0
        trail, restart = np.full((len(edges) + 1, 4), -1), run.steps + allowed
        ends = edges[order] + [0, 0 if symmetric else count]
        while run.steps < restart:
            run.check()
            outcome, spent = _search(ends, free, far, colour, trail, min(allowed, _BATCH))
            run.spend(spent + 5000)
            if outcome != _UNDECIDED:
                return colour[np.argsort(order)] if outcome == _DONE else None
        allowed += allowed // 2
    raise Undecided


@helper
def _fits(ends: Ints2, free: Ints2, far: Ints2, edge: int, tour: int) -> bool:
    """Whether both ends have room, and the edge closes no cycle too early."""
    count, tail, head = far.shape[1] - 1, ends[edge, 0], ends[edge, 1]
    closes = far[tour, tail] == (head - count if head >= count else head)
    has_room = free[tour, tail] > 0 and free[tour, head] > 0
    return bool(has_room and (not closes or far[tour, count] == count - 1))


@compiled
def _search(
    ends: Ints2, free: Ints2, far: Ints2, colour: Ints, trail: Ints2, steps: int
) -> tuple[int, int]:
    """Colours the most constrained edge next. It resumes from the end of the trail of choices."""
    count, tours, depth, spent = far.shape[1] - 1, len(far), 0, 0
    while trail[depth, EDGE] >= 0 and colour[trail[depth, EDGE]] >= 0:
        depth += 1
    while 0 <= depth < len(ends) and spent < steps:
        spent += 5
        if trail[depth, EDGE] < 0:
            fewest = tours + 1
            for edge in range(len(ends)):
                if colour[edge] < 0 and fewest > 1:
                    ways = 0
                    for tour in range(tours):
                        ways += _fits(ends, free, far, edge, tour)
                    spent += 1
                    if ways < fewest:
                        fewest, trail[depth, EDGE], trail[depth, COLOUR] = ways, edge, -1
        edge, tour = trail[depth, EDGE], trail[depth, COLOUR] + 1
        while tour < tours and not _fits(ends, free, far, edge, tour):
            tour += 1
        change = 1
        if tour == tours or (tour and not far[tour - 1, count]):  # empty tours are all alike
            trail[depth, EDGE], depth, change = -1, depth - 1, -1
            if depth < 0:
                break
            edge, tour = trail[depth, EDGE], trail[depth, COLOUR]
        tail, head = ends[edge, 0], ends[edge, 1] % count
        free[tour, tail] -= change
        free[tour, ends[edge, 1]] -= change
        far[tour, count] += change
        colour[edge] = tour if change > 0 else -1
        if change > 0:
            one, other = far[tour, tail], far[tour, head]
            trail[depth, COLOUR], trail[depth, TAIL_END], trail[depth, HEAD_END] = tour, one, other
            far[tour, one], far[tour, other], depth = other, one, depth + 1
        else:
            far[tour, trail[depth, TAIL_END]], far[tour, trail[depth, HEAD_END]] = tail, head
    return _IMPOSSIBLE if depth < 0 else _DONE if depth == len(ends) else _UNDECIDED, spent
