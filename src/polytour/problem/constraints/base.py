"""What every constraint has: a statement as the user gives it, and a rule that methods obey."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import spans
from polytour.problem.cover import Cover
from polytour.problem.oracles.base import Oracle
from polytour.problem.resources import Resources
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array


class Demand(Flag):
    """What a rule demands of a method beyond the paper's limits, a path and a depot."""

    NOTHING = 0
    LENGTHS = auto()
    FIXED_ARCS = auto()
    DISJOINT_TOURS = auto()
    LOADS = auto()
    TIMES = auto()
    PRECEDENCES = auto()


ORDER_DEMANDS = Demand.TIMES | Demand.PRECEDENCES  # under which a route's direction matters
RESOURCE_DEMANDS = Demand.LOADS | ORDER_DEMANDS


class Fault(NamedTuple):
    """How a cover breaks a rule. The text has a `{}` for each of the rows."""

    text: str
    rows: Sequence[int] = ()

    def error(self, argument: str) -> InputError:
        return InputError(f"{argument}: {self.text}", rows=self.rows)


class Chain(NamedTuple):
    """Cities that must follow one another."""

    cities: list[int]
    is_first: bool  # it begins its route or its path
    is_last: bool  # it ends that

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole route, path or cycle."""
        return self.is_first and self.is_last


@dataclass(frozen=True, eq=False)
class Chains:
    """Any number of them. Each array but the first has an entry for each chain."""

    cities: Array  # chain after chain
    lengths: Array
    is_first: Array
    is_last: Array

    @staticmethod
    def of(chains: Sequence[Chain]) -> "Chains":
        return Chains(
            cities=np.array([city for chain in chains for city in chain.cities], dtype=np.int64),
            lengths=np.array([len(chain.cities) for chain in chains], dtype=np.int64),
            is_first=np.array([chain.is_first for chain in chains], dtype=bool),
            is_last=np.array([chain.is_last for chain in chains], dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.lengths)

    def __iter__(self) -> Iterator[Chain]:
        """One by one, which is only for a few."""
        for at, start in enumerate(self.starts):
            cities = self.cities[start : start + self.lengths[at]].tolist()
            yield Chain(cities, bool(self.is_first[at]), bool(self.is_last[at]))

    @cached_property
    def starts(self) -> Array:
        return self.lengths.cumsum() - self.lengths

    @property
    def firsts(self) -> Array:
        return self.cities[self.starts]

    @property
    def lasts(self) -> Array:
        return self.cities[self.starts + self.lengths - 1]

    @property
    def is_whole(self) -> Array:
        return self.is_first & self.is_last

    def turned(self, which: Array) -> "Chains":
        """With the flagged ones the other way round."""
        starts = self.starts[which]
        lengths = self.lengths[which]
        places = spans(starts, lengths)
        mirrored = np.repeat(2 * starts + lengths - 1, lengths) - places
        cities = self.cities.copy()
        cities[places] = self.cities[mirrored]
        is_first = np.where(which, self.is_last, self.is_first)
        is_last = np.where(which, self.is_first, self.is_last)
        return Chains(cities, self.lengths, is_first, is_last)


class Setting(NamedTuple):
    """All that a rule may know of the rest of the problem."""

    layout: Layout
    symmetric: bool  # the weights between the rows, even if a route's direction matters
    oracle: Oracle
    listed: tuple["RouteConstraint", ...]

    def is_barred(self, tails: Array, heads: Array) -> Array:
        if not self.oracle.has_barred:
            return np.zeros(len(tails), dtype=bool)
        return self.oracle.barred(self.oracle.between(tails, heads))


class Rule:
    """A constraint on the solver's cities. This one allows every cover."""

    demands = Demand.NOTHING
    # By which its loads or times were made whole, under the name that certificates use.
    scales: Mapping[str, Fraction] = MappingProxyType({})

    def fault(self, cover: Cover) -> Fault | None:
        """Its test of a cover."""
        return None

    def added_to(self, resources: Resources) -> Resources:
        """The resources of the rules before it, with its own."""
        return resources

    def chains(self) -> Chains | None:
        """The cities that no move may part. They include those of the rules before it."""
        return None


class StoredKey(NamedTuple):
    """How a result file holds one keyword."""

    key: str
    keyword: str
    types: tuple[type | None, ...]


@dataclass(frozen=True, eq=False)
class Constraint:
    """Its fields are keywords of `solve`, and their defaults ask for nothing.

    They may hold anything until they are checked, as a result file is read before its weights.
    """

    stored: ClassVar[tuple[StoredKey, ...]] = ()

    @property
    def depends_on_symmetry(self) -> bool:
        """Whether its meaning changes if an arc and its reverse are one edge."""
        return False

    def checked(self, layout: Layout) -> Self:
        """In the plain form that a result keeps. Raises InputError if it makes no sense."""
        return self

    def rule(self, setting: Setting) -> Rule:
        """For a checked constraint. Raises InputError if it plainly rules out every cover."""
        return Rule()

    @property
    def format(self) -> int:
        """The first format of result files whose readers hold a result to it."""
        return 1

    def keywords(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, eq=False)
class RouteConstraint(Constraint, ABC):
    """One that the user makes, and lists in the keyword `constraints`."""

    orders_stops: ClassVar[bool] = False  # it may allow a route, and yet not its reverse

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def format(self) -> int:
        return 5

    @abstractmethod
    def in_rows(self, labels: Sequence[Any] | None) -> Self:
        """With rows in place of any labels."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Its fields as a result file holds them."""

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(**record)

    def _check_start(self, layout: Layout) -> None:
        if not layout.has_depot and (layout.ends is None or layout.ends.start is None):
            raise InputError(f"constraints: a {self.name} needs a depot, or a path with a start")
