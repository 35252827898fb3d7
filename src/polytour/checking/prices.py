"""Bounds that follow from prices alone. Any prices give a true one, so rounding them is safe."""

from fractions import Fraction

import numpy as np

from polytour.checking.pairs import can_skip_pairs, doubtful_arcs
from polytour.errors import InvalidResult
from polytour.problem.arrays import distinct
from polytour.problem.limits import MAX_TABLE_CITIES, MAX_VALUE
from polytour.problem.numbers import dot, total
from polytour.problem.result import Result, counted
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_MAX_PRICE = 8 * MAX_VALUE


def priced_bound(result: Result, instance: Instance, run: Run) -> Fraction:
    """The bound on one cover that a result without a certificate can show."""
    if isinstance(instance, PolyhedralInstance):
        prices = _in_units(result, instance.origin, len(instance.origin), instance.units.unit)
        return instance.bound(instance.units, by_ports(instance.tables, prices, run))
    arcs = ArcWeights(instance)
    prices = _in_units(result, None, arcs.count, arcs.units.unit)
    return instance.bound(arcs.units, _by_cities(arcs, prices, run))


def by_ports(tables: Tables, prices: Array, run: Run) -> int:
    """Prices cancel over a cover, so none beats every half-edge taking its best port."""
    fee = port_prices(prices)

    def best(cities: slice) -> Fraction:
        net = tables.values(cities) - fee
        f, b = (side.max(axis=1) for side in np.hsplit(net, 2))
        return 2 * total(np.maximum(f, b)) if tables.symmetric else total(f) + total(b)

    return int(sum(run.map(best, chunks(tables.count, tables.ports))))


def by_both_ends(arcs: ArcWeights, leaving: Array, entering: Array) -> int:
    """A cover weighs the prices of all its visits, plus what its arcs weigh beyond their prices."""
    found = []
    for tails, heads in doubtful_arcs(arcs, (leaving, entering), 0):
        is_beyond = arcs.between(tails, heads) > leaving[tails] + entering[heads]
        tails, heads = (
            np.broadcast_to(each, is_beyond.shape)[is_beyond] for each in (tails, heads)
        )
        found.append(
            np.minimum(tails, heads) * arcs.count + np.maximum(tails, heads)
            if arcs.symmetric
            else tails * arcs.count + heads
        )
    tails, heads = np.divmod(distinct(*found, np.empty(0, dtype=np.int64)), arcs.count)
    excess = arcs.between(tails, heads) - leaving[tails] - entering[heads]
    return arcs.total(leaving + entering) + dot(excess, arcs.most_uses(tails, heads))


def _by_cities(arcs: ArcWeights, prices: Array, run: Run) -> int:
    """A cover pays each city's price once, to enter it, and none beats each city's best arc.

    Where there are too many pairs to try, it is the best bound that needs no pass over them.
    """
    if (ids := arcs.stored_ids()) is not None:
        tails, heads = np.divmod(ids, arcs.count)
        best = np.full(arcs.count, arcs.wall - prices.min())
        np.maximum.at(best, tails, arcs.between(tails, heads) - prices[heads])
        return arcs.total(best + prices)
    if arcs.plain <= MAX_TABLE_CITIES:
        bests = run.map(lambda part: (arcs.rows(part) - prices).max(axis=1), arcs.parts())
        return arcs.total(np.concatenate(bests) + prices)
    geometry = arcs.instance.geometry()
    if geometry is not None and geometry.is_metric and geometry.sign > 0:
        return arcs.bound_through(geometry, geometry.centre())[0]
    if geometry is not None and geometry.is_metric and can_skip_pairs(arcs):
        halves = np.zeros(arcs.count, dtype=np.int64)
        halves[: arcs.plain] = -_to_second_nearest(arcs) // 2
        return by_both_ends(arcs, halves, halves)
    return arcs.visits * arcs.largest


def _to_second_nearest(arcs: ArcWeights) -> Array:
    from scipy.spatial import KDTree

    geometry = arcs.instance.geometry()
    assert geometry is not None
    points, nth = geometry.points[: arcs.plain], 2 if arcs.shape.min_length <= 2 else 3
    return -arcs.between(
        np.arange(arcs.plain), np.asarray(KDTree(points).query(points, [nth])[1])[:, 0]
    ).clip(-arcs.largest, 0)


def _in_units(result: Result, origins: list[Fraction] | None, count: int, unit: Fraction) -> Array:
    try:
        parts = [np.asarray(part) for part in (result.prices, result._price_residuals)]
    except ValueError:
        parts = [np.empty(0)]
    for part in parts:
        if not (part.shape == (count,) and part.dtype.kind in "iuf" and np.isfinite(part).all()):
            raise InvalidResult(f"result: must have {counted(count, 'finite price')}")
    if count > MAX_TABLE_CITIES + 2:
        with np.errstate(over="ignore"):
            return np.rint(parts[0] / float(unit)).clip(-_MAX_PRICE, _MAX_PRICE).astype(np.int64)
    prices = [
        round((Fraction(price) + Fraction(residual) - origin) / unit)
        for price, residual, origin in zip(
            *(p.tolist() for p in parts), origins or [Fraction(0)] * count, strict=True
        )
    ]
    return np.array([max(-_MAX_PRICE, min(price, _MAX_PRICE)) for price in prices])
