"""How the paper's algorithm grows, beside its theorem's O(n^(2p-2) log n)."""

import numpy as np

from benchmarks.measure import heading, proven, row, seconds, uniform
from polytour.paper.count import subproblems

SIZES = {2: [200, 400, 800, 1600], 3: [10, 14, 20, 28]}


def main() -> None:
    proven(uniform(5, 2), method="enumerate")()
    heading("tunnels", "n", "seconds", "exponent of the time", "of the subproblems", "theorem")
    for p, sizes in SIZES.items():
        times = [seconds(proven(uniform(n, p), "linf", method="enumerate")) for n in sizes]
        counts = [subproblems(p, n, 1, True) for n in sizes]
        slopes = np.polyfit(np.log(sizes), np.log([times, counts]).T, 1)[0].tolist()
        span = f"{times[0]:.2f} to {times[-1]:.1f}"
        row(p, f"{sizes[0]} to {sizes[-1]:,}", span, *slopes, f"{2 * p - 2}, and a log")
