"""`read_problem`: the whole problem of a VRPLIB, Solomon, SOP or TSPTW file."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

import polytour
from polytour import InputError, InputWarning, read_problem

NODES = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n4 6 0\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 2.5\n4 6\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 90\n2 10 20\n3 0 50\n4 30 40\n"
DEPOT = "DEPOT_SECTION\n1\n-1\n"
SOLOMON = """\
MADE 1

VEHICLE
NUMBER     CAPACITY
  3         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0        0        0       200       0
    1      0.3       0.4     10       60        90      10
    2      2         2       12.5     10        40       5
"""
SOP = """\
NAME: made
TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
5
 0  1  5  9 1000000
-1  0  1 -1  9
-1  7  0  1  3
-1  2  8  0  1
-1 -1 -1 -1  0
EOF
"""
TSPTW = "3\n0 4 6\n5 0 2.5\n7 3 0\n0 50\n20 30\n0 10\n# a remark\n"


def vrp(keys="CAPACITY : 10", sections=DEMANDS + DEPOT, kind="CVRP", weights="EUC_2D"):
    header = f"NAME : made-n4-k1\nTYPE : {kind}\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : {weights}\n"
    return f"{header}{keys}\n{NODES}{sections}EOF\n"


VRPTW = vrp(
    "VEHICLES : 2\nCAPACITY : 10\nSERVICE_TIME : 3\nSCALE : 10",
    DEMANDS + WINDOWS + DEPOT,
    kind="VRPTW",
    weights="FLOOR_2D",
)


@pytest.fixture
def stated(write):
    """The keywords in plain lists, with each constraint's fields among them."""

    def stated(text):
        keywords = read_problem(write(text, "problem.txt"))
        keywords["weights"] = keywords.pop("cities").weights.tolist()
        for constraint in keywords.pop("constraints", ()):
            keywords |= {name: np.asarray(each).tolist() for name, each in vars(constraint).items()}
        return keywords

    return stated


def test_a_cvrp_has_any_number_of_routes_whatever_its_name(stated):
    assert stated(vrp()) == {
        "weights": [[0, 5, 1, 6], [5, 0, 4, 5], [1, 4, 0, 5], [6, 5, 5, 0]],
        "shortest": True,
        "depot": 0,
        "max_cycles": None,
        "demands": [0, 4, 2.5, 6],
        "limit": 10,
    }


def test_windows_service_fleet_and_scale(stated):
    problem = stated(VRPTW)
    assert problem["weights"][2] == [1.4, 3.6, 0, 5.0]
    assert problem["windows"] == [[0, 90], [10, 20], [0, 50], [30, 40]]
    assert (problem["service"], problem["max_cycles"], problem["max_duration"]) == (3, 2, None)


@pytest.mark.parametrize(
    "keys", ["DISTANCE : 30\nSERVICE_TIME : 2", "MAX. LENGTH=30\nSERV. TIME: 2"]
)
def test_a_distance_counts_the_service(stated, keys):
    problem = stated(vrp(f"CAPACITY : 10\n{keys}"))
    assert (problem["max_duration"], problem["service"]) == (30, 2)


def test_open_routes_salesmen_and_plain_tours(stated):
    assert stated(vrp(kind="OVRP"))["depot"] == (0, None)
    assert stated(vrp("SALESMEN : 2", DEPOT, kind="TSP"))["cycles"] == 2
    tour = stated(vrp("", "FIXED_EDGES_SECTION\n1 3\n-1\n", kind="TSP"))
    assert (tour.keys(), tour["fixed"]) == ({"weights", "shortest", "fixed"}, [[0, 2]])


def test_sections_go_by_node_and_the_depot_need_not_be_first(stated):
    problem = stated(vrp(sections="DEPOT_SECTION\n3\n-1\nDEMAND_SECTION\n4 6\n1 1\n3 0\n2 4\n"))
    assert (problem["depot"], problem["demands"]) == (2, [1, 4, 0, 6])


def test_a_missing_depot_is_the_first_node_with_a_warning(stated):
    with pytest.warns(InputWarning, match="names no depot"):
        assert stated(vrp(sections=DEMANDS))["depot"] == 0


def test_solomons_distances_are_cut_off_after_one_decimal(stated):
    problem = stated(SOLOMON)
    assert problem["weights"] == [[0, 0.5, 2.8], [0.5, 0, 2.3], [2.8, 2.3, 0]]
    assert (problem["max_cycles"], problem["limit"], problem["depot"]) == (3, 50, 0)
    assert (problem["demands"], problem["service"]) == ([0, 10, 12.5], [0, 10, 5])
    assert problem["windows"] == [[0, 200], [60, 90], [10, 40]]


@pytest.mark.parametrize(
    "fleet", ["VEHICLE NUMBER 3\nCAPACITY 50", "Vehicles: 3\nCapacity: 50", "CAPACITY NUMBER\n50 3"]
)
def test_solomons_fleet_in_other_layouts(stated, fleet):
    assert stated(re.sub(r"(?s)VEHICLE.*50", fleet, SOLOMON)) == stated(SOLOMON)


def test_solomons_table_alone_needs_a_capacity(write, command):
    titles = "DEMAND,CUST NO.,XCOORD.,YCOORD.,READY TIME,DUE DATE,SERVICE TIME"
    file = write(f"{titles}\n10,2,3,4,60,90,10\n0,1,0,0,0,200,0\n12,3,0,4,10,40,5\n")
    with pytest.raises(InputError, match="has demands, but no capacity"):
        read_problem(file)
    assert "weight   18\n" in command(f"solve {file} --as-stated --capacity 20").stdout
    assert "weight   12\n" in command(f"solve {file} --as-stated --capacity 22").stdout


@pytest.mark.parametrize("start", ["5\n 0  1", " 0  1", "5 0  1"])
def test_a_sop_with_or_without_its_dimension_again(write, start):
    result = polytour.solve(**read_problem(write(SOP.replace("5\n 0  1", start))))
    # With 4 before 2, the paths weigh 9 + 2 + 1 + 3, 9 + 8 + 7 + 9 and 5 + 1 + 2 + 9.
    assert (result.weight, result.named) == (15, [["4", "2", "3"]])


def test_a_bare_matrix_with_windows_is_one_route(write):
    result = polytour.solve(**read_problem(write(TSPTW)))
    assert (result.weight, result.named) == (14, [[2, 1]])


def as_cells(text, separator, quote=""):
    rows = [line.split() for line in text.splitlines()]
    width = max(map(len, rows))
    rows = [[f"{quote}{cell}{quote}" for cell in row] + [""] * (width - len(row)) for row in rows]
    return "".join(separator.join(row) + "\n" for row in rows)


def as_sheet(text):
    book = Workbook()
    for line in text.splitlines():
        cells = line.split()
        book.active.append(
            [float(each) if re.fullmatch("[-0-9.]+", each) else each for each in cells]
        )
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "sheet": as_sheet,
    "Windows": lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "lower case": str.lower,
    "no EOF": lambda text: text.replace("EOF\n", "").rstrip(),
    "no colons": lambda text: text.replace(":", " "),
    "more colons": lambda text: text.replace("SECTION", "SECTION :"),
    "equals signs": lambda text: text.replace(":", "="),
    "fenced": lambda text: f"```text\n{text}```\n",
    "tabs": lambda text: as_cells(text, "\t"),
    "quoted CSV": lambda text: as_cells(text, ",", '"'),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", as_cells(text, ";")),
}


@pytest.mark.parametrize("text", [VRPTW, SOLOMON, SOP, TSPTW], ids=["vrp", "solomon", "sop", "tw"])
def test_files_as_people_save_them(stated, text):
    for way, save in SAVED.items():
        assert stated(save(text)) == stated(text), way


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (vrp(sections=DEMANDS + "DEPOT_SECTION\n1\n2\n-1\n"), "has 2 depots"),
        (vrp(sections=DEMANDS + "DEPOT_SECTION\n3 4\n-1\n"), "or the coordinates of one"),
        (vrp(sections=DEMANDS + "DEPOT_SECTION\n0\n-1\n"), "there is no node 0"),
        (vrp(kind="MDVRP"), "several depots"),
        (vrp(kind="PDPTW"), "pickups and deliveries"),
        (vrp(kind="CCVRP"), "least sum of arrival times"),
        (vrp(kind="HPP"), "solve_path"),
        (vrp(kind="VRPTW"), "has no TIME_WINDOW_SECTION"),
        (vrp(sections=DEMANDS + "BACKHAUL_SECTION\n2\n-1\n"), "backhauls"),
        (vrp(sections=DEMANDS + "RELEASE_TIME_SECTION\n1 0\n"), "release times"),
        (vrp("", DEMANDS + "CAPACITY_SECTION\n1 5\n2 9\n"), "vehicles that differ"),
        (vrp("CAPACITY : 10\nENERGY : 4"), "ENERGY, which is unknown"),
        (vrp("CAPACITY : 10\n(two trips each)"), "line 6: .* is neither a key"),
        (vrp("CAPACITY : 10\nCAPACITY : 12"), "CAPACITY is given twice"),
        (vrp("CAPACITY : 10\nVEHICLES : 1.5"), "VEHICLES must be a whole number"),
        (vrp("CAPACITY : 10\nDISTANCE : 9", DEMANDS + WINDOWS), "DISTANCE beside time windows"),
        (vrp(sections=""), "has no DEMAND_SECTION"),
        (vrp(sections=DEMANDS.replace("4 6\n", "")), "no line for node 4"),
        (vrp(sections=DEMANDS + "2 1\n"), "node 2 is also on line"),
        (vrp(sections=DEMANDS.replace("4 6", "4 -6")), "node 4 has a negative demand"),
        (vrp(sections=DEMANDS + "SERVICE_TIME_SECTION\n1 1\n2 1\n3 1\n4 1\n"), "depot has a serv"),
        (SOLOMON.replace("  3         50", "3 50\n2 80"), "vehicles that differ"),
        (SOP.replace(" 0  1  5", " 0 -1  5"), "before the first"),
        (TSPTW.replace("0 10\n", ""), "3 of windows, but 5 lines"),
        ("2 9 1\n" + "0 4 5 0 0 99 0 0 0\n" * 3, "Li and Lim's format"),
        ("x,y\n1,2\n3,4\n", "states no problem"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_cannot_be_honoured_is_refused_by_name(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_problem(write(text))


@pytest.mark.parametrize("text", [VRPTW, SOLOMON], ids=["vrp", "solomon"])
def test_without_the_option_a_note_points_to_it(write, command, text):
    printed = command(f"solve {write(text)} --metric l2").stdout
    assert "problem  longest tour under l2\n" in printed
    assert "--as-stated" in printed


@pytest.mark.parametrize("text", [VRPTW, SOLOMON, SOP, TSPTW], ids=["vrp", "solomon", "sop", "tw"])
def test_or_else_the_error_does(write, command, text):
    assert "--as-stated" in command(f"solve {write(text)}", status=2).stderr


@pytest.mark.parametrize("name", ["A-n32-k5", "P-n16-k8", "X-n101-k25"])
def test_published_routes_obey_their_files_at_the_published_cost(shared, command, name):
    folder = shared / "routing" / "cvrplib"
    with open(folder / "values.csv") as file:
        values = {line["file"]: line["value"] for line in csv.DictReader(file)}
    files = [str(folder / f"{name}.vrp"), str(folder / f"{name}.sol")]
    printed = command(["verify", *files, "--as-stated"]).stdout
    assert f"weight   {values[f'{name}.vrp']}\n" in printed


def test_routes_are_saved_as_cvrplib_lists_them(write):
    problem = read_problem(write(vrp()))
    result = polytour.solve(**problem)
    polytour.save("out.sol", result, problem["cities"])
    *routes, cost = Path("out.sol").read_text().splitlines()
    assert [line.partition(": ")[0] for line in routes] == ["Route #1", "Route #2"]
    assert sorted(sorted(line.split()[2:]) for line in routes) == [["1", "3"], ["2"]]
    assert cost == "Cost 18"
