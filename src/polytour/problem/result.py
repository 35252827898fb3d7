"""What a solve returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from polytour.problem.arrays import joined
from polytour.problem.cities import Weights, labels_of
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.disjoint import DisjointTours
from polytour.problem.html_table import html_table, shortened
from polytour.problem.labels import labels_at
from polytour.problem.problem import Problem, Sense
from polytour.problem.shape import Ends
from polytour.problem.weights import Hubs
from polytour.problem.wording import counted, percent
from polytour.runtime.array_types import Array

OPTIMAL_GAP = 1e-9  # on floats; integers and decimals need a gap of 0

# The keywords of its problem that a result also has as public fields.
SHOWN_KEYWORDS = ("max_cycles", "min_length", "path", "start", "end", "shortest")
_CYCLES_IN_TABLE = 10
_CITIES_IN_TABLE = 12  # of each cycle


class Changes(NamedTuple):
    """How many stops differ from those of the `previous` plan."""

    kept: int  # are in both plans
    moved: int  # of those, are on a route with another number
    added: int
    cancelled: int

    def __str__(self) -> str:
        text = f"{self.moved:,} of {counted(self.kept, 'stop')} changed route"
        if self.added or self.cancelled:
            text += f"; {self.added:,} added, {self.cancelled:,} cancelled"
        return text


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """A cover or a path, with a proven bound. docs/api.md describes the fields."""

    weight: int | float
    bound: int | float
    gap: float
    status: Literal["optimal", "feasible"]
    order: Array
    cycles: list[Array]
    prices: Array
    hubs: Array | None
    max_cycles: int | None
    min_length: int
    path: bool
    start: int | None
    end: int | None
    shortest: bool = False
    certificate: dict[str, Any] | None = None
    _problem: Problem  # without its weights
    # What each price loses by being a float, which matters for points far from the origin.
    _price_residuals: Array
    _initial_weight: int | float | None = None
    _model: str = "tunnels"  # the last method that improved the cover or the bound
    _ports: Array | None = None  # by which each city is left, for colouring a plot
    _labels: Sequence[Any] | None = None  # of the rows
    _changes: Changes | None = None
    _no_cover: str | None = None  # the message of the `Infeasible` that it stands for

    @property
    def _has_no_cover(self) -> bool:
        return self._no_cover is not None

    @property
    def named(self) -> list[list[Any]]:
        """The cycles as lists of labels, or of rows if the cities have no labels."""
        names = labels_at(self._labels, joined(self.cycles))
        ends = accumulate((len(cycle) for cycle in self.cycles), initial=0)
        return [names[start:stop] for start, stop in pairwise(ends)]

    def __repr__(self) -> str:
        return f"Result({self.status}, weight={self.weight}, bound={self.bound}, {self._extent})"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        lines = [("status", self.status), ("weight", f"{self.weight:,}")]
        if self.status != "optimal":
            lines.append(("bound", f"{self.bound:,}"))
            lines.append(("gap", f"{percent(self.gap)} at most, proven"))
        lines.append(("shortest" if self.shortest else "longest", self._extent))
        if self._changes is not None:
            lines.append(("previous", str(self._changes)))
        for number, cycle in enumerate(self.cycles[:_CYCLES_IN_TABLE], start=1):
            title = self._kind if len(self.cycles) == 1 else f"{self._kind} {number}"
            lines.append((title, self._outline(cycle)))
        if len(self.cycles) > _CYCLES_IN_TABLE:
            lines.append(("", f"and {len(self.cycles) - _CYCLES_IN_TABLE:,} more"))
        return html_table(lines)

    def _outline(self, cycle: Array) -> str:
        """Its first cities, between the visits to any depot."""
        names = [shortened(name) for name in labels_at(self._labels, cycle[:_CITIES_IN_TABLE])]
        if len(cycle) > _CITIES_IN_TABLE:
            names.append(f"({len(cycle) - _CITIES_IN_TABLE:,} more)")
        if self._depot is not None:
            ends = self._route_ends or Ends(self._depot, self._depot)
            depots = [shortened(name) for name in labels_at(self._labels, np.array(ends.fixed))]
            names = [depots[0], *names, *depots[1:]]
        return " \N{RIGHTWARDS ARROW} ".join(names)

    @property
    def _tours(self) -> int | None:
        return self._problem.get(DisjointTours).tours

    @property
    def _depot(self) -> int | None:
        """The row at which each route starts."""
        depot = self._problem.get(Depot)
        return depot.depot[0] if depot.is_pair else depot.depot

    @property
    def _route_ends(self) -> Ends | None:
        """None unless routes end elsewhere than they start, or at their last stops."""
        depot = self._problem.get(Depot)
        return Ends(*depot.depot) if depot.is_pair else None

    @property
    def _cities(self) -> int:
        return len(self.order) // (self._tours or 1)

    @property
    def _extent(self) -> str:
        cities = counted(self._cities, "city", "cities")
        if self.path:
            return f"{cities} in a path"
        return f"{cities} in {counted(len(self.cycles), self._kind)}"

    @property
    def _kind(self) -> str:
        """What each of its cycles is called."""
        if self.path:
            return "path"
        if self._tours:
            return "tour"
        return "cycle" if self._depot is None else "route"


def result_for(problem: Problem, **fields: Any) -> Result:
    keywords = problem.keywords()
    shown = {name: keywords[name] for name in SHOWN_KEYWORDS}
    fields.setdefault("_labels", labels_of(problem.weights))
    return Result(_problem=problem.without_weights(), **shown, **fields)


def result_without_cover(problem: Problem, message: str = "", **fields: Any) -> Result:
    """How files and the command take an `Infeasible`. No user gets such a result."""
    worst = math.inf if problem.sense == Sense.SHORTEST else -math.inf
    nothing = np.empty(0, dtype=np.int64)
    fields.setdefault("hubs", nothing if isinstance(problem.weights, Hubs) else None)
    return result_for(
        problem,
        weight=worst,
        bound=worst,
        gap=0.0,
        status="infeasible",
        order=nothing,
        cycles=[],
        prices=np.empty(0),
        _price_residuals=np.empty(0),
        _no_cover=message,
        **fields,
    )


def stated_keywords(result: Result) -> dict[str, Any]:
    """Those of its problem. The public fields count, as `dataclasses.replace` can change them."""
    shown = {name: getattr(result, name) for name in SHOWN_KEYWORDS}
    return result._problem.keywords() | shown


def stated_problem(result: Result, weights: Weights) -> Problem:
    """The problem that the result says it answers, on these weights. Raises InputError."""
    return Problem.of(weights, **stated_keywords(result)).checked()


def relative_gap(weight: Fraction | float, bound: Fraction | float) -> float:
    low, high = sorted([Fraction(weight), Fraction(bound)])
    if low == high:
        return 0.0
    return float((high - low) / max(high, -low))


def is_closed(weight: Fraction, bound: Fraction, exact: bool) -> bool:
    """Whether this bound proves this weight optimal."""
    return weight == bound if exact else relative_gap(weight, bound) <= OPTIMAL_GAP
