"""Makes the answer look as much like the earlier plan as it can, at the same weight.

A route's number is its place in the result.
"""

import numpy as np

from polytour.problem.cover import Cover
from polytour.problem.earlier_plan import EarlierPlan
from polytour.problem.problem import Problem
from polytour.problem.result import Changes
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.numbering import NO_ROUTE, route_numbers
from polytour.solving.state import State
from polytour.solving.weighing import weigh_quickly


def resemble_previous(state: State, run: Run) -> None:
    """Changes the state's cover, but not its weight."""
    plan: EarlierPlan | None = state.effort.previous
    if plan is None or state.cover is None or state.weight is None:
        return
    instance = state.instance

    def is_as_good(other: Cover) -> bool:
        return not instance.fault(other) and weigh_quickly(instance, other, run) == state.weight

    cover = state.cover
    if state.repaired is not None and (state.repaired is cover or is_as_good(state.repaired)):
        cover = state.repaired
    else:
        turned = _turned(cover, plan, state)
        if is_as_good(turned):
            cover = turned
    if cover is not state.cover:
        state.ports = None  # they were those of the other cover
    state.cover = _numbered(cover, plan)


def changes_of(cover: Cover, plan: EarlierPlan) -> Changes:
    earlier = _earlier_routes(cover, plan)
    is_kept = earlier != NO_ROUTE
    moved = np.count_nonzero(is_kept & (earlier != _routes(cover)))
    kept = len(plan.stops)
    return Changes(
        kept=kept, moved=int(moved), added=len(cover.order) - kept, cancelled=plan.cancelled
    )


def with_lengths_of(cover: Cover, problem: Problem) -> Problem:
    """A result lists balanced lengths in the order of its routes."""
    if not problem.layout.lengths.exactly:
        return problem
    return problem.changed(cycles=tuple(cover.lengths.tolist()))


def _routes(cover: Cover) -> Array:
    """The route of each place in the order."""
    return np.repeat(np.arange(len(cover.lengths)), cover.lengths)


def _earlier_routes(cover: Cover, plan: EarlierPlan) -> Array:
    route_of = np.full(len(cover.order), NO_ROUTE)
    route_of[plan.stops] = plan.routes
    return route_of[cover.order]


def _turned(cover: Cover, plan: EarlierPlan, state: State) -> Cover:
    """Each route runs the way that most of its arcs did, and a cycle begins where it did."""
    instance = state.instance
    order, lengths = cover
    routes = _routes(cover)
    starts = np.cumsum(lengths) - lengths
    earlier_place = np.full(len(order), len(order) + 1)  # a new stop is last, and beside no other
    earlier_place[plan.stops] = np.arange(len(plan.stops))

    direction = np.ones(len(lengths), dtype=np.int64)
    has_fixed_end = instance.ends is not None and bool(instance.ends.fixed)
    if instance.symmetric and not has_fixed_end:
        tails, heads = cover.arcs()
        steps = earlier_place[heads] - earlier_place[tails]
        if instance.has_depot or instance.ends is not None:
            steps[starts + lengths - 1] = 0  # the last stop has no arc to the first
        forwards = np.add.reduceat(np.where(abs(steps) == 1, steps, 0), starts)
        direction[forwards < 0] = -1

    if instance.has_depot or instance.ends is not None:
        first = np.where(direction < 0, lengths - 1, 0)
    else:
        places = earlier_place[order]
        is_earliest = places == np.minimum.reduceat(places, starts)[routes]
        earliest = np.flatnonzero(is_earliest)
        first = earliest[np.searchsorted(earliest, starts)] - starts
    offsets = np.arange(len(order)) - starts[routes]
    turned_offsets = (first[routes] + direction[routes] * offsets) % lengths[routes]
    return Cover(order[starts[routes] + turned_offsets], lengths)


def _numbered(cover: Cover, plan: EarlierPlan) -> Cover:
    count = len(cover.lengths)
    if count == 1:
        return cover
    routes = _routes(cover)
    # Where lengths are listed, a route can only take a number that has its length.
    kinds = cover.lengths if plan.has_listed_lengths else np.zeros(count, dtype=np.int64)
    numbers = route_numbers(routes, _earlier_routes(cover, plan), kinds)
    places = np.argsort(numbers[routes], kind="stable")
    return Cover(cover.order[places], cover.lengths[np.argsort(numbers)])
