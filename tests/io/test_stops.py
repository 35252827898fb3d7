"""A table of stops has ids and other columns, and need not have coordinates."""

import pandas as pd
import pytest

from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

ADDRESSES = ["1 Mill Rd", "Unit 4, Oak St", "3 Elm Ave"]


def stops(file, **hints):
    return read_dataset(file, Hints(content=Content.STOPS, **hints))


@pytest.mark.parametrize("ids", [["A", "B", "C"], ["Old Mill", "Yard", "Elm"], [7, 30, 2]])
@pytest.mark.parametrize("has_places", [False, True])
@pytest.mark.parametrize("kind", [",", ";", "\t", "xlsx", "parquet"])
def test_stops_are_read_with_or_without_coordinates(write, ids, has_places, kind):
    frame = pd.DataFrame({"stop": ids, "address": ADDRESSES})
    if has_places:
        frame = frame.assign(lat=[50.5, 51, 52], lon=[4, 5, 6.5], crates=[None, 2, 3])
    file = write("", "stops.xlsx")
    if kind == "xlsx":
        frame.to_excel(file, index=False)
    elif kind == "parquet":
        frame.to_parquet(file)
    else:
        frame.to_csv(file, sep=kind, index=False)
    table = stops(file)
    assert table.labels == [str(each) for each in ids]
    assert table.texts(1) == ADDRESSES
    assert table.numbers.tolist() == ([[4, 50.5], [5, 51], [6.5, 52]] if has_places else [[]] * 3)


@pytest.mark.parametrize(
    ("text", "width"),
    [
        ("A,1 Mill Rd\nB,2 Oak St\nC,3 Elm Ave\n", 0),
        ("A,Mill Rd\nB,Oak St\nC,Elm Ave\n", 0),
        ("Our customers\nKunde;Ort\nA;Bonn\nB;Bad Ems\nC;Bonn\n", 0),
        ("name\nA\nB\nC\n", 0),
        ("name,crates\nA,\nB,2\nC,3\n", 0),
        ("A 1 2\nB 3 4\nC 5 7\n", 2),
    ],
)
def test_no_stop_is_taken_for_the_header_nor_a_quantity_for_a_coordinate(write, text, width):
    table = stops(write(text))
    assert table.labels == ["A", "B", "C"]
    assert table.numbers.shape == (3, width)
