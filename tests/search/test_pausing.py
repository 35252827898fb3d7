"""A search that is stopped and resumed is as exact and as checkable as one that is not."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import oracle
import pytest
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.runtime.run import Run, Stopped, current
from polytour.search.optional_cuts import OptionalCuts
from polytour.search.priced_search import PricedSearch
from polytour.search.tree import BranchAndCut
from polytour.search.turns import Turns
from polytour.search.worker import Worker

# Pricing, and then several trees with more and more columns.
FEW_COLUMNS = replace(WITHOUT_SUBSETS, tree_columns=0, tree_columns_per_row=1)
TWO_WORKERS = replace(
    WITHOUT_SUBSETS,
    steps_before_second_worker=-1,
    steps_per_worker_round=300_000,
    min_threaded_heuristic_steps=0,
)
MAX_TURNS = 5000  # A search that needs more is making no progress.


class Pauses:
    """Makes each outermost search of a solve run in turns."""

    def __init__(self, monkeypatch):
        self.turn_steps = np.inf
        self.stop_chance = 0  # of each look at the clock within a turn
        self.between_turns = lambda search: None
        self.count = 0
        self.steps = 0  # of all turns
        self.last_search = None
        self._is_in_turn = False
        self._rng = np.random.default_rng(0)
        for kind in PricedSearch, BranchAndCut:
            monkeypatch.setattr(kind, "search", self._in_turns(kind.search))
        monkeypatch.setattr(Run, "check", self._stopping_by_chance(Run.check))

    def _in_turns(self, plain_search):
        def search_in_turns(search):
            if self._is_in_turn:
                return plain_search(search)
            self.last_search = search
            for _ in range(MAX_TURNS):
                with suppress(Stopped):
                    return self._take_turn(plain_search, search)
                self.count += 1
                self.between_turns(search)
            pytest.fail("the search makes no progress")

        return search_in_turns

    def _take_turn(self, plain_search, search):
        run = current()
        began = run.steps
        self._is_in_turn = True
        try:
            with run.share(1, self.turn_steps):
                run.on_own_thread(lambda: plain_search(search))
        finally:
            self._is_in_turn = False
            self.steps += run.steps - began

    def _stopping_by_chance(self, plain_check):
        def check(run, *, grace=False):
            if self._is_in_turn and self._rng.random() < self.stop_chance:
                raise Stopped
            plain_check(run, grace=grace)

        return check


@pytest.fixture
def pauses(monkeypatch):
    return Pauses(monkeypatch)


@pytest.fixture
def large_trees(monkeypatch):
    monkeypatch.setattr(OptionalCuts, "add", lambda *_: False)


def one_way(count, seed):
    rng = np.random.default_rng(seed)
    distances = oracle.point_weights(rng.integers(0, 1000, (count, 2)), "l2")
    return np.rint(distances * rng.choice([1, 1, 1.4], distances.shape)).astype(int)


def proved_weight(cities, params, **options):
    result = polytour.solve(cities, certify=True, threads=1, _params=params, **options)
    assert result.status == "optimal"
    assert polytour.verify(result, cities) == result.weight
    return result.weight


@pytest.mark.parametrize("params", [FEW_COLUMNS, TWO_WORKERS], ids=["pricing", "two workers"])
@pytest.mark.parametrize(("turn_steps", "stop_chance"), [(0, 0), (80_000, 0), (np.inf, 0.3)])
def test_the_arc_model_equals_the_oracle(pauses, large_trees, params, turn_steps, stop_chance):
    pauses.turn_steps = turn_steps
    pauses.stop_chance = stop_chance
    for seed in range(25):
        weights = one_way(13, seed)
        assert proved_weight(polytour.Matrix(weights), params) == oracle.best_cover(weights)
    assert pauses.count > 25


@pytest.mark.parametrize("params", [FEW_COLUMNS, TWO_WORKERS], ids=["pricing", "two workers"])
def test_pauses_cost_few_steps_whatever_is_spent_between_them(pauses, params, monkeypatch):
    twins = []
    plain_twin = Worker.twin

    def noted_twin(worker):
        twins.append(worker)
        return plain_twin(worker)

    matrices = [polytour.Matrix(one_way(60, seed)) for seed in range(8)]
    optima = [proved_weight(matrix, params, shortest=True) for matrix in matrices]
    unbroken_steps = pauses.steps

    monkeypatch.setattr(Worker, "twin", noted_twin)
    pauses.steps = 0
    pauses.turn_steps = 200_000
    pauses.between_turns = lambda search: current().spend(10**7)
    assert [proved_weight(matrix, params, shortest=True) for matrix in matrices] == optima
    assert pauses.count > 50
    assert pauses.steps < 1.3 * unbroken_steps
    assert twins or params is FEW_COLUMNS


@pytest.mark.parametrize("params", [FEW_COLUMNS, TWO_WORKERS], ids=["pricing", "two workers"])
def test_the_bound_is_proved_at_every_pause(pauses, large_trees, params):
    def give_up(search, last_turn):
        if pauses.count >= last_turn:
            current()._halt()
            raise Stopped

    pauses.turn_steps = 0
    unfinished = 0
    for seed, last_turn in product(range(6), (1, 2, 3, 5, 8, 13, 21)):
        weights = one_way(13, seed)
        matrix = polytour.Matrix(weights)
        pauses.count = 0
        pauses.between_turns = partial(give_up, last_turn=last_turn)
        result = polytour.solve(matrix, certify=True, threads=1, _params=params)
        assert result.bound == polytour.verify(result, matrix) >= oracle.best_cover(weights)
        if result.bound > result.weight:
            unfinished += 1
    assert unfinished > 10


def test_a_solution_may_be_offered_between_turns(pauses):
    def offer_the_optimum(search):
        if pauses.count == offered_at:
            accepted.append(search._incumbent.offer(optimum))

    params = replace(FEW_COLUMNS, min_heuristic_steps=2**60)
    accepted = []
    for seed in range(8):
        matrix = polytour.Matrix(one_way(40, seed))
        pauses.turn_steps = np.inf
        weight = proved_weight(matrix, params)
        optimum = pauses.last_search._incumbent.solution

        offered_at = pauses.count + 1 + 2 * seed
        pauses.turn_steps = 0
        pauses.between_turns = offer_the_optimum
        assert proved_weight(matrix, params) == weight
    assert sum(accepted) >= 3


def test_the_tunnel_model_equals_the_oracle(pauses):
    pauses.turn_steps = 0
    for seed in range(30):
        places = np.random.default_rng(seed).integers(0, 1000, (18, 2))
        legs = abs(places[:12, None] - places[12:]).sum(axis=2)
        cheapest = -oracle.best_cover(oracle.tunnel_weights(-legs, -legs, False))
        assert proved_weight(polytour.Hubs(legs), WITHOUT_SUBSETS) == cheapest
    assert pauses.count > 10


def test_the_route_model_makes_progress_in_turns_shorter_than_one_solve(pauses):
    matrices = [polytour.Matrix(one_way(14, seed)) for seed in range(4)]
    options = {"shortest": True, "cycles": [4, 5, 5]}
    optima = [polytour.solve(matrix, **options).weight for matrix in matrices]
    pauses.count = 0
    pauses.turn_steps = 0
    assert [proved_weight(matrix, WITHOUT_SUBSETS, **options) for matrix in matrices] == optima
    assert pauses.count > 10


def test_a_search_that_has_ended_returns_at_once(pauses, monkeypatch):
    proved_weight(polytour.Matrix(one_way(30, 0)), FEW_COLUMNS)
    monkeypatch.undo()
    monkeypatch.setattr(Turns, "take", lambda _: pytest.fail("it took another turn"))
    pauses.last_search.search()
