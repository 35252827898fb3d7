"""An instance whose arcs go through a few tunnels."""

import math
from fractions import Fraction

from polytour.problem.limits import MAX_VALUE
from polytour.problem.oracles.tables import Tables
from polytour.problem.oracles.units import Units
from polytour.reductions.instance import Instance
from polytour.reductions.paths import with_dummy

# Putting a path's ends right changes at most 12 arcs, each of two values.
_PATH_ROOM = 25
DEPOT_ROOM = 40  # the same for moving a copy of the depot, whose first legs are two values each


class PolyhedralInstance(Instance):
    tables: Tables
    closed_tables: Tables  # without a path's dummy
    units: Units  # of the tables
    origin: list[Fraction]  # the user's prices when the tables' prices are 0

    @property
    def is_approximate(self) -> bool:
        """Whether a polygon stands in for the circle."""
        return self.units.stretch != 1

    def _choose_unit(
        self, name: str, largest: Fraction, scale: int | None, whole: bool, has_depot: bool
    ) -> tuple[int, int]:
        """Settle `scale` and `units`, given the largest value at any port.

        Returns that value in the tables, and the wall: a loss that no cover can make up for.
        """
        room = _PATH_ROOM if self.ends else DEPOT_ROOM + 2 if has_depot else 1
        room = 4 * self.count + 5 if self.has_barred else room
        self._settle_scale(name, largest, MAX_VALUE // (2 * room), scale, whole)
        if self.scale:
            unit = Fraction(1, 2 * self.scale)
        else:
            exponent = math.ceil(math.log2(max(float(largest), 2.0**-900)) + math.log2(room)) + 1
            unit = Fraction(2) ** exponent / MAX_VALUE
        # Rounding may add to a float's value, by far less than a thousandth.
        in_tables = math.ceil(largest / unit * (1 if self.scale else Fraction(1001, 1000)) / 2) * 2
        in_tables = max(in_tables, 2 * self.has_barred)  # or a wall could pass for a cost of 1
        floor = -2 * in_tables * (self.count + 1) if self.has_barred else None
        self.units, self.longest = Units(unit, self.scale and 2, floor), 2 * in_tables * unit
        return in_tables, in_tables * room + 2

    def _set_tables(self, tables: Tables, origin: list[Fraction], wall: int) -> None:
        self.tables, self.closed_tables, self.origin = tables, tables, origin
        if self.ends:
            self.tables = with_dummy(tables, self.ends, wall)
            if tables.symmetric and not self.tables.symmetric:
                origin = origin + [-price for price in origin]
            self.origin = origin + [Fraction(0)] * (self.tables.tunnels - len(origin))
