"""Ids and headers that little marks as such are read rightly, noted or refused."""

import numpy as np
import pytest

from polytour import InputError
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

RING = [[0, 7, 0], [0, 0, 9], [4, 0, 0]]
ARCS = "3 Mill Rd,4 Oak Rd,7\n4 Oak Rd,5 Elm Rd,9\n5 Elm Rd,3 Mill Rd,4\n"
ADDRESSES = ["3 Mill Rd", "4 Oak Rd", "5 Elm Rd"]
FOOTER = "Source: a survey\n"


@pytest.fixture
def read(tmp_path):
    def read(text, content=Content.COSTS, **hints):
        file = tmp_path / "table.txt"
        file.write_text(text)
        return read_dataset(str(file), Hints(content=content, **hints))

    return read


@pytest.mark.parametrize("separator", ["\t", ", "])
@pytest.mark.parametrize("remarks", ["", ",ring first,b,c,d"])
def test_older_results_count_the_words_of_addresses(read, separator, remarks):
    text = ARCS.replace("\n", "\t" * bool(remarks) + remarks[1:] + "\n").replace(",", separator)
    if separator == ", ":
        text = text.replace("\t", " , ")
    older = read(text, Content.ARCS, columns=["1", "4", "7"])
    assert (older.numbers.toarray().tolist(), older.labels) == (RING, ["3", "4", "5"])
    newer = read(text, Content.ARCS, columns=["1", "2", "3"])
    assert (newer.numbers.toarray().tolist(), newer.labels) == (RING, ADDRESSES)


def test_a_column_that_no_split_gives_is_refused(read):
    with pytest.raises(InputError, match=r"no column '9' among 1, 2, 3$"):
        read(ARCS.replace(",", "\t"), Content.ARCS, columns=["1", "2", "9"])


def test_numbered_arcs_without_a_header(read):
    text = "".join(f"{at},{line}\n" for at, line in enumerate(ARCS.splitlines()))
    dataset = read(text, Content.ARCS)
    assert (dataset.numbers.toarray().tolist(), dataset.labels) == (RING, ADDRESSES)


def test_cities_named_like_the_ends_of_arcs(read):
    dataset = read("Distances\nSource,Target,Riga\n0,2,3\n2,0,4\n3,4,0\n", Content.MATRIX)
    assert dataset.numbers.tolist() == [[0, 2, 3], [2, 0, 4], [3, 4, 0]]
    with pytest.raises(InputError, match="list of arcs"):
        read("Distances\nSource,Target,km\n1,2,3\n2,3,4\n3,1,5\n", Content.MATRIX)


@pytest.mark.parametrize("ids", [["0", "1", "2"], ["516", "85", "140"]])
def test_a_first_column_without_a_unit_holds_ids(read, ids):
    dataset = read("Ort,a,b\n,km,km\n{},1,2\n{},3,4\n{},5,6\n".format(*ids))
    assert (dataset.numbers.tolist(), dataset.labels) == ([[1, 2], [3, 4], [5, 6]], ids)


def test_a_city_called_name_is_not_lost_in_silence(read):
    text = "name,3,63\nBern,2,94\nRome,99,89\n"
    assert read(text).notes == ["the row named 'name' is read as a header; --id 1 makes it a city"]
    assert read(text, id="1").labels == ["name", "Bern", "Rome"]


def test_a_title_above_addresses_shows_a_header_of_numbers(read):
    dataset = read("Ort;address;10;20\nBern;4 Oak St;1;2\nRome;82 Elm St;3;4\n")
    assert dataset.numbers.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "name,3,63,50\nBern,2,94,9\nRome,99,89,6\n",
        "Ort,10\n3 Mill Rd,70\n4 Oak Rd,5\n",
        "Ort,10,20\n2024-01-01,70,1\n2024-01-02,5,2\n",
    ],
)
def test_a_first_row_that_may_be_either_is_refused(read, text):
    with pytest.raises(InputError, match="may be a header of numbers or a row"):
        read(text)
    assert read(text, id=text.split(",")[0]).count == 2
    assert read(text, id="1").count == 3


@pytest.mark.parametrize(
    "text",
    [
        "Ort,a,b\n8,74,72\n2,39,7\n5,34,7\n",
        "Ort,North,South\n0,87,4\n1,72,6\n2,36,39\n",
        "277,0.75,1.5\n14,41.25,2.5\n58,23.25,3.5\n",
    ],
)
def test_unmarked_ids(read, text):
    assert "column 1 may hold ids" in read(text, Content.CITIES).notes[0]
    with pytest.raises(InputError, match=r"give --id 1, .* --columns 1,2,3"):
        read(text + FOOTER, Content.CITIES)
    assert read(text + FOOTER, Content.CITIES, id="1").numbers.shape == (3, 2)
    assert read(text + FOOTER, Content.CITIES, columns=[1, 2, 3]).numbers.shape == (3, 3)


@pytest.mark.parametrize(
    "text", ["10,20,30\n77,2,8\n6,99,9\n", "Ort,10\nStop 1,82.5\nStop 2,49.25\n"]
)
def test_an_unmarked_header(read, text):
    assert "line 1 may be a header" in read(text).notes[0]
    with pytest.raises(InputError, match="line 1 may be a header"):
        read(text + FOOTER)
    assert read("# " + text + FOOTER).count == 2


@pytest.mark.parametrize(
    "text", ["0,0\n1.5,2.5\n3.5,4.5\n", "x,y\n1,2.5\n2,3.5\n3,1.5\n", "5,1\n7,2\n9,8\n"]
)
def test_plain_points_raise_no_doubt(read, text):
    assert read(text, Content.CITIES).notes == []


def test_a_comment_inside_a_frame_is_no_row(read):
    dataset = read("|Bern|1|2|\n|Rome|3|4|\n|# end|||\n")
    assert np.array_equal(dataset.numbers, [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2024-01-01,,\n2024-01-02,4.0,\n", "may join two cities"),
        (
            "Table 1\n2024-01-01 2024-01-02 2024-01-03\nkm km km\n0\n8 0\n8 6 0\n",
            "beside the diagonal",
        ),
    ],
)
def test_a_matrix_neither_loses_nor_gains_a_city(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, Content.MATRIX)
