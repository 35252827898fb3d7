"""Which model solves an instance."""

import math
from dataclasses import replace
from functools import partial

from polytour.attempts import Attempts
from polytour.errors import InputError
from polytour.model.answer import Answer
from polytour.model.goal import Effort
from polytour.model.instances.base import Instance
from polytour.model.instances.points import PointInstance
from polytour.model.instances.polyhedral import PolyhedralInstance
from polytour.runtime.run import Run

# From so many tunnels, the arc model is faster up to so many cities for each.
_MANY_TUNNELS, _SPATIAL_CITIES, _OTHER_CITIES = 24, 8, 2
# In the Euclidean plane the polygon gives a first answer. If no gap was asked for, the arc model
# takes over for few cities only, and without a time limit for few steps.
_PLANE_CITIES, _PLANE_CITIES_IF_TIMED, _PLANE_STEPS = 120, 5000, 100_000_000
# Disjoint tours go to the arc model up to so many cities. Beyond a few dozen its effort is bounded,
# unless there is a gap or a time limit.
_DISJOINT_CITIES, _DISJOINT_EXACTLY, _DISJOINT_STEPS = 2000, 40, 1_000_000_000
_STAR_CITIES, _STAR_GAP = 200, 9e-5  # up to the one or beyond the other, it is relaxed exactly


def best_answer(instance: Instance, effort: Effort, run: Run) -> Answer:
    run.begin_solving()
    attempt = Attempts(instance, effort, run)
    if instance.lengths:
        _check_lengths(instance, effort)
        return attempt.by_types()
    if instance.tours > 1:
        return _disjoint(attempt, instance, effort, run)
    if effort.method == "enumerate":
        return attempt.by_enumeration()
    if not isinstance(instance, PolyhedralInstance):
        return attempt.by_arcs()
    if instance.is_approximate:
        return _in_the_plane(attempt, instance.count, effort.gap, run)
    if _suits_arcs(instance):
        return attempt.continued(attempt.by_tunnels(search=False), attempt.by_arcs)
    return attempt.by_tunnels()


def _disjoint(attempt: Attempts, instance: Instance, effort: Effort, run: Run) -> Answer:
    if effort.certify:
        raise InputError("certify: there is no certificate yet for disjoint tours")
    count, is_bounded = instance.count, effort.gap is None and run.deadline == math.inf
    steps = _DISJOINT_STEPS if is_bounded and count > _DISJOINT_EXACTLY else math.inf
    if not isinstance(instance, PolyhedralInstance):
        with run.share(1, steps):
            return attempt.by_arcs()
    needs_arcs = 2 * instance.tours + 1 >= count  # shuffling cannot find the last few arcs
    with run.share(1 / 3, steps), run.aside():
        search = not (needs_arcs or _suits_arcs(instance))
        single = (
            _by_polygon(attempt, count)
            if instance.is_approximate
            else attempt.by_tunnels(search=search)
        )
    first = replace(single, weight=None, bound=single.bound and single.bound * instance.tours)
    first = first if needs_arcs else attempt.by_shuffling(single)
    if not (instance.fits_arc_model and (count <= _DISJOINT_CITIES or needs_arcs)):
        return attempt.by_shuffling(single) if needs_arcs else first
    with run.share(1, steps):
        return attempt.continued(first, attempt.by_arcs)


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


def _suits_arcs(instance: PolyhedralInstance) -> bool:
    """Whether the cities are too few for their tunnels to be worth it."""
    tunnels = instance.closed_tables.tunnels
    is_spatial = isinstance(instance, PointInstance) and instance.closed_tables.width > 2
    is_few = instance.count <= tunnels * (_SPATIAL_CITIES if is_spatial else _OTHER_CITIES)
    return tunnels >= _MANY_TUNNELS and is_few and instance.fits_arc_model


def _by_polygon(attempt: Attempts, count: int) -> Answer:
    exactly = partial(attempt.by_tunnels, search=False)
    if count <= _STAR_CITIES:
        return exactly()
    star = attempt.by_star()
    return star if star.gap <= _STAR_GAP else attempt.continued(star, exactly)


def _in_the_plane(attempt: Attempts, count: int, gap: float | None, run: Run) -> Answer:
    answer = _by_polygon(attempt, count)
    if gap is None:
        is_timed = run.deadline < math.inf
        if count > (_PLANE_CITIES_IF_TIMED if is_timed else _PLANE_CITIES):
            return answer
        run.last_step = math.inf if is_timed else run.steps + _PLANE_STEPS
    return attempt.continued(answer, attempt.by_arcs)
