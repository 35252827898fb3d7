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

_TRIES = 60
_MANY = 40  # cycles, from which each one found is repeated


class Share(NamedTuple):
    """So many cycles, each with so many cities of each type."""

    counts: Array
    times: int


class _Loop(NamedTuple):
    types: list[int]
    tunnels: frozenset[int]
    has_depot: bool


def split(
    types: Types, counts: Array, wanted: list[tuple[int, int, int]], run: Run
) -> list[Share] | None:
    """`wanted` lists the shortest length, the longest, and how many; None if no way was found."""
    rng = random.Random(0)
    for _ in range(_TRIES if sum(times for *_, times in wanted) > 1 else 1):
        run.check(grace=True)
        if shares := _Attempt(types, counts, rng).split(wanted):
            return shares
    return None


class _Attempt:
    def __init__(self, types: Types, counts: Array, rng: random.Random) -> None:
        self._count, self._rng = types.count, rng
        used = rng.sample(np.flatnonzero(counts).tolist(), int(np.count_nonzero(counts)))
        ports, p = types.ports[used], types.tunnels
        plan = EulerPlanner(ports, (ports + p) % (2 * p), 2 * p, types.symmetric)
        self._loops, self._left = list[_Loop](), list[int]()
        for steps, times in plan.loops(counts[used].tolist()):
            members = [used[step >> 1] for step in steps]
            tunnels = frozenset(types.ends[members].ravel().tolist())
            self._loops.append(_Loop(members, tunnels, bool(types.is_depot[members].any())))
            self._left.append(times)

    def split(self, wanted: list[tuple[int, int, int]]) -> list[Share] | None:
        """The shares are in the order of `wanted`, but are drawn in any."""
        cycles, shares = sum(times for *_, times in wanted), [list[Share]() for _ in wanted]
        cities = sum(
            len(loop.types) * left for loop, left in zip(self._loops, self._left, strict=True)
        )
        spare = cities - sum(shortest * times for shortest, _, times in wanted)
        for at in self._rng.sample(range(len(wanted)), len(wanted)):
            shortest, longest, times = wanted[at]
            while times:
                taken = self._draw(shortest, min(longest, shortest + spare), cycles)
                if taken is None:
                    return None
                counts = np.zeros(self._count, dtype=np.int64)
                for loop, laps in taken.items():
                    np.add.at(counts, self._loops[loop].types, laps)
                extra = int(counts.sum()) - shortest
                repeats = min(self._left[loop] // laps for loop, laps in taken.items())
                repeats = max(min(repeats, times) // 4, 1) if times > _MANY and not extra else 1
                for loop, laps in taken.items():
                    self._left[loop] -= repeats * laps
                shares[at].append(Share(counts, repeats))
                times, cycles, spare = times - repeats, cycles - repeats, spare - extra
        return None if any(self._left) else [share for each in shares for share in each]

    def _draw(self, shortest: int, longest: int, cycles: int) -> dict[int, int] | None:
        """Each loop's laps in one of so many cycles: it spreads out, takes a share, fills up."""
        loops, left, rng = self._loops, self._left.copy(), self._rng
        taken, passed, length = dict[int, int](), frozenset[int](), 0

        def fitting(*, spreading: bool = False) -> list[int]:
            return [
                at
                for at, loop in enumerate(loops)
                if left[at] and length + len(loop.types) <= longest
                if not (loop.has_depot or passed.isdisjoint(loop.tunnels))
                if not (spreading and loop.tunnels <= passed)
            ]

        def take(at: int, laps: int) -> None:
            nonlocal passed, length
            laps = min(laps, left[at], (longest - length) // len(loops[at].types))
            if laps:
                taken[at], left[at] = taken.get(at, 0) + laps, left[at] - laps
                passed, length = passed | loops[at].tunnels, length + laps * len(loops[at].types)

        seeds = [at for at in range(len(loops)) if left[at]]
        seeds = [at for at in seeds if loops[at].has_depot] or seeds
        if not seeds:
            return None
        take(max(rng.sample(seeds, min(len(seeds), 2)), key=lambda at: len(loops[at].types)), 1)
        spreads = cycles == 1 or rng.random() < 0.7
        while spreads and (further := fitting(spreading=True)):
            take(rng.choice(further), 1)
        among = 1 if cycles == 1 or rng.random() < 0.25 else cycles
        for at in sorted(fitting(), key=left.__getitem__):
            take(
                at,
                max(self._left[at] // among - taken.get(at, 0) - (among > 1 and left[at] > 9), 0),
            )
        while length < shortest and (more := fitting()):
            at = rng.choices(more, [left[each] for each in more])[0]
            take(at, max((shortest - length) // (2 * len(loops[at].types)), 1))
        return taken if length >= shortest else None
