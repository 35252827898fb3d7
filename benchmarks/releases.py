"""Today's code beside the last release, on polytour's own calls in four other sections.

Each has a process of its own, and they take turns call by call.
"""

import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE = "4232c93"
ROUNDS = {"speed": 5, "everyday": 2, "tsplib": 2, "proofs": 1}  # of which each call's best counts

Call = Callable[[], object]
_calls: Iterator[Call] = iter(())
_call: Call | None = None


def main(sections: tuple[str, ...] = tuple(ROUNDS)) -> None:
    # Imported here, as the other processes load this file and need another polytour.
    from benchmarks.measure import heading, row

    heading(
        "section", "calls", "today, s in all", f"{RELEASE}, s in all", "ratio", "mean of the ratios"
    )
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        with _process(ROOT) as today, _process(Path(folder)) as then:
            for section in sections:
                times = _compare(section, [today, then])
                if len(times):
                    own, other = times.sum(axis=0)
                    ratios = times[:, 0] / times[:, 1]
                    row(section, len(times), own, other, own / other, geometric_mean(ratios))


def _compare(section: str, processes: list[ProcessPoolExecutor]) -> np.ndarray:
    """The seconds of each call in each process."""
    for process in processes:
        process.submit(_begin, section).result()
    times = []
    while all([process.submit(_next_call).result() for process in processes]):  # noqa: C419
        rounds = []
        for _ in range(ROUNDS[section]):
            rounds.append([process.submit(_time_call).result() for process in processes])
        times.append(np.min(rounds, axis=0))
    return np.array(times)


def _process(root: Path) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _use, (root / "src",))


def _use(source: Path) -> None:
    sys.path.insert(0, str(source))
    import polytour
    from benchmarks.measure import warm_up

    assert Path(polytour.__file__).is_relative_to(source)
    warm_up()


def _begin(section: str) -> None:
    global _calls
    _calls = {"speed": _speed, "everyday": _everyday, "tsplib": _tsplib, "proofs": _proofs}[
        section
    ]()


def _next_call() -> bool:
    global _call
    _call = next(_calls, None)
    return _call is not None


def _time_call() -> float:
    from benchmarks.measure import seconds

    return seconds(_call)


def _speed() -> Iterator[Call]:
    from benchmarks import speed
    from benchmarks.measure import proven, uniform

    for dimensions in 2, 3, 4:
        yield proven(uniform(speed.N, dimensions))
    for _, solve in speed.awkward_calls(uniform(speed.N, 3)):
        yield solve


def _everyday() -> Iterator[Call]:
    from benchmarks import everyday

    for seed in range(everyday.CALLS):
        yield partial(everyday.call(seed).solve, time_limit=2)


def _tsplib() -> Iterator[Call]:
    import polytour
    from benchmarks.tsplib import LIMIT, SHARED, optima, shuffled, weights

    if not (SHARED / "tsplib").is_dir():
        return
    for name in optima(0, 200):
        costs = weights(name)
        yield partial(polytour.solve, polytour.Matrix(costs), time_limit=LIMIT)
        matrix = polytour.Matrix(shuffled(costs))
        yield partial(polytour.solve, matrix, shortest=True, time_limit=LIMIT)


def _proofs() -> Iterator[Call]:
    import polytour
    from benchmarks import proofs
    from benchmarks.tsplib import SHARED, optima, shuffled, weights

    solve = partial(polytour.solve, time_limit=proofs.LIMIT)
    if (SHARED / "tsplib").is_dir():
        for name in optima(202, 1002):
            yield partial(solve, polytour.Matrix(shuffled(weights(name))), shortest=True)
    for count, dimensions, metric in proofs.CLOUDS:
        for points in proofs.clouds(count, dimensions):
            yield partial(solve, points, metric)
