"""Walecki's construction: disjoint tours in the complete graph, regardless of weights."""

import numpy as np

from polytour.runtime.array_types import Array
from polytour.runtime.run import current


def zigzags(count: int, symmetric: bool, most: int) -> list[Array]:
    """Up to as many as there can be, but for the last directed one on an even number of cities.

    The last city is the centre. The others stand in a circle, and each tour zigzags across it one
    place further round.
    """
    centre = count - 1
    circle_size = count - 1

    tours = []
    for turn in range(min(circle_size // 2, most)):
        current().tick()
        tour = np.full(count, centre)  # the turn plus 0, 1, -1, 2, -2, ..., and then the centre
        ahead = tour[1:circle_size:2]
        behind = tour[:circle_size:2]
        ahead[:] = np.arange(turn + 1, turn + 1 + len(ahead))
        behind[:] = np.arange(turn, turn - len(behind), -1)
        behind[turn + 1 :] += circle_size
        tours.append(tour)
        if not symmetric:
            tours.append(tour[::-1])
    return tours[:most]
