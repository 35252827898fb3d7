"""The proven gap against the size, for each kind of weights and shape. It draws docs/sweep.png."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import polytour
from benchmarks.matrices import nearly_symmetric
from benchmarks.measure import heading, hubs, row, seconds, uniform, warm_up

SIZES, LIMITS = [10**power for power in range(2, 7)], (2, 10)
PICTURE = Path(__file__).parents[1] / "docs" / "sweep.png"
_PROVEN = 1e-6  # where a gap of 0 is drawn

# Each makes the cities and the metric for a size, or None past its limit.
KINDS: dict[str, Callable[[int], tuple | None]] = {
    "l1, 3-D": lambda n: (uniform(n, 3), "l1"),
    "l1, 12-D": lambda n: (uniform(n, 12), "l1"),
    "l2, 2-D": lambda n: (uniform(n, 2), "l2"),
    "l2, 3-D": lambda n: (uniform(n, 3), "l2"),
    "cosine, 32-D": lambda n: (uniform(n, 32) - 499_999.5, "cosine"),
    "haversine": lambda n: (uniform(n, 2) / [3000, 7000] - [170, 70], "haversine"),
    "one-way matrix": lambda n: (
        (polytour.Matrix(nearly_symmetric(n, 0)), None) if n <= 10**4 else None
    ),
    "16 hubs": lambda n: (hubs(n, 16, 0), None),
}
SHAPES = [
    (polytour.solve, {}),
    (polytour.solve_path, {"start": 0}),
    (polytour.solve, {"max_cycles": 5, "min_length": 10}),
]


def main() -> None:
    warm_up()
    draw({limit: sweep(limit) for limit in LIMITS})


def sweep(limit: float) -> dict[tuple[bool, str], list[float]]:
    """Tours, paths and covers by several cycles take turns along each row."""
    heading(f"proven gap in {limit} s", *(f"{size:,}" for size in SIZES), "most overrun, s")
    gaps = {}
    for at, (kind, make) in enumerate(KINDS.items()):
        for shortest in [True] if "hubs" in kind else [False, True]:
            runs = [
                measure(made, SHAPES[(at + shortest + step) % len(SHAPES)], shortest, limit)
                for step, made in enumerate(map(make, SIZES))
                if made
            ]
            gaps[shortest, kind] = [gap for gap, _ in runs]
            cells = [f"{gap:.3%}" for gap, _ in runs] + [""] * (len(SIZES) - len(runs))
            row(
                f"{'shortest' if shortest else 'longest'}, {kind}",
                *cells,
                max(0.0, *(time - limit for _, time in runs)),
            )
    return gaps


def measure(made: tuple, shape: tuple, shortest: bool, limit: float) -> tuple[float, float]:
    (solve, options), results = shape, []
    time = seconds(
        lambda: results.append(solve(*made, shortest=shortest, time_limit=limit, **options))
    )
    return results[0].gap, time


def draw(gaps: dict[float, dict[tuple[bool, str], list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6 * len(gaps)), dpi=90, layout="constrained")
    for axes, (limit, found) in zip(
        figure.subplots(len(gaps), 2, sharex=True, sharey=True, squeeze=False),
        gaps.items(),
        strict=True,
    ):
        for (shortest, kind), each in found.items():
            colour = f"C{[*KINDS].index(kind)}"
            axes[int(shortest)].loglog(
                SIZES[: len(each)], np.maximum(each, _PROVEN), "o-", color=colour, label=kind
            )
        for ax, word in zip(axes, ("longest", "shortest"), strict=True):
            ax.set(
                title=f"{word}, {limit} s", xlabel="cities", ylabel="proven gap (floor: optimal)"
            )
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(PICTURE)
