"""The loops give the same with and without machine code, which small checks never load."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import polytour
from polytour.checking.work import LOOPS, Tuning, Work
from polytour.runtime.jit import FUNCTIONS
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.verifying.bridge import work_of
from polytour.verifying.machine_code import COMPILED

DATA = Path(__file__).parents[1] / "data"


def squares_below(count):
    total = 0
    for number in range(count):
        total += number * number
    return total


def test_only_a_long_loop_is_compiled():
    assert Work().fast(squares_below, steps=10) is squares_below
    fast = Work().fast(squares_below, steps=10**9)
    assert fast is not squares_below
    assert fast(1000) == 332_833_500


def test_verify_takes_every_loop_from_the_code_that_a_wheel_ships():
    work = work_of(Run())
    assert len(COMPILED) == len(LOOPS) > 1
    for function in LOOPS:
        name = f"{function.__module__}.{function.__qualname__}"
        assert work.fast(function, steps=10**9) is FUNCTIONS[name]
        assert FUNCTIONS[name].load().signatures  # it compiles, although it may not allocate


def test_a_proof_holds_with_and_without_machine_code():
    matrix = polytour.Matrix(np.random.default_rng(0).integers(0, 99, (6, 6)))
    result = polytour.solve_disjoint(matrix, tours=3, certify=True)
    assert result.certificate["model"] == "packing"
    for steps in 0, 10**18:
        params = Params(checking=Tuning(min_compiled_steps=steps))
        assert polytour.verify(result, matrix, _params=params) == result.weight


def test_a_small_check_loads_no_numba():
    code = (
        "import sys, polytour\n"
        "roads = polytour.Matrix.read(sys.argv[1], arcs='symmetric')\n"
        "print(polytour.verify(polytour.load(sys.argv[2]), roads), 'numba' in sys.modules)"
    )
    files = [DATA / "roads.csv", DATA / "format-3.json"]
    printed = subprocess.check_output([sys.executable, "-c", code, *files], text=True)
    assert printed.split() == ["39", "False"]
