"""Rows and columns that sum up the others, as spreadsheets and pandas' margins add them."""

import re

import numpy as np

from polytour.runtime.array_types import Array

TOTALS = re.compile(
    r"((grand|row|col(umn)?)[ _]?)?(totals?|sums?|summe|gesamt|average|mean|all):?", re.IGNORECASE
)


def adds_up(numbers: Array, row: int) -> bool:
    """Whether this row holds the sums or the means of the others, in all columns but one."""
    others = np.delete(numbers[:, :64], row, axis=0).astype(float)
    is_there, stated = np.isfinite(others), np.nan_to_num(numbers[row, :64].astype(float))
    sums, counts = others.sum(axis=0, where=is_there), is_there.sum(axis=0).clip(1)
    rounding = 0.5 * bool((stated % 1 == 0).all())
    fits = np.isclose(stated, sums, 1e-3), np.isclose(stated, sums / counts, 1e-3, rounding)
    return bool(stated.any()) and any(
        each.sum() >= max(len(each) - 1, min(len(each), 2)) for each in fits
    )
