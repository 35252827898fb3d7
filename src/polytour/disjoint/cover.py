"""Disjoint tours through the arc model."""

import math
from contextlib import suppress

import numpy as np

from polytour.arcs.cover import losses
from polytour.disjoint.model import DisjointModel
from polytour.disjoint.zigzag import zigzags
from polytour.model.grid import Grid
from polytour.model.shape import Cover
from polytour.runtime.run import Run, Stopped
from polytour.search.record import Aim, Record
from polytour.search.root import prove


def best_tours(grid: Grid, tours: int, aim: Aim, run: Run) -> Cover:
    """The heaviest, or the best when time ran out. Raises Stopped if there are none yet."""
    found, count = losses(grid, run), grid.count
    model = DisjointModel(found.loss, grid.symmetric, tours, run)
    first = zigzags(count, grid.symmetric, tours)
    if len(first) < tours:  # they need every arc
        first = model.split(np.flatnonzero(~np.eye(count, dtype=bool)), math.inf) or []
    record = Record(tours * found.relaxed, aim, model.found(first))
    with suppress(Stopped):
        while record.is_open:
            record.report(run)
            prove(model, None, record, run)
            model.patience *= 4
    bound = record.relaxed - record.least
    return Cover(np.concatenate(record.best.cover), [count] * tours, bound, found.prices)
