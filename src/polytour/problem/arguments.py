"""Checks of single arguments."""

import numpy as np

from polytour.errors import InputError
from polytour.runtime.run import whole_number


def check_flag(value: object, name: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}: expected True or False, got {value!r}")


def checked_row(row: int | None, name: str, rows: int) -> int | None:
    if row is None:
        return None
    if whole_number(row, name, 0) >= rows:
        raise InputError(f"{name}: is {row}, but the rows are 0 to {rows - 1}")
    return int(row)
