"""Tours and paths through 200 cities, on the matrices that are hard to prove."""

import polytour
from benchmarks import matrices
from benchmarks.measure import heading, seconds, summary, warm_up

LIMIT = 10
KINDS = matrices.roads, matrices.nearly_symmetric, matrices.climbs, matrices.grid, matrices.repeated


def main() -> None:
    warm_up()
    heading(
        "a tour and a path, at most 10 s each", "proven", "median, s", "slowest, s", "worst gap"
    )
    for kind in KINDS:
        summary(
            kind.__name__.replace("_", " "),
            [
                shortest(solve, kind(200, seed))
                for seed, solve in enumerate([polytour.solve, polytour.solve_path])
            ],
        )


def shortest(solve: object, costs: object) -> tuple[float, polytour.Result]:
    results = []
    time = seconds(
        lambda: results.append(solve(polytour.Matrix(costs), shortest=True, time_limit=LIMIT))
    )
    return time, results[0]
