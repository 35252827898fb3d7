"""Walecki's construction: disjoint tours in the complete graph, regardless of weights."""

import numpy as np

from polytour.runtime.array_types import Array


def zigzags(count: int, symmetric: bool, most: int) -> list[Array]:
    """Up to as many as there can be, but for the last directed one on an even number of cities.

    The last city is a hub. The others stand in a circle, and each tour zigzags across it one place
    further round.
    """
    steps = np.arange(count - 1)
    zigzag = np.where(steps % 2, (steps + 1) // 2, -steps // 2)
    turns = range(min((count - 1) // 2, most))
    tours = [np.append((zigzag + turn) % (count - 1), count - 1) for turn in turns]
    return (tours if symmetric else [way for tour in tours for way in (tour, tour[::-1])])[:most]
