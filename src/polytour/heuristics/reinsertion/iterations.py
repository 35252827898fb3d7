"""The compiled loop: ruin, recreate, and accept the result as simulated annealing would."""

import math
from typing import NamedTuple

from polytour.heuristics.candidates import CandidateGraph
from polytour.heuristics.reinsertion.items import CachedCosts, Items
from polytour.heuristics.reinsertion.recreate import Reach, cheapest_place, insert
from polytour.heuristics.reinsertion.rings import (
    COST,
    HAS_BEST,
    JOURNAL_SIZE,
    OUT,
    SEED,
    WORK,
    Best,
    Rings,
    keep_as_best,
    note_changes,
    undo,
)
from polytour.heuristics.reinsertion.ruin import (
    Ruin,
    Strings,
    remove_strings,
    sort_for_insertion,
    stop_in_trouble,
)
from polytour.heuristics.reinsertion.timing import retime_stale
from polytour.runtime.array_types import Floats, Ints
from polytour.runtime.jit import kernel, random_below, small_helper

WORK_PER_STEP = 3
_WORK_PER_ITERATION = 100


class Cooling(NamedTuple):
    """The temperature falls geometrically from one to the other in so many steps."""

    start: float
    end: float
    steps: int


class Adaptation(NamedTuple):
    """After each iteration a penalty rises if its limit is exceeded, and otherwise falls."""

    rise: float
    fall: float
    least: Floats
    most: float


class Moves(NamedTuple):
    strings: Strings
    reach: Reach
    is_metric: bool  # no insertion makes a route cheaper or less late, so a dear start is given up
    focus: int


@kernel
def anneal(
    costs: CachedCosts,
    graph: CandidateGraph,
    items: Items,
    moves: Moves,
    rings: Rings,
    best: Best,
    ruin: Ruin,
    accepted: Ints,
    cooling: Cooling,
    adaptation: Adaptation,
) -> int:
    """Before and after each iteration every item is on a route, and the excess is `accepted`."""
    counters = rings.counters
    seed = counters[SEED:]
    counters[WORK] = 0
    all_work = cooling.steps * WORK_PER_STEP
    decay = math.log(cooling.end / cooling.start) / all_work
    iterations = 0
    while counters[WORK] < all_work:
        iterations += 1
        temperature = cooling.start * math.exp(decay * counters[WORK])
        uniform = (1 + random_below(seed, 2**20)) / 2**20
        allowed = -temperature * math.log(uniform)
        cost = counters[COST]
        counters[WORK] += _WORK_PER_ITERATION
        counters[JOURNAL_SIZE] = 0

        centre = OUT
        if _exceeds(accepted) and random_below(seed, 100) < moves.focus:
            centre = stop_in_trouble(items, rings)
        if centre == OUT:
            centre = random_below(seed, len(items.item_of))
        count, gaps = remove_strings(costs, graph, items, rings, moves.strings, ruin, centre)
        retime_stale(items.timetable, rings)
        removed = ruin.removed[:count]
        sort_for_insertion(moves.strings, removed, seed)

        waiting = 0
        for item in removed:
            waiting += items.stops[item]
        for item in removed:
            limit = allowed - _change(rings, cost, accepted) if moves.is_metric else math.inf
            left = waiting - items.stops[item]
            place = cheapest_place(
                costs, graph, items, rings, moves.reach, ruin.gaps[:gaps], item, left, limit
            )
            if place.route == OUT:
                break
            insert(costs, items, rings, item, place)
            waiting = left

        if waiting > 0 or _change(rings, cost, accepted) > allowed:
            undo(items, rings, cost)
        else:
            for limit_number in range(len(accepted)):
                accepted[limit_number] = rings.excess[limit_number]
            note_changes(best, rings.journal, counters)
            is_best = counters[COST] <= 0 or not counters[HAS_BEST]
            if is_best and not _exceeds(accepted):
                keep_as_best(best, rings.links, counters)
        _adapt(rings.penalties, accepted, adaptation)
    return iterations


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
            penalties[at] = min(penalties[at] * adaptation.rise, adaptation.most)
        else:
            penalties[at] = max(penalties[at] * adaptation.fall, adaptation.least[at])
