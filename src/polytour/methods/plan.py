"""The plan: which methods solve an instance, in what order, and how much each may spend."""

import math
from functools import partial

from polytour.errors import InputError
from polytour.methods.arc_search import search_arcs
from polytour.methods.enumeration import enumerate_forests
from polytour.methods.ladder import Rung
from polytour.methods.shuffling import shuffle_best_tour
from polytour.methods.star import draw_star
from polytour.methods.tunnel_search import relax_tunnels, search_tunnels
from polytour.methods.type_search import search_types
from polytour.problem.goal import Effort
from polytour.reductions.instance import Instance
from polytour.reductions.points import PointInstance
from polytour.reductions.polyhedral import PolyhedralInstance

MANY_TUNNELS = 24
FEW_POINTS_PER_TUNNEL = 8
FEW_CITIES_PER_TUNNEL = 2
PLANE_SEARCH_CITIES = 120
PLANE_SEARCH_CITIES_IF_TIMED = 5000
PLANE_SEARCH_STEPS = 100_000_000
STAR_MIN_CITIES = 201
STAR_GOOD_GAP = 9e-5
DISJOINT_SEARCH_CITIES = 2000
DISJOINT_UNBOUNDED_CITIES = 40
DISJOINT_STEPS = 1_000_000_000


def plan_for(instance: Instance, effort: Effort, is_timed: bool) -> list[Rung]:
    if instance.lengths:
        _check_lengths(instance, effort)
        return [Rung(search_types)]
    if instance.tours > 1:
        return _disjoint_tours(instance, effort, is_timed)
    if effort.method == "enumerate":
        if not isinstance(instance, PolyhedralInstance) or instance.is_approximate:
            raise InputError(
                "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
            )
        return [Rung(enumerate_forests)]
    if not isinstance(instance, PolyhedralInstance):
        return [Rung(search_arcs)]
    if instance.is_approximate:
        if effort.gap is not None:
            return [*_polygon(instance), Rung(search_arcs)]
        if instance.count > (PLANE_SEARCH_CITIES_IF_TIMED if is_timed else PLANE_SEARCH_CITIES):
            return _polygon(instance)
        return [
            *_polygon(instance),
            Rung(search_arcs, steps=math.inf if is_timed else PLANE_SEARCH_STEPS),
        ]
    if _has_few_cities_per_tunnel(instance):
        return [Rung(relax_tunnels), Rung(search_arcs)]
    return [Rung(search_tunnels)]


def _polygon(instance: Instance) -> list[Rung]:
    return [
        Rung(draw_star, when=lambda _: instance.count >= STAR_MIN_CITIES),
        Rung(relax_tunnels, when=lambda state: state.bound is None or state.gap > STAR_GOOD_GAP),
    ]


def _disjoint_tours(instance: Instance, effort: Effort, is_timed: bool) -> list[Rung]:
    if effort.certify:
        raise InputError("certify: there is no certificate yet for disjoint tours")
    is_bounded = effort.gap is None and not is_timed and instance.count > DISJOINT_UNBOUNDED_CITIES
    steps = DISJOINT_STEPS if is_bounded else math.inf
    search = Rung(search_arcs, steps=steps)
    if not isinstance(instance, PolyhedralInstance):
        return [search]
    needs_every_arc = 2 * instance.tours + 1 >= instance.count
    if instance.is_approximate:
        single = _polygon(instance)
    elif needs_every_arc or _has_few_cities_per_tunnel(instance):
        single = [Rung(relax_tunnels)]
    else:
        single = [Rung(search_tunnels, 1 / 3, steps)]
    can_search = instance.fits_arc_model and (
        instance.count <= DISJOINT_SEARCH_CITIES or needs_every_arc
    )
    return [Rung(partial(shuffle_best_tour, single)), *[search] * can_search]


def _check_lengths(instance: Instance, effort: Effort) -> None:
    if not isinstance(instance, PolyhedralInstance) or instance.is_approximate:
        raise InputError(
            "cycles: exact numbers and lengths rest on the cities having few types, so they need "
            "hubs, or a longest cover under l1, linf, or a polyhedral or tunnel metric; "
            "max_cycles and min_length work for any weights"
        )
    what = "exact numbers and lengths of cycles, or a min_length for several routes"
    if effort.method == "enumerate":
        raise InputError(f"method: the paper's algorithm has no way to {what}")
    if effort.certify:
        raise InputError(f"certify: there is no certificate yet for {what}")


def _has_few_cities_per_tunnel(instance: PolyhedralInstance) -> bool:
    tunnels = instance.closed_tables.tunnels
    is_spatial = isinstance(instance, PointInstance) and instance.closed_tables.width > 2
    few = FEW_POINTS_PER_TUNNEL if is_spatial else FEW_CITIES_PER_TUNNEL
    return tunnels >= MANY_TUNNELS and instance.count <= few * tunnels and instance.fits_arc_model
