"""The arc model's steps, in order: prices, a first cover, the search."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.arcs import local
from polytour.arcs.auction import auction
from polytour.arcs.model import ArcModel
from polytour.model.arrays import Array
from polytour.model.grid import Grid
from polytour.model.numbers import total
from polytour.model.shape import Cover
from polytour.runtime.run import Run, Stopped, chunks
from polytour.search.record import Aim, Record
from polytour.search.root import prove


class Losses(NamedTuple):
    """An arc loses what its two ends are worth, less its weight; and that is never negative."""

    loss: Array  # (n, n)
    leaving: Array
    entering: Array
    prices: Array
    assigned: Array  # the ids of arcs that nearly make the heaviest assignment

    @property
    def relaxed(self) -> int:
        return int(total(self.leaving) + total(self.entering))


def best_cover(grid: Grid, aim: Aim, run: Run) -> Cover:
    """The heaviest cover, or the best when time ran out. Raises Stopped if there is none yet."""
    found = losses(grid, run)
    model = ArcModel(found.loss, grid.symmetric, grid.shape, run)
    record = Record(found.relaxed, aim, model.first_cover(found.assigned))
    with suppress(Stopped):
        if record.is_open:
            record.report(run)
            prove(model, None, record, run)
    state = record.best.cover
    proof = {
        "leaving": found.leaving.tolist(),
        "entering": found.entering.tolist(),
        **record.proof(),
    }
    order, lengths = local.arcs_of(state)[0], local.lengths_of(state)
    return Cover(order, lengths, found.relaxed - record.least, found.prices, None, proof)


def losses(grid: Grid, run: Run) -> Losses:
    run.report("relax")
    weights, count = grid.matrix(run), grid.count
    prices, before = auction(weights, grid.largest, run)
    parts = chunks(*weights.shape)
    best = np.concatenate(run.map(lambda part: (weights[part] - prices).max(axis=1), parts))
    leaving, entering = ((best + prices + 1) // 2,) * 2 if grid.symmetric else (best, prices)

    def turn(part: slice) -> None:
        np.subtract(entering, weights[part], out=weights[part])  # in place, as memory is dear
        weights[part] += leaving[part, None]

    run.map(turn, parts)
    return Losses(
        weights, leaving, entering, prices, (before * count + np.arange(count))[before >= 0]
    )
