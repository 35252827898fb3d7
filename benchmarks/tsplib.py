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
    random_points()
    if not (SHARED / "tsplib").is_dir():
        print("\nThe TSPLIB files are not beside the repository.")
        return
    with open(SHARED / "reference" / "tsplib_shortest.csv") as file:
        known = [(r["file"], int(r["cities"]), int(r["shortest"])) for r in csv.DictReader(file)]
    small = {name: best for name, cities, best in known if cities <= 200}
    longest(small)
    larger({name: best for name, cities, best in known if 200 < cities <= 1000})
    shortest(small)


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
        costs = weights(name)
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


def larger(files: dict[str, int]) -> None:
    excess, gaps = {name: [] for name in ("polytour", "LKH", "fast-tsp")}, []
    for name, best in files.items():
        result = polytour.solve(
            polytour.Matrix(costs := weights(name)), shortest=True, time_limit=SHORT_LIMIT
        )
        assert result.bound <= best <= result.weight
        excess["polytour"].append(result.weight / best - 1)
        gaps.append(result.gap)
        for rival, (_, above) in heuristics(costs, best, 2).items():
            excess[rival].append(above)
    heading(
        "shortest tours, 202 to 1,000 cities",
        "files",
        "proven",
        "optimum found",
        "worst excess",
        "worst proven gap",
    )
    for name, above in excess.items():
        proof = (gaps.count(0), f"{max(gaps):.2%}") if name == "polytour" else (0, "")
        row(name, len(above), proof[0], above.count(0), f"{max(above):.3%}", proof[1])


def random_points() -> None:
    heading("longest tour of uniform floats, 5 seeds", "proven", "median, s", "slowest, s")
    for count, dimensions, metric in (
        (1000, 20, "l2"),
        (600, 40, "l1"),
        (150, 3, "l2"),
        (60, 2, "l2"),
    ):
        clouds = [np.random.default_rng(seed).random((count, dimensions)) for seed in range(5)]
        runs = [timed(points, metric, time_limit=SHORT_LIMIT) for points in clouds]
        seconds, proven = [time for time, _ in runs], sum(r.status == "optimal" for _, r in runs)
        row(
            f"{count:,} in {dimensions}-D, {metric}",
            proven,
            float(np.median(seconds)),
            max(seconds),
        )
