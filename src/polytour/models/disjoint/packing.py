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
from polytour.runtime.jit import bit_count, kernel
from polytour.runtime.run import Run
from polytour.search.highs import Outcome, Simplex
from polytour.search.rows import INFINITY

MAX_CITIES = 8  # so that a set of arcs fits in 64 bits
_PRICE_BITS = 48  # small weights are scaled up to this size, so that their prices can be fractions
_STEPS_BETWEEN_CHECKS = 20_000_000  # of the clock
_PAUSED, _FOUND, _EXHAUSTED = range(3)


class _Search(NamedTuple):
    """The first two are by tour, in ascending order of loss, and the others by depth."""

    arcs: Ints  # as bits
    loss: Ints
    price: Ints  # by arc
    options: Ints2  # the tours that fit beside those chosen above
    fitting: Ints  # how many there are
    cursor: Ints  # the option after the one chosen
    used: Ints  # the arcs of the tours chosen above
    lost: Ints  # by those tours
    depth: Ints  # (1,)


def best_packing(
    weights: Array,
    wall: int,
    symmetric: bool,
    wanted: int,
    least_improvement: Callable[[int], int],
    run: Run,
) -> tuple[list[Array] | None, int | None]:
    """The tours, and a bound on the weight of all packings. Both are None if there is none."""
    count = len(weights)
    tours = np.array([(0, *rest) for rest in permutations(range(1, count))])
    tours = tours[tours[:, 1] < tours[:, -1]] if symmetric else tours
    tours = tours[(weights[tours, np.roll(tours, -1, axis=1)] > wall).all(axis=1)]
    ends = np.array([tours, np.roll(tours, -1, axis=1)])
    tails, heads = np.sort(ends, axis=0) if symmetric else ends
    if not len(tours):
        return None, None
    shift = max(_PRICE_BITS - int(np.abs(weights[tails, heads]).max()).bit_length(), 0)
    arcs, weight = tails * count + heads, weights[tails, heads].sum(axis=1) << shift
    price = run.on_own_thread(lambda: _prices(arcs, weight, count**2, wanted, run))
    net = weight - price[arcs].sum(axis=1)
    relaxed, order = wanted * int(net.max()) + int(price.sum()), np.argsort(-net, kind="stable")

    by_depth = np.zeros((4, wanted + 1), dtype=np.int64)
    options = np.tile(np.arange(len(tours)), (wanted + 1, 1))
    search = _Search(
        (1 << arcs[order]).sum(axis=1),
        (net.max() - net)[order],
        price,
        options,
        *by_depth,
        np.zeros(1, np.int64),
    )  # type: ignore[call-arg]
    search.fitting[0], best, bound, cutoff = len(tours), None, None, INFINITY
    while (outcome := _pack(search, cutoff, _STEPS_BETWEEN_CHECKS)) != _EXHAUSTED:
        run.check(grace=True)
        if outcome == _FOUND:
            chosen = order[options[np.arange(wanted), search.cursor[:wanted] - 1]]
            best, bound = (
                list(tours[chosen]),
                least_improvement(int(weight[chosen].sum()) >> shift) - 1,
            )
            cutoff = max(relaxed - (bound + 1 << shift), -1)
    return best, bound


def _prices(arcs: Array, weight: Array, count: int, wanted: int, run: Run) -> Array:
    """The duals of the rows that let each arc be used once. Any prices from 0 up would be valid."""
    rows = np.column_stack([arcs, np.full(len(arcs), count)])
    entries = np.ones(rows.size), rows.reshape(-1), np.arange(0, rows.size + 1, rows.shape[1])
    simplex, scale = Simplex(run), max(float(np.ptp(weight)), 1) / 1024
    lower, upper = (
        np.append(np.full(count, -INFINITY), wanted),
        np.append(np.ones(count, int), wanted),
    )
    simplex.add_rows(lower, upper, sparse.csr_array((count + 1, 0)))
    simplex.add_columns(
        (weight.max() - weight) / scale, np.full(len(arcs), INFINITY), sparse.csc_array(entries)
    )
    if simplex.optimise() != Outcome.OPTIMAL:
        return np.zeros(count, dtype=np.int64)
    return np.rint(-simplex.solution()[1][:count] * scale).clip(0, 2**55).astype(np.int64)


@kernel
def _pack(search: _Search, cutoff: int, steps: int) -> int:
    """Go on from where the search stopped, until it finds a packing that loses at most `cutoff`."""
    wanted, depth, priced = len(search.fitting) - 1, search.depth[0], 0
    for arc in range(len(search.price)):
        priced |= (search.price[arc] > 0) << arc
    while depth >= 0 and steps > 0:
        at, left = search.cursor[depth], wanted - depth - 1
        tour = search.options[depth, min(at, search.fitting[depth] - 1)]
        if at + left >= search.fitting[depth] or search.loss[tour] > (
            cutoff - search.lost[depth]
        ) // (left + 1):
            depth -= 1
            continue
        search.cursor[depth] += 1
        used, lost = search.used[depth] | search.arcs[tour], search.lost[depth] + search.loss[tour]
        count, coverable, most = 0, used, cutoff - lost - (left - 1) * search.loss[tour]
        for other in search.options[depth, at + 1 : search.fitting[depth] if left else 0]:
            if search.loss[other] > most:
                break
            steps -= 1
            if not search.arcs[other] & used:
                search.options[depth + 1, count], count, coverable = (
                    other,
                    count + 1,
                    coverable | search.arcs[other],
                )
        unused, least = priced & ~coverable, lost + left * search.loss[tour]
        while unused and count >= left:
            least, unused = (
                least + search.price[bit_count((unused & -unused) - 1)],
                unused & (unused - 1),
            )
        steps -= 10
        if count >= left and least <= cutoff:
            if not left:
                search.depth[0] = depth
                return _FOUND
            depth += 1
            search.fitting[depth], search.cursor[depth], search.used[depth], search.lost[depth] = (
                count,
                0,
                used,
                lost,
            )
    search.depth[0] = depth
    return _EXHAUSTED if depth < 0 else _PAUSED
