"""Points from GeoJSON and Parquet, and routes as GeoJSON."""

import json
from pathlib import Path

import pandas as pd
import pytest

import polytour
from polytour import InputError
from polytour.io.dataset import Hints
from polytour.io.reading import read_dataset

POINTS = [[10.75, 59.91], [7.45, 46.95], [12.5, 41.9], [24.11, 56.95]]
NAMES = ["Oslo", "Bern", "Rome", "Rīga"]


def collection(*geometries, **members):
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {"kind": "city", "name": name}}
        for geometry, name in zip(geometries, NAMES, strict=False)
    ]
    document = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(document, ensure_ascii=False)


def features_of(file):
    return json.loads(Path(file).read_text())["features"]


CITIES = collection(*({"type": "Point", "coordinates": [*point, 99]} for point in POINTS))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_geojson_points_come_back_as_routes_and_visits(write, command, encoding):
    file = write(CITIES.encode(encoding), "a.geojson")
    assert polytour.read(file).tolist() == POINTS
    printed = command(f"solve {file} --shortest --depot Bern --cycles 2 -o out.geojson").stdout
    features = features_of("out.geojson")
    lines = features[:2]
    visits = [point["properties"] for point in features[2:]]
    for line in lines:
        corners = line["geometry"]["coordinates"]
        assert corners[0] == corners[-1] == POINTS[1]
    assert sorted(visit["id"] for visit in visits) == sorted([*NAMES, "Bern"])
    assert [visit["order"] for visit in visits] == list(range(5))
    best = polytour.solve(POINTS, "haversine", shortest=True, depot=1, cycles=2).weight
    assert sum(line["properties"]["cost"] for line in lines) == pytest.approx(best)
    assert f"weight   {best:.7g} km\n" in printed


def test_a_path_is_left_open_and_plain_coordinates_are_refused(write, command):
    command(f"solve {write(CITIES, 'a.geojson')} --path -o out.geojson")
    line = features_of("out.geojson")[0]
    assert len(line["geometry"]["coordinates"]) == 4
    file = write("x,y\n0,0\n1,5\n3,1\n")
    assert "needs longitudes" in command(f"solve {file} --metric l1 -o out.geojson", 2).stderr


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            collection({"type": "Point", "coordinates": [1, 2]}, None),
            r"features\[1\] has no geometry",
        ),
        (
            collection({"type": "Point", "coordinates": [59, 110]}),
            r"features\[0\] must have a longitude",
        ),
        (
            collection({"type": "Point", "coordinates": ["1", "2"]}),
            r"features\[0\] must have a longitude",
        ),
        (collection({"type": "LineString", "coordinates": POINTS}), "has no Point"),
        (collection(crs={"properties": {"name": "EPSG:3857"}}), "its crs is EPSG:3857"),
    ],
)
def test_bad_geojson_is_refused_with_its_cause(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        polytour.read(write(text, "a.geojson"))


def test_parquet_holds_points_a_matrix_or_costs(write, command):
    file = write("", "a.parquet")
    frame = pd.DataFrame(POINTS, index=NAMES, columns=["lon", "lat"]).assign(tags=[[1]] * 4)
    frame.to_parquet(file)
    assert polytour.read(file).tolist() == POINTS
    printed = command(f"solve {file} --metric haversine --start Rome -o a.csv").stdout
    assert "order    Rome" in printed

    weights = pd.DataFrame([[0, 1, 9], [9, 0, 1], [1, 9, 0]], index=NAMES[:3], columns=NAMES[:3])
    weights.to_parquet(file)
    assert "weight   3\n" in command(f"solve {file} --matrix --shortest").stdout
    assert "weight   3\n" in command(f"solve {file} --costs").stdout


def test_bad_parquet_is_refused_with_its_cause(write):
    file = write("", "a.parquet")
    pd.DataFrame({"x": [1, None, 3], "y": [1, 2, 3]}).to_parquet(file)
    with pytest.raises(InputError, match=r"row 2, column 1 \(x\): the number is missing"):
        polytour.read(file)
    with pytest.raises(InputError, match="not a readable Parquet file"):
        polytour.read(write(Path(file).read_bytes()[:-20]))


FEATURES = [json.dumps(feature) for feature in json.loads(CITIES)["features"]]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(FEATURES),
        "\r\n\r\n".join(FEATURES) + "\r\n",
        "".join(f"\x1e{feature}\n" for feature in FEATURES),
        "".join(f"{feature},\n" for feature in FEATURES),
        f"[{','.join(FEATURES)}]",
        f"// The cities\n```json\n{CITIES}\n```\n",
        CITIES.replace('"Feature"', '"Feture"', 1).replace('"Point"', '"point "', 2),
    ],
)
def test_features_are_found_in_any_wrapping(write, text):
    dataset = read_dataset(write(text, "a.geojsonl"), Hints())
    assert dataset.numbers.tolist() == POINTS
    assert dataset.labels == NAMES


@pytest.mark.parametrize(
    ("last", "complaint"),
    [
        (FEATURES[0][:-1], "line 5, column .*not valid JSON"),
        ('{"count": 4}', "line 5, column 1: .*Expecting GeoJSON"),
        ("[" * 65 + "]" * 65, "deeper than the limit"),
        (collection(crs={"properties": {"name": "EPSG:3857"}}), "its crs is EPSG:3857"),
    ],
)
def test_a_bad_line_among_features_is_refused(write, last, complaint):
    with pytest.raises(InputError, match=complaint):
        polytour.read(write("\n".join([*FEATURES, last])))


def in_system(name):
    crs = {"type": "name", "properties": {"name": name}}
    return json.dumps(json.loads(CITIES) | {"crs": crs})


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs:EPSG::4269",
        "EPSG:4979",
        "http://www.opengis.net/def/crs/EPSG/0/4258",
        "urn:ogc:def:crs:OGC:1.3:CRS84",
        "urn:ogc:def:crs:OGC::CRS84h",
        "epsg:7844",
    ],
)
def test_a_crs_in_degrees_is_read(write, name):
    assert polytour.read(write(in_system(name))).tolist() == POINTS


@pytest.mark.parametrize("code", [4978, 4807, 27700, 34269])
def test_a_crs_in_metres_or_grads_is_refused(write, code):
    with pytest.raises(InputError, match=f"its crs is EPSG:{code}"):
        polytour.read(write(in_system(f"EPSG:{code}")))
