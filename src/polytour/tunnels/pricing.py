"""Pricing for the tunnel model, whose columns are few enough to hold every reduced cost."""

import numpy as np

from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array
from polytour.search.model import PRICING_TOLERANCE, Columns


class MovePricing:
    def __init__(self, everything: Columns, reduced: Array, in_lp: Array, batch: int) -> None:
        self._reduced = reduced
        negative = np.setdiff1d(np.flatnonzero(reduced < 0), in_lp, assume_unique=True)
        self.negative_sum = dot(reduced[negative], everything.upper[negative])
        negative = negative[reduced[negative] < -PRICING_TOLERANCE]
        self.entering = np.sort(negative[np.argsort(reduced[negative], kind="stable")[:batch]])

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        ids = np.flatnonzero(self._reduced <= gap)
        if len(ids) <= most:
            return ids, None
        ranking = np.argpartition(self._reduced[ids], most)
        return np.sort(ids[ranking[:most]]), int(self._reduced[ids[ranking[most]]])


def cheapest_of_each(keys: Array, costs: Array, count: int) -> Array:
    """The places of the `count` least costs under each key."""
    order = np.lexsort([costs, keys])
    sorted_keys = keys[order]
    rank = np.arange(len(order)) - np.searchsorted(sorted_keys, sorted_keys)
    return order[rank < count]
