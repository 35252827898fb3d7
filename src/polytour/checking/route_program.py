"""The route model's program: the arc model's, with a better bound on a cover's reduced cost."""

from typing import Any

import numpy as np

from polytour.bounds.ng_routes import (
    MAX_MEMORY,
    MAX_ROUTED_STOPS,
    least_cover,
    memory_transitions,
)
from polytour.checking.arc_program import ArcProgram
from polytour.checking.form import least_in_box, part, require, wholes
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array

_ABSENT = 2**61


class RouteProgram(ArcProgram):
    """It has a column for each direction even if the weights are symmetric."""

    def __init__(self, certificate: Any, arcs: ArcWeights) -> None:
        self._asked, rows = arcs.instance.asked, part(certificate, "neighbours", list)
        stops = self._asked.count
        require(
            stops <= MAX_ROUTED_STOPS and not arcs.instance.ends and len(rows) == stops,
            "has routes that do not fit the problem",
        )
        width = len(rows[0]) if type(rows[0]) is list else 0
        neighbours = np.array([wholes(row, "neighbours", 0, stops, width) for row in rows])
        is_plain = (np.diff(np.sort(np.column_stack([neighbours, np.arange(stops)]))) > 0).all()
        require(
            width <= MAX_MEMORY and is_plain, "has a city with too many neighbours, or one twice"
        )
        self._transitions = memory_transitions(neighbours)
        super().__init__(certificate, arcs, directed=True)

    def least_reduced_cost(self, reduced: Array, box: Array) -> int:
        """A cover is so many routes, and none is below the cheapest ng-route of its length."""
        by_arcs, count, asked = super().least_reduced_cost(reduced, box), self._count, self._asked
        largest = _ABSENT // 8 // (asked.max_length + 2)  # so that no sum can overflow
        if reduced.min(initial=0) < -largest:
            return by_arcs
        costs, is_open = np.full(count * count, _ABSENT), (box[1] > 0) & (self._ids < count * count)
        costs[self._ids[is_open]] = np.minimum(reduced[is_open], largest)
        table, least = costs.reshape(count, count), np.full(asked.max_length + 1, _ABSENT)
        for start in [asked.count] if asked.has_depot else range(asked.count):
            self._lower(least, table, start)
        of_routes = least_cover(
            asked.load.classes, least.tolist(), int(table[-1, -1]) * asked.has_depot
        )
        is_root = self._ids >= count * count  # no route holds a root, so they count apart
        of_roots = least_in_box(reduced[is_root], box[:, is_root])
        return max(by_arcs, of_routes + of_roots)

    def _lower(self, least: Array, costs: Array, start: int) -> None:
        """To the cost of each length of route from the start, through the cities before it."""
        memories, is_depot = self._transitions.shape[2], self._asked.has_depot
        least[1] = least[1] if is_depot else min(least[1], costs[start, start])
        paths, heads = np.full((start, memories), _ABSENT), np.arange(start)[:, None]
        paths[:, 0] = costs[start, :start]
        for length in range(2 - is_depot, len(least)):
            last, memory = np.nonzero(paths < _ABSENT // 2)
            cost = paths[last, memory]
            least[length] = min(least[length], (cost + costs[last, start]).min(initial=_ABSENT))
            steps, after = costs[last, :start].T, self._transitions[:start, last, memory]
            is_step = (after >= 0) & (steps < _ABSENT)
            paths = np.full((start, memories), _ABSENT)
            np.minimum.at(
                paths.reshape(-1), (heads * memories + after)[is_step], (cost + steps)[is_step]
            )
