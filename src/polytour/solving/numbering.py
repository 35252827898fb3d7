"""Numbers routes so that as many stops as possible keep the number of their earlier route.

That is an assignment of routes to numbers, in which a pair weighs the stops that it shares.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polytour.runtime.array_types import Array

NO_ROUTE = -1  # the earlier route of a stop that has been added
# SciPy's assignment takes quadratic time, so it gets no more routes than this at once.
_MAX_ROUTES_AT_ONCE = 5000


def route_numbers(routes: Array, earlier: Array, kinds: Array) -> Array:
    """A permutation, from each stop's route and its earlier one.

    A route can only take the number of one of its own kind.
    """
    from scipy.sparse import csr_array

    count = len(kinds)
    exists = (earlier != NO_ROUTE) & (earlier < count)
    routes = routes[exists]
    earlier = earlier[exists]
    fits = kinds[routes] == kinds[earlier]
    pairs = (routes[fits].astype(np.int32), earlier[fits].astype(np.int32))
    shared = csr_array((np.ones(len(pairs[0])), pairs), shape=(count, count))

    numbers = np.full(count, NO_ROUTE)
    is_taken = np.zeros(count, dtype=bool)
    for batch in _batches(shared):
        assigned, taken = _assignment(shared[batch].tocoo(), is_taken)
        numbers[batch[assigned]] = taken
        is_taken[taken] = True

    # The routes that are left take the numbers that are left, kind by kind.
    left = np.flatnonzero(numbers == NO_ROUTE)
    free = np.flatnonzero(~is_taken)
    left = left[np.argsort(kinds[left], kind="stable")]
    numbers[left] = free[np.argsort(kinds[free], kind="stable")]
    return numbers


def _batches(shared: Any) -> Iterator[Array]:
    """Routes that compete for numbers are in one batch, unless they are too many for one."""
    from scipy.sparse import block_array, csgraph

    count = shared.shape[0]
    if count <= _MAX_ROUTES_AT_ONCE:
        yield np.arange(count)
        return
    both_sides = block_array([[None, shared], [shared.T, None]], format="csr")
    _, group_of = csgraph.connected_components(both_sides, directed=False)
    by_group = np.argsort(group_of[:count], kind="stable")
    groups = group_of[by_group]
    start = 0
    while start < count:
        stop = start + _MAX_ROUTES_AT_ONCE
        if stop < count and groups[stop] != groups[start]:
            stop = int(np.searchsorted(groups, groups[stop]))
        yield by_group[start:stop]
        start = stop


def _assignment(shared: Any, is_taken: Array) -> tuple[Array, Array]:
    """The routes that get one of the free numbers, and those numbers."""
    from scipy.sparse import csgraph, csr_array

    count = shared.shape[0]
    is_free = ~is_taken[shared.col]
    numbers, columns = np.unique(shared.col[is_free], return_inverse=True)
    # Each route also has a column of its own, which stands for no number. SciPy takes no weight 0.
    own = np.arange(count)
    tails = np.concatenate([shared.row[is_free], own]).astype(np.int32)
    heads = np.concatenate([columns, len(numbers) + own]).astype(np.int32)
    weights = np.concatenate([shared.data[is_free] + 1, np.ones(count)])
    choices = csr_array((weights, (tails, heads)), shape=(count, len(numbers) + count))
    routes, chosen = csgraph.min_weight_full_bipartite_matching(choices, maximize=True)
    has_number = chosen < len(numbers)
    return routes[has_number], numbers[chosen[has_number]]
