"""Makes a certificate from the prices of a result that has none. The checker trusts none of this.

Any prices give a true bound, so rounding them is safe.
"""

from fractions import Fraction

import numpy as np

from polytour.bounds.centre import centre_bound
from polytour.checking.graph import Graph
from polytour.checking.pairs.costs import Constant, Costs
from polytour.checking.pairs.listing import doubtful_arcs, suits_tree
from polytour.checking.pairs.screen import Screen
from polytour.checking.pairs.twins import twins_of
from polytour.checking.setting import Setting
from polytour.errors import InvalidResult
from polytour.problem.limits import MAX_TABLE_CITIES, MAX_VALUE
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.result import Result
from polytour.problem.wording import counted
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.base import Certificate
from polytour.reductions.instance import Instance
from polytour.reductions.stating import from_row_0, stated
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

# Larger prices are clipped, so that no sum overflows.
_MAX_TUNNEL_PRICE = 8 * MAX_VALUE
_MAX_CITY_PRICE = MAX_VALUE
_QUERIES_PER_JOB = 1024  # to a k-d tree
_MAX_EXACT_PRICES = MAX_TABLE_CITIES + 2  # with a path's two dummies; more are converted as floats


def certificate_from_prices(
    result: Result, instance: Instance, setting: Setting, run: Run
) -> Certificate:
    if instance.tunnels is not None:
        form = instance.tunnels
        prices = _prices_in_units(result, form.units.unit, form.origin, _MAX_TUNNEL_PRICE)
        return stated({"model": "tunnels", "prices": prices.tolist()}, instance, None)

    arcs = ArcWeights(instance)
    entering = _prices_in_units(result, arcs.units.unit, arcs.count, _MAX_CITY_PRICE)
    certificate = stated({"model": "prices"}, instance, None)
    graph = Graph(certificate, setting)
    if arcs.plain > MAX_TABLE_CITIES and instance.oracle.stored_arcs() is None:
        return _without_all_pairs(certificate, arcs, graph, run)

    # A cover pays each city's price once, to enter it, and none beats each city's best arc.
    leaving = _best_arcs(arcs, graph, entering)
    certificate |= {"leaving": leaving.tolist(), "entering": entering.tolist()}
    return _claiming(arcs.total(leaving + entering), certificate, arcs)


def _claiming(in_units: int, certificate: Certificate, arcs: ArcWeights) -> Certificate:
    instance = arcs.instance
    return stated(
        certificate, instance, instance.tours * instance.oracle.bound(arcs.units, in_units)
    )


def _best_arcs(arcs: ArcWeights, graph: Graph, prices: Array) -> Array:
    """For each city, the most that an arc out of it weighs net of its head's price."""
    work = graph.work
    space = None
    if arcs.plain >= work.tuning.min_screen_cities:
        space = graph.weights.space(graph.problem.stop_rows)

    if graph.weights.stored_arcs() is not None:
        best = np.full(arcs.count, arcs.barred_weight - prices.min())  # no barred arc is better
    elif space is None:
        rows = work.map(lambda tails: (arcs.rows(tails) - prices).max(axis=1), arcs.parts())
        return np.concatenate(list(rows))
    else:
        zeros = np.zeros_like(prices)
        costs = Costs(
            graph=graph, leaving=zeros, entering=prices, threshold=Constant(0), as_edges=False
        )
        likely = Screen(costs, space, np.arange(arcs.plain)).likely_heads()
        heads = zeros.copy()  # for a dummy or a depot, any will do
        heads[likely.tails] = likely.heads
        tails = np.arange(arcs.count)
        parts = chunks(arcs.count, graph.weights.width)
        weights = work.map(lambda part: arcs.between(tails[part], heads[part]), parts)
        best = np.concatenate(list(weights)) - prices[heads]

    for tails, heads in doubtful_arcs(graph, (best.copy(), prices), 0, directed=True):
        np.maximum.at(best, tails, arcs.between(tails, heads) - prices[heads])
    return best


def _without_all_pairs(
    certificate: Certificate, arcs: ArcWeights, graph: Graph, run: Run
) -> Certificate:
    """Where there are too many pairs to try, the best bound that needs no pass over them."""
    geometry = arcs.instance.oracle.geometry()
    if geometry is not None and geometry.is_metric:
        if geometry.sign > 0:
            centre = geometry.centre()
            proof = {"model": "centre", "centre": from_row_0(centre, geometry, arcs.instance)}
            return _claiming(centre_bound(arcs, geometry, centre).weight, proof, arcs)
        space = graph.weights.space(graph.problem.stop_rows[:1])
        if space is not None and suits_tree(space, arcs.count, graph.work):
            # At these prices only the arcs to the nearest cities have an excess.
            prices = np.zeros(arcs.count, dtype=np.int64)
            prices[: arcs.plain] = _second_best_arcs(arcs, graph, geometry, run) // 2
            listed = prices.tolist()
            return certificate | {"leaving": listed, "entering": listed}
    return _claiming(arcs.visits * arcs.largest, {"model": "largest"}, arcs)


def _second_best_arcs(arcs: ArcWeights, graph: Graph, geometry: Geometry, run: Run) -> Array:
    """For each city, the weight of the longer of the two shortest arcs that it could have."""
    from scipy.spatial import KDTree

    # The nearest point is the city itself. A cycle of two cities has the next one on both sides.
    rank = 2 if arcs.shape.min_length <= 2 else 3
    # No k-d tree can split a place. The cities that are left out have enough twins for a 0.
    kept = _few_at_each_place(rank, graph)
    points = geometry.points[kept]
    tree = run.on_own_thread(lambda: KDTree(points))  # so that progress ticks meanwhile

    def second_best(part: slice) -> Array:
        at = tree.indices[part]  # in this order, one query leaves the next one's cells in the cache
        _, found = tree.query(points[at], [rank])
        neighbours = np.asarray(found)[:, 0]
        # Among twins, a city may have found itself.
        return np.where(neighbours == at, 0, arcs.between(kept[at], kept[neighbours]))

    weights = np.zeros(arcs.plain, dtype=np.int64)
    found = graph.work.map(second_best, slices(len(kept), _QUERIES_PER_JOB))
    weights[kept[tree.indices]] = np.concatenate(list(found))
    return weights.clip(-arcs.largest, 0)


def _few_at_each_place(most: int, graph: Graph) -> Array:
    twins = twins_of(graph)
    if twins is None:
        return np.arange(graph.stops)
    by_place = np.argsort(twins.place_of, kind="stable")
    starts = twins.sizes.cumsum() - twins.sizes
    nth = np.arange(graph.stops) - starts.repeat(twins.sizes)
    return by_place[nth < most]


def _prices_in_units(
    result: Result, unit: Fraction, origins: list[Fraction] | int, limit: int
) -> Array:
    """The result's prices as whole numbers of this unit, from these origins or so many zeros."""
    count = origins if isinstance(origins, int) else len(origins)
    prices = _finite_prices(result.prices, count)
    residuals = _finite_prices(result._price_residuals, count)  # what floats could not hold
    if count > _MAX_EXACT_PRICES:
        with np.errstate(over="ignore"):
            rounded = np.rint(prices / float(unit))
        return rounded.clip(-limit, limit).astype(np.int64)

    if isinstance(origins, int):
        origins = [Fraction(0)] * count
    in_units = []
    for price, residual, origin in zip(prices.tolist(), residuals.tolist(), origins, strict=True):
        whole = round((Fraction(price) + Fraction(residual) - origin) / unit)
        in_units.append(max(-limit, min(whole, limit)))
    return np.array(in_units)


def _finite_prices(given: Array, count: int) -> Array:
    fault = f"result: must have {counted(count, 'finite price')}"
    try:
        prices = np.asarray(given)
    except ValueError:
        raise InvalidResult(fault) from None
    if prices.shape != (count,) or prices.dtype.kind not in "iuf" or not np.isfinite(prices).all():
        raise InvalidResult(fault)
    return prices
