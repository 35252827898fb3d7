"""The models, by the names that certificates give them."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from ..form import HUGE, field, integer, invalid, require
from ..graph import Graph
from ..setting import Setting
from .addresses import by_addresses
from .arcs import by_arcs
from .disjoint import by_disjoint
from .forest import by_forest
from .labels import by_labels
from .packing import by_packing
from .relaxations import by_centre, by_largest, by_polytope, by_prices
from .routes.program import by_routes
from .sequence import by_sequence
from .subsets import by_subsets
from .tunnels import by_tunnels
from .types import by_types

# From a certificate to the bound that it proves, in the user's units. Raises Rejected.
Prove = Callable[[Any, Setting], Fraction]


class Model(NamedTuple):
    prove: Prove
    is_for_all_tours: bool = False  # otherwise its bound holds for each of several disjoint tours


def bound_of(certificate: Any, setting: Setting) -> Fraction:
    """No answer without a barred arc weighs more."""
    model = MODELS.get(field(certificate, "model", str))
    if model is None or setting.problem.limits.are_contradictory:
        raise invalid("is for a model that does not fit the problem")
    bound = _tightened(model.prove(certificate, setting), setting)
    return bound if model.is_for_all_tours else setting.problem.tours * bound


def _tightened(bound: Fraction, setting: Setting) -> Fraction:
    """Exact weights add up to a whole number of steps, and negative ones to no more than 0."""
    weights = setting.weights
    if weights.scale is not None:
        bound = Fraction(math.floor(bound * weights.scale), weights.scale)
    return min(bound, Fraction(0)) if weights.heaviest <= 0 else bound


def _without_search(show: Callable[[Any, Graph], Fraction]) -> Model:
    """For a model that works out a bound, which must be as good as any that is stated."""

    def prove(certificate: Any, setting: Setting) -> Fraction:
        graph = Graph(certificate, setting)
        shown = show(certificate, graph)
        if "bound" in certificate:
            stated = graph.in_user_units(integer(certificate, "bound", -(HUGE**2), HUGE**2))
            require(_tightened(shown, setting) <= stated, "claims a better bound than it shows")
        return shown

    return Model(prove)


MODELS: dict[str, Model] = {
    "tunnels": Model(by_tunnels),
    "types": Model(by_types),
    "arcs": Model(by_arcs),
    "depot": Model(by_arcs),
    "routes": Model(by_routes),
    "disjoint": Model(by_disjoint, is_for_all_tours=True),
    "packing": Model(by_packing, is_for_all_tours=True),
    "sequence": Model(by_sequence),
    "labels": Model(by_labels),
    "largest": _without_search(by_largest),
    "prices": _without_search(by_prices),
    "centre": _without_search(by_centre),
    "polytope": _without_search(by_polytope),
    "forest": _without_search(by_forest),
    "subsets": _without_search(by_subsets),
    "addresses": _without_search(lambda proof, graph: by_addresses(proof, graph, bound_of)),
}
