"""Rows and columns that sum up the others, as spreadsheets and pandas' margins add them."""

import re

import numpy as np

from polytour.runtime.array_types import Array

TOTALS = re.compile(
    r"((grand|row|col(umn)?)[ _]?)?(totals?|sums?|summe|gesamt|average|mean|all):?", re.IGNORECASE
)
_SAMPLED_COLUMNS = 64
_TOLERANCE = 1e-3  # relative


def adds_up(numbers: Array, row: int) -> bool:
    """Whether this row holds the sums or the means of the others, in all columns but one."""
    sample = numbers[:, :_SAMPLED_COLUMNS]
    stated = np.nan_to_num(sample[row].astype(float))
    others = np.delete(sample, row, axis=0).astype(float)
    is_present = np.isfinite(others)
    sums = others.sum(axis=0, where=is_present)
    counts = is_present.sum(axis=0).clip(min=1)

    # Means that are all whole numbers may have been rounded.
    are_whole = (stated % 1 == 0).all()
    rounding = 0.5 if are_whole else 0.0
    is_sum = np.isclose(stated, sums, rtol=_TOLERANCE)
    is_mean = np.isclose(stated, sums / counts, rtol=_TOLERANCE, atol=rounding)

    width = len(stated)
    needed = width - 1 if width > 2 else width
    return bool(stated.any() and max(is_sum.sum(), is_mean.sum()) >= needed)
