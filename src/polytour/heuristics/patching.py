"""From arcs in order of preference to a cover."""

import numpy as np

from polytour.heuristics.cycles import CYCLE, LENGTH, LOSS, MATE, Terrain, arc_loss, pair, trace
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import compiled, helper

_WORST = 2**62


@helper
def _free_end(terrain: Terrain, mate: Ints, city: int, side: int, taken: int) -> int:
    for half in 2 * city + side, 2 * city + (side ^ terrain.symmetric):
        if mate[half] < 0 and half != taken:
            return half
    return -1


@helper
def _merge(terrain: Terrain, state: Ints2, first: int) -> None:
    """Join the cycle of half-edge `first` to another, by the cheapest exchange of two arcs."""
    mate, cycle, own = state[MATE], state[CYCLE], state[CYCLE, first]
    best, one, other = _WORST, 0, 0
    for everywhere in False, True:  # neighbours first; failing that, all cities for this one
        half = first
        while best == _WORST or half != first:
            for loose in half, mate[half] if terrain.symmetric else half:
                low, high = terrain.start[loose >> 1], terrain.start[(loose >> 1) + 1]
                for at in range(len(mate) >> 1) if everywhere else range(low, high):
                    city = at if everywhere else terrain.neighbour[at]
                    for joined in range(2 * city + 1 - terrain.symmetric, 2 * city + 2):
                        if cycle[joined] == own:
                            continue
                        change = arc_loss(terrain, loose, joined) - state[LOSS, loose]
                        change += arc_loss(terrain, mate[loose], mate[joined]) - state[LOSS, joined]
                        if change < best:
                            best, one, other = change, loose, joined
            half = first if everywhere else mate[half] ^ 1
            if half == first:
                break
    state[LENGTH, cycle[other]] += state[LENGTH, own]
    state[LENGTH, own], half = 0, first
    while cycle[half] == own:
        cycle[half] = cycle[half ^ 1] = cycle[other]
        half = mate[half] ^ 1
    freed = mate[one], mate[other]
    pair(terrain, state, one, other)
    pair(terrain, state, *freed)


@compiled
def rounded(terrain: Terrain, tails: Ints, heads: Ints, state: Ints2) -> None:
    """Take each arc that still fits, pair the ends that are left, and merge the shortest cycles."""
    mate, length = state[MATE], state[LENGTH]
    for half in range(len(mate)):
        mate[half] = -1
    for at in range(len(tails)):
        out = _free_end(terrain, mate, tails[at], 0, -1)
        into = _free_end(terrain, mate, heads[at], 1, out)
        if min(out, into) >= 0:
            pair(terrain, state, out, into)

    stride = 2 - terrain.symmetric
    for out in range(0, len(mate), stride):
        if mate[out] < 0:
            best, into = _WORST, 0
            for half in range(stride - 1, len(mate), stride):
                if mate[half] < 0 and half != out and terrain.loss[out >> 1, half >> 1] < best:
                    best, into = terrain.loss[out >> 1, half >> 1], half
            pair(terrain, state, out, into)

    trace(terrain.size, state)
    cycles, member = length[-1], np.empty(length[-1], np.int64)
    for half in range(0, len(mate), 2):
        member[state[CYCLE, half]] = half
    while True:
        shortest = -1
        for cycle in range(len(member)):
            if length[cycle] and (shortest < 0 or length[cycle] < length[shortest]):
                shortest = cycle
        if cycles <= terrain.max_cycles and length[shortest] >= terrain.min_length:
            break
        _merge(terrain, state, member[shortest])
        cycles -= 1
    trace(terrain.size, state)
