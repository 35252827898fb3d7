"""What routes use up and wait for, in whole numbers: loads, time, and earlier visits.

The searches and the heuristics know a capacity, a schedule or a precedence only in this form. The
stops are the cities from 0, and the depot is the city after them. A route leaves the depot as its
start and enters it as its end, even if those are different rows or none.
"""

from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Ints, Ints2

MAX_AMOUNT = 2**50  # of any load or time, so that thousands of them add up within 64 bits


class Resources(NamedTuple):
    """A route leaves at `earliest[depot]`, and must be back by `latest[depot]`.

    Service at y after x starts at `max(start at x + travel[x, y], earliest[y])`, which must be at
    most `latest[y]`. Without a schedule those three arrays are empty.
    """

    demands: Ints2  # [load, stop], each 0 or more
    limits: Ints  # by load: the most that one route may carry
    travel: Ints2  # [tail, head], 0 or more, with the service at the tail
    earliest: Ints  # by city
    latest: Ints  # by city
    before: Ints2  # [pair, 2]: the first stop is visited before the second; there is no circle

    @staticmethod
    def unlimited(stops: int) -> "Resources":
        return Resources(
            demands=np.empty((0, stops), dtype=np.int64),
            limits=np.empty(0, dtype=np.int64),
            travel=np.empty((0, 0), dtype=np.int64),
            earliest=np.empty(0, dtype=np.int64),
            latest=np.empty(0, dtype=np.int64),
            before=np.empty((0, 2), dtype=np.int64),
        )

    @property
    def has_times(self) -> bool:
        return len(self.latest) > 0
