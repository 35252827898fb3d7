"""Each part of the route search in turn must find the optimum, and write a proof that holds."""

import copy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import polytour
from polytour.models.routes.listed_model import ListedModel
from polytour.runtime.params import Params
from polytour.runtime.run import Stopped
from polytour.search.incumbent import Incumbent

SEEDS = (4, 5, 7, 13, 14)  # whose first linear programs leave a gap
STOPS = 13
CAPACITY = 30
ONLY_ROUTES = ("arc search", "reinsertion")
WITHOUT_LISTS = {"max_listed_routes": 0}
WITH_GOOD_COVER = {"skipped_methods": ("arc search",)}
WEAK = {"subsets_per_round": 0, "zero_half_cuts_per_round": 0, "ng_neighbours": 1}
PARTS = {
    "lists": {},
    "short lists": WEAK | {"max_listed_routes": 30, "listing_gap_growth": 2} | WITH_GOOD_COVER,
    "subset rows": WITHOUT_LISTS,
    "fixing of arcs": WITHOUT_LISTS | WITH_GOOD_COVER,
    "branches": WITHOUT_LISTS | WEAK,
}


@cache
def case_of(seed):
    """The depot is the last row. Odd seeds have windows, and one-way weights."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 100, (STOPS + 1, 2))
    weights = abs(points[:, None] - points).sum(axis=2)
    demands = np.append(rng.integers(0, 16, STOPS), 0)
    windows = np.tile([0, 10**6], (STOPS + 1, 1))
    constraints = [polytour.Capacity(demands, CAPACITY)]
    if seed % 2:
        weights = weights + rng.integers(0, 30, weights.shape)
        windows[:-1] = rng.integers(0, 200, (STOPS, 1)) + np.array([0, 260])
        constraints.append(polytour.Schedule(windows))
    return weights, demands, windows, constraints


@cache
def optimum_of(seed):
    """Every route by exhaustion, and then the best way to part the stops."""
    weights, demands, windows, _ = case_of(seed)
    best_route = {}
    waiting = [(STOPS, 0, 0, 0, 0)]
    while waiting:
        last, stops, load, clock, cost = waiting.pop()
        best_route[stops] = min(best_route.get(stops, np.inf), cost + weights[last, STOPS])
        for stop in range(STOPS):
            start = max(clock + weights[last, stop], windows[stop, 0])
            fits = load + demands[stop] <= CAPACITY and start <= windows[stop, 1]
            if fits and not stops >> stop & 1:
                longer = stops | 1 << stop
                waiting.append(
                    (stop, longer, load + demands[stop], start, cost + weights[last, stop])
                )

    best = np.full(1 << STOPS, np.inf)
    best[0] = 0
    sets = np.arange(1 << STOPS)
    for stops, cost in best_route.items():
        others = sets[sets & stops == 0]
        best[others | stops] = np.minimum(best[others | stops], best[others] + cost)
    return best[-1]


def solved(seed, **tuning):
    weights, _, _, constraints = case_of(seed)
    return polytour.solve(
        polytour.Matrix(weights),
        shortest=True,
        depot=STOPS,
        max_cycles=None,
        constraints=constraints,
        gap=0,
        certify=True,
        _params=Params(**{"skipped_methods": ONLY_ROUTES} | tuning),
    )


def has_used(part, certificate):
    has_lists = any("listed" in entry for entry in certificate["tree"])
    has_branches = len(certificate["tree"]) > 1
    has_subset_rows = any(row[0] == "subset" for row in certificate["rows"])
    return {
        "lists": has_lists,
        "short lists": has_lists and has_branches,
        "subset rows": has_subset_rows,
        "fixing of arcs": len(certificate["caps"]) > 0,
        "branches": has_branches,
    }[part]


@pytest.mark.parametrize("part", PARTS)
def test_proves_the_optimum(part):
    uses = 0
    for seed in SEEDS:
        result = solved(seed, **PARTS[part])
        assert result.weight == optimum_of(seed), seed
        assert polytour.verify(result, polytour.Matrix(case_of(seed)[0])) == result.weight, seed
        uses += has_used(part, result.certificate)
    assert uses > 0


@pytest.mark.parametrize("part", PARTS)
def test_the_same_proof_fails_for_a_bound_that_is_one_better(part):
    for seed in SEEDS[:2]:
        result = solved(seed, **PARTS[part])
        certificate = copy.deepcopy(result.certificate)
        certificate["bound"] -= 1
        with pytest.raises(polytour.InputError, match="fails to close"):
            polytour.verify(
                replace(result, certificate=certificate), polytour.Matrix(case_of(seed)[0])
            )


def test_a_stored_result_of_format_5_with_subset_rows_fixed_arcs_and_a_list():
    result = polytour.load(Path(__file__).parents[2] / "data" / "format-5.json")
    weights, _, _, constraints = case_of(13)
    proved = polytour.verify(result, polytour.Matrix(weights), constraints=constraints)
    assert proved == optimum_of(13)


def test_a_search_that_stops_among_listed_routes_keeps_and_proves_their_bound(monkeypatch):
    raise_bound = Incumbent.raise_bound

    def stop_at_first_gain(incumbent, bound, log, run):
        raise_bound(incumbent, bound, log, run)
        if incumbent.log is not None and isinstance(incumbent.log.model, ListedModel):
            gains.append(incumbent.can_improve)
            run.deadline = 0
            raise Stopped

    monkeypatch.setattr(Incumbent, "raise_bound", stop_at_first_gain)
    gains = []
    for seed in SEEDS:
        result = solved(seed, **WEAK, listed_subsets_per_round=0)
        assert "listed" in result.certificate["tree"][0], seed
        proved = polytour.verify(result, polytour.Matrix(case_of(seed)[0]))
        assert proved == result.bound <= optimum_of(seed), seed
    assert any(gains)
