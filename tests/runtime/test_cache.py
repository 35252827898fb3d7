"""Compiled code is never stale, and a cache that is damaged or missing only costs time."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import polytour

CODE = """
import numpy as np
from polytour.runtime.run import Run
from polytour.tunnels.relax.network import heap_of
with Run(progress=lambda progress: print(progress.stage)):
    entries = np.zeros((3, 4), dtype=np.int64)
    heap_of(np.array([[5, 7]]), entries)
print(entries[1].tolist(), entries[0].tolist())
"""
RIGHT = "[5, 7, 0, 0] [0, 1, 0, 0]\n"


@pytest.fixture
def copy(tmp_path):
    """A copy of the package, and a function that runs the code above with it."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(polytour.__file__).parent, tmp_path / "polytour", ignore=ignored)
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}

    def run(before=""):
        line = [sys.executable, "-B", "-c", before + CODE]
        return subprocess.check_output(line, cwd=tmp_path, env=environment, text=True)

    return tmp_path / "polytour", run


def test_a_change_in_another_file_or_damage_to_the_cache_compiles_again(copy):
    package, run = copy
    assert [run(), run()] == ["compile\n" + RIGHT, RIGHT]

    (stored,) = package.rglob("*.nbc")
    content = stored.read_bytes()
    for damaged in b"", content[:-99] + bytes(9) + content[-90:]:
        stored.write_bytes(damaged)
        assert run() == "compile\n" + RIGHT

    heaps = package / "tunnels" / "relax" / "heaps.py"
    heaps.write_text(
        heaps.read_text().replace("KEY, ITEM, CHILD, NEXT =", "ITEM, KEY, CHILD, NEXT =")
    )
    assert run() == "compile\n[5, 7, 0, 0] [1, 0, 0, 0]\n"


@pytest.mark.parametrize(
    "trouble",
    [
        "from numba.core import caching; caching.CacheImpl._locator_classes = []",  # no folder
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))",  # as a full disk
    ],
)
def test_a_cache_that_cannot_be_written_leaves_nothing_behind(copy, trouble):
    package, run = copy
    assert run(trouble) == "compile\n" + RIGHT
    assert not list(package.rglob("__pycache__/*"))


def test_every_model_runs_without_the_compiler():
    code = """
import numpy as np, polytour
points = np.random.default_rng(0).integers(0, 10**6, (20, 3))
weights = abs(points[:, None] - points).sum(axis=2)
print(polytour.solve(points, "l1").weight, polytour.solve(polytour.Matrix(weights)).weight)
print(polytour.solve([[0, 0], [3, 0], [3, 4], [0, 4]], "l2").weight)
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["30167082", "30167082", "18.0"]
