"""Proofs for several hundred cities: TSPLIB's shortest tours, shuffled, and random longest ones."""

import numpy as np

import polytour
from benchmarks.measure import heading, row, summary, timed, warm_up
from benchmarks.tsplib import SHARED, heuristics, optima, shuffled, weights

LIMIT = 30
CLOUDS = [(1000, 3, "l2"), (1000, 20, "l2"), (600, 40, "l1"), (60, 2, "l2")]
# Some of its distances end in exactly .5, and the published 48,912 rounds them in other ways than
# double precision does.
_OWN_OPTIMA = {"d657.tsp": 48_913}


def main() -> None:
    warm_up()
    if (SHARED / "tsplib").is_dir():
        shortest(optima(202, 1002) | _OWN_OPTIMA)
    longest()


def shortest(files: dict[str, int]) -> None:
    heading("shortest tour", "seconds", "proven gap", "above the optimum", "LKH", "fast-tsp")
    for name, best in files.items():
        costs = shuffled(weights(name))
        seconds, result = timed(polytour.Matrix(costs), shortest=True, time_limit=LIMIT)
        assert result.bound <= best <= result.weight
        rivals = {rival: above for rival, (_, above) in heuristics(costs, best, 2).items()}
        figures = result.gap, result.weight / best - 1, rivals.get("LKH"), rivals.get("fast-tsp")
        row(name, seconds, *("" if each is None else f"{each:.3%}" for each in figures))


def longest() -> None:
    title = "longest tour of uniform floats, 5 seeds"
    heading(title, "proven", "median, s", "slowest, s", "worst gap")
    for count, dimensions, metric in CLOUDS:
        runs = [timed(points, metric, time_limit=LIMIT) for points in clouds(count, dimensions)]
        summary(f"{count:,} in {dimensions}-D, {metric}", runs)


def clouds(count: int, dimensions: int) -> list[np.ndarray]:
    return [np.random.default_rng(seed).random((count, dimensions)) for seed in range(5)]
