"""All that a claim is about: the problem on the user's data."""

import copy
from functools import cached_property
from typing import Any

from .constraints.listed import Constraints
from .form import Rejected, require
from .problem import Problem
from .weights.decimals import plainer_weights
from .weights.reading import Reading, read_weights, rows_of
from .work import Work

_LEAST_BIG_M = 2**16  # as a multiple of every other weight


class Setting:
    def __init__(self, weights: Any, problem: Any, numbers: Any, work: Work) -> None:
        """From those parts of a statement, and the certificate's `numbers`."""
        self.work = work
        rows = rows_of(weights)
        self.problem = Problem(problem, rows, has_own_depot="leave" in weights)
        if weights["kind"] == "hubs" and (self.problem.sign > 0 or self.problem.depot_rows):
            raise Rejected("has hubs, which are for the shortest cover, from a depot of their own")

        reading = Reading.of(numbers, self.problem.sign, self.problem.has_loops)
        self.big_m = reading.big_m
        self.weights = read_weights(weights, reading, work)
        plainer = plainer_weights(weights, reading, self.problem.tours * rows, work)
        if plainer is not None:
            self.big_m = None
            self.weights = plainer
        if self.big_m is not None:
            # Barred weights count as equal, so barring ordinary ones could hide an asymmetry.
            largest = self.weights.in_user_units(self.weights.largest)
            require(self.big_m > _LEAST_BIG_M * largest, "bars weights that are not huge")
        self.constraints = Constraints(self.problem, self.weights, work)

    @cached_property
    def has_edges(self) -> bool:
        """Whether each arc between rows weighs as much as its reverse: the two are one edge."""
        return self.weights.is_symmetric()

    @property
    def symmetric(self) -> bool:
        """The same between cities. Times and precedences may still tell the directions apart."""
        return self.problem.depot_out == self.problem.depot_in and self.has_edges

    def restated(self) -> "Setting":
        """As the models take it, with the same covers and weights."""
        if self.constraints.restated is self.problem:
            return self
        other = copy.copy(self)
        other.problem = self.constraints.restated
        return other
