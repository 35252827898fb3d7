"""Disjoint tours as an integer program: the arc model, with each row multiplied by their number.

An integral solution is a regular graph. It is a cover if it splits into tours, and otherwise a
no-good cut forbids a subset of its edges that cannot be split.
"""

from dataclasses import replace

import numpy as np

from polytour.arcs.model import ArcModel
from polytour.arcs.pricing import arc_ids
from polytour.disjoint.colouring import Undecided, colours, obstacle
from polytour.heuristics import local_search as local
from polytour.problem.numbers import total
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.model import LpSolution, Solution, fractional
from polytour.search.rows import INFINITY, RowKey, Rows, compressed

_TAKEN = 2**57  # the loss of an arc while another tour has it


class DisjointModel(ArcModel):
    """A cover is a list of tours."""

    def __init__(self, loss: Array, symmetric: bool, tours: int, run: Run) -> None:
        super().__init__(loss, symmetric, CycleLimits(1, len(loss)), run, tours)
        self._unsplit = dict[bytes, RowKey]()  # the obstacle in each such graph
        self.patience = 20_000_000  # steps for deciding whether a graph splits

    def found(self, tours: list[Array]) -> Solution:
        return Solution(tours, int(total(self._loss.reshape(-1)[self._ids(tours)])))

    def ids_of(self, found: Solution) -> Array:
        return self._ids(found.cover)

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        """Arcs that cannot be shared out among the tours have a row of their own."""
        parts = []
        if plain := [key for key in keys if key.kind != "unsplit"]:
            rows = super().rows(plain, ids)
            upper = np.where(rows.upper < INFINITY, rows.upper.clip(max=0) * self._tours, INFINITY)
            parts.append(replace(rows, lower=rows.lower * self._tours, upper=upper))
        for key in (key for key in keys if key.kind == "unsplit"):
            matrix, least = compressed(-1 * np.isin(ids, key.sets[0])[None]), 1 - len(key.sets[0])
            parts.append(Rows([key], matrix, np.array([least]), np.array([INFINITY])))
        return Rows.stacked(parts)

    def separate(self, point: LpSolution) -> list[RowKey]:
        key = self._unsplit.get(np.sort(point.ids[point.values > 0.5]).tobytes())
        if key and not len(fractional(point.values)):
            return [key]
        return super().separate(LpSolution(point.ids, point.values / self._tours))

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def solution(self, point: LpSolution) -> Solution | None:
        ids = np.sort(point.ids[point.values > 0.5])
        is_regular = self._is_regular(ids, self._tours)
        if len(fractional(point.values)) or not is_regular or self.separate(point):
            return None
        try:
            tours = self.split(ids, self.patience)
        except Undecided:
            return Solution(None, int(total(self._loss.reshape(-1)[ids])))
        if tours is None:
            edges = np.column_stack(np.divmod(ids, self._count))
            few = obstacle(edges, self._count, self._tours, self._symmetric, self._run)
            self._unsplit[ids.tobytes()] = RowKey.of("unsplit", ids[few])
            return None
        return self.found(tours)

    def split(self, ids: Array, steps: float) -> list[Array] | None:
        edges = np.column_stack(np.divmod(ids, self._count))
        tour = colours(edges, self._count, self._tours, self._symmetric, steps, self._run)
        if tour is None:
            return None
        covers = (self._covers.rounded(ids[tour == each]) for each in range(self._tours))
        return [local.arcs_of(found.cover)[0] for found in covers]

    def initial_heuristic_steps(self, best: Solution) -> int:
        return 2 * self._tours * super().initial_heuristic_steps(best)

    def improve(self, point: LpSolution | None, best: Solution, steps: int) -> Solution | None:
        """Tours one after another, each from the arcs that are left; then each against the rest."""
        preferred = self._by_loss() if point is None else self._by_use(point)
        steps, tours = steps // (2 * self._tours), list[Array]()
        for _ in range(self._tours):
            if (tour := self._beside(tours, preferred, steps)) is not None:
                tours.append(tour)
        if len(tours) < self._tours or self.found(tours).loss > best.loss * 1.02:
            tours = list(best.cover)
        for _ in range(self._tours):
            own = tours.pop(0)
            better = self._beside(tours, self._ids([own]), steps)
            tours.append(own if better is None else better)
        return self.found(tours)

    def _beside(self, others: list[Array], preferred: Array, steps: int) -> Array | None:
        self._run.check(grace=True)
        taken = self._ids(others)
        tails, heads = np.divmod(taken, self._count)
        if self._symmetric:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        before, self._loss[tails, heads] = self._loss[tails, heads], _TAKEN
        try:
            self._covers.use_arcs(self._tried)
            first = self._covers.rounded(preferred[~np.isin(preferred, taken)])
            tour = local.arcs_of(self._covers.settled(first, steps, is_fresh=True).cover)[0]
        finally:
            self._loss[tails, heads] = before
        return None if np.isin(self._ids([tour]), taken).any() else tour

    def _ids(self, tours: list[Array]) -> Array:
        tails = np.array(tours, dtype=np.int64).reshape(-1, self._count)
        return arc_ids(tails, np.roll(tails, -1, axis=1), self._count, self._symmetric).reshape(-1)
