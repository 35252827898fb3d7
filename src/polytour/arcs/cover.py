"""The arc model's steps, in order: prices, a first cover, the search."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.arcs.auction import auction
from polytour.arcs.model import ArcModel
from polytour.heuristics import local_search as local
from polytour.problem.numbers import total
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.cover import BoundedCover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped, chunks
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.root import branch_and_cut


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


def best_cover(arcs: ArcWeights, rule: StoppingRule, run: Run) -> BoundedCover:
    """The heaviest cover, or the best when time ran out. Raises Stopped if there is none yet."""
    found = losses(arcs, run)
    model = ArcModel(found.loss, arcs.symmetric, arcs.shape, run)
    incumbent = Incumbent(found.relaxed, rule, model.first_cover(found.assigned))
    with suppress(Stopped):
        if incumbent.can_improve:
            incumbent.report(run)
            branch_and_cut(model, None, incumbent, run)
    state = incumbent.solution.cover
    proof = {
        "leaving": found.leaving.tolist(),
        "entering": found.entering.tolist(),
        **incumbent.proof(),
    }
    order, lengths = local.arcs_of(state)[0], local.lengths_of(state)
    return BoundedCover(
        order, lengths, found.relaxed - incumbent.lower_bound, found.prices, None, proof
    )


def losses(arcs: ArcWeights, run: Run) -> Losses:
    run.report("relax")
    weights, count = arcs.matrix(run), arcs.count
    prices, before = auction(weights, arcs.largest, run)
    parts = chunks(*weights.shape)
    best = np.concatenate(run.map(lambda part: (weights[part] - prices).max(axis=1), parts))
    leaving, entering = ((best + prices + 1) // 2,) * 2 if arcs.symmetric else (best, prices)

    def turn(part: slice) -> None:
        np.subtract(entering, weights[part], out=weights[part])  # in place, as memory is dear
        weights[part] += leaving[part, None]

    run.map(turn, parts)
    return Losses(
        weights, leaving, entering, prices, (before * count + np.arange(count))[before >= 0]
    )
