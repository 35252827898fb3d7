"""CP-SAT on routes with loads, windows and precedences: a line of JSON in, and a line out.

It has a process of its own, because OR-Tools brings a HiGHS that clashes with polytour's. City 0 is
the depot, and all numbers are whole.
"""

import json
import sys

from ortools.sat.python import cp_model


def answer(question: dict) -> dict:
    """The least cost that it finds, if any, and its lower bound, which is None for no routes."""
    costs = question["costs"]
    model = cp_model.CpModel()
    used = {
        (tail, head): model.new_bool_var("")
        for tail, row in enumerate(costs)
        for head, cost in enumerate(row)
        if tail != head and cost is not None
    }
    model.add_multiple_circuit([(tail, head, arc) for (tail, head), arc in used.items()])
    routes = sum(arc for (tail, _), arc in used.items() if tail == 0)
    model.add_linear_constraint(routes, *question["routes"])
    for choices in question["fixed"]:
        model.add_bool_or([used[tuple(arc)] for arc in choices if tuple(arc) in used])
    for demands, limit in question["capacities"]:
        add_load(model, used, demands, limit)
    if question["before"]:
        places = add_load(model, used, [1] * len(costs), len(costs) - 1)
        for first, second in question["before"]:
            model.add(places[first] < places[second])
    if question["windows"]:
        add_times(model, used, question["travel"], question["windows"])
    model.minimize(sum(costs[tail][head] * arc for (tail, head), arc in used.items()))
    hinted = set(map(tuple, question["hint"]))
    if hinted:
        for ends, arc in used.items():
            model.add_hint(arc, ends in hinted)

    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = question["seconds"]
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return {"cost": None, "bound": None}
    if status == cp_model.UNKNOWN:
        return {"cost": None, "bound": -(2**62)}
    assert status in (cp_model.OPTIMAL, cp_model.FEASIBLE), solver.status_name(status)
    return {"cost": round(solver.objective_value), "bound": round(solver.best_objective_bound)}


def add_load(model: cp_model.CpModel, used: dict, demands: list[int], limit: int) -> list:
    loads = [model.new_int_var(0, limit, "") for _ in demands]
    for stop in range(1, len(demands)):
        model.add(loads[stop] >= demands[stop])
    for (tail, head), arc in used.items():
        if tail and head:
            model.add(loads[head] >= loads[tail] + demands[head]).only_enforce_if(arc)
    return loads


def add_times(model: cp_model.CpModel, used: dict, travel: list, windows: list) -> None:
    """The depot's time is that of the last return. `travel` holds the service at its tail."""
    starts = [model.new_int_var(opens, closes, "") for opens, closes in windows]
    for (tail, head), arc in used.items():
        leaving = starts[tail] if tail else windows[0][0]
        model.add(starts[head] >= leaving + travel[tail][head]).only_enforce_if(arc)


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
