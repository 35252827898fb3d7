"""A bound on longest covers under a metric: no arc is longer than the way through a centre."""

import math
from fractions import Fraction
from typing import NamedTuple

from polytour.problem.numbers import total
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.depot import OracleWithCopies
from polytour.runtime.array_types import Array


class CentreBound(NamedTuple):
    """In the units of the arcs."""

    weight: int  # no cover weighs more
    radii: Array  # each point's distance from the centre


def centre_bound(arcs: ArcWeights, geometry: Geometry, centre: Array) -> CentreBound:
    """Each visit has two arcs, and so counts its radius twice."""
    radii = geometry.radii(centre) * arcs.per_unit
    further_visits = arcs.visits - arcs.count  # to the depot
    weight = 2 * (total(radii) + further_visits * Fraction(radii[-1]))
    ends = arcs.instance.ends
    if ends is not None:  # a path's ends have one arc each
        for city in ends.start, ends.end:
            weight -= Fraction(radii.min() if city is None else radii[city])
    end = _other_end(arcs, geometry)
    if end is not None:  # routes leave the depot's point, but come to this one
        (radius,) = end.radii(centre) * arcs.per_unit
        weight += (further_visits + 1) * (Fraction(radius) - Fraction(radii[-1]))
    rounding = 0 if arcs.instance.oracle.scale else arcs.visits  # each arc is rounded up
    return CentreBound(math.ceil(weight) + rounding, radii)


def _other_end(arcs: ArcWeights, geometry: Geometry) -> Geometry | None:
    """The point at which routes end, if it is not that at which they start."""
    ends = arcs.instance.layout.route_ends
    oracle = arcs.instance.oracle
    if ends is None or ends.end is None or not isinstance(oracle, OracleWithCopies):
        return None
    on_rows = oracle.on_rows.geometry()
    assert on_rows is not None
    return geometry._replace(points=on_rows.points[[ends.end]])
