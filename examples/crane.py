"""A stacker crane's shift: fetch 60 pallets from a rack and drop each at any of three I/O points.

The crane drives and lifts at once, so a move takes the longer of the two times. Every trip from
one pallet to the next passes through an I/O point, which makes the I/O points hubs.
"""

import numpy as np

import polytour

SPEED = np.array([2.5, 0.5])  # metres a second: along the aisle, and up
IO_POINTS = np.array([[0.0, 0.0], [30.0, 0.0], [60.0, 0.0]])
DEPOT = np.array([[15.0, 0.0]])


def seconds(origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return (abs(origins[:, None] - targets) / SPEED).max(axis=2)


def shift(pallets: np.ndarray) -> polytour.Hubs:
    """The crane leaves its depot empty, and returns there after its last drop."""
    depot = seconds(DEPOT, pallets)[0], seconds(IO_POINTS, DEPOT)[:, 0]
    return polytour.Hubs(seconds(pallets, IO_POINTS), depot=depot)


def duration(hubs: polytour.Hubs, order: list[int]) -> float:
    (leave, back), legs = hubs.depot, hubs.to_hub[order]
    return leave[order[0]] + (legs + np.vstack([legs[1:], back])).min(axis=1).sum()


def nearest_neighbour(hubs: polytour.Hubs) -> list[int]:
    order, waiting, costs = [], list(range(len(hubs.to_hub))), hubs.depot[0]
    while waiting:
        order.append(waiting.pop(costs[waiting].argmin()))
        costs = (hubs.to_hub[order[-1]] + hubs.to_hub).min(axis=1)
    return order


def main() -> None:
    slots = np.random.default_rng(1).choice(50 * 10, 60, replace=False)  # 50 bays, 10 levels
    hubs = shift(np.column_stack([(slots % 50 + 0.5) * 1.2, slots // 50 * 1.0]))
    best = polytour.solve(hubs)
    print(f"{best.status}: {best.weight:.1f} s")

    rules = {"first come, first served": list(range(60)), "nearest": nearest_neighbour(hubs)}
    for name, order in rules.items():
        time = duration(hubs, order)
        print(f"{name}: {time:.1f} s, of which the optimum saves {1 - best.weight / time:.1%}")

    print(
        f"first pallets {best.order[:4].tolist()}, dropped at I/O points {best.hubs[:4].tolist()}"
    )


if __name__ == "__main__":
    main()
