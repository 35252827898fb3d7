"""A k-d tree: points split at their median again and again, and the search for cheap arcs in it."""

import math
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import Ranking, insert
from polytour.heuristics.costs import ArcCosts, arc_cost, distance
from polytour.problem.spheres import EARTH_RADIUS
from polytour.reductions.geometry import Distance
from polytour.runtime.array_types import Array, Flags, Floats2, Ints
from polytour.runtime.jit import helper, kernel, small_helper
from polytour.runtime.run import Run, slices

WIDEST = -1  # as an axis: that along which a cell's points are spread widest
ANYWHERE = -1  # as a quadrant
MIXED = -1  # as a cell's component
_LEAF_SIZE = 10
_MAX_STACK = 128  # cells that wait to be searched: two for each level
_CITIES_PER_JOB = 2**14


class KdTree(NamedTuple):
    """Cell 1 is the root, and cell i has the children 2i and 2i + 1."""

    order: Ints  # the cities, cell after cell
    first: Ints  # by cell: its cities are order[first:last]
    last: Ints
    low: Floats2  # by cell: the corners of its bounding box
    high: Floats2

    @staticmethod
    def of(points: Array, run: Run) -> "KdTree":
        levels = max(math.ceil(math.log2(len(points) / _LEAF_SIZE)), 0)
        tree, points = KdTree.unsplit(len(points), levels, points.shape[1]), points.copy()
        tree.split(points, [WIDEST] * (levels + 1), run)
        return tree

    @staticmethod
    def unsplit(count: int, levels: int, width: int = 0) -> "KdTree":
        first, last = np.zeros((2, 2 << levels), dtype=np.int64)
        last[1] = count
        return KdTree(np.arange(count), first, last, *np.zeros((2, len(first), width)))

    def split(self, points: Array, axes: list[int], run: Run, first_level: int = 0) -> None:
        """Split each level along its axis. `points` is permuted together with `order`."""
        for level, axis in enumerate(axes, first_level):

            def split_cells(part: slice, level: int = level, axis: int = axis) -> None:
                _split(self, points, (1 << level) + part.start, (1 << level) + part.stop, axis)

            run.check(grace=True)
            run.map(
                split_cells,
                slices(1 << level, max((_CITIES_PER_JOB << level + 2) // len(points), 1)),
            )
        run.spend(len(axes) * len(points) * (points.shape[1] + 4) // 4)

    def tour(self, points: Array, run: Run) -> Array:
        """A short tour of the points that the tree was made of, cell by cell."""
        tour, stack = self.order.copy(), np.empty(_MAX_STACK, dtype=np.int64)
        _walk(self, points.take(self.order, axis=0), tour, self.order.copy(), stack)
        run.spend(len(tour) * (points.shape[1] + 4))
        return tour

    def by_cell(self, by_city: Array, reduce: np.ufunc) -> Array:
        """The minimum or the maximum of a number over each cell's cities."""
        leaves, values = len(self.first) // 2, np.zeros(len(self.first), dtype=by_city.dtype)
        values[leaves:] = reduce.reduceat(by_city[self.order], self.first[leaves:])
        while leaves > 1:
            children = values[leaves : 2 * leaves]
            values[leaves // 2 : leaves], leaves = (
                reduce(children[::2], children[1::2]),
                leaves // 2,
            )
        return values

    def rank(
        self,
        costs: ArcCosts,
        ranking: Ranking,
        run: Run,
        component: Array | None = None,
        quadrant: int = ANYWHERE,
        only: Array | None = None,
    ) -> None:
        """Offer the ranking each city's cheapest arcs, to other components or into one quadrant."""
        component = np.arange(costs.cities) if component is None else component
        lowest, highest = (self.by_cell(component, reduce) for reduce in (np.minimum, np.maximum))
        is_asked = np.ones(len(self.order), dtype=bool) if only is None else only
        query = _Query(
            is_asked,
            component,
            np.where(lowest == highest, lowest, MIXED),
            self.by_cell(costs.entering, np.minimum),
            quadrant,
        )

        def search(part: slice) -> int:
            run.check(grace=True)
            pair, stack = np.empty((2, self.low.shape[1])), np.empty(_MAX_STACK, dtype=np.int64)
            return _search(self, costs, query, part.start, part.stop, ranking, pair, stack)

        cost_of_a_city = 4 << self.low.shape[1]
        visited = run.map(search, slices(len(self.order), max(2**18 // max(cost_of_a_city, 16), 8)))
        run.spend(int(sum(visited) * (costs.steps_per_arc + 0.2)))


class _Query(NamedTuple):
    is_asked: Flags  # by city
    component: Ints  # by city. Arcs within a component are ignored.
    cell_component: Ints  # by cell: the component that holds all its cities, or MIXED
    least_price: Ints  # by cell: of entering any of its cities
    quadrant: int  # bit k is set if heads must lie above the tail on axis k, and else below it


@helper
def _partition(
    points: Floats2, order: Ints, first: int, last: int, middle: int, axis: int, sign: float
) -> None:
    """Quickselect: the rows before `middle` become the least by `sign` times this coordinate."""
    last -= 1
    while first < last:
        pivot, up, down = sign * points[middle, axis], first, last
        while up <= down:
            while sign * points[up, axis] < pivot:
                up += 1
            while sign * points[down, axis] > pivot:
                down -= 1
            if up <= down:
                order[up], order[down] = order[down], order[up]
                for column in range(points.shape[1]):
                    points[up, column], points[down, column] = (
                        points[down, column],
                        points[up, column],
                    )
                up, down = up + 1, down - 1
        first, last = up if down < middle else first, down if middle < up else last


@kernel
def _split(tree: KdTree, points: Floats2, first_cell: int, last_cell: int, given_axis: int) -> None:
    """Every second cell is split in descending order, so that the leaves wind like a Gray code."""
    for cell in range(first_cell, last_cell):
        first, last, axis, widest = tree.first[cell], tree.last[cell], max(given_axis, 0), -1.0
        for column in range(tree.low.shape[1]):
            low, high = np.inf, -np.inf
            for row in range(first, last):
                low, high = min(low, points[row, column]), max(high, points[row, column])
            tree.low[cell, column], tree.high[cell, column] = low, high
            if given_axis == WIDEST and high - low > widest:
                axis, widest = column, high - low
        if 2 * cell < len(tree.first):
            middle, sign = (first + last) >> 1, -1.0 if cell > 3 and cell & 1 else 1.0
            _partition(points, tree.order, first, last, middle, axis, sign)
            tree.first[2 * cell], tree.last[2 * cell] = first, middle
            tree.first[2 * cell + 1], tree.last[2 * cell + 1] = middle, last


@small_helper
def _way_to(tree: KdTree, cell: int, low: Floats2, high: Floats2, row: int) -> float:
    """The squared distance from the middle of a cell to that of a box."""
    total = 0.0
    for axis in range(low.shape[1]):
        total += (
            tree.low[cell, axis] + tree.high[cell, axis] - low[row, axis] - high[row, axis]
        ) ** 2
    return total


@kernel
def _walk(tree: KdTree, points: Floats2, tour: Ints, cities: Ints, stack: Ints) -> None:
    """Of two cells, the one that is nearer the last point and further from the next goes first.

    Within a leaf it goes to the nearest point each time. `points` and `cities` are in tree order.
    """
    stack[0], size, visited, last = 1, 1, 0, 0
    while size:
        size -= 1
        cell = stack[size]
        if 2 * cell < len(tree.first):
            onward = stack[size - 1] if size else 1
            saved = 0.0
            for child in range(2):
                detour = math.sqrt(_way_to(tree, 2 * cell + child, points, points, last))
                detour -= math.sqrt(_way_to(tree, 2 * cell + child, tree.low, tree.high, onward))
                saved += -detour if child else detour
            first = 2 * cell + (saved > 0)
            stack[size], stack[size + 1] = first ^ 1, first
            size += 2
            continue
        for _ in range(tree.first[cell], tree.last[cell]):
            best, least = -1, np.inf
            for row in range(tree.first[cell], tree.last[cell]):
                square = 0.0
                for axis in range(points.shape[1]):
                    square += (points[row, axis] - points[last, axis]) ** 2
                if cities[row] >= 0 and (best < 0 or square < least):
                    best, least = row, square
            tour[visited], last = cities[best], best
            cities[best] = -1
            visited += 1


@small_helper
def _least_cost(
    tree: KdTree, costs: ArcCosts, query: _Query, tail: int, cell: int, pair: Floats2
) -> int:
    """No arc from the tail into the cell costs less. `pair[0]` holds the tail's point."""
    for axis in range(pair.shape[1]):
        nearest = min(max(pair[0, axis], tree.low[cell, axis]), tree.high[cell, axis])
        pair[1, axis] = (
            tree.low[cell, axis] if costs.distance == Distance.TUNNELS.value else nearest
        )
    # A corner is off the sphere, so take the chord.
    if costs.distance == Distance.GREAT_CIRCLE.value:
        length = EARTH_RADIUS * distance(pair, 0, 1, Distance.L2.value, costs.rounding)
    else:
        length = distance(pair, 0, 1, costs.distance, costs.rounding)
    weight = math.ceil(costs.factor * length + (2 if length else 1) * costs.margin)
    return costs.leaving[tail] + query.least_price[cell] - costs.multiple * weight


@small_helper
def _may_reach(quadrant: int, points: Floats2, low: Floats2, high: Floats2, row: int) -> bool:
    """Whether a box reaches into the quadrant around the point in the first row of `points`."""
    if quadrant == ANYWHERE:
        return True
    across = high[row, 0] > points[0, 0] if quadrant & 1 else low[row, 0] < points[0, 0]
    return bool(
        across and (high[row, 1] > points[0, 1] if quadrant & 2 else low[row, 1] < points[0, 1])
    )


@kernel
def _search(
    tree: KdTree,
    costs: ArcCosts,
    query: _Query,
    first: int,
    last: int,
    ranking: Ranking,
    pair: Floats2,
    stack: Ints,
) -> int:
    """For the cities at these places in the order. Returns how many cells and arcs it looked at.

    It scans the city's own leaf, and then searches the sibling of each cell on the way to the root.
    """
    leaves, visited = len(tree.first) >> 1, 0
    for place in range(first, last):
        tail, size, cell = tree.order[place], 0, 1
        if not query.is_asked[tail]:
            continue
        heads, ranked, own = ranking.heads[tail], ranking.costs[tail], query.component[tail]
        for axis in range(pair.shape[1]):
            pair[0, axis] = costs.points[tail, axis]
        while cell < leaves:
            cell = 2 * cell + (place >= tree.last[2 * cell])
            stack[size], size = cell ^ 1, size + 1
        stack[size], size = cell, size + 1
        while size:
            cell, size, visited = stack[size - 1], size - 1, visited + 1
            if query.cell_component[cell] == own or not _may_reach(
                query.quadrant, pair, tree.low, tree.high, cell
            ):
                continue
            if _least_cost(tree, costs, query, tail, cell, pair) >= ranked[-1]:
                continue
            if cell < leaves:
                # The child that is nearer in the order goes first.
                is_ahead = tree.first[cell] > place
                stack[size], stack[size + 1], size = (
                    2 * cell + is_ahead,
                    2 * cell + 1 - is_ahead,
                    size + 2,
                )
                continue
            visited += tree.last[cell] - tree.first[cell]
            for head in tree.order[tree.first[cell] : tree.last[cell]]:
                if query.component[head] != own and _may_reach(
                    query.quadrant, pair, costs.points, costs.points, head
                ):
                    insert(heads, ranked, head, arc_cost(costs, tail, head))
    return visited
