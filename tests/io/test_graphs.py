"""Lists of arcs, TSPLIB's graphs, and the replies of routing services."""

import json
import re

import pandas as pd
import pytest

ARCS = [("A", "B", 3), ("B", "C", 4.5), ("C", "A", 5), ("B", "A", 1), ("A", "C", 1), ("C", "B", 20)]
PLACES = [{"location": [13.38 + at / 100, 52.51], "name": ""} for at in range(3)]
DURATIONS = [[0, 3, 1], [1, 0, 4.5], [5, None, 0]]
OSRM = {"code": "Ok", "durations": DURATIONS, "sources": PLACES, "destinations": PLACES}


def solved(command, line):
    """The result, once `verify` has agreed with it under the same options."""
    command(f"solve {line} --certify -o out.json")
    file, _, options = line.partition(" ")
    assert "optimal outright" in command(f"verify {file} out.json {options}").stdout
    with open("out.json") as stored:
        return json.load(stored)


@pytest.mark.parametrize(
    "titles", [["from", "to", "cost"], ["origin_id", "destination_id", "km"], ["p", "q", "r"], None]
)
@pytest.mark.parametrize("kind", ["csv", "semicolons", "xlsx", "parquet"])
def test_a_list_of_arcs_is_read_from_each_kind_of_table(write, command, titles, kind):
    frame = pd.DataFrame(ARCS, columns=titles or ["a", "b", "c"])
    file = write("", f"arcs.{kind}")
    if kind == "parquet":
        frame.to_parquet(file)
    elif kind == "xlsx":
        frame.to_excel(file, index=False, header=bool(titles))
    else:
        marks = {"sep": ";", "decimal": ",", "encoding": "utf-16"} if kind == "semicolons" else {}
        frame.to_csv(file, index=False, header=bool(titles), **marks)
    assert solved(command, f"{file} --arcs directed --shortest")["weight"] == 12.5


def test_arcs_are_chosen_by_name_or_by_columns(write, command):
    frame = pd.DataFrame(ARCS, columns=["from", "to", "minutes"]).assign(toll=1)
    file = write(frame[["toll", "to", "minutes", "from"]].to_csv())
    assert "--columns" in command(f"solve {file} --arcs directed", 2).stderr
    printed = command(f"solve {file} --arcs directed --columns from,to,minutes").stdout
    assert "weight   22 minutes\n" in printed
    assert "ignored 1, toll" in printed


@pytest.mark.parametrize(
    ("text", "form", "complaint"),
    [
        ("A,B,1\nB,C,1\nC,B,1\n", "directed", "no cover exists: .*'A'"),
        ("A,B,1\nB,C,1\nB,A,2\n", "symmetric", "line 3: the arc from 'B' to 'A' is given twice"),
        ("A,B,1\nB,,1\n", "directed", "line 2, column 2"),
        ("A,B,1\nB,A,\n", "directed", "line 2, column 3"),
    ],
)
def test_a_bad_list_of_arcs_is_refused_with_its_cause(write, command, text, form, complaint):
    assert re.search(complaint, command(f"solve {write(text)} --arcs {form}", 2).stderr)


@pytest.mark.parametrize(
    "edges",
    [
        "EDGE_LIST\nEDGE_DATA_SECTION\n1 3\n3 2\n2 4\n4 1\n1 2\n-1",
        "ADJ_LIST\nEDGE_DATA_SECTION\n1 2 3 4 -1\n2 3 4 -1\n-1",
    ],
)
def test_a_hamiltonian_cycle_uses_only_the_given_edges(write, command, edges):
    file = write(f"NAME : a\nTYPE : HCP\nDIMENSION : 4\nEDGE_DATA_FORMAT : {edges}\nEOF\n", "a.hcp")
    (tour,) = solved(command, file + " --shortest")["cycles"]
    assert abs(tour.index(0) - tour.index(1)) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("document", [DURATIONS, OSRM])
def test_null_bars_an_arc_either_way(write, command, document, encoding):
    file = write(json.dumps(document, indent=1).replace("\n", "\r\n").encode(encoding), "a.json")
    assert solved(command, f"{file} --matrix --shortest")["weight"] == 12.5
    assert solved(command, f"{file} --matrix")["weight"] == 12.5


def test_columns_choose_between_the_two_tables_of_a_reply(write, command):
    reply = OSRM | {"distances": [[0, 2, 2]] * 3, "metadata": {"query": {"units": "km"}}}
    file = write(json.dumps(reply), "a.json")
    complaint = command(f"solve {file} --matrix", 2).stderr
    assert "--columns durations or --columns distances" in complaint
    printed = command(f"solve {file} --matrix --columns distances -o a.geojson").stdout
    assert "weight   4 km\n" in printed
    assert solved(command, f"{file} --matrix --columns durations")["weight"] == 12.5
    command(f"verify {file} out.json --columns distances", 1)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "replied with an error: TooBig: Too many"),
        (
            '{"error": {"code": 6004, "message": "Too many"}}',
            "replied with an error: 6004: Too many",
        ),
        ('{"error": "Quota exceeded"}', "replied with an error: Quota exceeded"),
        ("[[0, 1],\n [1, 0]", "line 2, column 8"),
        ('[[0, 1], ["1", 0]]', "[1][0] is '1'"),
        ("[[0, 1], [1]]", "[1] has 1 weights"),
        ("[" * 100 + "1" + "]" * 100, "deeper than the limit"),
        (json.dumps(OSRM | {"destinations": PLACES[::-1]}), "different places"),
    ],
)
def test_a_bad_reply_is_refused_with_its_cause(write, command, text, complaint):
    assert complaint in command(f"solve {write(text, 'a.json')} --matrix", 2).stderr


def test_ids_that_differ_only_in_spelling_get_a_note(write, command):
    file = write("```\nYard,a,1\na,yard,1\nyard,Yard,1\n```\n")
    printed = command(f"solve {file} --arcs directed").stdout
    assert "'Yard' and 'yard' are taken to be two" in printed


EDGES = "id,source,target,cost,reverse_cost\n1,1,2,-1,4\n2,2,3,5,5\n3,3,1,6,6\n"


@pytest.mark.parametrize("columns", ["", "--columns source,target,cost", "--columns 2-5"])
def test_pgrouting_edges_go_both_ways_unless_their_cost_is_negative(write, command, columns):
    line = f"{write(EDGES)} --arcs directed --shortest {columns}"
    assert solved(command, line)["weight"] == 15


def test_a_city_whose_edges_are_all_barred_is_still_a_city(write, command):
    file = write(EDGES + "4,3,9,-1,-1\n")
    assert "no cover exists" in command(f"solve {file} --arcs directed", 2).stderr


def test_a_negative_weight_is_a_weight_in_any_other_list(write, command):
    file = write("source,target,cost\n1,2,-1\n2,3,5\n3,1,6\n")
    assert solved(command, f"{file} --arcs directed")["weight"] == 10
