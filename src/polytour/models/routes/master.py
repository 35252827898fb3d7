"""The restricted master problem: a linear program on the routes that have been found so far.

Its caller states rows, costs and ranges on the arcs, and the subset rows by their keys. Inside,
each column is a route, and the first rows count the routes of each class of lengths. Every row also
has artificial columns at a high cost, so the program is always feasible.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polytour.models.routes.network import ABSENT
from polytour.models.routes.subset_rows import SUBSET, flags_of, pairs_of_visits
from polytour.problem.cover import Arcs
from polytour.problem.shape import LengthLimits
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.dual_bound import UPPER
from polytour.search.highs import Simplex
from polytour.search.rows import INFINITY, RowKey, compressed, stacked_matrices

_ARTIFICIAL, _IDLE = -1, -2  # in place of a column's class; an idle route is the depot's loop
_MAX_PENALTY = 2.0**21  # for the cost of an artificial column; the cutoff is about 2**16
_TOLERANCE = 1e-6
_NO_ROUTE = np.empty(0, dtype=np.int64)


class SubsetRows(NamedTuple):
    places: Array  # among the caller's rows
    is_member: Array  # [subset row, city]
    is_remembered: Array


class _ArcsOfRoutes(NamedTuple):
    starts: Ints  # by route, into the places
    places: Ints


class _RowsByArc(NamedTuple):
    starts: Ints  # by arc, into the other two
    rows: Ints
    factors: Ints


class Master(Simplex):
    """A route here has its start at both ends."""

    def __init__(self, arcs: Arcs, count: int, lengths: LengthLimits, run: Run) -> None:
        """The arcs run among `count` cities."""
        super().__init__(run)
        self._count = count
        self._lengths = lengths
        self._classes = len(lengths.classes)
        self._penalty = run.params.first_artificial_cost / count

        arc_count = len(arcs.tails)
        self._set_arcs(arcs)
        self._arc_costs = np.zeros(arc_count)
        self._is_open = np.ones(arc_count, dtype=bool)
        self._rows: Any = sparse.csr_array((0, arc_count))  # the caller's, on the arcs
        self.subsets = SubsetRows(np.empty(0, dtype=np.int64), *flags_of([], count))

        # For each column: its cities, its class, and if it is artificial, its row.
        self._routes: list[Array] = []
        self._class = np.empty(0, dtype=np.int64)
        self._served_row = np.empty(0, dtype=np.int64)

        fewest = np.array([each.fewest for each in lengths.classes])
        most = np.array([each.most for each in lengths.classes])
        self._class_ranges = np.array([fewest, most])
        self._add_master_rows(fewest, most, sparse.csr_array((self._classes, 0)))

    # As a linear program on the arcs

    def start(self, upper: Array) -> None:
        """The arcs are known already, and none is a column here."""

    def add_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        self._set_rows(stacked_matrices([self._rows, matrix]))
        self._add_master_rows(lower, upper, self.on_own_columns(matrix).tocsr())

    def add_subset_rows(self, keys: list[RowKey], lower: Array) -> None:
        assert all(key.kind == SUBSET for key in keys)
        new = SubsetRows(self._rows.shape[0] + np.arange(len(keys)), *flags_of(keys, self._count))
        self.subsets = SubsetRows(*map(np.concatenate, zip(self.subsets, new, strict=True)))
        no_arcs = sparse.csr_array((len(keys), len(self._arc_costs)), dtype=np.int64)
        self._set_rows(stacked_matrices([self._rows, no_arcs]))
        pairs = pairs_of_visits(new.is_member, new.is_remembered, self._routes)
        self._add_master_rows(lower, np.full(len(keys), INFINITY), compressed(-pairs))

    def keep_rows(self, kept: Array) -> None:
        self._set_rows(self._rows[kept])
        subsets = SubsetRows(*(field[kept[self.subsets.places]] for field in self.subsets))
        self.subsets = subsets._replace(places=kept.cumsum()[subsets.places] - 1)

        is_kept = np.append(np.ones(self._classes, dtype=bool), kept)
        self._keep((self._class != _ARTIFICIAL) | is_kept[self._served_row])
        self._served_row = is_kept.cumsum()[self._served_row] - 1
        super().keep_rows(is_kept)

    def keep_columns(self, kept: Array) -> None:
        """These are arcs. A route goes with any of its arcs."""
        self._keep(self._uses @ ~kept == 0)
        self._set_arcs(self._arcs.only(kept))
        self._arc_costs = self._arc_costs[kept]
        self._is_open = self._is_open[kept]
        self._set_rows(self._rows[:, kept])

    def set_cost(self, cost: Array) -> None:
        self._arc_costs = cost
        super().set_cost(np.where(self._class == _ARTIFICIAL, self._penalty, self._uses @ cost))

    def set_ranges(self, columns: Array, rows: Array) -> None:
        """Of the limits on single arcs, only an upper limit of 0 is heeded."""
        self._is_open = columns[UPPER] > 0
        upper = np.full(len(self._class), INFINITY)
        if not self._is_open.all():
            upper[self._uses @ ~self._is_open > 0] = 0
        route_ranges = np.array([np.zeros_like(upper), upper])
        super().set_ranges(route_ranges, np.hstack([self._class_ranges, rows]))

    def on_own_columns(self, matrix: Any) -> Any:
        return matrix @ self._uses.T

    # The last solution

    def duals(self) -> Array:
        """Those of the classes, and then those of the caller's rows."""
        return np.array(self._highs.getSolution().row_dual)

    def arc_values(self) -> Array:
        return self._uses.T @ self._values()

    def used_routes(self) -> tuple[list[Array], Array]:
        """With their values."""
        values = self._values()
        used = np.flatnonzero((values > _TOLERANCE) & (self._class >= 0))
        return [self._routes[at] for at in used], values[used]

    def uses_artificials(self) -> bool:
        return self._values()[self._class == _ARTIFICIAL].sum() >= _TOLERANCE

    def raise_penalty(self) -> bool:
        """Make the artificial columns dearer, and return whether that was still possible."""
        if self._penalty >= _MAX_PENALTY:
            return False
        growth = self._run.params.artificial_cost_growth
        self._penalty = min(self._penalty * growth, _MAX_PENALTY)
        self.set_cost(self._arc_costs)
        return True

    # Routes

    def table_of(self, costs: Array) -> Array:
        """The costs of the open arcs, as the labelling takes them."""
        table = np.full((self._count, self._count), ABSENT)
        table[self._arcs.tails, self._arcs.heads] = np.where(self._is_open, costs, ABSENT)
        return table

    def add_routes(self, routes: list[Array], duals: Array | None = None) -> bool:
        """Those whose arcs are all there, and whose reduced cost at any duals given is negative.

        Returns whether there were any.
        """
        if not routes or not len(self._arc_costs):
            return False
        arcs = self._arcs_of(routes)
        classes = self._classes_of(routes)
        columns = np.zeros((len(routes), self._classes + self._rows.shape[0]), dtype=np.int64)
        columns[:, : self._classes] = classes[:, None] == np.arange(self._classes)
        _add_up_arcs(arcs, self._by_arc, self._classes, columns)
        subsets = self.subsets
        pairs = pairs_of_visits(subsets.is_member, subsets.is_remembered, routes)
        columns[:, self._classes + subsets.places] = -pairs.T
        costs = np.add.reduceat(self._arc_costs[arcs.places], arcs.starts[:-1])
        self._run.spend(60_000 + 2 * columns.size)

        is_wanted = np.minimum.reduceat(arcs.places, arcs.starts[:-1]) >= 0
        if duals is not None:
            is_wanted &= costs - columns @ duals < -_TOLERANCE
        # A route and its reverse often make the same column.
        distinct = {(costs[at], columns[at].tobytes()): at for at in np.flatnonzero(is_wanted)}
        added = np.array(list(distinct.values()), dtype=np.int64)
        if not len(added):
            return False
        if duals is not None:
            self._drop_costly_routes()
        self.add_columns(costs[added], np.full(len(added), INFINITY), compressed(columns[added]).T)
        self._note_columns([routes[at] for at in added], classes[added])
        return True

    def keep_routes(self, is_allowed: Callable[[Array], bool]) -> None:
        self._keep(np.array([not len(route) or is_allowed(route) for route in self._routes]))

    def _values(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def _set_arcs(self, arcs: Arcs) -> None:
        self._arcs = arcs
        self._arc_at = np.full((self._count, self._count), -1)  # [tail, head]: the arc's place
        self._arc_at[arcs.tails, arcs.heads] = np.arange(len(arcs.tails))

    def _set_rows(self, rows: Any) -> None:
        self._rows = rows
        self.__dict__.pop("_by_arc", None)

    def _set_routes(self, routes: list[Array]) -> None:
        self._routes = routes
        self.__dict__.pop("_uses", None)

    @cached_property
    def _by_arc(self) -> _RowsByArc:
        rows = self._rows.tocsc()
        return _RowsByArc(
            *(part.astype(np.int64) for part in (rows.indptr, rows.indices, rows.data))
        )

    @cached_property
    def _uses(self) -> Any:
        """A [column, arc] matrix."""
        arcs = self._arcs_of(self._routes)
        entries = np.ones(len(arcs.places)), arcs.places, arcs.starts
        return sparse.csr_array(entries, shape=(len(self._routes), len(self._arc_costs)))

    def _arcs_of(self, routes: list[Array]) -> _ArcsOfRoutes:
        """An arc that is not there has the place -1."""
        sizes = np.fromiter(map(len, routes), np.int64, len(routes))
        cities = np.concatenate([_NO_ROUTE, *routes])
        tails = np.delete(np.arange(len(cities)), sizes.cumsum()[sizes > 0] - 1)
        starts = np.append(0, np.maximum(sizes - 1, 0).cumsum())
        return _ArcsOfRoutes(starts, self._arc_at[cities[tails], cities[tails + 1]])

    def _classes_of(self, routes: list[Array]) -> Array:
        """A walk that is too long for any class counts in the last."""
        stops = np.array([len(route) for route in routes]) - (2 if self._lengths.has_depot else 1)
        longest = [each.longest for each in self._lengths.classes[:-1]]
        return np.where(stops == 0, _IDLE, np.searchsorted(longest, stops))

    def _drop_costly_routes(self) -> None:
        """If there are too many routes, drop the half with the largest reduced costs."""
        is_route = self._class >= 0
        params = self._run.params
        most = params.master_routes + params.master_routes_per_row * self._rows.shape[0]
        if is_route.sum() > most:
            reduced = np.where(is_route, self._highs.getSolution().col_dual, 0)
            self._keep(reduced <= max(np.median(reduced[is_route]), _TOLERANCE))

    def _add_master_rows(self, lower: Array, upper: Array, matrix: Any) -> None:
        """Add rows on the routes, with an artificial column towards each limit."""
        first = self._row_box.shape[1]
        super().add_rows(lower, upper, matrix)

        # A cut has only a lower limit. A row without limits will be branched on, either way.
        has_both = (upper < INFINITY) | (lower == -INFINITY)
        raised = first + np.arange(len(lower))
        lowered = first + np.flatnonzero(has_both)
        served_rows = np.append(raised, lowered)
        signs = np.append(np.ones(len(raised)), -np.ones(len(lowered)))
        added = len(served_rows)
        entries = signs, served_rows, np.arange(added + 1)
        artificials = sparse.csc_array(entries, shape=(first + len(lower), added))
        self.add_columns(np.full(added, self._penalty), np.full(added, INFINITY), artificials)
        self._note_columns([_NO_ROUTE] * added, np.full(added, _ARTIFICIAL))
        self._served_row[-added:] = served_rows

    def _note_columns(self, routes: list[Array], classes: Array) -> None:
        self._set_routes(self._routes + routes)
        self._class = np.append(self._class, classes)
        self._served_row = np.append(self._served_row, np.zeros_like(classes))

    def _keep(self, kept: Array) -> None:
        """These are its own columns."""
        super().keep_columns(kept)
        self._set_routes([self._routes[at] for at in np.flatnonzero(kept).tolist()])
        self._class = self._class[kept]
        self._served_row = self._served_row[kept]


@kernel
def _add_up_arcs(arcs: _ArcsOfRoutes, by_arc: _RowsByArc, first_row: int, columns: Ints2) -> None:
    """Add to each route's column the factors of its arcs."""
    for route in range(len(columns)):
        for arc in arcs.places[arcs.starts[route] : arcs.starts[route + 1]]:
            if arc >= 0:
                for entry in range(by_arc.starts[arc], by_arc.starts[arc + 1]):
                    columns[route, first_row + by_arc.rows[entry]] += by_arc.factors[entry]
