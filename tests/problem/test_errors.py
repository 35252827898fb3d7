"""Bad input is refused with its cause."""

import re

import numpy as np
import pytest

from polytour import Hubs, InputError, Matrix, Polyhedral, Tunnels, solve, solve_path, verify

LINE = [1, 2, 3]
CASES = {
    "cities: row 1, column 0 is NaN": lambda: solve([[0, 0], [np.nan, 1]], "l1"),
    "cities: row 0, column 1 is -infinity": lambda: solve([[0, -np.inf]], "l1"),
    "cities: row 70000, column 0 is infinity": lambda: solve([0.0] * 70000 + [np.inf], "l1"),
    "cities: is empty": lambda: solve(np.empty((0, 2)), "l1"),
    "cities: its rows differ in length": lambda: solve([[1, 2], [3]], "l1"),
    "got shape (2, 2, 2)": lambda: solve(np.ones((2, 2, 2)), "l1"),
    "got a str": lambda: solve("cities.csv", "l1"),
    "got complex128": lambda: solve([1j, 2], "l1"),
    "row 1, column 0 is None": lambda: solve([1, None], "l1"),
    "has masked entries": lambda: solve(np.ma.masked_equal(LINE, 2), "l1"),
    "row 1, column 0 is an integer too large": lambda: solve([0.5, 2**53 + 1], "l1"),
    "row 0, column 0 is an integer too large": lambda: solve([2**64, 1], "l1"),
    "too large for a signed 64-bit": lambda: solve(np.array([2**63], dtype="u8"), "l1"),
    "integers too large to solve exactly": lambda: solve([0, 2**60], "l1"),
    "a column spans more than": lambda: solve([-(2**62), 2**62], "l1"),
    "would overflow a float": lambda: solve([-1e308, 1e308], "l1"),
    "a price would overflow": lambda: solve([[1e308, 1e308]] * 2, "l1"),
    "the limit is 4,096": lambda: solve(np.ones((1, 5000)), "linf"),
    "metric: points need one": lambda: solve(LINE),
    "metric: 'l3' is unknown": lambda: solve(LINE, "l3"),
    "the limit for a full matrix is 20,000": lambda: Matrix(np.broadcast_to(1, (20_001, 20_001))),
    "row 1 has 1, but row 0 has 2": lambda: Matrix([[0, 1], [2]]),
    "must be square, but has 2 rows and 3 columns": lambda: Matrix(np.ones((2, 3))),
    "weights: row 1, column 0 is NaN": lambda: Matrix([[np.nan, 1], [np.nan, 0]]),
    "weights: row 0, column 0 is NaN": lambda: solve(
        Matrix([[np.nan, 1], [1, 0]]), max_cycles=2, min_length=1
    ),
    "row 0, column 1 is infinity, and only -infinity bars": lambda: solve(
        Matrix([[0, np.inf], [1, 0]])
    ),
    "a Matrix holds its own weights": lambda: solve(Matrix([[1]]), "l1"),
    "row 1, column 1 is 91, but a latitude": lambda: solve([[0, 0], [5, 91]], "haversine"),
    "haversine needs two columns": lambda: solve(LINE, "haversine"),
    "row 1 is all zeros": lambda: solve([[1, 2], [0, 0]], "cosine"),
    "gap: expected a fraction": lambda: solve(LINE, "l1", gap=5),
    "shortest: expected True or False": lambda: solve(LINE, "l1", shortest="yes"),
    "depot: back has 2 costs for 1 hub": lambda: Hubs(LINE, depot=(LINE, [1, 2])),
    "so only solve takes them": lambda: solve_path(Hubs(LINE, depot=(LINE, [1]))),
    "vectors are 2-D, the cities 1-D": lambda: solve(LINE, Polyhedral([[1, 0]])),
    "Hubs hold their own weights": lambda: solve(Hubs(LINE), "l1"),
    "min_length: is 4, but there are only 3": lambda: solve(LINE, "l1", min_length=4),
    "min_length: expected a whole number": lambda: solve(LINE, "l1", min_length=1.5),
    "max_cycles: expected a whole number, 1 or more": lambda: solve(LINE, "l1", max_cycles=0),
    "method: expected": lambda: solve(LINE, "l1", method="fast"),
    "'enumerate' needs a polyhedral metric": lambda: solve(np.eye(2), "l2", method="enumerate"),
    "time_limit: expected seconds": lambda: solve(LINE, "l1", time_limit=np.nan),
    "threads: expected": lambda: solve(LINE, "l1", threads=True),
    "progress: expected a function": lambda: solve(LINE, "l1", progress=True),
    "start: is 3, but the rows are 0 to 2": lambda: solve_path(LINE, "l1", start=3),
    "end: is the same city as start": lambda: solve_path(LINE, "l1", start=1, end=1),
    "vectors: row 0, column 0 is NaN": lambda: Polyhedral([[np.nan]]),
    "vectors: this metric has 600 tunnels": lambda: Polyhedral(np.arange(1, 601)),
    "origin must lie strictly inside": lambda: Polyhedral.from_vertices([[0, 0], [1, 0], [0, 1]]),
    "the vertices are flat": lambda: Polyhedral.from_vertices([[1, 1], [-1, -1], [2, 2]]),
    "backward: has shape (2, 1), but forward has (3, 1)": lambda: Tunnels(LINE, [1, 2]),
    "forward: row 0, column 0 is infinity": lambda: Tunnels([np.inf], [1]),
    "from_hub: row 0, column 0 is -infinity": lambda: Hubs([1], [-np.inf]),
    "to_hub: the table has 513 tunnels": lambda: Hubs(np.ones((2, 513))),
    "result: expected what solve returns": lambda: verify({}, LINE, "l1"),
}


@pytest.mark.parametrize("message", CASES)
def test_names_the_cause(message):
    with pytest.raises(InputError, match=re.escape(message)):
        CASES[message]()


def test_is_a_value_error():
    with pytest.raises(ValueError, match="is empty"):
        solve([], "l1")
