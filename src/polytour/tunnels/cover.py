"""The engine's four steps, in order."""

from contextlib import suppress

from polytour.model.shape import Cover, Shape
from polytour.model.tables import Tables
from polytour.runtime.run import Run, Stopped
from polytour.search.model import Found
from polytour.search.record import Record, WorthFinding
from polytour.search.root import prove
from polytour.tunnels.join import join
from polytour.tunnels.model import TunnelModel
from polytour.tunnels.placement import Placement
from polytour.tunnels.pool import is_undirected, pool
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk

FIRST_KEEP = 2  # cities kept out of a pool for each port, until that proves too few
_MOVES = 500_000  # in a graph, times the square of `keep`


def best_cover(tables: Tables, shape: Shape, worth_finding: WorthFinding | None, run: Run) -> Cover:
    """The heaviest cover, or the best one when time ran out. Raises Stopped if there is none yet.

    `worth_finding` maps the best weight so far to the least that would improve on it. None skips
    the search.
    """
    run.report("relax")
    relaxed = relax(tables, run)
    placement = Placement(relaxed.ports, tables.ports, run)
    bound, sizes = relaxed.bound, placement.components()[1]
    if not shape.admits(sizes[sizes > 0]):
        moves, loss = join(tables, placement, relaxed.band.cities, shape, run)
        if worth_finding is not None:
            record, keep = Record(relaxed.bound, worth_finding, Found(moves, loss)), FIRST_KEEP
            with suppress(Stopped):
                while record.is_open:
                    record.report(run)
                    below, moved = record.target + 1, record.best.cover.city
                    graph = pool(tables, relaxed, placement, keep, below, moved, run)
                    graph = graph.trimmed(_MOVES * keep**2)
                    prove(TunnelModel(graph, shape, run), graph.ceiling, record, run)
                    keep *= 2
            moves, bound = record.best.cover, bound - record.least
        placement.apply(moves)
    run.report("walk")
    cycles = walk(placement, tables.symmetric, run, undirected=is_undirected(tables, relaxed))
    return Cover(*cycles, bound, relaxed.prices, placement.ports[:, 0])
