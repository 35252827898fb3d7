"""The ng-route relaxation.

A route remembers some of the neighbours of the city that it has reached, and may not return to
those. This ng-memory has a bit for each neighbour.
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
    """`[head, tail, ng-memory at the tail]` is the ng-memory at the head, or -1 for a return."""
    count, width = neighbours.shape
    cities = np.arange(count)
    ng_memories = np.arange(1 << width, dtype=np.int16)
    bit_at = np.zeros((count, count), dtype=np.int16)  # [head, city]: that city's bit, or 0
    bit_at[cities[:, None], neighbours] = 1 << np.arange(width)

    # Whatever the ng-memory holds, the tail itself is remembered, and a loop is a return.
    after = np.repeat(bit_at[:, :, None], len(ng_memories), axis=2)
    is_loop = np.eye(count, dtype=bool)
    is_return = np.repeat(is_loop[:, :, None], len(ng_memories), axis=2)
    for bit in range(width):
        remembered = neighbours[:, bit]  # by tail
        bit_value = (ng_memories >> bit) & 1  # by ng-memory
        after |= bit_at[:, remembered, None] * bit_value
        is_return[remembered, cities] |= bit_value == 1
    after[is_return] = -1
    return after


def least_cover(classes: Sequence[LoadClass], by_load: Sequence[Cost], idle: Cost) -> Cost:
    """No cover costs less, if no route of a load is below this and an unused one `idle`."""
    total = idle * 0  # a zero of the costs' type
    for each in classes:
        route = min(by_load[each.min_load : each.max_load + 1])
        optional_routes = each.most - each.fewest
        total += each.fewest * route + optional_routes * min(route, idle)
    return total
