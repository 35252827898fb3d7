"""Local search: exchanges of a few arcs that keep the shape, and kicks to escape from them."""

from typing import NamedTuple

import numpy as np

from polytour.heuristics.cycles import LOSS, MATE, Terrain, admits, arc_loss, pair, trace
from polytour.runtime.array_types import Ints, Ints2
from polytour.runtime.jit import compiled, helper, random_below

DEPTH = 8  # arcs in an exchange, at most
_WALK = 20  # steps between the cities of a kick
_PLENTY = 2**61  # a gain that no kick can outweigh


class Agenda(NamedTuple):
    """The cities to look at, and room to work."""

    stack: Ints  # (n + 1,) the last place holds how many there are
    listed: Ints  # (n,) flags
    breadth: Ints  # (DEPTH,) neighbours to try for each further arc of an exchange
    work: Ints2  # (8, 2 * DEPTH + 2)
    counters: Ints  # (2,) steps of work so far, and the state of the random numbers


ENDS, PARTNER, GAIN, CURSOR, TRIES = 2, 3, 4, 5, 6  # rows of `work`; `admits` takes the first two


@helper
def _exchange(terrain: Terrain, state: Ints2, agenda: Agenda, count: int) -> None:
    ends, partner = agenda.work[ENDS], agenda.work[PARTNER]
    for at in range(count):
        pair(terrain, state, ends[at], ends[partner[at]])
        city = ends[at] >> 1
        if not agenda.listed[city]:
            agenda.listed[city], agenda.stack[agenda.stack[-1]] = 1, city
            agenda.stack[-1] += 1
    trace(terrain.size, state)
    agenda.counters[0] += len(agenda.listed) >> 1


@helper
def _improve(terrain: Terrain, state: Ints2, agenda: Agenda, first: int) -> int:
    """Make the first exchange found that unpairs `first` and gains; returns the gain, or 0.

    A depth-first search. At each depth one end is loose: it is paired with a neighbour, whose mate
    is then loose, until that can be paired with `first`. Every partial sum must gain, as some
    rotation of any gaining exchange does.
    """
    work, mate, ways = agenda.work, state[MATE], int(terrain.symmetric)
    ends, partner, gain, cursor, tries = (
        work[ENDS],
        work[PARTNER],
        work[GAIN],
        work[CURSOR],
        work[TRIES],
    )
    ends[0], ends[1], gain[0], depth = first, mate[first], state[LOSS, first], 0
    cursor[0], tries[0] = terrain.start[ends[1] >> 1] << ways, agenda.breadth[0] << ways
    while depth >= 0:
        count, at = 2 * depth + 2, cursor[depth]
        loose = ends[count - 1]
        beyond = at >> ways >= terrain.start[(loose >> 1) + 1] or not tries[depth]
        if beyond or gain[depth] <= terrain.cost[at >> ways]:
            depth -= 1
            continue
        cursor[depth] += 1
        agenda.counters[0] += 2
        joined = 2 * terrain.neighbour[at >> ways] + (at & 1 if ways else 1)
        taken = joined >> 1 == mate[loose] >> 1
        taken |= terrain.min_length > 2 and joined >> 1 == mate[loose ^ 1] >> 1
        for earlier in range(count):
            taken |= ends[earlier] == joined
        if taken:
            continue
        tries[depth] -= 1
        ends[count], ends[count + 1] = joined, mate[joined]
        partner[count - 1], partner[count], partner[count + 1], partner[0] = (
            count,
            count - 1,
            0,
            count + 1,
        )
        total = gain[depth] - terrain.cost[at >> ways] + state[LOSS, joined]
        closed = total - terrain.loss[mate[joined] >> 1, first >> 1]
        if closed > 0:
            agenda.counters[0] += 4 * count
            if admits(terrain, state, ends, partner, count + 2, work):
                _exchange(terrain, state, agenda, count + 2)
                return closed
        if agenda.breadth[depth + 1]:
            depth += 1
            gain[depth], tries[depth] = total, agenda.breadth[depth] << ways
            cursor[depth] = terrain.start[mate[joined] >> 1] << ways
    return 0


@helper
def _descend(terrain: Terrain, state: Ints2, agenda: Agenda, last_step: int) -> int:
    """Until no listed city has a gaining exchange. Returns the gain."""
    gained = 0
    while agenda.stack[-1] and agenda.counters[0] < last_step:
        agenda.stack[-1] -= 1
        city = agenda.stack[agenda.stack[-1]]
        agenda.listed[city] = 0
        for half in range(2 * city + 1 - terrain.symmetric, 2 * city + 2):
            gained = min(gained + _improve(terrain, state, agenda, half), _PLENTY)
    return gained


@helper
def _kick(terrain: Terrain, state: Ints2, agenda: Agenda) -> int:
    """Two exchanges of two arcs, near one another, made at once. Returns what they lose."""
    ends, partner, seed = agenda.work[ENDS], agenda.work[PARTNER], agenda.counters[1:]
    cities = len(agenda.listed)
    for _ in range(50):
        city, distinct = random_below(seed, cities), True
        for at in range(0, 8, 2):
            for _ in range(1 + random_below(seed, _WALK)):
                low, high = terrain.start[city], terrain.start[city + 1]
                city = terrain.neighbour[low + random_below(seed, high - low)]
                city = state[MATE, 2 * city + random_below(seed, 2)] >> 1
            ends[at] = 2 * city + random_below(seed, 1 + terrain.symmetric)
            ends[at + 1] = state[MATE, ends[at]]
            partner[at], partner[at + 1] = at ^ 3, (at + 1) ^ 3
            for earlier in range(at):
                distinct &= ends[earlier] != ends[at]
        agenda.counters[0] += 100
        if distinct and admits(terrain, state, ends, partner, 8, agenda.work):
            lost = 0
            for at in range(0, 8, 2):
                lost += arc_loss(terrain, ends[at], ends[partner[at]]) - state[LOSS, ends[at]]
            _exchange(terrain, state, agenda, 8)
            return lost
    return 0


@compiled
def settle(terrain: Terrain, state: Ints2, agenda: Agenda, steps: int) -> None:
    """Descend, then kick and descend again for about so many steps, keeping what loses nothing."""
    last_step = agenda.counters[0] + steps
    now = state.reshape(-1)
    saved = np.empty(len(now), np.int64)
    while agenda.counters[0] < last_step:
        kicked = not agenda.stack[-1]
        for at in range(len(now) if kicked else 0):
            saved[at] = now[at]
        lost = _kick(terrain, state, agenda) if kicked else 0
        if lost > _descend(terrain, state, agenda, last_step + kicked * _PLENTY):
            for at in range(len(now)):
                now[at] = saved[at]
        agenda.counters[0] += len(now) >> 4
