"""Tables and files that could pass for another problem, or that defeat a library."""

import io
import json
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import polytour
from polytour import InputError
from polytour.problem.limits import MAX_LINE_BYTES

NODES = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n{}NODE_COORD_SECTION\n1 0 0\n2 0 3\n3 4 3\n4 4 0\n"


def weight(command, line):
    return json.loads(command(f"solve {line} --json").stdout)["weight"]


@pytest.mark.parametrize("corner", ["gene", "country", "probe set"])
def test_a_header_of_numbers_is_no_city(write, command, corner):
    file = write(f"{corner},0,24\na,0,0\nb,3,4\nc,6,8\n")
    line = ["solve", file, "--metric", "l2", "--shortest", "--path"]
    assert f"--id {corner} (header)" in command(line, 2).stderr
    assert "weight   10\n" in command([*line, "--id", corner]).stdout
    assert "4 cities" in command([*line, "--id", "1"]).stdout


def test_a_first_row_that_is_named_unlike_the_rest_is_a_city(write):
    assert len(polytour.read(write("depot,0,24\nc1,0,0\nc2,3,4\n"))) == 3


@pytest.mark.parametrize("hubs", [["N", "S"], [0, 1], [10, 20]])
@pytest.mark.parametrize("stops", [["a", "b", "c"], [7, 8, 9]])
@pytest.mark.parametrize("corner", ["", "stop id"])
@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_a_column_of_totals_is_no_hub(write, command, hubs, stops, corner, separator, decimal):
    frame = pd.DataFrame([[1.5, 9], [2, 8], [7, 3.5]], index=stops, columns=hubs)
    for table in frame, frame.assign(Total=frame.sum(axis=1)):
        file = write(table.to_csv(sep=separator, decimal=decimal, index_label=corner))
        assert weight(command, f"{file} --costs") == 3.5 + 9 + 8.5


def test_a_first_row_of_costs_that_may_be_a_count_is_refused_with_the_way_out(write, command):
    file = write("5,\n3,4\n6,7\n")
    assert "line 1: may be the count of the rows" in command(f"solve {file} --costs", 2).stderr
    file = write("5,inf\n3,4\n6,7\n")
    assert "3 cities" in command(f"solve {file} --costs").stdout


@pytest.mark.parametrize("options", ["--costs", "--metric l2"])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost\nA,B,3\nA,C,4\nB,C,5\n",
        "A,B,3\nA,C,4\nB,C,5\n",
        "source,target,w\n1,2,3\n1,3,4\n2,3,5\n",
    ],
)
def test_a_list_of_arcs_is_not_taken_for_points_or_costs(write, command, text, options):
    assert "--arcs" in command(f"solve {write(text)} {options}", 2).stderr


@pytest.mark.parametrize(
    "labels",
    [[10, 20, 30], [0, 1, 2], [0.5, 1.0, 1.5], list("abc"), pd.date_range("2020", periods=3)],
)
def test_frames_are_matched_by_labels_of_any_type(labels):
    frame = pd.DataFrame([[0, 1, 9], [9, 0, 1], [1, 9, 0]], index=labels, columns=labels)
    shuffled = frame.iloc[[1, 0, 2]]
    assert polytour.solve(polytour.Matrix(shuffled), shortest=True).weight == 3
    reversed_columns = shuffled.iloc[:, ::-1]
    for kind in polytour.Hubs, polytour.Tunnels:
        expected = polytour.solve(kind(frame, frame)).weight
        assert polytour.solve(kind(frame, reversed_columns)).weight == expected


def test_a_frame_with_margins_is_refused():
    frame = pd.crosstab(list("aabbcc"), list("bcacab"), margins=True)
    with pytest.raises(InputError, match="holds totals"), pytest.warns(polytour.InputWarning):
        polytour.Matrix(frame)


@pytest.mark.parametrize("section", ["FIXED_EDGES_SECTION", "FIXED_EDGES :"])
def test_tsplib_fixed_edges_are_honoured(write, command, section):
    file = write(NODES.format(f"{section}\n1 3\n-1\n"), "a.tsp")
    assert weight(command, f"{file} --metric tsplib --shortest") == 16
    with pytest.warns(polytour.InputWarning, match=re.escape("fixed=[[0, 2]]")):
        polytour.read(file)


def test_other_tsplib_keys_are_noted(write, command):
    file = write(NODES.format("SALESMEN: 2\n"), "a.tsp")
    assert "ignored SALESMEN 2; --depot and --cycles" in command(f"solve {file}").stdout


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<gpx version="1.1"><wpt lat="1" lon="2"/></gpx>', "GPX"),
        ('<?xml version="1.0"?>\n<kml><Point><coordinates>1,2</coordinates></Point></kml>', "KML"),
        ("M48\nMETRIC\nT1C0.8\n%\nT1\nX1.0Y2.0\nM30\n", "Excellon"),
        ("a,1:30,2:45\nb,0:10,3:00\n", "h:mm"),
    ],
)
def test_foreign_formats_are_named(write, text, kind):
    with pytest.raises(InputError, match=kind):
        polytour.read(write(text))


def test_a_large_table_that_begins_like_zlib_is_not_unpacked(write):
    file = write("x^2,x,y\n" + "1,20,300\n" * 70_000)
    assert polytour.read(file, columns="x,y").shape == (70_000, 2)


def test_a_line_may_reach_the_limit_but_not_pass_it(write):
    line = "1,2," + "a" * (MAX_LINE_BYTES - 4)
    assert len(polytour.read(write(f"x,y,name\n3,4,b\n{line}\n5,6,c\n"))) == 3
    with pytest.raises(InputError, match="longer than the limit"):
        polytour.read(write(f"x,y,name\n3,4,b\n{line}a\n5,6,c\n"))


def test_an_id_that_xml_forbids_leaves_the_picture_well_formed(write, command):
    file = write("name,x,y\na\uffff,0,0\nb,1,0\nc,0,1")
    command(f"solve {file} --metric l1 --plot a.svg")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def workbook(rows, stray=None):
    """The rows are in the sheet "Sheet". `stray` names the sheet that gets a far-off cell."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if stray:
        sheet = book.active if stray == "Sheet" else book.create_sheet(stray)
        sheet["ALL50000"] = 1
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_errors_are_found_in_cells_that_do_not_give_their_place(write):
    with_places = io.BytesIO(workbook([["x", "y"], [1, 2], ["#N/A", "#N/A"], [3, 4]]))
    file = io.BytesIO()
    with zipfile.ZipFile(with_places) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", old.read(name)))
    with pytest.raises(InputError, match=r"line 3.*cell A3 holds the error #N/A"):
        polytour.read(write(file.getvalue()))


def test_a_stray_cell_is_named_and_does_not_spoil_other_sheets(write):
    rows = [["x", "y"], [1, 2], [3, 4], [5, 7]]
    with pytest.raises(InputError, match="ALL50000"):
        polytour.read(write(workbook(rows, "Sheet")))
    assert len(polytour.read(write(workbook(rows, "Other")), sheet="Sheet")) == 3
