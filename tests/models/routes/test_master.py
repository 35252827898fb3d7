"""Column generation with unequal loads, against the linear program on all routes."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from polytour.models.routes.labelling import RoutePricer
from polytour.models.routes.master import Master
from polytour.problem.cover import Arcs
from polytour.problem.load import Load, LoadClass
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search.highs import Outcome

LOAD = Load(np.array([1, 4, 2, 3, 2, 1]), [LoadClass(3, 4, 2, 2), LoadClass(5, 6, 1, 1)])
STOPS = DEPOT = 6


def optimum_on_all_routes(costs):
    """Of the linear program that visits each stop once, with the right routes of each class."""
    route_costs = []
    columns = []
    for size in range(1, STOPS + 1):
        for route in permutations(range(STOPS), size):
            carried = LOAD.of_stop[list(route)].sum()
            in_class = [each.min_load <= carried <= each.max_load for each in LOAD.classes]
            if any(in_class):
                route_costs.append(sum(costs[arc] for arc in pairwise([DEPOT, *route, DEPOT])))
                columns.append([stop in route for stop in range(STOPS)] + in_class)
    wanted = [1] * STOPS + [each.most for each in LOAD.classes]
    rows = LinearConstraint(np.array(columns, dtype=float).T, wanted, wanted)
    return milp(route_costs, constraints=rows, bounds=Bounds(0, np.inf)).fun


def optimum_of_master(costs, run):
    arcs = Arcs(*np.nonzero(~np.eye(STOPS + 1, dtype=bool)))
    # A route that remembers every stop visits none twice.
    neighbours = np.array([np.delete(np.arange(STOPS), stop) for stop in range(STOPS)])
    pricer = RoutePricer(neighbours, LOAD, has_depot=True, run=run)
    master = Master(arcs, STOPS + 1, LOAD, pricer, run)

    once = np.ones(STOPS, dtype=np.int64)
    leaves = np.equal.outer(np.arange(STOPS), arcs.tails).astype(np.int64)
    master.add_rows(once, once, sparse.csr_array(leaves))
    master.set_cost(costs[*arcs])
    arc_ranges = np.array([np.zeros_like(arcs.tails), np.ones_like(arcs.tails)])
    master.set_ranges(arc_ranges, np.array([once, once]))
    master.cutoff = 2.0**16
    assert master.optimise() == Outcome.OPTIMAL
    values, _ = master.solution()
    return values @ costs[*arcs]


@pytest.mark.parametrize("seed", range(5))
def test_reaches_the_optimum_on_all_routes_with_classes_by_load(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (STOPS + 1, STOPS + 1)).astype(float)
    with Run(params=Params(master_gap_share=0)) as run:
        generated = run.on_own_thread(lambda: optimum_of_master(costs, run))
        listed = run.on_own_thread(lambda: optimum_on_all_routes(costs))
    assert generated == pytest.approx(listed)
