"""Simulated annealing: runs ruin and recreate on covers at falling temperatures."""

import math
from contextlib import suppress

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.items import CLOSES, OPENS
from polytour.heuristics.reinsertion.iterations import Adaptation, Cooling, Moves, anneal
from polytour.heuristics.reinsertion.laying import Frame
from polytour.heuristics.reinsertion.recreate import Reach
from polytour.heuristics.reinsertion.rings import HAS_BEST, Best
from polytour.heuristics.reinsertion.ruin import AT_RANDOM, Ruin, Strings
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped

_STEPS_PER_SLICE = 2_000_000  # after which it looks at the clock
_LEAST_STEPS = 10_000  # that are worth another slice
_STEPS_PER_SECOND = 1e8  # until it has measured them
_STEPS_TO_LAY = 30_000  # the rings of a cover, and to read it off again
_STEPS_TO_LAY_PER_STOP = 20
_SPARE_ROUTES = 8  # there is room for twice the routes that are in use, and for so many more
_SAMPLED_ARCS = 10_000


class Annealer:
    def __init__(self, frame: Frame, graph: CandidateGraph, multiple: int, run: Run) -> None:
        """The graph's costs are `multiple` times as fine as the frame's."""
        self.frame = frame
        self.graph = graph
        self._run = run
        self._unit = _typical_spread(graph, multiple, frame.largest)
        self.moves = _moves(frame, graph, self._unit, run)
        self._first_penalties = (
            run.params.first_penalty * self._unit / _typical_amounts(frame, graph)
        )
        self._steps = _STEPS_PER_SECOND / 100
        self._seconds = 1 / 100

    def steps_left(self) -> float:
        """In the turn, for each lane, at the speed so far."""
        by_clock = self._run.seconds_left * self._steps / self._seconds
        return min(self._run.last_step - self._run.steps, by_clock)

    def annealed(self, starts: list[Cover], steps: float) -> list[Cover]:
        """One lane for each start, side by side. They cool down sooner if the turn is too short.

        Each gives its best routes, or its last if they all exceeded a limit.
        """
        run, params = self._run, self._run.params
        lanes = [
            _Lane(self, routes, self._first_penalties, seed=run.steps + number)
            for number, routes in enumerate(starts)
        ]
        stops = self.frame.instance.stops
        coldest = params.coldest_temperature * self._unit
        left = max(min(steps, self.steps_left()), _LEAST_STEPS)
        # It starts cooler if there are few steps to cool down in.
        warmth = min(left / (params.cooling_steps_per_stop * stops), 1)
        temperature = max(params.hottest_temperature * self._unit * warmth, coldest)
        adaptation = self._adaptation(left)
        self.iterations = 0
        with suppress(Stopped):
            while left >= _LEAST_STEPS:
                run.check()
                now = int(min(left, _STEPS_PER_SLICE))
                cooler = temperature * (coldest / temperature) ** (now / left)
                self._advance(lanes, Cooling(temperature, cooler, now), adaptation)
                temperature = cooler
                steps -= now
                left = min(steps, self.steps_left())
        run.spend(_STEPS_TO_LAY + _STEPS_TO_LAY_PER_STOP * stops)
        self.lanes = lanes
        return [lane.routes() for lane in lanes]

    def _advance(self, lanes: list["_Lane"], cooling: Cooling, adaptation: Adaptation) -> None:
        began = self._run.seconds_left
        self.iterations += sum(self._run.map(lambda lane: lane.advance(cooling, adaptation), lanes))
        self._run.spend(cooling.steps)
        if self._run.is_timed:
            self._steps += cooling.steps
            self._seconds += began - self._run.seconds_left

    def _adaptation(self, steps: float) -> Adaptation:
        params = self._run.params
        share = params.feasible_share
        return Adaptation(
            rise=math.exp(params.penalty_rate * share),
            fall=math.exp(-params.penalty_rate * (1 - share)),
            least=self._first_penalties / 100,
            most=self.frame.prohibitive,
        )


class _Lane:
    def __init__(self, annealer: Annealer, routes: Cover, penalties: Array, seed: int) -> None:
        self._annealer = annealer
        slots = 2 * len(routes.lengths) + _SPARE_ROUTES
        self._rings = annealer.frame.rings_of(routes, slots, seed)
        self._rings.penalties[:] = penalties
        self._accepted = self._rings.excess.copy()
        self._rings.counters[HAS_BEST] = not self._accepted.any()
        self._best = Best.of(self._rings.links)
        self._ruin = Ruin.empty()

    def advance(self, cooling: Cooling, adaptation: Adaptation) -> int:
        annealer = self._annealer
        return anneal(
            annealer.frame.costs,
            annealer.graph,
            annealer.frame.items,
            annealer.moves,
            self._rings,
            self._best,
            self._ruin,
            self._accepted,
            cooling,
            adaptation,
        )

    def routes(self) -> Cover:
        kept = self._best if self._rings.counters[HAS_BEST] else self._rings.links
        return self._annealer.frame.routes_of(kept.next, kept.way)


def _moves(frame: Frame, graph: CandidateGraph, unit: float, run: Run) -> Moves:
    params = run.params
    keys, orders = _orders_of_insertion(frame)
    strings = Strings(
        mean_removed=params.mean_removed,
        longest=params.longest_string,
        split_percent=params.split_percent,
        most_kept=params.most_kept,
        second_string=params.second_string,
        keys=keys,
        orders=orders,
    )
    has_table = len(frame.costs.table) > 0
    whole_route = params.whole_route_stops if has_table else 0
    if len(frame.items.timetable.windows) or len(frame.items.precedences.start):
        whole_route = params.ordered_route_stops
    reach = Reach(params.insertion_neighbours, params.insertion_routes, whole_route, params.blink)
    return Moves(strings, reach, params.aborts and _is_metric(frame, graph, unit), params.focus)


def _orders_of_insertion(frame: Frame) -> tuple[Array, Array]:
    """Their keys, and a list that has each as often as SISR draws it."""
    items = frame.items
    keys = [np.zeros_like(items.stops)]
    orders = [AT_RANDOM] * 4

    def add(key: Array, times: int) -> None:
        orders.extend([len(keys)] * times)
        keys.append(key)

    if len(items.limits):
        shares = (items.demands / np.maximum(items.limits, 1)).max(axis=1)
        add(-(shares * 2**32).astype(np.int64), 4)
    if frame.instance.has_depot:
        depots = np.full(items.depot, frame.instance.stops)
        remoteness = frame.costs.oracle.of(depots, frame.firsts)
        remoteness += frame.costs.oracle.of(frame.lasts, depots)
        add(-remoteness, 2)
        add(remoteness, 1)
    if len(items.timetable.windows):
        windows = items.timetable.windows[frame.firsts]
        add(windows[:, CLOSES] - windows[:, OPENS], 2)
        add(windows[:, OPENS], 2)
        add(-windows[:, CLOSES], 2)
    return np.array(keys), np.array(orders)


def _sampled_arcs(graph: CandidateGraph) -> Arcs:
    arcs = np.arange(0, len(graph.head), len(graph.head) // _SAMPLED_ARCS + 1)
    return Arcs(np.searchsorted(graph.start, arcs, side="right") - 1, graph.head[arcs])


def _is_metric(frame: Frame, graph: CandidateGraph, unit: float) -> bool:
    """Whether hardly any way through a neighbour is much cheaper or quicker than the arc."""
    tails, middles = _sampled_arcs(graph)
    if frame.instance.oracle.has_barred or not len(tails):
        return False
    heads = graph.head[np.minimum(graph.start[middles] + 1, len(graph.head) - 1)]
    is_path = (tails != middles) & (middles != heads) & (heads != tails)
    tails, middles, heads = tails[is_path], middles[is_path], heads[is_path]
    cost = frame.costs.oracle.of
    is_shortcut = cost(tails, middles) + cost(middles, heads) < cost(tails, heads) - max(
        unit / 8, 1
    )
    travel = frame.items.timetable.travel
    if len(travel):
        is_shortcut |= travel[tails, middles] + travel[middles, heads] < 0.9 * travel[tails, heads]
    return bool(is_shortcut.sum() <= len(tails) / 20)


def _typical_amounts(frame: Frame, graph: CandidateGraph) -> Array:
    """Of each load at an item, and of the time from one to a neighbour."""
    items = frame.items
    time = 1.0
    if len(items.timetable.windows) and len(graph.head):
        time = float(np.median(items.timetable.travel[_sampled_arcs(graph)]))
    return np.maximum(np.append(items.demands.mean(axis=0), time), 1)


def _typical_spread(graph: CandidateGraph, multiple: int, largest: int) -> float:
    """How much dearer a city's fifth candidate is than its first, and at least 1."""
    first = graph.start[:-1]
    last = graph.start[1:] - 1
    has_several = last > first
    fifth = np.minimum(first + 4, last)
    spread = (graph.cost[fifth[has_several]] - graph.cost[first[has_several]]) / multiple
    spread = spread[spread <= 4 * largest]  # the others reach a barred arc
    if not len(spread):
        return max(largest / 4, 1)
    # The mean steps in where most cities have ties.
    return max(float(np.median(spread)), float(spread.mean()) / 8, 1)
