"""What every constraint has: a statement as the user gives it, and a rule that methods obey."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any, ClassVar, NamedTuple, Self

from polytour.errors import InputError
from polytour.problem.cover import Cover
from polytour.problem.load import Load
from polytour.problem.shape import Layout
from polytour.runtime.array_types import Array


class Demand(Flag):
    """What a rule demands of a method beyond the paper's limits, a path and a depot."""

    NOTHING = 0
    LENGTHS = auto()
    FIXED_ARCS = auto()
    DISJOINT_TOURS = auto()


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

    def turned(self) -> "Chain":
        return Chain(self.cities[::-1], is_first=self.is_last, is_last=self.is_first)


class Setting(NamedTuple):
    """All that a rule may know of the rest of the problem."""

    layout: Layout
    symmetric: bool
    is_barred: Callable[[Array, Array], Array]  # from the tails and the heads of arcs, as cities


class Rule:
    """A constraint on the solver's cities. This one allows every cover."""

    demands = Demand.NOTHING

    def fault(self, cover: Cover) -> Fault | None:
        """Its test of a cover."""
        return None

    def load(self) -> Load | None:
        """Its resource in the labelling, which also limits where a stop may be inserted."""
        return None

    def chains(self) -> list[Chain] | None:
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
