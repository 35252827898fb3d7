"""Routes to start from, as other programs write them."""

import json

import pytest

from polytour import InputError
from polytour.io.orders import Order, read_order

NODES = "1 0 0\n2 0 3\n3 4 3\n4 -4 0\n5 -4 -3\n"
PROBLEM = f"TYPE: CVRP\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{NODES}"


@pytest.mark.parametrize(
    ("routes", "options", "weight"),
    [
        ("Route #1: 1 3\nRoute #2: 2 4\nCost 367\n", "--depot 1 --cycles 2", 32),
        ("Route 1 : 0 1 3 0\r\nRoute 2 : 0 2 4 0\r\nRoute 3 :\r\n", "--depot 1 --cycles 2", 32),
        ("Route #1: 0 2\nRoute #2: 3 4\n", "--depot 2 --cycles 2", 27),
        ("Route #1: 2 4 3 1\ncost 1\n", "", 26),
    ],
)
def test_cvrplibs_routes_count_rows_from_0(write, command, routes, options, weight):
    file = write(PROBLEM, "a.vrp")
    initial = write(routes, "a.sol")
    line = f"solve {file} --metric tsplib --shortest {options} --initial {initial} --json"
    assert json.loads(command(line).stdout)["initial_weight"] == weight


def test_such_routes_may_also_hold_names(write):
    file = write("Route #1: b c\nRoute #2: d\n")
    assert read_order(file, None, {*"abcd"}) == Order([["b", "c"], ["d"]])


def point(**properties):
    geometry = {"type": "Point", "coordinates": [1, 2]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


@pytest.mark.parametrize(
    "features",
    [
        [point(name=city) for city in "bca"],
        [point(id=at, kind="a", title=city) for at, city in enumerate("bca")],
        [point() | {"id": city} for city in "bca"],
        [point(name="a", order="10"), point(name="b", order=1.0), point(name="c", order=2)],
    ],
)
@pytest.mark.parametrize("is_sequence", [False, True])
def test_the_ids_of_geojson_are_in_whichever_property_has_them(write, features, is_sequence):
    collection = {"type": "FeatureCollection", "features": features}
    text = "\n".join(map(json.dumps, features if is_sequence else [collection]))
    assert read_order(write(text), None, {*"abc"}) == Order([["b", "c", "a"]])


@pytest.mark.parametrize(
    ("features", "complaint"),
    [
        ([point(name="x"), point(name="y")], "no property of its points names the cities"),
        ([point(name="a"), point()], "point 1, counted from 0, has no name"),
    ],
)
def test_geojson_that_lacks_ids_is_refused_with_that_cause(write, features, complaint):
    with pytest.raises(InputError, match=complaint):
        read_order(write(json.dumps(features)), None, {*"abc"})


@pytest.mark.parametrize(
    "text",
    [
        "id,cycle\n(name),(from 0)\né,0\nb,0\nc,1\n",
        "id,cycle\ne\u0301,0\nb,\uff10\nc,1\n",
        '```json\n[["e\u0301", "b"], ["c"]]\n```\n',
    ],
)
def test_units_accents_and_fences_do_not_change_the_routes(write, text):
    assert read_order(write(text), None, {*"ébc"}) == Order([["é", "b"], ["c"]])
