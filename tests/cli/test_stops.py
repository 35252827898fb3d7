"""`--stops`: names, places and details beside a matrix."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import polytour
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.io.stops import read_stops

# The shortest tour is Mill, Dock, Inn, Yard, of weight 10.
TIMES = ",Mill,Dock,Inn,Yard\nMill,0,1,9,9\nDock,9,0,2,9\nInn,9,9,0,3\nYard,4,9,9,0\n"
ARCS = "from,to,min\nMill,Dock,1\nDock,Inn,2\nInn,Yard,3\nYard,Mill,4\n"
BARE = [[0, 1, 9, 9], [9, 0, 2, 9], [9, 9, 0, 3], [4, 9, 9, 0]]
STOPS = {
    "Mill": "Mill,52.0,4.0,001",
    "Dock": "Dock,52.0,4.1,=2",
    "Inn": "Inn,52.1,4.1,003",
    "Yard": "Yard,52.1,4.0,004",
}
LOCATIONS = [[4.0, 52.0], [4.1001, 52.0], [4.1, 52.1002], [4.0, 52.1]]


def stops(order="Mill Dock Inn Yard"):
    return "name,lat,lon,door\n" + "".join(STOPS[name] + "\n" for name in order.split())


def reply(locations=LOCATIONS):
    return json.dumps({"durations": BARE, "sources": [{"location": at} for at in locations]})


def rows():
    with open("out.csv", newline="") as file:
        return list(csv.DictReader(file))


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.replace("=", "").split(","))
    book.save(name)


@pytest.mark.parametrize(
    ("weights", "flags", "order", "match"),
    [
        (TIMES, "--matrix", "Inn Yard Dock Mill", "by the ids in name"),
        (ARCS, "--arcs directed", "Yard Mill Inn Dock", "by the ids in name"),
        (reply(), "--matrix", "Mill Dock Inn Yard", "by position"),
        (json.dumps(BARE), "--matrix", "Mill Dock Inn Yard", "by position"),
        (",0,1,2,3\n0,0,1,9,9\n1,9,0,2,9\n2,9,9,0,3\n3,4,9,9,0\n", "--matrix", None, "by position"),
    ],
)
def test_ids_places_and_columns_reach_every_output(command, write, weights, flags, order, match):
    write(weights, "weights")
    write(stops(order) if order else stops(), "stops.csv")
    write("Dock,Inn\n", "fixed.csv")
    problem = f"{flags} --stops stops.csv --shortest --depot Yard --fixed fixed.csv"
    printed = command(f"solve weights {problem} -o out.csv --plot out.svg").stdout
    assert f"stops    stops.csv: matched {match}" in printed
    assert "Yard > Mill > Dock > Inn > Yard" in printed
    assert Path("out.csv").read_text().splitlines() == [
        "id,cycle,cost,cycle cost,lon,lat,door,route,stop,running cost",
        "Yard,0,4,10,4.0,52.1,004,1,0,0",
        "Mill,0,1,10,4.0,52.0,001,1,1,4",
        "Dock,0,2,10,4.1,52.0,'=2,1,2,5",
        "Inn,0,3,10,4.1,52.1,003,1,3,7",
    ]
    assert all(word in Path("out.svg").read_text() for word in ("Dock", "longitude"))
    assert "which is optimal" in command(f"solve weights {problem} --initial out.csv").stdout

    command(f"solve weights {problem} -o out.geojson")
    dock = json.loads(Path("out.geojson").read_text())["features"][3]
    assert dock["geometry"]["coordinates"] == [4.1, 52.0]
    assert (dock["properties"]["id"], dock["properties"]["door"]) == ("Dock", "=2")

    command(f"solve weights {problem} -o out.json")
    command("verify weights out.json")
    assert "route from Yard" in command(f"verify weights out.json {problem}").stdout
    command("verify weights out.json --stops stops.csv --depot Mill", status=1)


def test_the_library_joins_them_too(command, write):
    write(reply(), "reply.json")
    write(stops(), "stops.csv")
    weights = pickle.loads(pickle.dumps(polytour.Matrix.read("reply.json", stops="stops.csv")))
    assert weights.labels == list(STOPS)
    result = polytour.solve(weights, shortest=True, depot=3)
    for suffix in "csv", "geojson":
        polytour.save(f"library.{suffix}", result, weights)
        line = "reply.json --matrix --stops stops.csv --shortest --depot Yard"
        command(f"solve {line} -o out.{suffix}")
        assert Path(f"library.{suffix}").read_text() == Path(f"out.{suffix}").read_text()


@pytest.mark.parametrize(
    ("labels", "table", "details"),
    [
        ("a b c", "id,street\nc,3 Elm\na,1 Oak\nb,2 Ash\n", "street"),
        ("a b c", "id,street,code\n1,3 Elm,c\n2,1 Oak,a\n3,2 Ash,b\n", "street"),
        ("010 020 030", "street,account\n3 Elm,30\n1 Oak,10\n2 Ash,20\n", "street"),
        ("1 2 3", "street,id,rank\n3 Elm,3,1\n1 Oak,1,2\n2 Ash,2,3\n", "street"),
    ],
)
def test_the_column_with_the_weights_ids_is_found(command, write, labels, table, details):
    a, b, c = labels.split()
    write(f"from,to,w\n{a},{b},1\n{b},{c},1\n{c},{a},1\n")
    write(table, "stops.csv")
    command(f"solve cities.csv --arcs directed --stops stops.csv --start {a} -o out.csv")
    assert [row[details] for row in rows()] == ["1 Oak", "2 Ash", "3 Elm"]


def test_id_chooses_among_the_columns_of_the_stops(command, write):
    write(reply())
    write(stops(), "stops.csv")
    line = "--matrix --stops stops.csv --id door --shortest --depot 3"
    assert "003 > 004 > 001" in command(f"solve cities.csv {line} -o out.json").stdout
    command(f"verify cities.csv out.json {line}")


def test_rows_numbered_from_0_are_not_taken_for_ids_from_1(command, write):
    write(",0,1,2\n0,0,1,9\n1,9,0,2\n2,3,9,0\n")
    write("id,name\n1,Mill\n2,Dock\n3,Inn\n", "stops.csv")
    line = "solve cities.csv --matrix --stops stops.csv --shortest"
    assert "To match by position" in command(line, status=2).stderr
    assert "Mill, Dock, Inn" in command(line + " --id name --start Mill").stdout


def test_addresses_that_a_service_has_reworded_are_matched_by_position(write):
    cities = Dataset.of_matrix("reply", np.ones((3, 3)), ["1 Oak St, Ely", "Dock", "3 Elm Rd, Ely"])
    cities.names = ["addresses"]
    found = read_stops(write("name\nMill\nDock\nInn\n"), None, cities, Options())
    assert found.joined_to(cities).labels == ["Mill", "Dock", "Inn"]
    with pytest.raises(polytour.InputError, match="only reply has"):
        read_stops(write("name\nDock\nMill\nInn\n"), None, cities, Options())


def test_the_sheet_that_fits_is_taken(command, write):
    workbook(
        "plan.xlsx", notes="remember\nthe keys", times=TIMES, stops=stops("Inn Yard Dock Mill")
    )
    line = "solve plan.xlsx --matrix --sheet times --stops plan.xlsx --shortest"
    assert "plan.xlsx, sheet stops: matched" in command(line).stdout

    workbook("days.xlsx", monday=stops(), friday=stops())
    line = f"solve {write(TIMES)} --matrix --stops days.xlsx"
    assert "choose with --sheet" in command(line, status=2).stderr
    assert "sheet friday" in command(line + " --sheet friday").stdout


@pytest.mark.parametrize(
    ("weights", "table", "parts"),
    [
        (
            TIMES,
            stops().replace("Mill", "mil").replace("Yard", "Yards") + "Zoo,52,4,5\n",
            [
                "only weights has 'Mill' (nearest: 'mil'), 'Yard' (nearest: 'Yards')",
                "only stops.csv has 'mil' (nearest: 'Mill'), 'Yards' (nearest: 'Yard'), 'Zoo'",
            ],
        ),
        (TIMES, stops("Mill Dock Inn"), ["only weights has 'Yard'"]),
        (TIMES, stops("Mill Dock Inn Yard Inn"), ["2 rows with the id 'Inn'"]),
        (reply(), stops("Mill Dock Inn"), ["has 3 stops, but weights has 4"]),
        (reply(), stops("Mill Inn Dock Yard"), ["stop 2, 'Inn', lies at its place 3"]),
        (reply([at[::-1] for at in LOCATIONS]), stops(), ["each longitude before its latitude"]),
        (TIMES, stops().replace("52.1", "152.1"), ["latitude 152.1"]),
    ],
)
def test_stops_that_are_not_those_of_the_weights_are_refused(command, write, weights, table, parts):
    line = f"solve {write(weights, 'weights')} --matrix --stops {write(table, 'stops.csv')}"
    message = command(line, status=2).stderr
    assert [part for part in parts if part not in message] == []


def test_a_stop_far_from_its_road_gets_a_note(command, write):
    write(reply([[4.0, 52.01], *LOCATIONS[1:]]))
    printed = command(f"solve cities.csv --matrix --stops {write(stops(), 'stops.csv')}").stdout
    assert "far from its place in cities.csv: Mill (1.1 km)" in printed


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_without_places_in_the_reply_disorder_shows_in_the_weights(command, write, is_shuffled):
    rng = np.random.default_rng(0)
    points = rng.integers(0, 100, (12, 2))
    write(json.dumps(abs(points[:, None] - points).sum(axis=2).tolist()))
    if is_shuffled:
        points = rng.permutation(points)
    write("x,y\n" + "".join(f"{x},{y}\n" for x, y in points), "stops.csv")
    outcome = command("solve cities.csv --matrix --stops stops.csv --shortest --json")
    assert "matched by position" in outcome.stderr
    assert ("hardly grow with the distances" in outcome.stderr) == is_shuffled


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stops.csv --matrix times.csv", "give WEIGHTS --matrix --stops STOPS"),
        ("stops.csv --matrix times.csv --plot map.png", "--stops"),
        ("stops.csv --arcs directed times.csv -o map.geojson", "--arcs directed --stops"),
        ("times.csv --matrix -o map.geojson", "give a table of them with --stops"),
        ("stops.csv --metric l1 --stops stops.csv", "--stops needs --matrix or --arcs"),
        ("times.csv --matrix --stops stops.csv -o stops.csv", "is also an input"),
    ],
)
def test_a_mistake_points_to_the_way_out(command, write, line, message):
    write(TIMES, "times.csv")
    write(stops(), "stops.csv")
    assert message in command(f"solve {line}", status=2).stderr
