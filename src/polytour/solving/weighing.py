"""The weight of a cover, from the user's own data, with a compiled loop for millions of L1 points.

Such a cover interleaves a few groups, each in the order of its rows, so short stretches that begin
near one another use the same rows. Taking those together reads the points once, and not once a
group.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polytour.problem.arrays import joined
from polytour.problem.numbers import total
from polytour.reductions.instance import Instance
from polytour.reductions.points import PointInstance
from polytour.runtime.array_types import Array, Ints, Rows
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run, slices

STRETCH = 512  # arcs, whose weight must fit in 64 bits


def weigh(instance: Instance, cycles: list[Array], run: Run) -> Fraction | None:
    """None if the cover takes a barred arc."""
    points = instance.l1_integers if isinstance(instance, PointInstance) else None
    if points is None or instance.count < run.params.min_compiled_weighing or instance.tours > 1:
        return instance.weigh(cycles, run)
    lengths = [*map(len, cycles)]
    return Fraction(_l1_weight(points, joined(cycles), lengths, bool(instance.ends), run))


def _l1_weight(points: Array, order: Array, lengths: Sequence[int], is_path: bool, run: Run) -> int:
    starts = np.arange(0, len(order) - 1, STRETCH)
    starts = starts[np.argsort(order[starts])]
    sums = np.empty_like(starts)
    run.map(lambda part: _sum(points, order, starts[part], sums[part]), slices(len(starts), 1024))

    # That was the path through all cities. Each cycle closes instead of going on to the next.
    ends = np.cumsum(lengths)
    firsts, lasts = points[order[ends - lengths]], points[order[ends - 1]]
    closing = 0 if is_path else total(abs(lasts - firsts)) - total(abs(lasts[:-1] - firsts[1:]))
    return int(total(sums) + closing)


@compiled
def _sum(points: Rows, order: Ints, starts: Ints, sums: Ints) -> None:
    cells, width = points.reshape(-1), np.uint64(points.shape[1])
    for at in range(len(starts)):
        route, weight = order[starts[at] : starts[at] + STRETCH + 1], 0
        for step in range(1, len(route)):
            tail, head = np.uint64(route[step - 1]) * width, np.uint64(route[step]) * width
            for axis in range(width):
                weight += abs(cells[head + axis] - cells[tail + axis])
        sums[at] = weight
