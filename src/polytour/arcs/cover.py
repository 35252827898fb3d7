"""The arc model's steps, in order: prices, a first cover, the root's columns, the search."""

from contextlib import suppress

import numpy as np

from polytour.arcs import local, pricing
from polytour.arcs.auction import auction
from polytour.arcs.model import ArcModel
from polytour.arcs.root import Root
from polytour.model.arrays import Array
from polytour.model.grid import Grid
from polytour.model.numbers import total
from polytour.model.shape import Cover
from polytour.runtime.run import Run, Stopped, chunks
from polytour.search.model import ANY
from polytour.search.record import Record, WorthFinding

_NEIGHBOURS = 8  # arcs out of each city that the local search and the program start with
_FIRST_STEPS = 1500  # of local search, for each city


def best_cover(grid: Grid, worth_finding: WorthFinding, run: Run) -> Cover:
    """The heaviest cover, or the best when time ran out. Raises Stopped if there is none yet."""
    run.report("relax")
    loss, count, symmetric = grid.matrix(run), grid.count, grid.symmetric
    prices, before = auction(loss, grid.largest, run)
    relaxed = _turn_into_losses(loss, prices, symmetric, run)
    near = pricing.cheapest(loss, pricing.tolls(count), _NEIGHBOURS, ANY, symmetric, run)
    arcs = near.ids(near.reduced < ANY, symmetric)

    covers = local.LocalSearch(loss, symmetric, grid.shape, run)
    covers.use_arcs(arcs)
    assigned = (before * count + np.arange(count))[before >= 0]
    first = covers.rounded(
        np.append(assigned, arcs[np.argsort(loss.reshape(-1)[arcs], kind="stable")])
    )
    record = Record(relaxed, worth_finding, first)
    with suppress(Stopped):
        if record.is_open:
            record.report(run)
            record.offer(covers.settled(first, _FIRST_STEPS * count, is_fresh=True))
        if record.is_open:
            Root(
                loss, symmetric, ArcModel(loss, symmetric, grid.shape, covers), covers, record, run
            ).finish(arcs)
    state = record.best.cover
    return Cover(local.arcs_of(state)[0], local.lengths_of(state), relaxed - record.least, prices)


def _turn_into_losses(weights: Array, prices: Array, symmetric: bool, run: Run) -> int:
    """In place, so that a cover weighs what is returned less its arcs' losses, none negative."""
    parts = chunks(*weights.shape)
    best = np.concatenate(run.map(lambda part: (weights[part] - prices).max(axis=1), parts))
    if symmetric:
        best = prices = (best + prices + 1) // 2

    def turn(part: slice) -> None:
        np.subtract(prices, weights[part], out=weights[part])
        weights[part] += best[part, None]

    run.map(turn, parts)
    return int(total(best) + total(prices))
