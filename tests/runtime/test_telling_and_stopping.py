"""Ticks, advice and Ctrl-C in the library. The test moves the clock."""

import logging
import os
import pickle
import signal
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import polytour
from polytour.runtime.run import Run

POINTS = np.random.default_rng(0).random((200, 2))


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr("polytour.runtime.run.time", clock)
    return clock


def shortest_tour(**options):
    return polytour.solve(POINTS, "l2", shortest=True, **options)


def test_work_that_reports_nothing_still_ticks(clock):
    seen = []
    heard = threading.Semaphore(0)

    def listen(progress):
        seen.append((progress.stage, progress.seconds, threading.current_thread()))
        heard.release()

    def silent_work():
        run.report("search")
        for _ in range(3):
            heard.acquire()
            clock.now += 1.5
        heard.acquire()

    with Run(progress=listen) as run:
        run.on_own_thread(silent_work)
    assert seen == [("search", 1.5 * ticks, threading.current_thread()) for ticks in range(4)]


def test_verify_reports_progress():
    seen = []
    polytour.verify(shortest_tour(gap=0.05), POINTS, "l2", progress=seen.append)
    assert seen[0].stage == "verify"


@pytest.mark.parametrize(
    ("seconds", "time_limit", "lines"), [(59, None, 0), (61, None, 1), (61, 10**6, 0)]
)
def test_a_long_solve_without_a_time_limit_logs_advice_once(
    seconds, time_limit, lines, clock, caplog
):
    def let_time_pass(progress):
        if progress.stage == "search":
            clock.now = seconds

    with caplog.at_level(logging.WARNING, "polytour"):
        result = shortest_tour(progress=let_time_pass, time_limit=time_limit)
    assert result.status == "optimal"
    assert len(caplog.messages) == lines
    for words in ("after 61 s", "% of optimal", "Interrupted", "gap=0.", "time_limit="):
        assert caplog.text.count(words) == lines


@pytest.fixture
def heeding_ctrl_c():
    """A process that is started in the background ignores it."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.mark.usefixtures("heeding_ctrl_c")
def test_a_real_ctrl_c_raises_interrupted_with_the_best_result():
    weights = []

    def press_ctrl_c_once(progress):
        if progress.weight is not None and not weights:
            weights.append(progress.weight)
            os.kill(os.getpid(), signal.SIGINT)

    threads = threading.active_count()
    with pytest.raises(polytour.Interrupted) as caught:
        shortest_tour(progress=press_ctrl_c_once, certify=True)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert isinstance(caught.value, KeyboardInterrupt)
    assert result.status == "feasible"
    assert result.weight <= weights[0]
    assert polytour.verify(result, POINTS, "l2") <= shortest_tour().weight
    assert threading.active_count() == threads


def test_before_any_cover_the_interruption_holds_none():
    def press_ctrl_c(progress):
        raise KeyboardInterrupt

    cities = np.arange(42)
    even_cycles_only = polytour.Matrix(np.where((cities[:, None] + cities) % 2, 1, np.inf))
    with pytest.raises(polytour.Interrupted) as caught:
        polytour.solve(even_cycles_only, cycles=[21, 21], shortest=True, progress=press_ctrl_c)
    assert caught.value.result is None


def test_an_error_in_the_callback_is_raised_as_it_is():
    with pytest.raises(ZeroDivisionError):
        shortest_tour(progress=lambda progress: 1 / 0)
