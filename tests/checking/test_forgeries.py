"""Made-up statements that would pass off a false claim, or an answer to another problem."""

from dataclasses import replace

import numpy as np
import pytest

import polytour
from polytour.checking import Rejected, Work, check
from polytour.checking.report import report
from polytour.checking.setting import Setting
from polytour.checking.statement import proved_bound

EXACT = {"unit": [1, 1], "error": [0, 1], "stretch": [1, 1]}


def statement(weights, problem, cycles, certificate):
    answer = None
    if cycles is not None:
        answer = {"order": np.concatenate(cycles), "lengths": [len(each) for each in cycles]}
    certificate = {"format": 5} | certificate
    return {"weights": weights, "problem": problem, "answer": answer, "certificate": certificate}


def matrix(entries):
    return {"kind": "matrix", "entries": np.array(entries)}


def ring_with_one_way_chord(chord, other=2):
    """The edges of a ring of five weigh 1, and the others 2. Only the dear chord has two sizes."""
    steps = np.subtract.outer(range(5), range(5)) % 5
    entries = np.where((steps == 1) | (steps == 4), 1, other)
    entries = entries.astype(np.asarray(chord * other).dtype)
    entries[0, 2] = chord
    entries[2, 0] = 2 * chord
    return entries


@pytest.mark.parametrize(("chord", "other"), [(10**9, 2), (100, 2), (100.0, np.pi)])
def test_a_big_m_cannot_make_weights_symmetric(chord, other):
    """The arc from 2 to 3 would then pass for the fixed one from 3 to 2."""
    entries = ring_with_one_way_chord(chord, other)
    is_whole = other == 2
    certificate = {
        "numbers": {"big_m": chord} | ({"places": 0} if is_whole else {}),
        "grid": EXACT | {"symmetric": True},
        "model": "largest",
    }
    problem = {"shortest": True, "fixed": [[0, 1], [3, 2]]}
    with pytest.raises(Rejected, match=r"lacks the fixed arc|not huge"):
        check(statement(matrix(entries), problem, [range(5)], certificate))


def test_verify_takes_no_big_m_from_a_certificate_for_whole_weights():
    """The ring and its reverse share no arc, but they would share every edge."""
    weights = polytour.Matrix(ring_with_one_way_chord(10**9))
    result = polytour.solve_disjoint(weights, tours=2, shortest=True, certify=True)
    assert result.weight == 10
    numbers = {"places": 0, "big_m": 10**9}
    renumbered = replace(result, certificate=result.certificate | {"numbers": numbers})
    assert polytour.verify(renumbered, weights) == 10


def test_floats_cannot_make_a_route_late_that_is_just_on_time():
    """The stop is 0.2 away, but 0.20000000007 in floats."""
    weights = {"kind": "points", "metric": "l1", "points": np.array([[1e6 + 0.1], [1e6 + 0.3]])}
    schedule = {"kind": "schedule", "windows": [[0, 9], [0, 0.2]], "service": 0, "speed": 1}
    problem = {"shortest": True, "depot": 0, "constraints": [schedule]}
    certificate = {"numbers": {}, "reason": "times", "scales": {"time": [10**12, 1]}}
    with pytest.raises(Rejected, match="times that may well be kept"):
        check(statement(weights, problem, None, certificate))


@pytest.mark.parametrize("numbers", [{}, {"places": 3}])
def test_no_reading_of_whole_times_lets_a_route_be_late(numbers):
    far = 4 * 10**11
    weights = matrix([[0, far + 1], [1, 0]])
    schedule = {"kind": "schedule", "windows": [[0, None], [0, far]], "service": 0, "speed": 1}
    problem = {"shortest": True, "depot": 0, "constraints": [schedule]}
    with pytest.raises(Rejected, match="its window closes"):
        check(statement(weights, problem, [[1]], {"numbers": numbers}))


def test_whole_weights_read_as_floats_do_not_make_the_second_best_optimal():
    entries = np.full((3, 3), 10**10)
    entries[0, 2] += 1
    certificate = {"numbers": {}, "grid": EXACT | {"symmetric": False}, "model": "subsets"}
    proof = check(statement(matrix(entries), {}, [[0, 1, 2]], certificate))
    assert (proof.bound - proof.weight, proof.is_optimal) == (1, False)


def test_a_bound_on_rounded_points_is_none_on_whole_ones():
    """As floats, the points that are 2 apart across the line x = 2**55 + 4 are 8 apart."""
    along = 1000 * np.arange(16)
    across = 2**55 + np.where(np.arange(16) % 2, 5, 3)
    points = np.vstack([[0, 0], np.column_stack([across, along])])
    weights = {"kind": "points", "metric": "l1", "points": points}
    grid = EXACT | {"symmetric": True, "dummies": 1}
    certificate = {
        "numbers": {"places": 0},
        "grid": grid,
        "model": "addresses",
        "kept": list(range(17)),
        "merged": {"numbers": {}, "grid": grid, "model": "subsets"},
    }
    problem = {"shortest": True, "path": True}
    detour = [*range(15), 16, 15]  # The bound would be above the weight of the rows in order.
    with pytest.raises(Rejected, match="reads exact weights as floats"):
        check(statement(weights, problem, [detour], certificate))


@pytest.mark.parametrize("shape", [{"path": True}, {"tours": 2}])
@pytest.mark.parametrize("limit", [{"max_length": 2}, {"min_length": 9}, {"exact_cycles": 2}])
def test_no_hidden_limit_proves_that_there_is_no_path_or_set_of_tours(shape, limit):
    """The report names no lengths for these."""
    certificate = {"numbers": {}, "reason": "lengths"}
    with pytest.raises(Rejected, match="contradicts itself"):
        check(statement(matrix(np.ones((5, 5))), shape | limit, None, certificate))


def test_the_report_names_the_least_length_that_rules_out_a_list_of_lengths():
    problem = {"max_cycles": None, "exact_cycles": [2, 3], "min_length": 3}
    claim = statement(matrix(np.ones((5, 5))), problem, None, {"numbers": {}, "reason": "lengths"})
    lines = dict(report(claim, check(claim)))
    assert lines["problem"].endswith("2 cycles of 2, 3 rows, but none of under 3")


def test_the_first_legs_of_open_routes_may_pass_a_tunnel_backwards():
    """Two routes weigh 18. The symmetric form would take each first leg as -9, and prove 0."""
    weights = {"kind": "points", "metric": "l1", "points": np.array([[9], [0], [0]])}
    problem = {"depot": 0, "route_ends": [0, None], "max_cycles": 2}
    ports = {"form": "symmetric", "unit": [1, 2], "error": [0, 1], "barred": -999, "routes": 2}
    ports |= {"centre": [0], "vectors": [[1]], "two_sided": True, "spare": [-999] * 6}
    certificate = {"format": 5, "model": "tunnels", "ports": ports, "prices": [0, 0, 0]}
    with pytest.raises(Rejected, match="depot in the symmetric form"):
        proved_bound(certificate, Setting(weights, problem, {"places": 0}, Work()))
