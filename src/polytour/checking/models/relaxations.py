"""The bounds that follow from one pass over the data."""

from fractions import Fraction
from typing import Any

import numpy as np

from ..exact import ROUNDING, distinct, dot, float_total
from ..form import field, floats, invalid, require
from ..graph import Graph
from ..pairs.listing import doubtful_arcs
from ..problem import NOWHERE
from ..weights.base import BARRED
from ..weights.space import Distance, Space
from ..work import Array, chunks
from .arcs import end_prices
from .inradius import require_inradius, vectors_of


def by_largest(certificate: Any, graph: Graph) -> Fraction:
    """The data limits what one arc can weigh, and the problem how many a cover has."""
    _, most_arcs = graph.problem.arc_counts
    return most_arcs * graph.weights.in_user_units(max(graph.weights.heaviest, 0))


def by_prices(certificate: Any, graph: Graph) -> Fraction:
    """A cover weighs the prices of all its visits, plus what its arcs weigh beyond their prices.

    At best it uses each arc that has such an excess as often as it can, and loses nothing else.
    """
    leaving, entering = end_prices(certificate, graph)
    directed = not (graph.symmetric and (leaving == entering).all())

    def excess(tails: Array, heads: Array) -> Array:
        weights = graph.between(tails, heads)
        return np.where(weights == BARRED, 0, weights - leaving[tails] - entering[heads]).clip(0)

    found = [np.empty(0, dtype=np.int64)]
    for batch in doubtful_arcs(graph, (leaving, entering), 0, directed=directed):
        found.append(graph.ids(*batch.only(excess(*batch) > 0), as_edges=not directed))
    ids = distinct(np.concatenate(found))

    bound = graph.total(leaving + entering)
    for part in chunks(len(ids), graph.weights.width):
        graph.work.tick()
        tails, heads = np.divmod(ids[part], graph.count)
        bound += dot(excess(tails, heads), graph.most_uses(tails, heads, directed=directed))
    return graph.in_user_units(bound)


def by_centre(certificate: Any, graph: Graph) -> Fraction:
    """No arc is longer than the way through any one point."""
    space = graph.weights.space(np.arange(graph.problem.rows))
    if space is None or not space.is_metric or space.sign < 0:
        raise invalid("has a centre, but this is no longest cover under a metric")
    return _by_radii(space.radii(space.centre(certificate.get("centre"))), graph)


def by_polytope(certificate: Any, graph: Graph) -> Fraction:
    """No Euclidean distance is more than the polytope's divided by its inradius.

    That is the largest `|<y - x, v>|` among the vectors. For any offset of each vector, it is at
    most the largest `|<x, v> + offset|` plus the same for y.
    """
    space = graph.weights.space(np.arange(graph.problem.rows))
    if space is None or space.distance != Distance.L2 or space.sign < 0:
        raise invalid("has a polytope that does not fit the problem")
    vectors = vectors_of(field(certificate, "vectors", list), space.points.shape[1])
    offsets = floats(certificate.get("offsets"), "offsets", len(vectors))
    require((np.abs(offsets) < 2.0**500).all(), "has offsets out of range")
    inradius = field(certificate, "inradius", float)
    require_inradius(vectors, inradius, graph.work)

    heights = _largest_heights(
        space, space.centre(certificate.get("centre")), vectors, offsets, graph
    )
    radii = heights * (space.factor / inradius * (1 + 8 * ROUNDING))
    return _by_radii(radii + (space.error + space.up / 2), graph)


def _largest_heights(
    space: Space, centre: Array, vectors: Array, offsets: Array, graph: Graph
) -> Array:
    """In any order of adding, a height is off by less than (d + 3) e of the sizes of its terms."""
    factors = np.column_stack([vectors, offsets])
    largest_factors = np.abs(factors).max(axis=0)
    precision = (len(centre) + 3) * ROUNDING

    def heights(part: slice) -> Array:
        steps = space.points[part] - centre
        terms = np.vstack([steps.T, np.ones(len(steps))])
        products = factors @ terms
        largest = np.maximum(products.max(axis=0), -products.min(axis=0))
        return largest + precision * (largest_factors @ np.abs(terms))

    return np.concatenate(list(graph.work.map(heights, chunks(len(space.points), len(vectors)))))


def _by_radii(radii: Array, graph: Graph) -> Fraction:
    """If no arc is longer than the radii of its two rows, each counts once for each of its arcs."""
    problem = graph.problem
    bound = 2 * float_total(radii[problem.stop_rows])
    if problem.is_path:
        for row in problem.start, problem.end:
            bound -= Fraction(radii.min() if row is None else radii[row])
    for row in problem.depot_out, problem.depot_in:
        if row is not None and row != NOWHERE:
            bound += graph.limits.most * Fraction(radii[row])
    return bound * graph.weights.in_user_units(1)
