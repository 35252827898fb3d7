"""The quick form of `make fuzz`."""

import json
from collections import Counter

import fuzz
import kinds
import pytest

import polytour
from polytour.checking import Rejected, check

pytestmark = pytest.mark.filterwarnings("ignore::polytour.InputWarning")


def test_a_damaged_proof_is_refused_or_still_true(tmp_path):
    names = filter(fuzz.subject_of, [*kinds.KINDS, *range(8)])
    path = tmp_path / "proof.pyz"
    outcomes = Counter(fuzz.fuzz(name, seed, path) for name in names for seed in range(10))
    assert len(outcomes) == 6
    assert min(outcomes.values()) > 2


def test_extreme_numbers_anywhere_in_a_statement():
    assert fuzz.sweep("loads") > 300


def test_a_list_of_arcs_cannot_claim_billions_of_rows():
    weights = {"kind": "arcs", "rows": 2**31 - 1, "tails": [0], "heads": [1], "entries": [1]}
    with fuzz.little_memory(), pytest.raises(Rejected, match="too many"):
        check(fuzz.subject_of("arcs").statement | {"weights": weights})


def test_a_polytope_with_one_huge_vector_is_refused_after_few_boxes():
    statement = fuzz.subject_of("polytope").statement
    *others, (_, *rest) = statement["certificate"]["vectors"]
    certificate = statement["certificate"] | {"vectors": [*others, [2**31 - 1, *rest]]}
    with fuzz.little_memory(), pytest.raises(Rejected, match="polytope"):
        check(statement | {"certificate": certificate})


def test_a_bound_that_leaves_too_many_arcs_is_refused(monkeypatch):
    statement = fuzz.subject_of("arcs").statement
    monkeypatch.setattr("polytour.checking.models.arcs.MAX_COLUMNS", 20)  # of its 21 edges
    with pytest.raises(Rejected, match="leaves over 20 arcs"):
        check(statement | {"certificate": statement["certificate"] | {"bound": -(10**9)}})


def test_a_time_beyond_all_floats_is_only_late():
    statement = fuzz.subject_of("labels").statement
    schedule, order = statement["problem"]["constraints"]
    schedule = schedule | {"service": 1.7e308, "windows": None, "max_duration": 0.5}
    problem = statement["problem"] | {"constraints": [schedule, order]}
    problem["travel"] = problem["travel"] + 0.3
    with pytest.raises(Rejected, match=r"0\.5"):
        check(statement | {"problem": problem})


def test_huge_vectors_overflow_without_a_warning():
    weights = {"kind": "points", "points": [[0.5], [0.25]], "metric": "polyhedral"}
    certificate = {"format": 5, "numbers": {}, "reason": "lengths"}
    statement = {"weights": weights | {"vectors": [[1.7e308], [1]]}, "problem": {}}
    with pytest.raises(Rejected):
        check(statement | {"answer": None, "certificate": certificate})


def test_a_depot_is_no_list(write):
    call, _ = kinds.KINDS["depot"]
    polytour.save("result.json", kinds.answer_for("depot"), call.cities)
    with open("result.json") as file:
        write(json.dumps(json.load(file) | {"depot": {"row": []}}), "result.json")
    with pytest.raises(polytour.InputError, match="must hold one row"):
        polytour.load("result.json")
