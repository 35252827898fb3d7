"""The checks of certificates that hold a relaxation and no search.

Each returns the bound that it can confirm, in the units of the arcs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from polytour.bounds.centre import centre_bound
from polytour.bounds.polytopes import VECTOR_LENGTH, Polytope, has_polytope
from polytour.checking.forest import by_forest
from polytour.checking.form import HUGE, field, integers, invalid, require
from polytour.checking.prices import by_both_ends, by_ports
from polytour.checking.subsets import best_by_subsets
from polytour.problem.limits import MAX_TUNNELS
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

Relaxation = Callable[[Any, ArcWeights, Run], int]

_MAX_COORDINATE = 2.0**450  # of a centre, so that no square overflows

# Floats find a polytope's inradius to within about 1e-15 of its width, and the bound allows for
# 1e-9 of the inradius. That is enough only if no singular value is below this share of the largest.
_FLAT = 1e-3


def end_prices(certificate: Any, arcs: ArcWeights) -> tuple[Array, Array]:
    """The prices for leaving each city, and those for entering it."""

    def prices(key: str) -> Array:
        return integers(field(certificate, key, list), "prices", -HUGE, HUGE, count=arcs.count)

    leaving = prices("leaving")
    entering = prices("entering")
    if arcs.symmetric:
        # An edge is checked one way round only, so it must lose the same both ways.
        require((leaving == entering).all(), "prices the ends of an edge apart")
    return leaving, entering


def _largest(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """A cover has one arc for each visit, and the data puts a limit on the weight of any arc."""
    return arcs.visits * arcs.largest


def _prices(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """A cover weighs at most its prices, plus all that any arcs weigh beyond theirs."""
    leaving, entering = end_prices(certificate, arcs)
    return by_both_ends(arcs, leaving, entering, run)


def _centre(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """By the triangle inequality, no arc is longer than the way through any one point."""
    geometry = arcs.instance.oracle.geometry()
    centre = field(certificate, "centre", list)
    if geometry is None or not geometry.is_metric or geometry.sign < 0:
        raise invalid("has a centre, but this is no longest cover under a metric")

    is_finite = all(type(x) in (int, float) and abs(x) < _MAX_COORDINATE for x in centre)
    is_point = is_finite and len(centre) == geometry.points.shape[1]
    require(is_point, "has a centre that is no point of this space")
    return centre_bound(arcs, geometry, np.array(centre, dtype=float)).weight


def _polytope(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """No Euclidean distance is more than the polytope's divided by its inradius.

    The polytope's metric has tunnels, so their prices bound its covers.
    """
    geometry = arcs.instance.oracle.geometry()
    rows = field(certificate, "vectors", list)
    if geometry is None or not has_polytope(geometry) or len(rows) > MAX_TUNNELS:
        raise invalid("has a polytope that does not fit the problem")

    dimensions = geometry.points.shape[1]
    vectors = np.empty((len(rows), dimensions), dtype=np.int64)
    for at, row in enumerate(rows):
        vectors[at] = integers(row, "vectors", -VECTOR_LENGTH, VECTOR_LENGTH + 1, count=dimensions)
    is_thick = len(vectors) > 0 and np.linalg.matrix_rank(vectors, rtol=_FLAT) == dimensions
    require(is_thick, "has a polytope that is flat")

    polytope = Polytope(arcs, geometry, vectors, run)
    tables = polytope.tables
    listed = field(certificate, "prices", list)
    prices = integers(listed, "prices", -2 * HUGE, 2 * HUGE, count=tables.tunnels)
    return polytope.bound(by_ports(tables, prices, run))


def _subsets(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """The certificate holds nothing: the optimum of so few cities is found again."""
    return best_by_subsets(arcs, run)


RELAXATIONS: dict[str, Relaxation] = {
    "largest": _largest,
    "prices": _prices,
    "centre": _centre,
    "polytope": _polytope,
    "forest": by_forest,
    "subsets": _subsets,
}
