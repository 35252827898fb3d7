"""Finds short arcs in a few dimensions, by a dual-tree traversal of a k-d tree.

No arc between two cells costs less than their least prices and the distance of their boxes. That
bound is rounded to a whole weight just as the arcs are, so that ties are skipped too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polytour.checking.costs import CellThreshold, Costs
from polytour.problem.cover import Arcs
from polytour.problem.oracles.geometry import Distance, Geometry, Rounding
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_LEAF_SIZE = 4
_BATCH = 2**12  # pairs of cells
_SHRINK = 1 - 2.0**-40  # for the steps between boxes, far more than floats can be off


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

    def __init__(self, costs: Costs, geometry: Geometry, cities: Array, run: Run) -> None:
        self._costs = costs
        self._geometry = geometry
        self._run = run

        depth = (len(cities) // _LEAF_SIZE).bit_length()
        leaves = 2**depth
        leaf_size = (len(cities) + leaves - 1) // leaves
        cells = np.resize(cities, leaves * leaf_size)
        self._levels: list[_Level] = []
        for number in range(depth + 1):
            run.tick()
            cells = cells.reshape(2**number, -1)
            by_axis = np.array([column[cells] for column in geometry.points.T])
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
        self._run.tick()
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
        arcs = self._costs.arcs
        lengths = self._least_distances(level, tails, heads) * arcs.per_unit
        # An exact length is whole. Of a float, the fraction is rounded away.
        whole = np.ceil(lengths) if arcs.instance.oracle.scale else np.floor(lengths)
        prices = level.least_leaving[tails] + level.least_entering[heads]
        return prices + self._costs.multiple * whole.astype(np.int64)

    def _least_distances(self, level: _Level, tails: Array, heads: Array) -> Array:
        """No arc from the box `tails[i]` to the box `heads[i]` is shorter."""
        geometry = self._geometry
        low_tails = level.low.take(tails, axis=1)
        low_heads = level.low.take(heads, axis=1)
        if geometry.distance == Distance.TUNNELS:
            p = len(level.low) // 2
            return (low_tails[:p] + low_heads[p:]).max(axis=0) - geometry.error

        above = low_tails - level.high.take(heads, axis=1)
        below = low_heads - level.high.take(tails, axis=1)
        steps = np.maximum(above, below).clip(min=0) * _SHRINK
        least = geometry.lengths(steps.T) - geometry.error
        if geometry.rounding == Rounding.NEAREST:
            least -= 0.5
        return least.clip(min=0)

    def _children(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The four pairs of children of each pair of cells. Edges need each pair only one way."""
        child_tails = (2 * tails + np.array([[0], [0], [1], [1]])).ravel()
        child_heads = (2 * heads + np.array([[0], [1], [0], [1]])).ravel()
        if not self._costs.as_edges:
            return child_tails, child_heads
        is_ascending = child_tails <= child_heads
        return child_tails[is_ascending], child_heads[is_ascending]
