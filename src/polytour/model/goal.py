"""What the user asks for, as given."""

from dataclasses import dataclass

import numpy as np

from polytour.errors import InputError


@dataclass(frozen=True)
class Goal:
    max_cycles: int | None = 1
    min_length: int | None = None
    path: tuple[int | None, int | None] | None = None  # (start, end), or None for cycles
    shortest: bool = False

    def __post_init__(self) -> None:
        check_flag(self.shortest, "shortest")


def check_flag(value: object, name: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}: expected True or False, got {value!r}")
