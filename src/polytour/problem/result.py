"""What a solve returns."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any, Literal

from polytour.problem.goal import Goal
from polytour.runtime.array_types import Array

OPTIMAL_GAP = 1e-9  # on floats; integers and decimals need a gap of 0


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
    # What each price loses by being a float, which matters for points far from the origin.
    _price_residuals: Array
    _exactly: int | list[int] | None = None  # the argument `cycles`
    _tours: int | None = None
    _max_length: int | None = None
    _depot: int | None = None  # its row
    _fixed: list[list[int]] | None = None
    _initial_weight: int | float | None = None
    _model: str = "tunnels"  # the last method that improved the cover or the bound
    _ports: Array | None = None  # by which each city is left, for colouring a plot

    def __repr__(self) -> str:
        return f"Result({self.status}, weight={self.weight}, bound={self.bound}, {self._extent})"

    @property
    def _goal(self) -> Goal:
        return Goal(
            max_cycles=self.max_cycles,
            min_length=self.min_length,
            path=(self.start, self.end) if self.path else None,
            shortest=self.shortest,
            cycles=self._exactly,
            tours=self._tours,
            max_length=self._max_length,
            depot=self._depot,
            fixed=self._fixed,
        )

    @property
    def _cities(self) -> int:
        return len(self.order) // (self._tours or 1)

    @property
    def _extent(self) -> str:
        kind = "tour" if self._tours else "cycle" if self._depot is None else "route"
        shape = counted(len(self.cycles), kind)
        cities = counted(self._cities, "city", "cities")
        return f"{cities} in {'a path' if self.path else shape}"


def relative_gap(weight: Fraction | float, bound: Fraction | float) -> float:
    low, high = sorted([Fraction(weight), Fraction(bound)])
    return 0.0 if low == high else float((high - low) / max(high, -low))


def is_closed(weight: Fraction, bound: Fraction, exact: bool) -> bool:
    """Whether this bound proves this weight optimal."""
    return weight == bound if exact else relative_gap(weight, bound) <= OPTIMAL_GAP


def percent(gap: float) -> str:
    """To three digits, rounded up, so that it is still a true bound."""
    rounded = Context(3, ROUND_CEILING).create_decimal(repr(gap)).scaleb(2)
    return f"{float(rounded):.3g}%"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
