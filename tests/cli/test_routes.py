"""A dispatcher's shift, disjoint tours, and several files in one call."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import polytour

ROOT = Path(__file__).parents[2]
STOPS = "name,x,y,phone\nyard,0,0,\nA,1,0,+47 1\nB,9,0,-2\nC,10,1,3\n"
COSTS = "stop,Near,Far,notes\nA,1,,gate\nB,7,2,\nC,,2.5,dog\n"


@pytest.fixture(autouse=True)
def files(write):
    write(STOPS)
    write("name,x,y\nNear,2,0\nFar,10,0\n", "hubs.csv")
    write(COSTS, "costs.csv")
    write("stop,Near,Far\nA,1,9\nB,7,2\nC,8,3\n", "full.csv")


def rows(name="out.csv"):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def weight(command, line):
    """Of a result that verifies, and whose CSV adds up to it."""
    result = json.loads(command(f"solve {line} --json -o out.csv --plot out.png").stdout)
    Path("out.json").write_text(json.dumps(result))
    file = line.split()[0]
    assert "valid    yes" in command(f"verify {file} out.json").stdout
    costs = [float(row["cost"] or 0) for row in rows()]
    assert sum(costs) == pytest.approx(result["weight"])
    assert result["status"] == "optimal"
    return result["weight"]


def test_a_route_from_a_depot_is_shown_and_can_be_used_as_it_is(command):
    line = "cities.csv --hubs hubs.csv --metric l1 --depot yard"
    assert weight(command, line) == 22
    depot, *stops = rows()
    assert (depot["id"], depot["hub"], depot["phone"]) == ("yard", "", "")
    phones = {(stop["id"], stop["phone"]) for stop in stops}
    assert phones == {("A", "'+47 1"), ("B", "-2"), ("C", "3")}
    route = " > ".join(f"{stop['id']} > [{stop['hub']}]" for stop in stops)
    assert f"route    yard > {route} > yard\n" in command(f"solve {line}").stdout
    assert 0 not in json.loads(Path("out.json").read_text())["cycles"][0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("cities.csv --hubs hubs.csv --metric l1 --depot Far", 24),
        ("cities.csv --hubs hubs.csv --metric l1 --depot yard --cycles 3 --certify", 44),
        ("cities.csv --hubs hubs.csv --metric l1 --depot yard --cycles 2 --balanced", 26),
        ("cities.csv --hubs hubs.csv --metric l1 --depot yard --max-cycles any", 22),
        ("costs.csv --costs --max-cycles 3 --min-length 1", 11),
        ("costs.csv --costs --path", 12.5),
        ("full.csv --costs --depot Near", 1 + 1 + 7 + 2 + 3 + 8),
        ("costs.csv --costs --depot B --cycles 2", 25),
        ("cities.csv --metric l1 --columns x,y --cycles 2,2", 38),
        ("cities.csv --metric l1 --columns x,y --tours 1", 38),
    ],
)
def test_each_plan_has_its_known_weight(command, options, expected):
    assert weight(command, options) == expected


def test_return_costs_are_matched_by_their_names(command, write):
    write("stop,Far,Near\nC,1,\nA,,10\nB,20,3\n", "back.csv")
    line = "costs.csv --costs --return-costs back.csv --max-cycles 3 --min-length 1"
    assert weight(command, line) == 24.5
    by_id = sorted(rows(), key=lambda row: row["id"])
    assert [row["notes"] for row in by_id] == ["gate", "", "dog"]


def test_start_turns_a_tour(command):
    for start in "ABC":
        assert weight(command, f"cities.csv --hubs hubs.csv --metric l1 --start {start}") == 24
        assert rows()[0]["id"] == start


def test_the_example_has_three_balanced_routes_from_the_yard(command):
    shutil.copytree(ROOT / "examples", "examples")
    files = "examples/skips.csv --hubs examples/dumps.csv"
    weight(command, f"{files} --metric l2 --depot yard --cycles 3 --balanced")
    for cycle in "012":
        route = [row["id"] for row in rows() if row["cycle"] == cycle]
        assert route[0] == "yard"
        assert len(route) == 11
    assert json.loads(Path("out.json").read_text())["format"] == 2


def test_disjoint_tours_are_written_in_every_format(command, write):
    line = write("0,0\n4,0\n4,3\n0,3\n1,1\n") + " --metric l1 --tours 2 --start 3"
    assert weight(command, line) == 42
    assert [(row["id"], row["cycle"]) for row in rows()[::5]] == [("3", "0"), ("3", "1")]
    command(f"solve {line} -o out.tour")
    assert Path("out.tour").read_text().count("-1") == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("cities.csv --metric l1 --hubs hubs.csv --depot Z", "0 rows with the id 'Z'"),
        ("cities.csv --metric l1 --balanced", "--balanced needs --cycles"),
        ("cities.csv --metric l1 --cycles 2,3", "--cycles: lengths add up to 5"),
        ("cities.csv --metric l1 --cycles 2 --max-cycles 1", "asks for 2, but --max-cycles is 1"),
        ("cities.csv --metric l1 --cycles 2 --path", "--path finds one path"),
        ("cities.csv --metric l1 --tours 2", "room for at most 1"),
        ("costs.csv --costs --metric l1", "only one of --metric and --costs"),
        ("numbered.csv --costs", "column 1 counts up, so it may hold ids or costs"),
        ("cities.csv costs.csv --metric l1 -o out.json", "must end in one of .csv"),
    ],
)
def test_a_mistake_is_named(command, write, options, message):
    write("skip,A\n1,5\n2,6\n3,7\n", "numbered.csv")
    assert message in command(f"solve {options}", status=2).stderr


def test_several_files_give_one_table_and_a_bad_one_loses_no_other(command, write):
    write("1,2\n4,6\n", "two.csv")
    line = "solve hubs.csv absent.csv two.csv --metric l1"
    outcome = command(line + " -o out.csv", status=2)
    expected = [
        ["hubs.csv", "2", "optimal", "16", "16"],
        ["absent.csv", "error"],
        ["two.csv", "2", "optimal", "14", "14"],
    ]
    # The last cell of each line is the time, which varies.
    _, *printed = outcome.stdout.splitlines()
    assert [text.split()[:-1] for text in printed] == expected
    written = [[cell for cell in row.values() if cell] for row in rows()]
    assert [cells[:-1] for cells in written] == expected
    assert list(rows()[0]) == ["file", "cities", "status", "weight", "bound", "seconds"]
    assert "absent.csv: cannot be read" in outcome.stderr

    records = command(line + " --json", status=2).stdout.splitlines()
    assert [json.loads(record)["weight"] for record in records] == [16, None, 14]
    write(records[2], "out.json")
    command("verify two.csv out.json")


def test_the_version_is_printed(command):
    assert command("--version").stdout == f"polytour {polytour.__version__}\n"
