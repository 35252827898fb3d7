"""A solve leaves the rest of the user's process as it was.

Each case runs in a process of its own.
"""

import os
import subprocess
import sys

import pytest

import polytour

PRELUDE = """
import highspy, numpy as np, polytour, threading, threadpoolctl

def ours(**options):
    weights = polytour.Matrix(np.random.default_rng(0).integers(0, 99, (30, 30)))
    assert polytour.solve(weights, max_cycles=2, min_length=12, **options)._model == "arcs"

def theirs(threads=2):
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", threads)
    x = model.addIntegral(ub=9)
    y = model.addIntegral(ub=9)
    model.addConstr(2 * x + 3 * y <= 13)
    model.maximize(3 * x + 5 * y)
    assert model.getObjectiveValue() == 21
"""


def run(code, **environment):
    return subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | environment, text=True, timeout=240
    )


@pytest.mark.parametrize("calls", ["ours(); theirs(); ours()", "theirs(); ours(); theirs()"])
def test_the_users_own_highs_models_are_solved_in_either_order(calls):
    assert run(f"{PRELUDE}{calls}; print(threading.active_count())") == "1\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_the_users_own_highs_models_are_solved_after_a_fork():
    code = """
import multiprocessing
ours()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(theirs, [0]))
"""
    assert run(PRELUDE + code) == "[None]\n"


def test_blas_has_one_thread_during_a_solve_and_all_of_them_after():
    code = """
blas = threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers[0]
blas.set_num_threads(2)
before = blas.get_num_threads()
seen = set()
ours(threads=1, progress=lambda _: seen.add(blas.get_num_threads()))
print(seen, blas.get_num_threads() == before)
"""
    assert run(PRELUDE + code) == "{1} True\n"


def test_a_warm_cache_loads_where_nothing_can_be_written():
    polytour.solve([[0, 0], [1, 5], [3, 1]], "l1")
    code = """
import errno, os, tempfile
def refuse(*_, **__):
    raise OSError(errno.EROFS, "Read-only file system")
os.makedirs = tempfile.TemporaryFile = refuse
import polytour
stages = set()
polytour.solve([[0, 0], [1, 5], [3, 1]], "l1", progress=lambda seen: stages.add(seen.stage))
print("compile" in stages)
"""
    assert run(code) == "False\n"
