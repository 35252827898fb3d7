"""Weights and bounds for people: rounded, and with their unit where it is known."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from polytour.io.dataset import Dataset
from polytour.io.file_weights import unit_of
from polytour.io.results import Options

_DIGITS = 7
_MAX_WHOLE_DIGITS = 15  # a float with more is shown with an exponent
_MAX_LEADING_ZEROS = 5  # and so is one with more zeros after the point


class Figures:
    def __init__(self, dataset: Dataset, options: Options, shortest: bool) -> None:
        self._unit = unit_of(dataset, options)
        self._shortest = shortest

    def weight(self, value: float) -> str:
        return self._rounded(value, ROUND_HALF_EVEN)

    def bound(self, value: float) -> str:
        """Rounded outwards, so that it is still a bound."""
        return self._rounded(value, ROUND_FLOOR if self._shortest else ROUND_CEILING)

    def _rounded(self, value: float, rounding: str) -> str:
        exact = Decimal(str(value))
        whole_digits = exact.adjusted() + 1  # negative for zeros after the point
        if isinstance(value, int) or -_MAX_LEADING_ZEROS <= whole_digits <= _MAX_WHOLE_DIGITS:
            digits = max(_DIGITS, whole_digits)
            notation = "f"
        else:
            digits = _DIGITS
            notation = "e"
        rounded = Context(digits, rounding).create_decimal(exact)
        without_trailing_zeros = rounded.normalize(Context(digits))
        return f"{without_trailing_zeros:{notation}} {self._unit}".strip()
