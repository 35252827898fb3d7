"""The sums are right, and to the last digit in the order that no processor can change."""

import math

import numba
import numpy as np
import pytest

from polytour.runtime.vector_sums import sum_over_axes


@numba.njit
def compiled_sum(points, one, other, sign, squared):
    return sum_over_axes(points, one, other, sign, squared)


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("sign", [-1.0, 1.0])
def test_compiled_sums_equal_those_of_plain_python(sign, squared):
    rng = np.random.default_rng(0)
    for width in (*range(1, 35), 768):
        points = rng.standard_normal((3, width))
        total = compiled_sum(points, 2, 1, sign, squared)
        assert total == sum_over_axes(points, 2, 1, sign, squared)
        terms = abs(points[2] + sign * points[1])
        assert total == pytest.approx(math.fsum(terms**2 if squared else terms), rel=1e-14)
