"""Sizes at which a proof is out of reach: the cover and the proven gap after a few seconds."""

import json
import subprocess
import sys

import numpy as np

import polytour
from benchmarks.everyday import places
from benchmarks.measure import heading, row, timed, warm_up
from benchmarks.tsplib import SHARED, heuristics, optima, weights

LIMIT = 10
_FOR_RIVALS = ("pr2392.tsp", "fnl4461.tsp")  # they need the full matrix
# The peak that getrusage reports would include that of the parent process.
_COMMAND = """
import atexit, sys
from polytour.__main__ import main
atexit.register(lambda: sys.stderr.write(open("/proc/self/status").read()))
main()
"""


def main() -> None:
    warm_up()
    longest()
    if (SHARED / "tsplib").is_dir():
        shortest(known := optima(2000, np.inf))
        rivals({name: known[name] for name in _FOR_RIVALS})


def longest() -> None:
    heading("longest tour", "limit, s", "took, s", "proven gap")
    for metric, count, dimensions, spread, limit in (
        ("l1", 10**4, 10, "uniform", 2),
        ("l1", 10**5, 12, "uniform", 2),
        ("l1", 10**4, 10, "uniform", LIMIT),
        ("l1", 10**4, 10, "clustered", LIMIT),
        ("l2", 10**6, 3, "uniform", LIMIT),
        ("l2", 10**5, 3, "clustered", LIMIT),
        ("l2", 10**4, 384, "uniform", LIMIT),
        ("cosine", 10**4, 384, "uniform", LIMIT),
    ):
        points = places(np.random.default_rng(0), count, dimensions, spread) - 500_000
        polytour.solve(points[:3000], metric, time_limit=0.5)
        seconds, result = timed(points, metric, time_limit=limit)
        row(f"{metric}, {count:,} {spread} in {dimensions}-D", limit, seconds, f"{result.gap:.4%}")


def shortest(known: dict[str, int]) -> None:
    """Through the command, whose peak memory is then that of a process of its own."""
    heading("shortest tour in 10 s", "above the optimum", "proven gap", "peak, MB")
    for name, best in known.items():
        options = f"--metric tsplib --shortest --json --time-limit {LIMIT}".split()
        line = [sys.executable, "-c", _COMMAND, "solve", SHARED / "tsplib" / name, *options]
        ended = subprocess.run(line, capture_output=True, text=True, check=True)
        found = json.loads(ended.stdout)
        assert found["bound"] <= best <= found["weight"]
        peak = int(ended.stderr.partition("VmHWM:")[2].split()[0]) // 1024
        row(name, f"{found['weight'] / best - 1:.2%}", f"{found['gap']:.2%}", peak)


def rivals(files: dict[str, int]) -> None:
    heading("above the optimum in 10 s", "LKH", "fast-tsp")
    for name, best in files.items():
        found = heuristics(weights(name), best, LIMIT)
        row(
            name,
            *(f"{found[each][1]:.2%}" if each in found else "none" for each in ("LKH", "fast-tsp")),
        )
