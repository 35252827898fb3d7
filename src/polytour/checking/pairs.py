"""Lists the arcs that might break an inequality, so that most pairs of cities need no look.

For short covers in a few dimensions it descends two k-d trees at once (a dual-tree traversal), and
skips each two cells that are too far apart. For sparse weights it lists the arcs that exist, and
otherwise all pairs.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_LEAF_SIZE = 4
_BATCH = 2**14  # pairs of cells
_ROUNDING = 2.0**-48  # of a sum of three floats, relative to their sizes

# For pairs of cells, the most that any arc from one to the other is required to cost.
CellThreshold = Callable[[Array, Array], Array | float]
# One number for all arcs, or a function that takes the (cells, size) cities of a tree's level.
Threshold = float | Callable[[Array], CellThreshold]


def can_skip_pairs(arcs: ArcWeights, run: Run) -> bool:
    return arcs.instance.oracle.stored_arcs() is not None or _tree_geometry(arcs, run) is not None


def doubtful_arcs(
    arcs: ArcWeights,
    prices: tuple[Array, Array],
    threshold: Threshold,
    run: Run,
    *,
    multiple: int = 1,
    directed: bool = False,
) -> Iterator[tuple[Array, Array]]:
    """Batches of tails and heads, to be broadcast, which may hold an arc more than once.

    An arc costs the prices of its two ends less `multiple` times its weight. The batches hold every
    arc, or every edge one way round, that could cost less than the threshold.
    """
    stored_ids = arcs.stored_ids()
    if stored_ids is not None:
        yield np.divmod(stored_ids, arcs.count)  # all others are barred, so no cover has them
        return

    as_edges = arcs.symmetric and not directed
    cities = np.arange(arcs.count)
    geometry = _tree_geometry(arcs, run)
    if geometry is None:
        for part in arcs.parts():
            first_head = part.start if as_edges else 0
            yield cities[part, None], cities[None, first_head:]
        return

    # Dummies and a depot are in no tree, so all their arcs are listed.
    for special in cities[arcs.plain :, None]:
        yield cities, special
        yield special, cities
    tree = _Tree(arcs, geometry, prices, threshold, multiple=multiple, as_edges=as_edges)
    root = np.zeros(1, dtype=np.int64)
    yield from tree.descend(0, root, root)


def arc_ids(tails: Array, heads: Array, is_chosen: Array, count: int, *, as_edges: bool) -> Array:
    """`count * tail + head` for the chosen arcs of a batch. An edge's tail is its lower end."""
    tails = np.broadcast_to(tails, is_chosen.shape)[is_chosen]
    heads = np.broadcast_to(heads, is_chosen.shape)[is_chosen]
    if as_edges:
        return count * np.minimum(tails, heads) + np.maximum(tails, heads)
    return count * tails + heads


def _tree_geometry(arcs: ArcWeights, run: Run) -> Geometry | None:
    """The cities' points, if far arcs weigh less and a k-d tree would pay."""
    if arcs.count < run.params.min_checked_tree_cities or arcs.instance.oracle.sign > 0:
        return None
    geometry = arcs.instance.oracle.geometry()
    if geometry is None or geometry.sign > 0:
        return None
    points, dimensions = geometry.points.shape
    if points < arcs.plain or dimensions > run.params.max_checked_tree_dimensions:
        return None
    return geometry


class _Level(NamedTuple):
    """The cells at one depth of the tree. Each array has a row for each cell."""

    low: Array  # the corners of its box
    high: Array
    least_leaving: Array  # of its cities' prices
    least_entering: Array
    threshold: CellThreshold


class _Tree:
    """A k-d tree in which cell c has the children 2c and 2c + 1.

    The cells of a level are rows of equal length, for which a few cities are listed twice.
    """

    def __init__(
        self,
        arcs: ArcWeights,
        geometry: Geometry,
        prices: tuple[Array, Array],
        threshold: Threshold,
        *,
        multiple: int,
        as_edges: bool,
    ) -> None:
        self._geometry = geometry
        self._as_edges = as_edges
        self._cost_per_distance = multiple * arcs.per_unit
        # Floats are rounded up to whole weights, which can lower a cost by so much.
        self._rounded_away = 0 if arcs.instance.oracle.scale else multiple

        depth = (arcs.plain // _LEAF_SIZE).bit_length()
        leaves = 2**depth
        leaf_size = (arcs.plain + leaves - 1) // leaves
        cells = np.resize(np.arange(arcs.plain), leaves * leaf_size)
        leaving, entering = prices
        self._levels: list[_Level] = []
        for number in range(depth + 1):
            cells = cells.reshape(2**number, -1)
            by_axis = np.array([column[cells] for column in geometry.points.T])
            level = _Level(
                low=by_axis.min(axis=2).T,
                high=by_axis.max(axis=2).T,
                least_leaving=leaving[cells].min(axis=1).astype(float),
                least_entering=entering[cells].min(axis=1).astype(float),
                threshold=_for_cells(threshold, cells),
            )
            self._levels.append(level)

            # Each cell is split at the median of its widest axis.
            widest = (level.high - level.low).argmax(axis=1)
            along_widest = by_axis[widest, np.arange(len(cells))]
            halves = np.argpartition(along_widest, cells.shape[1] // 2, axis=1)
            cells = np.take_along_axis(cells, halves, axis=1)
        self._leaves = cells

    def descend(self, depth: int, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
        """The doubtful arcs from each cell `tails[i]` at this depth to the cell `heads[i]`."""
        is_doubtful = self._is_doubtful(self._levels[depth], tails, heads)
        tails = tails[is_doubtful]
        heads = heads[is_doubtful]
        for part in slices(len(tails), _BATCH):
            if depth + 1 == len(self._levels):
                yield self._leaves[tails[part], :, None], self._leaves[heads[part], None, :]
            else:
                yield from self.descend(depth + 1, *self._children(tails[part], heads[part]))

    def _is_doubtful(self, level: _Level, tails: Array, heads: Array) -> Array:
        """No arc between two cells costs less than their least prices and their boxes' distance."""
        leaving = level.least_leaving[tails]
        entering = level.least_entering[heads]
        distances = self._geometry.least_distances(level.low, level.high, tails, heads)
        way = self._cost_per_distance * distances
        error = _ROUNDING * (np.abs(leaving) + np.abs(entering) + np.abs(way)) + self._rounded_away
        return way + leaving + entering - error < level.threshold(tails, heads)

    def _children(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The four pairs of children of each pair of cells. Edges need each pair only one way."""
        child_tails = (2 * tails[:, None] + [0, 0, 1, 1]).ravel()
        child_heads = (2 * heads[:, None] + [0, 1, 0, 1]).ravel()
        if not self._as_edges:
            return child_tails, child_heads
        is_ascending = child_tails <= child_heads
        return child_tails[is_ascending], child_heads[is_ascending]


def _for_cells(threshold: Threshold, cells: Array) -> CellThreshold:
    if callable(threshold):
        return threshold(cells)
    return lambda tails, heads: threshold
