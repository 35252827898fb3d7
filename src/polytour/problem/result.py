"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from polytour.problem.cities import Weights, labels_of
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.disjoint import DisjointTours
from polytour.problem.problem import Problem
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array

OPTIMAL_GAP = 1e-9  # on floats; integers and decimals need a gap of 0

# The keywords of its problem that a result also has as public fields.
_SHOWN_KEYWORDS = ("max_cycles", "min_length", "path", "start", "end", "shortest")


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

    def __repr__(self) -> str:
        return f"Result({self.status}, weight={self.weight}, bound={self.bound}, {self._extent})"

    @property
    def _tours(self) -> int | None:
        return self._problem.get(DisjointTours).tours

    @property
    def _depot(self) -> int | None:
        return self._problem.get(Depot).depot

    @property
    def _cities(self) -> int:
        return len(self.order) // (self._tours or 1)

    @property
    def _extent(self) -> str:
        cities = counted(self._cities, "city", "cities")
        if self.path:
            return f"{cities} in a path"
        if self._tours:
            kind = "tour"
        elif self._depot is None:
            kind = "cycle"
        else:
            kind = "route"
        return f"{cities} in {counted(len(self.cycles), kind)}"


def result_for(problem: Problem, **fields: Any) -> Result:
    keywords = problem.keywords()
    shown = {name: keywords[name] for name in _SHOWN_KEYWORDS}
    fields.setdefault("_labels", labels_of(problem.weights))
    return Result(_problem=problem.without_weights(), **shown, **fields)


def stated_keywords(result: Result) -> dict[str, Any]:
    """Those of its problem. The public fields count, as `dataclasses.replace` can change them."""
    shown = {name: getattr(result, name) for name in _SHOWN_KEYWORDS}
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
