"""The checks of certificates that hold a relaxation and no search.

Each returns the bound that it can confirm, in the units of the arcs. docs/certificates.md gives the
arguments.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from polytour.bounds.forests import FORCED, Closings, forced_edges
from polytour.bounds.polytopes import VECTOR_LENGTH, Polytope, has_polytope
from polytour.checking.form import HUGE, part, require, wholes
from polytour.checking.pairs import can_skip_pairs, doubtful_arcs
from polytour.checking.prices import by_both_ends, by_ports
from polytour.checking.subsets import best_by_subsets
from polytour.problem.limits import MAX_ARC, MAX_TUNNELS
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.ranges import RangeMaxima
from polytour.runtime.run import Run


def _largest(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    return arcs.visits * arcs.largest


def _prices(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    return by_both_ends(arcs, *end_prices(certificate, arcs))


def end_prices(certificate: Any, arcs: ArcWeights) -> tuple[Array, Array]:
    leaving, entering = (
        wholes(part(certificate, key, list), "prices", -HUGE, HUGE, arcs.count)
        for key in ("leaving", "entering")
    )
    require(not arcs.symmetric or (leaving == entering).all(), "prices the ends of an edge apart")
    return leaving, entering


def _centre(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    geometry, centre = arcs.instance.geometry(), part(certificate, "centre", list)
    require(
        geometry and geometry.is_metric and geometry.sign > 0,
        "has a centre, but this is no longest cover under a metric",
    )
    assert geometry is not None
    is_point = len(centre) == geometry.points.shape[1] and all(
        type(x) in (int, float) and abs(x) < 2.0**450 for x in centre
    )
    require(is_point, "has a centre that is no point of this space")
    return arcs.bound_through(geometry, np.array(centre, dtype=float))[0]


def _polytope(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    geometry, rows = arcs.instance.geometry(), part(certificate, "vectors", list)
    require(
        has_polytope(geometry) and len(rows) <= MAX_TUNNELS,
        "has a polytope that does not fit the problem",
    )
    assert geometry is not None
    dimensions = geometry.points.shape[1]
    vectors = np.array(
        [wholes(row, "vectors", -VECTOR_LENGTH, VECTOR_LENGTH + 1, dimensions) for row in rows]
    )
    require(
        len(rows) and np.linalg.matrix_rank(vectors) == dimensions, "has a polytope that is flat"
    )
    polytope = Polytope(arcs, geometry, vectors, run)
    tables = polytope.instance.tables
    prices = wholes(
        part(certificate, "prices", list), "prices", -2 * HUGE, 2 * HUGE, tables.tunnels
    )
    return polytope.bound(by_ports(tables, prices, run))


def _forest(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """Every arc must cost at least each gap that lies between its ends in the order."""
    count, multiple = arcs.plain, part(certificate, "multiple", int)
    has_forest = count > 2 and (arcs.depot is not None or arcs.instance.asked.most < count - 1)
    require(
        has_forest and 0 < multiple <= max(MAX_ARC // -arcs.wall, 1),
        "has a forest that does not fit the problem",
    )
    penalties = np.append(
        wholes(part(certificate, "penalties", list), "penalties", -MAX_ARC, MAX_ARC + 1, count),
        np.zeros(arcs.count - count, int),
    )
    order = wholes(part(certificate, "order", list), "cities", 0, count, count)
    gaps = wholes(part(certificate, "gaps", list), "gaps", FORCED, HUGE, count - 1)
    require(np.bincount(order).max() == 1, "lists a city twice")
    place, maxima, forced = (
        np.argsort(order),
        RangeMaxima(np.append(gaps, FORCED)),
        forced_edges(arcs),
    )
    require((gaps == FORCED).sum() == len(forced), "has other forced edges than the fixed ones")
    require(
        (maxima.between(*np.sort(place[forced], axis=1).T) == FORCED).all(),
        "has a fixed edge that is not forced",
    )

    def demand(cells: Array) -> Callable[[Array, Array], Array]:
        first, last = place[cells].min(axis=1), place[cells].max(axis=1)

        def widest_gap(one: Array, other: Array) -> Array:
            start = np.minimum(first[one], first[other])
            return maxima.between(start, np.maximum(np.maximum(last[one], last[other]), start + 1))

        return widest_gap

    # Floats may round an edge's two directions apart. It weighs what it does from its lower end.
    is_listed = np.less if arcs.symmetric and not can_skip_pairs(arcs) else np.not_equal
    for batch in doubtful_arcs(arcs, (penalties, penalties), demand, multiple=multiple):
        tails, heads = np.broadcast_arrays(*batch)
        is_edge = is_listed(tails, heads) & (np.maximum(tails, heads) < count)
        tails, heads, weights = tails[is_edge], heads[is_edge], arcs.between(*batch)[is_edge]
        widest = maxima.between(
            np.minimum(place[tails], place[heads]), np.maximum(place[tails], place[heads])
        )
        require(
            (penalties[tails] + penalties[heads] - multiple * weights >= widest).all(),
            "has a forest that an edge undercuts",
        )

    def edge_costs(one: Array, other: Array) -> Array:
        pick = np.minimum if arcs.symmetric else np.maximum  # either rounding of an edge is safe
        return -multiple * pick(arcs.between(one, other), arcs.between(other, one))

    closings = Closings(arcs, edge_costs)
    return -closings.least_cover(np.sort(gaps), penalties[:count]) // multiple


def _subsets(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    return best_by_subsets(arcs, run)


RELAXATIONS: dict[str, Callable[[Any, ArcWeights, Run], int]] = {
    "largest": _largest,
    "prices": _prices,
    "centre": _centre,
    "polytope": _polytope,
    "forest": _forest,
    "subsets": _subsets,
}
