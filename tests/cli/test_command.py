"""The command, run in this process."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import oracle
import pytest

from polytour.io import writing

CITIES = "name,x,y,demand\n=A,0,0,1\nB,4,0,1\n-C,4,3,1\nD,0,3,1\n@E,1,1,1\n"
L1 = oracle.point_weights(np.array([[0, 0], [4, 0], [4, 3], [0, 3], [1, 1]]), "l1")
VIA_HUBS = oracle.tunnel_weights(-L1[:, [0, 2]], -L1[:, [0, 2]], False)
F = np.array([[5, 0], [0, -4], [1, 1]])
B = np.array([[1, 0], [2, 9], [1, 1]])
LABELS = ["'=A", "B", "'-C", "D", "'@E"]
TSP = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\nNODE_COORD_SECTION\n7 0 0\n08 3 4\n9 3 0\n"


@pytest.fixture(autouse=True)
def files(write):
    write(CITIES)
    write("1,1\n1,-1\n-1,1\n-1,-1\n", "facets.csv")
    write("hub;y;x\nleft;0;0\nright;3;4\n", "hubs.csv")
    write("id,f1,f2,b1,b2\n1,5,0,1,0\n2,0,-4,2,9\n3,1,1,1,1\n", "tables.csv")


def rows(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def test_summary_says_what_was_read_and_found(command):
    command("solve cities.csv --metric l1")  # which may have to compile, and say so
    outcome = command("solve cities.csv --metric l1")
    assert "columns  x, y; ids from name; ignored demand\n" in outcome.stdout
    assert "status   optimal\nweight   26\nbound    26\n" in outcome.stdout
    assert outcome.stderr == ""


@pytest.mark.parametrize(
    ("options", "weight"),
    [
        ("cities.csv --metric Manhattan", oracle.best_cover(L1)),
        (
            "cities.csv --metric l1 --method enumerate --threads 1 --time-limit 60",
            oracle.best_cover(L1),
        ),
        ("cities.csv --facets facets.csv", oracle.best_cover(L1)),
        ("cities.csv --metric l1 --columns x", 16),
        ("cities.csv --metric l1 --max-cycles any --min-length 1", oracle.best_cover(L1, None, 1)),
        ("cities.csv --metric l1 --path --start =A --end B", oracle.best_path(L1, 0, 1)),
        ("cities.csv --metric l1 --hubs hubs.csv", -oracle.best_cover(VIA_HUBS)),
        ("cities.csv --facets facets.csv --hubs hubs.csv --path", -oracle.best_path(VIA_HUBS)),
        ("tables.csv --tunnels directed", oracle.best_cover(oracle.tunnel_weights(F, B, False))),
        ("tables.csv --tunnels symmetric", oracle.best_cover(oracle.tunnel_weights(F, B, True))),
    ],
)
def test_a_printed_result_is_optimal_stored_and_valid(command, options, weight):
    printed = json.loads(command(f"solve {options} --json -o out.json").stdout)
    assert printed == json.loads(Path("out.json").read_text())
    assert (printed["format"], printed["status"], printed["weight"]) == (1, "optimal", weight)
    file = options.split()[0]
    checked = json.loads(command(f"verify {file} out.json --json").stdout)
    assert (checked["valid"], checked["weight"]) == (True, weight)


def test_a_missing_file_name_shows_the_usage(command):
    assert "Missing argument" in command("solve", status=2).stderr


def test_a_dash_reads_standard_input(command):
    assert "weight   26" in command("solve - --metric l1", stdin=CITIES).stdout


@pytest.mark.parametrize(
    ("kind", "weight"), [("MAN_2D", 14), ("MAX_2D", 11), ("EUC_2D", 12), ("CEIL_2D", 12)]
)
def test_tsplib_names_its_metric(command, write, kind, weight):
    write(TSP.format(kind), "a.tsp")
    text = command("solve a.tsp -o out.json").stdout
    assert f"weight   {weight}" in text
    is_euclidean = kind in ("EUC_2D", "CEIL_2D")
    assert ("not rounded as TSPLIB" in text) == is_euclidean
    command("verify a.tsp out.json")


def test_the_largest_public_file_is_solved_to_optimality(command, shared):
    outcome = command(["solve", str(shared / "tsplib" / "pla85900.tsp"), "--metric", "l1"])
    assert "status   optimal\nweight   54644543000\n" in outcome.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("cities.csv", "names no metric"),
        ("xray.tsp", "its XRAY1 distances are not supported; give --metric"),
        ("absent.csv --metric l1", "absent.csv: cannot be read"),
        ("cities.csv --metric l7", "--metric: 'l7' is unknown"),
        ("cities.csv --metric l1 --facets facets.csv", "only one of"),
        ("cities.csv --metric l1 --min-length 9", "--min-length: is 9"),
        ("cities.csv --metric l1 --max-cycles none", "--max-cycles: expected"),
        ("cities.csv --metric l1 --columns x,height", "no column 'height'"),
        ("cities.csv --metric l1 --end B", "--end needs --path"),
        ("cities.csv --metric l1 --path --end Z", "0 rows with the id 'Z'"),
        ("cities.csv --metric l1 --path --max-cycles 2", "one path"),
        ("cities.csv --metric l1 --hubs hubs.csv --columns 4", "the cities have 1 coordinate"),
        ("cities.csv --tunnels directed", "as many for B as for F"),
        ("cities.csv --metric l1 -o out.txt", "must end in one of"),
        ("cities.csv --metric l1 -o absent/out.csv", "cannot be written"),
        ("cities.csv --metric l1 -o ./cities.csv", "is also an input"),
        ("cities.csv --metric l1 --hubs hubs.csv -o link.csv", "is also an input"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(command, write, options, message):
    write(TSP.format("XRAY1"), "xray.tsp")
    os.symlink("hubs.csv", "link.csv")
    before = {name: Path(name).read_bytes() for name in os.listdir()}
    outcome = command(f"solve {options}", status=2)
    assert message in outcome.stderr
    assert outcome.stdout == ""
    assert outcome.stderr.count("\n") == 1
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before


def test_every_output_holds_the_same_order(command):
    solve_to = "solve cities.csv --metric l1 --max-cycles 2 --json -o "
    first, second = json.loads(command(solve_to + "out.npy").stdout)["cycles"]
    assert np.load("out.npy").tolist() == first + second

    command(solve_to + "out.csv")
    visits = [(LABELS[row], "0") for row in first] + [(LABELS[row], "1") for row in second]
    assert [(row["id"], row["cycle"]) for row in rows("out.csv")] == visits

    command(solve_to + "out.tour")
    first_nodes = [str(row + 1) for row in first]
    second_nodes = [str(row + 1) for row in second]
    section = Path("out.tour").read_text().split("TOUR_SECTION")[1]
    assert section.split() == [*first_nodes, "-1", *second_nodes, "-1", "-1", "EOF"]


def test_ids_are_the_files_own_or_else_rows(command, write):
    file = write(TSP.format("MAN_2D"))
    command(f"solve {file} --path --start 8 --end 7 -o out.tour")
    assert Path("out.tour").read_text().endswith("08\n9\n7\n-1\n-1\nEOF\n")
    line = "solve facets.csv --metric l1 --path --start 3 --end 0 -o "
    command(line + "out.csv")
    assert Path("out.csv").read_text().splitlines()[:2] == [
        "id,cycle,x,y,cost,route,stop,running cost",
        "3,0,-1,-1,2,1,1,0",
    ]
    command(line + "out.tour")
    assert "TOUR_SECTION\n4\n" in Path("out.tour").read_text()


def test_csv_shows_the_hub_of_each_trip(command):
    command("solve cities.csv --metric l1 --hubs hubs.csv --path --start=-C --end =A -o out.csv")
    hubs = [row["hub"] for row in rows("out.csv")]
    assert hubs[0] == "right"
    assert hubs[-2:] == ["left", ""]


def test_a_failed_write_keeps_the_old_file_and_still_shows_the_answer(command, write, monkeypatch):
    def fail(file, *_, **__):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    write("old", "out.csv")
    before = sorted(os.listdir())
    monkeypatch.setattr(writing, "write_csv", fail)
    outcome = command("solve cities.csv --metric l1 -o out.csv", status=2)
    assert "No space left" in outcome.stderr
    assert "weight   26" in outcome.stdout
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == before


def test_markup_stays_text(command, write):
    name = write("id,$\\a$,b\n[bold]A[/],0,0\n\x1b[31mB,1,1\n", "[red]$\\x$<b>.csv")
    text = command(["solve", name, "--metric", "l1", "--plot", "out.svg"]).stdout
    assert all(part in text for part in (name, "[bold]A[/]", "\\x1b[31mB"))
    assert "\x1b" not in text
    assert "[red]$\\x$&lt;b&gt;.csv" in Path("out.svg").read_text()


def test_verify_says_exactly_what_it_proved(command):
    assert oracle.best_cover(L1) == 26
    assert oracle.best_cover(L1, None, 1) == 28
    command("solve cities.csv --metric l1 -o out.json")
    text = command("verify cities.csv out.json").stdout
    assert "within 2 (7.15%) of optimal; the remainder rests on the search" in text

    command("solve facets.csv --metric l1 --max-cycles 2 -o out.json")
    assert "optimal outright" in command("verify facets.csv out.json").stdout
    refusal = command("verify tables.csv out.json --json", status=1).stdout
    assert not json.loads(refusal)["valid"]


def test_verify_survives_any_damage_to_the_result(command, write):
    text = command("solve cities.csv --metric l1 --json").stdout
    for size in range(0, len(text) - 1, 17):
        name = write(text[:size], "cut.json")
        command(f"verify cities.csv {name}", status=2)

    record = json.loads(text)
    keys = [
        "format",
        "weight",
        "bound",
        "gap",
        "cycles",
        "prices",
        "metric",
        "min_length",
        "status",
    ]
    wrong_values = [None, "x", -1, float("nan"), 10**400, [], [[0.5]], [[True]], [10**400], {}]
    for key in keys:
        for value in wrong_values:
            name = write(json.dumps(record | {key: value}), "bad.json")
            command(f"verify cities.csv {name}", status=(1, 2))


@pytest.mark.parametrize(
    ("cities", "stored", "weight", "bound"),
    [
        ("stops.csv", "format-1", -oracle.best_path(VIA_HUBS), 10),
        ("stops.csv", "format-1-l2", 19.841619252963778, 20.399646388278622),
        ("stops.csv", "format-1-l2-path", 16.76782893563237, 18.606734474032105),
        ("degrees.csv", "format-1-unrecorded", 756, 756),
        ("stops.csv", "format-2", 434, 434),
    ],
)
def test_stored_results_still_verify(command, cities, stored, weight, bound):
    data = Path(__file__).parents[1] / "data"
    outcome = command(["verify", str(data / cities), str(data / f"{stored}.json"), "--json"])
    checked = json.loads(outcome.stdout)
    assert checked["weight"] == pytest.approx(weight, rel=1e-12)
    assert checked["certified_bound"] == pytest.approx(bound, rel=1e-12)


def test_a_piped_file_is_verified_under_the_metric_that_is_named(command):
    command("solve - --metric l1 -o tour.json", stdin=CITIES)
    assert "weight   26" in command("verify - tour.json --metric l1", stdin=CITIES).stdout
    command("verify - tour.json --metric linf", stdin=CITIES, status=1)


def test_verbose_tells_each_method_and_only_for_that_run(write, command):
    points = np.random.default_rng(0).integers(1000, size=(30, 2))
    write("".join(f"{x},{y}\n" for x, y in points))
    told = command("solve cities.csv --metric l1 --shortest -v").stderr.splitlines()
    methods = [line.split(": ")[1] for line in told if " s, weight " in line]
    assert methods == ["assignment", "arc search"]
    assert " s, weight " not in command("solve cities.csv --metric l1 --shortest").stderr
