"""What the search needs to know of a model.

A model is an integer program: minimise `cost . x` over whole `0 <= x <= upper`, where the cost is a
loss and so never negative. It has too many rows to list, so it names them as they are needed.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from polytour.model.arrays import Array

if TYPE_CHECKING:
    from polytour.search.bounds import Bound

ANY = 2**62  # stands for a missing limit
NOISE = 16  # a scaled reduced cost this little below 0 asks for nothing
WHOLE = 1e-5  # a value this near an integer counts as one


class Name(NamedTuple):
    """A row, given by its kind and the few sets of numbers that it is made from."""

    kind: str
    packed: tuple[bytes, ...] = ()

    @classmethod
    def of(cls, kind: str, *sets: ArrayLike) -> Self:
        return cls(kind, tuple(np.asarray(each, dtype=np.int64).tobytes() for each in sets))

    @property
    def sets(self) -> list[Array]:
        return [np.frombuffer(each, dtype=np.int64) for each in self.packed]


def sides_of(name: Name, count: int) -> Array:
    """Flags for sets that are each given by where they differ from the one before."""
    changes = np.zeros((len(name.packed), count), dtype=bool)
    for change, vertices in zip(changes, name.sets, strict=True):
        change[vertices] = True
    return np.logical_xor.accumulate(changes)


Variable = int | Name  # a column's id, or a row
Limits = dict[Variable, tuple[int, int]]  # what the branches so far allow


class Columns(NamedTuple):
    ids: Array  # the model's own numbers for them
    cost: Array
    upper: Array

    def only(self, which: Array) -> "Columns":
        return Columns(self.ids[which], self.cost[which], self.upper[which])


@dataclass(frozen=True)
class Rows:
    """`lower <= matrix @ x <= upper`, where ANY is no limit."""

    names: list[Name]
    matrix: Any  # compressed sparse rows of int64
    lower: Array
    upper: Array

    def only(self, which: Array) -> "Rows":
        names = [self.names[at] for at in which.tolist()]
        return Rows(names, self.matrix[which], self.lower[which], self.upper[which])

    @staticmethod
    def joined(parts: list["Rows"]) -> "Rows":
        """The same as SciPy's `vstack` would give, in a fraction of the time."""
        matrices = [part.matrix for part in parts]
        sizes = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
        data = np.concatenate([matrix.data for matrix in matrices])
        indices = np.concatenate([matrix.indices for matrix in matrices])
        shape = len(sizes) - 1, matrices[0].shape[1]
        return Rows(
            [name for part in parts for name in part.names],
            sparse.csr_array((data, indices, sizes.cumsum()), shape),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )


def compressed(dense: Array) -> Any:
    """The same as `csr_array(dense)`, in a fraction of the time."""
    row, column = np.divmod(np.flatnonzero(dense != 0), max(dense.shape[1], 1))
    start = np.searchsorted(row, np.arange(len(dense) + 1))
    return sparse.csr_array((dense[row, column].astype(np.int64), column, start), dense.shape)


class Point(NamedTuple):
    """The columns that are not 0 in a solution of the linear program."""

    ids: Array
    values: Array


class Sum(NamedTuple):
    """Something to branch on: it is whole in every cover, but here it is `value`."""

    variable: Variable
    value: float


def fractional(values: Array) -> Array:
    return np.flatnonzero(np.abs(values - np.rint(values)) > WHOLE)


class Found(NamedTuple):
    """A cover in the model's own form."""

    cover: Any  # None if it may not exist
    loss: int
    unless: Sum | None = None  # if so, as good a one may be found with this sum below its value


class Prices(Protocol):
    """The reduced costs of all of a model's columns."""

    below_zero: int  # the least that those not at hand can add to the bound
    wanted: Array  # the ids of some of those whose reduced cost is negative

    def within(self, room: int, most: int) -> tuple[Array, int | None]:
        """About `most` of those up to `room`, and the least reduced cost of any others, if any."""


class Model(Protocol):
    @property
    def step(self) -> int:
        """Every cover's loss is a multiple of this."""

    def first_rows(self) -> list[Name]:
        """The rows that are always needed."""

    def rows(self, names: list[Name], ids: Array) -> Rows:
        """These rows on these columns."""

    def violated(self, point: Point) -> list[Name]:
        """Rows that the point breaks. If it is whole and no cover, there must be one."""

    def deeper(self, point: Point) -> list[Name]:
        """More such rows, which are not needed but may raise the bound. `prices` gets none."""

    def sums(self, point: Point) -> list[Sum]:
        """What to branch on, the most promising first. With none, single columns are taken."""

    def cover(self, point: Point) -> Found | None:
        """The cover that the point is, checked in integers, if it is one."""


class LargeModel(Model, Protocol):
    """One that also prices its columns, has a local search, and can be certified."""

    @property
    def cuts(self) -> tuple[str, ...]:
        """The kinds of row that the checker of certificates derives for itself."""

    def public(self, ids: Array) -> Array:
        """The checker's ids for these columns."""

    def first_columns(self, best: Found) -> tuple[Array, bool]:
        """The ids of those to start with, ascending, and whether they are all there are."""

    def columns(self, ids: Array) -> Columns: ...

    def prices(self, bound: "Bound", at_hand: Columns, cap: int) -> Prices:
        """Under the multipliers of a bound, with costs capped and on its scale."""

    def first_steps(self, best: Found) -> int:
        """Of local search, to be taken before there is any point."""

    def improve(self, point: Point | None, best: Found, steps: int) -> Found | None:
        """A good cover, from the point or the best so far, for about so many steps of work."""
