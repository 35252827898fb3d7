"""All that a claim is about: the problem on the user's data."""

from functools import cached_property
from typing import Any

from .conditions import CONDITIONS
from .form import Rejected
from .problem import Problem
from .weights.reading import Reading, read_weights, rows_of
from .work import Work


class Setting:
    def __init__(self, weights: Any, problem: Any, numbers: Any, work: Work) -> None:
        """From those parts of a statement, and the certificate's `numbers`."""
        self.work = work
        rows = rows_of(weights)
        self.problem = Problem(
            problem, rows, has_own_depot="leave" in weights, other_keys=CONDITIONS
        )
        if weights["kind"] == "hubs" and (self.problem.sign > 0 or self.problem.depot_rows):
            raise Rejected("has hubs, which are for the shortest cover, from a depot of their own")

        reading = Reading.of(numbers, self.problem.sign, self.problem.has_loops)
        self.big_m = reading.big_m
        self.weights = read_weights(weights, reading, work)
        self.conditions = {
            key: make(problem[key], self)
            for key, make in CONDITIONS.items()
            if problem.get(key) is not None
        }

    @cached_property
    def symmetric(self) -> bool:
        """Whether each arc weighs as much as its reverse, so that the two are one edge."""
        return self.problem.depot_out == self.problem.depot_in and self.weights.is_symmetric()
