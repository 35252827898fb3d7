"""Arrays and frames that could be taken for another problem."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from polytour import Hubs, InputError, InputWarning, Matrix, solve

WEIGHTS = [[0, 7, 2, 9], [7, 0, 6, 3], [2, 6, 0, 8], [9, 3, 8, 0]]
X = [1, 4, 9, 2]
Y = [0, 3, 1, 7]
FRAMES = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])


def test_a_matrix_given_as_points_gets_a_warning():
    with pytest.warns(InputWarning, match="use Matrix"):
        assert solve(WEIGHTS, "l1").weight == 100
    assert solve(Matrix(WEIGHTS)).weight == 30
    assert solve(np.eye(4, dtype=int), "l1").weight == 8


def test_a_matrix_in_a_frame_goes_by_its_names():
    frame = pd.DataFrame(WEIGHTS, index=[*"ABCD"], columns=[*"ABCD"])
    assert np.array_equal(Matrix(frame[[*"DBAC"]]).weights, WEIGHTS)
    assert np.array_equal(Matrix(frame[[*"DBAC"]].reset_index()).weights, WEIGHTS)


@FRAMES
def test_in_a_table_of_weights_every_column_of_numbers_is_one(frame):
    costs = {"Quarry": [9, 9, 9], "Station": [1, 2, 3]}
    assert solve(Hubs(frame(costs))).weight == 12
    station_first = dict(reversed(costs.items()))
    with pytest.warns(InputWarning, match="takes the column Station for weights"):
        assert solve(Hubs(frame(station_first))).weight == 12
    with pytest.warns(InputWarning, match="not the numbers in stop_id"):
        assert solve(Hubs(frame({"stop_id": [0, 1, 2]} | costs))).weight == 12


@FRAMES
def test_two_tables_are_matched_by_their_names(frame):
    to_hub = frame({"A": [1, 9, 2], "B": [9, 1, 7]})
    assert solve(Hubs(to_hub, frame({"B": [30, 1, 7], "A": [1, 20, 2]}))).weight == 21
    with pytest.raises(InputError, match="only some names match"):
        Hubs(to_hub, frame({"B": [30, 1, 7], "C": [1, 20, 2]}))
    outward = frame({"stop": ["p", "q", "r"], "A": [1, 2, 3]})
    back = frame({"stop": ["r", "p", "q"], "A": [30, 10, 20]})
    hubs = Hubs(outward, back)
    assert hubs.from_hub.tolist() == [[10], [20], [30]]
    hubs = Hubs(to_hub, depot=([1, 2, 3], pd.Series({"B": 5, "A": 4})))
    assert hubs.depot[1].tolist() == [4, 5]


def test_columns_of_different_types_are_not_rounded():
    x = 2**60 + np.array(X)
    assert solve(pd.DataFrame({"x": x, "y": np.array(Y, dtype="u8")}), "l1").weight == 34
    with pytest.raises(InputError, match="too large to be held exactly"):
        solve(pd.DataFrame({"x": x, "y": np.array(Y, dtype=float)}), "l1")


@pytest.mark.parametrize(
    ("cities", "message"),
    [
        (pd.DataFrame(np.c_[[1, 2, 3, 4], X, Y]), "first column counts up"),
        (pl.DataFrame(np.c_[[1, 2, 3, 4], X, Y]), "first column counts up"),
        (pd.DataFrame({"at": [(0, 0), (9, 0)], "demand": [3, 1]}), "seems to hold whole points"),
        (
            pl.DataFrame({"at": [[0.5, 0.0], [9.0, 0.0]], "size": [3, 1]}),
            "seems to hold whole points",
        ),
        (list(np.ma.masked_equal(np.c_[X, Y], 9)), "has masked entries"),
        (pl.LazyFrame({"x": X, "y": Y}), "is a lazy frame"),
    ],
)
def test_refuses_what_it_cannot_be_sure_of(cities, message):
    with pytest.raises(InputError, match=message):
        solve(cities, "l1")


def test_reads_arrow_tables_and_wide_ids():
    assert solve(pa.table({"name": [*"abcd"], "x": X, "y": Y}), "l1").weight == 34
    ids = pl.Series([2**100 + at for at in range(4)], dtype=pl.Int128)
    assert solve(pl.DataFrame({"id": ids, "x": X, "y": Y}), "l1").weight == 34


def test_haversine_goes_by_names():
    quarter = pytest.approx(6371.0088 * np.pi)
    assert solve(pd.DataFrame({"lat": [0, 0], "lon": [170, -100]}), "haversine").weight == quarter
    with pytest.warns(InputWarning, match="names no longitude and latitude"):
        assert solve(pd.DataFrame({"a": [170, -100], "b": [0, 0]}), "haversine").weight == quarter
