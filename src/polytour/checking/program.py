"""An integer program, as a model derives it from the user's data for the checker.

Every cover that beats the claimed bound is a solution of it that costs at most its target.
"""

from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from polytour.problem.numbers import dot
from polytour.problem.oracles.units import Units
from polytour.runtime.array_types import Array


class Columns(NamedTuple):
    """Whole variables from 0 to `upper`, in the order of their ids."""

    ids: Array
    cost: Array
    upper: Array


class Box(NamedTuple):
    """The range of each column within one branch."""

    lower: Array
    upper: Array


class Row(NamedTuple):
    """`lower <= sum(factors * x[places]) <= upper`, where None is no limit.

    No place is listed twice.
    """

    places: Array
    factors: Array
    lower: int | None
    upper: int | None = None

    @classmethod
    def from_dense(cls, factors: Array, lower: int | None, upper: int | None = None) -> Self:
        """From a factor for each column. Any columns beyond the last factor get 0."""
        places = np.flatnonzero(factors)
        return cls(places, factors[places].astype(np.int64), lower, upper)


class Program(Protocol):
    units: Units
    target: int
    columns: Columns  # need not exist if the target is negative

    def least_reduced_cost(self, reduced: Array, box: Box) -> int:
        """No more than `reduced . x` for any cover x in the box."""

    def restrict_to(self, ids: Array) -> None:
        """From now on, rows are wanted on these columns. All others are known to be 0."""

    def row(self, kind: str, sets: list[Any]) -> Row:
        """A row that every cover satisfies, made from its definition in the certificate."""


def least_in_box(reduced: Array, box: Box) -> int:
    """The least `reduced . x` for x in the box. Each term is least at one end of its range."""
    return dot(reduced, np.where(reduced < 0, box.upper, box.lower))
