"""In each pair of rows, the first is visited before the second, on the only route."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..form import Rejected, array, check_keys
from ..problem import Problem
from ..work import Array


class Precedence:
    def __init__(self, record: Any, problem: Problem) -> None:
        """`problem` has routes."""
        check_keys(record, "precedence", ("kind", "pairs"))
        self._problem = problem
        listed = record.get("pairs")
        if type(listed) is list and not listed:
            listed = np.empty((0, 2), dtype=np.int64)
        pairs = array(listed, "precedences", [None, 2], "iu")
        if ((pairs < 0) | (pairs >= problem.rows)).any():
            raise Rejected(f"has a precedence that is not among the rows 0 to {problem.rows - 1}")
        if problem.limits.most > 1:
            raise Rejected("has precedences across several routes")
        if problem.depot_out == problem.depot_in and problem.depot_out in pairs[:, 1]:
            raise Rejected("has a precedence before the depot of a round trip")
        self.pairs = pairs.astype(np.int64)

    def check(self, stops: Array, lengths: Array) -> None:
        problem = self._problem
        place = np.zeros(problem.rows + 2, dtype=np.int64)  # with the depot of hubs, and NOWHERE
        place[problem.depot_in] = len(stops) + 1
        place[problem.depot_out] = 0
        place[stops] = 1 + np.arange(len(stops))
        broken = self.pairs[place[self.pairs[:, 0]] >= place[self.pairs[:, 1]]]
        if len(broken):
            raise Rejected("does not visit {} before {}", broken[0])

    def between_stops(self) -> Array:
        """As cities."""
        pairs = self._problem.cities_of(self.pairs)
        return pairs[(pairs < self._problem.stops).all(axis=1)]

    def is_circle(self, rows: list[int]) -> bool:
        """Whether each comes before the next, and the last before the first, which no order allows.

        The start comes before every other row. So does every other row before a different end.
        """
        start, end = self._problem.depot_out, self._problem.depot_in
        given = set(map(tuple, self.pairs.tolist()))

        def is_before(first: int, second: int) -> bool:
            is_by_ends = first != second and start != end and (first == start or second == end)
            return is_by_ends or (first, second) in given

        return bool(rows) and all(is_before(*pair) for pair in pairwise([*rows, rows[0]]))
