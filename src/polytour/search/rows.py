"""Rows of an integer program: the keys that identify them, and their sparse matrices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from polytour.runtime.array_types import Array

INFINITY = 2**62  # as a row's limit, it means that there is none
MIN_VIOLATION = 1e-3  # of a cut that is worth adding


class RowKey(NamedTuple):
    """Identifies a row by its kind and by the few sets of integers that define it."""

    kind: str
    packed: tuple[bytes, ...] = ()  # as bytes, so that keys can be hashed

    @classmethod
    def of(cls, kind: str, *sets: ArrayLike) -> Self:
        return cls(kind, tuple(np.asarray(each, dtype=np.int64).tobytes() for each in sets))

    @classmethod
    def for_each(cls, kind: str, count: int) -> Iterator[Self]:
        """The keys whose only set is one number, for each from 0 up to the count."""
        packed = np.arange(count, dtype=np.int64).view("V8").tolist()
        return (cls(kind, (number,)) for number in packed)

    @property
    def sets(self) -> list[Array]:
        return [np.frombuffer(each, dtype=np.int64) for each in self.packed]


def members_of(keys: list[RowKey]) -> tuple[Array, Array]:
    """The members of all the sets of these keys, one set after another, and the sets' sizes."""
    packed = [each for key in keys for each in key.packed]
    members = np.frombuffer(bytearray().join(packed), dtype=np.int64)
    byte_counts = np.fromiter(map(len, packed), np.int64, len(packed))
    return members, byte_counts // members.itemsize


@dataclass(frozen=True)
class Rows:
    """The constraints `lower <= matrix @ x <= upper`."""

    keys: list[RowKey]
    matrix: Any  # compressed sparse rows of int64
    lower: Array
    upper: Array

    def only(self, which: Array) -> "Rows":
        keys = [self.keys[at] for at in which.tolist()]
        return Rows(keys, self.matrix[which], self.lower[which], self.upper[which])

    def violations(self, values: Array) -> Array:
        """By how much each row falls short of its lower limit."""
        return self.lower - self.matrix @ values

    @staticmethod
    def stacked(parts: list["Rows"]) -> "Rows":
        """One below another."""
        if len(parts) == 1:
            return parts[0]
        return Rows(
            keys=[key for part in parts for key in part.keys],
            matrix=stacked_matrices([part.matrix for part in parts]),
            lower=np.concatenate([part.lower for part in parts]),
            upper=np.concatenate([part.upper for part in parts]),
        )


def stacked_matrices(matrices: list[Any]) -> Any:
    """The same as SciPy's `vstack` of compressed rows, in a fraction of the time."""
    row_sizes = [np.diff(matrix.indptr) for matrix in matrices]
    start = np.concatenate([[0], *row_sizes]).cumsum()
    data = np.concatenate([matrix.data for matrix in matrices])
    indices = np.concatenate([matrix.indices for matrix in matrices])
    shape = (len(start) - 1, matrices[0].shape[1])
    return sparse.csr_array((data, indices, start), shape)


def compressed(dense: Array) -> Any:
    """The same as `csr_array(dense)`, in a fraction of the time."""
    width = max(dense.shape[1], 1)
    row, column = np.divmod(np.flatnonzero(dense != 0), width)
    start = np.searchsorted(row, np.arange(len(dense) + 1))
    data = dense[row, column].astype(np.int64)
    return sparse.csr_array((data, column, start), dense.shape)
