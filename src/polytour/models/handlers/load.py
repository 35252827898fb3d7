"""Limits on the length and the loads of each route from a depot, enforced by rounded capacity cuts.

    "capacity", for each set S of stops:    -x(S) >= r(S) - |S|

Here x(S) is the sum of the arcs within S, and r(S) is the fewest routes that can hold so many stops
and carry each of their loads. Each route that enters S leaves one arc fewer within it.

For r = 1 that is subtour elimination, which minimum cuts separate exactly. For larger r, sets are
grown greedily from seeds. The depot is the last city. The rows limit a length only from above, and
do not count the routes of each class, so they may let pass routes that are no cover.
"""

from typing import NamedTuple

import numpy as np

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.handler import Handler, SetTerms
from polytour.models.handlers.support import Support, set_candidate
from polytour.problem.resources import Resources
from polytour.problem.shape import LengthLimits
from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Ints2
from polytour.runtime.components import components
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.dual_bound import DualBound
from polytour.search.model import BranchingCandidate
from polytour.search.rows import INFINITY, RowKey, Rows, members_of
from polytour.search.separators.subtours import violated_sets

_MIN_VIOLATION = 0.02
_TOLERANCE = 1e-9  # within which two merits are equal
_PREFIXES_PER_SET = 8  # that are looked at, as many seeds grow into the same set


class _Neighbours(NamedTuple):
    """The support graph on the stops, with each arc listed at both its ends."""

    start: Ints  # (stops + 1,) into the other two
    stop: Ints
    value: Floats


class LoadHandler(Handler):
    kinds = ("capacity",)

    def __init__(self, lengths: LengthLimits, resources: Resources, run: Run) -> None:
        self._run = run
        self._stops = lengths.count
        self._demands = resources.demands
        self._limits = resources.limits
        longest_first = lengths.classes[::-1]
        routes = [each.most for each in longest_first]
        # So many stops fit on the longest route, on the two longest, and so on.
        self._held = np.repeat([each.longest for each in longest_first], routes).cumsum()
        self._needs_several_routes = self.routes_needed(np.arange(self._stops)) > 1

    def routes_needed(self, stops: Array) -> int:
        return int(self._routes_for(np.array(len(stops)), self._demands[:, stops].sum(axis=1)))

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        stops, sizes = members_of(keys)
        loads = np.add.reduceat(self._demands[:, stops], sizes.cumsum() - sizes, axis=1)
        lower = -self._most_arcs(sizes, loads)
        return Rows(keys, columns.minus_inside(keys), lower, upper=np.full(len(keys), INFINITY))

    def set_terms(self, bound: DualBound) -> SetTerms:
        return SetTerms.of(bound, self.kinds)

    def separate(self, support: Support) -> list[RowKey]:
        sets = self._violated_components(support)
        if not sets:
            sets = self._weakly_tied_to_depot(support)
        if self._needs_several_routes:
            order, slack = self._grown_sets(support)
            most = self._run.params.capacity_cuts_per_round
            sets += _best_prefixes(order, merit=-slack, min_merit=_MIN_VIOLATION, most=most)
        return [RowKey.of("capacity", stops) for stops in sets]

    def branching_candidates(self, support: Support) -> list[BranchingCandidate]:
        """Small sets that hold about half an arc less than they may."""
        order, slack = self._grown_sets(support)
        size_penalty = np.arange(self._stops) / (20 * self._stops)
        merit = 0.3 - np.abs(slack - 0.5) - size_penalty
        most = self._run.params.capacity_branching_sets
        # The last prefix is the set of all stops, which is left out.
        sets = _best_prefixes(order[:, :-1], merit=merit[:, :-1], min_merit=0, most=most)
        return [set_candidate(stops, support.inside(stops)) for stops in sets]

    def is_obeyed(self, support: Support) -> bool:
        return not self.separate(support)

    def _most_arcs(self, sizes: Array, loads: Array) -> Array:
        """How many arcs a cover can have within sets of these sizes and loads."""
        return sizes - self._routes_for(sizes, loads)

    def _routes_for(self, sizes: Array, loads: Array) -> Array:
        """The fewest routes for sets of these sizes. The first axis of `loads` is by load."""
        needed = np.searchsorted(self._held, sizes) + 1
        for load, limit in zip(loads, self._limits.tolist(), strict=True):
            needed = np.maximum(needed, -(-load // max(limit, 1)))
        return needed

    def _violated_components(self, support: Support) -> list[Array]:
        """The connected components that hold too many arcs, once the depot is taken away."""
        stops = self._stops
        is_among_stops = np.maximum(support.tails, support.heads) < stops
        tails = support.tails[is_among_stops]
        component, _ = components(support.edges[is_among_stops], tails, stops)

        inside = np.bincount(component[tails], support.values[is_among_stops], minlength=stops)
        sizes = np.bincount(component, minlength=stops)
        loads = np.zeros_like(self._demands)
        np.add.at(loads.T, component, self._demands.T)
        is_violated = inside > self._most_arcs(sizes, loads) + _MIN_VIOLATION
        names = np.flatnonzero(is_violated & (inside > 0))
        return [np.flatnonzero(component == name) for name in names]

    def _weakly_tied_to_depot(self, support: Support) -> list[Array]:
        """Sets of stops whose border carries less than 2."""
        terminals = np.arange(self._stops)
        credit = np.zeros(self._stops + 1)
        is_depot = np.arange(self._stops + 1) == self._stops
        return violated_sets(support.edges, support.values, terminals, credit, is_depot)

    def _grown_sets(self, support: Support) -> tuple[Array, Array]:
        """For each seed, the stops in the order added, and the slack of each prefix's row."""
        stops = self._stops
        stride = stops**3 // self._run.params.capacity_growth_steps + 1
        seeds = np.arange(0, stops, stride)
        order = np.empty((len(seeds), stops), dtype=np.int64)
        inside = np.empty((len(seeds), stops))
        _grow(_neighbours(support, stops), seeds, order, inside, np.empty(stops))
        self._run.spend(len(seeds) * stops**2 // 10 + 30_000)

        sizes = np.arange(1, stops + 1)
        loads = self._demands[:, order].cumsum(axis=2)
        return order, self._most_arcs(sizes, loads) - inside


def _neighbours(support: Support, stops: int) -> _Neighbours:
    here = np.append(support.tails, support.heads)
    there = np.append(support.heads, support.tails)
    values = np.tile(support.values, 2)
    kept = np.flatnonzero(np.maximum(here, there) < stops)
    kept = kept[np.argsort(here[kept], kind="stable")]
    start = np.searchsorted(here[kept], np.arange(stops + 1))
    return _Neighbours(start, there[kept], values[kept])


def _best_prefixes(order: Array, merit: Array, min_merit: float, most: int) -> list[Array]:
    """The distinct prefixes of most merit, counting only those that beat their two neighbours."""
    padded = np.pad(merit, ((0, 0), (1, 1)), constant_values=-np.inf)
    beats_shorter = merit > padded[:, :-2] + _TOLERANCE
    matches_longer = merit >= padded[:, 2:] - _TOLERANCE
    seed, last = np.nonzero((merit > min_merit) & beats_shorter & matches_longer)
    best_first = np.argsort(-merit[seed, last], kind="stable")

    found: dict[bytes, Array] = {}
    for at in best_first[: _PREFIXES_PER_SET * most].tolist():
        stops = np.sort(order[seed[at], : last[at] + 1])
        found.setdefault(stops.tobytes(), stops)
    return list(found.values())[:most]


@kernel
def _grow(neighbours: _Neighbours, seeds: Ints, order: Ints2, inside: Floats2, tie: Floats) -> None:
    """Grow a set from each seed. It takes next the stop that is most strongly tied to it.

    `order` and `inside` are (seeds, stops), and get each stop taken and the sum of the arcs within
    the set by then. `tie` is the sum of a stop's arcs to the set, or -inf once it is a member.
    """
    stops = len(tie)
    for row in range(len(seeds)):
        for stop in range(stops):
            tie[stop] = 0
        added = seeds[row]
        total = 0.0
        for place in range(stops):
            total += tie[added]
            order[row, place] = added
            inside[row, place] = total
            tie[added] = -np.inf
            for at in range(neighbours.start[added], neighbours.start[added + 1]):
                tie[neighbours.stop[at]] += neighbours.value[at]
            for stop in range(stops):
                if tie[stop] > tie[added]:
                    added = stop
