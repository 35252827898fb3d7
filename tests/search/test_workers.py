"""A tree that two workers share is as exact, as checkable and as repeatable as one that is not."""

import threading
import time

import numpy as np
import oracle
import pytest

import polytour
from polytour.runtime.run import Run, Stopped
from polytour.search import optional_cuts, tree, worker


@pytest.fixture
def twins(monkeypatch):
    """Makes trees split at once, and lists the second workers."""
    made, twin = [], worker.Worker.twin
    monkeypatch.setattr(tree, "_STEPS_BEFORE_SHARING", -1)
    monkeypatch.setattr(tree, "_STEPS_PER_ROUND", 100_000)
    monkeypatch.setattr(tree, "_MIN_STEPS_APART", 0)
    monkeypatch.setattr(worker.Worker, "twin", lambda self: made.append(twin(self)) or made[-1])
    return made


def one_way(count, seed):
    rng = np.random.default_rng(seed)
    distances = oracle.point_weights(rng.integers(0, 1000, (count, 2)), "l2")
    return np.rint(distances * rng.choice([1, 1, 1.4], distances.shape)).astype(int)


def test_it_equals_the_oracle(twins, without_subsets, monkeypatch):
    monkeypatch.setattr(optional_cuts.OptionalCuts, "add", lambda *_: False)
    for seed in range(150):
        matrix = polytour.Matrix(weights := one_way(13, seed))
        result = polytour.solve(matrix, certify=True)
        assert result.weight == polytour.verify(result, matrix) == oracle.best_cover(weights)
    assert len(twins) > 15


def test_threads_do_not_change_its_course(twins):
    legs = np.random.default_rng(1).random((460, 2))
    hubs = polytour.Hubs(np.linalg.norm(legs[:400, None] - legs[400:], axis=2))
    for cities in hubs, *(polytour.Matrix(one_way(60, seed)) for seed in range(4)):
        first, *others = (
            polytour.solve(cities, shortest=True, certify=True, threads=threads)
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
    has_begun, ended = threading.Event(), []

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
    begun, has_failed = [], threading.Event()

    def work(item):
        begun.append(item)
        if item == 0:
            has_failed.wait()
        has_failed.set()
        raise ValueError(item)

    with Run(threads=2) as run, pytest.raises(ValueError, match=r"^0$"):
        run.map(work, range(1000))
    assert sorted(begun) == [0, 1]
