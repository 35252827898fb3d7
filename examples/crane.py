"""A stacker crane's shift: fetch 60 pallets from a rack and drop each at any of three I/O points.

The crane drives and lifts at once, so a move takes the longer of the two times. Every trip from
one pallet to the next passes through an I/O point, which makes the I/O points hubs.
"""

from itertools import pairwise

import numpy as np

import polytour

SPEED = np.array([2.5, 0.5])  # metres a second: along the aisle, and up
IO_POINTS = np.array([[0.0, 0.0], [30.0, 0.0], [60.0, 0.0]])
DEPOT = np.array([[15.0, 0.0]])


def seconds(origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return (abs(origins[:, None] - targets) / SPEED).max(axis=2)


def shift(pallets: np.ndarray) -> polytour.Hubs:
    """Stop 0 is the depot. The crane leaves it empty, so by a hub of its own: the depot itself."""
    stops = np.vstack([DEPOT, pallets])
    from_hub = seconds(stops, np.vstack([IO_POINTS, DEPOT]))
    to_hub = from_hub.copy()
    to_hub[0, :-1] = np.inf  # there is nothing to drop on the first trip
    to_hub[1:, -1] = np.inf  # and no pallet may be left at the depot
    return polytour.Hubs(to_hub, from_hub)


def nearest_neighbour(trip: np.ndarray) -> list[int]:
    order, waiting = [0], list(range(1, len(trip)))
    while waiting:
        order.append(waiting.pop(trip[order[-1], waiting].argmin()))
    return order


def main() -> None:
    slots = np.random.default_rng(1).choice(50 * 10, 60, replace=False)  # 50 bays, 10 levels
    hubs = shift(np.column_stack([(slots % 50 + 0.5) * 1.2, slots // 50 * 1.0]))
    best = polytour.solve(hubs)
    print(f"{best.status}: {best.weight:.1f} s")

    trip = (hubs.to_hub[:, None] + hubs.from_hub).min(axis=2)
    rules = {"first come, first served": range(len(trip)), "nearest": nearest_neighbour(trip)}
    for name, order in rules.items():
        time = sum(trip[a, b] for a, b in pairwise([*order, 0]))
        print(f"{name}: {time:.1f} s, of which the optimum saves {1 - best.weight / time:.1%}")

    first = int(np.argmin(best.order))  # a cycle has no beginning, so turn it to the depot
    stops, drops = np.roll(best.order, -first), np.roll(best.hubs, -first)
    print(f"first pallets {stops[1:5].tolist()}, dropped at I/O points {drops[1:5].tolist()}")


if __name__ == "__main__":
    main()
