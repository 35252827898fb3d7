"""Weights and bounds for people: rounded, and with their unit where it is known."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from polytour.io.dataset import Dataset
from polytour.io.results import Options

_DIGITS = 7


class Figures:
    def __init__(self, dataset: Dataset, options: Options, shortest: bool) -> None:
        is_global = options.metric == "haversine" or (
            options.metric == "tsplib" and dataset.weight_type == "GEO"
        )
        self._unit, self._shortest = "km" if is_global else dataset.unit, shortest

    def weight(self, value: float) -> str:
        return self._rounded(value, ROUND_HALF_EVEN)

    def bound(self, value: float) -> str:
        """Rounded outwards, so that it is still a bound."""
        return self._rounded(value, ROUND_FLOOR if self._shortest else ROUND_CEILING)

    def _rounded(self, value: float, rounding: str) -> str:
        exact = Decimal(str(value))
        whole_digits = exact.adjusted() + 1
        digits = (
            max(_DIGITS, whole_digits) if isinstance(value, int) or whole_digits < 16 else _DIGITS
        )
        shown = Context(digits, rounding).create_decimal(exact).normalize(Context(digits))
        is_plain = isinstance(value, int) or -6 < whole_digits < 16
        return f"{shown:{'f' if is_plain else 'e'}} {self._unit}".strip()
