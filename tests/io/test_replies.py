"""One made-up road network, in the reply of each routing service."""

import json

import numpy as np
import pytest

from polytour import InputError
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

SECONDS = [[0, 90, 10], [10, 0, 90], [None, 10, 0]]
METRES = [[0, 1000, 9000], [9000, 0, 1500], [None, 9000, 0]]
KILOMETRES = [[0, 1, 9], [9, 0, 1.5], [None, 9, 0]]
PLACES = [[5.1, 52.1], [5.2, 52.0], [5.3, 52.2]]
ADDRESSES = ["1 Mill Rd", "2 Oak St", "3 Elm Ave"]
PAIRS = [(tail, head) for tail in range(3) for head in range(3)]


def osrm():
    waypoints = [{"location": place} for place in PLACES]
    tables = {"durations": SECONDS, "distances": METRES}
    return {"code": "Ok", **tables, "sources": waypoints, "destinations": waypoints}


def openrouteservice(key):
    return {"durations": SECONDS, "distances": KILOMETRES, key: {"query": {"units": "km"}}}


def graphhopper():
    return {"distances": METRES, "times": SECONDS, "info": {"copyrights": ["GraphHopper"]}}


def valhalla_pair(tail, head):
    weights = {"time": SECONDS[tail][head], "distance": KILOMETRES[tail][head]}
    return {"from_index": tail, "to_index": head, **weights}


def valhalla():
    waypoints = [{"lat": lat, "lon": lon} for lon, lat in PLACES]
    rows = [[valhalla_pair(tail, head) for head in range(3)] for tail in range(3)]
    ends = {"sources": waypoints, "targets": waypoints}
    return {"sources_to_targets": rows, **ends, "units": "kilometers"}


def concise_valhalla(**members):
    return {"sources_to_targets": {"durations": SECONDS, "distances": KILOMETRES}, **members}


def google_element(tail, head):
    if SECONDS[tail][head] is None:
        return {"status": "ZERO_RESULTS"}
    return {
        "distance": {"text": "some miles", "value": METRES[tail][head]},
        "duration": {"text": "1 min", "value": SECONDS[tail][head]},
        "status": "OK",
    }


def google(status="ZERO_RESULTS", at=(2, 0)):
    rows = [{"elements": [google_element(tail, head) for head in range(3)]} for tail in range(3)]
    rows[at[0]]["elements"][at[1]] = {"status": status}
    addresses = {"destination_addresses": ADDRESSES, "origin_addresses": ADDRESSES}
    return {**addresses, "rows": rows, "status": "OK"}


def google_routes():
    """They come in any order, and without the fields that are 0."""
    elements = []
    for tail, head in reversed(PAIRS):
        element = {"originIndex": tail, "destinationIndex": head, "condition": "ROUTE_NOT_FOUND"}
        if SECONDS[tail][head] is not None:
            element["condition"] = "ROUTE_EXISTS"
            element["duration"] = f"{SECONDS[tail][head]}s"
            element["distanceMeters"] = METRES[tail][head]
        elements.append({key: value for key, value in element.items() if value != 0})
    return elements


def vroom():
    return {
        "vehicles": [{"id": 1, "start_index": 0, "start": PLACES[0]}],
        "jobs": [{"id": 7 + at, "location_index": at, "location": PLACES[at]} for at in (2, 1)],
        "matrices": {"car": {"durations": SECONDS, "distances": METRES}},
    }


REPLIES = {
    "osrm": (osrm(), METRES, "m"),
    "openrouteservice": (openrouteservice("metadata"), KILOMETRES, "km"),
    "older openrouteservice": (openrouteservice("info"), KILOMETRES, "km"),
    "graphhopper": (graphhopper(), METRES, "m"),
    "graphhopper's job": ({"status": "finished", "solution": graphhopper()}, METRES, "m"),
    "valhalla": (valhalla(), KILOMETRES, "km"),
    "flat valhalla": (
        {"sources_to_targets": [valhalla_pair(*pair) for pair in reversed(PAIRS)]},
        KILOMETRES,
        "km",
    ),
    "concise valhalla": (concise_valhalla(units="miles"), KILOMETRES, "mi"),
    "google": (google(), METRES, "m"),
    "google's routes": (google_routes(), METRES, "m"),
    "vroom": (vroom(), METRES, "m"),
}


@pytest.fixture
def read(write):
    def read(document, column=None):
        hints = Hints(content=Content.MATRIX, columns=column and [column])
        return read_dataset(write(json.dumps(document), "a.json"), hints)

    return read


def rows_of(dataset):
    is_absent = False if dataset.is_absent is None else dataset.is_absent
    return np.where(is_absent, None, dataset.numbers).tolist()


@pytest.mark.parametrize("service", REPLIES)
def test_each_service_gives_its_two_matrices_with_their_units(read, service):
    document, distances, unit = REPLIES[service]
    with pytest.raises(InputError, match=r"choose with --columns \S+ or --columns"):
        read(document)
    for column in ("durations", "times", "Time"):
        dataset = read(document, column)
        assert (rows_of(dataset), dataset.unit) == (SECONDS, "s")
    dataset = read(document, "distances")
    assert (rows_of(dataset), dataset.unit) == (distances, unit)
    assert rows_of(read(document, *dataset.recorded_columns)) == distances


@pytest.mark.parametrize("document", [osrm(), valhalla(), vroom()])
def test_waypoints_say_where_the_cities_lie(read, document):
    assert read(document, "durations").places.tolist() == PLACES


def test_graphhoppers_times_are_solved_when_they_are_chosen(write, command):
    distances = [[0, 1, 9], [9, 0, 1], [1, 9, 0]]
    times = [[0, 90, 10], [10, 0, 90], [90, 10, 0]]
    file = write(json.dumps({"distances": distances, "times": times}), "a.json")
    assert "--columns times" in command(f"solve {file} --matrix --shortest", 2).stderr
    assert "weight   30 s\n" in command(f"solve {file} --matrix --shortest --columns times").stdout


def test_googles_addresses_name_the_cities_also_for_verify(write, command):
    file = write(json.dumps(google()), "a.json")
    options = ["--matrix", "--shortest", "--columns", "duration", "--depot", "2 Oak St"]
    printed = command(["solve", file, *options, "--certify", "-o", "out.json"]).stdout
    assert "2 Oak St > 1 Mill Rd > 3 Elm Ave > 2 Oak St" in printed
    assert "optimal outright" in command(["verify", file, "out.json", *options]).stdout


def test_vrooms_profiles_are_chosen_by_name(read):
    document = {"matrices": {"car": {"durations": SECONDS}, "bike": {"durations": METRES}}}
    with pytest.raises(InputError, match=r"--columns car\.durations or --columns bike\.durations"):
        read(document, "durations")
    assert rows_of(read(document, "bike")) == METRES
    older = read({"vehicles": [{"id": 1}], "matrix": SECONDS})
    assert (rows_of(older), older.unit) == (SECONDS, "s")
    assert "ignored its vehicles" in older.notes[0]


def test_what_is_no_matrix_beside_one_asks_nothing(read):
    document = {"distances": METRES, "weights": [4, 5, 6], "times": [[0, 9], [2, 5], [3, 8]]}
    assert rows_of(read(document)) == METRES


@pytest.mark.parametrize(
    ("document", "note"),
    [
        ({"code": "Ok", "durations": [[0, 5], [-8.5, 0]]}, "durations[1][0] is negative (-8.5)"),
        ({"durations": [[3, 5], [8, 4]]}, "durations[0][0] is 3, but the diagonal is 0"),
        (google("MAX_ROUTE_LENGTH_EXCEEDED"), "barred 1 of the arcs"),
    ],
)
def test_a_doubtful_cell_gets_a_note(read, document, note):
    (found,) = read(document, "durations").notes
    assert note in found


@pytest.mark.parametrize(
    "document",
    [
        {"code": "Ok", "durations": [[999, 5], [8, 999]]},
        {"code": "Ok", "durations": [[-1, 5], [8, -1]]},
        {"matrices": {"car": {"durations": [[3, 5], [8, 4]]}}},
        osrm() | {"durations": [[1, 5, 5], [5, 2, 5], [5, 5, 0]]},
    ],
)
def test_a_diagonal_that_is_explained_needs_no_word(read, document):
    assert read(document, "durations").notes == []


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ({"code": "Ok", "durations": [[0, 5], [8, 4]]}, r"\[1\]\[1\] is 4, but the diagonal is 0"),
        ({"times": [[3, 5], [8, 4]]}, "the diagonal is 0"),
        ({"sources_to_targets": {"durations": [[3, 5], [8, 4]]}}, "the diagonal is 0"),
        (valhalla() | {"targets": valhalla()["sources"][::-1]}, "different places"),
        (google() | {"origin_addresses": ADDRESSES[::-1]}, "different places"),
        ({"sources_to_targets": valhalla()["sources_to_targets"][:2]}, "has 6 pairs"),
        ({"sources_to_targets": [[valhalla_pair(0, 0)] * 2]}, "from 0 to 0 twice"),
        ({"sources_to_targets": [{"from_index": 10**9, "to_index": 0}]}, "the limit for a full"),
        ({"rows": [{"elements": []}] * 20_001}, "the limit for a full"),
        (google("NOT_FOUND", at=(1, 1)), "could not find place 1"),
        (google("OK"), r"rows\[2\].elements\[0\] has no value"),
        (google("UNKNOWN_ERROR"), "has the status UNKNOWN_ERROR"),
        (google_routes()[1:], "has 8 pairs"),
        ([{"originIndex": 0, "duration": "0s", "status": {"code": 4}}], "has an error"),
        ({"rows": [], "status": "REQUEST_DENIED", "error_message": "No"}, "REQUEST_DENIED: No"),
        ([{"error": {"code": 400, "message": "Bad mask"}}], "an error: 400: Bad mask"),
        ({"message": "Cannot find point 1", "hints": []}, "an error: Cannot find point 1"),
        ({"error_code": 171, "error": "No edges", "status": "Bad Request"}, "an error: No edges"),
    ],
)
def test_a_reply_that_is_no_matrix_of_one_list_is_refused(read, document, complaint):
    with pytest.raises(InputError, match=complaint):
        read(document, "durations")
