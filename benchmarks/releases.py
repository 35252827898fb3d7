"""Today's code beside earlier commits. Each has a process of its own, and they take turns."""

import multiprocessing
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean

import numpy as np

ROOT, ROUNDS = Path(__file__).parents[1], 4


def main() -> None:
    # Imported here, as the other processes load this file and need another polytour.
    from benchmarks.measure import heading, hubs, row, uniform
    from benchmarks.tsplib import SHARED, optima, shuffled, weights

    heading("geometric means", "calls", "today, ms", "commit", "then, ms", "times as fast")
    tiny = [
        ("solve", uniform(count, dimensions, count), {"metric": metric, "max_cycles": cycles})
        for count in (10, 30, 100, 1000)
        for metric, dimensions, cycles in (("l1", 2, 1), ("l1", 3, 1), ("linf", 3, 2))
    ] + [("Hubs", hubs(count, 5, count).to_hub, {}) for count in (10, 30, 100, 1000)]
    row("tiny calls", *compare(tiny, "c1df1dd", 15))
    if (SHARED / "tsplib").is_dir():
        files = [("Matrix", shuffled(weights(name)), {"shortest": True}) for name in optima(0, 200)]
        row("shortest tours of TSPLIB, up to 200 cities", *compare(files, "a17938e", 1))


def compare(calls: list[tuple], commit: str, repeats: int) -> tuple:
    """Each call counts with its best time, so compiling is left out."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        with _process(ROOT) as today, _process(Path(folder)) as then:
            times = [
                [
                    [each.submit(_fastest, *call, repeats).result() for each in (today, then)]
                    for call in calls
                ]
                for _ in range(ROUNDS)
            ]
    own, other = (1000 * geometric_mean(each) for each in np.min(times, axis=0).T)
    return len(calls), own, commit, other, other / own


def _process(root: Path) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _use, (root / "src",))


def _use(source: Path) -> None:
    sys.path.insert(0, str(source))
    import polytour

    assert Path(polytour.__file__).is_relative_to(source)


def _fastest(kind: str, numbers: np.ndarray, options: dict, repeats: int) -> float:
    import polytour
    from benchmarks.measure import seconds

    cities = numbers if kind == "solve" else getattr(polytour, kind)(numbers)
    return min(seconds(lambda: polytour.solve(cities, **options)) for _ in range(repeats))
