"""The best disjoint tours of a very few cities, by listing every tour and packing them.

The LP relaxation of the set packing problem gives each arc a price. A packing then loses the
reduced costs of its tours and the prices of the arcs that it leaves unused, and a depth-first
branch and bound finds the packing that loses least.
"""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import bit_count, kernel, small_helper
from polytour.runtime.run import Run
from polytour.search.highs import Outcome, Simplex
from polytour.search.rows import INFINITY

MAX_CITIES = 8  # so that a set of arcs fits in 64 bits
_PRICE_BITS = 48  # small weights are scaled up to this size, so that their prices can be fractions
_MAX_PRICE = 2**55  # so that the prices of all arcs add up within 64 bits
_LP_COST_RANGE = 1024  # the tours' costs are scaled to this for HiGHS
_STEPS_BETWEEN_CHECKS = 20_000_000  # of the clock
_STEPS_PER_NODE = 10
_PAUSED, _FOUND, _EXHAUSTED = range(3)


class Packed(NamedTuple):
    """The best tours and a bound on all packings, or None for both if there is no packing."""

    tours: list[Array] | None
    bound: int | None
    price: Array  # (cities * cities,) of each arc, for the weights times 2**shift
    shift: int


class _Search(NamedTuple):
    """The tours are numbered in ascending order of loss. One is chosen at each depth."""

    arcs: Ints  # (tours,) as bits
    loss: Ints  # (tours,)
    price: Ints  # (arcs,)
    options: Ints2  # (depths, tours) the tours that fit beside those chosen above
    option_count: Ints  # (depths,)
    cursor: Ints  # (depths,) the option after the one chosen
    used: Ints  # (depths,) the arcs of the tours chosen above
    lost: Ints  # (depths,) by those tours
    depth: Ints  # (1,) at which the search goes on


def best_packing(
    weights: Array,
    barred_weight: int,
    symmetric: bool,
    wanted: int,
    least_improvement: Callable[[int], int],
    run: Run,
) -> Packed:
    """An arc is barred unless it weighs more than `barred_weight`."""
    count = len(weights)
    tours = _all_tours(weights, barred_weight, symmetric)
    if not len(tours):
        return Packed(None, None, np.zeros(count**2, dtype=np.int64), shift=0)
    tails, heads = _arcs_of(tours, symmetric)
    arcs = tails * count + heads
    arc_weights = weights[tails, heads]
    weight_bits = int(np.abs(arc_weights).max()).bit_length()
    shift = max(_PRICE_BITS - weight_bits, 0)
    weight = arc_weights.sum(axis=1) << shift

    price = run.on_own_thread(lambda: _prices(arcs, weight, count**2, wanted, run))
    net_weight = weight - price[arcs].sum(axis=1)
    relaxed_weight = wanted * int(net_weight.max()) + int(price.sum())
    loss = net_weight.max() - net_weight
    order = np.argsort(loss, kind="stable")
    search = _new_search(arcs[order], loss[order], price, wanted)

    best = None
    bound = None
    cutoff = INFINITY
    while True:
        outcome = _pack(search, cutoff, _STEPS_BETWEEN_CHECKS)
        if outcome == _EXHAUSTED:
            return Packed(best, bound, price, shift)
        run.check(grace=True)
        if outcome == _FOUND:
            chosen = order[search.options[np.arange(wanted), search.cursor[:wanted] - 1]]
            best = list(tours[chosen])
            target = least_improvement(int(weight[chosen].sum()) >> shift)
            bound = target - 1
            cutoff = max(relaxed_weight - (target << shift), -1)


def _all_tours(weights: Array, barred_weight: int, symmetric: bool) -> Array:
    """(tours, cities): those without a barred arc, in one direction if the two are the same."""
    tours = np.array([(0, *rest) for rest in permutations(range(1, len(weights)))])
    if symmetric:
        tours = tours[tours[:, 1] < tours[:, -1]]
    is_allowed = weights[tours, np.roll(tours, -1, axis=1)] > barred_weight
    return tours[is_allowed.all(axis=1)]


def _arcs_of(tours: Array, symmetric: bool) -> tuple[Array, Array]:
    """The tails and the heads. An edge runs from its lower city to its higher."""
    following = np.roll(tours, -1, axis=1)
    if symmetric:
        return np.minimum(tours, following), np.maximum(tours, following)
    return tours, following


def _prices(arcs: Array, weight: Array, arc_count: int, wanted: int, run: Run) -> Array:
    """The duals of the rows that let each arc be used once. Any prices from 0 up would be valid."""
    # There is a row for each arc, and a last one that counts the tours.
    simplex = Simplex(run)
    lower = np.append(np.full(arc_count, -INFINITY), wanted)
    upper = np.append(np.full(arc_count, 1), wanted)
    simplex.add_rows(lower, upper, sparse.csr_array((arc_count + 1, 0)))

    tour_count = len(arcs)
    rows = np.column_stack([arcs, np.full(tour_count, arc_count)])
    starts = np.arange(0, rows.size + 1, rows.shape[1])
    matrix = sparse.csc_array((np.ones(rows.size), rows.reshape(-1), starts))
    scale = max(float(np.ptp(weight)), 1) / _LP_COST_RANGE
    cost = (weight.max() - weight) / scale
    simplex.add_columns(cost, np.full(tour_count, INFINITY), matrix)

    if simplex.optimise() != Outcome.OPTIMAL:
        return np.zeros(arc_count, dtype=np.int64)
    _, duals = simplex.solution()
    prices = np.rint(-duals[:arc_count] * scale)
    return prices.clip(0, _MAX_PRICE).astype(np.int64)


def _new_search(arcs: Array, loss: Array, price: Array, wanted: int) -> _Search:
    """At the top, every tour is an option."""
    depths = wanted + 1
    search = _Search(
        arcs=(1 << arcs).sum(axis=1),
        loss=loss,
        price=price,
        options=np.tile(np.arange(len(loss)), (depths, 1)),
        option_count=np.zeros(depths, dtype=np.int64),
        cursor=np.zeros(depths, dtype=np.int64),
        used=np.zeros(depths, dtype=np.int64),
        lost=np.zeros(depths, dtype=np.int64),
        depth=np.zeros(1, dtype=np.int64),
    )
    search.option_count[0] = len(loss)
    return search


@small_helper
def _priced_arcs(price: Ints) -> int:
    """The arcs whose price is not 0, as bits."""
    arcs = 0
    for arc in range(len(price)):
        if price[arc] > 0:
            arcs |= 1 << arc
    return arcs


@small_helper
def _total_price(price: Ints, arcs: int) -> int:
    total = 0
    while arcs:
        lowest_bit = arcs & -arcs
        total += price[bit_count(lowest_bit - 1)]
        arcs ^= lowest_bit
    return total


@small_helper
def _has_next_option(search: _Search, depth: int, tours_below: int, cutoff: int) -> bool:
    """Whether enough options are left, and are cheap enough. None loses less than the next."""
    cursor = search.cursor[depth]
    if cursor + tours_below >= search.option_count[depth]:
        return False
    allowance = (cutoff - search.lost[depth]) // (tours_below + 1)
    return bool(search.loss[search.options[depth, cursor]] <= allowance)


@small_helper
def _pass_options_down(
    search: _Search, depth: int, used: int, max_loss: int
) -> tuple[int, int, int]:
    """List at the next depth the later options that avoid the used arcs and lose little enough.

    Returns how many there are, all their arcs, and how many options were looked at.
    """
    count = 0
    arcs = 0
    looked_at = 0
    for tour in search.options[depth, search.cursor[depth] : search.option_count[depth]]:
        if search.loss[tour] > max_loss:
            break
        looked_at += 1
        if not search.arcs[tour] & used:
            search.options[depth + 1, count] = tour
            count += 1
            arcs |= search.arcs[tour]
    return count, arcs, looked_at


@kernel
def _pack(search: _Search, cutoff: int, steps: int) -> int:
    """Go on from where the search stopped, until it finds a packing that loses at most `cutoff`."""
    wanted = len(search.option_count) - 1
    priced = _priced_arcs(search.price)
    depth = search.depth[0]
    while depth >= 0 and steps > 0:
        tours_below = wanted - depth - 1
        if not _has_next_option(search, depth, tours_below, cutoff):
            depth -= 1
            continue
        tour = search.options[depth, search.cursor[depth]]
        search.cursor[depth] += 1
        used = search.used[depth] | search.arcs[tour]
        lost = search.lost[depth] + search.loss[tour]
        steps -= _STEPS_PER_NODE

        count = 0
        usable = 0
        if tours_below > 0:
            max_loss = cutoff - lost - (tours_below - 1) * search.loss[tour]
            count, usable, looked_at = _pass_options_down(search, depth, used, max_loss)
            steps -= looked_at
        if count < tours_below:
            continue

        # Each tour below loses at least as much as this one. An arc that no option uses loses its
        # price.
        wasted = _total_price(search.price, priced & ~(used | usable))
        if lost + tours_below * search.loss[tour] + wasted > cutoff:
            continue
        if tours_below == 0:
            search.depth[0] = depth
            return _FOUND

        depth += 1
        search.option_count[depth] = count
        search.cursor[depth] = 0
        search.used[depth] = used
        search.lost[depth] = lost
    search.depth[0] = depth
    return _EXHAUSTED if depth < 0 else _PAUSED
