"""A row at which every cycle starts and ends. The cycles are then routes."""

from dataclasses import dataclass
from typing import Self

from polytour.errors import InputError
from polytour.problem.arguments import checked_row
from polytour.problem.constraints.base import Constraint
from polytour.problem.shape import Layout


@dataclass(frozen=True, eq=False)
class Depot(Constraint):
    """A result file holds it among the options of the command, as it may also be a hub there."""

    depot: int | None = None

    def row(self, rows: int, has_hubs: bool) -> int | None:
        if self.depot is None:
            return None
        if has_hubs:
            raise InputError(
                "depot: Hubs take their own, as Hubs(to_hub, from_hub, depot=(leave, back))"
            )
        row = checked_row(self.depot, "depot", rows)
        if rows < 2:
            raise InputError("depot: is the only city, so there are no stops to visit")
        return row

    def checked(self, layout: Layout) -> Self:
        return type(self)(layout.depot_row)

    @property
    def format(self) -> int:
        return 3
