"""The bound that a result's prices certify. Any prices give a true one, so rounding is safe."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polytour.errors import InvalidResult
from polytour.problem.limits import MAX_VALUE
from polytour.problem.numbers import total
from polytour.problem.result import Result, counted
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.tables import Tables, port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


def priced_bound(result: Result, instance: Instance, run: Run) -> Fraction:
    if isinstance(instance, PolyhedralInstance):
        prices = _in_units(result, instance.origin, instance.units.unit)
        return instance.bound(instance.units, _by_ports(instance.tables, prices, run))
    grid = ArcWeights(instance)
    prices = _in_units(result, [Fraction(0)] * grid.count, grid.units.unit)
    return instance.bound(grid.units, _by_arcs(grid, prices, run))


def _in_units(result: Result, origins: Sequence[Fraction], unit: Fraction) -> Array:
    parts = [np.asarray(part) for part in (result.prices, result._price_residuals)]
    for part in parts:
        fits = part.shape == (len(origins),) and part.dtype.kind in "iuf"
        if not (fits and np.isfinite(part).all()):
            raise InvalidResult(f"result: must have {counted(len(origins), 'finite price')}")
    prices = [
        round((Fraction(price) + Fraction(residual) - origin) / unit)
        for price, residual, origin in zip(*(p.tolist() for p in parts), origins, strict=True)
    ]
    return np.array([max(-8 * MAX_VALUE, min(price, 8 * MAX_VALUE)) for price in prices])


def _by_ports(tables: Tables, prices: Array, run: Run) -> int:
    """Prices cancel over a cover, so none beats every half-edge taking its best port."""
    fee = port_prices(prices)

    def best(cities: slice) -> Fraction:
        net = tables.values(cities) - fee
        f, b = (side.max(axis=1) for side in np.hsplit(net, 2))
        return 2 * total(np.maximum(f, b)) if tables.symmetric else total(f) + total(b)

    return int(sum(run.map(best, chunks(tables.count, tables.ports))))


def _by_arcs(grid: ArcWeights, prices: Array, run: Run) -> int:
    """A cover pays each city's price once, to enter it; none beats each city's best arc."""
    bests = run.map(lambda part: (grid.rows(part) - prices).max(axis=1), grid.parts())
    return int(total(np.concatenate(bests)) + total(prices))
