"""Runs the iterated local search on a cover: its state, its settings and its looks at the clock."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.heuristics import k_opt
from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, cover_of_mates, mates_of
from polytour.heuristics.exchanges import MAX_ENDS, Exchange, Journal
from polytour.heuristics.two_level import TwoLevelList
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped

_STEPS_BETWEEN_CHECKS = 2_000_000  # of the clock
_STEPS_PER_COUNT = 2  # what the compiled search counts as one takes about so many steps


class Moves(NamedTuple):
    breadth: tuple[int, ...]  # candidates to try for each arc that a move adds
    max_chain: int
    max_walk: int


# Wide single moves suit any candidates. Chains of 3-opt moves go deeper, but need good ones.
SYMMETRIC_MOVES = Moves((30, 30, 30), 1, 20)
CHAINED_MOVES = Moves((10, 5), 16, 30)
DIRECTED_MOVES = Moves((20, 20, 10, 5, 2), 1, 20)


class LocalSearch:
    def __init__(
        self,
        costs: ArcCosts,
        graph: CandidateGraph,
        rules: Rules,
        run: Run,
        *,
        moves: Moves | None = None,
        size: Array | None = None,
        fixed: Arcs | None = None,
    ) -> None:
        """`size` says how many cities each stands for.

        Fixed arcs stay wherever a cover has them.
        """
        self.costs, self.graph, self.rules, self._run = costs, graph, rules, run
        self._moves = moves or (SYMMETRIC_MOVES if rules.symmetric else DIRECTED_MOVES)
        self.has_descended = False  # whether the last cover returned is a local optimum
        self._count, self._fixed = len(graph.start) - 1, fixed
        self._size = np.ones(self._count, dtype=np.int64) if size is None else size

    def improved(self, cycles: Cover, steps: float, *, is_local_optimum: bool = False) -> Cover:
        """A cover that is no worse, after so many steps or when the run's time or steps are up."""
        run, cover = self._run, TwoLevelList.of(mates_of(cycles), self._size)
        search = self._new_search(cycles, is_local_optimum)
        with suppress(Stopped):  # the caller looks at the clock once it has kept this cover
            while (before := int(search.counters[k_opt.STEPS]) * _STEPS_PER_COUNT) < steps:
                run.check(grace=not before)
                batch = int(min(steps - before, _STEPS_BETWEEN_CHECKS)) // _STEPS_PER_COUNT + 1
                k_opt.iterate(cover, self.costs, self.graph, self.rules, search, batch)
                run.spend(int(search.counters[k_opt.STEPS]) * _STEPS_PER_COUNT - before)
        self.has_descended = not search.counters[k_opt.QUEUE_SIZE]
        return cover_of_mates(cover.mate)

    def _new_search(self, cycles: Cover, is_local_optimum: bool) -> k_opt.Search:
        count, moves, arcs = self._count, self._moves, cycles.arcs()
        leaving, entering = 2 * arcs.tails, 2 * arcs.heads + 1
        cost, is_fixed = np.empty(2 * count, dtype=np.int64), np.zeros(2 * count, dtype=bool)
        cost[leaving] = cost[entering] = self.costs.of(*arcs)
        if self._fixed is not None:
            cities, symmetric = self.costs.cities, self.rules.symmetric
            ids = Arcs(*np.minimum(arcs, cities - 1)).ids(cities, symmetric)
            is_fixed[leaving] = is_fixed[entering] = np.isin(
                ids, self._fixed.ids(cities, symmetric)
            )
        breadth, gain, cursor, tries = np.zeros((4, MAX_ENDS // 2), dtype=np.int64)
        breadth[: len(moves.breadth)] = moves.breadth
        counters = np.zeros(5, dtype=np.int64)
        counters[k_opt.SEED] = self._run.steps * 2654435761 % 2**31
        counters[k_opt.QUEUE_SIZE] = 0 if is_local_optimum else count
        return k_opt.Search(
            cost,
            is_fixed,
            np.zeros(2 * count, dtype=np.int64),
            cycles.order.copy(),
            np.full(count, not is_local_optimum),
            breadth,
            moves.max_chain,
            moves.max_walk,
            counters,
            gain,
            cursor,
            tries,
            Exchange.empty(),
            Exchange.empty(),
            Journal.empty(),
        )
