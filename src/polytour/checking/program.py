"""An integer program, as a model derives it from the user's data.

Every cover that beats the claimed bound is a solution of it that costs at most its target.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from .exact import dot
from .form import invalid
from .work import Array

Range = tuple[int, int]  # both ends included
Limits = dict[tuple[str, int], Range]  # that branches set on ("row", place) or ("column", id)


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


RowKinds = dict[str, Callable[[list[Any]], Row]]  # each makes a row from its sets


class Multipliers(NamedTuple):
    """A dual solution, for the costs times `2**shift`. Without a shift it is a Farkas ray."""

    places: list[int]  # of the rows
    values: list[int]
    shift: int | None


class Rows(Protocol):
    """Those of a search."""

    definitions: list[Any]

    def row(self, place: int) -> Row: ...


class Dual(NamedTuple):
    """What multipliers show: within the limits, `reduced . x <= room` if x reaches the target."""

    reduced: Array  # by column; of Python's integers if they may not fit 64 bits
    room: int
    box: Box
    columns: Columns  # that are left
    multipliers: Multipliers
    limits: Limits
    search: Rows


class Program(ABC):
    target: int
    columns: Columns

    @abstractmethod
    def restrict_to(self, ids: Array) -> None:
        """From now on, rows are wanted on these columns. All others are known to be 0."""

    @abstractmethod
    def row_kinds(self) -> RowKinds:
        """Every cover satisfies each row that one of these makes."""

    def row(self, kind: str, sets: list[Any]) -> Row:
        """From its definition in the certificate."""
        make = self.row_kinds().get(kind)
        if make is None:
            raise invalid(f"has a row of the kind {kind[:20]!r}, which this model lacks")
        return make(sets)

    def closes(self, leaf: Any, dual: Dual) -> bool:
        """Whether `reduced . x` is above the room for every cover x in the box."""
        return least_in_box(dual.reduced, dual.box) > dual.room

    def capped(self, record: Any, dual: Dual) -> Array:
        """New upper limits: no column can be so large that it alone takes more than the room.

        The box's least term for a column of reduced cost r > 0 is at 0, and each unit adds r.
        """
        room = max(dual.room - least_in_box(dual.reduced, dual.box), 0)
        is_positive = dual.reduced > 0
        dtype = dual.reduced.dtype if room < 2**63 else object
        most = np.array([room], dtype=dtype) // dual.reduced[is_positive]
        upper = dual.box.upper.copy()
        upper[is_positive] = np.minimum(upper[is_positive], most)
        return upper


def least_in_box(reduced: Array, box: Box) -> int:
    """The least `reduced . x` for x in the box. Each term is least at one end of its range."""
    return dot(reduced, np.where(reduced < 0, box.upper, box.lower))
