"""Finds short arcs in a few dimensions, by a dual-tree traversal of a k-d tree.

No arc between two cells costs less than their least prices and the distance of their boxes. That
bound is rounded to a whole weight just as the arcs are, so that ties are skipped too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..weights.space import Distance, Space
from ..work import Array, slices
from .costs import Arcs, CellThreshold, Costs

_LEAF_SIZE = 4
_BATCH = 2**12  # pairs of cells
_SHRINK = 1 - 2.0**-40  # for the steps between boxes, far more than `Space.precision`


class _Level(NamedTuple):
    """The cells at one depth of the tree."""

    low: Array  # (d, cells) corners of their boxes
    high: Array
    least_leaving: Array  # for each cell, of its cities' prices
    least_entering: Array
    threshold: CellThreshold


class BoxTree:
    """A k-d tree in which cell c has the children 2c and 2c + 1.

    The cells of a level are rows of equal length, for which a few cities are listed twice.
    """

    def __init__(self, costs: Costs, space: Space, cities: Array) -> None:
        self._costs = costs
        self._space = space
        self._work = costs.graph.work

        depth = (len(cities) // _LEAF_SIZE).bit_length()
        leaves = 2**depth
        leaf_size = (len(cities) + leaves - 1) // leaves
        cells = np.resize(cities, leaves * leaf_size)
        self._levels: list[_Level] = []
        for number in range(depth + 1):
            self._work.tick()
            cells = cells.reshape(2**number, -1)
            by_axis = np.array([column[cells] for column in space.points.T])
            level = _Level(
                low=by_axis.min(axis=2),
                high=by_axis.max(axis=2),
                least_leaving=costs.leaving[cells].min(axis=1),
                least_entering=costs.entering[cells].min(axis=1),
                threshold=costs.threshold.of_cells(cells),
            )
            self._levels.append(level)

            # Each cell is split at the median of its widest axis.
            widest = (level.high - level.low).argmax(axis=0)
            along_widest = by_axis[widest, np.arange(len(cells))]
            halves = np.argpartition(along_widest, cells.shape[1] // 2, axis=1)
            cells = np.take_along_axis(cells, halves, axis=1)
        self._leaves = cells.T.copy()  # a column for each, as NumPy is slow on short rows

    def doubtful_arcs(self) -> Iterator[Arcs]:
        root = np.zeros(1, dtype=np.int64)
        return self._descend(0, root, root)

    def _descend(self, depth: int, tails: Array, heads: Array) -> Iterator[Arcs]:
        """The doubtful arcs from each cell `tails[i]` at this depth to the cell `heads[i]`."""
        self._work.tick()
        level = self._levels[depth]
        is_doubtful = self._least_costs(level, tails, heads) < level.threshold(tails, heads)
        tails = tails[is_doubtful]
        heads = heads[is_doubtful]
        for part in slices(len(tails), _BATCH):
            if depth + 1 == len(self._levels):
                yield self._between_leaves(tails[part], heads[part])
            else:
                yield from self._descend(depth + 1, *self._children(tails[part], heads[part]))

    def _between_leaves(self, tails: Array, heads: Array) -> Arcs:
        limits = self._levels[-1].threshold(tails, heads)
        from_cities = self._leaves.take(tails, axis=1)
        to_cities = self._leaves.take(heads, axis=1)
        return self._costs.below(from_cities[:, None], to_cities[None], limits)

    def _least_costs(self, level: _Level, tails: Array, heads: Array) -> Array:
        graph = self._costs.graph
        lengths = self._least_lengths(level, tails, heads)
        if graph.weights.is_exact:
            lengths = np.ceil(lengths).astype(np.int64)  # as the length itself is whole
        prices = level.least_leaving[tails] + level.least_entering[heads]
        return prices - self._costs.multiple * graph.grid.whole(-lengths)

    def _least_lengths(self, level: _Level, tails: Array, heads: Array) -> Array:
        """No arc from the box `tails[i]` to the box `heads[i]` is shorter."""
        space = self._space
        low_tails = level.low.take(tails, axis=1)
        low_heads = level.low.take(heads, axis=1)
        if space.distance == Distance.LEGS:
            p = len(level.low) // 2
            return (low_tails[:p] + low_heads[p:]).max(axis=0) - space.error

        above = low_tails - level.high.take(heads, axis=1)
        below = low_heads - level.high.take(tails, axis=1)
        steps = np.maximum(above, below).clip(min=0) * _SHRINK
        return (space.lengths(steps.T) - space.error - space.down).clip(min=0)

    def _children(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The four pairs of children of each pair of cells. Edges need each pair only one way."""
        child_tails = (2 * tails + np.array([[0], [0], [1], [1]])).ravel()
        child_heads = (2 * heads + np.array([[0], [1], [0], [1]])).ravel()
        if not self._costs.as_edges:
            return child_tails, child_heads
        is_ascending = child_tails <= child_heads
        return child_tails[is_ascending], child_heads[is_ascending]
