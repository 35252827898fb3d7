"""The four steps of the tunnel model: relax, pool, search and walk."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.oracles.tables import Tables
from polytour.problem.shape import CycleLimits
from polytour.reductions.bounded_cover import BoundedCover
from polytour.runtime.run import Run, Stopped
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.model import Solution
from polytour.search.priced_search import PricedSearch
from polytour.tunnels.join import join
from polytour.tunnels.model import TunnelModel
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import is_undirected, pool
from polytour.tunnels.relax.levels import Relaxation, relax
from polytour.tunnels.walk import walk


class TunnelSearch:
    """The search for the heaviest cover, which can be stopped and carried on in a further turn.

    Without a stopping rule there is no search, and the cover is the one that patching gives.
    """

    def __init__(
        self, tables: Tables, shape: CycleLimits, rule: StoppingRule | None, run: Run
    ) -> None:
        self._tables = tables
        self._shape = shape
        self._rule = rule
        self._run = run
        self._relaxed: tuple[Relaxation, Placement] | None = None
        self._search: _MoveSearch | None = None
        # Between turns: the cover that was handed out, and the moves back to the relaxed placement.
        self._last_turn: tuple[BoundedCover, Moves] | None = None

    @property
    def has_ended(self) -> bool:
        """Whether the last cover meets the stopping rule, so that another turn would not help."""
        return self._search is not None and not self._search.incumbent.can_improve

    def advance(self) -> BoundedCover:
        """The heaviest cover, or the best when the run stopped. Raises Stopped if there is none."""
        if self._last_turn is not None and self.has_ended:
            cover, _ = self._last_turn
            return cover

        relaxed, placement = self._relaxed_placement()
        if self._search is None:
            first = _first_incumbent(
                self._tables, self._shape, relaxed, placement, self._rule, self._run
            )
            self._search = _MoveSearch(self._tables, self._shape, first, self._run)
        self._search.advance(relaxed, placement)
        return self._walk(self._search.incumbent, relaxed, placement)

    def _relaxed_placement(self) -> tuple[Relaxation, Placement]:
        """The relaxation, which is solved only once, and its placement without any moves."""
        tables = self._tables
        run = self._run
        if self._relaxed is None:
            run.report("relax")
            relaxed = relax(tables, run)
            self._relaxed = relaxed, Placement(relaxed.ports, tables.ports, run)
        elif self._last_turn is not None:
            # The caller may still hold the last cover's ports, so the moves are undone in a copy.
            relaxed, _ = self._relaxed
            _, undoing = self._last_turn
            ports = relaxed.ports.copy()
            ports[undoing.city, undoing.side] = undoing.port
            self._relaxed = replace(relaxed, ports=ports), Placement(ports, tables.ports, run)
            self._last_turn = None
        return self._relaxed

    def _walk(
        self, incumbent: Incumbent, relaxed: Relaxation, placement: Placement
    ) -> BoundedCover:
        """The incumbent as a cover. Its moves are made in place, as most searches take one turn."""
        tables = self._tables
        proof = proof_of(incumbent, relaxed, tables)
        undoing = placement.apply(incumbent.solution.cover)
        self._run.report("walk")
        undirected = is_undirected(tables, relaxed)
        order, lengths = walk(placement, tables.symmetric, self._run, undirected=undirected)
        cover = BoundedCover(
            cover=Cover(order, lengths),
            bound=incumbent.weight_bound,
            prices=relaxed.prices,
            ports=placement.ports,
            proof=proof,
        )
        self._last_turn = cover, undoing
        return cover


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
    incumbent = _first_incumbent(tables, shape, relaxed, placement, rule, run)
    _MoveSearch(tables, shape, incumbent, run).advance(relaxed, placement)
    return incumbent


def proof_of(incumbent: Incumbent, relaxed: Relaxation, tables: Tables) -> dict[str, Any]:
    """The search's part of the certificate, with what the checker needs to pool the cities."""
    if incumbent.log is None:
        return {}
    model = incumbent.log.model
    assert isinstance(model, TunnelModel)
    graph = {"homes": homes_of(relaxed, tables), "kept": model.kept().tolist(), "step": model.step}
    return graph | incumbent.proof()


def homes_of(relaxed: Relaxation, tables: Tables) -> list[int]:
    """Each city's two ports as one number, as a certificate has them."""
    homes = relaxed.ports[:, 0].astype(np.int32) * tables.ports + relaxed.ports[:, 1]
    return list(homes.tolist())


def _first_incumbent(
    tables: Tables,
    shape: CycleLimits,
    relaxed: Relaxation,
    placement: Placement,
    rule: StoppingRule | None,
    run: Run,
) -> Incumbent:
    """No moves if the relaxed placement obeys the limits, and else those of greedy patching."""
    _, sizes = placement.components()
    if shape.admits(sizes[sizes > 0]):
        empty = np.empty(0, dtype=np.int64)
        moves = Moves(city=empty, side=empty, port=empty)
        loss = 0
    else:
        moves, loss = join(tables, placement, relaxed.band.cities, shape, run)

    bound = relaxed.bound
    if rule is None:
        rule = StoppingRule(lambda _: bound + 1)  # no cover reaches that, so nothing is searched
    return Incumbent(bound, rule, Solution(moves, loss))


class _MoveSearch:
    """Steps 2 and 3: branch and cut on pooled graphs, each keeping twice as many as the last."""

    def __init__(self, tables: Tables, shape: CycleLimits, incumbent: Incumbent, run: Run) -> None:
        self.incumbent = incumbent
        self._tables = tables
        self._shape = shape
        self._run = run
        self._keep = run.params.first_keep
        self._unfinished: PricedSearch | None = None

    def advance(self, relaxed: Relaxation, placement: Placement) -> None:
        """Improve the incumbent and its bound, until they meet or the run stops."""
        with suppress(Stopped):
            while self.incumbent.can_improve:
                self.incumbent.report(self._run)
                if self._unfinished is None:
                    self._unfinished = self._new_search(relaxed, placement)
                self._unfinished.search()
                self._unfinished = None
                self._keep *= 2

    def _new_search(self, relaxed: Relaxation, placement: Placement) -> PricedSearch:
        incumbent = self.incumbent
        run = self._run
        graph = pool(
            self._tables,
            relaxed,
            placement,
            keep=self._keep,
            below=incumbent.cutoff + 1,
            also=incumbent.solution.cover.city,
            most=run.params.max_moves * self._keep**2,
            run=run,
        )
        model = TunnelModel(graph, self._shape, run)
        return PricedSearch(model, graph.missing_loss, incumbent, run)
