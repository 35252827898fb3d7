"""Disjoint tours as an integer program: the arc model, with each row multiplied by their number.

An integral solution is a regular graph. It is a cover if it splits into tours, and otherwise a
no-good cut forbids a subset of its edges that cannot be split.
"""

from dataclasses import replace

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.patching import cycles_of_arcs
from polytour.models.arcs.model import ArcModel
from polytour.models.disjoint.colouring import Undecided, colours, obstacle
from polytour.models.disjoint.one_by_one import tour_beside, tours_one_by_one
from polytour.problem.cover import Arcs, Cover
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.model import LpSolution, Solution, fractional
from polytour.search.rows import INFINITY, RowKey, Rows, compressed

_FIRST_PATIENCE = 20_000_000  # steps for deciding whether a graph splits
_FIRST_STEPS_PER_ARC = 3000  # of local search
_MAX_EXCESS = 1.02  # times the incumbent's loss, up to which fresh tours are worth improving


class DisjointModel(ArcModel):
    """A solution's cover is a list of tours."""

    def __init__(self, graph: ArcGraph, run: Run) -> None:
        super().__init__(graph, run, graph.instance.tours)
        self.relaxed_weight *= self._tours
        self.patience = _FIRST_PATIENCE
        self._no_goods = dict[bytes, RowKey]()  # for each graph that was found not to split

    def solution_of_tours(self, tours: list[Array]) -> Solution:
        return Solution(tours, int(total(self._losses.of(*Cover.of(tours).arcs()))))

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        parts = []
        if plain := [key for key in keys if key.kind != "no-good"]:
            rows = super().rows(plain, ids)
            upper = np.where(rows.upper < INFINITY, rows.upper.clip(max=0) * self._tours, INFINITY)
            parts.append(replace(rows, lower=rows.lower * self._tours, upper=upper))
        for key in (key for key in keys if key.kind == "no-good"):
            matrix, least = compressed(-1 * np.isin(ids, key.sets[0])[None]), 1 - len(key.sets[0])
            parts.append(Rows([key], matrix, np.array([least]), np.array([INFINITY])))
        return Rows.stacked(parts)

    def separate(self, point: LpSolution) -> list[RowKey]:
        key = self._no_goods.get(np.sort(point.ids[point.values > 0.5]).tobytes())
        if key and not len(fractional(point.values)):
            return [key]
        return super().separate(LpSolution(point.ids, point.values / self._tours))

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def solution(self, point: LpSolution) -> Solution | None:
        ids = np.sort(point.ids[point.values > 0.5])
        arcs = Arcs.from_ids(ids, self._count)
        if (
            len(fractional(point.values))
            or not self._is_regular(arcs, self._tours)
            or self.separate(point)
        ):
            return None
        try:
            tours = self.split(arcs, self.patience)
        except Undecided:
            return Solution(None, int(total(self._losses.of(*arcs))))
        if tours is None:
            few = obstacle(
                np.column_stack(arcs), self._count, self._tours, self._symmetric, self._run
            )
            self._no_goods[ids.tobytes()] = RowKey.of("no-good", ids[few])
            return None
        return self.solution_of_tours(tours)

    def split(self, arcs: Arcs, steps: float) -> list[Array] | None:
        """The tours that a regular graph splits into, if it does."""
        tour = colours(
            np.column_stack(arcs), self._count, self._tours, self._symmetric, steps, self._run
        )
        if tour is None:
            return None
        return [
            cycles_of_arcs(arcs.only(tour == each), self._symmetric).order
            for each in range(self._tours)
        ]

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        return _FIRST_STEPS_PER_ARC * self._tours * self._count

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Builds the tours one after another, and then improves each against all the others."""
        graph, losses, steps = self._graph, self._losses, steps // (2 * self._tours)
        preferred = None if point is None else self._by_value(point)
        tours = tours_one_by_one(graph, losses, self._candidates, preferred, steps)
        if tours is None or self.solution_of_tours(tours).loss > incumbent.loss * _MAX_EXCESS:
            tours = list(incumbent.cover)
        for _ in range(self._tours):
            own = tours.pop(0)
            better = tour_beside(
                tours, graph, losses, self._candidates, Cover.of([own]).arcs(), steps
            )
            tours.append(own if better is None else better)
        return self.solution_of_tours(tours)

    def _ids_of(self, solution: Solution) -> Array:
        return self._ids(Cover.of(solution.cover).arcs())
