"""Insertion, and ruin and recreate, on their own: no other method finds or mends a cover here."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import polytour
from polytour import Capacity, Precedence, Schedule
from polytour.heuristics.graph import ArcGraph
from polytour.heuristics.guidance import Guidance
from polytour.heuristics.reinsertion.construction import first_routes
from polytour.heuristics.reinsertion.laying import Frame
from polytour.problem.cities import weights_of
from polytour.problem.earlier_plan import earlier_plan
from polytour.problem.effort import Effort
from polytour.problem.problem import Problem
from polytour.reductions.instance import instance_of
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.solving.loop import Loop
from polytour.solving.methods.cells import Cells
from polytour.solving.methods.previous import Previous
from polytour.solving.methods.reinsertion import Insertion, Reinsertion, annealer_on
from polytour.solving.state import State
from polytour.solving.turn import Turn

INF = np.inf
WITHOUT_TABLE = Params(max_cached_cities=0, max_insertion_places=0)


def state_after(plan, cities, metric=None, *, params=None, threads=1, previous=None, **keywords):
    problem = Problem.of(weights_of(cities, metric), **keywords)
    earlier = None if previous is None else earlier_plan(previous, problem)
    with Run(threads=threads, params=params) as run:
        state = State(instance_of(problem.checked(), run), Effort(previous=earlier), run)
        Loop(plan, state, run).run()
    return state


def annealing(steps):
    return [Turn(Insertion), Turn(Reinsertion, steps=steps)]


def routes_of(state):
    """In rows, or None if it has no cover. The state has tested any by the rules."""
    if state.weight is None:
        return None
    return [state.instance.layout.rows_of(route).tolist() for route in state.cover.cycles()]


def distances(count, seed):
    points = np.random.default_rng(seed).integers(0, 100, (count, 2))
    return abs(points[:, None] - points).sum(axis=2)


class Draw:
    """Five stops under a random mix of all constraints, with its own test of a cover."""

    STOPS = 5

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.end = [0, 0, self.STOPS + 1, None][rng.integers(4)]
        rows = self.STOPS + 1 + bool(self.end)
        self.is_symmetric = rng.random() < 0.5
        weights = rng.integers(1, 50, (rows, rows)).astype(float)
        weights[rng.random((rows, rows)) < rng.choice([0, 0.15])] = INF
        self.weights = np.maximum(weights, weights.T) if self.is_symmetric else weights
        np.fill_diagonal(self.weights, 0)
        self.sign = -1 if np.isfinite(self.weights).all() and rng.random() < 0.3 else 1

        self.most = int(rng.integers(1, self.STOPS + 1))
        self.fewest = self.most if rng.random() < 0.25 else 1
        self.max_length = int(rng.integers(-(-self.STOPS // self.most), self.STOPS + 1))
        self.demands = rng.integers(0, 6, (rng.integers(3), rows))
        self.limits = 5 + rng.integers(0, 20 // self.most, len(self.demands))
        self.travel = self.windows = None
        if rng.random() < 0.6:
            self.travel = rng.integers(0, 25, (rows, rows))
            opens = rng.integers(0, 50, rows)
            self.windows = np.column_stack([opens, opens + rng.integers(5, 60, rows)])
            self.windows[[0, self.end or 0]] = 0, 110
        order = 1 + rng.permutation(self.STOPS)
        pairs = np.array(list(combinations(order, 2)))
        self.before = pairs[rng.random(len(pairs)) < 0.2 * (self.most == 1)].tolist()
        arcs = list(pairwise([0, *order.tolist(), self.end]))[: self.STOPS + (self.end is not None)]
        self.fixed = [arc for arc in arcs if rng.random() < 0.15]

    def keywords(self):
        loads = zip(self.demands, self.limits, strict=True)
        constraints = [Capacity(demands, limit) for demands, limit in loads]
        if self.windows is not None:
            constraints.append(Schedule(self.windows, travel=self.travel))
        if self.before:
            constraints.append(Precedence(self.before))
        return {
            "cities": polytour.Matrix(self.weights),
            "shortest": self.sign > 0,
            "depot": 0 if self.end == 0 else (0, self.end),
            "max_cycles": self.most,
            "cycles": self.most if self.fewest == self.most else None,
            "max_length": self.max_length,
            "fixed": self.fixed or None,
            "constraints": constraints,
        }

    def best_cost(self):
        costs = [INF]
        for order in permutations(range(1, self.STOPS + 1)):
            for number in range(self.fewest, self.most + 1):
                for cuts in combinations(range(1, self.STOPS), number - 1):
                    routes = [order[start:end] for start, end in pairwise([0, *cuts, self.STOPS])]
                    if routes == sorted(routes):
                        costs.append(self.cost_of(routes))
        return min(costs)

    def cost_of(self, routes):
        if not (self.fewest <= len(routes) <= self.most and all(map(self._allows, routes))):
            return INF
        arcs = [arc for route in routes for arc in self._arcs(route)]
        for arc in self.fixed:
            if arc not in arcs and not (self.is_symmetric and arc[::-1] in arcs):
                return INF
        return self.sign * sum(self.weights[arc] for arc in arcs)

    def _arcs(self, route):
        return list(pairwise([0, *route] if self.end is None else [0, *route, self.end]))

    def _allows(self, route):
        if len(route) > self.max_length:
            return False
        if any(route.index(first) > route.index(second) for first, second in self.before):
            return False
        time = 0
        for tail, head in self._arcs(route) if self.windows is not None else []:
            time = max(time + self.travel[tail, head], self.windows[head, 0])
            if time > self.windows[head, 1]:
                return False
        return (self.demands[:, list(route)].sum(axis=1) <= self.limits).all()


def has_optimum(seed):
    """Asserts that the annealing finds it, if so."""
    draw = Draw(seed)
    params = WITHOUT_TABLE if seed % 4 == 0 else None
    try:
        routes = routes_of(state_after(annealing(500_000), params=params, **draw.keywords()))
    except polytour.Infeasible:
        routes = None
    assert (INF if routes is None else draw.cost_of(routes)) == draw.best_cost(), seed
    return routes is not None


def test_it_finds_the_optimum_of_five_stops_under_any_mix_of_constraints():
    assert sum(map(has_optimum, range(80))) > 30


def test_a_chain_that_is_late_either_way_leaves_no_routes_to_start_from():
    windows = [[0, 99], [0, 99], [5, 6], [5, 6]]
    schedule = Schedule(windows, travel=np.full((4, 4), 3))
    options = {"depot": 0, "max_cycles": 3, "fixed": [(2, 3)], "constraints": [schedule]}
    state = state_after([], polytour.Matrix(distances(4, 0)), **options)
    assert first_routes(Frame(state.graph, np.arange(3)), Run()) is None


def full_vans(vans, seed):
    """Demands that fill so many vans of 100 exactly, five to a van."""
    rng = np.random.default_rng(seed)
    first_four = rng.integers(15, 23, (vans, 4))
    demands = np.append(first_four, 100 - first_four.sum(axis=1))
    return np.append(0, rng.permutation(demands))


def windows_around(order, travel, slack):
    """Which the route through the rows in this order keeps."""
    starts = np.zeros(len(travel), dtype=int)
    starts[order] = travel[np.append(0, order[:-1]), order].cumsum()
    windows = np.column_stack([np.maximum(starts - slack, 0), starts + slack])
    windows[0] = 0, starts.max() + travel.max()
    return windows


def hard_to_cover():
    rng = np.random.default_rng(0)
    weights = distances(41, 0)
    order = 1 + rng.permutation(40)
    yield {"cities": weights, "max_cycles": 8, "constraints": [Capacity(full_vans(8, 0), 100)]}

    travel = rng.integers(1, 100, weights.shape)
    travel[np.append(0, order[:-1]), order] //= 4  # so that leaving a stop out makes it late
    schedule = Schedule(windows_around(order, travel, 60), travel=travel)
    yield {"cities": weights, "constraints": [schedule]}

    is_open = rng.random(weights.shape) < 0.15
    is_open[np.append(0, order), np.append(order, 0)] = True
    precedence = Precedence([(order[3], order[20]), (order[20], order[30])])
    yield {"cities": np.where(is_open, weights, INF), "constraints": [precedence]}


@pytest.mark.parametrize(
    "case", [*hard_to_cover()], ids=["full vans", "tight windows", "barred arcs"]
)
def test_it_finds_a_cover_where_insertion_does_not(case):
    keywords = case | {"cities": polytour.Matrix(case["cities"]), "shortest": True, "depot": 0}
    assert routes_of(state_after([Turn(Insertion)], **keywords)) is None
    assert routes_of(state_after(annealing(10_000_000), **keywords)) is not None


LENGTHS = {
    "exact lengths": {"cycles": [4, 4, 8, 8], "max_cycles": None},
    "a range": {"cycles": 4, "min_length": 5, "max_length": 7},
    "optional routes": {"max_cycles": 9, "min_length": 3, "max_length": 8},
}


@pytest.mark.parametrize("lengths", LENGTHS.values(), ids=LENGTHS)
@pytest.mark.parametrize("depot", [None, 24])
@pytest.mark.parametrize("fixed", [None, [(9, 10), (10, 11)]], ids=["free", "chain"])
def test_every_annealing_keeps_the_lengths_and_the_fixed_arcs(lengths, depot, fixed):
    weights = distances(24 + (depot is not None), 0)
    keywords = {"max_cycles": None, "shortest": True, "depot": depot, "fixed": fixed} | lengths
    instance = state_after([], polytour.Matrix(weights), **keywords).instance
    graph = ArcGraph(instance, Run())
    frame = Frame(graph, np.arange(24))
    start = first_routes(frame, Run())
    assert instance.fault(start) is None

    def length_of(cover):
        cycles = [np.append(cycle, [24] if depot else []).astype(int) for cycle in cover.cycles()]
        return sum(weights[cycle, np.roll(cycle, -1)].sum() for cycle in cycles)

    for cover in annealer_on(frame, graph, Guidance()).annealed([start] * 3, [1] * 3, 300_000):
        assert sorted(cover.order) == list(range(24))
        assert instance.fault(cover) is None
        assert length_of(cover) < length_of(start)


def deliveries(count, seed):
    rng = np.random.default_rng(seed)
    opens = rng.integers(0, 600, count)
    windows = np.column_stack([opens, opens + 250])
    windows[0] = 0, 1200
    return {
        "cities": rng.integers(0, 100, (count, 2)),
        "metric": "l1",
        "shortest": True,
        "depot": 0,
        "max_cycles": None,
        "constraints": [Capacity(rng.integers(0, 10, count), 30), Schedule(windows, service=10)],
    }


def test_the_cover_is_the_same_on_any_number_of_threads_and_a_second_turn_goes_on():
    plan = annealing(1_000_000)
    one, two = (state_after(plan, threads=threads, **deliveries(150, 0)) for threads in (1, 2))
    assert routes_of(one) == routes_of(two)
    longer = state_after([*plan, Turn(Reinsertion, steps=4_000_000)], **deliveries(150, 0))
    assert longer.weight > one.weight


def test_many_stops_are_packed_at_once_into_a_tight_fleet():
    rng = np.random.default_rng(0)
    demands = rng.integers(1, 10, 3001)
    vans = int(1.005 * demands.sum() / 50)
    options = {
        "depot": 0,
        "max_cycles": vans,
        "cycles": vans,
        "constraints": [Capacity(demands, 50)],
    }
    plan = [Turn(Cells), Turn(Insertion)]
    points = rng.random((3001, 2))
    state = state_after(plan, points, "l2", shortest=True, params=WITHOUT_TABLE, **options)
    assert max(demands[route].sum() for route in routes_of(state)) <= 50


def test_a_long_chain_of_precedences_leaves_one_order():
    """Each stop goes in just before the last, which uses up the room between their ranks."""
    order = np.arange(200, 0, -1)
    constraints = [Precedence(list(pairwise(order)))]
    cities = polytour.Matrix(distances(201, 0))
    state = state_after(annealing(300_000), cities, depot=0, constraints=constraints)
    assert routes_of(state) == [order.tolist()]


def test_a_previous_plan_that_still_fits_is_kept_as_it_is():
    routes = routes_of(state_after(annealing(200_000), **deliveries(40, 1)))
    kept = routes_of(state_after([Turn(Previous)], previous=routes, **deliveries(40, 1)))
    assert sorted(kept) == sorted(routes)


def test_a_previous_plan_loses_only_what_no_longer_fits():
    cities = polytour.Matrix(distances(9, 0))
    options = {"depot": 0, "max_cycles": 3, "constraints": [Capacity([0, *[1] * 8], 3)]}
    state = state_after([Turn(Previous)], cities, previous=[[4, 2, 3, 1], [6, 5]], **options)
    routes = routes_of(state)
    assert [4, 2, 3] in routes
    assert [6, 5] in [[stop for stop in route if stop in (5, 6)] for route in routes]


def test_a_previous_order_is_mended_for_precedences_through_a_new_stop():
    cities = polytour.Matrix(distances(7, 0))
    options = {"depot": 0, "constraints": [Precedence([(5, 6), (6, 2)])]}
    (route,) = routes_of(state_after([Turn(Previous)], cities, previous=[1, 2, 3, 4, 5], **options))
    assert route.index(5) < route.index(6) < route.index(2)
    assert [stop for stop in route if stop < 5] == [1, 2, 3, 4]


def test_a_previous_plan_is_annealed_if_insertion_cannot_mend_it():
    options = {"depot": 0, "max_cycles": 6, "constraints": [Capacity(full_vans(6, 1), 100)]}
    previous = np.arange(1, 31).reshape(6, 5).tolist()
    plan = [Turn(Previous, steps=10_000_000)]
    cities = polytour.Matrix(distances(31, 0))
    assert routes_of(state_after(plan, cities, shortest=True, previous=previous, **options))
