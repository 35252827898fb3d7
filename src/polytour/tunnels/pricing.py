"""Pricing for the tunnel model, whose columns are few enough to hold every reduced cost."""

import numpy as np

from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array, Ints
from polytour.runtime.jit import kernel
from polytour.search.model import PRICING_TOLERANCE, Columns

_FREE = -1  # marks a place that has not been filled


class MovePricing:
    """The search's `Pricing`, from the reduced costs of all columns. At most `batch` enter."""

    def __init__(self, all_columns: Columns, reduced: Array, in_lp: Array, batch: int) -> None:
        self._reduced = reduced
        negative = np.setdiff1d(np.flatnonzero(reduced < 0), in_lp, assume_unique=True)
        self.negative_sum = dot(reduced[negative], all_columns.upper[negative])

        attractive = negative[reduced[negative] < -PRICING_TOLERANCE]
        cheapest_first = np.argsort(reduced[attractive], kind="stable")
        self.entering = np.sort(attractive[cheapest_first[:batch]])

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        ids = np.flatnonzero(self._reduced <= gap)
        if len(ids) <= most:
            return ids, None
        ranking = np.argpartition(self._reduced[ids], most)
        chosen = np.sort(ids[ranking[:most]])
        first_left_out = ids[ranking[most]]
        return chosen, int(self._reduced[first_left_out])


def cheapest_of_each(keys: Array, costs: Array, count: int) -> Array:
    """The places of the `count` least costs under each key, the cheapest first."""
    keys = keys.astype(np.int64, copy=False)
    costs = costs.astype(np.int64, copy=False)
    taken_per_key = np.minimum(np.bincount(keys), count)
    start = np.append(0, taken_per_key.cumsum())
    least = np.full(start[-1], _FREE)
    _insert_each(keys, costs, start, least)
    return least[np.argsort(costs[least], kind="stable")]


@kernel
def _insert_each(keys: Ints, costs: Ints, start: Ints, least: Ints) -> None:
    """Insertion sort of the places into `least[start[key] : start[key + 1]]`, by their costs."""
    for place in range(len(keys)):
        key = keys[place]
        cost = costs[place]
        ranking = least[start[key] : start[key + 1]]
        at = len(ranking) - 1
        if at < 0:
            continue
        if ranking[at] != _FREE and costs[ranking[at]] <= cost:
            continue
        while at and (ranking[at - 1] == _FREE or costs[ranking[at - 1]] > cost):
            ranking[at] = ranking[at - 1]
            at -= 1
        ranking[at] = place
