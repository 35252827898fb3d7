"""Disjoint tours as an integer program: the arc model, with each row multiplied by their number.

An integral solution is a regular graph. It is a cover if it splits into tours, and otherwise a
no-good cut forbids a subset of its edges that cannot be split.
"""

from dataclasses import replace

import numpy as np

from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.guidance import Guidance
from polytour.heuristics.patching import cycles_of_arcs
from polytour.models.arcs.model import ArcModel
from polytour.models.disjoint.colouring import Obstacle, Undecided, colours, minimal
from polytour.models.disjoint.one_by_one import tour_beside, tours_one_by_one
from polytour.problem.cover import Arcs, Cover
from polytour.problem.numbers import total
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.model import LpSolution, Solution, fractional
from polytour.search.rows import INFINITY, RowKey, Rows, compressed


class DisjointModel(ArcModel):
    """A solution's cover is a list of tours."""

    def __init__(self, graph: ArcGraph, guidance: Guidance, run: Run) -> None:
        super().__init__(graph, guidance, run)
        self.relaxed_weight *= self._tours
        self.colouring_steps = run.params.first_colouring_steps  # to decide if a graph splits
        self.is_certifiable = True  # until the proof of some no-good cut is too long to record
        self._no_goods: dict[bytes, RowKey] = {}  # for each graph that was found not to split

    def solution_of_tours(self, tours: list[Array]) -> Solution:
        return Solution(tours, self._total_loss(Cover.of(tours).arcs()))

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        return (*super().checked_kinds, "unsplit")

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        no_goods = [key for key in keys if key.kind == "unsplit"]
        of_one_tour = [key for key in keys if key.kind != "unsplit"]
        parts = []
        if of_one_tour:
            parts.append(self._for_all_tours(super().rows(of_one_tour, ids)))
        parts += [_no_good_row(key, ids) for key in no_goods]
        return Rows.stacked(parts)

    def separate(self, point: LpSolution) -> list[RowKey]:
        no_good = self._no_goods.get(_chosen_ids(point).tobytes())
        if no_good is not None and _is_whole(point):
            return [no_good]
        average_tour = LpSolution(point.ids, point.values / self._tours)
        return super().separate(average_tour)

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def solution(self, point: LpSolution) -> Solution | None:
        if not _is_whole(point):
            return None
        ids = _chosen_ids(point)
        arcs = Arcs.from_ids(ids, self._count)
        if not self._is_regular(arcs, self._tours) or self.separate(point):
            return None

        try:
            outcome = self.split(arcs, self.colouring_steps)
        except Undecided:
            return Solution(None, self._total_loss(arcs))
        if not isinstance(outcome, Obstacle):
            return self.solution_of_tours(outcome)

        edges = np.column_stack(arcs)
        obstacle = minimal(outcome, edges, self._count, self._tours, self._symmetric, self._run)
        listed = obstacle.choices
        if listed is None:
            listed = obstacle.edges
            self.is_certifiable = False
        self._no_goods[ids.tobytes()] = RowKey.of("unsplit", ids[listed])
        return None

    def split(self, arcs: Arcs, steps: float) -> list[Array] | Obstacle:
        """The tours that a regular graph splits into, or why it does not. May raise Undecided."""
        edges = np.column_stack(arcs)
        colour = colours(edges, self._count, self._tours, self._symmetric, steps, self._run)
        if isinstance(colour, Obstacle):
            return colour
        tours = []
        for tour in range(self._tours):
            own_arcs = arcs.only(colour == tour)
            tours.append(cycles_of_arcs(own_arcs, self._symmetric).order)
        return tours

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        return self._run.params.disjoint_first_steps_per_arc * self._tours * self._count

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """Builds the tours one after another, and then improves each against all the others."""
        steps_per_search = steps // (2 * self._tours)
        preferred = None if point is None else self._by_value(point)
        tours = tours_one_by_one(
            self._graph,
            self.losses,
            self._candidates,
            preferred=preferred,
            nearby=self._guidance.nearby,
            steps=steps_per_search,
        )
        max_loss = incumbent.loss * self._run.params.disjoint_max_excess
        if tours is None or self.solution_of_tours(tours).loss > max_loss:
            tours = list(incumbent.cover)

        for _ in range(self._tours):
            tour = tours.pop(0)
            better = tour_beside(
                tours,
                self._graph,
                self.losses,
                self._candidates,
                preferred=Cover.of([tour]).arcs(),
                nearby=self._guidance.nearby,
                steps=steps_per_search,
            )
            tours.append(tour if better is None else better)
        return self.solution_of_tours(tours)

    def _ids_of(self, solution: Solution) -> Array:
        return self._ids(Cover.of(solution.cover).arcs())

    def _total_loss(self, arcs: Arcs) -> int:
        return int(total(self.losses.of(*arcs)))

    def _for_all_tours(self, rows: Rows) -> Rows:
        """The sum of each row over the tours."""
        upper = rows.upper.copy()
        upper[upper < INFINITY] *= self._tours
        return replace(rows, lower=rows.lower * self._tours, upper=upper)


def _no_good_row(key: RowKey, ids: Array) -> Rows:
    """Not all of the key's arcs are used. The row is negated, so that it has a lower limit."""
    forbidden = np.unique(key.sets[0])
    factors = np.where(np.isin(ids, forbidden), -1, 0)
    most_used = len(forbidden) - 1
    return Rows([key], compressed(factors[None]), np.array([-most_used]), np.array([INFINITY]))


def _chosen_ids(point: LpSolution) -> Array:
    return np.sort(point.ids[point.values > 0.5])


def _is_whole(point: LpSolution) -> bool:
    return len(fractional(point.values)) == 0
