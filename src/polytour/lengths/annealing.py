"""Simulated annealing on exchanges that keep every cycle's length."""

from math import exp
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import compiled, helper, random_below
from polytour.runtime.run import Run

_TRIES, _MOST_TRIES = 5000, 20_000_000  # for each pair of cities, and in all
_ROUNDS, _COOLING = 100, 0.005  # temperatures, and the last as a share of the first


class _State(NamedTuple):
    order: Ints  # the cities, cycle after cycle
    spans: Ints2  # (n, 2) the start and stop of each place's cycle
    best: Ints  # the best order so far, unless `order` is as good
    behind: Ints  # (1,) by how much `order` is worse
    seed: Ints


def annealed(
    weights: Array, cycles: list[Array], pinned: bool, heat: float, run: Run
) -> list[Array]:
    """The heaviest cycles met. If `pinned`, each keeps its first city."""
    order, lengths = np.concatenate(cycles, dtype=np.int64), [*map(len, cycles)]
    ends = np.cumsum(lengths)
    spans = np.repeat(np.column_stack([ends - lengths, ends]), lengths, axis=0)
    state = _State(order, spans, order.copy(), np.zeros(1, np.int64), np.ones(1, np.int64))
    tries = min(_TRIES * len(order) ** 2, _MOST_TRIES) // _ROUNDS
    for temperature in heat * np.geomspace(1, _COOLING, _ROUNDS):
        if run.is_over:
            break
        _anneal(weights, state, pinned, temperature, tries)
        run.spend(tries)
    return np.split(state.best if state.behind[0] else order, ends[:-1])


@helper
def _accepts(state: _State, gain: int, temperature: float) -> bool:
    """Metropolis's rule. Saves the order before it stops being the best."""
    if gain < 0:
        if gain < -12 * temperature:
            return False
        if random_below(state.seed, 2**20) >= 2**20 * exp(gain / temperature):
            return False
        for at in range(0 if state.behind[0] else len(state.order)):
            state.best[at] = state.order[at]
    state.behind[0] = max(state.behind[0] - gain, 0)
    return True


@helper
def _reverse(order: Ints, start: int, stop: int) -> None:
    for at in range((stop - start) >> 1):
        order[start + at], order[stop - 1 - at] = order[stop - 1 - at], order[start + at]


@helper
def _gain(weights: Ints2, order: Ints, spans: Ints2, at: int, other: int, size: int) -> int:
    """In the cycle of place `at`, if so many cities from there give way to those from `other`."""
    start, stop = spans[at, 0], spans[at, 1]
    before = order[at - 1 if at > start else stop - 1]
    after = order[at + size if at + size < stop else start]
    old = weights[before, order[at]] + weights[order[at + size - 1], after]
    return int(weights[before, order[other]] + weights[order[other + size - 1], after] - old)


@compiled
def _anneal(weights: Ints2, state: _State, pinned: bool, temperature: float, tries: int) -> None:
    """Two cycles trade stretches of one size, or within a cycle two neighbouring stretches swap."""
    order, spans, seed = state.order, state.spans, state.seed
    for _ in range(tries):
        one, two = random_below(seed, len(order)), random_below(seed, len(order))
        one, two = min(one, two), max(one, two)
        start, stop = spans[one, 0], spans[one, 1]
        is_first = one == start, two == spans[two, 0]
        if two < stop and start < one < two:
            three = two + 1 + random_below(seed, stop - two)
            a, b, c = order[one - 1], order[two - 1], order[three - 1]
            x, y, z = order[one], order[two], order[three if three < stop else start]
            old = weights[a, x] + weights[b, y] + weights[c, z]
            if _accepts(state, weights[a, y] + weights[c, x] + weights[b, z] - old, temperature):
                _reverse(order, one, two)
                _reverse(order, two, three)
                _reverse(order, one, three)
        elif two >= stop and not (pinned and (is_first[0] or is_first[1])):
            room = min(stop - one - is_first[0], spans[two, 1] - two - is_first[1])
            size = min(1 + random_below(seed, 1 + random_below(seed, room)), room)
            if not size:
                continue
            gain = _gain(weights, order, spans, one, two, size)
            if _accepts(state, gain + _gain(weights, order, spans, two, one, size), temperature):
                for at in range(size):
                    order[one + at], order[two + at] = order[two + at], order[one + at]
