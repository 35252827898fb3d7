"""Separation of rounded capacity cuts for routes from a depot, which is the last city.

A set S of stops that needs r routes holds at most |S| - r arcs. For r = 1 that is subtour
elimination, which minimum cuts separate exactly. For larger r, sets are grown greedily from seeds.
"""

import numpy as np

from polytour.models.arcs.subtours import Support
from polytour.problem.lengths import Lengths
from polytour.runtime.array_types import Array, Floats, Floats2, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run
from polytour.search.components import components
from polytour.search.model import BranchingCandidate
from polytour.search.rows import RowKey
from polytour.search.separators.subtours import violated_sets

_MIN_VIOLATION = 0.02
_CUTS_PER_ROUND = 25
_GROWTH_STEPS = 2**23  # seeds times the square of the stops, at most
_BRANCHING_SETS = 6


class CapacitySeparator:
    def __init__(self, asked: Lengths, run: Run) -> None:
        self._stops, self._run = asked.count, run
        sizes = np.arange(asked.count + 1)
        self._most_arcs = sizes - [asked.cycles_needed(size) for size in sizes.tolist()]  # by size
        self._limits_lengths = asked.cycles_needed(asked.count) > 1

    def cuts(self, support: Support) -> list[RowKey]:
        stops, among_stops = self._stops, np.maximum(support.tails, support.heads) < self._stops
        component = components(support.edges[among_stops], support.tails[among_stops], stops)[0]
        inside = np.bincount(
            component[support.tails[among_stops]], support.values[among_stops], stops
        )
        is_violated = (
            inside > self._most_arcs[np.bincount(component, minlength=stops)] + _MIN_VIOLATION
        )
        sets = [
            np.flatnonzero(component == name) for name in np.flatnonzero(is_violated & (inside > 0))
        ]
        is_depot = np.arange(stops + 1) == stops
        sets = sets or violated_sets(
            support.edges, support.values, np.arange(stops), np.zeros(stops + 1), is_depot
        )
        if self._limits_lengths:
            order, grown = self._grown_sets(support)
            violation = grown - self._most_arcs[1:]
            sets += _best_sets(order, violation, _MIN_VIOLATION, _CUTS_PER_ROUND)
        return [RowKey.of("capacity", each) for each in sets]

    def sets_to_branch_on(self, support: Support) -> list[BranchingCandidate]:
        """Small sets that hold about half an arc less than they may."""
        order, inside = self._grown_sets(support)
        slack = self._most_arcs[1:] - inside
        merit = 0.3 - np.abs(slack - 0.5) - np.arange(self._stops) / (20 * self._stops)
        sets = _best_sets(order[:, : self._stops - 1], merit[:, :-1], 0, _BRANCHING_SETS)
        return [
            BranchingCandidate(RowKey.of("inside", each), -support.inside(each)) for each in sets
        ]

    def _grown_sets(self, support: Support) -> tuple[Array, Array]:
        """For each seed, the stops in the order added, and the arcs inside each prefix of that."""
        stops, (tails, heads, values, _) = self._stops, support
        here, there, weight = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
        kept = np.flatnonzero(np.maximum(here, there) < stops)
        kept = kept[np.argsort(here[kept], kind="stable")]
        seeds = np.arange(0, stops, stops**3 // _GROWTH_STEPS + 1)
        order, inside = np.empty((len(seeds), stops), dtype=np.int64), np.empty((len(seeds), stops))
        start = np.searchsorted(here[kept], np.arange(stops + 1))
        _grow(start, there[kept], weight[kept], seeds, order, inside, np.empty(stops))
        self._run.spend(len(seeds) * stops**2 // 10 + 30_000)
        return order, inside


def _best_sets(order: Array, merit: Array, least: float, most: int) -> list[Array]:
    """The distinct prefixes of most merit, counting only those that beat their two neighbours."""
    padded = np.pad(merit, ((0, 0), (1, 1)), constant_values=-np.inf)
    seed, last = np.nonzero(
        (merit > least) & (merit > padded[:, :-2] + 1e-9) & (merit >= padded[:, 2:] - 1e-9)
    )
    found: dict[bytes, Array] = {}
    for at in np.argsort(-merit[seed, last], kind="stable")[: 8 * most].tolist():
        cities = np.sort(order[seed[at], : last[at] + 1])
        found.setdefault(cities.tobytes(), cities)
    return [*found.values()][:most]


@kernel
def _grow(
    start: Ints,
    neighbour: Ints,
    weight: Floats,
    seeds: Ints,
    order: Ints2,
    inside: Floats2,
    tie: Floats,
) -> None:
    """Each set takes next the stop that is most strongly tied to it."""
    for row in range(len(seeds)):
        for stop in range(len(tie)):
            tie[stop] = 0
        added, total = seeds[row], 0.0
        for size in range(len(tie)):
            total += tie[added]
            order[row, size], inside[row, size], tie[added] = added, total, -np.inf
            for at in range(start[added], start[added + 1]):
                tie[neighbour[at]] += weight[at]
            for stop in range(len(tie)):
                added = stop if tie[stop] > tie[added] else added
