"""Files that could be taken for another problem: the right weight, or the option to settle it."""

import io
import json
import multiprocessing
import zipfile

import numpy as np
import openpyxl
import pytest

import polytour
from polytour.io import delimited

STOPS = "stop_id,stop_lat,stop_lon\ns1,52,4\ns2,53,6\ns3,51,5\n"
MATRIX = "0,7,2,9\n7,0,6,3\n2,6,0,8\n9,3,8,0\n"
NAMED = ",A,B,C,D\nA,0,7,2,9\nB,7,0,6,3\nC,2,6,0,8\nD,9,3,8,0\n"
NUMBERED = NAMED.translate(str.maketrans("ABCD", "1234"))
PLAYLIST = "track,energy,key,tempo\nA,1,0,1\nB,2,1,2\nC,3,11,3\nD,4,10,4\n"
BOARD = (
    "Designator,Center-X(mm),Center-Y(mm),Rotation\nC1,0,0,0\nC2,10,0,270\nR1,10,8,0\nR2,0,8,270\n"
)
WKT = "WKT,name,demand\nPOINT (0 0),A,3\nPOINT (10 0),B,1\nPOINT (10 8),C,2\nPOINT (0 8),D,1\n"
SOLOMON = """T3

VEHICLE
NUMBER     CAPACITY
  25         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      40         50          0          0       1236          0
    1      45         68         10        912        967         90
    2      42         66         30        825        870         90
"""


@pytest.fixture
def weight(command, write):
    """Solves, checks that the stored result verifies, and returns its weight."""

    def weight(content, options):
        command(f"solve {write(content)} {options} -o out.json")
        return json.loads(command("verify cities.csv out.json --json").stdout)["weight"]

    return weight


@pytest.mark.parametrize(
    ("stops", "hubs", "options"),
    [
        (STOPS, "name,lat,lon\nD1,52,5\nD2,53,5\n", ""),
        (STOPS, "name,lon,lat\nD1,5,52\nD2,5,53\n", ""),
        (STOPS, "D1,52,5\nD2,53,5\n", ""),
        (STOPS, "name,north,east\nD1,52,5\nD2,53,5\n", ""),
        (STOPS, "name,lat,lon\nD1,52,5\nD2,53,5\n", "--columns stop_lat,stop_lon"),
        (
            STOPS.replace("stop_", ""),
            "id,Latitude,Longitude\nD1,52,5\nD2,53,5\n",
            "--columns lat,lon",
        ),
        (STOPS.partition("\n")[2], "name,lat,lon\nD1,52,5\nD2,53,5\n", ""),
        ("a,b\n52,4\n53,6\n51,5\n", "b,a\n5,52\n5,53\n", ""),
    ],
)
def test_stops_and_hubs_get_the_same_axes(weight, write, stops, hubs, options):
    write(hubs, "hubs.csv")
    assert weight(stops, f"--metric l1 --hubs hubs.csv {options}") == 8


def test_the_summary_shows_the_match_and_says_when_it_is_by_place(command, write):
    line = f"solve {write(STOPS)} --metric l1 --hubs "
    text = command(line + write("name,lat,lon\nD1,52,5\n", "named.csv")).stdout
    assert "named.csv: columns lon as stop_lon, lat as stop_lat" in text
    text = command(line + write("D1,52,5\n", "bare.csv")).stdout
    assert "3 as stop_lon, 2 as stop_lat" in text
    assert "matched by their places" in text
    write("a,b\n1,2\n3,4\n")
    assert "only some names match" in command(line + write("b,c\n1,2\n", "h.csv"), status=2).stderr


def test_facets_are_matched_too(weight, write):
    write("vy,vx\n3,1\n3,-1\n-1,1\n-1,-1\n", "unnamed.csv")
    write("y,x\n3,1\n3,-1\n-1,1\n-1,-1\n", "named.csv")
    for facets in "unnamed.csv", "named.csv":
        assert weight("y,x\n0,0\n1,2\n", f"--facets {facets}") == 8


@pytest.mark.parametrize(
    ("content", "metric", "remedy", "expected"),
    [
        (MATRIX, "l1", "--matrix", 30),
        (NAMED, "l1", "--matrix", 30),
        (NUMBERED, "l1", "--matrix", 30),
        (MATRIX, "l1", "--columns 1,2,3,4", 100),
        (BOARD, "linf", "--columns 2-3", 40),
        (PLAYLIST, "l1", "--columns energy,key,tempo", 56),
        (
            "track,key,energy,tempo\nA,0,1,1\nB,1,2,2\nC,11,3,3\nD,10,4,4\n",
            "l1",
            "--columns 2-4",
            56,
        ),
        ("row,seat\n1,1\n1,5\n2,1\n2,5\n", "l1", "--columns row,seat", 18),
        (WKT, "l1", "--columns demand", 6),
        ('at,demand\n"52.1, 4.3",1\n"53.0, 4.1",4\n', "l1", "--columns demand", 6),
        ("x,y\n10,60\n10,61\n", "haversine", "--columns x,y", pytest.approx(222.39016)),
    ],
)
def test_where_two_readings_are_plausible_none_is_taken(
    command, write, weight, content, metric, remedy, expected
):
    flag = remedy.split()[0]
    refusal = command(f"solve {write(content)} --metric {metric}", status=2)
    assert flag in refusal.stderr
    options = remedy if remedy == "--matrix" else f"--metric {metric} {remedy}"
    assert weight(content, options) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("5 3 9 1\n", "", 20),
        ("4\n5 3 9 1\n", "", 20),
        ("5 3 9 1\n", "--columns 1-4", 0),
        ("name;x;y\nA;1\xa0395,3;2,5\nB;2\u2009000;3\n", "--decimal ,", 1210.4),
        ("name;x;y\nA;1 395,3;2,5\nB;2 000;3\n", "--decimal ,", 1210.4),
        ("name,x,y\nShell,0,0\nBP,9,9\nEsso,3,1\nTotal,2,7\n", "", 48),
        ("node,a,b\n7,0,0\n3,4,1\n", "", 10),
        ("a,b,label\n0,0,1\n4,1,1\n", "", 10),
        ("part,a,b\n7,0,0\n3,4,1\n", "--id part", 10),
        (SOLOMON, "", 46),
    ],
)
def test_ordinary_files_are_read(weight, content, options, expected):
    assert weight(content, f"--metric l1 {options}") == expected


def test_ids_come_from_a_column_whose_cells_are_distinct(command, write):
    content = "city,shop,x,y\nOslo,A,0,0\nOslo,B,1,0\nBergen,C,5,5\n"
    assert "ids from shop; ignored city" in command(f"solve {write(content)} --metric l1").stdout
    assert "ids from track" in command(f"solve {write(PLAYLIST)} --metric l1 --columns 2-4").stdout
    text = command("solve cities.csv --metric l1 --columns 2,3 --id tempo").stdout
    assert "ids from tempo" in text


def test_numbers_are_never_left_out_unsaid(command, write):
    write("name,x,y,demand\nA,0,0,5\nB,1,2,7\n")
    assert "ignored demand" in command("solve cities.csv --metric l1 --json").stderr
    with pytest.warns(polytour.InputWarning, match="not the numbers in demand") as caught:
        assert polytour.read("cities.csv").tolist() == [[0, 0], [1, 2]]
    assert caught[0].filename == __file__


def test_degrees_under_a_flat_metric_get_a_note(command, write):
    write("name,lat,lon\nA,60,10\nB,60,10.01\n")
    line = "solve cities.csv --hubs " + write("North,60.1,10\nEast,60,10.15\n", "hubs.csv")
    in_the_plane = command(f"{line} --metric l2").stdout
    assert "[North]" in in_the_plane
    assert "--metric haversine" in in_the_plane
    on_earth = command(f"{line} --metric haversine").stdout
    assert "[East]" in on_earth
    assert "weight   32.2" in on_earth
    assert "North" not in on_earth


@pytest.mark.parametrize(
    "content", ['{"start": [1, 2]}', "[\n  [1, 2],\n  [3, 4]\n]", '[{"x": 1}]']
)
def test_json_is_no_table(write, content):
    with pytest.raises(polytour.InputError, match=r"is JSON, .*save .* CSV"):
        polytour.read(write(content))


def book(rows, change=lambda book: None):
    """The bytes of a workbook with these rows."""
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    change(workbook)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def test_a_sheets_typed_numbers_stay_as_they_are(write):
    content = book([[1.234, 2.125], [3, 4.375], ["1.000,5", "2,5"]])
    expected = [[1.234, 2.125], [3, 4.375], [1000.5, 2.5]]
    assert polytour.read(write(content), decimal=",").tolist() == expected


@pytest.mark.parametrize(
    ("cell", "why"), [("#N/A", "the error #N/A"), ("=A2+1", "a formula with no")]
)
@pytest.mark.parametrize("after", [[], [[5, 6]]])
def test_a_sheets_broken_row_does_not_vanish(write, cell, why, after):
    with pytest.raises(polytour.InputError, match=f"cell A3 holds {why}"):
        polytour.read(write(book([["x", "y"], [1, 2], [cell, cell], *after])))


def test_a_hidden_sheet_is_ignored_and_a_wild_date_is_no_crash(write):
    def hide(workbook):
        workbook.create_sheet("macros").append([7, 8])
        workbook["macros"].sheet_state = "veryHidden"

    def date(workbook):
        workbook.active["C2"].number_format = "yyyy-mm-dd"

    assert polytour.read(write(book([[1, 2], [3, 4]], hide))).tolist() == [[1, 2], [3, 4]]
    content = book([["x", "y", "when"], [1, 2, 1e20], [3, 4, None]], date)
    assert zipfile.is_zipfile(io.BytesIO(content))
    try:
        assert polytour.read(write(content), columns="x,y").tolist() == [[1, 2], [3, 4]]
    except polytour.InputError as error:
        assert "not a readable .xlsx" in str(error)  # noqa: PT017


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_decimal_commas_take_the_fast_way(write, monkeypatch, encoding):
    monkeypatch.setattr(delimited, "LARGE", 0)
    monkeypatch.setattr(delimited, "parse", None)
    content = "name;x;y;\r\nKöln;1,5;2;\r\nBonn;-3;4,25;\r\n".encode(encoding)
    assert polytour.read(write(content)).tolist() == [[1.5, 2], [-3, 4.25]]


@pytest.mark.filterwarnings("ignore:.*fork.*")
def test_a_large_file_is_read_again_after_a_fork(write):
    points = np.random.default_rng(0).integers(0, 10**6, (60_000, 2))
    np.savetxt(write(""), points, fmt="%d", delimiter=",")
    assert np.array_equal(polytour.read("cities.csv"), points)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        in_child = pool.apply_async(polytour.read, ["cities.csv"])
        assert np.array_equal(in_child.get(timeout=60), points)
