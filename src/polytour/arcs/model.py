"""The arcs as a model for the search."""

import numpy as np

from polytour.arcs import rows
from polytour.arcs.pricing import ArcPrices, arc_ids, cheapest, tolls
from polytour.heuristics import local_search as local
from polytour.problem.numbers import dot
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import fractional_columns, most_fractional_first
from polytour.search.components import components
from polytour.search.dual_bound import DualBound
from polytour.search.model import (
    PRICING_TOLERANCE,
    BranchingCandidate,
    Columns,
    LpSolution,
    Solution,
    fractional,
)
from polytour.search.rows import INFINITY, RowKey, Rows
from polytour.search.separators.halvings import halving_cut, halvings
from polytour.search.separators.subtours import violated_sets

_NEIGHBOURS = 8  # arcs out of each city that the local search and the program start with
_FIRST_STEPS = 1500  # of local search, for each city


class ArcModel:
    step = 1
    checked_kinds = (*rows.DEGREES, "roots", "small", "rooted", "halvings")

    def __init__(
        self, loss: Array, symmetric: bool, shape: CycleLimits, run: Run, tours: int = 1
    ) -> None:
        self._tours = tours
        self._loss, self._symmetric, self._shape, self._run = loss, symmetric, shape, run
        self._count = count = len(loss)
        self._has_roots = 1 < shape.max_cycles < count // shape.min_length
        near = cheapest(loss, tolls(count), symmetric, run, _NEIGHBOURS + 2 * (tours - 1), INFINITY)
        self._nearest = self._tried = near.ids(near.reduced < INFINITY, symmetric)
        self._covers = local.LocalSearch(loss, symmetric, shape, np.ones(count, int), run)
        self._covers.use_arcs(self._nearest)

    def certificate_ids(self, ids: Array) -> Array:
        return ids

    def first_cover(self, preferred: Array) -> Solution:
        return self._covers.rounded(np.append(preferred, self._by_loss()))

    def ids_of(self, found: Solution) -> Array:
        return arc_ids(*local.arcs_of(found.cover), self._count, self._symmetric)

    def initial_columns(self, best: Solution) -> tuple[Array, bool]:
        arcs = np.union1d(self._nearest, self.ids_of(best))
        roots = self._count**2 + np.arange(self._count * self._has_roots)
        return np.append(arcs, roots), self._count <= _NEIGHBOURS

    def columns(self, ids: Array) -> Columns:
        is_arc, most_uses = (
            ids < self._count**2,
            1 + (self._symmetric and self._shape.min_length <= 2),
        )
        cost = self._loss.reshape(-1)[ids * is_arc] * is_arc
        return Columns(ids, cost, np.where(is_arc, most_uses, 1))

    def price(self, bound: DualBound, in_lp: Columns, cap: int) -> ArcPrices:
        """The arcs that they favour are also the ones for the local search to try."""
        prices = ArcPrices(self._loss, self._symmetric, bound, in_lp, cap, self._tours, self._run)
        favoured = in_lp.ids[(bound.reduced <= PRICING_TOLERANCE) & (in_lp.ids < self._count**2)]
        if len(favoured) <= _NEIGHBOURS * self._tours * self._count:
            self._tried = np.union1d(prices.nearest, favoured)
            self._covers.use_arcs(self._tried)
        return prices

    def initial_rows(self) -> list[RowKey]:
        kinds = rows.DEGREES[:1] if self._symmetric else rows.DEGREES[1:]
        degrees = [RowKey.of(kind, [city]) for kind in kinds for city in range(self._count)]
        return degrees + [RowKey("roots")] * self._has_roots

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return rows.write(keys, ids, self._count, self._shape)

    def solution(self, point: LpSolution) -> Solution | None:
        arcs = point.ids < self._count**2
        if len(fractional(point.values[arcs])):
            return None
        uses = np.rint(point.values[arcs]).astype(np.int64)
        made = np.repeat(point.ids[arcs], uses)
        tails, heads = np.divmod(made, self._count)
        if not self._is_regular(made, 1):
            return None
        if not self._shape.admits(np.unique(self._components(tails, heads), return_counts=True)[1]):
            return None
        found = self._covers.rounded(made)
        assert found.loss == dot(uses, self._loss.reshape(-1)[point.ids[arcs]])
        return found

    def separate(self, point: LpSolution) -> list[RowKey]:
        found: list[RowKey] = []
        if self._shape.min_length > 1:
            sets = map(self._smaller_side, self._violated_sets(point, rooted=False))
            found = [
                RowKey.of("small", each) for each in sets if len(each) < self._shape.min_length
            ]
        if self._has_roots and not found:
            sets = map(self._smaller_side, self._violated_sets(point, rooted=True))
            found = [RowKey.of("rooted", each) for each in sets]
        return found

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """With several cycles, first which sets stay apart; then single arcs."""
        (tails, heads, uses), apart = self._support(point), []
        for cities in (
            self._violated_sets(point, rooted=False) if self._shape.max_cycles > 1 else ()
        ):
            inside = np.zeros(self._count, dtype=bool)
            inside[self._smaller_side(cities)] = True
            within = float(uses @ (inside[tails] & inside[heads]))
            if len(fractional(np.array([within]))):
                apart.append(
                    BranchingCandidate(RowKey.of("inside", np.flatnonzero(inside)), -within)
                )
        return most_fractional_first(apart) or fractional_columns(
            LpSolution(tails * self._count + heads, uses)
        )

    def initial_heuristic_steps(self, best: Solution) -> int:
        return _FIRST_STEPS * self._count

    def improve(self, point: LpSolution | None, best: Solution, steps: int) -> Solution | None:
        if point is None:
            return self._covers.settled(best, steps, is_fresh=True)
        preferred = self._by_use(point)
        fresh = self._covers.settled(self._covers.rounded(preferred), steps // 2, is_fresh=True)
        return self._covers.settled(
            min(fresh, best, key=lambda f: f.loss), steps // 2, is_fresh=False
        )

    def _by_loss(self) -> Array:
        return self._nearest[np.argsort(self._loss.reshape(-1)[self._nearest], kind="stable")]

    def _by_use(self, point: LpSolution) -> Array:
        """The point's arcs, those most used first. One that is used more than once comes twice."""
        arcs = point.ids < self._count**2
        ids, uses = point.ids[arcs], point.values[arcs]
        ids, uses = np.append(ids, ids[uses > 1.001]), np.append(uses, uses[uses > 1.001] - 1)
        return ids[np.lexsort([self._loss.reshape(-1)[ids], -uses.round(3)])]

    def _is_regular(self, ids: Array, times: int) -> bool:
        """Whether these arcs enter and leave each city so many times."""
        tails, heads = np.divmod(ids, self._count)
        ends = [np.append(tails, heads)] if self._symmetric else [tails, heads]
        return all(
            (len(ends) * np.bincount(at, minlength=self._count) == 2 * times).all() for at in ends
        )

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        if self._count % 2:
            return []
        return halving_cut(*halvings(*self._support(point), self._count), self._shape.max_cycles)

    def _smaller_side(self, cities: Array) -> Array:
        if 2 * len(cities) <= self._count:
            return cities
        return np.setdiff1d(np.arange(self._count), cities, assume_unique=True)

    def _support(self, point: LpSolution) -> tuple[Array, Array, Array]:
        arcs = point.ids < self._count**2
        return *np.divmod(point.ids[arcs], self._count), point.values[arcs]

    def _components(self, tails: Array, heads: Array) -> Array:
        return components(np.column_stack([tails, heads]), tails, self._count)[0]

    def _violated_sets(self, point: LpSolution, *, rooted: bool) -> list[Array]:
        """Sets that fewer than two half-edges leave. A root at the first city counts as two."""
        n, (tails, heads, uses) = self._count, self._support(point)
        component = self._components(tails, heads)
        roots, is_root = np.zeros(n), point.ids >= n * n
        roots[point.ids[is_root] - n * n] = rooted * point.values[is_root]
        home = np.zeros(n, dtype=bool)
        order = np.argsort(component, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(component[order])) + 1)
        home[[0] if rooted else [part[0] for part in parts]] = True
        if rooted or len(parts) == 1:
            parts = []
        return parts + violated_sets(
            np.column_stack([tails, heads]), uses, np.arange(n), 2 * roots, home
        )
