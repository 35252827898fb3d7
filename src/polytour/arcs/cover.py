"""The arc model's steps, in order: prices, a first cover, the search."""

from contextlib import suppress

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


def best_cover(grid: Grid, aim: Aim, run: Run) -> Cover:
    """The heaviest cover, or the best when time ran out. Raises Stopped if there is none yet."""
    run.report("relax")
    loss, count, symmetric = grid.matrix(run), grid.count, grid.symmetric
    prices, before = auction(loss, grid.largest, run)
    leaving, entering = _turn_into_losses(loss, prices, symmetric, run)
    relaxed = int(total(leaving) + total(entering))
    model = ArcModel(loss, symmetric, grid.shape, run)
    assigned = (before * count + np.arange(count))[before >= 0]
    record = Record(relaxed, aim, model.first_cover(assigned))
    with suppress(Stopped):
        if record.is_open:
            record.report(run)
            prove(model, None, record, run)
    state = record.best.cover
    proof = {"leaving": leaving.tolist(), "entering": entering.tolist(), **record.proof()}
    order, lengths = local.arcs_of(state)[0], local.lengths_of(state)
    return Cover(order, lengths, relaxed - record.least, prices, None, proof)


def _turn_into_losses(
    weights: Array, prices: Array, symmetric: bool, run: Run
) -> tuple[Array, Array]:
    """In place: an arc loses what its ends are worth, less its weight. Returns those worths."""
    parts = chunks(*weights.shape)
    best = np.concatenate(run.map(lambda part: (weights[part] - prices).max(axis=1), parts))
    if symmetric:
        best = prices = (best + prices + 1) // 2

    def turn(part: slice) -> None:
        np.subtract(prices, weights[part], out=weights[part])
        weights[part] += best[part, None]

    run.map(turn, parts)
    return best, prices
