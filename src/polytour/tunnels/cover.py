"""The tunnel model's four steps, in order."""

from contextlib import suppress
from typing import Any

import numpy as np

from polytour.model.shape import Cover, Shape
from polytour.model.tables import Tables
from polytour.runtime.run import Run, Stopped
from polytour.search.model import Found
from polytour.search.record import Aim, Record
from polytour.search.root import prove
from polytour.tunnels.join import join
from polytour.tunnels.model import TunnelModel
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import is_undirected, pool
from polytour.tunnels.relax.levels import Relaxation, relax
from polytour.tunnels.walk import walk

FIRST_KEEP = 2  # cities kept out of a pool for each port, until that proves too few
_MOVES = 500_000  # in a graph, times the square of `keep`


def best_cover(tables: Tables, shape: Shape, aim: Aim | None, run: Run) -> Cover:
    """The heaviest cover, or the best one when time ran out. Raises Stopped if there is none yet.

    Without an aim there is no search.
    """
    run.report("relax")
    relaxed = relax(tables, run)
    placement = Placement(relaxed.ports, tables.ports, run)
    record = best_moves(tables, shape, relaxed, placement, aim, run)
    proof = _proof(record, relaxed, tables)
    placement.apply(record.best.cover)
    run.report("walk")
    cycles = walk(placement, tables.symmetric, run, undirected=is_undirected(tables, relaxed))
    return Cover(*cycles, relaxed.bound - record.least, relaxed.prices, placement.ports, proof)


def best_moves(
    tables: Tables,
    shape: Shape,
    relaxed: Relaxation,
    placement: Placement,
    aim: Aim | None,
    run: Run,
) -> Record:
    """Those that give the relaxed placement its shape. The placement itself is left as it is."""
    sizes = placement.components()[1]
    first = Found(Moves(*np.empty((3, 0), dtype=np.int64)), 0)
    if not shape.admits(sizes[sizes > 0]):
        first = Found(*join(tables, placement, relaxed.band.cities, shape, run))
    record, keep = Record(relaxed.bound, aim or Aim(lambda _: relaxed.bound + 1), first), FIRST_KEEP
    with suppress(Stopped):
        while record.is_open:
            record.report(run)
            below, moved = record.target + 1, record.best.cover.city
            graph = pool(tables, relaxed, placement, keep, below, moved, run)
            graph = graph.trimmed(_MOVES * keep**2)
            prove(TunnelModel(graph, shape, run), graph.ceiling, record, run)
            keep *= 2
    return record


def _proof(record: Record, relaxed: Relaxation, tables: Tables) -> dict[str, Any]:
    if record.log is None:
        return {}
    model = record.log.model
    assert isinstance(model, TunnelModel)
    homes = relaxed.ports[:, 0].astype(np.int32) * tables.ports + relaxed.ports[:, 1]
    graph = {"homes": homes.tolist(), "kept": model.kept().tolist(), "step": model.step}
    return graph | record.proof()
