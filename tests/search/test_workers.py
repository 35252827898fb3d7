"""A tree that two workers share is as exact, as checkable and as repeatable as one that is not."""

import threading
import time
from dataclasses import replace

import numpy as np
import oracle
import pytest
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.runtime.params import Params
from polytour.runtime.run import Run, Stopped
from polytour.search import optional_cuts, worker


def splitting_at_once(params):
    return replace(
        params,
        steps_before_second_worker=-1,
        steps_per_worker_round=100_000,
        min_threaded_heuristic_steps=0,
    )


@pytest.fixture
def twins(monkeypatch):
    """Lists the second workers."""
    made = []
    plain_twin = worker.Worker.twin

    def noted_twin(first):
        twin = plain_twin(first)
        made.append(twin)
        return twin

    monkeypatch.setattr(worker.Worker, "twin", noted_twin)
    return made


def one_way(count, seed):
    rng = np.random.default_rng(seed)
    distances = oracle.point_weights(rng.integers(0, 1000, (count, 2)), "l2")
    return np.rint(distances * rng.choice([1, 1, 1.4], distances.shape)).astype(int)


def test_it_equals_the_oracle(twins, monkeypatch):
    monkeypatch.setattr(optional_cuts.OptionalCuts, "add", lambda *_: False)
    params = splitting_at_once(WITHOUT_SUBSETS)
    for seed in range(150):
        weights = one_way(13, seed)
        matrix = polytour.Matrix(weights)
        result = polytour.solve(matrix, certify=True, _params=params)
        assert result.weight == polytour.verify(result, matrix) == oracle.best_cover(weights)
    assert len(twins) > 15


def test_threads_do_not_change_its_course(twins):
    legs = np.random.default_rng(1).random((460, 2))
    hubs = polytour.Hubs(np.linalg.norm(legs[:400, None] - legs[400:], axis=2))
    matrices = [polytour.Matrix(one_way(60, seed)) for seed in range(4)]
    params = splitting_at_once(Params())
    for cities in [hubs, *matrices]:
        first, *others = (
            polytour.solve(cities, shortest=True, certify=True, threads=threads, _params=params)
            for threads in (1, 2, 3)
        )
        assert polytour.verify(first, cities) == pytest.approx(first.weight, rel=1e-9)
        for other in others:
            assert np.array_equal(other.order, first.order)
            assert other.certificate == first.certificate
    assert len(twins) >= 6


@pytest.mark.parametrize("threads", [1, 2])
def test_jobs_count_their_own_steps_and_all_end_before_one_raises(threads):
    seen = {}

    def job(steps, error=None):
        run.spend(steps)
        seen[steps] = run.steps
        if error:
            raise error

    with Run(threads=threads) as run:
        run.spend(100)
        with pytest.raises(KeyError):
            run.run_apart([lambda: job(1, Stopped), lambda: job(2, KeyError), lambda: job(4)])
    assert (seen, run.steps) == ({1: 101, 2: 102, 4: 104}, 107)


def test_no_work_goes_on_once_a_map_has_been_stopped():
    has_begun = threading.Event()
    ended = []

    def work(item):
        if item == 0:
            has_begun.wait()
            raise Stopped
        has_begun.set()
        time.sleep(0.05)
        ended.append(item)

    with Run(threads=2) as run:
        with pytest.raises(Stopped):
            run.map(work, [0, 1])
        assert ended == [1]


def test_a_failed_map_begins_no_more_work_and_raises_the_earliest_error():
    begun = []
    has_failed = threading.Event()

    def work(item):
        begun.append(item)
        if item == 0:
            has_failed.wait()
        has_failed.set()
        raise ValueError(item)

    with Run(threads=2) as run, pytest.raises(ValueError, match=r"^0$"):
        run.map(work, range(1000))
    assert sorted(begun) == [0, 1]
