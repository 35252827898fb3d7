"""Column generation with loads and classes of lengths, against the linear program on all routes."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from polytour.models.routes.generation import ColumnGeneration, NodeLp
from polytour.models.routes.master import Master
from polytour.models.routes.pricing import Pricer
from polytour.models.routes.walks import Walks
from polytour.problem.cover import Arcs
from polytour.problem.resources import Resources
from polytour.problem.shape import LengthLimits
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.search.dual_bound import Box, DualBound
from polytour.search.lp_relaxation import DUAL_BITS
from polytour.search.rows import RowKey, Rows

STOPS = DEPOT = 7
LENGTHS = LengthLimits(STOPS, 3, 3, 2, 3, (2, 2, 3), has_depot=True)
DEMANDS = np.array([1, 4, 2, 3, 2, 1, 3])
CAPACITY = 6


def optimum_on_all_routes(costs):
    """Of the linear program that visits each stop once, with the right routes of each class."""
    route_costs = []
    columns = []
    for size in 2, 3:
        for route in permutations(range(STOPS), size):
            if DEMANDS[list(route)].sum() <= CAPACITY:
                route_costs.append(sum(costs[arc] for arc in pairwise([DEPOT, *route, DEPOT])))
                columns.append([stop in route for stop in range(STOPS)] + [size == 2, size == 3])
    wanted = [1] * STOPS + [2, 1]
    rows = LinearConstraint(np.array(columns, dtype=float).T, wanted, wanted)
    return milp(route_costs, constraints=rows, bounds=Bounds(0, np.inf)).fun


def generated_bound(costs, run):
    arcs = Arcs(*np.nonzero(~np.eye(STOPS + 1, dtype=bool)))
    # A route that remembers every stop visits none twice.
    neighbours = np.array([np.delete(np.arange(STOPS), stop) for stop in range(STOPS)])
    load = Resources.unlimited(STOPS)._replace(demands=DEMANDS[None], limits=np.array([CAPACITY]))
    walks = Walks(LENGTHS, load, neighbours, run.params)
    walks.follow("load 0")
    master = Master(arcs, STOPS + 1, LENGTHS, run)
    generation = ColumnGeneration(master, Pricer(walks, run), LENGTHS, run)

    once = np.ones(STOPS, dtype=np.int64)
    leaves = sparse.csr_array(np.equal.outer(np.arange(STOPS), arcs.tails).astype(np.int64))
    rows = Rows(list(RowKey.for_each("leaves", STOPS)), leaves, once, once)
    master.add_rows(once, once, leaves)
    generation.add_rows(STOPS)
    master.set_cost(costs[*arcs].astype(float))
    box = Box(np.array([0 * arcs.tails, 0 * arcs.tails + 1]), np.array([once, once]))
    master.set_ranges(*box)
    trivial = DualBound(0, DUAL_BITS, costs[*arcs] << DUAL_BITS, rows.keys, 0 * once)
    lp = NodeLp(rows, box, trivial, cutoff=2**16)
    generation.quickly(lp)
    return generation.exactly(lp).bound.scaled / 2**DUAL_BITS


@pytest.mark.parametrize("seed", range(5))
def test_its_safe_bound_is_the_optimum_on_all_routes(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (STOPS + 1, STOPS + 1))
    with Run(params=Params(master_gap_share=0)) as run:
        generated = run.on_own_thread(lambda: generated_bound(costs, run))
        listed = run.on_own_thread(lambda: optimum_on_all_routes(costs))
    assert generated == pytest.approx(listed)
