"""Written GeoJSON has the longitude first, and no line that goes round the world."""

import json
from pathlib import Path

import pytest

from polytour.io.meridian import cut

PLACES = [[10.75, 59.91], [7.45, 46.95], [12.5, 41.9]]


def geometries():
    features = json.loads(Path("out.geojson").read_text())["features"]
    return [feature["geometry"] for feature in features]


@pytest.mark.parametrize("metric", ["haversine", "l1"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "MultiPoint", "coordinates": PLACES}),
        "longitude,latitude\n" + "".join(f"{x},{y}\n" for x, y in PLACES),
    ],
)
def test_the_longitude_is_first_whatever_the_order_of_the_columns(write, command, text, metric):
    hubs = write("latitude,longitude\n50,9\n", "hubs.csv")
    options = f"--columns latitude,longitude --metric {metric} --hubs {hubs}"
    command(f"solve {write(text)} {options} -o out.geojson")
    line, *points = geometries()
    assert sorted(point["coordinates"] for point in points) == sorted(PLACES)
    assert line["coordinates"][1::2] == [[9, 50]] * 3


def test_one_coordinate_makes_no_map(write, command):
    file = write(json.dumps({"type": "MultiPoint", "coordinates": PLACES}))
    line = f"solve {file} --columns latitude --metric l1 -o out.geojson"
    assert "needs longitudes and latitudes" in command(line, 2).stderr


@pytest.mark.parametrize("east", [-170.1, 189.9])
def test_a_route_is_cut_at_the_180th_meridian(write, command, east):
    file = write(f"name,lon,lat\na,160,0\nb,170.1,10\nc,{east},20\n")
    command(f"solve {file} --metric haversine --shortest --path --start a -o out.geojson")
    line, *points = geometries()
    assert line["type"] == "MultiLineString"
    assert line["coordinates"] == [[[160, 0], [170.1, 10], [180, 15]], [[-180, 15], [-170.1, 20]]]
    assert points[-1]["coordinates"] == [-170.1, 20]


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ([[-90, 0], [90, 0]], [[[-90, 0], [90, 0]]]),
        ([[180, 0], [-170, 5], [180, 0]], [[[-180, 0], [-170, 5], [-180, 0]]]),
        ([[170, 0], [-180, 5], [-170, 0]], [[[170, 0], [180, 5]], [[-180, 5], [-170, 0]]]),
        ([[180, 0], [-180, 5]], [[[-180, 0], [-180, 5]]]),
        ([[180, 5], [-180, 5]], [[[180, 5], [180, 5]]]),
    ],
)
def test_stops_on_the_meridian_leave_no_part_without_length(line, parts):
    assert cut(line) == parts
