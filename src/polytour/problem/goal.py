"""What the user asks for, as given: the covers that count, and how hard to look for the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from polytour.errors import InputError


@dataclass(frozen=True)
class Goal:
    max_cycles: int | None = 1
    min_length: int | None = None
    path: tuple[int | None, int | None] | None = None  # (start, end), or None for cycles
    shortest: bool = False
    cycles: int | Sequence[int] | None = None  # exactly so many, or of exactly these lengths
    tours: int | None = None  # so many that share no edge, instead of a cover
    balanced: bool = False
    max_length: int | None = None
    depot: int | None = None  # a row
    fixed: Any = None  # pairs of rows

    def __post_init__(self) -> None:
        check_flag(self.shortest, "shortest")
        check_flag(self.balanced, "balanced")


@dataclass(frozen=True)
class Effort:
    method: str = "auto"
    gap: float | None = None
    certify: bool = False
    initial: Any = None  # a result, an order or a list of cycles

    def __post_init__(self) -> None:
        check_flag(self.certify, "certify")
        if self.certify and self.method == "enumerate":
            raise InputError("certify: the method 'enumerate' has no proof to write down")
        if self.method not in ("auto", "enumerate"):
            raise InputError(f"method: expected 'auto' or 'enumerate', got {self.method!r}")
        is_number = isinstance(self.gap, Real) and not isinstance(self.gap, bool)
        if self.gap is not None and not (is_number and 0 <= self.gap < 1):
            raise InputError(f"gap: expected a fraction from 0 to below 1, got {self.gap!r}")


def check_flag(value: object, name: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}: expected True or False, got {value!r}")
