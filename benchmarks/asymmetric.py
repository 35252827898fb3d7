"""Tours and paths through 200 cities, on the matrices that are hard to prove."""

from collections.abc import Callable

import numpy as np

import polytour
from benchmarks import matrices
from benchmarks.measure import heading, seconds, summary, warm_up
from benchmarks.tsplib import SHARED, shuffled
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset

LIMIT, SEEDS = 10, 6
KINDS = matrices.roads, matrices.nearly_symmetric, matrices.climbs, matrices.grid, matrices.repeated
SHAPES = polytour.solve, polytour.solve_path


def main() -> None:
    warm_up()
    shortest(polytour.solve, matrices.roads(100, 0), LIMIT)
    title = "three tours and three paths, at most 10 s each"
    heading(title, "proven", "median, s", "slowest, s", "worst gap")
    for kind in KINDS:
        runs = [shortest(SHAPES[seed % 2], kind(200, seed), LIMIT) for seed in range(SEEDS)]
        summary(kind.__name__.replace("_", " "), runs)
    if (file := SHARED / "matrices" / "roads200.csv").exists():
        costs = read_dataset(str(file), Hints(content=Content.MATRIX)).numbers
        runs = [shortest(SHAPES[seed % 2], shuffled(costs, seed), 30) for seed in range(SEEDS)]
        summary(f"{file.name} in six orders, at most 30 s each", runs)


def shortest(solve: Callable, costs: np.ndarray, limit: float) -> tuple[float, polytour.Result]:
    matrix, results = polytour.Matrix(costs), []
    time = seconds(lambda: results.append(solve(matrix, shortest=True, time_limit=limit)))
    return time, results[0]
