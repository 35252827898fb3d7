"""Precedences on one route, enforced by the cuts of Balas, Fischetti and Pulleyblank.

    "ordered", for sets X, Y and S of stops:    x(from S - Q to outside S + Q) >= 1

Every stop of X comes before every stop of Y. S holds X and misses Y. The route must leave S between
the last of X and the first of Y, and on that stretch it meets none of Q: the stops that come before
one of X or after one of Y. An empty X stands for the route's start, and an empty Y for its end. So
the row covers the predecessor (pi), successor (sigma) and (pi, sigma) inequalities.

    "circle", for disjoint sets of stops S1, ..., Sm:    -sum of x(Si) >= m + 1 - sum of |Si|

Each set has a stop that comes before a stop of the next, and the last has one before a stop of the
first. So they cannot each be visited in one piece. This is the precedence-cycle inequality.

The columns must be directed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.handler import Handler
from polytour.models.handlers.support import Support
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.rows import INFINITY, RowKey, Rows, members_of
from polytour.search.separators.directed_cuts import small_cuts
from polytour.search.separators.precedence_cycles import precedence_cycles

_MIN_VIOLATION = 0.15  # weaker cuts cost more rounds than they save nodes


class _Cut(NamedTuple):
    violation: float
    key: RowKey


class PrecedenceHandler(Handler):
    kinds = ("ordered", "circle")

    def __init__(self, before: Array, next_to: Array, run: Run) -> None:
        """Both are tables on the cities. `next_to` has the pairs with no stop between them."""
        self._before = before
        self._after = np.ascontiguousarray(before.T)
        self._pairs = np.argwhere(next_to)
        self._depot = len(before) - 1
        self._run = run

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        if keys[0].kind == "circle":
            return _circle_rows(keys, columns)
        no_limit = np.full(len(keys), INFINITY)
        places = []
        for key in keys:
            is_tail, is_head = self._ends_of_arcs(*key.sets)
            places.append(np.flatnonzero(is_tail[columns.tails] & is_head[columns.heads]))
        self._run.spend(len(keys) * (2000 + len(columns.ids) // 3))
        start = np.cumsum([0, *map(len, places)])
        entries = np.ones(start[-1], dtype=np.int64), np.concatenate(places), start
        matrix = sparse.csr_array(entries, shape=(len(keys), len(columns.ids)))
        return Rows(keys, matrix, lower=np.ones(len(keys), dtype=np.int64), upper=no_limit)

    def separate(self, support: Support) -> list[RowKey]:
        tails, heads, values, _ = support
        circles = precedence_cycles(tails, heads, values, self._before, self._run)
        return self._ordered_cuts(support) + [RowKey.of("circle", *sets) for sets in circles]

    def _ordered_cuts(self, support: Support) -> list[RowKey]:
        cuts = {}
        for is_backwards in False, True:
            for first, second, inside in self._violated_stretches(support, is_backwards):
                is_tail, is_head = self._ends_of_arcs(first, second, inside)
                value = support.values[is_tail[support.tails] & is_head[support.heads]].sum()
                key = RowKey.of("ordered", first, second, inside)
                cuts[is_tail.tobytes() + is_head.tobytes()] = _Cut(1 - value, key)
        worst_first = sorted(cuts.values(), key=lambda cut: -cut.violation)
        return [cut.key for cut in worst_first[: self._run.params.ordered_cuts_per_round]]

    def is_obeyed(self, support: Support) -> bool:
        return not self._ordered_cuts(support)

    def _ends_of_arcs(self, first: Array, second: Array, inside: Array) -> tuple[Array, Array]:
        """Flags the cities that may be the tail of an arc in an "ordered" row, and the head."""
        is_met = ~(self._after[first].any(axis=0) | self._before[second].any(axis=0))
        is_inside = np.zeros(self._depot + 1, dtype=bool)
        is_inside[inside] = True
        is_tail = is_met & is_inside
        is_head = is_met & ~is_inside
        is_tail[self._depot] = len(first) == 0
        is_head[self._depot] = len(second) == 0
        return is_tail, is_head

    def _violated_stretches(
        self, support: Support, is_backwards: bool
    ) -> list[tuple[Array, Array, Array]]:
        """X, Y and S, from a minimum cut for each pair, and for each stop with the route's end.

        The same is done on the route backwards, which finds the cuts that lie nearest to Y.
        """
        depot, params = self._depot, self._run.params
        before, after = self._before, self._after
        arcs, pairs = support.edges, self._pairs
        if is_backwards:
            before, after = after, before
            arcs, pairs = arcs[:, ::-1], pairs[:, ::-1]
        with_end = np.column_stack([np.arange(depot), np.full(depot, depot)])
        # A route that breaks a precedence also breaks a row with the end, so any pairs will do.
        ends = np.vstack([with_end, self._sample(pairs, params.ordered_pairs_per_stop * depot)])
        is_left_out = after[ends[:, 0]] | before[ends[:, 1]]
        is_left_out[:, depot] = ends[:, 1] != depot
        sides = small_cuts(arcs, support.values, ends, is_left_out, 1 - _MIN_VIOLATION, self._run)

        job_of_cut = {
            (sides[job].tobytes(), ends[job, 1]): job for job in np.flatnonzero(sides.any(axis=1))
        }
        jobs = np.array(list(job_of_cut.values()), dtype=np.int64)
        found = []
        for job in self._sample(jobs, 2 * params.ordered_cuts_per_round):
            source, sink = ends[job]
            side = sides[job]
            # The larger X and Y are, the more stops the stretch avoids.
            later = np.flatnonzero(before[source] & ~side) if sink != depot else ends[:0, 0]
            earlier = np.flatnonzero(side & after[later].all(axis=0))
            if is_backwards:
                found.append((later, earlier, np.flatnonzero(~side[:depot])))
            else:
                found.append((earlier, later, np.flatnonzero(side)))
        self._run.spend(len(found) * (6000 + depot**2 // 100))
        return found

    def _sample(self, items: Array, most: int) -> Array:
        """All of them, or else so many, which differ from call to call."""
        if len(items) <= most:
            return items
        return np.random.default_rng(self._run.steps).choice(items, most, replace=False)


def _circle_rows(keys: list[RowKey], columns: ArcColumns) -> Rows:
    insides = [RowKey("inside", (members,)) for key in keys for members in key.packed]
    start = np.cumsum([0, *(len(key.packed) for key in keys)])
    sums = sparse.csr_array((np.ones(start[-1], dtype=np.int64), np.arange(start[-1]), start))
    _, sizes = members_of(insides)
    matrix = sums @ columns.minus_inside(insides)
    return Rows(keys, matrix, lower=1 - sums @ (sizes - 1), upper=np.full(len(keys), INFINITY))
