"""Equal routes from a depot, beside CP-SAT and PyVRP."""

from statistics import geometric_mean

import numpy as np

import polytour
from benchmarks.matrices import clustered, roads, uniform
from benchmarks.measure import heading, row, timed
from benchmarks.rivals import ask

LIMIT, PYVRP_LIMIT = 30, 3
KINDS = uniform, clustered, roads
SIZES = {
    "24 to 36 stops": [(24, 2), (30, 5), (36, 3)],
    "48 and 60 stops": [(48, 4), (60, 6)],
    "200 stops": [(200, 8)],
}


def main() -> None:
    polytour.solve(polytour.Matrix(uniform(25, 0)), shortest=True, depot=0, cycles=4, balanced=True)
    heading(
        "equal routes",
        "cases",
        "proven",
        "mean, s",
        "worst gap",
        "worst over PyVRP",
        "CP-SAT proves",
        "CP-SAT, times polytour",
    )
    for name, sizes in SIZES.items():
        runs = [compared(kind(stops + 1, 0), routes) for stops, routes in sizes for kind in KINDS]
        seconds, gaps, excess, rival_seconds, rival_proofs = np.array(runs).T
        ratio = geometric_mean(rival_seconds / seconds) if rival_seconds.all() else ""
        figures = geometric_mean(seconds), f"{gaps.max():.2%}", f"{excess.max():.2%}"
        row(
            name,
            len(runs),
            int((gaps == 0).sum()),
            *figures,
            int(rival_proofs.sum()) if ratio else "",
            ratio,
        )
    runs = [
        timed(through_hubs(40, 6, seed), cycles=4, balanced=True, time_limit=LIMIT)
        for seed in range(5)
    ]
    gaps = [result.gap for _, result in runs]
    row(
        "40 stops, 6 hubs, 4 routes",
        5,
        gaps.count(0),
        geometric_mean(time for time, _ in runs),
        f"{max(gaps):.2%}",
        "",
        "",
        "",
    )


def compared(costs: np.ndarray, routes: int) -> tuple[float, ...]:
    """CP-SAT runs only on the small cases, as it proves next to none of the others."""
    seconds, result = timed(
        polytour.Matrix(costs),
        shortest=True,
        depot=0,
        cycles=routes,
        balanced=True,
        time_limit=LIMIT,
    )
    heuristic = ask("PyVRP", costs, PYVRP_LIMIT, routes)
    exact = ask("CP-SAT routes", costs, LIMIT, routes) if len(costs) < 40 else None
    assert result.bound <= heuristic.cost
    assert not (exact and exact.proven) or result.bound <= exact.cost <= result.weight
    return (
        seconds,
        result.gap,
        result.weight / heuristic.cost - 1,
        *((exact.seconds, exact.proven) if exact else (0, False)),
    )


def through_hubs(stops: int, hubs: int, seed: int) -> polytour.Hubs:
    legs = uniform(1 + hubs + stops, seed)[:, : hubs + 1]
    return polytour.Hubs(legs[hubs + 1 :, 1:], depot=(legs[hubs + 1 :, 0], legs[0, 1:]))
