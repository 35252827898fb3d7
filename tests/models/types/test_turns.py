"""The type model gives the same answers when it is paused again and again."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from instances import assert_cover, random_case
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.models.types import stages
from polytour.models.types.cover import TypeSearch

BY_TYPES_ALONE = replace(WITHOUT_SUBSETS, reinserted_tunnel_cities=0)
SHORT_TURN = 100_000  # steps, which are enough for two or three LPs

advance = TypeSearch.advance


@pytest.fixture
def turns(monkeypatch):
    """Cuts each turn of the type model into many short ones, and lists what each returns."""
    results = []

    def advance_in_short_turns(search, known):
        steps = SHORT_TURN
        while True:
            with search._run.share(1, steps):
                found = advance(search, known)
            results.append(found)
            if search.has_ended:
                return found
            steps += steps // 50  # At last there is room for any piece of work.

    monkeypatch.setattr(TypeSearch, "advance", advance_in_short_turns)
    return results


def small_problem(seed):
    """An instance, the lengths of its cycles, and the weight of its best cover."""
    rng = np.random.default_rng(seed)
    kind = ["l1", "directed", "symmetric", "hubs"][seed % 4]
    case = random_case(rng, kind, 9, "large", most_tunnels=3)
    lengths = [[3, 3, 3], [2, 3, 4], [2, 2, 2, 3]][seed % 3]
    by_subset = oracle.cycle_weights(case.weights)
    best = oracle.best_division(by_subset, lambda sizes: list(sizes) == lengths)
    return case, lengths, case.sign * best


def test_many_short_turns_equal_the_oracle(turns):
    for seed in range(40):
        case, lengths, best = small_problem(seed)
        first_turn = len(turns)
        result = polytour.solve(
            case.cities, case.metric, cycles=lengths, certify=True, _params=BY_TYPES_ALONE
        )
        assert (result.status, result.weight) == ("optimal", best), seed
        assert_cover(result, 9, max_cycles=None)
        assert polytour.verify(result, case.cities, case.metric) == best, seed
        bounds = [found.bound for found in turns[first_turn:]]
        assert bounds == sorted(bounds, reverse=True), seed
    assert len(turns) > 3 * 40  # The searches really were paused.


def test_a_search_that_is_stopped_certifies_the_bound_that_it_has_reached(ticking):
    points = np.random.default_rng(0).integers(0, 10**6, (1000, 3))
    outcomes = set()
    options = {"cycles": [333, 333, 334], "certify": True, "_params": BY_TYPES_ALONE}
    for limit in 5, 10, 15, 20:
        result = polytour.solve(points, "l1", time_limit=limit, **options)
        assert polytour.verify(result, points, "l1") == result.bound >= 1507471078
        outcomes.add((result.certificate["model"], result.status))
    assert ("types", "feasible") in outcomes


def test_a_later_turn_takes_up_a_better_cover(monkeypatch):
    paused = []

    def advance_with_late_help(search, known):
        instance = search._instance
        run = search._run
        best = advance(TypeSearch(instance, search._rule, run), known)
        best_cover = instance.cover_from(best.cover)
        with run.share(1, SHORT_TURN):
            advance(search, known)
        paused.append(not search.has_ended)
        with run.share(1, SHORT_TURN):
            helped = advance(search, best_cover)
        helped_cycles = instance.cover_from(helped.cover).cycles()
        assert oracle.weigh(case.weights, helped_cycles) == oracle.weigh(
            case.weights, best_cover.cycles()
        )
        return advance(search, best_cover)

    monkeypatch.setattr(TypeSearch, "advance", advance_with_late_help)
    for seed in range(20):
        case, lengths, best = small_problem(seed)
        result = polytour.solve(case.cities, case.metric, cycles=lengths, _params=BY_TYPES_ALONE)
        assert (result.status, result.weight) == ("optimal", best), seed
    assert sum(paused) > 5


def test_a_tree_outlives_its_turn(turns, monkeypatch):
    trees = []
    branch_and_cut = stages.BranchAndCut

    def new_tree(*arguments, **keywords):
        trees.append(branch_and_cut(*arguments, **keywords))
        return trees[-1]

    monkeypatch.setattr(stages, "BranchAndCut", new_tree)
    points = np.random.default_rng(0).integers(0, 10**6, (1000, 3))
    result = polytour.solve(points, "l1", cycles=[333, 333, 334], _params=BY_TYPES_ALONE)
    assert (result.status, result.weight) == ("optimal", 1507471078)
    assert 0 < 3 * len(trees) < len(turns)


def test_a_loose_search_that_was_cut_short_is_finished_in_a_longer_turn(monkeypatch):
    improved = []

    def loose_bound(search):
        return search._search.start.loose.weight_bound

    def advance_after_a_short_turn(search, known):
        at_once = TypeSearch(search._instance, search._rule, search._run)
        advance(at_once, known)
        with search._run.share(1, steps=0):
            early = advance(search, known)
        if search.has_ended:
            return early
        early_bound = loose_bound(search)
        late = advance(search, known)
        assert loose_bound(search) == loose_bound(at_once)
        improved.append(loose_bound(search) < early_bound)
        return late

    monkeypatch.setattr(TypeSearch, "advance", advance_after_a_short_turn)
    for seed in range(20):
        case, lengths, best = small_problem(seed)
        result = polytour.solve(
            case.cities, case.metric, cycles=lengths, certify=True, _params=BY_TYPES_ALONE
        )
        assert (result.status, result.weight) == ("optimal", best), seed
        assert polytour.verify(result, case.cities, case.metric) == best, seed
    assert any(improved)
