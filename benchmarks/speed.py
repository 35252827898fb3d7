"""Millions of cities: against the yardstick, on awkward data, and as n grows."""

import os
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import polytour
from benchmarks.measure import fastest, heading, proven, row, uniform

N = 10**7


def main() -> None:
    yardstick()
    variations()
    growth()


def yardstick() -> None:
    heading("L1 tour, 10⁷ uniform points", "seconds", "Y, seconds", "in Y", "bytes a city")
    order = np.random.default_rng(1).permutation(N)
    for dimensions in 2, 3, 4:
        points = uniform(N, dimensions)
        solve = proven(points)
        time, y = fastest(solve, lambda p=points: np.abs(np.diff(p[order], axis=0)).sum())
        row(f"{dimensions}-D", time, y, time / y, peak_bytes(solve) / N)


def variations() -> None:
    heading("3-D, 10⁷ points", "seconds", "times the uniform tour", "bytes a city")
    points = uniform(N, 3)
    for name, solve in awkward_calls(points):
        time, plain = fastest(solve, proven(points), rounds=3)
        row(name, time, time / plain, peak_bytes(solve) / N)


def awkward_calls(points: np.ndarray) -> Iterator[tuple[str, Callable[[], object]]]:
    rng = np.random.default_rng(2)
    yield "sorted", proven(points[np.argsort(points[:, 0])])
    centres = points[rng.integers(0, 20, N)]
    yield "20 clusters", proven(centres + rng.normal(0, 5000, (N, 3)).astype(int))
    yield "heavy-tailed", proven((1000 * rng.standard_cauchy((N, 3))).astype(int))
    yield "collinear", proven(points[:, :1] * [1, 2, 3])
    grid = points % 10
    yield "10 x 10 x 10 grid", proven(grid)
    yield "that grid, sorted", proven(grid[np.argsort(grid @ [100, 10, 1])])
    yield "all identical", proven(np.full((N, 3), 7))
    yield "a cube's corners", proven(points % 2 * 10**6 + points // 1000)
    yield "full-precision floats", proven(rng.random((N, 3)))
    for c, k in (2, 2), (None, 2), (None, N // 4 - 100), (4, N // 4), (3, N // 4 + 100):
        name = f"c = {c or 'any'}, k = {k:,}"
        yield name, proven(points, max_cycles=c, min_length=k)


def growth() -> None:
    heading("2-D points", "seconds", "times the row above", "bytes a city")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "points.npy"
        np.save(file, uniform(10**8, 2))
        os.sync()  # or writing the file back competes for the two cores
        solves = [proven(uniform(10**6, 2)), proven(uniform(N, 2)), proven(polytour.read(file))]
        times = fastest(*solves)
        for at, name in enumerate(["10⁶", "10⁷", "10⁸, memory-mapped"]):
            step = times[at] / times[at - 1] if at else ""
            row(name, times[at], step, peak_bytes(solves[at]) / 10 ** (6 + at))


def peak_bytes(work: Callable[[], object]) -> int:
    """Of all that NumPy and Python allocate, the result included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
