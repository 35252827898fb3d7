"""The models, by the names that certificates give them."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from ..form import HUGE, field, integer, invalid, require
from ..graph import Graph
from ..setting import Setting


class Model(NamedTuple):
    """Its function goes from a certificate to a bound in the user's units, or raises Rejected."""

    module: str  # which is loaded only for a proof that names the model
    function: str
    has_search: bool = True  # otherwise it works its bound out, from the certificate and a graph
    is_for_all_tours: bool = False  # otherwise its bound holds for each of several disjoint tours


MODELS = {
    "tunnels": Model(".tunnels", "by_tunnels"),
    "types": Model(".types", "by_types"),
    "arcs": Model(".arcs", "by_arcs"),
    "depot": Model(".arcs", "by_arcs"),
    "routes": Model(".routes.program", "by_routes"),
    "disjoint": Model(".disjoint", "by_disjoint", is_for_all_tours=True),
    "packing": Model(".packing", "by_packing", is_for_all_tours=True),
    "sequence": Model(".sequence", "by_sequence"),
    "labels": Model(".labels", "by_labels"),
    "largest": Model(".relaxations", "by_largest", has_search=False),
    "prices": Model(".relaxations", "by_prices", has_search=False),
    "centre": Model(".relaxations", "by_centre", has_search=False),
    "polytope": Model(".relaxations", "by_polytope", has_search=False),
    "forest": Model(".forest", "by_forest", has_search=False),
    "subsets": Model(".subsets", "by_subsets", has_search=False),
    "addresses": Model(".addresses", "by_addresses", has_search=False),
}


def bound_of(certificate: Any, setting: Setting) -> Fraction:
    """No answer without a barred arc weighs more."""
    name = field(certificate, "model", str)
    model = MODELS.get(name)
    if model is None or setting.problem.limits.are_contradictory:
        raise invalid("is for a model that does not fit the problem")
    prove = getattr(import_module(model.module, __package__), model.function)
    if name == "addresses":  # its certificate holds another
        prove = partial(prove, bound_of=bound_of)
    if model.has_search:
        bound = _tightened(prove(certificate, setting), setting)
    else:
        bound = _without_search(prove, certificate, setting)
    return bound if model.is_for_all_tours else setting.problem.tours * bound


def _tightened(bound: Fraction, setting: Setting) -> Fraction:
    """Exact weights add up to a whole number of steps, and negative ones to no more than 0."""
    weights = setting.weights
    if weights.scale is not None:
        bound = Fraction(math.floor(bound * weights.scale), weights.scale)
    return min(bound, Fraction(0)) if weights.heaviest <= 0 else bound


def _without_search(
    show: Callable[[Any, Graph], Fraction], certificate: Any, setting: Setting
) -> Fraction:
    """The bound that it works out must be as good as any that is stated."""
    graph = Graph(certificate, setting)
    shown = _tightened(show(certificate, graph), setting)
    if "bound" in certificate:
        stated = graph.in_user_units(integer(certificate, "bound", -(HUGE**2), HUGE**2))
        require(shown <= stated, "claims a better bound than it shows")
    return shown
