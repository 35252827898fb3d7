"""The arc model on G. Reinelt's TSPLIB, if that is beside the repository, and on random points."""

import csv
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import polytour
from benchmarks.measure import heading, row, timed, warm_up
from benchmarks.rivals import ask
from polytour.io.dataset import Hints
from polytour.io.reading import read_dataset
from polytour.problem.rounded import Rounded

SHARED = Path(__file__).parents[2] / "shared"
LIMIT, SHORT_LIMIT = 60, 10


def main() -> None:
    warm_up()
    if not (SHARED / "tsplib").is_dir():
        print("\nThe TSPLIB files are not beside the repository.")
        return
    longest(optima(0, 200))
    shortest(optima(0, 200))


def optima(fewest: int, most: float) -> dict[str, int]:
    """The published shortest tours of the files with so many cities, the smallest file first."""
    with open(SHARED / "reference" / "tsplib_shortest.csv") as file:
        known = [(int(r["cities"]), r["file"], int(r["shortest"])) for r in csv.DictReader(file)]
    return {name: best for cities, name, best in sorted(known) if fewest <= cities <= most}


def shuffled(costs: np.ndarray, seed: int = 0) -> np.ndarray:
    order = np.random.default_rng(seed).permutation(len(costs))
    return costs[np.ix_(order, order)]


def weights(name: str) -> np.ndarray:
    file = read_dataset(str(SHARED / "tsplib" / name), Hints(may_be_explicit=True))
    if file.is_matrix:
        return file.numbers
    axes = file.numbers.T.astype(float)
    return Rounded(file.weight_type).between(axes[:, :, None], axes[:, None])


def heuristics(costs: np.ndarray, best: int, limit: float) -> dict[str, tuple[float, float]]:
    """Each one's seconds, and how far its tour is above the best."""
    answers = {"LKH": ask("LKH", costs, SHORT_LIMIT)}
    if np.array_equal(costs, costs.T):
        answers["fast-tsp"] = ask("fast-tsp", costs, limit, 1)
    return {name: (a.seconds, a.weight(costs) / best - 1) for name, a in answers.items() if a}


def shortest(files: dict[str, int]) -> None:
    runs = {
        name: [] for name in ("polytour", "CP-SAT", "LKH", "fast-tsp")
    }  # seconds, excess, proven
    for name, best in files.items():
        costs = shuffled(weights(name))
        seconds, result = timed(polytour.Matrix(costs), shortest=True, time_limit=LIMIT)
        assert result.bound <= best <= result.weight
        runs["polytour"].append((seconds, result.weight / best - 1, result.status == "optimal"))
        answer = ask("CP-SAT", costs, LIMIT)
        excess = answer.weight(costs) / best - 1 if answer else np.inf
        runs["CP-SAT"].append(
            (answer.seconds if answer else LIMIT, excess, bool(answer and answer.proven))
        )
        for rival, figures in heuristics(costs, best, 0.1).items():
            runs[rival].append((*figures, False))
    heading(
        "shortest tours, up to 200 cities",
        "files",
        "proven",
        "optimum found",
        "mean, s",
        "slowest, s",
        "times polytour",
    )
    own = geometric_mean(seconds for seconds, *_ in runs["polytour"])
    for name, figures in runs.items():
        seconds, excess, proven = np.array(figures).T
        mean = geometric_mean(seconds)
        row(
            name,
            len(figures),
            int(proven.sum()),
            int((excess == 0).sum()),
            mean,
            seconds.max(),
            mean / own,
        )


def longest(files: dict[str, int]) -> None:
    runs = [timed(polytour.Matrix(weights(name)), time_limit=LIMIT) for name in files]
    seconds, gaps = [time for time, _ in runs], [result.gap for _, result in runs]
    heading(
        "longest tours, up to 200 cities", "files", "proven", "mean, s", "slowest, s", "worst gap"
    )
    row(
        "polytour",
        len(runs),
        gaps.count(0),
        geometric_mean(seconds),
        max(seconds),
        f"{max(gaps):.4%}",
    )
