"""Completes routes by cheapest insertion, which gives a first cover or repairs an earlier plan."""

import math

import numpy as np

from polytour.heuristics.reinsertion.items import CLOSES, CachedCosts, Items
from polytour.heuristics.reinsertion.iterations import WORK_PER_STEP
from polytour.heuristics.reinsertion.laying import Frame
from polytour.heuristics.reinsertion.packing import packed_routes
from polytour.heuristics.reinsertion.recreate import (
    GAP_COLUMNS,
    GAP_ITEM,
    GAP_ROUTE,
    Reach,
    cheapest_place,
    insert,
)
from polytour.heuristics.reinsertion.rings import JOURNAL_SIZE, OUT, WORK, Rings
from polytour.problem.constraints.base import RESOURCE_DEMANDS
from polytour.problem.cover import Cover
from polytour.reductions.arranging import arranged
from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel
from polytour.runtime.run import Run

_NO_NEIGHBOURS = np.empty((0, 0), dtype=np.int64)
_NO_ROUTES = Cover(*np.empty((2, 0), dtype=np.int64))
_RECENT_ITEMS = 3  # beside which the next is tried first, if there are too many to try all
_STEPS_BETWEEN_CHECKS = 2_000_000
_FAILED = -1


def first_routes(frame: Frame, run: Run) -> Cover | None:
    """Like `completed`, from nothing."""
    instance = frame.instance
    fleet = instance.lengths.most / frame.items.routes_needed
    may_pack = len(frame.items.limits) > 0 and fleet < run.params.tight_fleet
    may_pack = may_pack and not instance.resources.has_times and instance.lengths.most > 1
    # Among many stops, insertion would search long and in vain for the last places.
    packs_first = may_pack and instance.stops**2 > run.params.max_insertion_places
    routes = _packed(frame, run) if packs_first else None
    routes = routes or _inserted(frame, run) or _arranged(frame, run)
    if may_pack and not packs_first and (routes is None or instance.fault(routes)):
        return _packed(frame, run) or routes
    return routes


def completed(frame: Frame, routes: Cover, run: Run, seed: int = 0) -> Cover | None:
    """What fits of these routes, with all the other stops inserted.

    It may exceed loads and times or take barred arcs, where a stop had no other place. It is None
    if the lengths, the fixed arcs or the precedences left a stop no place at all.
    """
    instance, items = frame.instance, frame.items
    rings = frame.rings_of(routes, instance.stops, seed, is_choosy=True)
    rings.penalties[:] = frame.prohibitive
    waiting = _in_order_of_insertion(frame, np.flatnonzero(rings.links.route == OUT), seed)
    stops_after = items.stops[waiting].sum() - items.stops[waiting].cumsum()
    is_thorough = len(waiting) * instance.stops <= run.params.max_insertion_places
    recent = np.zeros((_RECENT_ITEMS, GAP_COLUMNS), dtype=np.int64)
    done = 0
    while done < len(waiting):
        run.check(grace=True)
        done = _insert_all(
            frame.costs,
            _NO_NEIGHBOURS,
            items,
            rings,
            recent,
            waiting,
            stops_after,
            done,
            is_thorough,
        )
        run.spend(int(rings.counters[WORK]) // WORK_PER_STEP)
        if done == _FAILED:
            return None
    return frame.routes_of(rings.links.next, rings.links.way)


def _inserted(frame: Frame, run: Run) -> Cover | None:
    for seed in range(run.params.construction_attempts):
        routes = completed(frame, _NO_ROUTES, run, seed)
        if routes is not None:
            return routes
    return None


def _packed(frame: Frame, run: Run) -> Cover | None:
    routes = packed_routes(frame, run)
    return None if routes is None else completed(frame, routes, run)


def _arranged(frame: Frame, run: Run) -> Cover | None:
    """Fitting chains into routes of limited lengths is bin packing too."""
    instance = frame.instance
    if len(instance.resources.before) or not instance.has_depot:
        return None
    stops = Cover.of([np.arange(instance.stops)])
    routes = arranged(stops, instance.lengths, instance.chains, instance.symmetric)
    if any(rule.fault(routes) for rule in instance.rules if not rule.demands & RESOURCE_DEMANDS):
        return None
    mended = completed(frame, routes, run)
    if mended is None and not instance.resources.has_times:  # else a chain may run the wrong way
        return routes
    return mended


def _in_order_of_insertion(frame: Frame, waiting: Array, seed: int) -> Array:
    """Those that are hard to place go first: tied ones, long chains, and early deadlines."""
    items = frame.items
    if seed:
        waiting = np.random.default_rng(seed).permutation(waiting)
    keys = []
    if len(items.timetable.windows) and not seed:
        keys.append(items.timetable.windows[frame.firsts[waiting], CLOSES])
    if frame.instance.chains:
        keys.append(-items.stops[waiting])
    if len(items.is_tied):
        keys.append(items.may_run[waiting].sum(axis=1))
        keys.append(-items.is_tied[waiting].sum(axis=1))
    return waiting[np.lexsort(keys)] if keys else waiting


@kernel
def _insert_all(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    rings: Rings,
    recent: Ints2,
    waiting: Ints,
    stops_after: Ints,
    done: int,
    is_thorough: bool,
) -> int:
    """Go on with the waiting items for a while, and return how many are done, or _FAILED."""
    everywhere = Reach(neighbours=0, routes=len(rings.routes), is_whole=True, blink=0)
    close_by = Reach(neighbours=0, routes=0, is_whole=False, blink=0)
    rings.counters[WORK] = 0
    looks_everywhere = is_thorough
    while done < len(waiting):
        item = waiting[done]
        reach = everywhere if looks_everywhere else close_by
        limit = math.inf if looks_everywhere else rings.penalties[0] / 2
        place = cheapest_place(
            costs, near, items, rings, reach, recent, item, stops_after[done], limit
        )
        if place.route == OUT:
            if looks_everywhere:
                return _FAILED
            looks_everywhere = True
            continue

        rings.counters[JOURNAL_SIZE] = 0
        insert(costs, items, rings, item, place)
        recent[done % len(recent), GAP_ITEM] = place.before
        recent[done % len(recent), GAP_ROUTE] = place.route
        looks_everywhere = is_thorough
        done += 1
        if rings.counters[WORK] > _STEPS_BETWEEN_CHECKS * WORK_PER_STEP:
            break
    return done
