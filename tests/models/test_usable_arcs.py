from itertools import pairwise, permutations

import numpy as np

from polytour.models.usable_arcs import NEVER, least_times, usable_arcs
from polytour.problem.resources import Resources
from polytour.runtime.run import Run

STOPS = 4
WAYS = [way for size in range(STOPS + 1) for way in permutations(range(STOPS), size)]


def test_no_arc_of_a_feasible_route_is_dropped():
    rng = np.random.default_rng(0)
    dropped = 0
    for _ in range(30):
        earliest = np.append(rng.integers(0, 20, STOPS), 0)
        latest = np.append(earliest[:-1] + rng.integers(0, 10, STOPS), 30)
        travel = rng.integers(0, 8, (STOPS + 1, STOPS + 1))
        demands = rng.integers(0, 7, (2, STOPS))
        resources = Resources.unlimited(STOPS)._replace(
            demands=demands,
            limits=np.array([9, 10]),
            travel=travel,
            earliest=earliest,
            latest=latest,
        )
        usable = usable_arcs(resources)
        dropped += np.count_nonzero(~usable[:STOPS, :STOPS]) - STOPS
        for way in WAYS[1:]:
            arcs = list(pairwise([STOPS, *way, STOPS]))
            is_feasible = (demands[:, way].sum(axis=1) <= resources.limits).all()
            time = 0
            for tail, head in arcs:
                time = max(time + travel[tail, head], earliest[head])
                is_feasible &= time <= latest[head]
            assert not is_feasible or all(usable[arc] for arc in arcs)
    assert dropped > 100


def test_least_times_take_detours_through_stops_but_not_through_the_depot():
    rng = np.random.default_rng(1)
    for _ in range(10):
        travel = rng.integers(0, 30, (STOPS + 1, STOPS + 1))
        usable = rng.random(travel.shape) < 0.5
        least = least_times(travel, usable, Run(threads=1))
        for tail, head in permutations(range(STOPS + 1), 2):
            walks = [list(pairwise([tail, *way, head])) for way in WAYS]
            open_walks = [arcs for arcs in walks if all(usable[arc] for arc in arcs)]
            times = [sum(travel[arc] for arc in arcs) for arcs in open_walks]
            assert least[tail, head] == min(times, default=NEVER)
