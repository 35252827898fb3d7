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
    """Rounded, and small enough that `matrix.T @ multipliers` stays within 64 bits."""
    heaviest = max(matrix.data.max(initial=1), -matrix.data.min(initial=0))
    most = 2.0**61 / max(len(duals) * heaviest, 1)
    return np.rint(np.clip(np.where(np.isnan(duals), 0, duals), -most, most)).astype(np.int64)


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
