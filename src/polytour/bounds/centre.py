"""A bound on longest covers under a metric: no arc is longer than the way through a centre."""

import math
from fractions import Fraction
from typing import NamedTuple

from polytour.problem.numbers import total
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.arc_weights import ArcWeights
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
    rounding = 0 if arcs.instance.oracle.scale else arcs.visits  # each arc is rounded up
    return CentreBound(math.ceil(weight) + rounding, radii)
