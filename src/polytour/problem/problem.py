"""The one statement of a problem, shared by the library, the command, the result and `verify`."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from polytour.errors import Infeasible, InputError
from polytour.problem.arguments import check_flag
from polytour.problem.cities import Points, Weights, count_of, has_own_depot
from polytour.problem.constraints.base import Constraint, RouteConstraint
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.disjoint import DisjointTours
from polytour.problem.constraints.fixed_arcs import FixedArcs
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.constraints.listed import Listed, checked_list, listed_in
from polytour.problem.constraints.path import OpenPath
from polytour.problem.shape import Layout
from polytour.problem.weights import Hubs, Matrix

Kind = TypeVar("Kind", bound=Constraint)

# The kinds that have keywords of their own, in the order in which a cover is tested.
KINDS: tuple[type[Constraint], ...] = (Lengths, Depot, OpenPath, DisjointTours, FixedArcs)
_DEFAULTS = {kind: {each.name: each.default for each in fields(kind)} for kind in KINDS}
KEYWORDS = (
    "shortest",
    *(name for defaults in _DEFAULTS.values() for name in defaults),
    "constraints",
)

# A result keeps its problem without the weights, which may be gigabytes of the user's own data.
NO_WEIGHTS = Points(np.empty((0, 0)), None)


class Sense(IntEnum):
    """The factor by which weights become something to maximise."""

    LONGEST = 1
    SHORTEST = -1


@dataclass(frozen=True, eq=False)
class Problem:
    weights: Weights
    sense: Sense
    constraints: tuple[Constraint, ...]  # the lengths, and each other kind that asks for something

    @staticmethod
    def of(weights: Weights, *, shortest: bool = False, **keywords: Any) -> "Problem":
        """From the keywords of `solve`. The constraints are not yet checked."""
        check_flag(shortest, "shortest")
        unknown = keywords.keys() - KEYWORDS
        if unknown:
            raise TypeError(f"no constraint has the keywords {sorted(unknown)}")
        constraints = []
        for kind, defaults in _DEFAULTS.items():
            own = {name: keywords[name] for name in defaults if name in keywords}
            constraints.append(kind(**own))
        constraints += listed_in(keywords.get("constraints"))
        sense = Sense.SHORTEST if shortest or isinstance(weights, Hubs) else Sense.LONGEST
        if isinstance(weights, Matrix):
            weights = weights._barred_by(-sense * np.inf)
        return Problem(weights, sense, _stated(constraints))

    def keywords(self) -> dict[str, Any]:
        """All those of `of`, with the defaults."""
        keywords: dict[str, Any] = {"shortest": self.sense == Sense.SHORTEST}
        for kind in KINDS:
            keywords |= self.get(kind).keywords()
        return keywords | {"constraints": self.listed or None}

    @property
    def listed(self) -> Listed:
        """Those of the keyword `constraints`."""
        return tuple(each for each in self.constraints if isinstance(each, RouteConstraint))

    def changed(self, **keywords: Any) -> "Problem":
        return Problem.of(self.weights, **(self.keywords() | keywords))

    def get(self, kind: type[Kind]) -> Kind:
        """Its constraint of this kind, or else one that asks for nothing."""
        for constraint in self.constraints:
            if isinstance(constraint, kind):
                return constraint
        return kind()

    @cached_property
    def layout(self) -> Layout:
        """Raises InputError if the constraints that give a cover its shape make no sense."""
        rows = count_of(self.weights)
        ends = self.get(OpenPath).ends(rows)
        tours = self.get(DisjointTours)
        if has_own_depot(self.weights) and (ends or tours.tours is not None):
            raise InputError("cities: Hubs with a depot give routes, so only solve takes them")
        depot = self.get(Depot)
        depots = depot.ends(rows, has_hubs=isinstance(self.weights, Hubs))
        if depots is None:
            lengths = self.get(Lengths).limits(rows, has_own_depot(self.weights))
            return Layout(rows, lengths, None, ends, tours.number())
        lengths = self.get(Lengths).limits(rows - len(set(depots.fixed)), has_depot=True)
        is_round_trip = depots.start == depots.end and not depot.is_path
        route_ends = None if is_round_trip else depots
        return Layout(rows, lengths, depots.start, ends, tours.number(), route_ends, depot.is_path)

    def checked(self) -> "Problem":
        """With its constraints in the plain form that a result keeps. Raises InputError."""
        listed = self.listed
        constraints = [each.checked(self.layout) for each in self.constraints if each not in listed]
        constraints += checked_list(listed, self.layout)
        return replace(self, constraints=_stated(constraints))

    @property
    def has_lengths(self) -> bool:
        """Whether its limits on lengths allow any. Otherwise it has no layout."""
        try:
            _ = self.layout
        except Infeasible:
            return False
        return True

    def checked_despite_lengths(self) -> "Problem":
        """Like `checked`, but limits on lengths that leave no cover stay as they are."""
        if self.has_lengths:
            return self.checked()
        free = self.without_lengths().checked()
        return free.changed(**self.get(Lengths).filled_in(free.layout.lengths).keywords())

    def without_lengths(self) -> "Problem":
        """With a single cycle, route or path."""
        return self.changed(**Lengths().keywords())

    def without_weights(self) -> "Problem":
        return replace(self, weights=NO_WEIGHTS)


def _stated(constraints: list[Constraint]) -> tuple[Constraint, ...]:
    return tuple(each for each in constraints if _asks(each))


def _asks(constraint: Constraint) -> bool:
    if isinstance(constraint, Lengths | RouteConstraint):
        return True
    defaults = _DEFAULTS[type(constraint)]
    return any(getattr(constraint, name) is not default for name, default in defaults.items())
