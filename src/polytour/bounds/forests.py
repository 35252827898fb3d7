"""From the cheapest forests on the cities to a bound on all covers, for symmetric weights.

Costs here are weights negated and multiplied by a constant, plus a penalty at each end. Dummies
and a depot are no part of the forests. docs/certificates.md gives the argument.
"""

from collections.abc import Callable

import numpy as np

from polytour.problem.numbers import total
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array

FORCED = -(2**60)  # the cost of a fixed edge while forests are compared, so that all contain it


def forced_edges(arcs: ArcWeights) -> Array:
    """The fixed edges that every cover's forest can be taken to contain."""
    edges = arcs.instance.fixed[arcs.instance.fixed.max(axis=1, initial=0) < arcs.plain]
    has_paths = arcs.plain < arcs.count or arcs.shape.max_cycles == 1
    return edges if has_paths and len(edges) < arcs.plain - 1 else edges[:0]


class Closings:
    """The cheapest ways in which a cover can close the paths of its forest."""

    def __init__(self, arcs: ArcWeights, costs_of: Callable[[Array, Array], Array]) -> None:
        """`costs_of` gives the costs of arcs, with the multiple but without penalties."""
        instance, cities = arcs.instance, np.arange(arcs.plain)
        self._count, self._ends = arcs.plain, instance.ends
        self._fewest, self._most = instance.asked.fewest, instance.asked.most
        self._loops = costs_of(cities, cities) if arcs.shape.min_length == 1 else None
        self._to_depot = (
            None if arcs.depot is None else costs_of(cities, np.full(arcs.plain, arcs.depot))
        )
        self._may_be_alone = instance.asked.min_length == 1 and self._most > 1
        self._forced = forced_edges(arcs)
        self._forced_cost = int(total(costs_of(*self._forced.T)))

    def least_cover(self, edge_costs: Array, penalties: Array) -> int:
        """No cover costs less without its penalties, if no forest is cheaper than the cheapest of
        these n - 1 edges, which are in ascending order.
        """
        paths, _, closing = self._cheapest(edge_costs, penalties)
        forced = len(self._forced)
        paid = int(total(penalties[self._forced])) - 2 * int(total(penalties))
        forest = int(total(edge_costs[: self._count - paths])) - forced * FORCED + self._forced_cost
        return forest + closing + paid

    def relax(
        self, tree: tuple[Array, Array], edge_costs: Array, penalties: Array
    ) -> tuple[int, Array]:
        """The same for a tree's edges in any order, and each city's degree in the best choice."""
        last = max(len(edge_costs) - self._most, 0)  # only the edges from here on need be in order
        order = np.argpartition(edge_costs, [min(len(self._forced), last), last])
        order[last:] = order[last:][np.argsort(edge_costs[order[last:]])]
        paths, ends, _ = self._cheapest(edge_costs[order], penalties)
        kept = order[: self._count - paths]
        degrees = np.bincount(
            np.concatenate([tree[0][kept], tree[1][kept], ends]), minlength=self._count
        )
        for edge, times in (
            ((kept[-1], 1), (kept[len(self._forced)], paths - 1)) if not len(ends) else ()
        ):
            degrees[[side[edge] for side in tree]] += times
        return self.least_cover(edge_costs[order], penalties), degrees

    def _cheapest(self, edge_costs: Array, penalties: Array) -> tuple[int, Array, int]:
        """The number of paths, the cities at which they are closed if known, and the cost."""
        if self._ends is not None:
            free = np.argpartition(penalties, 1)[:2][np.argsort(np.partition(penalties, 1)[:2])]
            ends = np.append(self._ends.fixed, free)[:2].astype(np.int64)
            return 1, ends, int(total(penalties[ends]))
        if self._to_depot is None:
            # Each cycle gives up its dearest edge. One of those is no cheaper than any in the
            # forest, and the others are no cheaper than the cheapest edge of all.
            least = int(edge_costs[len(self._forced)])
            if self._loops is not None:
                least = min(least, int((self._loops + 2 * penalties).min()))
            dearest = int(edge_costs[self._count - self._most - 1])
            return self._most, np.empty(0, dtype=np.int64), dearest + (self._most - 1) * least
        legs = self._to_depot + penalties
        ends = np.repeat(np.argsort(legs)[: 2 * self._most], 1 + self._may_be_alone)[
            : 2 * self._most
        ]
        pairs = legs[ends[: len(ends) // 2 * 2]].reshape(-1, 2).sum(axis=1)
        saved = edge_costs[::-1][: len(pairs) - 1]  # by each further route, and less each time
        paths = max(1 + int((pairs[1:] < saved).sum()), self._fewest)
        return paths, ends[: 2 * paths], int(total(pairs[:paths]))
