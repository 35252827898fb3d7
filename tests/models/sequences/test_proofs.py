"""Labelling and branch and cut for one route, each on its own and in turns."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from sequences import case_of, filling_case

import polytour
from polytour import Matrix, Precedence, Schedule
from polytour.runtime.params import Params

NO_HEURISTICS = ("insertion", "reinsertion")
LABELLING = Params(skipped_methods=(*NO_HEURISTICS, "sequence search"))
SEARCH = Params(skipped_methods=(*NO_HEURISTICS, "labelling"))
TUNINGS = {
    "labelling": LABELLING,
    "narrow beams and coarse slots": replace(
        LABELLING, first_beam_width=1, whole_beam_factor=1, max_walk_slots=2, traced_labels=1
    ),
    "branch and cut": SEARCH,
    "with pricing": replace(
        SEARCH, max_unpriced_sequence_arcs=0, max_unpriced_cities=0, first_arcs_per_city=1
    ),
}


def distances(count, seed):
    points = np.random.default_rng(seed).integers(100, size=(count, 2))
    return np.abs(points[:, None] - points).sum(axis=2)


@pytest.mark.parametrize("name", TUNINGS)
def test_each_proof_finds_the_best_order_or_that_there_is_none(name):
    refuted = 0
    for seed in range(24):
        case = case_of(seed)
        answer = case.solved(TUNINGS[name])
        if case.best is None:
            assert isinstance(answer, polytour.Infeasible)
            polytour.verify(answer, case.cities)
            refuted += 1
            continue
        assert answer.status == "optimal"
        assert answer.weight == pytest.approx(case.best, rel=1e-12)
        assert polytour.verify(answer, case.cities) == pytest.approx(case.best, rel=1e-9)
    assert refuted >= 2


def test_the_route_that_fills_the_time_best_is_found_however_coarse_the_slots():
    for case in map(filling_case, range(3)):
        result = case.solved(replace(LABELLING, max_walk_slots=1))
        assert result.weight == result.bound == case.best == polytour.verify(result, case.cities)


@cache
def banded(stops=140, reach=5):
    """A hidden order binds the stops that are `reach` apart in it. The optimum comes last."""
    weights = distances(stops + 1, seed=1)
    row = np.random.default_rng(2).permutation(stops).tolist()
    pairs = [(row[a], row[b]) for a in range(stops) for b in range(a + reach, stops)]

    costs = {(frozenset(), stops): 0}
    for _ in range(stops):
        longer = {}
        for (done, last), cost in costs.items():
            first = min(set(range(stops)) - done)
            for rank in set(range(first, min(first + reach, stops))) - done:
                state = done | {rank}, row[rank]
                longer[state] = min(longer.get(state, math.inf), cost + weights[last, row[rank]])
        costs = longer
    best = min(cost + weights[last, stops] for (_, last), cost in costs.items())
    keywords = {"depot": stops, "shortest": True, "constraints": [Precedence(pairs)]}
    return Matrix(weights), keywords, best


def test_sets_of_several_words_give_the_optimum_also_in_short_turns():
    cities, keywords, best = banded()
    in_turns = replace(
        LABELLING,
        first_sequence_steps=500_000,
        first_sequence_steps_per_triple=0,
        sequence_turn_growth=1,
        sequence_rounds=30,
        first_beam_width=2,
        whole_beam_factor=4,
    )
    result = polytour.solve(cities, certify=True, _params=in_turns, **keywords)
    assert result.weight == result.bound == best == polytour.verify(result, cities)


def test_a_beam_that_lacks_memory_leaves_a_true_and_certified_bound():
    cities, keywords, best = banded()
    small = replace(LABELLING, first_beam_width=2, beam_bytes=1000, ascent_steps_per_beam_step=0)
    result = polytour.solve(cities, certify=True, _params=small, **keywords)
    assert result.certificate["model"] == "labels"
    assert polytour.verify(result, cities) == result.bound < best <= result.weight


def test_the_two_proofs_agree_beyond_brute_force():
    for seed in range(2):
        rng = np.random.default_rng(seed)
        weights = distances(16, seed)
        route = [0, *(1 + rng.permutation(15))]
        windows = np.tile([0, 2000], (16, 1))
        arrivals = np.cumsum([weights[arc] for arc in pairwise(route)])
        windows[route[1:]] = arrivals[:, None] + [-500, 200]
        pairs = [(route[at], route[at + 3]) for at in range(1, 12, 2)]
        rules = [Precedence(pairs), *[Schedule(windows)] * seed]
        keywords = {"depot": 0, "shortest": True, "constraints": rules, "certify": True}
        by_labels = polytour.solve(Matrix(weights), _params=LABELLING, **keywords)
        by_rows = polytour.solve(Matrix(weights), _params=SEARCH, **keywords)
        assert by_labels.weight == by_rows.weight == polytour.verify(by_rows, Matrix(weights))
        assert {"ordered", "circle"} <= {row[0] for row in by_rows.certificate["rows"]}


@pytest.mark.parametrize(("count", "params"), [(13, Params(constrained_steps=10**8)), (25, SEARCH)])
def test_a_duration_just_below_the_shortest_tour_is_refuted(count, params):
    cities = Matrix(distances(count, seed=3))
    shortest = polytour.solve(cities, shortest=True).weight
    keywords = {"depot": 0, "shortest": True, "certify": True, "_params": params}
    in_time = polytour.solve(cities, constraints=[Schedule(max_duration=shortest)], **keywords)
    assert in_time.weight == in_time.bound == shortest
    with pytest.raises(polytour.Infeasible) as refusal:
        polytour.solve(cities, constraints=[Schedule(max_duration=shortest - 1)], **keywords)
    polytour.verify(refusal.value, cities)


def test_beyond_the_size_for_proofs_the_bound_ignores_the_order():
    case = case_of(1)
    result = case.solved(Params(max_sequence_stops=0, constrained_steps=2 * 10**6))
    assert result.certificate["model"] == "depot"
    assert polytour.verify(result, case.cities) == result.bound <= case.best <= result.weight
