"""Set partitioning on listed routes, as a model for branch and cut. A column is a set of stops.

    "stop", x         one route holds x
    "routes", c       class c of lengths has as many routes as it may, the idle ones included
    "subset", S       the subset row, without a memory
    "capacity", S     at least as many routes come to S as it takes to carry it
    "together", P     the routes that hold both stops of P, which is only branched on

No row depends on the order within a route, so the best order stands for all.
"""

import numpy as np

from polytour.models.handlers.support import Support
from polytour.models.routes.listing import Listed
from polytour.models.routes.model import RouteModel
from polytour.models.routes.subset_rows import SUBSET, violated_subsets
from polytour.problem.cover import Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import fractional_columns, most_fractional_first
from polytour.search.model import (
    INTEGRALITY_TOLERANCE,
    BranchingCandidate,
    CertifiedModel,
    Columns,
    LpSolution,
    Solution,
    fractional,
)
from polytour.search.rows import INFINITY, RowKey, Rows, compressed

_IDLE = 0  # the id of the empty set
_ID_BITS = 60
_ID_BASE = 6364136223846793005
_ID_PRIME = 2**61 - 1


class ListedModel(CertifiedModel):
    can_be_shared = True
    checked_kinds = ("stop", "routes", SUBSET, "capacity", "together")

    def __init__(self, on_routes: RouteModel, listed: Listed, run: Run) -> None:
        self._on_routes = on_routes
        self._lengths = on_routes.walks.lengths
        self._run = run

        # The last route has no stops, and stands for those that are idle.
        stops = np.pad(listed.stops, ((0, 1), (0, 1)), constant_values=-1)
        losses = np.append(listed.losses, on_routes.idle_loss)
        holds = np.zeros((self._lengths.count + 1, len(stops)), dtype=bool)
        holds[stops, np.arange(len(stops))[:, None]] = True
        holds = holds[:-1]  # without the padding
        class_of = self._classes_of((stops >= 0).sum(axis=1))
        upper = np.where((class_of >= 0) & on_routes.walks.are_within_loads(holds), 1, 0)
        upper[-1] = self._lengths.most - self._lengths.fewest
        class_of[-1] = 0

        ids = _ids_of(stops, self._lengths.count)
        kept = np.flatnonzero(upper > 0)
        kept = kept[np.argsort(ids[kept])]
        self.all_columns = Columns(ids[kept], losses[kept], upper[kept])
        self._reduced = np.append(listed.reduced, -INFINITY)[kept]
        self._stops = stops[kept]
        self._holds = np.ascontiguousarray(holds[:, kept])  # [stop, route]
        self._class_of = class_of[kept]
        run.spend(holds.size)

    def first_columns(self) -> Array:
        """The places of those with the least reduced costs, ascending."""
        count = self._run.params.first_listed_routes_per_stop * self._lengths.count
        return np.sort(np.argsort(self._reduced, kind="stable")[:count])

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def initial_rows(self) -> list[RowKey]:
        stops = RowKey.for_each("stop", self._lengths.count)
        return [*stops, *RowKey.for_each("routes", len(self._lengths.classes))]

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        places = self._places(ids)
        holds = self._holds.take(places, axis=1)
        factors = np.empty((len(keys), len(ids)), dtype=np.int8)
        limits = np.empty((len(keys), 2), dtype=np.int64)
        for at, key in enumerate(keys):
            factors[at], limits[at] = self._row(key, holds, places)
        self._run.spend(3000 * len(keys) + (holds.size + factors.size) // 4)
        return Rows(keys, compressed(factors), limits[:, 0].copy(), limits[:, 1].copy())

    def separate(self, point: LpSolution) -> list[RowKey]:
        """Every integral solution is a cover."""
        return []

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        visits = self._holds[:, self._places(point.ids)]
        most = self._run.params.listed_subsets_per_round
        subsets = violated_subsets(visits, point.values, most, self._run)
        cuts = [RowKey.of(SUBSET, members) for members in subsets]
        if self._on_routes.load is not None:
            cuts += self._on_routes.load.separate(self._on_arcs(point))
        return cuts

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The number of idle routes, and pairs of stops, as Ryan and Foster branch.

        A fractional solution always has such a pair.
        """
        is_idle = point.ids == _IDLE
        on_routes = fractional_columns(LpSolution(point.ids[is_idle], point.values[is_idle]))
        holds = self._holds[:, self._places(point.ids)]
        together = np.triu((holds * point.values) @ holds.T, 1)
        distance = np.abs(together - 0.5).round(6).reshape(-1)
        nearest = np.argsort(distance, kind="stable")[: self._run.params.listed_branching_pairs]
        nearest = nearest[distance[nearest] < 0.5 - INTEGRALITY_TOLERANCE]
        pairs = np.column_stack(np.unravel_index(nearest, together.shape))
        candidates = [BranchingCandidate(RowKey.of("together", p), together[*p]) for p in pairs]
        return on_routes + most_fractional_first(candidates)

    def solution(self, point: LpSolution) -> Solution | None:
        if len(fractional(point.values)):
            return None
        stops = self._stops[self._places(point.ids[point.values > 0.5])]
        lengths = (stops >= 0).sum(axis=1)
        order = stops[stops >= 0].astype(np.int64)
        if not np.array_equal(np.sort(order), np.arange(self._lengths.count)):
            return None
        return self._on_routes.solution_of(Cover(order, lengths[lengths > 0]))

    def _places(self, ids: Array) -> Array:
        return np.searchsorted(self.all_columns.ids, ids)

    def _classes_of(self, sizes: Array) -> Array:
        """-1 for a length that no class allows."""
        class_of = np.full(len(sizes), -1)
        for at, each in enumerate(self._lengths.classes):
            class_of[(each.shortest <= sizes) & (sizes <= each.longest)] = at
        return class_of

    def _row(self, key: RowKey, holds: Array, places: Array) -> tuple[Array, tuple[int, int]]:
        """Its factors, and its lower and upper limit."""
        members = key.sets[0]
        if key.kind == "stop":
            return holds[members[0]], (1, 1)
        if key.kind == "routes":
            most = self._lengths.classes[members[0]].most
            return self._class_of[places] == members[0], (most, most)
        visits = holds[members].sum(axis=0, dtype=np.int16)
        if key.kind == SUBSET:
            return -(visits >> 1), (-(len(members) // 2), INFINITY)
        if key.kind == "capacity":
            assert self._on_routes.load is not None
            needed = self._on_routes.load.routes_needed(members)
            return visits > 0, (needed, INFINITY)
        return visits == len(members), (-INFINITY, INFINITY)

    def _on_arcs(self, point: LpSolution) -> Support:
        """The arcs of the point's routes from the depot."""
        depot = self._lengths.count
        stops = self._stops[self._places(point.ids)].astype(np.int64)
        cities = np.pad(np.where(stops < 0, depot, stops), ((0, 0), (1, 0)), constant_values=depot)
        tails = cities[:, :-1]
        heads = cities[:, 1:]
        values = np.zeros((depot + 1, depot + 1))
        np.add.at(values, (tails, heads), (tails != heads) * point.values[:, None])
        ids = np.flatnonzero(values)
        return Support.of(LpSolution(ids, values.reshape(-1)[ids]), depot + 1)


def _ids_of(stops: Array, count: int) -> Array:
    """A number for each set of stops, by which a certificate names its column."""
    of_stop = [pow(_ID_BASE, stop + 1, _ID_PRIME) for stop in range(count)]
    sums = np.array([*of_stop, 0], dtype=np.uint64)[stops].sum(axis=1)
    return (sums % 2**_ID_BITS).astype(np.int64)
