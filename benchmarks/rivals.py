"""One other solver on one instance: `python -m benchmarks.rivals NAME N OPTIMUM LIMIT`.

Each has a process of its own, as some cannot be interrupted and OR-Tools brings its own HiGHS.
It prints the seconds, without building the distance matrix, the weight, and whether it is proven.
"""

import json
import sys
import time

import numpy as np

from benchmarks.measure import uniform

Answer = tuple[float, int | None, bool]


def tour_weight(weights: np.ndarray, tour: list[int]) -> int:
    assert sorted(tour) == list(range(len(weights)))
    return int(weights[tour, np.roll(tour, -1)].sum())


def cp_sat(weights: np.ndarray, optimum: int, limit: float) -> Answer:
    from ortools.sat.python import cp_model

    model, (tails, heads) = cp_model.CpModel(), np.nonzero(~np.eye(len(weights), dtype=bool))
    used = [model.new_bool_var("") for _ in tails]
    model.add_circuit(list(zip(tails.tolist(), heads.tolist(), used, strict=True)))
    model.maximize(cp_model.LinearExpr.weighted_sum(used, weights[tails, heads].tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.num_workers = 1  # with two, it takes more than twice as long
    solver.parameters.max_time_in_seconds = limit
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return (
        solver.wall_time,
        round(solver.objective_value) if found else None,
        status == cp_model.OPTIMAL,
    )


def fast_tsp(weights: np.ndarray, optimum: int, limit: float) -> Answer:
    """It uses all the time it is given, so give it more until it finds the optimum."""
    from fast_tsp import find_tour

    costs = np.rint((weights.max() - weights) * (65535 / weights.max())).astype(np.uint16)
    np.fill_diagonal(costs, 0)
    for budget in limit / 4 ** np.arange(6, 0, -1):
        started = time.perf_counter()
        weight = tour_weight(weights, find_tour(costs, budget, max_threads=2))
        if weight == optimum:
            break
    return time.perf_counter() - started, weight, False


def lkh(weights: np.ndarray, optimum: int, limit: float) -> Answer:
    from elkai import DistanceMatrix

    costs = weights.max() - weights
    np.fill_diagonal(costs, 0)
    matrix, started = DistanceMatrix(costs.tolist()), time.perf_counter()
    tour = matrix.solve_tsp(runs=1)[:-1]
    return time.perf_counter() - started, tour_weight(weights, tour), False


def assignment(weights: np.ndarray, optimum: int, limit: float) -> Answer:
    """Any number of cycles: an easier problem than the tour."""
    from scipy.optimize import linear_sum_assignment

    allowed = np.where(np.eye(len(weights), dtype=bool), -np.inf, weights)
    started = time.perf_counter()
    arcs = linear_sum_assignment(allowed, maximize=True)
    return time.perf_counter() - started, int(weights[arcs].sum()), True


RIVALS = {"CP-SAT": cp_sat, "fast-tsp": fast_tsp, "LKH": lkh, "SciPy assignment": assignment}

if __name__ == "__main__":
    name, count, optimum, limit = sys.argv[1:]
    points = uniform(int(count), 2)
    distances = sum(abs(axis[:, None] - axis) for axis in points.T)
    print(json.dumps(RIVALS[name](distances, int(optimum), float(limit))))
