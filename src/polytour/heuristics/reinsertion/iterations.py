"""The compiled loop: ruin, recreate, and accept the result as simulated annealing would."""

import math
from typing import NamedTuple

from polytour.heuristics.reinsertion.exchanges import Exchanges, exchange
from polytour.heuristics.reinsertion.items import CachedCosts, Items
from polytour.heuristics.reinsertion.recreate import Reach, cheapest_place, insert
from polytour.heuristics.reinsertion.rings import (
    COST,
    HAS_BEST,
    JOURNAL_SIZE,
    OUT,
    SEED,
    SWEEP,
    USED,
    WORK,
    Best,
    Rings,
    item_in_sweep,
    keep_as_best,
    note_changes,
    undo,
)
from polytour.heuristics.reinsertion.ruin import (
    Ruin,
    Strings,
    item_in_trouble,
    remove_strings,
    sort_for_insertion,
)
from polytour.heuristics.reinsertion.timing import retime_stale
from polytour.runtime.array_types import Floats, Ints, Ints2
from polytour.runtime.jit import kernel, random_below, small_helper

WORK_PER_STEP = 10
_WORK_PER_ITERATION = 120
_FOCUS_PERCENT = 20  # of the ruins are on a route that exceeds a limit, if there is one
_OPENING = 64  # one recreation in so many begins a new route
_ONLY_EMPTY_ROUTE = Reach(neighbours=0, routes=0, is_whole=True, blink=0)


class Cooling(NamedTuple):
    """The temperature falls geometrically from one to the other in so many steps."""

    start: float
    end: float
    steps: int


class Adaptation(NamedTuple):
    """After each iteration a penalty rises if its limit is exceeded, and otherwise falls."""

    factor: float
    least: Floats
    most: float


class Moves(NamedTuple):
    strings: Strings
    reach: Reach
    exchanges: Exchanges
    fewest_routes: int
    is_metric: bool  # no insertion makes a route cheaper or less late, so a dear start is given up


@kernel
def anneal(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    moves: Moves,
    rings: Rings,
    best: Best,
    ruin: Ruin,
    accepted: Ints,
    cooling: Cooling,
    adaptation: Adaptation,
) -> None:
    """Before and after each iteration every item is on a route, and the excess is `accepted`."""
    counters = rings.counters
    seed = counters[SEED:]
    counters[WORK] = 0
    all_work = cooling.steps * WORK_PER_STEP
    decay = math.log(cooling.end / cooling.start) / all_work
    while counters[WORK] < all_work:
        temperature = cooling.start * math.exp(decay * counters[WORK])
        uniform = (1 + random_below(seed, 2**20)) / 2**20
        allowed = -temperature * math.log(uniform)
        cost = counters[COST]
        counters[WORK] += _WORK_PER_ITERATION
        counters[JOURNAL_SIZE] = 0
        counters[SWEEP] = counters[SWEEP] + 1 if counters[SWEEP] + 1 < items.depot else 0

        if random_below(seed, 100) < moves.exchanges.percent:
            retime_stale(items.timetable, rings)
            is_complete = exchange(costs, near, items, rings, moves.exchanges, allowed)
            retime_stale(items.timetable, rings)
        else:
            is_complete = _ruin_and_recreate(
                costs, near, items, moves, rings, ruin, accepted, allowed
            )

        is_complete &= counters[USED] >= moves.fewest_routes
        if not is_complete or _change(rings, cost, accepted) > allowed:
            undo(items, rings, cost)
        else:
            for at in range(len(accepted)):
                accepted[at] = rings.excess[at]
            note_changes(best, rings.journal, counters)
            is_best = counters[COST] <= 0 or not counters[HAS_BEST]
            if is_best and not _exceeds(accepted):
                keep_as_best(best, rings.links, counters)
        _adapt(rings.penalties, accepted, adaptation)


@small_helper
def _ruin_and_recreate(
    costs: CachedCosts,
    near: Ints2,
    items: Items,
    moves: Moves,
    rings: Rings,
    ruin: Ruin,
    accepted: Ints,
    allowed: float,
) -> bool:
    """Returns whether every item has found a place again."""
    seed = rings.counters[SEED:]
    cost = rings.counters[COST]
    centre = OUT
    if _exceeds(accepted) and random_below(seed, 100) < _FOCUS_PERCENT:
        centre = item_in_trouble(items, rings)
    if centre == OUT:
        centre = item_in_sweep(rings.counters, items.depot)
    count, gaps = remove_strings(costs, near, items, rings, moves.strings, ruin, centre)
    retime_stale(items.timetable, rings)
    removed = ruin.removed[:count]
    sort_for_insertion(moves.strings, removed, seed)

    waiting = 0
    for item in removed:
        waiting += items.stops[item]
    # A new route seldom repays its first stop, so now and then that has no other choice.
    opens_route = rings.counters[USED] < len(rings.routes) and random_below(seed, _OPENING) == 0
    for item in removed:
        waiting -= items.stops[item]
        limit = allowed - _change(rings, cost, accepted) if moves.is_metric else math.inf
        reach = _ONLY_EMPTY_ROUTE if opens_route else moves.reach
        tried_gaps = ruin.gaps[: 0 if opens_route else gaps]
        place = cheapest_place(costs, near, items, rings, reach, tried_gaps, item, waiting, limit)
        if place.route == OUT:
            return False
        insert(costs, items, rings, item, place)
        opens_route = False
    return True


@small_helper
def _change(rings: Rings, cost: int, accepted: Ints) -> float:
    """In the cost with the penalties, since the routes had this cost and this excess."""
    change = float(rings.counters[COST] - cost)
    for at in range(len(accepted)):
        change += rings.penalties[at] * (rings.excess[at] - accepted[at])
    return change


@small_helper
def _exceeds(excess: Ints) -> bool:
    exceeds = False
    for amount in excess:
        exceeds |= amount != 0
    return exceeds


@small_helper
def _adapt(penalties: Floats, excess: Ints, adaptation: Adaptation) -> None:
    for at in range(len(penalties)):
        if excess[at] > 0:
            penalties[at] = min(penalties[at] * adaptation.factor, adaptation.most)
        else:
            penalties[at] = max(penalties[at] / adaptation.factor, adaptation.least[at])
