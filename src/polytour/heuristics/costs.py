"""The cost oracle: what any arc costs, in compiled code, with or without a table of all pairs.

An arc costs the prices of its two ends less its weight. Every cover pays each price once, so the
cheapest cover is the heaviest, whatever the prices are.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.problem.limits import check_table_cities
from polytour.problem.spheres import EARTH_RADIUS
from polytour.reductions.arc_weights import NO_LOOP, ArcWeights
from polytour.reductions.geometry import Distance, Geometry, Rounding
from polytour.reductions.matrices import MatrixInstance
from polytour.runtime.array_types import Array, FloatRows, Ints, Ints2, Ints3, Rows
from polytour.runtime.jit import helper, kernel, small_helper, vectorised
from polytour.runtime.run import Run, slices

TABLE, FLOAT_TABLE, POINTS, SPARSE = range(4)  # where the weights come from
ONE_WAY, MEAN_WAY, BETTER_WAY = range(3)  # what a table's arc weighs, given its two directions
TAKEN = 2**57  # the cost of an arc that another tour has taken
FORBIDDEN = -NO_LOOP
_LEAVING, _ENTERING = range(2)
_MIN_COMPILED_WIDTH = 16  # from so many numbers a point, compiled code fills a table much faster
_NONE = np.empty(0, dtype=np.int64)


def _read_only(array: Array) -> Array:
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
    special: Ints3 = _NONE.reshape(0, 2, 0)  # [special city, _LEAVING or _ENTERING, other city]
    has_loops: bool = True
    wall: int = NO_LOOP  # the weight of a barred arc
    multiple: int = 1  # weights count so many times, which lets the prices be finer than they are
    taken: Ints2 = _NONE.reshape(0, 0)  # for each city, the heads that cost TAKEN
    # A number from the table, or the distance of two points, weighs ceil(factor * it + margin).
    points: FloatRows = _read_only(np.empty((0, 0)))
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
        special = self.special.sum(axis=1) >> 1 if way == MEAN_WAY else self.special.max(axis=1)
        no_prices, special = np.zeros_like(self.leaving), np.stack([special, special], axis=1)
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
        return 0.3 + self.points.shape[1] / 40 if self.source == POINTS else 0.15

    def parts(self) -> list[slice]:
        """Slices of the cities, each of which is a short job for `rows`."""
        return slices(self.cities, max(int(2**15 / (self.cities * self.steps_per_arc)), 4))


def table_costs(weights: Array) -> ArcCosts:
    no_prices = np.zeros(len(weights), dtype=np.int64)
    return ArcCosts(TABLE, len(weights), no_prices, no_prices, _read_only(weights), len(weights))


def arc_costs(arcs: ArcWeights, geometry: Geometry | None, run: Run) -> ArcCosts:
    """The oracle for an instance, with prices of 0. It never gives an arc too little weight."""
    is_cached = arcs.count <= run.params.max_cached_cities
    if is_cached and (geometry is None or geometry.points.shape[1] < _MIN_COMPILED_WIDTH):
        return table_costs(arcs.table(run))
    costs = _without_table(arcs, geometry)
    if costs is None:
        check_table_cities(arcs.instance.stops, "weights of this kind or size")
        return table_costs(arcs.table(run))
    if not is_cached:
        return costs
    return table_costs(-np.vstack(run.map(partial(_checked_rows, costs, run), costs.parts())))


def _checked_rows(costs: ArcCosts, run: Run, part: slice) -> Array:
    run.check(grace=True)
    return costs.rows(part)


def _without_table(arcs: ArcWeights, geometry: Geometry | None) -> ArcCosts | None:
    instance, count, cities = arcs.instance, arcs.count, np.arange(arcs.count)
    no_prices, no_table = np.zeros(count, dtype=np.int64), _read_only(_NONE.reshape(0, 0))
    costs = ArcCosts(SPARSE, count, no_prices, no_prices, no_table, count, wall=arcs.wall)
    costs = costs._replace(has_loops=arcs.shape.min_length == 1)
    special = np.empty((count - arcs.plain, 2, count), dtype=np.int64)
    for at, city in enumerate(cities[arcs.plain :, None]):
        for part in slices(count, 2**17 // instance.width + 1):
            special[at, :, part] = (
                arcs.between(city, cities[part]),
                arcs.between(cities[part], city),
            )
    costs = costs._replace(plain=arcs.plain, special=special)

    if (ids := arcs.stored_ids()) is not None:
        tails, heads = np.divmod(ids, count)
        start = np.searchsorted(tails, np.arange(count + 1))
        return costs._replace(start=start, heads=heads, weights=arcs.between(tails, heads))
    if geometry is not None:
        return costs._replace(
            source=POINTS,
            points=_read_only(np.require(geometry.points, float, ["C", "A"])),
            distance=int(geometry.distance),
            rounding=int(geometry.rounding),
            factor=geometry.sign * arcs.per_unit,
            margin=geometry.error * arcs.per_unit,
        )
    if isinstance(instance, MatrixInstance) and instance.weights.flags.c_contiguous:
        given, sign = _read_only(instance.weights), float(instance.sign)
        if given.dtype == np.int64 and given.flags.aligned:
            return costs._replace(source=TABLE, table=given, factor=sign)
        if (
            given.dtype == np.float64
            and given.flags.aligned
            and instance.longest * (instance.scale or 0) < 2**50
        ):
            factor, margin = (instance.scale, -0.5) if instance.scale else (arcs.per_unit, 0.0)
            return costs._replace(
                source=FLOAT_TABLE, points=given, factor=sign * factor, margin=margin
            )
    return None


@vectorised
def _exact_distance(points: FloatRows, one: int, other: int, kind: int) -> float:
    width, total = points.shape[1], 0.0
    x, y = np.uint64(one), np.uint64(other)  # unsigned indices need no check for wrapping
    if kind == Distance.L1.value:
        for axis in range(width):
            total += abs(points[x, axis] - points[y, axis])
    elif kind == Distance.LINF.value:
        for axis in range(width):
            total = max(total, abs(points[x, axis] - points[y, axis]))
    elif kind == Distance.TUNNELS.value:
        total = -np.inf
        for tunnel in range(width // 2):
            total = max(total, points[x, tunnel] + points[y, width // 2 + tunnel])
    else:
        for axis in range(width):
            total += (points[x, axis] - points[y, axis]) ** 2
        if kind == Distance.L2.value:
            return math.sqrt(total)
        if kind == Distance.HALF_SQUARED.value:
            return total / 2
        opposite = 0.0
        for axis in range(width):
            opposite += (points[x, axis] + points[y, axis]) ** 2
        return 2 * EARTH_RADIUS * math.atan2(math.sqrt(total), math.sqrt(opposite))
    return total


@small_helper
def distance(points: FloatRows, one: int, other: int, kind: int, rounding: int) -> float:
    if rounding == Rounding.NONE.value:
        return _exact_distance(points, one, other, kind)
    total = 0.0  # TSPLIB's distances are summed in order, as a last digit could change them
    for axis in range(points.shape[1]):
        step = abs(points[np.uint64(one), axis] - points[np.uint64(other), axis])
        if kind == Distance.L2.value:
            total += step * step
        else:
            total = total + step if kind == Distance.L1.value else max(total, step)
    if kind == Distance.L2.value:
        total = math.sqrt(total / 10.0 if rounding == Rounding.ATT.value else total)
    return np.floor(total + 0.5) if rounding == Rounding.NEAREST.value else np.ceil(total)


@helper
def _stored_weight(start: Ints, heads: Ints, weights: Ints, tail: int, head: int, wall: int) -> int:
    low, high = start[tail], start[tail + 1]
    while low < high:
        middle = (low + high) >> 1
        if heads[middle] == head:
            return weights[middle]
        low, high = (middle + 1, high) if heads[middle] < head else (low, middle)
    return wall


@small_helper
def _rounded_up(costs: ArcCosts, value: float) -> int:
    return math.ceil(costs.factor * value + costs.margin) if abs(value) < np.inf else costs.wall


@small_helper
def _table_weight(costs: ArcCosts, x: np.uint64, y: np.uint64) -> int:
    if costs.source == FLOAT_TABLE:
        return _rounded_up(costs, costs.points[x, y])
    return costs.table[x, y] if costs.factor > 0 else -costs.table[x, y]


@small_helper
def arc_cost(costs: ArcCosts, tail: int, head: int) -> int:
    tail, head = min(tail, costs.cities - 1), min(head, costs.cities - 1)
    x, y = np.uint64(tail), np.uint64(head)
    if tail >= costs.plain:
        weight = costs.special[tail - costs.plain, _LEAVING, y]
    elif head >= costs.plain:
        weight = costs.special[head - costs.plain, _ENTERING, x]
    elif tail == head and not costs.has_loops:
        weight = NO_LOOP
    elif costs.source <= FLOAT_TABLE:
        weight = _table_weight(costs, x, y)
        if costs.way != ONE_WAY:
            back = _table_weight(costs, y, x)
            weight = (weight + back) >> 1 if costs.way == MEAN_WAY else max(weight, back)
    elif costs.source == SPARSE:
        weight = _stored_weight(costs.start, costs.heads, costs.weights, tail, head, costs.wall)
    else:
        weight = _rounded_up(
            costs, distance(costs.points, tail, head, costs.distance, costs.rounding)
        )
    if weight == NO_LOOP:
        return FORBIDDEN
    for at in range(costs.taken.shape[1]):
        if costs.taken[x, at] == head:
            return TAKEN
    return costs.leaving[x] + costs.entering[y] - costs.multiple * weight


@kernel
def _list_costs(costs: ArcCosts, tails: Ints, heads: Ints, into: Ints) -> None:
    for at in range(len(tails)):
        into[at] = arc_cost(costs, tails[at], heads[at])


@helper
def _table_row_costs(costs: ArcCosts, tail: int, into: Ints) -> None:
    """The costs to the plain cities, in loops that vectorise. A loop's may be wrong."""
    leaving, entering, multiple = costs.leaving[tail], costs.entering, costs.multiple
    if costs.source == FLOAT_TABLE:
        values = costs.points[tail]
        for head in range(costs.plain):
            into[head] = leaving + entering[head] - multiple * _rounded_up(costs, values[head])
        return
    weights, sign = costs.table[tail], int(costs.factor)
    for head in range(costs.plain):
        cost = leaving + entering[head] - sign * multiple * weights[head]
        into[head] = FORBIDDEN if weights[head] == sign * NO_LOOP else cost


@kernel
def _row_costs(costs: ArcCosts, first: int, into: Ints2) -> None:
    if costs.source <= FLOAT_TABLE and costs.way == ONE_WAY and not costs.taken.shape[1]:
        for row in range(len(into)):
            tail = first + row
            if tail < costs.plain:
                _table_row_costs(costs, tail, into[row])
            into[row, tail] = arc_cost(costs, tail, tail)
            for head in range(costs.plain if tail < costs.plain else 0, costs.cities):
                into[row, head] = arc_cost(costs, tail, head)
        return
    for first_head in range(0, costs.cities, 64):  # so that the heads' points stay in the cache
        for row in range(len(into)):
            for head in range(first_head, min(first_head + 64, costs.cities)):
                into[row, head] = arc_cost(costs, first + row, head)
