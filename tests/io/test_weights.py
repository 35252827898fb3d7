"""Matrices in tables and in TSPLIB files, and TSPLIB's own distances."""

import io
import json
import re

import numpy as np
import openpyxl
import pytest

from polytour import InputError
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset
from polytour.problem.rounded import Rounded

WEIGHTS = np.array([[0, 7, 2.5], [4, 0, 6], [1, 3, 0]])


def matrix(name):
    """The weights, with zeros on the diagonal, and the labels."""
    dataset = read_dataset(name, Hints(content=Content.MATRIX, may_be_explicit=True))
    return np.where(np.eye(len(dataset.numbers)), 0, dataset.numbers), dataset.labels


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def sheet(file):
    book = openpyxl.Workbook()
    for row in [None, "A", "B", "C"], ["A", None, 7, 2.5], ["B", 4, None, 6], ["C", 1, 3, None]:
        book.active.append(row)
    book.save(file)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("0,7,2.5\n4,0,6\n1,3,0\n", None),
        ("3\n0 7 2.5\n4 0 6\n1 3 0\n", None),
        (",7,2.5\n4,,6\n1,3,\n", None),
        ("-;7;2,5\n4;-;6\n1;3;-\n", None),
        ("inf,7,2.5\n4,nan,6\n1,3,9999\n", None),
        ("A,B,C\n0,7,2.5\n4,0,6\n1,3,0\n", "ABC"),
        ("A,0,7,2.5\nB,4,0,6\nC,1,3,0\n", "ABC"),
        ("Minutes\n\nfrom,A,B,C\nA,0,7,2.5\nB,4,0,6\nC,1,3,0\n", "ABC"),
        (",A,B,C,\nA,,7,2.5,\nB,4,,6,\nC,1,3,,\n", "ABC"),
        ("A B C\nA 0 7 2.5\nB 4 0 6\nC 1 3 0\n", "ABC"),
        (",C,A,B\nA,2.5,0,7\nB,6,4,0\nC,0,1,3\n", "ABC"),
        (",C,A,B\nA,2.5,-,7\nB,6,4,-\nC,-,1,3\n", "ABC"),
        (",0,1,2\n0,0,7,2.5\n1,4,0,6\n2,1,3,0\n", "012"),
        ("0,1,2\n0,7,2.5\n4,0,6\n1,3,0\n", "012"),
        ("1,0,7,2.5\n2,4,0,6\n3,1,3,0\n", "123"),
        ("id,7,8,9\n7,,7,2.5\n8,4,,6\n9,1,3,\n", "789"),
        (saved(sheet), "ABC"),
        (saved(lambda file: np.save(file, WEIGHTS)), None),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_reads_the_same_matrix(write, content, labels):
    weights, found = matrix(write(content))
    assert weights.tolist() == WEIGHTS.tolist()
    assert found == (None if labels is None else list(labels))


def test_one_triangle_stands_for_both(write):
    for content in ",A,B,C\nA,0,,\nB,4,0,\nC,1,3,0\n", "0,4,1\n,0,3\n,,0\n", "0\n4,0\n1,3,0\n":
        weights, _ = matrix(write(content))
        assert weights.tolist() == [[0, 4, 1], [4, 0, 3], [1, 3, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,2\n3,0\n4,5,0\n", "line 2, column 3"),
        ("0,1\n3,0,9\n", "has 2 rows, but line 2 has 3 weights"),
        ("0,4,2\n3,0,5\n", "must be square, but has 2 rows and 3 columns"),
        ("0,1,2\n3,0,\n4,5,0\n", "line 2, column 3: the number is missing"),
        ("0,1,2\n3,0,nan\n4,5,0\n", "line 2, column 3: the number is missing"),
        (",A,B\nB,0,1\nC,2,0\n", "only some names match"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_place(write, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        matrix(write(content))


SYMMETRIC = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
HEAD = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}"


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4\n5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_each_explicit_format_is_read_and_counted(write, layout, numbers):
    weights, _ = matrix(write(HEAD.format(layout, numbers)))
    assert np.array_equal(weights, SYMMETRIC)
    with pytest.raises(InputError, match=f"a {layout} of DIMENSION 4 has"):
        matrix(write(HEAD.format(layout, numbers + " 7")))


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", [1.5, 2], 3),
        ("EUC_3D", [1, 1, 2], 2),
        ("CEIL_2D", [1, 1], 2),
        ("MAN_2D", [1.3, 1.3], 3),
        ("MAX_3D", [1, 2.5, 2], 3),
        ("ATT", [10, 0], 4),
        ("GEO", [0.30, 0], 56),  # half a degree
    ],
)
def test_distances_are_rounded_as_tsplib_defines(kind, point, distance):
    assert Rounded(kind).between(np.zeros(len(point)), np.array(point)) == distance


@pytest.mark.parametrize(
    ("name", "options", "weight"),
    [
        ("berlin52.tsp", "--metric tsplib", 39701),
        ("kro124p.atsp", "--shortest", 36230),
        ("att48.tsp", "--shortest --certify", 10628),
        ("ulysses22.tsp", "--shortest --plot out.png", 7013),
        ("bayg29.tsp", "--shortest --plot out.png", 1610),
    ],
)
def test_public_files_have_their_known_optima(command, write, shared, name, options, weight):
    file = str(shared / "tsplib" / name)
    text = command(["solve", file, *options.split(), "-o", "out.json"]).stdout
    unit = " km" if "GEO" in text else ""
    assert f"status   optimal\nweight   {weight}{unit}\nbound    {weight}{unit}\n" in text
    checked = json.loads(command(["verify", file, "out.json", "--json"]).stdout)
    assert checked["weight"] == weight
    assert checked["proven_optimal"] == ("certify" in options)
