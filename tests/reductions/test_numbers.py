"""Nothing overflows or rounds silently, whatever holds the numbers."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pytest

import polytour

POINTS = np.random.default_rng(0).integers(0, 100, (9, 2))
BEST = oracle.best_cover(oracle.point_weights(POINTS, "l1"))


@pytest.mark.parametrize("dtype", ["i1", "u1", "i4", "u8", ">i8", "f2", "f4", "f8", ">f8", object])
@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, lambda a: a.repeat(2, 1)[:, ::2]])
def test_any_type_and_layout(dtype, layout):
    result = polytour.solve(layout(POINTS.astype(dtype)), "l1")
    assert (result.weight, type(result.weight)) == (BEST, int)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_data_frames_keep_labels_and_demands_out(frame):
    x, y = POINTS.T
    columns = {"id": range(9), "Y": y, "town": list("abcdefghi"), "X": x, "demand": x * y}
    with pytest.warns(polytour.InputWarning, match="uses the columns X, Y, and not .* demand"):
        assert polytour.solve(frame(columns), "l1").weight == BEST
    assert polytour.solve(frame({"Unnamed: 0": range(9), "a": x, "b": y}), "l1").weight == BEST
    with pytest.raises(polytour.InputError, match="cannot tell which of a, b, demand"):
        polytour.solve(frame({"a": x, "b": y, "demand": y}), "l1")
    with pytest.raises(polytour.InputError, match="row 0, column 1 is '1'"):
        polytour.solve(frame({"a": [1, 2], "b": ["1", "two"]}), "l1")


@pytest.mark.parametrize("places", [1, 3, 9])
def test_decimals_are_exact(places):
    for cities in (
        POINTS / 10**places,
        [[Decimal(int(c)).scaleb(-places) for c in p] for p in POINTS],
    ):
        result = polytour.solve(cities, "l1")
        assert result.weight == result.bound == float(Fraction(int(BEST), 10**places))


@pytest.mark.parametrize("offset", [10**13, 1e13, -(2**62)])
def test_far_from_the_origin(offset):
    assert polytour.solve(POINTS + offset, "l1").weight == BEST
    assert polytour.solve(
        POINTS + offset, polytour.Polyhedral(np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) / 3)
    ).weight == pytest.approx(BEST / 3, rel=1e-14)


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**-30, 2.0**70, 2.0**900])
def test_floats_of_any_size(scale):
    result = polytour.solve(POINTS * scale, "l1")
    assert (result.status, result.weight) == ("optimal", BEST * scale)
    assert result.weight <= result.bound <= result.weight * (1 + 1e-9)


def test_one_far_outlier_leaves_floats_optimal():
    points = np.random.default_rng(1).random((100_000, 2))
    points[0] = 1e15 / 3
    assert polytour.solve(points, "l1").status == "optimal"


def test_a_weight_beyond_64_bits():
    result = polytour.solve([0, 10**17 + 1] * 500, "l1")
    assert result.weight == result.bound == 1000 * (10**17 + 1)


def test_a_gap_that_rounding_leaves_open_is_not_called_optimal():
    # Under a single vector every cycle weighs 0, which no relative gap can confirm on floats.
    points = np.random.default_rng(2).random((7, 2))
    result = polytour.solve(points, polytour.Polyhedral([[np.pi, np.e]]))
    assert result.status == "feasible"
    assert 0 <= result.bound < 1e-12
