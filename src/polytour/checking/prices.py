"""Bounds that follow from prices alone, by Lagrangian relaxation.

Any prices give a true bound, so they need no trust, and rounding them is safe.
"""

from fractions import Fraction

import numpy as np

from polytour.bounds.centre import centre_bound
from polytour.checking.pairs import arc_ids, can_skip_pairs, doubtful_arcs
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
from polytour.runtime.run import Run, chunks

_MAX_PRICE = 8 * MAX_VALUE  # larger ones are clipped, so that no sum overflows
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

    return sum(run.map(best_weight, chunks(tables.count, tables.ports)))


def by_both_ends(arcs: ArcWeights, leaving: Array, entering: Array, run: Run) -> int:
    """A cover weighs the prices of all its visits, plus what its arcs weigh beyond their prices.

    At best it uses each arc that has such an excess as often as it can, and loses nothing else.
    """
    found = [np.empty(0, dtype=np.int64)]
    for tails, heads in doubtful_arcs(arcs, (leaving, entering), 0, run):
        has_excess = arcs.between(tails, heads) > leaving[tails] + entering[heads]
        found.append(arc_ids(tails, heads, has_excess, arcs.count, as_edges=arcs.symmetric))
    tails, heads = np.divmod(distinct(*found), arcs.count)
    excess = arcs.between(tails, heads) - leaving[tails] - entering[heads]
    return arcs.total(leaving + entering) + dot(excess, arcs.most_uses(tails, heads))


def _by_cities(arcs: ArcWeights, prices: Array, run: Run) -> int:
    """A cover pays each city's price once, to enter it, and none beats each city's best arc."""
    stored_ids = arcs.stored_ids()
    if stored_ids is not None:
        tails, heads = np.divmod(stored_ids, arcs.count)
        best = np.full(arcs.count, arcs.barred_weight - prices.min())  # no barred arc is better
        np.maximum.at(best, tails, arcs.between(tails, heads) - prices[heads])
        return arcs.total(best + prices)
    if arcs.plain > MAX_TABLE_CITIES:
        return _without_all_pairs(arcs, run)

    def best_arcs(tails: slice) -> Array:
        return (arcs.rows(tails) - prices).max(axis=1)

    best = np.concatenate(run.map(best_arcs, arcs.parts()))
    return arcs.total(best + prices)


def _without_all_pairs(arcs: ArcWeights, run: Run) -> int:
    """Where there are too many pairs to try, the best bound that needs no pass over them."""
    geometry = arcs.instance.oracle.geometry()
    if geometry is not None and geometry.is_metric:
        if geometry.sign > 0:
            return centre_bound(arcs, geometry, geometry.centre()).weight
        if can_skip_pairs(arcs, run):
            # At these prices only the arcs to the nearest cities have an excess.
            prices = np.zeros(arcs.count, dtype=np.int64)
            prices[: arcs.plain] = _second_best_arcs(arcs, geometry) // 2
            return by_both_ends(arcs, prices, prices, run)
    return arcs.visits * arcs.largest


def _second_best_arcs(arcs: ArcWeights, geometry: Geometry) -> Array:
    """For each city, the weight of the longer of the two shortest arcs that it could have."""
    from scipy.spatial import KDTree

    points = geometry.points[: arcs.plain]
    # The nearest point is the city itself. A cycle of two cities has the next one on both sides.
    rank = 2 if arcs.shape.min_length <= 2 else 3
    _, found = KDTree(points).query(points, [rank])
    neighbours = np.asarray(found)[:, 0]
    return arcs.between(np.arange(arcs.plain), neighbours).clip(-arcs.largest, 0)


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
