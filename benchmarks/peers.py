"""Time against n for polytour and its peers, on the same planar L1 instances."""

from pathlib import Path

from matplotlib.figure import Figure

import polytour
from benchmarks.measure import fastest, heading, proven, row, timed, uniform
from benchmarks.rivals import RIVALS, ask

LIMIT = 60
SIZES = [20, 50, 100, 200, 500, 1000, 2000, 5000]
PICTURE = Path(__file__).parents[1] / "docs" / "peers.png"


def attempt(name: str, count: int, optimum: int) -> tuple[float, int, bool] | None:
    """The seconds, the weight and whether it is proven; None if there is no tour in time."""
    if name == "enumerate":
        seconds, result = timed(uniform(count, 2), "l1", method="enumerate", time_limit=LIMIT)
        return seconds, result.weight, result.status == "optimal"
    weights = sum(abs(axis[:, None] - axis) for axis in uniform(count, 2).T)
    # fast-tsp uses all the time that it is given, so it gets more until it finds the optimum.
    for limit in [LIMIT / 4**power for power in range(6, 0, -1)] if name == "fast-tsp" else [LIMIT]:
        answer = ask(name, weights.max() - weights, limit)
        if answer is None or answer.weight(weights) == optimum:
            break
    return answer and (answer.seconds, answer.weight(weights), answer.proven)


def main() -> None:
    names = ["enumerate", *RIVALS]
    curves = {name: [] for name in ["polytour", *names]}
    going, ratios = set(names), []
    heading("n", *curves)
    for count in [*SIZES, 10**4, 10**5, 10**6, 10**7]:
        points = uniform(count, 2)
        tour, cover = fastest(proven(points), proven(points, max_cycles=None))
        curves["polytour"].append((count, tour, True))
        cells = [tour]
        for name in names:
            if name not in going or count not in SIZES:
                cells.append("")
                continue
            any_cycles = name == "SciPy assignment"
            optimum = polytour.solve(points, "l1", max_cycles=None if any_cycles else 1).weight
            answer = attempt(name, count, optimum)
            if answer is None or answer[0] > LIMIT:
                going.remove(name)
                cells.append(f"over {LIMIT}")
                continue
            seconds, weight, is_proven = answer
            assert weight == optimum if is_proven else weight <= optimum
            curves[name].append((count, seconds, weight == optimum))
            short = f" (short by {1 - weight / optimum:.0e})" * (weight < optimum)
            cells.append(f"{seconds:.3g}{short}")
            if (name, count) in (("CP-SAT", 200), ("SciPy assignment", 2000)):
                ratios.append((f"{name}, n = {count:,}", seconds / (cover if any_cycles else tour)))
        row(f"{count:,}", *cells)
    heading("on the same problem as", "polytour is faster by")
    for ratio in ratios:
        row(*ratio)
    draw(curves)


def draw(curves: dict[str, list[tuple[int, float, bool]]]) -> None:
    figure = Figure(figsize=(7, 4.5), dpi=110, layout="constrained")
    ax = figure.add_subplot(xlabel="cities", ylabel="seconds", xscale="log", yscale="log")
    for name, points in curves.items():
        counts, times, exact = zip(*points, strict=True)
        colour = ax.plot(counts, times, label=name)[0].get_color()
        faces = [colour if found else "white" for found in exact]
        ax.scatter(counts, times, facecolors=faces, edgecolors=colour, zorder=3)
    ax.set_title("Longest L1 tour in the plane (hollow: optimum not found)")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(PICTURE)
