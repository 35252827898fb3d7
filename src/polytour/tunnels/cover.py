"""The four steps of the tunnel model: relax, pool, search and walk."""

from contextlib import suppress
from typing import Any

import numpy as np

from polytour.problem.shape import CycleLimits
from polytour.reductions.cover import BoundedCover
from polytour.reductions.tables import Tables
from polytour.runtime.run import Run, Stopped
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.model import Solution
from polytour.search.root import PricedSearch
from polytour.tunnels.join import join
from polytour.tunnels.model import TunnelModel
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import is_undirected, pool
from polytour.tunnels.relax.levels import Relaxation, relax
from polytour.tunnels.walk import walk

FIRST_KEEP = 2  # cities kept out of a pool for each port, until that proves too few
_MAX_MOVES = 500_000  # in the pooled graph, times the square of the number kept


def best_cover(
    tables: Tables, shape: CycleLimits, rule: StoppingRule | None, run: Run
) -> BoundedCover:
    """The heaviest cover, or the best one when time ran out. Raises Stopped if there is none yet.

    Without a stopping rule there is no search, and the cover is the one that patching gives.
    """
    run.report("relax")
    relaxed = relax(tables, run)
    placement = Placement(relaxed.ports, tables.ports, run)
    incumbent = best_moves(tables, shape, relaxed, placement, rule, run)
    proof = proof_of(incumbent, relaxed, tables)
    placement.apply(incumbent.solution.cover)
    run.report("walk")
    cycles = walk(placement, tables.symmetric, run, undirected=is_undirected(tables, relaxed))
    return BoundedCover(
        *cycles, relaxed.bound - incumbent.lower_bound, relaxed.prices, placement.ports, proof
    )


def best_moves(
    tables: Tables,
    shape: CycleLimits,
    relaxed: Relaxation,
    placement: Placement,
    rule: StoppingRule | None,
    run: Run,
) -> Incumbent:
    """The moves of least loss after which the placement obeys the limits on its cycles.

    The placement itself is left as it is.
    """
    sizes = placement.components()[1]
    first = Solution(Moves(*np.empty((3, 0), dtype=np.int64)), 0)
    if not shape.admits(sizes[sizes > 0]):
        first = Solution(*join(tables, placement, relaxed.band.cities, shape, run))
    stop_at_once = StoppingRule(lambda _: relaxed.bound + 1)
    incumbent, keep = Incumbent(relaxed.bound, rule or stop_at_once, first), FIRST_KEEP
    with suppress(Stopped):
        while incumbent.can_improve:
            incumbent.report(run)
            below, moved = incumbent.cutoff + 1, incumbent.solution.cover.city
            graph = pool(tables, relaxed, placement, keep, below, moved, _MAX_MOVES * keep**2, run)
            PricedSearch(
                TunnelModel(graph, shape, run), graph.missing_loss, incumbent, run
            ).search()
            keep *= 2
    return incumbent


def proof_of(incumbent: Incumbent, relaxed: Relaxation, tables: Tables) -> dict[str, Any]:
    """The search's part of the certificate, with what the checker needs to pool the cities."""
    if incumbent.log is None:
        return {}
    model = incumbent.log.model
    assert isinstance(model, TunnelModel)
    homes = relaxed.ports[:, 0].astype(np.int32) * tables.ports + relaxed.ports[:, 1]
    graph = {"homes": homes.tolist(), "kept": model.kept().tolist(), "step": model.step}
    return graph | incumbent.proof()
