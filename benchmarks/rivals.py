"""Other solvers, each in a process of its own, as some cannot be interrupted.

They all minimise a matrix of costs, and their times leave out building it.
"""

import json
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import numpy as np


class Answer(NamedTuple):
    seconds: float
    following: list[int]  # each city's next
    proven: bool
    cost: int | None = None  # of routes from a depot, which have no `following`

    def weight(self, weights: np.ndarray) -> float:
        return weights[np.arange(len(weights)), self.following].sum().item()


def ask(name: str, costs: np.ndarray, limit: float, *more: object) -> Answer | None:
    """None if it has no tour soon after the limit."""
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.where(np.eye(len(costs), dtype=bool), 0, costs))
        line = [
            sys.executable,
            "-m",
            "benchmarks.rivals",
            name,
            file.name,
            json.dumps([limit, *more]),
        ]
        try:
            answer = json.loads(subprocess.check_output(line, timeout=limit + 30).splitlines()[-1])
        except subprocess.TimeoutExpired:
            return None
    # Not if stopped too early.
    is_whole = answer and (answer[3] or sorted(answer[1]) == [*range(len(costs))])
    return Answer(*answer) if is_whole else None


def cp_sat(costs: np.ndarray, limit: float, lengths: list[int] | None = None) -> Answer | None:
    """One circuit, or one for each length through the cities that it is given."""
    from ortools.sat.python import cp_model

    model, (tails, heads) = cp_model.CpModel(), np.nonzero(~np.eye(len(costs), dtype=bool))
    circuits, skips = [], []
    for length in lengths or [None]:
        circuits.append([model.new_bool_var("") for _ in tails])
        skips.append([model.new_bool_var("") for _ in costs] if length else [])
        loops = [(city, city, skip) for city, skip in enumerate(skips[-1])]
        model.add_circuit([*zip(tails.tolist(), heads.tolist(), circuits[-1], strict=True), *loops])
        if length:
            model.add(sum(skips[-1]) == len(costs) - length)
    for by_city in zip(*skips, strict=True):
        model.add_exactly_one([~skip for skip in by_city])
    arcs = costs[tails, heads].tolist()
    model.minimize(sum(cp_model.LinearExpr.weighted_sum(used, arcs) for used in circuits))
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.num_workers = 1  # with two, it takes more than twice as long
    solver.parameters.max_time_in_seconds = limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    taken = np.any([[solver.value(arc) for arc in used] for used in circuits], axis=0)
    return Answer(solver.wall_time, heads[taken].tolist(), status == cp_model.OPTIMAL)


def cp_sat_routes(costs: np.ndarray, limit: float, routes: int) -> Answer:
    """Equal routes from city 0, by a multiple circuit and a count of the stops so far."""
    from ortools.sat.python import cp_model

    model, (tails, heads) = cp_model.CpModel(), np.nonzero(~np.eye(len(costs), dtype=bool))
    arcs = [
        (tail, head, model.new_bool_var(""))
        for tail, head in zip(tails.tolist(), heads.tolist(), strict=True)
    ]
    model.add_multiple_circuit(arcs)
    model.add(sum(used for tail, _, used in arcs if tail == 0) == routes)
    place = [model.new_int_var(1, (len(costs) - 1) // routes, "") for _ in costs]
    for tail, head, used in arcs:
        if tail and head:
            model.add(place[head] >= place[tail] + 1).only_enforce_if(used)
    model.minimize(sum(int(costs[tail, head]) * used for tail, head, used in arcs))
    solver = cp_model.CpSolver()
    solver.parameters.linearization_level, solver.parameters.num_workers = 2, 1
    solver.parameters.max_time_in_seconds = limit
    is_proven = solver.solve(model) == cp_model.OPTIMAL
    return Answer(solver.wall_time, [], is_proven, round(solver.objective_value) or -1)


def py_vrp(costs: np.ndarray, limit: float, routes: int) -> Answer:
    """Equal routes from city 0, as vehicles that just hold their share of the stops."""
    import pyvrp

    model = pyvrp.Model()
    places = [model.add_location(0, 0) for _ in costs]
    model.add_depot(places[0])
    for place in places[1:]:
        model.add_client(place, delivery=1)
    model.add_vehicle_type(routes, capacity=(len(costs) - 1) // routes)
    for (tail, head), cost in np.ndenumerate(costs):
        model.add_edge(places[tail], places[head], int(cost))
    found = model.solve(pyvrp.stop.MaxRuntime(limit), display=False)
    return Answer(limit, [], False, found.cost())


def fast_tsp(costs: np.ndarray, limit: float, threads: int = 2) -> Answer:
    """It takes symmetric costs of 16 bits, and uses all the time that it is given."""
    from fast_tsp import find_tour

    small, started = _within(costs, 65535).astype(np.uint16), time.perf_counter()
    return _timed(started, find_tour(small, limit, max_threads=threads))


def lkh(costs: np.ndarray, limit: float, runs: int = 1) -> Answer:
    """Through elkai's core, as its own interface has no time limit."""
    from elkai import _elkai

    kind = "TSP" if np.array_equal(costs, costs.T) else "ATSP"
    rows = "\n".join(" ".join(map(str, row)) for row in _within(costs, 10**6).tolist())
    problem = (
        f"TYPE : {kind}\nDIMENSION : {len(costs)}\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{rows}\n"
    )
    options = f"RUNS = {runs}\nTOTAL_TIME_LIMIT = {limit}\nPROBLEM_FILE = :stdin:\n"
    started = time.perf_counter()
    return _timed(started, [city - 1 for city in _elkai.solve_problem(options, problem)])


def assignment(costs: np.ndarray, limit: float) -> Answer:
    """Any number of cycles: an easier problem than the tour."""
    from scipy.optimize import linear_sum_assignment

    allowed = np.where(np.eye(len(costs), dtype=bool), np.inf, costs)
    started = time.perf_counter()
    following = linear_sum_assignment(allowed)[1].tolist()
    return Answer(time.perf_counter() - started, following, True)


def _within(costs: np.ndarray, most: int) -> np.ndarray:
    if costs.dtype.kind == "f" or costs.max() > most:
        return np.rint(costs * (most / costs.max())).astype(int)
    return costs


def _timed(started: float, tour: list[int]) -> Answer:
    seconds = time.perf_counter() - started
    return Answer(seconds, np.roll(tour, -1)[np.argsort(tour)].tolist(), False)


RIVALS = {
    "CP-SAT": cp_sat,
    "CP-SAT routes": cp_sat_routes,
    "PyVRP": py_vrp,
    "fast-tsp": fast_tsp,
    "LKH": lkh,
    "SciPy assignment": assignment,
}

if __name__ == "__main__":
    print(json.dumps(RIVALS[sys.argv[1]](np.load(sys.argv[2]), *json.loads(sys.argv[3]))))
