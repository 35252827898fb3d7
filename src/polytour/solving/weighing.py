"""The weight of a cover, from the user's own data, with a compiled loop for millions of L1 points.

Such a cover interleaves a few groups, each in the order of its rows, so short stretches that begin
near one another use the same rows. Taking those together reads the points once, and not once a
group.
"""

from fractions import Fraction

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.numbers import total
from polytour.problem.oracles.points import PointOracle
from polytour.reductions.instance import Instance
from polytour.reductions.trips import weigh
from polytour.runtime.array_types import Array, Ints, Rows
from polytour.runtime.jit import compiled
from polytour.runtime.run import Run, chunks, slices

_STRETCH = 512  # arcs, whose weight must fit in 64 bits
_STRETCHES_PER_JOB = 1024


def weigh_quickly(instance: Instance, cover: Cover, run: Run) -> Fraction | None:
    """None if the cover takes a barred arc."""
    oracle = instance.oracle
    points = oracle.l1_integers if isinstance(oracle, PointOracle) else None
    if points is None or instance.count < run.params.min_compiled_weighing or instance.tours > 1:
        return weigh(instance, cover, run)
    weight = _weight_of_path(points, cover.order, run)
    if instance.ends is None:
        weight += _gain_by_closing(points, cover, run)
    return weight


def _weight_of_path(points: Array, order: Array, run: Run) -> Fraction:
    starts = np.arange(0, len(order) - 1, _STRETCH)
    starts = starts[np.argsort(order[starts])]
    sums = np.empty_like(starts)

    def weigh_part(part: slice) -> None:
        run.tick()
        _weigh_stretches(points, order, starts[part], sums[part])

    run.map(weigh_part, slices(len(starts), _STRETCHES_PER_JOB))
    return total(sums)


def _gain_by_closing(points: Array, cover: Cover, run: Run) -> Fraction:
    """Each cycle returns to its first city, and does not go on to the next cycle's."""
    starts = cover.starts

    def gain_of(part: slice) -> Fraction:
        run.tick()
        lasts = points.take(cover.order[starts[part] + cover.lengths[part] - 1], axis=0)
        firsts = points.take(cover.order[starts[part.start : part.stop + 1]], axis=0)
        closing = abs(lasts - firsts[: len(lasts)])
        going_on = abs(lasts[: len(firsts) - 1] - firsts[1:])
        return total(closing) - total(going_on)

    return sum(run.map(gain_of, chunks(len(starts), points.shape[1])), Fraction(0))


@compiled
def _weigh_stretches(points: Rows, order: Ints, starts: Ints, sums: Ints) -> None:
    """`sums[i]` gets the weight of the arcs of the order from `starts[i]` on."""
    cells = points.reshape(-1)
    width = np.uint64(points.shape[1])  # unsigned indices need no check for wrapping
    for at in range(len(starts)):
        route = order[starts[at] : starts[at] + _STRETCH + 1]
        weight = 0
        for step in range(1, len(route)):
            tail = np.uint64(route[step - 1]) * width
            head = np.uint64(route[step]) * width
            for axis in range(width):
                weight += abs(cells[head + axis] - cells[tail + axis])
        sums[at] = weight
