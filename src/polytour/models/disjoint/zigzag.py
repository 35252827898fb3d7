"""Walecki's construction: disjoint tours in the complete graph, regardless of weights."""

import numpy as np

from polytour.runtime.array_types import Array


def zigzags(count: int, symmetric: bool, most: int) -> list[Array]:
    """Up to as many as there can be, but for the last directed one on an even number of cities.

    The last city is the centre. The others stand in a circle, and each tour zigzags across it one
    place further round.
    """
    centre = count - 1
    circle_size = count - 1
    steps = np.arange(circle_size)
    distance = (steps + 1) // 2
    zigzag = np.where(steps % 2 == 1, distance, -distance)  # 0, 1, -1, 2, -2, ...

    tours = []
    for turn in range(min(circle_size // 2, most)):
        tour = np.append((zigzag + turn) % circle_size, centre)
        tours.append(tour)
        if not symmetric:
            tours.append(tour[::-1])
    return tours[:most]
