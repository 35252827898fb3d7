"""An LP solution of the models on arcs and on routes, as a graph on the cities."""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.components import components
from polytour.search.model import BranchingCandidate, LpSolution, fractional
from polytour.search.rows import RowKey


class Support(NamedTuple):
    """The support graph: the arcs whose values are not 0."""

    tails: Array
    heads: Array
    values: Array
    roots: Array  # the value of each city's root

    @staticmethod
    def of(point: LpSolution, count: int) -> "Support":
        is_arc = point.ids < count**2
        tails, heads = np.divmod(point.ids[is_arc], count)
        roots = np.zeros(count)
        roots[point.ids[~is_arc] - count**2] = point.values[~is_arc]
        return Support(tails, heads, point.values[is_arc], roots)

    @property
    def city_count(self) -> int:
        return len(self.roots)

    @property
    def ids(self) -> Array:
        """Those of the arcs' columns."""
        return self.tails * self.city_count + self.heads

    @property
    def edges(self) -> Array:
        return np.column_stack([self.tails, self.heads])

    def components(self) -> Array:
        """Each city's connected component, named by one of its cities."""
        component, _ = components(self.edges, self.tails, self.city_count)
        return component

    def inside(self, cities: Array) -> float:
        """The sum of the arcs that have both ends in a set."""
        is_inside = np.zeros(self.city_count, dtype=bool)
        is_inside[cities] = True
        return float(self.values[is_inside[self.tails] & is_inside[self.heads]].sum())

    def smaller_side(self, cities: Array) -> Array:
        """The set or its complement, which have the same border."""
        if 2 * len(cities) <= self.city_count:
            return cities
        is_outside = np.ones(self.city_count, dtype=bool)
        is_outside[cities] = False
        return np.flatnonzero(is_outside)

    def fractional_sets(self, sets: list[Array]) -> list[BranchingCandidate]:
        """A candidate for each of the sets within which the arcs do not sum to a whole number."""
        inside = np.array([self.inside(cities) for cities in sets])
        return [set_candidate(sets[at], inside[at]) for at in fractional(inside)]


def set_candidate(cities: Array, inside: float) -> BranchingCandidate:
    """For branching on the sum of the arcs within a set. Its row holds that sum negated."""
    return BranchingCandidate(RowKey.of("inside", cities), -inside)
