"""Lists the arcs that might break an inequality, so that most pairs of cities need no look.

For short covers in a few dimensions it descends two k-d trees at once, and skips each two cells
that are too far apart. For sparse weights it lists the arcs that exist, and otherwise all pairs.
"""

from collections.abc import Callable, Iterator

import numpy as np

from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.geometry import Geometry
from polytour.runtime.array_types import Array
from polytour.runtime.run import slices

_MIN_CITIES, _MAX_DIMENSIONS = 2000, 6  # for the trees
_LEAF_SIZE = 4
_BATCH = 2**14  # pairs of cells

# Given the cities of each cell, a function from pairs of cells to the most that their arcs must
# cost.
Demand = Callable[[Array], Callable[[Array, Array], Array | float]]


def can_skip_pairs(arcs: ArcWeights) -> bool:
    return arcs.instance.stored_arcs() is not None or _near_geometry(arcs) is not None


def doubtful_arcs(
    arcs: ArcWeights,
    prices: tuple[Array, Array],
    demand: Demand | float,
    *,
    multiple: int = 1,
    directed: bool = False,
) -> Iterator[tuple[Array, Array]]:
    """Batches of tails and heads, to be broadcast, which may hold an arc more than once.

    They hold every arc, or every edge one way round, for which the prices of its two ends less
    `multiple` times its weight could be less than the demand.
    """
    is_edge, cities = arcs.symmetric and not directed, np.arange(arcs.count)
    if (ids := arcs.stored_ids()) is not None:
        yield np.divmod(ids, arcs.count)
    elif (geometry := _near_geometry(arcs)) is None:
        yield from (
            (cities[part, None], cities[None, part.start * is_edge :]) for part in arcs.parts()
        )
    else:
        for special in cities[arcs.plain :, None]:
            yield from [(cities, special), (special, cities)]
        demands = demand if callable(demand) else lambda _: lambda *_: demand
        yield from _Trees(arcs, geometry, prices, demands, multiple, is_edge).descend(
            0, *np.zeros((2, 1), np.int64)
        )


def _near_geometry(arcs: ArcWeights) -> Geometry | None:
    geometry = (
        arcs.instance.geometry() if arcs.count > _MIN_CITIES and arcs.instance.sign < 0 else None
    )
    is_near = (
        geometry is not None and geometry.sign < 0 and geometry.points.shape[1] <= _MAX_DIMENSIONS
    )
    return geometry if is_near and geometry and len(geometry.points) >= arcs.plain else None


class _Trees:
    """The cells of a level are rows of equal length, for which a few cities are listed twice."""

    def __init__(
        self,
        arcs: ArcWeights,
        geometry: Geometry,
        prices: tuple[Array, Array],
        demand: Demand,
        multiple: int,
        is_edge: bool,
    ) -> None:
        self._geometry, self._is_edge, self._factor = geometry, is_edge, multiple * arcs.per_unit
        # By which rounding up can raise a weight.
        self._unit = 0 if arcs.instance.scale else multiple
        levels = (arcs.plain // _LEAF_SIZE).bit_length()
        cells = np.resize(np.arange(arcs.plain), (1, -(-arcs.plain >> levels) << levels))
        self._boxes, self._least_prices, self._demands = [], [], []
        for level in range(levels + 1):
            cells = cells.reshape(1 << level, -1)
            by_axis = np.array([column[cells] for column in geometry.points.T])
            low, high = by_axis.min(axis=2).T, by_axis.max(axis=2).T
            self._boxes.append((low, high))
            self._least_prices.append([each[cells].min(axis=1).astype(float) for each in prices])
            self._demands.append(demand(cells))
            widest = by_axis[(high - low).argmax(axis=1), np.arange(len(cells))]
            cells = np.take_along_axis(
                cells, np.argpartition(widest, cells.shape[1] // 2, axis=1), axis=1
            )
        self._leaves = cells

    def descend(self, level: int, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
        leaving, entering = (
            least[cells]
            for least, cells in zip(self._least_prices[level], (tails, heads), strict=True)
        )
        distances = self._factor * self._geometry.least_distances(*self._boxes[level], tails, heads)
        rounding = 2.0**-48 * (np.abs(leaving) + np.abs(entering) + np.abs(distances)) + self._unit
        is_doubtful = distances + leaving + entering - rounding < self._demands[level](tails, heads)
        tails, heads = tails[is_doubtful], heads[is_doubtful]
        for part in slices(len(tails), _BATCH):
            if level + 1 == len(self._boxes):
                yield self._leaves[tails[part], :, None], self._leaves[heads[part], None, :]
                continue
            children = (
                (2 * tails[part, None] + [0, 0, 1, 1]).ravel(),
                (2 * heads[part, None] + [0, 1, 0, 1]).ravel(),
            )
            kept = (children[0] <= children[1]) | (not self._is_edge)
            yield from self.descend(level + 1, children[0][kept], children[1][kept])
