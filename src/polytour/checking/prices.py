"""Bounds that follow from prices alone, by Lagrangian relaxation.

Any prices give a true bound, so they need no trust, and rounding them is safe.
"""

from fractions import Fraction

import numpy as np

from polytour.bounds.centre import centre_bound
from polytour.checking.costs import Constant, Costs, geometry_of, in_turn
from polytour.checking.pairs import doubtful_arcs, suits_screen, suits_tree
from polytour.checking.screen import Screen
from polytour.checking.twins import twins_of
from polytour.errors import InvalidResult
from polytour.problem.arrays import distinct
from polytour.problem.limits import MAX_TABLE_CITIES, MAX_VALUE
from polytour.problem.numbers import dot, total
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.tables import Tables, port_prices
from polytour.problem.result import Result
from polytour.problem.wording import counted
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks, slices

_MAX_PRICE = 8 * MAX_VALUE  # larger ones are clipped, so that no sum overflows
_QUERIES_PER_JOB = 1024  # to a k-d tree
_MAX_EXACT_PRICES = MAX_TABLE_CITIES + 2  # with a path's two dummies; more are converted as floats


def priced_bound(result: Result, instance: Instance, run: Run) -> Fraction:
    """The bound on one cover that a result without a certificate can show."""
    if instance.tunnels is not None:
        form = instance.tunnels
        prices = _prices_in_units(result, len(form.origin), form.units.unit, form.origin)
        return instance.oracle.bound(form.units, by_ports(form.tables, prices, run))
    arcs = ArcWeights(instance)
    prices = _prices_in_units(result, arcs.count, arcs.units.unit)
    return instance.oracle.bound(arcs.units, _by_cities(arcs, prices, run))


def net_values(tables: Tables, prices_of_ports: Array, cities: slice) -> tuple[Array, Array]:
    """The (m, 2p) values of these cities net of prices, and the (m, 2) best for each half-edge.

    One half-edge takes an f port and the other a b port, but in the symmetric form either may take
    any port.
    """
    net = tables.values(cities) - prices_of_ports
    best_f = net[:, : tables.tunnels].max(axis=1)
    best_b = net[:, tables.tunnels :].max(axis=1)
    if tables.symmetric:
        best_f = best_b = np.maximum(best_f, best_b)
    return net, np.column_stack([best_f, best_b])


def by_ports(tables: Tables, prices: Array, run: Run) -> int:
    """Prices cancel over a cover, so none beats every half-edge taking its best port."""
    prices_of_ports = port_prices(prices)

    def best_weight(cities: slice) -> int:
        _, best = net_values(tables, prices_of_ports, cities)
        return int(total(best))

    return sum(in_turn(best_weight, chunks(tables.count, tables.ports), run))


def by_both_ends(arcs: ArcWeights, leaving: Array, entering: Array, run: Run) -> int:
    """A cover weighs the prices of all its visits, plus what its arcs weigh beyond their prices.

    At best it uses each arc that has such an excess as often as it can, and loses nothing else.
    """
    found = [np.empty(0, dtype=np.int64)]
    for batch in doubtful_arcs(arcs, (leaving, entering), 0, run):
        has_excess = arcs.between(*batch) > leaving[batch.tails] + entering[batch.heads]
        found.append(batch.only(has_excess).ids(arcs.count, arcs.symmetric))
    ids = distinct(*found)

    bound = arcs.total(leaving + entering)
    for part in chunks(len(ids), arcs.instance.oracle.width):
        run.tick()
        tails, heads = np.divmod(ids[part], arcs.count)
        excess = arcs.between(tails, heads) - leaving[tails] - entering[heads]
        bound += dot(excess, arcs.most_uses(tails, heads))
    return bound


def _by_cities(arcs: ArcWeights, prices: Array, run: Run) -> int:
    """A cover pays each city's price once, to enter it, and none beats each city's best arc."""
    if arcs.instance.oracle.stored_arcs() is not None:
        best = np.full(arcs.count, arcs.barred_weight - prices.min())  # no barred arc is better
        return arcs.total(_improved(best, arcs, prices, run) + prices)
    if arcs.plain > MAX_TABLE_CITIES:
        return _without_all_pairs(arcs, run)

    geometry = geometry_of(arcs)
    if geometry is not None and suits_screen(arcs.plain, run):
        best = _likely_best_arcs(arcs, geometry, prices, run)
        return arcs.total(_improved(best, arcs, prices, run) + prices)

    def best_arcs(tails: slice) -> Array:
        return (arcs.rows(tails) - prices).max(axis=1)

    best = np.concatenate(list(in_turn(best_arcs, arcs.parts(), run)))
    return arcs.total(best + prices)


def _likely_best_arcs(arcs: ArcWeights, geometry: Geometry, prices: Array, run: Run) -> Array:
    """For each city, what one good arc out of it weighs net of its head's price."""
    costs = Costs(
        arcs=arcs,
        leaving=np.zeros_like(prices),
        entering=prices,
        threshold=Constant(0),
        as_edges=False,
    )
    likely = Screen(costs, geometry, np.arange(arcs.plain), run).likely_heads()
    heads = np.zeros(arcs.count, dtype=np.int64)  # for a dummy or a depot, any will do
    heads[likely.tails] = likely.heads
    weights = np.empty_like(heads)
    for part in chunks(arcs.count, arcs.instance.oracle.width):
        run.tick()
        weights[part] = arcs.between(np.arange(part.start, part.stop), heads[part])
    return weights - prices[heads]


def _improved(so_far: Array, arcs: ArcWeights, prices: Array, run: Run) -> Array:
    """For each city, the most that an arc out of it weighs net of its head's price, if more."""
    best = so_far.copy()
    for tails, heads in doubtful_arcs(arcs, (so_far, prices), 0, run, directed=True):
        np.maximum.at(best, tails, arcs.between(tails, heads) - prices[heads])
    return best


def _without_all_pairs(arcs: ArcWeights, run: Run) -> int:
    """Where there are too many pairs to try, the best bound that needs no pass over them."""
    geometry = arcs.instance.oracle.geometry()
    if geometry is not None and geometry.is_metric:
        if geometry.sign > 0:
            return centre_bound(arcs, geometry, geometry.centre()).weight
        if suits_tree(geometry, arcs.count, run):
            # At these prices only the arcs to the nearest cities have an excess.
            prices = np.zeros(arcs.count, dtype=np.int64)
            prices[: arcs.plain] = _second_best_arcs(arcs, geometry, run) // 2
            return by_both_ends(arcs, prices, prices, run)
    return arcs.visits * arcs.largest


def _second_best_arcs(arcs: ArcWeights, geometry: Geometry, run: Run) -> Array:
    """For each city, the weight of the longer of the two shortest arcs that it could have."""
    from scipy.spatial import KDTree

    # The nearest point is the city itself. A cycle of two cities has the next one on both sides.
    rank = 2 if arcs.shape.min_length <= 2 else 3
    # No k-d tree can split a place. The cities that are left out have enough twins for a 0.
    kept = _few_at_each_place(rank, arcs, run)
    points = geometry.points[kept]
    tree = run.on_own_thread(lambda: KDTree(points))  # so that progress ticks meanwhile

    def second_best(part: slice) -> Array:
        at = tree.indices[part]  # in this order, one query leaves the next one's cells in the cache
        _, found = tree.query(points[at], [rank])
        neighbours = np.asarray(found)[:, 0]
        # Among twins, a city may have found itself.
        return np.where(neighbours == at, 0, arcs.between(kept[at], kept[neighbours]))

    weights = np.zeros(arcs.plain, dtype=np.int64)
    found = in_turn(second_best, slices(len(kept), _QUERIES_PER_JOB), run)
    weights[kept[tree.indices]] = np.concatenate(list(found))
    return weights.clip(-arcs.largest, 0)


def _few_at_each_place(most: int, arcs: ArcWeights, run: Run) -> Array:
    twins = twins_of(arcs, run)
    if twins is None:
        return np.arange(arcs.plain)
    by_place = np.argsort(twins.place_of, kind="stable")
    starts = twins.sizes.cumsum() - twins.sizes
    nth = np.arange(arcs.plain) - starts.repeat(twins.sizes)
    return by_place[nth < most]


def _prices_in_units(
    result: Result, count: int, unit: Fraction, origins: list[Fraction] | None = None
) -> Array:
    """The result's prices as whole numbers of this unit, counted from these origins."""
    prices = _finite_prices(result.prices, count)
    residuals = _finite_prices(result._price_residuals, count)  # what floats could not hold
    if count > _MAX_EXACT_PRICES:
        with np.errstate(over="ignore"):
            rounded = np.rint(prices / float(unit))
        return rounded.clip(-_MAX_PRICE, _MAX_PRICE).astype(np.int64)

    if origins is None:
        origins = [Fraction(0)] * count
    in_units = []
    for price, residual, origin in zip(prices.tolist(), residuals.tolist(), origins, strict=True):
        whole = round((Fraction(price) + Fraction(residual) - origin) / unit)
        in_units.append(max(-_MAX_PRICE, min(whole, _MAX_PRICE)))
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
