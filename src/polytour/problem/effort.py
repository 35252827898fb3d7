"""How hard to look for the best cover. None of this changes which cover is the best."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from polytour.errors import InputError
from polytour.problem.arguments import check_flag


@dataclass(frozen=True)
class Effort:
    method: str = "auto"
    gap: float | None = None
    certify: bool = False
    initial: Any = None  # a result, an order or a list of cycles
    previous: Any = None  # the same, of cities that may have changed; once read, an `EarlierPlan`

    def __post_init__(self) -> None:
        check_flag(self.certify, "certify")
        if self.certify and self.method == "enumerate":
            raise InputError("certify: the method 'enumerate' has no proof to write down")
        if self.method not in ("auto", "enumerate"):
            raise InputError(f"method: expected 'auto' or 'enumerate', got {self.method!r}")
        if self.gap is None:
            return
        is_number = isinstance(self.gap, Real) and not isinstance(self.gap, bool)
        if not (is_number and 0 <= self.gap < 1):
            raise InputError(f"gap: expected a fraction from 0 to below 1, got {self.gap!r}")
