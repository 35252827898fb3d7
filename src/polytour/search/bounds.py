"""Bounds in integers from any multipliers.

For multipliers y on the rows, `cost . x = (cost - y A) . x + y . (A x)`. Each term on the right is
least at one end of its column's or row's range, and the sum of those is a true bound. HiGHS only
proposes y: its tolerances can weaken a bound, never falsify it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.search.model import ANY, Name


class Box(NamedTuple):
    """Two (2, count) arrays: the lower limits, then the upper."""

    columns: Array
    rows: Array


@dataclass(frozen=True)
class Bound:
    """No solution costs less than `scaled / 2**shift`. The arrays are on the same scale."""

    scaled: int
    shift: int
    reduced: Array  # of each column
    names: list[Name]
    multipliers: Array  # of each of those rows
    impossible: bool = False  # the costs were left out, so `scaled > 0` leaves no solution at all

    @property
    def loss(self) -> int:
        return ANY**2 if self.impossible else -shifted(-self.scaled, -self.shift)

    def caps(self, upper: Array, target: int) -> Array:
        """Each column's greatest value before its reduced cost alone passes the target."""
        room = max(shifted(target, self.shift) - self.scaled, 0)
        dear, caps = np.flatnonzero(self.reduced > room >> 32), upper.copy()
        if room < ANY or self.reduced.dtype == object:
            caps[dear] = np.minimum(upper[dear], room // self.reduced[dear])
        return caps


def whole_multipliers(matrix: Any, duals: Array) -> Array:
    """Rounded: as Python's integers, if `matrix.T @ multipliers` might not fit in 64 bits."""
    duals = np.rint(np.where(np.abs(duals) < 2.0**100, duals, 0))
    heaviest = max(matrix.data.max(initial=1), -matrix.data.min(initial=0))
    if np.abs(duals).sum() * heaviest < 2.0**61 or (abs(matrix).T @ np.abs(duals)).max() < 2.0**61:
        return duals.clip(-(2.0**62), 2.0**62).astype(np.int64)
    return np.array([int(each) for each in duals.tolist()], dtype=object)


def product(multipliers: Array, matrix: Any) -> Array:
    """`multipliers @ matrix`. Python's integers are taken 20 bits at a time."""
    if multipliers.dtype != object:
        return matrix.T @ multipliers
    signs, sizes = np.where(multipliers < 0, -1, 1), np.abs(multipliers)
    total = np.zeros(matrix.shape[1], dtype=object)
    for bits in range(0, int(sizes.max(initial=0)).bit_length(), 20):
        digits = signs * (sizes >> bits & 2**20 - 1).astype(np.int64)
        total += (matrix.T @ digits).astype(object) << bits
    return total


def usable(multipliers: Array, rows: Array) -> Array:
    """Flags: the rows that have a limit on the side that their multiplier leans on."""
    return np.abs(_leaned_on(multipliers, rows)) < ANY


def least(reduced: Array, multipliers: Array, box: Box) -> int:
    """In Python's integers. Every multiplier must be usable."""
    from_columns = dot(reduced, _leaned_on(reduced, box.columns))
    return from_columns + dot(multipliers, _leaned_on(multipliers, box.rows))


def shifted(value: Any, bits: int) -> Any:
    """`value * 2**bits`, rounded down."""
    return value << bits if bits >= 0 else value >> -bits


def _leaned_on(factors: Array, limits: Array) -> Array:
    return np.where(factors < 0, limits[1], limits[0])
