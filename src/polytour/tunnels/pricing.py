"""The reduced costs of all the graph's columns."""

import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.search.model import NOISE, Columns


class GraphPrices:
    def __init__(self, everything: Columns, reduced: Array, at_hand: Array, batch: int) -> None:
        self._reduced = reduced
        negative = np.setdiff1d(np.flatnonzero(reduced < 0), at_hand, assume_unique=True)
        self.below_zero = dot(reduced[negative], everything.upper[negative])
        negative = negative[reduced[negative] < -NOISE]
        self.wanted = np.sort(negative[np.argsort(reduced[negative], kind="stable")[:batch]])

    def within(self, room: int, most: int) -> tuple[Array, int | None]:
        ids = np.flatnonzero(self._reduced <= room)
        if len(ids) <= most:
            return ids, None
        ranking = np.argpartition(self._reduced[ids], most)
        return np.sort(ids[ranking[:most]]), int(self._reduced[ids[ranking[most]]])


def first_of_each(keys: Array, costs: Array, count: int) -> Array:
    """The places of the `count` least costs under each key."""
    order = np.lexsort([costs, keys])
    sorted_keys = keys[order]
    rank = np.arange(len(order)) - np.searchsorted(sorted_keys, sorted_keys)
    return order[rank < count]
