"""A row at which every cycle starts and ends. The cycles are then routes.

With a pair of rows they run from one to the other, or if that is None, end at their last stops.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.arguments import checked_row
from polytour.problem.constraints.base import Constraint
from polytour.problem.shape import Ends, Layout


@dataclass(frozen=True, eq=False)
class Depot(Constraint):
    """A result file holds it among the options of the command, as it may also be a hub there."""

    depot: Any = None  # a row or a pair; or the `Ends` of a path that is solved as a route

    @property
    def is_pair(self) -> bool:
        is_array = isinstance(self.depot, np.ndarray) and self.depot.ndim == 1
        return is_array or isinstance(self.depot, tuple | list)

    @property
    def is_path(self) -> bool:
        return isinstance(self.depot, Ends)

    def ends(self, rows: int, has_hubs: bool) -> Ends | None:
        """The rows at which each route starts and ends, which may be the same."""
        if self.depot is None or self.is_path:
            return self.depot
        if has_hubs:
            raise InputError(
                "depot: Hubs take their own, as Hubs(to_hub, from_hub, depot=(leave, back))"
            )
        if self.is_pair and (len(self.depot) != 2 or self.depot[0] is None):
            raise InputError(
                "depot: expected a city, or (start, end) where only the end may be None, "
                f"got {self.depot!r}"
            )
        start, end = self.depot if self.is_pair else (self.depot, self.depot)
        ends = Ends(checked_row(start, "depot", rows), checked_row(end, "depot", rows))
        if rows == 1:
            raise InputError("depot: is the only city, so there are no stops to visit")
        if rows == len(set(ends.fixed)):
            raise InputError(
                "depot: its two ends are the only cities, so there are no stops to visit"
            )
        return ends

    def checked(self, layout: Layout) -> Self:
        ends = layout.route_ends
        if ends is None:
            return type(self)(layout.depot_row)
        return self if self.is_path else type(self)((ends.start, ends.end))

    @property
    def format(self) -> int:
        return 5 if self.is_pair else 3
