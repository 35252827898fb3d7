"""Step 3: branch and cut on the pooled graph, for the moves of least loss that give a cover."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.model.shape import Shape
from polytour.runtime.run import Run
from polytour.search.program import Limits, Program, Solved
from polytour.tunnels.branching import WHOLE, Brancher, halves
from polytour.tunnels.cuts import Model
from polytour.tunnels.placement import Moves
from polytour.tunnels.pool import Graph

_WORTH_A_RESTART = 3000  # moves ruled out


@dataclass
class Record:
    """The best cover so far, as moves from the relaxed placement, and a bound on every loss."""

    relaxed: int  # the weight that losses are measured from
    worth_finding: Callable[[int], int]  # the least weight that improves on a given one
    moves: Moves
    loss: int
    least: int = 0

    @property
    def target(self) -> int:
        """The greatest loss still worth finding."""
        return self.relaxed - self.worth_finding(self.relaxed - self.loss)

    def report(self, run: Run) -> None:
        run.report("search", self.relaxed - self.loss, self.relaxed - self.least)


def search(graph: Graph, shape: Shape, record: Record, run: Run) -> None:
    """Improve the record, until it is proved or only splitting the pools can take it further."""
    while (useful := _Search(graph, shape, record, run).finish()) is not None:
        graph = graph.only(useful)


class _Search:
    """Pools are free to move, which makes every bound true for the cities that they stand for."""

    def __init__(self, graph: Graph, shape: Shape, record: Record, run: Run) -> None:
        self._graph, self._record, self._run = graph, record, run
        self._model = model = Model(graph, shape)
        self._program = program = Program(model.cost, model.upper, run)
        self._brancher = Brancher(model, program)
        zeros = np.zeros(graph.tunnels, dtype=np.int64)
        program.add_rows(model.balance(), zeros, zeros)
        if model.roots:
            is_root = np.arange(program.columns) >= model.moves
            program.add_rows(is_root[None].view(np.int8), None, np.array([model.spare_roots]))
        self._pooled = np.append(graph.city[graph.slot // 2] < 0, np.zeros(model.roots, bool))
        (self._pool_moves,) = program.add_rows(self._pooled[None].view(np.int8), None, None)
        self._root: Solved | None = None
        # No cover that needs a pool to move, or a move beyond the ceiling, loses less than this.
        self._doubt = record.loss if graph.ceiling is None else graph.ceiling

    @property
    def _target(self) -> int:
        return self._record.target // self._graph.step * self._graph.step

    def finish(self) -> Array | None:
        """None when done. Stops early, with the moves still of use, if few of them are."""
        record, tickets = self._record, itertools.count(-1, -1)
        waiting: list[tuple[int, int, Limits]] = [(record.least, 0, {})]
        while waiting and waiting[0][0] <= self._target:
            bound, _, limits = heapq.heappop(waiting)
            branches = [limits]
            while branches:  # dive, as that finds covers and keeps the simplex warm
                for other in branches[1:]:
                    heapq.heappush(waiting, (bound, next(tickets), other))
                self._raise_bound(min(bound, waiting[0][0]) if waiting else bound)
                bound, branches = self._explore(branches[0], bound)
            useful = self._program.upper[: self._model.moves] > 0
            if waiting and (~useful).sum() > max(_WORTH_A_RESTART, useful.sum()):
                return useful
        self._raise_bound(record.loss)
        return None

    def _raise_bound(self, open_bound: int) -> None:
        """Closed branches lose more than the target, and all the others at least this much."""
        record = self._record
        proved = record.target + 1 if open_bound > self._target else open_bound
        record.least = max(record.least, min(proved, self._doubt))
        record.report(self._run)

    def _explore(self, limits: Limits, bound: int) -> tuple[int, list[Limits]]:
        """A branch's bound, and the branches that are left of it."""
        model, program = self._model, self._program
        program.drop_idle_rows()
        while bound <= self._target:
            solved = program.solve(limits, self._target)
            bound = max(bound, solved.bound)
            if bound > self._target:
                break
            if solved.values is None:
                return bound, self._split_blindly(limits, bound)
            if not limits:
                self._root = solved
                self._raise_bound(bound)
            counts = np.rint(solved.values[: model.moves]).astype(np.int64)
            whole = np.abs(solved.values[: model.moves] - counts).max(initial=0) <= WHOLE
            if whole and model.is_cover(counts):
                if self._moves_a_pool(counts, bound):
                    return bound, [limits | {self._pool_moves: (0, 0)}]
                if self._improves(counts):
                    continue
                return bound, self._split_blindly(limits, bound)
            rows = model.violated(solved.values)
            if len(rows.least):
                program.add_rows(rows.matrix, rows.least, None, removable=True)
                continue
            if not limits:
                program.fix(solved, self._target)
            branches = self._brancher.branch(limits, solved.values, self._target)
            return bound, branches or self._split_blindly(limits, bound)
        return bound, []

    def _moves_a_pool(self, counts: Array, bound: int) -> bool:
        """Such a cover may not exist among the cities, so it only casts doubt on the proof."""
        moves = bool(counts[self._pooled[: len(counts)]].any())
        self._doubt = min(self._doubt, bound) if moves else self._doubt
        return moves

    def _improves(self, counts: Array) -> bool:
        loss = dot(counts, self._graph.loss)
        if loss >= self._record.loss:
            return False
        self._record.moves, self._record.loss = self._graph.real_moves(counts), loss
        if self._root is not None:
            self._program.fix(self._root, self._target)
        return True

    def _split_blindly(self, limits: Limits, bound: int) -> list[Limits]:
        """If HiGHS gives nothing to go on, halve any range; a single point is checked outright."""
        lower, upper = (box[: self._model.moves] for box in self._program.box(limits))
        for move in np.flatnonzero(lower < upper)[:1].tolist():
            return halves(limits, move, (lower[move] + upper[move]) / 2)
        if self._model.is_cover(lower) and not self._moves_a_pool(lower, bound):
            self._improves(lower)
        return []
