"""Builds an instance's cost oracle: on a table of all pairs, or on the data as they were given."""

import numpy as np

from polytour.heuristics.costs import (
    ENTERING,
    FLOAT_TABLE,
    LEAVING,
    POINTS,
    SPARSE,
    TABLE,
    ArcCosts,
    read_only,
    table_costs,
)
from polytour.problem.limits import check_table_cities
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.matrices import MatrixOracle
from polytour.reductions.arc_weights import ArcWeights, StoredArcs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, slices

_NUMBERS_PER_BLOCK = 2**17  # of the cities' rows, which are weighed at a time
_MAX_SCALED_FLOAT = 2**50  # below this, a decimal times its scale rounds to the right integer


def arc_costs(arcs: ArcWeights, geometry: Geometry | None, run: Run) -> ArcCosts:
    """The oracle for an instance, with prices of 0. It never gives an arc too little weight."""
    params = run.params
    is_cached = arcs.count <= params.max_cached_cities
    is_wide = geometry is not None and geometry.points.shape[1] >= params.min_compiled_table_width
    if is_cached and not is_wide:
        return table_costs(arcs.table(run))

    costs = _without_table(arcs, geometry, run)
    if costs is None:
        check_table_cities(arcs.instance.stops, "weights of this kind or size")
        return table_costs(arcs.table(run))
    if is_cached:
        return _tabulated(costs, run)
    return costs


def _tabulated(costs: ArcCosts, run: Run) -> ArcCosts:
    def rows(part: slice) -> Array:
        run.check(grace=True)
        return costs.rows(part)

    return table_costs(-np.vstack(run.map(rows, costs.parts())))


def _without_table(arcs: ArcWeights, geometry: Geometry | None, run: Run) -> ArcCosts | None:
    """None if compiled code can neither read the weights where they are nor work them out."""
    no_prices = np.zeros(arcs.count, dtype=np.int64)
    costs = ArcCosts(
        source=SPARSE,
        cities=arcs.count,
        leaving=no_prices,
        entering=no_prices,
        table=read_only(np.empty((0, 0), dtype=np.int64)),
        plain=arcs.plain,
        special=_special_weights(arcs, run),
        has_loops=arcs.shape.min_length == 1,
        barred_weight=arcs.barred_weight,
    )
    stored = arcs.stored(run)
    if stored is not None:
        return _on_stored_arcs(costs, stored)
    if geometry is not None:
        return _on_points(costs, arcs, geometry)
    if isinstance(arcs.instance.oracle, MatrixOracle):
        return _on_matrix(costs, arcs, arcs.instance.oracle)
    return None


def _special_weights(arcs: ArcWeights, run: Run) -> Array:
    """The weights of the arcs out of and into each dummy or depot."""
    cities = np.arange(arcs.count)
    parts = slices(arcs.count, _NUMBERS_PER_BLOCK // arcs.instance.oracle.width + 1)
    weights = np.empty((arcs.count - arcs.plain, 2, arcs.count), dtype=np.int64)
    for at, special in enumerate(cities[arcs.plain :, None]):
        for part in parts:
            run.check(grace=True)
            weights[at, LEAVING, part] = arcs.between(special, cities[part])
            weights[at, ENTERING, part] = arcs.between(cities[part], special)
    return weights


def _on_stored_arcs(costs: ArcCosts, stored: StoredArcs) -> ArcCosts:
    start = np.append(0, np.bincount(stored.arcs.tails, minlength=costs.cities).cumsum())
    return costs._replace(start=start, heads=stored.arcs.heads, weights=stored.weights)


def _on_points(costs: ArcCosts, arcs: ArcWeights, geometry: Geometry) -> ArcCosts:
    return costs._replace(
        source=POINTS,
        points=read_only(np.require(geometry.points, float, ["C", "A"])),
        distance=int(geometry.distance),
        rounding=int(geometry.rounding),
        factor=geometry.sign * arcs.per_unit,
        margin=geometry.error * arcs.per_unit,
    )


def _on_matrix(costs: ArcCosts, arcs: ArcWeights, oracle: MatrixOracle) -> ArcCosts | None:
    """On the user's own matrix, if compiled code can read it without a copy."""
    given = read_only(oracle.weights)
    if not (given.flags.c_contiguous and given.flags.aligned):
        return None
    sign = float(oracle.sign)
    if given.dtype == np.int64:
        return costs._replace(source=TABLE, table=given, factor=sign)
    if given.dtype != np.float64:
        return None

    costs = costs._replace(source=FLOAT_TABLE, points=given)
    if not oracle.scale:
        return costs._replace(factor=sign * arcs.per_unit)
    if oracle.longest * oracle.scale >= _MAX_SCALED_FLOAT:
        return None
    # With this margin, rounding up gives the nearest integer.
    return costs._replace(factor=sign * oracle.scale, margin=-0.5)
