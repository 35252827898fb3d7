"""Brings a certificate of the formats 1 to 4 up to today's. The checker trusts none of this.

Those state none of the solver's choices, which are therefore made again here.
"""

from typing import Any

import numpy as np

from polytour.bounds.polytopes import VECTOR_LENGTH, Polytope, has_polytope
from polytour.checking.form import HUGE, field, integer, integers, invalid, require
from polytour.problem.limits import MAX_TUNNELS
from polytour.problem.oracles.geometry import Geometry
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    Merging,
    Shortcut,
    best_ways,
    first_at_same_place,
    is_one_tour,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.base import Certificate
from polytour.reductions.instance import Instance
from polytour.reductions.stating import from_row_0, stated
from polytour.runtime.run import Run

_DOES_NOT_FIT = "is for a model that does not fit the problem"
_MAX_COORDINATE = 2.0**450  # of a centre
_FLAT = 1e-3  # no convex hull is taken if a singular value is below this share of the largest


def upgraded(certificate: Any, instance: Instance, run: Run) -> Certificate:
    """One of today's format is returned as it is. Raises Rejected if it makes no sense."""
    model = field(certificate, "model", str)
    if "format" in certificate:
        return certificate
    in_units = integer(certificate, "bound", -(HUGE**2), HUGE**2)
    old = {key: value for key, value in certificate.items() if key != "stand_ins"}
    if model == "tunnels":
        if instance.tunnels is None:
            raise invalid(_DOES_NOT_FIT)
        field(certificate, "prices", list)
        units = instance.tunnels.units
    else:
        arcs = ArcWeights(instance)
        units = arcs.units
        if model in _UPGRADES:
            old |= _UPGRADES[model](certificate, arcs, run)
    return stated(old, instance, instance.tours * instance.oracle.bound(units, in_units))


def _centre(certificate: Any, arcs: ArcWeights, run: Run) -> Certificate:
    """It was a point in the solver's own coordinates."""
    geometry = arcs.instance.oracle.geometry()
    centre = field(certificate, "centre", list)
    if geometry is None or not geometry.is_metric:
        raise invalid("has a centre, but this is no longest cover under a metric")
    is_finite = all(type(x) in (int, float) and abs(x) < _MAX_COORDINATE for x in centre)
    is_point = is_finite and len(centre) == geometry.points.shape[1]
    require(is_point, "has a centre that is no point of this space")
    return {"centre": from_row_0(np.array(centre, dtype=float), geometry, arcs.instance)}


def _polytope(certificate: Any, arcs: ArcWeights, run: Run) -> Certificate:
    """It had no inradius, and its prices were in the units of the solver's tables."""
    geometry = arcs.instance.oracle.geometry()
    if geometry is None or not has_polytope(geometry):
        raise invalid("has a polytope that does not fit the problem")
    polytope = Polytope(arcs, geometry, _vectors(certificate, geometry), run)
    listed = field(certificate, "prices", list)
    prices = integers(listed, "prices", -2 * HUGE, 2 * HUGE, count=polytope.tables.tunnels)
    return polytope.proof(prices)


def _vectors(certificate: Any, geometry: Geometry) -> Any:
    rows = field(certificate, "vectors", list)
    require(0 < len(rows) <= MAX_TUNNELS, "has too many vectors, or none")
    count = geometry.points.shape[1]
    vectors = np.array(
        [integers(row, "vectors", -VECTOR_LENGTH, VECTOR_LENGTH + 1, count=count) for row in rows]
    )
    require(np.linalg.matrix_rank(vectors, rtol=_FLAT) == count, "has a polytope that is flat")
    return vectors


def _addresses(certificate: Any, arcs: ArcWeights, run: Run) -> Certificate:
    """It had no stays, and holds another certificate of the old format."""
    inner = field(certificate, "merged", dict)
    require(is_one_tour(arcs.instance), _DOES_NOT_FIT)
    require(inner.get("model") != "addresses", "merges addresses twice")
    make = _shortcut if "kept" in certificate else _best_ways
    merging = make(certificate, arcs, run)
    return merging.definition() | {"merged": upgraded(inner, merging.reduced(run), run)}


def _shortcut(certificate: Any, arcs: ArcWeights, run: Run) -> Merging:
    instance = arcs.instance
    require(instance.oracle.allows_shortcuts, "skips cities, but there is no triangle inequality")
    kept = np.unique(integers(field(certificate, "kept", list), "cities", 0, instance.count))
    fixed_ends = instance.ends.fixed if instance.ends else []
    require(len(kept) > 0 and np.isin(fixed_ends, kept).all(), "skips a fixed end, or all cities")
    return Shortcut(arcs, kept)


def _best_ways(certificate: Any, arcs: ArcWeights, run: Run) -> Merging:
    require(arcs.instance.fits_arc_model, _DOES_NOT_FIT)
    listed = field(certificate, "addresses", list)
    address_of = integers(listed, "addresses", 0, MAX_ADDRESSES, count=arcs.count)
    sizes = np.bincount(address_of)
    require(sizes.all() and len(sizes) >= MIN_ADDRESSES, "has an empty address, or too few")

    # This can take many seconds, in which the waiting thread keeps the progress ticking.
    ways = run.on_own_thread(
        lambda: best_ways(arcs, address_of, first_at_same_place(arcs, run), run)
    )
    if ways is None:
        raise invalid("has addresses that cannot be merged")
    return ways


_UPGRADES = {"centre": _centre, "polytope": _polytope, "addresses": _addresses}
