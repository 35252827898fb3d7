"""`-o OUT.pyz`, `polytour verify OUT.pyz`, and the proof that no cover exists."""

import json
from pathlib import Path

import networkx as nx
import pytest

import polytour

STOPS = "id,x,y,kg\nmill,3,1,2\nyard,0,0,0\nfarm,5,4,3\ndock,1,6,2\npier,-2,3,4\nbarn,2,2,1\n"
PETERSEN = "from,to,km\n" + "".join(f"n{a},n{b},1\n" for a, b in nx.petersen_graph().edges)
ROUTES = "--metric l1 --shortest --depot yard --cycles 2"


def test_a_proof_answers_only_its_own_question(write, command):
    write(STOPS)
    write("mill,farm\n", "fixed.csv")
    write("farm,mill\n", "turned.csv")
    solved = command(f"solve cities.csv {ROUTES} --fixed fixed.csv -o out.pyz --json").stdout
    assert json.loads(solved)["certificate"] == polytour.load("out.pyz").certificate
    assert "proved   optimal: none is shorter" in command("verify out.pyz").stdout

    for same in f"{ROUTES} --fixed turned.csv", "--depot yard", "--cycles 2 --shortest":
        command(f"verify out.pyz {same}")
    others = ["--depot mill", "--cycles 3", "--path", "--open", "--max-duration 50", ROUTES]
    others.append(f"{ROUTES} --fixed fixed.csv".replace("l1", "l2"))
    for other in others:
        record = json.loads(command(f"verify out.pyz {other} --json", status=1).stdout)
        assert record["reason"].startswith("answers another problem"), other
    assert "verify FILE out.pyz" in command("verify out.pyz --columns x,y", status=2).stderr
    assert "needs its data" in command("verify cities.csv", status=2).stderr


def test_a_proof_is_checked_against_the_referees_own_file(write, command):
    write(STOPS)
    loads = f"{ROUTES} --demand kg --capacity 7"
    command(f"solve cities.csv {loads} -o out.pyz")
    assert "add up to at most 7" in command("verify out.pyz").stdout
    command(f"verify cities.csv out.pyz {loads}")
    command(f"solve cities.csv {loads} --initial out.pyz")
    for change in ("5,4,3", "5,9,3"), ("5,4,3", "5,4,2"):
        write(STOPS.replace(*change))
        command("verify cities.csv out.pyz", status=1)


def test_a_depot_among_the_rows_of_hubs_keeps_its_row(write, command):
    write(STOPS)
    write("x,y\n0,5\n4,0\n", "hubs.csv")
    line = "solve cities.csv --hubs hubs.csv --metric l1 --depot yard --certify -o"
    command(f"{line} out.json")
    command(f"{line} out.pyz")
    assert polytour.load("out.pyz").named == polytour.load("out.json").named
    command("verify out.pyz --depot yard")
    command("verify out.pyz --depot mill", status=1)
    command("verify cities.csv out.pyz")


@pytest.mark.parametrize("out", ["none.json", "none.pyz"])
def test_the_proof_that_no_cover_exists_is_written_and_checked(write, command, out):
    write(PETERSEN)
    said = command(f"solve cities.csv --arcs symmetric --certify -o {out}", status=2).stderr
    assert said.endswith(f"would take a barred arc. The proof is in {out}\n")
    lines = [f"cities.csv {out}", f"cities.csv {out} --arcs symmetric"]
    if out.endswith(".pyz"):
        lines += [out, f"{out} --arcs symmetric"]
    for line in lines:
        assert command(f"verify {line}").stdout.endswith("proved   no such cover exists\n")
        command(f"verify {line} --max-cycles 2", status=1)
    assert json.loads(command(f"verify {lines[-1]} --json").stdout) == {
        "valid": True,
        "weight": None,
        "certified_bound": None,
        "proven_optimal": False,
        "proven_infeasible": True,
    }
    write(PETERSEN + "n0,n2,1\n")
    command(f"verify cities.csv {out}", status=1)


def test_no_cover_replaces_no_plan_and_no_other_file(write, command):
    write(STOPS)
    command(f"solve cities.csv {ROUTES} -o plan.json")
    plan = Path("plan.json").read_bytes()
    line = f"solve cities.csv {ROUTES} --max-length 2"
    assert "proof" not in command(f"{line} -o plan.json", status=2).stderr
    said = command(f"{line} --certify --previous plan.json -o plan.json", status=2).stderr
    assert "holds the earlier plan" in said
    assert Path("plan.json").read_bytes() == plan

    outcome = command(f"{line} --certify --json -o plan.csv", status=2)
    assert "only .json and .pyz" in outcome.stderr
    assert not Path("plan.csv").exists()
    write(outcome.stdout, "none.json")
    command(f"verify cities.csv none.json {ROUTES} --max-length 2")
    command(f"verify cities.csv none.json {ROUTES} --max-length 3", status=1)
