"""Writes into a certificate every choice that was made in turning the user's weights into integers.

The checker makes no choice of its own, and only tests these. docs/certificates.md lists them.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from polytour.problem import metrics
from polytour.problem.cities import Points, Weights
from polytour.problem.constraints.amounts import stated_scales
from polytour.problem.oracles.base import Oracle
from polytour.problem.oracles.geometry import Geometry
from polytour.problem.oracles.points import PointOracle
from polytour.problem.rounded import Rounded
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.base import Certificate
from polytour.reductions.depot import OracleWithCopies
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array

FORMAT = 5
_SKIPPING_MODELS = ("arcs", "depot", "disjoint", "prices")  # whose prices may come from radii


def stated(certificate: Certificate, instance: Instance, bound: Fraction | None) -> Certificate:
    """For a certificate as a method wrote it. It claims this bound on all the tours together."""
    choices: Certificate = {"format": FORMAT, "numbers": numbers_of(instance)}
    if bound is not None:
        choices["claim"] = _ratio(instance.oracle.sign * bound)
    if instance.scales:
        choices["scales"] = stated_scales(instance.scales)
    model = certificate["model"]
    if model in ("tunnels", "types"):
        choices["ports"] = _ports(certificate, instance)
    else:
        choices["grid"] = _grid(instance, keeps_copies=model == "arcs")
    if model in _SKIPPING_MODELS:
        choices |= _centre_of_radii(instance)
    return {key: value for key, value in certificate.items() if key != "directed"} | choices


def numbers_of(instance: Instance) -> dict[str, Any]:
    numbers = numbers_for(instance.problem.weights, instance.oracle)
    if instance.big_m is not None:
        numbers["big_m"] = instance.big_m
    return numbers


def numbers_for(weights: Weights, oracle: Oracle) -> dict[str, Any]:
    """How the user's numbers are read: as decimals of so many places, or else as floats."""
    numbers: dict[str, Any] = {}
    scale = oracle.scale
    if scale and isinstance(weights, Points) and isinstance(weights.metric, metrics.Polyhedral):
        vector_scale = weights.metric._scale or 1
        numbers["vector_places"] = _places(vector_scale)
        scale //= vector_scale
    if scale:
        numbers["places"] = _places(scale)
    return numbers


def from_row_0(point: Array, geometry: Geometry, instance: Instance) -> list[float]:
    """A point of the geometry, as the step to it from the user's first row."""
    (city,) = instance.layout.cities_of(np.zeros(1, dtype=np.int64))
    if instance.layout.route_ends is not None:  # The geometry has no point for their end.
        on_rows = _on_rows(instance.oracle).geometry()
        assert on_rows is not None
        return (point - on_rows.points[0]).tolist()
    return (point - geometry.points[city]).tolist()


def _grid(instance: Instance, *, keeps_copies: bool) -> dict[str, Any]:
    arcs = ArcWeights(instance)
    is_exact = bool(instance.oracle.scale)
    grid: dict[str, Any] = {
        "unit": _ratio(arcs.units.unit),
        "error": _ratio(Fraction(0) if is_exact else instance.oracle.arc_error),
        "stretch": _ratio(arcs.units.stretch),
        "symmetric": bool(arcs.symmetric),
    }
    if instance.ends is not None:
        grid["dummies"] = arcs.count - instance.count
    if instance.has_depot:
        grid["routes"] = instance.count - instance.stops
        grid["copies"] = keeps_copies
    return grid


def _ports(certificate: Certificate, instance: Instance) -> dict[str, Any]:
    assert instance.tunnels is not None
    tables = instance.tunnels.tables
    units = instance.tunnels.units
    form = "symmetric" if tables.symmetric else "directed"
    if tables.two_way and not any(certificate["prices"]) and "directed" not in certificate:
        form = "undirected"
    ports: dict[str, Any] = {
        "form": form,
        "unit": _ratio(units.unit),
        "error": _ratio(units.error),
        "stretch": _ratio(units.stretch),
        "barred": -instance.tunnels.big_m,
    }
    if tables.count > instance.stops:
        first, closing = tables.values(np.array([0, instance.stops])).tolist()
        # No stop is left by the last f port of routes, or entered by the first new one of a path.
        last_port = tables.tunnels - 1
        into_dummy = tables.ports - (1 if tables.symmetric else 2)
        ports["barred"] = first[last_port if instance.has_depot else into_dummy]
        ports["spare"] = closing
    if instance.has_depot:
        ports["routes"] = tables.count - instance.stops
    oracle = _on_rows(instance.oracle)
    if isinstance(oracle, PointOracle):
        ports |= oracle.tunnel_choices()
    return ports


def _centre_of_radii(instance: Instance) -> Certificate:
    """Prices that are radii from a centre let the checker skip most pairs, if it knows that."""
    weights = instance.problem.weights
    has_metric = isinstance(weights, Points) and isinstance(weights.metric, str | Rounded)
    geometry = instance.oracle.geometry() if has_metric and instance.oracle.sign > 0 else None
    if geometry is None:
        return {}
    return {"centre": from_row_0(geometry.centre(), geometry, instance)}


def _on_rows(oracle: Oracle) -> Oracle:
    return oracle.on_rows if isinstance(oracle, OracleWithCopies) else oracle


def _places(scale: int) -> int:
    return len(str(scale)) - 1


def _ratio(value: Fraction) -> list[int]:
    return [value.numerator, value.denominator]
