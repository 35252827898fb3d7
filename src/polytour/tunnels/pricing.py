"""Pricing for the tunnel model, whose columns are few enough to hold every reduced cost."""

import numpy as np

from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import kernel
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
    """The places of the `count` least costs under each key, the cheapest first."""
    keys, costs = keys.astype(np.int64, copy=False), costs.astype(np.int64, copy=False)
    start = np.append(0, np.minimum(np.bincount(keys), count).cumsum())
    least = np.full(start[-1], -1)
    _insert_each(keys, costs, start, least)
    return least[np.argsort(costs[least], kind="stable")]


@kernel
def _insert_each(keys: Ints, costs: Ints, start: Ints, least: Ints) -> None:
    """Insertion sort of the places into their key's stretch of `least`, where -1 is free."""
    for place in range(len(keys)):
        row = least[start[keys[place]] : start[keys[place] + 1]]
        at = len(row) - 1
        if at < 0 or (row[at] >= 0 and costs[row[at]] <= costs[place]):
            continue
        while at and (row[at - 1] < 0 or costs[row[at - 1]] > costs[place]):
            row[at], at = row[at - 1], at - 1
        row[at] = place
