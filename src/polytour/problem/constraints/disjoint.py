"""Several tours that share no edge, or no arc if the weights are asymmetric."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.constraints.base import Constraint, Demand, Fault, Rule, Setting, StoredKey
from polytour.problem.cover import Cover
from polytour.problem.limits import MAX_VISITS
from polytour.problem.shape import Layout
from polytour.runtime.run import whole_number


@dataclass(frozen=True, eq=False)
class DisjointTours(Constraint):
    tours: int | None = None

    stored = (StoredKey("tours", "tours", (int, None)),)

    @property
    def depends_on_symmetry(self) -> bool:
        return self.number() > 1

    def number(self) -> int:
        return 1 if self.tours is None else whole_number(self.tours, "tours", 1)

    def checked(self, layout: Layout) -> Self:
        return type(self)(layout.tours)

    def rule(self, setting: Setting) -> Rule:
        if self.number() == 1:
            return Rule()
        count = setting.layout.stops
        room = max(_most_tours(count, setting.symmetric), 1)
        if self.number() > room:
            what = "edge" if setting.symmetric else "arc"
            raise Infeasible(
                f"tours: is {self.number():,}, but {count:,} cities have room for "
                f"at most {room:,} that share no {what}",
                reason={"reason": "tours"},
            )
        if self.number() * count > MAX_VISITS:
            raise InputError(
                f"tours: {self.number():,} tours of {count:,} cities make "
                f"{self.number() * count:,} visits, and the limit is {MAX_VISITS:,}; "
                "ask for fewer tours"
            )
        return _DisjointRule()

    @property
    def format(self) -> int:
        return 2


class _DisjointRule(Rule):
    """Methods build their tours apart, and sorting all the arcs again would take as long.

    So only the user's own tours go through `fault_of_tours`.
    """

    demands = Demand.DISJOINT_TOURS


def fault_of_tours(cover: Cover, layout: Layout, symmetric: bool) -> Fault | None:
    if len(cover.lengths) != layout.tours:
        return Fault(f"has {len(cover.lengths)} tours; {layout.tours} were asked for")
    ids = np.sort(cover.arcs().ids(layout.stops, symmetric))
    shared = ids[1:][ids[1:] == ids[:-1]]
    if not len(shared):
        return None
    one, other = divmod(int(shared[0]), layout.stops)
    return Fault("has two tours that join {} and {}", (one, other))


def _most_tours(count: int, symmetric: bool) -> int:
    """By Walecki's and Tillson's theorems, all arcs can be used, but for 4 or 6 directed cities."""
    if symmetric:
        return (count - 1) // 2
    return count - 2 if count in (4, 6) else count - 1
