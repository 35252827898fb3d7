"""Each city's cheapest arcs, found by a pass over all pairs of cities."""

from collections.abc import Callable

import numpy as np

from polytour.heuristics.candidates import UNFILLED, Ranking
from polytour.heuristics.costs import FORBIDDEN, ArcCosts
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run

_HIGH, _LOW = range(2)  # the halves of a sum that is too large for 64 bits


def cheapest_arcs(
    costs: ArcCosts,
    symmetric: bool,
    depth: int,
    run: Run,
    adjust: Callable[[Array, int], None] | None = None,
) -> tuple[Ranking, int]:
    """Each city's `depth` cheapest arcs, and the sum of all negative costs.

    `adjust(block, first_tail)` may first change the costs in place, for example to reduced costs.
    The block has a row for each city from `first_tail` on. It is called on several threads.
    """
    count = costs.cities
    ranking = Ranking.empty(count, depth)
    negative = np.zeros((count, 2), dtype=np.int64)

    def rank(part: slice) -> None:
        run.check(grace=True)
        block = costs.rows(part)
        if adjust is not None:
            adjust(block, part.start)
        _rank(block, part.start, symmetric, ranking, negative)

    run.map(rank, costs.parts())
    run.spend(int(count**2 * (0.1 + costs.steps_per_arc)))
    high = int(total(negative[:, _HIGH]))
    low = int(total(negative[:, _LOW]))
    return ranking, (high << 32) + low


@kernel
def _rank(
    block: Ints2, first_tail: int, symmetric: bool, ranking: Ranking, negative: Ints2
) -> None:
    """Rank the arcs out of the block's cities, and sum each one's negative costs.

    `block` is (tails, n), and `negative` is (n, 2). An edge counts only at its lesser end.
    """
    for row in range(len(block)):
        tail = first_tail + row
        costs = block[row]
        if costs[tail] == FORBIDDEN:
            costs[tail] = UNFILLED
        first_head = tail if symmetric else 0
        _sum_negative(costs[first_head:], negative[tail])
        _rank_row(costs, tail, ranking.heads[tail], ranking.costs[tail])


@small_helper
def _sum_negative(costs: Ints, halves: Ints) -> None:
    high = 0
    low = 0
    for cost in costs:
        below_zero = min(cost, 0)
        high += below_zero >> 32
        low += below_zero & 0xFFFFFFFF
    halves[_HIGH] = high
    halves[_LOW] = low


@small_helper
def _rank_row(costs: Ints, tail: int, heads: Ints, ranked: Ints) -> None:
    """Insertion sort. It begins at the tail's own place, so that ties are spread evenly."""
    count = len(costs)
    worst = UNFILLED
    for step in range(count):
        head = tail + step
        if head >= count:
            head -= count
        cost = costs[head]
        if cost < worst:
            at = len(ranked) - 1
            while at > 0 and ranked[at - 1] > cost:
                ranked[at] = ranked[at - 1]
                heads[at] = heads[at - 1]
                at -= 1
            ranked[at] = cost
            heads[at] = head
            worst = ranked[-1]
