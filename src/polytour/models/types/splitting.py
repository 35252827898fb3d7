"""A randomised heuristic that splits cities, counted by type, into cycles of given lengths.

The types first fall into closed loops of tunnels. Any connected set of loops is then a cycle.
"""

import random
from typing import NamedTuple

import numpy as np

from polytour.models.types.types import Types
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.euler import EulerPlanner

# Attempts differ in these two choices, which each cycle makes at random.
_CHANCE_TO_SPREAD = 0.7  # to all the tunnels that it can reach
_CHANCE_TO_TAKE_ALL = 0.25  # the laps that fit, rather than a fair share
_MANY_LAPS = 10  # from so many, a fair share is one lap less
_FEW_LOOPS = 100  # or cycles, with which an attempt is over at once


class Wanted(NamedTuple):
    """So many cycles, each with a length from `shortest` to `longest`."""

    shortest: int
    longest: int
    times: int


class Share(NamedTuple):
    """So many cycles, each with so many cities of each type."""

    counts: Array
    times: int


class _Loop(NamedTuple):
    """A closed walk through tunnels. One lap of it takes a city of each listed type."""

    types: list[int]
    tunnels: frozenset[int]
    has_depot: bool


def split(types: Types, counts: Array, wanted: list[Wanted], run: Run) -> list[Share] | None:
    """The cycles, in the order of `wanted`. None if no way was found."""
    rng = random.Random(0)
    cycles = sum(each.times for each in wanted)
    tries = run.params.split_tries if cycles > 1 else 1
    for _ in range(tries):
        run.check(grace=True)
        attempt = _Attempt(types, counts, rng, run)
        shares = attempt.split(wanted)
        if shares:
            return shares
    return None


def _random_loops(types: Types, counts: Array, rng: random.Random) -> tuple[list[_Loop], list[int]]:
    """Loops, and the laps of each, that together take all the cities."""
    present = np.flatnonzero(counts).tolist()
    shuffled = rng.sample(present, len(present))
    ports = types.ports[shuffled]
    port_count = 2 * types.tunnels
    opposite = (ports + types.tunnels) % port_count
    planner = EulerPlanner(ports, opposite, port_count, types.symmetric)

    loops = []
    laps = []
    for steps, times in planner.loops(counts[shuffled].tolist()):
        members = [shuffled[step // 2] for step in steps]
        tunnels = frozenset(types.ends[members].ravel().tolist())
        has_depot = bool(types.is_depot[members].any())
        loops.append(_Loop(members, tunnels, has_depot))
        laps.append(times)
    return loops, laps


class _Attempt:
    """Draws one cycle after another, and never takes a cycle back."""

    def __init__(self, types: Types, counts: Array, rng: random.Random, run: Run) -> None:
        self._type_count = types.count
        self._rng = rng
        self._run = run
        self._loops, self._laps_left = _random_loops(types, counts, rng)
        self._cities = int(counts.sum())

    def split(self, wanted: list[Wanted]) -> list[Share] | None:
        """The shares are in the order of `wanted`, but are drawn in any."""
        cycles_left = sum(each.times for each in wanted)
        spare_cities = self._cities - sum(each.shortest * each.times for each in wanted)
        shares: list[list[Share]] = [[] for _ in wanted]

        for index in self._rng.sample(range(len(wanted)), len(wanted)):
            shortest, longest, times = wanted[index]
            while times:
                if len(self._loops) > _FEW_LOOPS or len(shares[index]) > _FEW_LOOPS:
                    self._run.check(grace=True)
                laps = self._draw(shortest, min(longest, shortest + spare_cities), cycles_left)
                if laps is None:
                    return None
                counts = self._counts_of(laps)
                extra_cities = int(counts.sum()) - shortest
                repeats = 1 if extra_cities else self._repeats(laps, times)
                for loop, taken in laps.items():
                    self._laps_left[loop] -= repeats * taken
                shares[index].append(Share(counts, repeats))
                times -= repeats
                cycles_left -= repeats
                spare_cities -= extra_cities

        if any(self._laps_left):
            return None
        return [share for each in shares for share in each]

    def _counts_of(self, laps: dict[int, int]) -> Array:
        counts = np.zeros(self._type_count, dtype=np.int64)
        for loop, taken in laps.items():
            np.add.at(counts, self._loops[loop].types, taken)
        return counts

    def _repeats(self, laps: dict[int, int], still_wanted: int) -> int:
        """While many cycles are wanted, one is taken a quarter as often as it could be."""
        if still_wanted <= self._run.params.split_many_cycles:
            return 1
        possible = min(self._laps_left[loop] // taken for loop, taken in laps.items())
        return max(min(possible, still_wanted) // 4, 1)

    def _draw(self, shortest: int, longest: int, cycles_left: int) -> dict[int, int] | None:
        """Each loop's laps in the next cycle. It spreads out, takes its share, and fills up."""
        first_loop = self._first_loop()
        if first_loop is None:
            return None
        cycle = _GrowingCycle(self._loops, self._laps_left, longest)
        cycle.take(first_loop, 1)

        is_last = cycles_left == 1
        if is_last or self._rng.random() < _CHANCE_TO_SPREAD:
            self._spread(cycle)
        if is_last or self._rng.random() < _CHANCE_TO_TAKE_ALL:
            self._take_share(cycle, sharers=1)
        else:
            self._take_share(cycle, sharers=cycles_left)
        self._fill_up(cycle, shortest)
        return cycle.laps if cycle.length >= shortest else None

    def _first_loop(self) -> int | None:
        """The longer of two random loops, which pass the depot if any loop does."""
        available = [loop for loop, laps in enumerate(self._laps_left) if laps]
        through_depot = [loop for loop in available if self._loops[loop].has_depot]
        candidates = through_depot or available
        if not candidates:
            return None
        drawn = self._rng.sample(candidates, min(len(candidates), 2))
        return max(drawn, key=lambda loop: len(self._loops[loop].types))

    def _spread(self, cycle: "_GrowingCycle") -> None:
        """Add single laps for as long as they reach new tunnels."""
        while further := cycle.loops_to_new_tunnels():
            cycle.take(self._rng.choice(further), 1)

    def _take_share(self, cycle: "_GrowingCycle", sharers: int) -> None:
        """Take an equal part of each loop's laps, the scarcest loop first."""
        for loop in sorted(cycle.fitting_loops(), key=lambda loop: cycle.laps_left[loop]):
            due = self._laps_left[loop] // sharers - cycle.laps.get(loop, 0)
            if sharers > 1 and cycle.laps_left[loop] >= _MANY_LAPS:
                due -= 1
            cycle.take(loop, max(due, 0))

    def _fill_up(self, cycle: "_GrowingCycle", shortest: int) -> None:
        """Random loops each make up half of what the cycle still lacks."""
        while cycle.length < shortest:
            fitting = cycle.fitting_loops()
            if not fitting:
                return
            weights = [cycle.laps_left[loop] for loop in fitting]
            loop = self._rng.choices(fitting, weights)[0]
            lacking = shortest - cycle.length
            laps = lacking // (2 * len(self._loops[loop].types))
            cycle.take(loop, max(laps, 1))


class _GrowingCycle:
    """A connected set of laps, with at most `longest` cities."""

    def __init__(self, loops: list[_Loop], laps_left: list[int], longest: int) -> None:
        self._loops = loops
        self._longest = longest
        self._passed = frozenset[int]()  # tunnels
        self.laps_left = laps_left.copy()
        self.laps: dict[int, int] = {}  # by loop
        self.length = 0

    def fitting_loops(self) -> list[int]:
        """Those that touch the cycle and have room in it. It passes a depot only once."""
        room = self._longest - self.length
        return [
            index
            for index, loop in enumerate(self._loops)
            if self.laps_left[index]
            and len(loop.types) <= room
            and not loop.has_depot
            and not self._passed.isdisjoint(loop.tunnels)
        ]

    def loops_to_new_tunnels(self) -> list[int]:
        fitting = self.fitting_loops()
        return [index for index in fitting if not self._loops[index].tunnels <= self._passed]

    def take(self, index: int, laps: int) -> None:
        """Add so many laps of a loop, or as many as are left and fit."""
        loop = self._loops[index]
        room = self._longest - self.length
        laps = min(laps, self.laps_left[index], room // len(loop.types))
        if laps:
            self.laps[index] = self.laps.get(index, 0) + laps
            self.laps_left[index] -= laps
            self.length += laps * len(loop.types)
            self._passed |= loop.tunnels
