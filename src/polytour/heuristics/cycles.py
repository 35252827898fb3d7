"""A cover as pairs of half-edges, for compiled code to rewire.

City x has the half-edges 2x and 2x + 1. With directed weights it is left by the first, which is
paired with an odd one. With symmetric weights any two may be paired, so no cycle has a direction
to turn round.
"""

from typing import NamedTuple

from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import compiled, helper

# The rows of a state, each indexed by half-edge.
MATE = 0  # the half-edge that it is paired with
LOSS = 1  # of that arc
RANK = 2  # its place along its cycle: even where a city is entered, odd where it is left
CYCLE = 3  # its cycle, from 0
LENGTH = 4  # by cycle; the last place holds the number of cycles
ROWS = 5


class Terrain(NamedTuple):
    loss: Ints2  # (n, n)
    start: Ints  # (n + 1,) where each city's neighbours begin
    neighbour: Ints  # those worth trying to go to, cheapest first
    cost: Ints  # the loss of going there
    size: Ints  # (n,) how many cities each stands for
    symmetric: bool
    max_cycles: int
    min_length: int


@helper
def arc_loss(terrain: Terrain, one: int, other: int) -> int:
    """Of pairing two half-edges."""
    tail, head = (other, one) if one & 1 else (one, other)
    return terrain.loss[tail >> 1, head >> 1]


@helper
def pair(terrain: Terrain, state: Ints2, one: int, other: int) -> None:
    state[MATE, one], state[MATE, other] = other, one
    state[LOSS, one] = state[LOSS, other] = arc_loss(terrain, one, other)


@compiled
def trace(size: Ints, state: Ints2) -> None:
    """Number the cycles and rank the half-edges, from the pairs."""
    mate, rank, cycle, cycles = state[MATE], state[RANK], state[CYCLE], 0
    for half in range(len(mate)):
        rank[half] = -1
    for first in range(1, len(mate), 2):
        half, place = first, 0
        while rank[half] < 0:
            rank[half], place = place, place + 2 * size[half >> 1]
            rank[half ^ 1] = place - 1
            cycle[half] = cycle[half ^ 1] = cycles
            half = mate[half ^ 1]
        if place:
            state[LENGTH, cycles] = place >> 1
            cycles += 1
    state[LENGTH, -1] = cycles


@helper
def admits(
    terrain: Terrain, state: Ints2, ends: Ints, partner: Ints, count: int, work: Ints2
) -> bool:
    """Whether the shape survives if the first `count` ends, now in pairs, take new partners.

    Unpairing them leaves stretches of the cycles. `work` gets each end's far end and the cities
    in between; the new cycles are then followed stretch by stretch.
    """
    far, cities, cycles = work[0], work[1], state[LENGTH, -1]
    for at in range(count):
        rank, cycle = state[RANK, ends[at]], state[CYCLE, ends[at]]
        if rank & 1:
            continue
        around, nearest, is_first = 2 * state[LENGTH, cycle], 2**62, True
        for other in range(count):
            if state[CYCLE, ends[other]] == cycle and other != at:
                ahead = state[RANK, ends[other]] - rank
                is_first &= ahead > 0 or ahead & 1 == 1
                ahead += around if ahead < 0 else 0
                if ahead < nearest:
                    nearest, far[at] = ahead, other
        far[far[at]] = at
        cities[at] = cities[far[at]] = (nearest + 1) >> 1
        cycles -= is_first
    for first in range(count):
        at, length = first, 0
        while cities[at]:
            length += cities[at]
            cities[at] = cities[far[at]] = 0
            at = partner[far[at]]
        if 0 < length < terrain.min_length:
            return False
        cycles += length > 0
    return bool(cycles <= terrain.max_cycles)
