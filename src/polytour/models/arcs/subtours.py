"""Subtour elimination for the arc model, with roots where there may be several cycles."""

import numpy as np

from polytour.models.handlers.support import Support
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.search.branching import most_fractional_first
from polytour.search.model import BranchingCandidate
from polytour.search.rows import RowKey
from polytour.search.separators.subtours import violated_sets


def subtour_cuts(support: Support, limits: CycleLimits, has_roots: bool) -> list[RowKey]:
    """Cuts for sets that are too small for a cycle, or failing those, for sets without a root."""
    if limits.min_length > 1:
        small = [cities for cities in _weakly_connected(support) if len(cities) < limits.min_length]
        if small:
            return [RowKey.of("small", cities) for cities in small]
    if has_roots:
        return [RowKey.of("rooted", cities) for cities in _lacking_a_root(support)]
    return []


def sets_to_branch_on(support: Support) -> list[BranchingCandidate]:
    """Sets that are nearly a cycle of their own. Branching decides whether they are."""
    return most_fractional_first(support.fractional_sets(_weakly_connected(support)))


def _weakly_connected(support: Support) -> list[Array]:
    """Sets, or their complements if those are smaller, whose border carries less than 2."""
    count = support.city_count
    component = support.components()
    order = np.argsort(component, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(component[order])) + 1)

    # Each component gets a sink of its own, so that the minimum cuts lie within components.
    is_sink = np.zeros(count, dtype=bool)
    is_sink[[part[0] for part in parts]] = True
    sets = violated_sets(support.edges, support.values, np.arange(count), np.zeros(count), is_sink)
    if len(parts) > 1:
        sets = parts + sets
    return [support.smaller_side(cities) for cities in sets]


def _lacking_a_root(support: Support) -> list[Array]:
    """Sets without city 0, or their complements, whose border plus twice their roots is below 2."""
    cities = np.arange(support.city_count)
    credit = 2 * support.roots
    is_sink = cities == 0
    sets = violated_sets(support.edges, support.values, cities, credit, is_sink)
    return [support.smaller_side(each) for each in sets]
