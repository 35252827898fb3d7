"""Runs the iterated local search on a cover: its state, its settings and its looks at the clock."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.costs import ArcCosts
from polytour.heuristics.cycles import Rules, are_among, cover_of_mates, mates_of
from polytour.heuristics.exchanges import MAX_ENDS, Exchange, Journal
from polytour.heuristics.k_opt import iterate
from polytour.heuristics.search_state import COUNTERS, QUEUE_SIZE, SEED, STEPS, Search
from polytour.heuristics.two_level import TwoLevelList
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped

_STEPS_BETWEEN_CHECKS = 2_000_000  # of the clock
_STEPS_PER_COUNT = 2  # what the compiled search counts as one takes about so many steps


class Moves(NamedTuple):
    breadth: tuple[int, ...]  # candidates to try for each arc that a move adds
    max_chain: int  # moves that may be made in a row in the hope of a gain
    max_walk: int  # steps between the cities of a kick


# Wide single moves suit any candidates. Chains of 3-opt moves go deeper, but need good ones.
SYMMETRIC_MOVES = Moves(breadth=(30, 30, 30), max_chain=1, max_walk=20)
CHAINED_MOVES = Moves(breadth=(10, 5), max_chain=16, max_walk=30)
DIRECTED_MOVES = Moves(breadth=(20, 20, 10, 5, 2), max_chain=1, max_walk=20)


def scrambled_seed(number: int) -> int:
    """A state for `random_below`. Knuth's multiplicative hash keeps those of near numbers apart."""
    return number * 2654435761 % 2**31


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
        """`size` is what each city adds to its cycle's length: its load, or those it stands for.

        Fixed arcs stay wherever a cover has them.
        """
        self.costs = costs
        self.graph = graph
        self.rules = rules
        self.has_descended = False  # whether the last cover returned is a local optimum
        if moves is None:
            moves = SYMMETRIC_MOVES if rules.symmetric else DIRECTED_MOVES
        self._moves = moves
        self._run = run
        self._fixed = fixed
        self._count = len(graph.start) - 1
        self._size = np.ones(self._count, dtype=np.int64) if size is None else size

    def improved(self, cycles: Cover, steps: float, *, is_local_optimum: bool = False) -> Cover:
        """A cover that is no worse, after so many steps or when the run's time or steps are up."""
        cover = TwoLevelList.of(mates_of(cycles), self._size)
        search = self._new_search(cycles, is_local_optimum)
        spent = 0
        with suppress(Stopped):  # the caller looks at the clock once it has kept this cover
            while spent < steps:
                self._run.check(grace=spent == 0)
                batch = int(min(steps - spent, _STEPS_BETWEEN_CHECKS)) // _STEPS_PER_COUNT + 1
                iterate(cover, self.costs, self.graph, self.rules, search, batch)
                spent_now = int(search.counters[STEPS]) * _STEPS_PER_COUNT
                self._run.spend(spent_now - spent)
                spent = spent_now
        self.has_descended = not search.counters[QUEUE_SIZE]
        return cover_of_mates(cover.mate)

    def _new_search(self, cycles: Cover, is_local_optimum: bool) -> Search:
        count = self._count
        moves = self._moves
        arcs = cycles.arcs()
        breadth, gain, cursor, tries = np.zeros((4, MAX_ENDS // 2), dtype=np.int64)
        breadth[: len(moves.breadth)] = moves.breadth
        counters = np.zeros(COUNTERS, dtype=np.int64)
        counters[SEED] = scrambled_seed(self._run.steps)
        counters[QUEUE_SIZE] = 0 if is_local_optimum else count
        return Search(
            cost=_by_half_edge(arcs, self.costs.of(*arcs)),
            is_fixed=self._fixed_half_edges(arcs),
            added_in_chain=np.zeros(2 * count, dtype=np.int64),
            queue=cycles.order.copy(),
            is_active=np.full(count, not is_local_optimum),
            breadth=breadth,
            max_chain=moves.max_chain,
            max_walk=moves.max_walk,
            counters=counters,
            gain=gain,
            cursor=cursor,
            tries=tries,
            exchange=Exchange.empty(),
            best_link=Exchange.empty(),
            journal=Journal.empty(),
        )

    def _fixed_half_edges(self, arcs: Arcs) -> Array:
        """Flags for both ends of each of a cover's arcs that is fixed."""
        if self._fixed is None:
            return np.zeros(2 * self._count, dtype=bool)
        cities = self.costs.cities
        symmetric = self.rules.symmetric
        without_copies = Arcs(*np.minimum(arcs, cities - 1))  # of the depot
        return _by_half_edge(arcs, are_among(without_copies, self._fixed, cities, symmetric))


def _by_half_edge(arcs: Arcs, by_arc: Array) -> Array:
    """From a value for each of a cover's arcs to the same at both its half-edges."""
    values = np.empty(2 * len(by_arc), dtype=by_arc.dtype)
    values[2 * arcs.tails] = by_arc
    values[2 * arcs.heads + 1] = by_arc
    return values
