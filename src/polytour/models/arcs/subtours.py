"""Subtour elimination for the arc model, with roots where there may be several cycles."""

from typing import NamedTuple

import numpy as np

from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.search.branching import most_fractional_first
from polytour.search.components import components
from polytour.search.model import BranchingCandidate, LpSolution, fractional
from polytour.search.rows import RowKey
from polytour.search.separators.subtours import violated_sets


class Support(NamedTuple):
    """The support graph of an LP solution."""

    tails: Array
    heads: Array
    values: Array
    roots: Array  # by city

    @staticmethod
    def of(point: LpSolution, count: int) -> "Support":
        is_arc, roots = point.ids < count**2, np.zeros(count)
        roots[point.ids[~is_arc] - count**2] = point.values[~is_arc]
        return Support(*np.divmod(point.ids[is_arc], count), point.values[is_arc], roots)

    @property
    def edges(self) -> Array:
        return np.column_stack([self.tails, self.heads])

    def components(self) -> Array:
        return components(self.edges, self.tails, len(self.roots))[0]

    def inside(self, cities: Array) -> float:
        """The sum of the arcs that have both ends in a set."""
        is_inside = np.zeros(len(self.roots), dtype=bool)
        is_inside[cities] = True
        return float(self.values[is_inside[self.tails] & is_inside[self.heads]].sum())

    def smaller_side(self, cities: Array) -> Array:
        """The set or its complement, which have the same border."""
        if 2 * len(cities) <= len(self.roots):
            return cities
        is_outside = np.ones(len(self.roots), dtype=bool)
        is_outside[cities] = False
        return np.flatnonzero(is_outside)


def subtour_cuts(support: Support, limits: CycleLimits, has_roots: bool) -> list[RowKey]:
    """Cuts for sets that are too small for a cycle, or failing those, for sets without a root."""
    found: list[RowKey] = []
    if limits.min_length > 1:
        found = [
            RowKey.of("small", each)
            for each in _weakly_connected(support)
            if len(each) < limits.min_length
        ]
    if has_roots and not found:
        count = len(support.roots)
        sets = violated_sets(
            support.edges,
            support.values,
            np.arange(count),
            2 * support.roots,
            np.arange(count) == 0,
        )
        found = [RowKey.of("rooted", support.smaller_side(each)) for each in sets]
    return found


def sets_to_branch_on(support: Support) -> list[BranchingCandidate]:
    """Sets that are nearly a cycle of their own. Branching decides whether they are."""
    sets = _weakly_connected(support)
    inside = np.array([*map(support.inside, sets)])
    return most_fractional_first(
        [
            BranchingCandidate(RowKey.of("inside", sets[at]), -inside[at])
            for at in fractional(inside)
        ]
    )


def _weakly_connected(support: Support) -> list[Array]:
    """Sets, or their complements if those are smaller, whose border carries less than 2."""
    count, component = len(support.roots), support.components()
    order = np.argsort(component, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(component[order])) + 1)
    is_sink = np.zeros(count, dtype=bool)
    is_sink[[part[0] for part in parts]] = True
    cuts = violated_sets(support.edges, support.values, np.arange(count), np.zeros(count), is_sink)
    return [*map(support.smaller_side, (parts if len(parts) > 1 else []) + cuts)]
