"""What the oracles with tunnels share: the unit of their tables, and room for a big-M."""

import math
from fractions import Fraction
from typing import NamedTuple

from polytour.problem.limits import MAX_VALUE
from polytour.problem.oracles.base import Needs, Oracle
from polytour.problem.oracles.units import Units


class Grid(NamedTuple):
    units: Units
    largest: int  # no value in the tables is greater
    big_m: int  # a loss that no cover can make up for


class PolyhedralOracle(Oracle):
    def _settle_grid(
        self, name: str, needs: Needs, *, largest: Fraction, scale: int | None, is_whole: bool
    ) -> Grid:
        """Settles `scale` and `longest`, given the largest value at any port."""
        room = 4 * self.count + 5 if self.has_barred else needs.port_room
        limit = MAX_VALUE // (2 * room)
        self._settle_scale(name, largest=largest, limit=limit, scale=scale, is_whole=is_whole)
        if self.scale:
            unit = Fraction(1, 2 * self.scale)
            in_units = largest / unit
        else:
            bits = math.log2(max(float(largest), 2.0**-900)) + math.log2(room)
            unit = Fraction(2) ** (math.ceil(bits) + 1) / MAX_VALUE
            # Rounding may add to a float's value, by far less than a thousandth.
            in_units = largest / unit * Fraction(1001, 1000)
        in_tables = 2 * math.ceil(in_units / 2)

        floor = None
        if self.has_barred:
            in_tables = max(in_tables, 2)  # or the big-M could pass for a cost of 1
            floor = -2 * in_tables * (self.count + 1)
        self.longest = 2 * in_tables * unit
        units = Units(unit, step=2 if self.scale else None, floor=floor)
        return Grid(units, largest=in_tables, big_m=in_tables * room + 2)
