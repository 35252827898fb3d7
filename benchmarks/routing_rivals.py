"""PyVRP and CP-SAT on loads, windows and precedences, each in a process of its own.

They get whole numbers, and their times leave out building the model.
"""

import json
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple

import numpy as np

_GRACE = 120  # seconds past the limit, for building the model


class Whole(NamedTuple):
    """Row 0 is the depot. Without loads, windows or precedences, those arrays are empty."""

    weights: np.ndarray  # -1 bars an arc. Column 0 has the arcs to the routes' end
    vehicles: int
    demands: np.ndarray
    capacity: int
    windows: np.ndarray
    service: np.ndarray
    before: np.ndarray


class Found(NamedTuple):
    routes: list[list[int]]
    seconds: float
    bound: float | None


def ask(name: str, case: Any, limit: float, threads: int) -> Found | None:
    """None if it finds no routes in time."""
    whole, scale = _in_whole_numbers(case)
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, **whole._asdict())
        line = [sys.executable, "-m", __name__, name, file.name, str(limit), str(threads)]
        try:
            printed = subprocess.check_output(line, timeout=limit + _GRACE)
        except subprocess.TimeoutExpired:
            return None
    answer = json.loads(printed.splitlines()[-1])
    if answer is None:
        return None
    routes, seconds, bound = answer
    return Found(routes, seconds, None if bound is None else bound / scale)


def _in_whole_numbers(case: Any) -> tuple[Whole, int]:
    stated = case.statement
    count = len(case.stops) + 1
    weights = np.array(case.weights[:count, :count], dtype=float)
    weights[:, 0] = case.weights[:count, case.end]
    np.fill_diagonal(weights, 0)
    scale = 1 if stated.rounding is None else 10**stated.rounding.decimals

    def whole(values: np.ndarray) -> np.ndarray:
        scaled = np.where(np.isinf(values), -1, scale * values)
        assert np.allclose(scaled, np.rint(scaled), rtol=0, atol=1e-6)
        return np.rint(scaled).astype(np.int64)

    nothing = np.empty((0, 2), dtype=np.int64)
    model = Whole(
        weights=whole(weights),
        vehicles=stated.max_cycles or count - 1,
        demands=stated.demands[0] if stated.demands else nothing,
        capacity=stated.capacities[0] if stated.demands else 0,
        windows=nothing if stated.windows is None else whole(stated.windows),
        service=whole(case.service[:count]),
        before=nothing if stated.before is None else stated.before,
    )
    return model, scale


def py_vrp(model: Whole, limit: float, threads: int) -> Found | None:
    """It has one thread, and no precedences."""
    import pyvrp

    def window(city: int) -> dict[str, int]:
        if not len(model.windows):
            return {}
        opens, closes = model.windows[city].tolist()
        return {"tw_early": opens, "tw_late": closes}

    count = len(model.weights)
    has_loads = len(model.demands) > 0
    clients = [
        pyvrp.Client(
            city,
            delivery=[int(model.demands[city])] if has_loads else [],
            service_duration=int(model.service[city]),
            **window(city),
        )
        for city in range(1, count)
    ]
    capacity = [int(model.capacity)] if has_loads else []
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(count)],
        clients=clients,
        depots=[pyvrp.Depot(0, **window(0))],
        vehicle_types=[pyvrp.VehicleType(int(model.vehicles), capacity, **window(0))],
        distance_matrices=[model.weights],
        duration_matrices=[model.weights if len(model.windows) else 0 * model.weights],
    )
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(limit), collect_stats=False)
    if not result.is_feasible():
        return None
    routes = [
        [clients[visit.idx].location for visit in route if visit.is_client()]
        for route in result.best.routes()
    ]
    return Found(routes, result.runtime, None)


def cp_sat(model: Whole, limit: float, threads: int) -> Found | None:
    """A circuit or a multiple circuit, with a load, a time or a place for each stop."""
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    count = len(model.weights)
    used = {arc: program.new_bool_var("") for arc in _possible_arcs(model)}
    arcs = [(tail, head, is_used) for (tail, head), is_used in used.items()]
    if model.vehicles == 1:
        program.add_circuit(arcs)
    else:
        program.add_multiple_circuit(arcs)
        program.add(sum(is_used for tail, _, is_used in arcs if tail == 0) <= int(model.vehicles))

    def accumulated(ranges: list[tuple[int, int]], steps: np.ndarray) -> list[Any]:
        levels = [program.new_int_var(int(low), int(high), "") for low, high in ranges]
        for tail, head, is_used in arcs:
            if tail and head:
                grows = levels[head] >= levels[tail] + int(steps[tail, head])
                program.add(grows).only_enforce_if(is_used)
        return levels

    if len(model.demands):
        ranges = [(demand, model.capacity) for demand in model.demands]
        accumulated(ranges, np.tile(model.demands, (count, 1)))
    if len(model.windows):
        travel = model.weights + model.service[:, None]
        starts = accumulated(model.windows.tolist(), travel)
        leaving, due = model.windows[0].tolist()
        for tail, head, is_used in arcs:
            if tail == 0:
                program.add(starts[head] >= leaving + int(travel[0, head])).only_enforce_if(is_used)
            elif head == 0:
                program.add(starts[tail] + int(travel[tail, 0]) <= due).only_enforce_if(is_used)
    if len(model.before):
        places = accumulated([(1, count - 1)] * count, np.ones((count, count)))
        for first, second in model.before:
            program.add(places[first] < places[second])
    costs = [int(model.weights[arc]) for arc in used]
    program.minimize(cp_model.LinearExpr.weighted_sum(list(used.values()), costs))

    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.num_workers = threads
    solver.parameters.max_time_in_seconds = limit
    if solver.solve(program) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    taken = [arc for arc, is_used in used.items() if solver.value(is_used)]
    return Found(_routes(taken), solver.wall_time, solver.best_objective_bound)


def _possible_arcs(model: Whole) -> list[tuple[int, int]]:
    is_possible = model.weights >= 0
    np.fill_diagonal(is_possible, False)
    if len(model.demands):
        is_possible &= model.demands[:, None] + model.demands <= model.capacity
    if len(model.windows):
        opens, closes = model.windows.T
        is_possible &= (opens + model.service)[:, None] + model.weights <= closes
    return [(tail, head) for tail, head in np.argwhere(is_possible).tolist()]


def _routes(arcs: list[tuple[int, int]]) -> list[list[int]]:
    following = dict(arcs)
    routes = [[head] for tail, head in arcs if tail == 0]
    for route in routes:
        while following[route[-1]] != 0:
            route.append(following[route[-1]])
    return routes


RIVALS = {"pyvrp": py_vrp, "cp-sat": cp_sat}

if __name__ == "__main__":
    rival, path, seconds, workers = sys.argv[1:]
    print(json.dumps(RIVALS[rival](Whole(**np.load(path)), float(seconds), int(workers))))
