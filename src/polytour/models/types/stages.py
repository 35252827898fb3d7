"""The type model's two kinds of search: in a neighbourhood of a cover, and among all covers.

Each runs branch and cut on ever finer blocks. When `search` raises Stopped, the tree is kept, and
the next call goes on with it.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from polytour.models.types.blocks import Block, Refinement, first_blocks, refined, refinements_for
from polytour.models.types.changes import cheapest_changes
from polytour.models.types.guessing import guessed_blocks, in_corridors
from polytour.models.types.model import TypeModel
from polytour.models.types.program import TypeProgram
from polytour.models.types.relaxation import TypeRelaxation
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.proof_log import ProofLog
from polytour.search.tree import BranchAndCut
from polytour.tunnels.graph import PooledGraph

_MAX_LOSS = 2**62  # so that a limit on losses fits in 64 bits


class _Trees:
    """One tree after another. The blocks that one tree could not split are refined for the next."""

    def __init__(self, relaxation: TypeRelaxation, blocks: list[Block], run: Run) -> None:
        self._relaxation = relaxation
        self._blocks = blocks
        self._refinements: list[Refinement] = []  # that led from the first blocks to these
        self._run = run
        self._open: tuple[TypeModel, BranchAndCut] | None = None

    def finish_one(self, graph: PooledGraph, keep: int, incumbent: Incumbent) -> TypeModel:
        """Search the open tree to its end, or else a new one, and return its model.

        `keep` cities are kept out of the pool for each change of type.
        """
        if self._open is None:
            self._open = self._new_tree(graph, keep, incumbent)
        model, tree = self._open
        self._run.on_own_thread(tree.search)
        self._open = None
        refinements = refinements_for(self._blocks, model.unsplit)
        self._blocks = refined(self._blocks, refinements)
        self._refinements = self._refinements + refinements  # The model keeps the old list.
        return model

    def _new_tree(
        self, graph: PooledGraph, keep: int, incumbent: Incumbent
    ) -> tuple[TypeModel, BranchAndCut]:
        relaxation = self._relaxation
        run = self._run
        below = min(incumbent.cutoff + 1, _MAX_LOSS)
        changes = cheapest_changes(graph, relaxation.types, keep, below, run)
        counts = relaxation.counts(relaxation.home)
        program = TypeProgram(relaxation.types, counts, changes, relaxation.classes, self._blocks)
        model = TypeModel(program, graph, self._refinements, run)

        # The LP starts with the blocks' columns, which cost nothing, and the cheapest changes.
        columns = program.columns
        block_columns = len(columns.ids) - len(changes.city)
        cheapest_first = np.argsort(columns.cost, kind="stable")
        first = cheapest_first[: block_columns + run.params.type_first_changes]
        lp = LpRelaxation(model, columns, first, run)
        log = ProofLog(model) if incumbent.rule.certify else None
        tree = BranchAndCut(lp, graph.missing_loss, incumbent, log, schedule=None, run=run)
        return model, tree


class ExactSearch:
    """The search among all covers, which raises the incumbent's bound."""

    def __init__(self, relaxation: TypeRelaxation, incumbent: Incumbent, run: Run) -> None:
        self._relaxation = relaxation
        self._incumbent = incumbent
        self._params = run.params
        self._trees = _Trees(relaxation, first_blocks(relaxation.classes, relaxation.types), run)
        self._keep = run.params.type_first_keep
        self._graph: PooledGraph | None = None  # that of the open tree

    def search(self) -> None:
        """Go on until the incumbent is proved good enough."""
        while self._incumbent.can_improve:
            if self._graph is None:
                self._graph = self._relaxation.pooled_graph(
                    keep=self._keep,
                    ports=self._params.type_ports_per_keep * self._keep,
                    below=self._incumbent.cutoff + 1,
                )
            model = self._trees.finish_one(self._graph, self._keep, self._incumbent)
            self._graph = None
            # If every block split, only the cities and moves that were left out can be lacking.
            if model.needs_cities or not model.unsplit:
                self._keep *= self._params.type_keep_growth


class NeighbourhoodSearch:
    """The search among the covers that some guessed blocks allow. It has a budget of its own."""

    def __init__(
        self,
        relaxation: TypeRelaxation,
        blocks: list[Block],
        graph: PooledGraph,
        keep: int,
        run: Run,
    ) -> None:
        self._graph = graph
        self._keep = keep
        self._run = run
        self._trees = _Trees(relaxation, blocks, run)
        self._steps_left = run.params.guess_steps
        self._local: Incumbent | None = None  # its bound holds in the neighbourhood alone

    def search(self, incumbent: Incumbent) -> None:
        """Offer the incumbent the best cover found. Raises Stopped if a later turn could go on."""
        run = self._run
        if self._local is None:
            self._local = replace(incumbent, rule=incumbent.rule._replace(certify=False))
        local = self._local
        local.offer(incumbent.solution)
        local.reported_bound = incumbent.lower_bound

        first_step = run.steps
        is_exhausted = False
        with suppress(Stopped), run.share(run.params.guess_share, self._steps_left):
            while local.can_improve:
                model = self._trees.finish_one(self._graph, self._keep, local)
                if not model.unsplit:
                    break
            is_exhausted = True
        self._steps_left -= run.steps - first_step
        incumbent.offer(local.solution)

        if not is_exhausted and self._steps_left >= 0:
            run.check()  # If the turn goes on, it was this search's share of the time that ran out.


def neighbourhoods(
    relaxation: TypeRelaxation, cycles: list[Array], incumbent: Incumbent, run: Run
) -> list[NeighbourhoodSearch]:
    """Searches among the covers whose cycles pass much the same tunnels as these, narrowest first.

    Each cycle is given by the ports of its cities.
    """
    params = run.params
    wide = guessed_blocks(cycles, relaxation.classes, relaxation.types)
    keep = params.guess_keep_per_block * len(wide)
    graph = relaxation.pooled_graph(keep=keep, ports=params.guess_ports, below=incumbent.cutoff + 1)
    narrow = in_corridors(wide, graph, relaxation.types.tunnels)
    guesses = [narrow] if narrow == wide else [narrow, wide]
    return [NeighbourhoodSearch(relaxation, blocks, graph, keep, run) for blocks in guesses]
