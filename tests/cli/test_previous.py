"""`--previous`: planning again after the file of stops has changed."""

import csv
import json
from pathlib import Path

import pytest

ARMS = {"n": (0, 1), "e": (1, 0), "s": (0, -1), "w": (-1, 0)}
PLACES = {"yard": (0, 0)} | {
    f"{arm}{at}": (x * at, y * at) for arm, (x, y) in ARMS.items() for at in (1, 2, 3)
}
SOLVE = "solve stops.csv --metric l2 --shortest --depot yard --max-length 4 --min-length 2 --cycles"


def table(places):
    return "name,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in places.items())


def without(*names):
    return {name: place for name, place in PLACES.items() if name not in names}


def arms_in(file):
    """The first letters of each route's stops."""
    letters = {}
    with open(file, newline="") as lines:
        for row in csv.DictReader(lines):
            if row["id"] != "yard":
                letters.setdefault(int(row["route"]), set()).add(row["id"][0])
    return ["".join(sorted(letters[route])) for route in sorted(letters)]


@pytest.fixture(autouse=True)
def files(write):
    write(table(PLACES), "stops.csv")
    write("s1 s2 s3\nw1 w2 w3\nn1 n2 n3\ne1 e2 e3\n", "plan.txt")


@pytest.mark.parametrize("plan", ["plan.txt", "plan.json", "plan.csv", "plan.geojson"])
def test_routes_keep_their_numbers_when_stops_come_and_go_and_rows_move(command, write, plan):
    if plan != "plan.txt":
        command(f"{SOLVE} 4 --previous plan.txt -o {plan}")
    changed = without("n1") | {"e4": (4, 0)}
    write(table(dict(reversed(changed.items()))), "stops.csv")
    printed = command(f"{SOLVE} 4 --previous {plan} -o new.csv").stdout
    assert "previous 0 of 11 stops changed route; 1 added, 1 cancelled\n" in printed
    assert "weight   26" in printed
    assert "by their rows" not in printed
    assert arms_in("new.csv") == list("swne")


def test_a_van_is_added_and_the_new_plan_replaces_the_old_and_verifies(command, write):
    write("s1 s2 s3 e1\nw1 w2 w3 e2\nn1 n2 n3 e3\n", "plan.txt")
    printed = command(f"{SOLVE} 4 --previous plan.txt -o plan.json").stdout
    assert "previous 3 of 12 stops changed route\n" in printed
    write(table(without("s1")), "stops.csv")
    command(f"{SOLVE} 4 --balanced --previous plan.json --certify -o plan.json")
    assert json.loads(Path("plan.json").read_text())["exact_cycles"] == [2, 3, 3, 3]
    assert "valid    yes" in command("verify stops.csv plan.json --cycles 4 --balanced").stdout


def test_a_sheet_that_was_sorted_and_lost_a_van_keeps_its_numbers(command, write):
    command(f"{SOLVE} 4 --previous plan.txt -o plan.csv")
    header, *rows = Path("plan.csv").read_text().splitlines()
    kept = [row for row in rows if row.split(",")[1] != "0"]
    write("\n".join([header, *reversed(kept)]), "plan.csv")
    printed = command(f"{SOLVE} 4 --previous plan.csv -o new.csv").stdout
    assert "previous 0 of 9 stops changed route; 3 added, 0 cancelled\n" in printed
    assert arms_in("new.csv") == list("swne")

    write("stop,route\ne1,2\nn1,4\nw1,1\n", "own.csv")
    command(f"{SOLVE} 4 --previous own.csv -o new.csv")
    assert arms_in("new.csv") == list("wesn")


@pytest.mark.parametrize("plan", ["plan.json", "plan.tour", "plan.npy"])
def test_a_plan_without_ids_is_matched_by_rows_with_a_note(command, write, plan):
    line = "solve stops.csv --metric l1 --shortest"
    command(f"{line} -o {plan}")
    if plan == "plan.json":  # as earlier releases wrote it
        record = json.loads(Path(plan).read_text())
        del record["ids"]
        write(json.dumps(record), plan)
    write(table(without("w3")), "stops.csv")
    printed = command(f"{line} --previous {plan}").stdout
    assert "previous 0 of 12 stops changed route; 0 added, 1 cancelled\n" in printed
    assert f"{plan}: its stops are matched by their rows in stops.csv" in printed


@pytest.mark.parametrize("depot", ["yard", "North"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv"])
def test_routes_through_hubs_keep_their_numbers(command, write, depot, plan):
    write("name,lon,lat\nNorth,0,2\nSouth,0,-2\n", "hubs.csv")
    line = f"solve stops.csv --metric l1 --hubs hubs.csv --depot {depot} --cycles 3"
    command(f"{line} --previous plan.txt -o {plan}")
    assert " 0 of " in command(f"{line} --previous {plan}").stdout
    write(table(dict(reversed(without("e2").items()))), "stops.csv")
    printed = command(f"{line} --previous {plan}").stdout
    assert "changed route; 0 added, 1 cancelled\n" in printed


def test_start_turns_its_cycle_but_leaves_the_numbers(command):
    line = "solve stops.csv --metric l2 --shortest --cycles 4 --min-length 3 --previous plan.txt"
    command(f"{line} -o first.json")
    first = json.loads(Path("first.json").read_text())["cycles"]
    start = list(PLACES)[first[2][1]]
    turned = json.loads(command(f"{line} --start {start} --json").stdout)["cycles"]
    assert turned == [*first[:2], [*first[2][1:], first[2][0]], first[3]]


def test_initial_finds_a_results_cities_in_rows_that_have_moved(command, write):
    command(f"{SOLVE} 4 -o plan.json")
    write(table(dict(sorted(PLACES.items()))), "stops.csv")
    assert "which is optimal" in command(f"{SOLVE} 4 --initial plan.json").stdout


def test_what_cannot_be_planned_again_is_refused(command, write):
    write("n1 n2\ne1 n1\n", "twice.txt")
    write('["a", "b"]', "other.json")
    for line, message in {
        f"{SOLVE} 4 --previous twice.txt": "--previous: visits 'n1' more than once",
        f"{SOLVE} 4 --previous other.json": "--previous: has none of these cities",
        f"{SOLVE} 4 --previous absent.txt": "absent.txt",
        "solve stops.csv --metric l1 --tours 2 --previous plan.txt": "takes no --previous",
        "solve stops.csv stops.csv --metric l1 --previous plan.txt": "a plan for one file",
        "solve stops.csv --metric l1 --depot Yart": "id 'Yart'; did you mean 'yard'?",
    }.items():
        assert message in command(line, status=2).stderr
