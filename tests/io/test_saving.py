"""The library reads and writes what the command does."""

import csv
import json
import pickle
from datetime import date
from decimal import Decimal
from itertools import accumulate
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import polytour
from polytour import Hubs, InputError, InputWarning, Matrix, Tunnels

PLACES = """name,lat,lon,zip,note
yard,52.0,4.0,0100,
=A1,52.1,4.3,0200,@home
$b$,52.4,4.1,0300,-2
<c>,52.2,4.6,0400,+31 6
d,51.9,4.4,0500,"a, b"
"""
TIMES = ",a,b,c,d\na,0,1,9,4\nb,8,0,2,7\nc,3,7,0,5\nd,6,2,8,0\n"
ARCS = "from,to,km\nb,c,0.1\nc,a,0.2\na,d,0.7\nd,b,1.1\nb,a,5\n"
REPLY = [[0, 1, None, 4], [8, 0, 2, 7], [3, None, 0, 5], [6, 2, 8, 0]]
NODES = "TYPE: TSP\nEDGE_WEIGHT_TYPE: {}\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 4.5 2\n4 2 7\nEOF\n"
EXPLICIT = (
    "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 9 4\n2 7\n5\nEOF\n"
)
TABLE = np.random.default_rng(0).integers(1, 50, (5, 4))


def as_csv(numbers):
    return "".join(",".join(map(str, row)) + "\n" for row in np.asarray(numbers).tolist())


def rows(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def assert_proved(command, line, weight):
    proof = json.loads(command(f"verify {line} --json").stdout)
    assert (proof["valid"], proof["proven_optimal"], proof["weight"]) == (True, True, weight)


@pytest.mark.parametrize("shortest", [False, True])
@pytest.mark.parametrize(
    ("content", "flags", "options", "labels"),
    [
        (TIMES, "--matrix", {}, "abcd"),
        (ARCS, "--arcs directed", {"arcs": "directed"}, "bcad"),
        (ARCS, "--arcs symmetric", {"arcs": "symmetric"}, "bcad"),
        (json.dumps({"durations": REPLY}), "--matrix", {}, None),
        (EXPLICIT, "--metric tsplib", {}, "1234"),
        (NODES.format("EUC_2D"), "--metric tsplib", {}, "1234"),
        (NODES.format("GEO"), "--metric tsplib", {}, "1234"),
    ],
)
def test_a_file_of_weights_gives_the_commands_own_outputs(
    command, write, content, flags, options, labels, shortest
):
    file = write(content)
    weights = pickle.loads(pickle.dumps(Matrix.read(Path(file), **options)))
    assert isinstance(weights, Matrix)
    assert weights.labels == (labels and list(labels))
    result = polytour.solve(weights, shortest=shortest, certify=True)
    flags += " --shortest" if shortest else ""
    for suffix in "json", "csv", "npy":
        command(f"solve {file} {flags} --certify -o command.{suffix}")
        polytour.save(f"library.{suffix}", result, weights)
        assert Path(f"library.{suffix}").read_bytes() == Path(f"command.{suffix}").read_bytes()
    assert_proved(command, f"{file} library.json {flags}", result.weight)
    assert polytour.verify(polytour.load("command.json"), weights) == result.weight


def test_an_empty_cell_bars_its_arc_in_either_sense(write):
    weights = Matrix.read(write(json.dumps(REPLY)))
    cells = np.array(REPLY, dtype=float)
    longest = oracle.best_cover(np.nan_to_num(cells, nan=-1000))
    shortest = -oracle.best_cover(np.nan_to_num(-cells, nan=-1000))
    assert polytour.solve(weights).weight == longest
    assert polytour.solve(weights, shortest=True).weight == shortest
    weights.weights = np.nan_to_num(cells, nan=100)
    assert polytour.solve(weights).weight > 100


def test_tsplib_points_become_a_table_only_on_demand(write):
    few = Matrix.read(write(NODES.format("EUC_2D")))
    assert few.weights.tolist() == [[0, 1, 5, 7], [1, 0, 4, 6], [5, 4, 0, 6], [7, 6, 6, 0]]

    count = 20_001
    nodes = "".join(f"{node + 1} {3 * node} 0\n" for node in range(count))
    many = Matrix.read(write(f"EDGE_WEIGHT_TYPE: CEIL_2D\nNODE_COORD_SECTION\n{nodes}"))
    assert repr(many) == "Matrix(20,001 cities, CEIL_2D)"
    result = polytour.solve(many, shortest=True, initial=np.arange(count), gap=0.99)
    assert result.weight == 6 * (count - 1)
    with pytest.raises(InputError, match="limit for a full matrix"):
        _ = many.weights


def test_notes_are_warnings_and_mistakes_are_named(write):
    with pytest.warns(InputWarning, match="one triangle is blank"):
        assert Matrix.read(write(",a,b,c\na,0,,\nb,2,0,\nc,3,4,0\n")).weights[0, 2] == 3
    with pytest.warns(InputWarning, match=r"pass fixed=\[\[0, 2\]\]"):
        Matrix.read(write(NODES.format("ATT").replace("EOF", "FIXED_EDGES_SECTION\n1 3\n-1")))
    with pytest.raises(InputError, match="looks like a list of arcs"):
        Matrix.read(write(ARCS))
    with pytest.raises(InputError, match="arcs: expected directed or symmetric"):
        Matrix.read(write(ARCS), arcs=True)
    with pytest.raises(InputError, match="path: expected a file name"):
        Matrix.read(REPLY)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "npy"])
def test_a_frame_is_saved_as_the_command_saves_its_file(command, write, suffix):
    file = write(PLACES)
    frame = pd.read_csv(file, dtype={"zip": str})
    with pytest.warns(InputWarning, match="not the numbers in zip"):
        result = polytour.solve(frame, "haversine", shortest=True, depot=0, cycles=2)
    with pytest.warns(InputWarning):
        polytour.save(f"library.{suffix}", result, frame, "haversine")
    command(f"solve {file} --metric haversine --shortest --depot yard --cycles 2 -o out.{suffix}")
    assert Path(f"library.{suffix}").read_bytes() == Path(f"out.{suffix}").read_bytes()


def test_a_loaded_result_has_its_labels(command, write):
    command(f"solve {write(TIMES)} --matrix --shortest --depot c -o out.json")
    assert polytour.load("out.json").named == [["a", "d", "b"]]


def test_a_tour_file_counts_from_one(write):
    points = [[0, 0], [5, 0], [9, 0]]
    polytour.save("out.tour", polytour.solve_path(points, "l1", shortest=True, start=2), points)
    assert Path("out.tour").read_text().endswith("TOUR_SECTION\n3\n2\n1\n-1\n-1\nEOF\n")


BARRED = np.where(np.eye(5, 4, dtype=bool), np.inf, TABLE)
ZERO_ARC = sparse.coo_array(([0, 4, 5, 6, 9], ([2, 0, 3, 1, 0], [0, 3, 1, 2, 2])))


@pytest.mark.parametrize(
    ("cities", "metric", "keywords", "content", "flags"),
    [
        (TABLE, "Manhattan", {"depot": 2, "cycles": 2}, as_csv(TABLE), ""),
        (TABLE[:, 0], "l2", {}, as_csv(TABLE[:, :1]), "--metric l2"),
        (TABLE[:, :2], polytour.Polyhedral([[1, 3], [-1, 0.5]]), {}, as_csv(TABLE[:, :2]), ""),
        (TABLE[:, 1:3], "l1", {}, "a,b,c,d\n" + as_csv(TABLE), "--columns b,c"),
        (TABLE[:, [1, 0]], "l1", {}, "stop_y,stop_x,stop_id,id\n" + as_csv(TABLE), ""),
        (pl.DataFrame(TABLE[:, :2], ["p", "q"]), "linf", {}, "p,q,r,s\n" + as_csv(TABLE), ""),
        (Matrix(TABLE[:4]), None, {"fixed": [(0, 1)]}, as_csv(TABLE[:4]), ""),
        (Tunnels(TABLE[:, :2], TABLE[:, 2:]), None, {}, as_csv(TABLE), "--tunnels directed"),
        (Tunnels(TABLE[:, :2], TABLE[:, 2:], True), None, {}, as_csv(TABLE), ""),
        (Hubs(TABLE), None, {}, as_csv(TABLE), "--costs"),
        (Hubs(TABLE, BARRED), None, {}, as_csv(TABLE), ""),
        (Hubs(TABLE, depot=(BARRED[:, 0], BARRED[1])), None, {"cycles": 2}, as_csv(TABLE), ""),
        (Matrix(ZERO_ARC), None, {}, "from,to,w\n2,0,0\n0,3,4\n3,1,5\n1,2,6\n0,2,9\n", ""),
        (
            Matrix.from_arcs(["a", "b", "c"], ["b", "c", "a"], [1, 2, 3], symmetric=True),
            None,
            {},
            "c,a,3\na,c,3\nb,c,2\nc,b,2\na,b,1\nb,a,1\n",
            "--arcs directed",
        ),
    ],
)
def test_a_saved_result_is_verified_against_the_same_data_in_a_file(
    command, write, cities, metric, keywords, content, flags
):
    result = polytour.solve(cities, metric, certify=True, **keywords)
    polytour.save("out.json", result, cities, metric)
    assert_proved(command, f"{write(content)} out.json {flags}", result.weight)
    loaded = polytour.load("out.json")
    assert polytour.verify(loaded, cities, metric, **keywords) == result.weight
    assert polytour.itinerary(loaded, cities, metric) == polytour.itinerary(result, cities, metric)


def test_a_saved_result_is_refused_for_other_data(command, write):
    polytour.save("out.json", polytour.solve(Matrix(ZERO_ARC)), Matrix(ZERO_ARC))
    write("2,0,1\n0,3,4\n3,1,5\n1,2,6\n")
    command("verify cities.csv out.json", status=1)


@pytest.mark.parametrize(
    ("name", "cities", "metric", "message"),
    [
        ("out.txt", TABLE, "l1", "must end in one of .json, .csv"),
        ("out.csv", TABLE[:4], "l1", "has 4 rows, but the result visits 5"),
        ("out.csv", TABLE, None, "metric: points need one"),
        ("out.json", TABLE, "linf", "the metric that it was solved for"),
        ("out.geojson", TABLE, "l1", "needs longitudes and latitudes"),
        ("out.csv", Matrix(sparse.eye_array(5)), None, "takes an arc that these weights bar"),
        ("out.csv", Hubs(TABLE), None, "names no hubs"),
    ],
)
def test_save_refuses_what_does_not_belong_together(write, name, cities, metric, message):
    with pytest.raises(InputError, match=message):
        polytour.save(name, polytour.solve(TABLE, "l1"), cities, metric)
    assert not list(Path().iterdir())


def test_save_never_replaces_the_file_that_was_read(write):
    weights = Matrix.read(write(TIMES))
    with pytest.raises(InputError, match="is also an input"):
        polytour.save("cities.csv", polytour.solve(weights), weights)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_an_itinerary_keeps_the_types_and_the_text_of_a_frame(write, library):
    days = [date(2030, 1, 1), None, date(2030, 1, 3)]
    frame = library({"name": ["=a", "b", "c"], "x": [0, 9, 4], "y": [0, 0, 1], "day": days})
    result = polytour.solve_path(frame, "l1", shortest=True, start=0)
    table = polytour.itinerary(result, frame, "l1")
    assert table == {
        "id": ["=a", "c", "b"],
        "cycle": [0, 0, 0],
        "x": [0, 4, 9],
        "y": [0, 1, 0],
        "cost": [5, 6, None],
        "day": [days[0], days[2], None],
        "route": [1, 1, 1],
        "stop": [1, 2, 3],
        "running cost": [0, 5, 11],
    }
    assert pl.DataFrame(table).shape == pd.DataFrame(table).shape == (3, 9)
    polytour.save("out.csv", result, frame, "l1")
    assert Path("out.csv").read_text().splitlines()[:2] == [
        ",".join(table),
        "'=a,0,0,0,5,2030-01-01,1,1,0",
    ]


@pytest.mark.parametrize("unit", [1, Decimal("0.1"), 2**47])
def test_running_costs_are_exact_sums_along_each_route(unit):
    whole = np.random.default_rng(1).integers(1, 99, (9, 9))
    cells = whole.astype(object) * unit
    weights = Matrix(cells.astype(int if isinstance(unit, int) else float))
    result = polytour.solve(weights, shortest=True, depot=4, cycles=[5, 3])
    expected = []
    for route in result.cycles:
        legs = cells[[4, *route[:-1]], route]
        expected += [float(total) for total in accumulate(legs, initial=0)]
    table = polytour.itinerary(result, weights)
    assert table["running cost"] == expected
    assert table["route"] == [1] * 6 + [2] * 4
    assert table["stop"] == [0, 1, 2, 3, 4, 5, 0, 1, 2, 3]


def test_running_costs_may_outgrow_64_bits(write):
    points = np.array([0, 2**56] * 100)
    result = polytour.solve(points, "l1")
    polytour.save("out.csv", result, points, "l1")
    assert rows("out.csv")[-1]["running cost"] == str(199 * 2**56)


def test_the_inputs_own_columns_keep_their_names(command, write):
    write("name,lon,lat,route,order,=x\na,0,0,old,007,1\nb,1,1,old,$1$,2\nc,2,0,,=1+1,3\n")
    line = "solve cities.csv --metric l1 --columns lon,lat --path --start a --end c -o "
    command(line + "out.csv")
    assert Path("out.csv").read_text().splitlines() == [
        "id,cycle,lon,lat,cost,route,order,'=x,new route,stop,running cost",
        "a,0,0,0,2,old,007,1,1,1,0",
        "b,0,1,1,2,old,$1$,2,1,2,2",
        "c,0,2,0,,,'=1+1,3,1,3,4",
    ]
    command(line + "out.geojson")
    _, first, _, last = json.loads(Path("out.geojson").read_text())["features"]
    assert first["properties"]["input order"] == "007"
    assert last["properties"] == {
        **{"id": "c", "cycle": 0, "order": 2},
        **{"route": None, "input order": "=1+1", "=x": "3", "new route": 1, "stop": 3},
    }


def test_the_properties_of_geojson_keep_their_types(command, write):
    kept = {"crates": 3, "open": True, "tags": ["a"], "zip": "007"}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [at, at % 2]},
            "properties": {"id": f"p{at}", **kept},
        }
        for at in range(3)
    ]
    write(json.dumps({"type": "FeatureCollection", "features": features}))
    command("solve cities.csv -o out.geojson")
    point = json.loads(Path("out.geojson").read_text())["features"][-1]
    assert kept.items() <= point["properties"].items()
