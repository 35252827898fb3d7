"""First and second runs after `pip install`, and what the wheel's instruction set costs.

It is part of the section `command`. On its own: `python -m benchmarks.installed [WHEEL]`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from llvmlite.binding import get_host_cpu_name

from benchmarks.measure import heading, row, seconds, uniform

ROOT = Path(__file__).parents[1]
# Nothing may lead a run to the clone, or to another cache.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "PYTHON"))
}
HEADLINE = """
import sys, timeit, numpy as np, polytour
points = np.random.default_rng(0).integers(0, 10**6, (10**7, int(sys.argv[1])))
assert polytour.solve(points, "l1").status == "optimal"
print(min(timeit.repeat(lambda: polytour.solve(points, "l1"), number=1, repeat=6)))
"""


def main(wheel: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = install(folder, wheel)
        first_runs(folder, python)
        headline(folder, python)


def run(folder: Path, *line: object, **variables: str) -> str:
    process = subprocess.run(
        list(map(str, line)),
        cwd=folder,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout


def install(folder: Path, wheel: Path | None) -> Path:
    """Into a new environment, whose Python it returns."""
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv" / "bin" / "python"
    pip = partial(run, folder, python, "-m", "pip")
    heading("install", "seconds", "MB")
    if wheel is None:
        time = seconds(partial(pip, "wheel", "--no-deps", ROOT))
        (wheel,) = folder.glob("*.whl")
        row("building the wheel", time, wheel.stat().st_size / 1e6)
    row("installing it, with its dependencies", seconds(partial(pip, "install", wheel)), "")
    return python


def first_runs(folder: Path, python: Path) -> None:
    """No run stores any code, so each kind's first run finds the install as pip left it."""
    heading("from the installed wheel", "first run, s", "second run, s", "first over second")
    for name, arguments in kinds(folder):
        solve = partial(run, folder, python.with_name("polytour"), "solve", *arguments.split())
        first = seconds(solve)
        second = seconds(solve)
        row(name, first, second, first / second)
        assert not list(folder.glob("venv/**/__pycache__/*.nbc")), "it had to compile"


def kinds(folder: Path) -> Iterator[tuple[str, str]]:
    def points(count: int, dimensions: int = 2) -> str:
        name = f"{count}x{dimensions}.csv"
        pl.DataFrame(uniform(count, dimensions), orient="row").write_csv(folder / name)
        return name

    np.save(folder / "matrix.npy", uniform(70, 70))
    np.save(folder / "legs.npy", uniform(200, 30))
    shortest = "--metric l2 --shortest"
    yield "longest tour of 100 points, l1", f"{points(100)} --metric l1"
    yield "longest tour of 10⁶ points, l1", f"{points(10**6, 3)} --metric l1"
    yield "longest tour of 3,000 points, l2", f"{points(3000)} --metric l2"
    yield "200 stops, 30 hubs", "legs.npy --costs"
    yield "shortest tour of 10 points", f"{points(10)} {shortest}"
    yield "shortest tour of 60 points", f"{points(60)} {shortest}"
    yield "shortest tour of 5,000 points, to 5%", f"{points(5000)} {shortest} --gap 0.05"
    yield "a one-way matrix of 70 cities", "matrix.npy --matrix --shortest"
    shutil.copy(ROOT / "examples" / "skips.csv", folder)
    routes = f"skips.csv {shortest} --depot yard --cycles 3 --balanced"
    yield "30 stops on 3 routes", routes
    yield "2 disjoint tours of 25 points", f"{points(25)} {shortest} --tours 2"


def headline(folder: Path, python: Path) -> None:
    """With a processor named, the wheel's code is passed over. The two take turns."""
    processor = get_host_cpu_name()
    native = {"NUMBA_CPU_NAME": processor, "NUMBA_CACHE_DIR": str(folder / "native")}
    heading("L1 tour, 10⁷ points", "the wheel's code, s", f"compiled for {processor}, s", "ratio")
    for dimensions in 2, 3, 4:
        solve = partial(run, folder, python, "-c", HEADLINE, dimensions)
        rounds = [(float(solve()), float(solve(**native))) for _ in range(3)]
        shipped, own = np.min(rounds, axis=0).tolist()
        row(f"{dimensions}-D", shipped, own, shipped / own)


if __name__ == "__main__":
    main(*(Path(name).resolve() for name in sys.argv[1:]))
