"""Depots, lengths, fixed arcs and initial routes, through the command."""

import csv
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import polytour

POINTS = [[0, 0], [4, 1], [5, 5], [1, 6], [-3, 4], [-5, -1], [-1, -6], [3, -4]]
NAMES = ["yard", "=a", "b b", "c", "d", "e", "f", "g"]
ROUTES = "cities.csv --metric l1 --shortest --depot yard --cycles 2 --balanced"


@pytest.fixture(autouse=True)
def files(write):
    lines = [f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, POINTS, strict=True)]
    write("name,lon,lat\n" + "".join(lines))
    write("name,lon,lat\nnorth,0,5\nsouth,0,-5\n", "hubs.csv")
    write("from,to\nc,f\n", "fixed.csv")


def solved(command, line):
    return json.loads(command(f"solve {line} --json").stdout)


def test_each_route_is_shown_from_its_depot_with_its_cost(command):
    printed = command(f"solve {ROUTES} -o out.csv --plot out.svg").stdout
    with open("out.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for cycle in "01":
        route = [row for row in rows if row["cycle"] == cycle]
        places = np.array([[int(row["lon"]), int(row["lat"])] for row in route])
        cost = abs(places - np.roll(places, 1, axis=0)).sum()
        assert (route[0]["id"], route[0]["cycle cost"]) == ("yard", str(cost))
        assert f"> yard (cost {cost})\n" in printed
        assert f"route {int(cycle) + 1}: {cost}" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        (
            "--depot yard --max-cycles 3 --max-length 3",
            {"depot": 0, "max_cycles": 3, "max_length": 3},
        ),
        ("--fixed fixed.csv", {"fixed": [(3, 6)]}),
        ("--fixed fixed.csv --path --start g", None),
        ("--hubs hubs.csv --depot yard --cycles 2 --fixed fixed.csv", None),
        ("--cycles 3 --balanced", {"cycles": [3, 3, 2]}),
    ],
)
def test_options_reach_the_solver_and_the_checker(command, options, keywords):
    line = f"cities.csv --metric l1 --shortest {options}"
    command(f"solve {line} --certify -o out.json")
    stored = json.loads(Path("out.json").read_text())
    if keywords:
        assert stored["weight"] == polytour.solve(POINTS, "l1", shortest=True, **keywords).weight
    else:
        edges = [set(pair) for cycle in stored["cycles"] for pair in pairwise(cycle)]
        assert {3, 6} in edges
    whole_problem = f"--metric l1 --shortest {options}"
    for given in "", whole_problem, options:
        assert "optimal outright" in command(f"verify cities.csv out.json {given}").stdout


@pytest.mark.parametrize(
    "options",
    [
        "--metric l2 --shortest",
        "--metric l1",
        "--matrix",
        "--depot c",
        "--cycles 3",
        "--max-length 3",
        "--path",
        "--fixed fixed.csv",
        "--hubs hubs.csv",
        "--columns lon",
        "--tours 2",
    ],
)
def test_verify_fails_for_another_question(command, options):
    command(f"solve {ROUTES} -o out.json")
    outcome = command(f"verify cities.csv out.json {options}", status=1)
    assert "answers another problem" in outcome.stderr


@pytest.mark.parametrize(
    ("options", "edit"),
    [
        ("--metric l1", {"hubs": []}),
        ("--metric l1", {"matrix": True}),
        ("--metric l1", {"return_costs": [[1]]}),
        ("--metric l1", {"depot": {"hub": 0}}),
        ("--facets facets.csv", {"metric": "l1"}),
        (
            "--metric l1 --path",
            {"tours": 2, "cycles": [[0, 1, 2, 3, 4, 5, 6, 7], [0, 2, 4, 6, 1, 3, 5, 7]]},
        ),
    ],
)
def test_a_result_whose_keys_contradict_each_other_is_rejected(write, command, options, edit):
    write("1,0\n0,1\n-1,-1\n", "facets.csv")
    record = solved(command, f"cities.csv {options}")
    write(json.dumps(record | edit), "out.json")
    assert "is not valid" in command("verify cities.csv out.json", status=1).stderr


def test_return_costs_in_a_result_are_part_of_the_problem_printed(write, command):
    write("stop,N,S\na,1,9\nb,2,8\nc,7,3\n", "out.csv")
    write("stop,N,S\na,2,9\nb,2,1\nc,7,3\n", "back.csv")
    command("solve out.csv --costs --return-costs back.csv -o out.json")
    assert "return costs" in command("verify out.csv out.json").stdout
    outcome = command("verify out.csv out.json --costs", status=1)
    assert "no --return-costs was asked" in outcome.stderr


@pytest.mark.parametrize("suffix", ["json", "csv", "tour", "geojson"])
@pytest.mark.parametrize(
    "options",
    [
        "",
        "--depot yard --cycles 2",
        "--path",
        "--cycles 3,5",
        "--hubs hubs.csv --depot north --cycles 2",
        "--hubs hubs.csv --depot yard --cycles 2",
    ],
)
def test_whatever_is_written_can_be_the_initial_route(command, suffix, options):
    line = f"cities.csv --metric l1 {options}"
    command(f"solve {line} -o first.{suffix}")
    found = solved(command, f"{line} --initial first.{suffix} --time-limit 0")
    assert found["initial_weight"] == found["weight"] == solved(command, line)["weight"]


@pytest.mark.parametrize(
    "text",
    [
        "yard\nc\n=a\nb b\nd\ne\nf\ng\n",
        "yard, c, =a, b b, d, e, f, g, yard",
        "stop\nc\n=a\nb b\nd\ne\nf\ng\nyard",
    ],
)
def test_the_summary_says_what_the_answer_saves(write, command, text):
    write(text, "mine.txt")
    printed = command("solve cities.csv --metric l1 --shortest --initial mine.txt").stdout
    assert "initial  58, at most 17.3% from optimal; the answer saves 10 (17.2%)\n" in printed


def test_a_bad_initial_route_is_refused_with_the_id(write, command):
    file = write("yard\nc\nd\n", "mine.txt")
    outcome = command(f"solve cities.csv --metric l1 --initial {file}", status=2)
    assert "never visits '=a'" in outcome.stderr


def test_help_is_grouped_and_has_examples(command):
    printed = command("solve --help").stdout
    groups = [
        ("Input:", "--arcs"),
        ("Problem:", "--depot"),
        ("Effort:", "--initial"),
        ("Output:", "--plot"),
    ]
    places = []
    for title, option in groups:
        places += [printed.index(title), printed.index(option)]
    places.append(printed.index("Examples:"))
    assert places == sorted(places)
