"""`verify` accepts what is true and refuses what was altered."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import oracle
import pytest

import polytour

POINTS = np.random.default_rng(0).integers(0, 10**6, (50, 2))
BEST = 47483728


@pytest.fixture(scope="module")
def result():
    return polytour.solve(POINTS, "l1")


def with_cycles(result, *cycles, **changes):
    return replace(result, cycles=list(cycles), order=np.concatenate(cycles), **changes)


def poor_tour(result, **changes):
    weight = oracle.weigh(oracle.point_weights(POINTS, "l1"), [np.arange(50)])
    return with_cycles(result, np.arange(50), **{"weight": weight, "bound": weight} | changes)


ALTERATIONS = {
    "never visits": lambda r: with_cycles(r, r.order[1:]),
    "more than once": lambda r: with_cycles(r, np.append(r.order[1:], r.order[1])),
    "the rows are 0 to 49": lambda r: with_cycles(r, r.order - 1),
    "has 2 cycles": lambda r: with_cycles(r, r.order[:20], r.order[20:]),
    "a cycle of 1 arc": lambda r: with_cycles(r, r.order[:1], r.order[1:], max_cycles=2),
    "row positions": lambda r: with_cycles(r, r.order * 1.0),
    "not its cycles": lambda r: replace(r, order=r.order[::-1]),
    "claims the weight": lambda r: replace(r, weight=r.weight + 1, bound=r.bound + 1),
    "beats its bound": lambda r: replace(r, bound=r.weight - 1),
    "do not make it 'optimal'": lambda r: poor_tour(r, bound=BEST),
    "its gap": lambda r: poor_tour(r, bound=BEST, status="feasible"),
    "claims to be optimal": poor_tour,
    "finite prices": lambda r: replace(r, prices=r.prices * np.nan),
    "path's start": lambda r: replace(r, path=True, start=int(r.order[1])),
}


@pytest.mark.parametrize("message", ALTERATIONS)
def test_refuses_an_altered_result(result, message):
    with pytest.raises(polytour.InputError, match=message):
        polytour.verify(ALTERATIONS[message](result), POINTS, "l1")


def test_refuses_the_result_of_another_instance(result):
    with pytest.raises(polytour.InputError, match="claims the weight"):
        polytour.verify(result, POINTS[::-1], "l1")
    with pytest.raises(polytour.InputError, match="claims the weight"):
        polytour.verify(result, POINTS, "linf")


def test_any_prices_give_a_true_bound(result):
    rng = np.random.default_rng(1)
    for size in 10.0 ** np.arange(0, 300, 3):
        altered = replace(result, prices=result.prices + rng.normal(0, size, 2))
        assert polytour.verify(altered, POINTS, "l1") >= BEST
    assert polytour.verify(replace(result, prices=np.zeros(2)), POINTS, "l1") > 1.5 * BEST


def test_checks_the_hub_of_each_trip():
    hubs = polytour.Hubs([[1, 1, 5], [2, 2, 9], [3, 3, 4]])
    result = polytour.solve(hubs)
    assert polytour.verify(replace(result, hubs=np.array([1, 0, 1])), hubs) == 12
    for wrong in [0, 2, 0], [0, 7, 0], [0, 0]:
        with pytest.raises(polytour.InputError, match="hub"):
            polytour.verify(replace(result, hubs=np.array(wrong)), hubs)
    with pytest.raises(polytour.InputError, match="no hub of finite cost"):
        polytour.verify(result, polytour.Hubs([[1, 1, 5], [np.inf] * 3, [3, 3, 4]]))


def test_prices_stay_precise_far_from_the_origin():
    points = 1e13 + np.random.default_rng(2).random((301, 3))
    result = polytour.solve(points, "l1", max_cycles=None)
    assert polytour.verify(result, points, "l1") == pytest.approx(result.weight, rel=1e-12)


def test_loads_no_solver_code():
    code = "import sys, polytour.cli.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "polytour.verifying.verify" in loaded
    solver = (
        "numba",
        "highspy",
        "polytour.search",
        "polytour.tunnels",
        "polytour.paper",
        "polytour.solving",
    )
    assert not [name for name in loaded if name.startswith(solver)]
