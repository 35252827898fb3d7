"""Disjoint tours through the arc model."""

import math
from contextlib import suppress

import numpy as np

from polytour.arcs.cover import losses
from polytour.disjoint.model import DisjointModel
from polytour.disjoint.zigzag import zigzags
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.cover import BoundedCover
from polytour.runtime.run import Run, Stopped
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.root import branch_and_cut


def best_tours(arcs: ArcWeights, tours: int, rule: StoppingRule, run: Run) -> BoundedCover:
    """The heaviest, or the best when time ran out. Raises Stopped if there are none yet."""
    found, count = losses(arcs, run), arcs.count
    model = DisjointModel(found.loss, arcs.symmetric, tours, run)
    first = zigzags(count, arcs.symmetric, tours)
    if len(first) < tours:  # they need every arc
        first = model.split(np.flatnonzero(~np.eye(count, dtype=bool)), math.inf) or []
    incumbent = Incumbent(tours * found.relaxed, rule, model.found(first))
    with suppress(Stopped):
        while incumbent.can_improve:
            incumbent.report(run)
            branch_and_cut(model, None, incumbent, run)
            model.patience *= 4
    bound = incumbent.relaxed_weight - incumbent.lower_bound
    return BoundedCover(
        np.concatenate(incumbent.solution.cover), [count] * tours, bound, found.prices
    )
