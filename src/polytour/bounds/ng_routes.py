"""The ng-route relaxation, as far as the solver and the checker must agree on it.

A route remembers some of the neighbours of the city that it has reached, with a bit for each.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from polytour.problem.load import LoadClass
from polytour.runtime.array_types import Array

Cost = TypeVar("Cost", int, float)

MAX_MEMORY = 8  # neighbours of each city
MAX_ROUTED_STOPS = 400  # the table below grows with their square


def memory_transitions(neighbours: Array) -> Array:
    """`[head, tail, memory at the tail]` is the memory at the head, or -1 for a return."""
    count, width = neighbours.shape
    cities, memories = np.arange(count), np.arange(1 << width, dtype=np.int16)
    bit_at = np.zeros((count, count), dtype=np.int16)  # [head, city]: that city's bit, or 0
    bit_at[cities[:, None], neighbours] = 1 << np.arange(width)
    after = np.repeat(bit_at[:, :, None], len(memories), axis=2)  # the tail itself is remembered
    is_return = np.repeat(np.eye(count, dtype=bool)[:, :, None], len(memories), axis=2)
    for bit, remembered in enumerate(neighbours.T):
        is_set = memories >> bit & 1
        after |= bit_at[:, remembered, None] * is_set
        is_return[remembered, cities] |= is_set.astype(bool)
    after[is_return] = -1
    return after


def least_cover(classes: Sequence[LoadClass], by_load: Sequence[Cost], idle: Cost) -> Cost:
    """No cover costs less, if no route of a load is below this and an unused one `idle`."""
    total = idle * 0
    for each in classes:
        route = min(by_load[each.min_load : each.max_load + 1])
        total += each.fewest * route + (each.most - each.fewest) * min(route, idle)
    return total
