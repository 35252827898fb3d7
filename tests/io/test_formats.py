"""TSPLIB, .npy and .xlsx files."""

import gzip
import io
import re

import numpy as np
import openpyxl
import pytest

from polytour import InputError, read

POINTS = [[1.5, 20], [-3, 4], [7, 8]]
TSP = (
    "NAME: three\nCOMMENT : one\nCOMMENT : two: more\nODD_KEY : 5\nDIMENSION : 3\n"
    "EDGE_WEIGHT_TYPE : MAN_2D\nNODE_COORD_SECTION\n001 1.5e+00 20\n002 -3 4\n003 7 8\n"
)
REFUSED = {
    "berlin52.opt.tour": "holds a tour",
    "rd100.opt.tour": "holds a tour",
}


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


SITES = [["Sites"], [], ["id", "x", "y"]] + [[9, *point] for point in POINTS]
GOOD = {
    "tsplib": TSP.encode(),
    "tsplib with tabs and CRLF": TSP.replace(" ", "\t").replace("\n", "\t\r\n").encode(),
    "cvrplib": (TSP + "DEMAND_SECTION\n1 0\n2 5\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n").encode(),
    "npy": npy(POINTS),
    "npy by columns": npy(np.asfortranarray(POINTS, dtype=">f4")),
    "npy.gz": gzip.compress(npy(POINTS)),
    "xlsx": xlsx(notes=[["read me"]], sites=SITES),
}


@pytest.mark.parametrize("kind", GOOD)
def test_reads_by_content_whatever_the_name(write, kind):
    assert read(write(GOOD[kind], "file.dat")).tolist() == POINTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TSP.replace(": 3", ": 99999999999999"), "DIMENSION is 99999999999999, but it has 3"),
        (TSP.replace("-3 4", "-3"), "line 9, column 3: expected an id and 2 coordinates"),
        (TSP.replace("-3", "x3"), "line 9, column 2: 'x3' is not a finite number"),
        (TSP.replace("003", "1"), "line 10: node 1 is also on line 8"),
        (TSP.replace("MAN_2D", "MAN_3D"), "3 coordinates"),
        (TSP.replace("MAN_2D", "EXPLICIT"), "explicit matrix"),
        (TSP + "FIXED_EDGES_SECTION\n1 9\n-1\n", "line 12: there is no node 9"),
        (npy(np.array([{}])), "pickled Python objects"),
        (npy(POINTS)[:-8], "promises 48 bytes of data, but it has 40"),
        (npy(POINTS)[:20], "damaged .npy header"),
        (npy(np.ones((2, 2, 2))), "got shape (2, 2, 2)"),
        (xlsx(a=[["x", "y"], [1, 2], [3, None]]), "line 3, column 2 (y): the number is missing"),
        (xlsx(a=POINTS, b=POINTS), "choose with --sheet"),
        (xlsx(a=[[]] * 9999 + [{"XFD": 1}]), "spans over the limit"),
        (xlsx(a=POINTS)[:-30], "not a readable .xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_a_bad_file_is_refused_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(write(content))


def test_options_choose_the_sheet_and_the_columns(write):
    assert read(write(xlsx(a=[[1, 2]], b=POINTS)), sheet="b").tolist() == POINTS
    assert read(write(TSP), columns=["y"]).tolist() == [[20], [4], [8]]
    assert read(write(npy(POINTS)), columns=[2]).tolist() == [[20], [4], [8]]


def test_an_npy_file_is_mapped_into_memory(write):
    assert isinstance(read(write(npy([1, 2, 3]))), np.memmap)


@pytest.mark.usefixtures("write")  # for its empty working directory
def test_a_missing_file_is_named():
    with pytest.raises(InputError, match="absent: cannot be read"):
        read("absent")


@pytest.mark.parametrize("kind", [kind for kind in GOOD if kind != "xlsx"])
def test_a_file_cut_short_gives_all_its_rows_or_an_error(write, kind):
    content = GOOD[kind]
    refused = 0
    for size in range(content.find(b"NODE") + 1, len(content)):
        try:
            assert read(write(content[:size])).tolist() == POINTS
        except InputError:
            refused += 1
    assert refused > 30


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # NumPy's, on parsing a garbled header
@pytest.mark.parametrize("kind", GOOD)
def test_random_damage_raises_nothing_but_input_errors(write, kind):
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(150):
        content = bytearray(GOOD[kind])
        content[rng.integers(len(content))] = rng.integers(256)
        try:
            assert read(write(bytes(content))).ndim == 2
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.filterwarnings("ignore:.*has fixed edges")
def test_every_public_file_loads_or_is_refused_for_its_reason(shared):
    for file in (shared / "tsplib").iterdir():
        if file.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[file.name]):
                read(file)
        elif "EXPLICIT" in file.read_text():
            with pytest.raises(InputError, match="explicit matrix"):
                read(file)
        else:
            count = int(re.search(r"DIMENSION\s*:\s*(\d+)", file.read_text())[1])
            assert read(file).shape == (count, 2)
