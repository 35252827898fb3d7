"""A k-d tree: points split at their median again and again, and the search for cheap arcs in it."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.heuristics.candidates import Ranking, insert
from polytour.heuristics.cell_walk import Cells, walk
from polytour.heuristics.costs import ArcCosts, arc_cost
from polytour.heuristics.distances import distance
from polytour.heuristics.quickselect import partition
from polytour.problem.oracles.geometry import Distance
from polytour.problem.spheres import EARTH_RADIUS
from polytour.runtime.array_types import Array, Flags, Floats2, Ints
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run, slices

WIDEST = -1  # as an axis: that along which a cell's points are spread widest
ANYWHERE = -1  # as a quadrant
MIXED = -1  # as a cell's component
_ROOT = 1  # as a cell
_MAX_STACK = 128  # cells that wait to be searched: two for each level
_LEAF_SIZE = 10
_CITIES_PER_SPLITTING_JOB = 2**16
_VISITS_PER_SEARCHING_JOB = 2**18  # to cells and arcs
_TAIL, _NEAREST = range(2)  # the rows of a pair of points


class KdTree(NamedTuple):
    """Cell 1 is the root, and cell i has the children 2i and 2i + 1."""

    order: Ints  # the cities, cell after cell
    first: Ints  # by cell: its cities are order[first:last]
    last: Ints
    low: Floats2  # by cell: the corners of its bounding box
    high: Floats2

    @staticmethod
    def of(points: Array, run: Run) -> "KdTree":
        count, width = points.shape
        levels = max(math.ceil(math.log2(count / _LEAF_SIZE)), 0)
        tree = KdTree.unsplit(count, levels, width)
        tree.split(points.copy(), [WIDEST] * (levels + 1), run)
        return tree

    @staticmethod
    def unsplit(count: int, levels: int, width: int = 0) -> "KdTree":
        """All cities are in the root. With a width of 0 the tree keeps no boxes."""
        cells = 2 << levels
        first, last = np.zeros((2, cells), dtype=np.int64)
        last[_ROOT] = count
        low, high = np.zeros((2, cells, width))
        return KdTree(order=np.arange(count), first=first, last=last, low=low, high=high)

    def split(self, points: Array, axes: list[int], run: Run, first_level: int = 0) -> None:
        """Split each level along its axis. `points` is permuted together with `order`."""

        def split_cells(first_cell: int, axis: int, part: slice) -> None:
            run.check(grace=True)
            _split(self, points, first_cell + part.start, first_cell + part.stop, axis)

        count, width = points.shape
        for level, axis in enumerate(axes, first_level):
            cells = 1 << level  # which is also the number of the level's first cell
            cells_per_job = max(_CITIES_PER_SPLITTING_JOB * cells // count, 1)
            run.map(partial(split_cells, cells, axis), slices(cells, cells_per_job))
        run.spend(len(axes) * count * (width + 4) // 4)

    def tour(self, points: Array, run: Run) -> Array:
        """A short tour of the points that the tree was made of, cell by cell."""
        cells = Cells(self.first, self.last, self.low, self.high)
        tour = np.empty_like(self.order)
        unvisited = self.order.copy()
        stack = np.empty(_MAX_STACK, dtype=np.int64)
        walk(cells, points.take(self.order, axis=0), tour, unvisited, stack)
        run.spend(len(tour) * (points.shape[1] + 4))
        return tour

    def by_cell(self, by_city: Array, reduce: np.ufunc) -> Array:
        """The minimum or the maximum of a number over each cell's cities."""
        values = np.zeros(len(self.first), dtype=by_city.dtype)
        level_start = len(self.first) // 2  # the leaves come first
        values[level_start:] = reduce.reduceat(by_city[self.order], self.first[level_start:])
        while level_start > _ROOT:
            children = values[level_start : 2 * level_start]
            values[level_start // 2 : level_start] = reduce(children[::2], children[1::2])
            level_start //= 2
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
        """Offer the ranking each city's cheapest arcs, to other components or into one quadrant.

        `only` flags the tails that are wanted, if not all are.
        """
        if component is None:
            component = np.arange(costs.cities)
        if only is None:
            only = np.ones(len(self.order), dtype=bool)
        lowest = self.by_cell(component, np.minimum)
        highest = self.by_cell(component, np.maximum)
        query = _Query(
            is_wanted=only,
            component=component,
            cell_component=np.where(lowest == highest, lowest, MIXED),
            least_price=self.by_cell(costs.entering, np.minimum),
            quadrant=quadrant,
        )
        width = self.low.shape[1]

        def search(part: slice) -> int:
            run.check(grace=True)
            pair = np.empty((2, width))
            stack = np.empty(_MAX_STACK, dtype=np.int64)
            return _search(self, costs, query, part.start, part.stop, ranking, pair, stack)

        visits_per_city = max(4 << width, 16)
        visits_per_city += ranking.heads.shape[1] ** 2 // 32  # for sorting a deep ranking
        cities_per_job = max(_VISITS_PER_SEARCHING_JOB // visits_per_city, 8)
        visits = sum(run.map(search, slices(len(self.order), cities_per_job)))
        run.spend(int(visits * (costs.steps_per_arc + 0.2)))


class _Query(NamedTuple):
    is_wanted: Flags  # by city, as a tail
    component: Ints  # by city. Arcs within a component are ignored.
    cell_component: Ints  # by cell: the component that holds all its cities, or MIXED
    least_price: Ints  # by cell: of entering any of its cities
    quadrant: int  # bit k is set if heads must lie above the tail on axis k, and else below it


@kernel
def _split(tree: KdTree, points: Floats2, first_cell: int, last_cell: int, given_axis: int) -> None:
    """Give these cells their boxes, and split those that are no leaves.

    Every second cell is split in descending order, so that the leaves wind like a Gray code.
    """
    for cell in range(first_cell, last_cell):
        widest_axis = _measure_box(tree, points, cell)
        if 2 * cell >= len(tree.first):
            continue
        axis = widest_axis if given_axis == WIDEST else given_axis
        is_descending = cell > 3 and cell % 2 == 1
        sign = -1.0 if is_descending else 1.0
        first = tree.first[cell]
        last = tree.last[cell]
        middle = (first + last) >> 1
        partition(points, tree.order, first, last, middle, axis, sign)
        tree.first[2 * cell] = first
        tree.last[2 * cell] = middle
        tree.first[2 * cell + 1] = middle
        tree.last[2 * cell + 1] = last


@small_helper
def _measure_box(tree: KdTree, points: Floats2, cell: int) -> int:
    """Set the cell's bounding box, and return the axis along which it is widest."""
    widest_axis = 0
    widest = -1.0
    for axis in range(tree.low.shape[1]):
        low = np.inf
        high = -np.inf
        for row in range(tree.first[cell], tree.last[cell]):
            low = min(low, points[row, axis])
            high = max(high, points[row, axis])
        tree.low[cell, axis] = low
        tree.high[cell, axis] = high
        if high - low > widest:
            widest_axis = axis
            widest = high - low
    return widest_axis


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
    `pair`, which is (2, width), and `stack` are scratch space.
    """
    first_leaf = len(tree.first) >> 1
    visits = 0
    for place in range(first, last):
        tail = tree.order[place]
        if not query.is_wanted[tail]:
            continue
        heads = ranking.heads[tail]
        ranked = ranking.costs[tail]
        own_component = query.component[tail]
        for axis in range(pair.shape[1]):
            pair[_TAIL, axis] = costs.points[tail, axis]

        size = _stack_cells_around(tree.last, place, stack)
        while size > 0:
            size -= 1
            cell = stack[size]
            visits += 1
            if query.cell_component[cell] == own_component:
                continue
            if not _may_reach(query.quadrant, pair, tree.low, tree.high, cell):
                continue
            if _least_cost(tree, costs, query, tail, cell, pair) >= ranked[-1]:
                continue
            if cell < first_leaf:
                # The child that is nearer in the order goes on top.
                nearer = 2 * cell if tree.first[cell] > place else 2 * cell + 1
                stack[size] = nearer ^ 1
                stack[size + 1] = nearer
                size += 2
                continue

            visits += tree.last[cell] - tree.first[cell]
            for head in tree.order[tree.first[cell] : tree.last[cell]]:
                if query.component[head] == own_component:
                    continue
                if _may_reach(query.quadrant, pair, costs.points, costs.points, head):
                    insert(heads, ranked, head, arc_cost(costs, tail, head))
    return visits


@small_helper
def _stack_cells_around(last: Ints, place: int, stack: Ints) -> int:
    """Stack the siblings on the way down to this place's leaf, and then that. Returns how many."""
    first_leaf = len(last) >> 1
    size = 0
    cell = _ROOT
    while cell < first_leaf:
        cell = 2 * cell if place < last[2 * cell] else 2 * cell + 1
        stack[size] = cell ^ 1
        size += 1
    stack[size] = cell
    return size + 1


@small_helper
def _least_cost(
    tree: KdTree, costs: ArcCosts, query: _Query, tail: int, cell: int, pair: Floats2
) -> int:
    """No arc from the tail into the cell costs less. `pair[_TAIL]` holds the tail's point."""
    # A distance through tunnels grows with each of the head's numbers.
    takes_low_corner = costs.distance == Distance.TUNNELS.value
    for axis in range(pair.shape[1]):
        low = tree.low[cell, axis]
        clamped = min(max(pair[_TAIL, axis], low), tree.high[cell, axis])
        pair[_NEAREST, axis] = low if takes_low_corner else clamped

    if costs.distance == Distance.GREAT_CIRCLE.value:
        # A corner is off the sphere, so take the chord.
        length = EARTH_RADIUS * distance(pair, _TAIL, _NEAREST, Distance.L2.value, costs.rounding)
    else:
        length = distance(pair, _TAIL, _NEAREST, costs.distance, costs.rounding)
    # This length may have a rounding error too, unless it is 0.
    margin = costs.margin if length == 0 else 2 * costs.margin
    weight = math.ceil(costs.factor * length + margin)
    return costs.leaving[tail] + query.least_price[cell] - costs.multiple * weight


@small_helper
def _may_reach(quadrant: int, pair: Floats2, low: Floats2, high: Floats2, row: int) -> bool:
    """Whether the box in this row of `low` and `high` reaches into the quadrant around the tail."""
    if quadrant == ANYWHERE:
        return True
    x = pair[_TAIL, 0]
    y = pair[_TAIL, 1]
    reaches_in_x = high[row, 0] > x if quadrant & 1 else low[row, 0] < x
    if not reaches_in_x:
        return False
    reaches_in_y = high[row, 1] > y if quadrant & 2 else low[row, 1] < y
    return bool(reaches_in_y)
