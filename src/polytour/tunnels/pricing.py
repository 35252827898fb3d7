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
    order, taken = np.argsort(costs), np.zeros(keys.max(initial=0) + 1, dtype=np.int64)
    return order[: _keep_first(keys.astype(np.int64, copy=False), count, taken, order)]


@kernel
def _keep_first(keys: Ints, count: int, taken: Ints, order: Ints) -> int:
    kept = 0
    for place in order:
        order[kept] = place
        kept += taken[keys[place]] < count
        taken[keys[place]] += 1
    return kept
