"""The cost oracle: what any arc costs, in compiled code, with or without a table of all pairs.

An arc costs the prices of its two ends less its weight. Every cover pays each price once, so the
cheapest cover is the heaviest, whatever the prices are.
"""

import math
from typing import NamedTuple

import numpy as np

from polytour.heuristics.distances import distance
from polytour.reductions.arc_weights import NO_LOOP
from polytour.runtime.array_types import Array, FloatRows, Ints, Ints2, Ints3, Rows
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import slices

TABLE, FLOAT_TABLE, POINTS, SPARSE = range(4)  # where the weights come from
ONE_WAY, MEAN_WAY, BETTER_WAY = range(3)  # what a table's arc weighs, given its two directions
LEAVING, ENTERING = range(2)  # the arcs of a dummy or a depot
TAKEN = 2**57  # the cost of an arc that another tour has taken
FORBIDDEN = -NO_LOOP
_STEPS_PER_JOB = 2**15
_HEADS_PER_BLOCK = 64  # whose points stay in the cache
_NONE = np.empty(0, dtype=np.int64)


def read_only(array: Array) -> Array:
    """Compiled code takes the user's arrays, so it must be given all others in the same state."""
    view = array.view()
    view.flags.writeable = False
    return view


class ArcCosts(NamedTuple):
    """A city from `cities` on is a copy of the last one, which is then the depot."""

    source: int
    cities: int
    leaving: Ints  # the prices
    entering: Ints
    table: Rows
    # The cities from here on are dummies or a depot, and have their weights in `special`.
    plain: int
    special: Ints3 = _NONE.reshape(0, 2, 0)  # [special city, LEAVING or ENTERING, other city]
    has_loops: bool = True
    barred_weight: int = NO_LOOP  # a big-M, negated
    multiple: int = 1  # weights count so many times, which lets the prices be finer than they are
    taken: Ints2 = _NONE.reshape(0, 0)  # for each city, the heads that cost TAKEN
    # A number from a table of floats, which `points` then holds, or the distance of two points,
    # weighs ceil(factor * it + margin). A table of integers takes only the factor's sign.
    points: FloatRows = read_only(np.empty((0, 0)))
    distance: int = 0
    rounding: int = 0
    factor: float = 1.0
    margin: float = 0.0
    # Sparse weights, as compressed rows with sorted heads.
    start: Ints = _NONE
    heads: Ints = _NONE
    weights: Ints = _NONE
    way: int = ONE_WAY

    def undirected(self, way: int) -> "ArcCosts":
        """For a table: symmetric costs without prices."""
        merged = self.special.sum(axis=1) >> 1 if way == MEAN_WAY else self.special.max(axis=1)
        special = np.stack([merged, merged], axis=1)
        no_prices = np.zeros_like(self.leaving)
        return self._replace(way=way, special=special).priced(no_prices, no_prices)

    def priced(self, leaving: Array, entering: Array) -> "ArcCosts":
        return self._replace(leaving=leaving, entering=entering)

    def of(self, tails: Array, heads: Array) -> Array:
        """The costs of a list of arcs."""
        costs = np.empty(len(tails), dtype=np.int64)
        _list_costs(self, np.ascontiguousarray(tails), np.ascontiguousarray(heads), costs)
        return costs

    def rows(self, tails: slice) -> Array:
        """The costs from these cities to all."""
        costs = np.empty((tails.stop - tails.start, self.cities), dtype=np.int64)
        _row_costs(self, tails.start, costs)
        return costs

    @property
    def steps_per_arc(self) -> float:
        if self.source == POINTS:
            return 0.3 + self.points.shape[1] / 40
        return 0.15

    def parts(self) -> list[slice]:
        """Slices of the cities, each of which is a short job for `rows`."""
        steps_per_row = self.cities * self.steps_per_arc
        rows = max(int(_STEPS_PER_JOB / steps_per_row), 4)
        return slices(self.cities, rows)


def table_costs(weights: Array) -> ArcCosts:
    """The oracle for a square table of integer weights, with prices of 0."""
    count = len(weights)
    no_prices = np.zeros(count, dtype=np.int64)
    return ArcCosts(
        source=TABLE,
        cities=count,
        leaving=no_prices,
        entering=no_prices,
        table=read_only(weights),
        plain=count,
    )


@small_helper
def arc_cost(costs: ArcCosts, tail: int, head: int) -> int:
    """Every innermost loop inlines this, so it is kept in one piece."""
    tail = min(tail, costs.cities - 1)
    head = min(head, costs.cities - 1)
    # Unsigned indices need no check for wrapping.
    x = np.uint64(tail)
    y = np.uint64(head)

    if tail >= costs.plain:
        weight = costs.special[tail - costs.plain, LEAVING, y]
    elif head >= costs.plain:
        weight = costs.special[head - costs.plain, ENTERING, x]
    elif tail == head and not costs.has_loops:
        weight = NO_LOOP
    elif costs.source <= FLOAT_TABLE:
        weight = _table_weight(costs, x, y)
        if costs.way != ONE_WAY:
            back = _table_weight(costs, y, x)
            weight = (weight + back) >> 1 if costs.way == MEAN_WAY else max(weight, back)
    elif costs.source == SPARSE:
        barred = costs.barred_weight
        weight = _stored_weight(costs.start, costs.heads, costs.weights, tail, head, barred)
    else:
        length = distance(costs.points, tail, head, costs.distance, costs.rounding)
        weight = _rounded_up(costs, length)

    if weight == NO_LOOP:
        return FORBIDDEN
    for at in range(costs.taken.shape[1]):
        if costs.taken[x, at] == head:
            return TAKEN
    return costs.leaving[x] + costs.entering[y] - costs.multiple * weight


@helper
def _stored_weight(
    start: Ints, heads: Ints, weights: Ints, tail: int, head: int, barred_weight: int
) -> int:
    """Binary search in the tail's row of sparse weights."""
    low = start[tail]
    high = start[tail + 1]
    while low < high:
        middle = (low + high) >> 1
        if heads[middle] == head:
            return weights[middle]
        if heads[middle] < head:
            low = middle + 1
        else:
            high = middle
    return barred_weight


@small_helper
def _rounded_up(costs: ArcCosts, value: float) -> int:
    """The weight of a float. One that is not finite stands for a barred arc."""
    if abs(value) < np.inf:
        return math.ceil(costs.factor * value + costs.margin)
    return costs.barred_weight


@small_helper
def _table_weight(costs: ArcCosts, x: np.uint64, y: np.uint64) -> int:
    if costs.source == FLOAT_TABLE:
        return _rounded_up(costs, costs.points[x, y])
    return costs.table[x, y] if costs.factor > 0 else -costs.table[x, y]


@kernel
def _list_costs(costs: ArcCosts, tails: Ints, heads: Ints, into: Ints) -> None:
    for at in range(len(tails)):
        into[at] = arc_cost(costs, tails[at], heads[at])


@kernel
def _row_costs(costs: ArcCosts, first_tail: int, into: Ints2) -> None:
    """`into` is (tails, cities), with a row for each city from `first_tail` on."""
    is_table = costs.source <= FLOAT_TABLE
    if is_table and costs.way == ONE_WAY and costs.taken.shape[1] == 0:
        for row in range(len(into)):
            tail = first_tail + row
            done = 0
            if tail < costs.plain:
                _table_row_costs(costs, tail, into[row])
                done = costs.plain
            into[row, tail] = arc_cost(costs, tail, tail)
            for head in range(done, costs.cities):
                into[row, head] = arc_cost(costs, tail, head)
        return

    for first_head in range(0, costs.cities, _HEADS_PER_BLOCK):
        last_head = min(first_head + _HEADS_PER_BLOCK, costs.cities)
        for row in range(len(into)):
            for head in range(first_head, last_head):
                into[row, head] = arc_cost(costs, first_tail + row, head)


@helper
def _table_row_costs(costs: ArcCosts, tail: int, into: Ints) -> None:
    """The costs to the plain cities, in loops that vectorise. That to the tail may be wrong."""
    leaving = costs.leaving[tail]
    entering = costs.entering
    multiple = costs.multiple
    if costs.source == FLOAT_TABLE:
        values = costs.points[tail]
        for head in range(costs.plain):
            into[head] = leaving + entering[head] - multiple * _rounded_up(costs, values[head])
        return

    weights = costs.table[tail]
    sign = int(costs.factor)
    for head in range(costs.plain):
        cost = leaving + entering[head] - sign * multiple * weights[head]
        into[head] = FORBIDDEN if weights[head] == sign * NO_LOOP else cost
