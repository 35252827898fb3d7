"""Fits the annealing to an instance: its scales, each item's neighbours, and the moves to make."""

import math

import numpy as np

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.exchanges import Exchanges
from polytour.heuristics.reinsertion.items import CLOSES, OPENS
from polytour.heuristics.reinsertion.iterations import Moves
from polytour.heuristics.reinsertion.laying import Frame
from polytour.heuristics.reinsertion.recreate import MAX_NEIGHBOURS, Reach
from polytour.heuristics.reinsertion.ruin import AT_RANDOM, Strings
from polytour.problem.cover import Arcs, Cover
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.params import Params

_SAMPLED_ARCS = 10_000
_STOPS_BEYOND_CACHE = 600  # whose arcs make each step take twice as long
_MAX_DELAY = 1.6  # in steps for each step


class Tailoring:
    def __init__(self, frame: Frame, graph: CandidateGraph, multiple: int, params: Params) -> None:
        self._frame = frame
        self._params = params
        self._has_times = len(frame.items.timetable.windows) > 0
        self._has_precedences = len(frame.items.precedences.start) > 0
        self.near = _near_items(frame, graph)
        self.unit = _typical_spread(graph, multiple, frame.largest)  # of temperatures
        self.penalties = self.unit / _typical_amounts(frame, graph)  # likewise
        self.slowness = 1 + min(frame.instance.stops / _STOPS_BEYOND_CACHE, _MAX_DELAY)
        self._is_metric = _is_metric(frame, graph, self.unit)
        self._strings = Strings(params.mean_removed, params.longest_string, *_orders(frame))

    def moves_for(self, routes: Cover) -> Moves:
        params = self._params
        depth = self.near.shape[1]
        exchanges = Exchanges(
            percent=self._exchange_percent,
            neighbours=min(params.exchange_neighbours, depth),
            may_reverse=self._frame.instance.symmetric,
        )
        is_whole = self._tries_whole_routes(int(routes.lengths.max()))
        neighbours = min(params.insertion_neighbours, depth)
        reach = Reach(neighbours, params.random_routes, is_whole, params.blink)
        # With fewer routes it would dwell where there is no cover to find.
        fewest_routes = min(self._frame.items.routes_needed, len(routes.lengths))
        return Moves(self._strings, reach, exchanges, fewest_routes, self._is_metric)

    def heat_for(self, routes: Cover) -> float:
        """Long routes freeze sooner, as it takes more to change their outline."""
        params = self._params
        relative_length = float(routes.lengths.mean()) / params.short_route_stops
        return min(max(math.sqrt(relative_length), 1), params.long_route_heat)

    def _tries_whole_routes(self, longest: int) -> bool:
        """The times of a whole route are worked out anyway, and its neighbours may be at others."""
        if self._has_times:
            return True
        if self._has_precedences:
            return longest <= self._params.whole_ordered_route_stops
        return len(self._frame.costs.table) > 0 and longest <= self._params.whole_route_stops

    @property
    def _exchange_percent(self) -> int:
        instance, params = self._frame.instance, self._params
        has_tails = instance.has_depot and instance.lengths.most > 1
        if self._has_precedences or (self._has_times and has_tails):
            return params.ordered_exchange_percent
        if has_tails:
            return params.exchange_percent
        return params.reversal_percent if instance.symmetric else 0


def _near_items(frame: Frame, graph: CandidateGraph) -> Array:
    """A row of neighbours for each item and any depot. One that has too few lists itself."""
    items = frame.items
    item_of = np.append(items.item_of, items.depot)
    depot = np.arange(len(items.item_of), len(graph.start) - 1)
    firsts = np.append(frame.firsts, depot)
    lasts = np.append(frame.lasts, depot)
    depth = int(np.quantile(np.diff(graph.start), 0.9))
    near = np.empty((len(firsts), min(max(depth, 1), MAX_NEIGHBOURS)), dtype=np.int64)
    _list_near(graph, item_of, firsts, lasts, near)
    return near


@kernel
def _list_near(
    graph: CandidateGraph, item_of: Ints, firsts: Ints, lasts: Ints, near: Ints2
) -> None:
    """The two ends of a chain take turns."""
    for item in range(len(near)):
        is_chain = firsts[item] != lasts[item]
        for column in range(near.shape[1]):
            city = firsts[item] if column % 2 else lasts[item]
            arc = graph.start[city] + (column // 2 if is_chain else column)
            near[item, column] = item_of[graph.head[arc]] if arc < graph.start[city + 1] else item


def _orders(frame: Frame) -> tuple[Array, Array]:
    """The keys of the orders of insertion, and a list that has each as often as it is drawn."""
    items = frame.items
    keys: list[Array] = []
    orders = [AT_RANDOM] * 4

    def add(key: Array, times: int) -> None:
        orders.extend([len(keys)] * times)
        keys.append(key)

    if len(items.limits):
        shares = items.shares.max(axis=1)
        add(-(np.minimum(shares, 1) * 2**32).astype(np.int64), 4)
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
    return np.array(keys, dtype=np.int64).reshape(len(keys), items.depot), np.array(orders)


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
    saving = cost(tails, heads) - cost(tails, middles) - cost(middles, heads)
    is_shortcut = saving > max(unit / 8, 1)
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
