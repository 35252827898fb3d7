"""Euler tours of a placement, by Hierholzer's algorithm on its groups and not on single cities.

A step is `2 * group + side`. It stands for a city of that group, which is left by the half-edge of
that side and entered by the other. So `step ^ 1` passes the same city the other way. Whatever
enters a tunnel by one port leaves by the opposite one.
"""

from collections.abc import Iterator
from typing import NamedTuple

from polytour.runtime.array_types import Array


class Stretch(NamedTuple):
    """Steps that are repeated so many times. If more than once, they form a closed walk."""

    steps: list[int]
    times: int

    def backwards(self) -> "Stretch":
        return Stretch([step ^ 1 for step in reversed(self.steps)], self.times)


class EulerPlanner:
    def __init__(self, pairs: Array, onward: Array, ports: int, symmetric: bool) -> None:
        """`pairs` are the groups' ports, and `onward` their opposites."""
        self._ports = ports
        self._symmetric = symmetric
        self._entry: list[int] = pairs[:, ::-1].reshape(-1).tolist()  # a step's port of entry
        self._onward: list[int] = onward.reshape(-1).tolist()  # that of the step after it

    def loops(self, left: list[int]) -> Iterator[tuple[list[int], int]]:
        """Split the groups into closed walks, each repeated until one of its groups runs short.

        `left` holds the number of cities in each group, and is counted down.
        """
        steps_from: list[list[int]] = [[] for _ in range(self._ports)]
        for group in range(len(left)):
            forwards = 2 * group
            steps_from[self._entry[forwards]].append(forwards)
            if self._symmetric:
                backwards = forwards + 1
                steps_from[self._entry[backwards]].append(backwards)
        for start in range(self._ports):
            yield from self._loops_from(start, steps_from, left)

    def tours(self, sizes: list[int]) -> Iterator[list[Stretch]]:
        """Hierholzer's algorithm: one closed tour for each component.

        A way is `2 * stretch`, plus 1 if the stretch is taken backwards.
        """
        stretches = self._stretches(sizes)
        ways_from: list[list[int]] = [[] for _ in range(self._ports)]
        port_after: list[int] = []  # by way
        for number, (steps, _) in enumerate(stretches):
            ways_from[self._entry[steps[0]]].append(2 * number)
            if self._symmetric:
                ways_from[self._entry[steps[-1] ^ 1]].append(2 * number + 1)
            port_after.append(self._onward[steps[-1]])
            port_after.append(self._onward[steps[0] ^ 1])

        is_used = [False] * len(stretches)
        for start in range(self._ports):
            tour = []
            for way in _closed_tour(start, ways_from, port_after, is_used):
                stretch = stretches[way // 2]
                tour.append(stretch.backwards() if way % 2 else stretch)
            if tour:
                yield tour

    def _loops_from(
        self, start: int, steps_from: list[list[int]], left: list[int]
    ) -> Iterator[tuple[list[int], int]]:
        """Follow a trail from this port, and cut off a loop whenever it meets itself."""
        trail: list[int] = []
        place_in_trail = {start: 0}  # of each port that the trail has reached
        port = start
        while True:
            options = steps_from[port]
            while options and left[options[-1] // 2] == 0:
                options.pop()
            if not options:  # as the tunnels are balanced, this only happens at the start
                return
            step = options[-1]
            trail.append(step)
            left[step // 2] -= 1
            port = self._onward[step]
            if port not in place_in_trail:
                place_in_trail[port] = len(trail)
                continue

            loop = trail[place_in_trail[port] :]
            del trail[place_in_trail[port] :]
            for step in loop[:-1]:
                del place_in_trail[self._onward[step]]
            yield loop, 1 + _take_further_laps(loop, left)

    def _stretches(self, sizes: list[int]) -> list[Stretch]:
        """The first lap of each loop goes step by step, so that others can join it anywhere."""
        stretches = []
        for loop, times in self.loops(sizes):
            stretches += [Stretch([step], 1) for step in loop]
            if times > 1:
                stretches.append(Stretch(loop, times - 1))
        return stretches


def _take_further_laps(loop: list[int], left: list[int]) -> int:
    """Take the cities for as many more laps as the groups allow, and return how many that is."""
    groups = [step // 2 for step in loop]
    if len(set(groups)) == len(groups):
        laps = min(left[group] for group in groups)
    else:
        laps = min(left[group] // groups.count(group) for group in groups)
    for group in groups:
        left[group] -= laps
    return laps


def _closed_tour(
    start: int, ways_from: list[list[int]], port_after: list[int], is_used: list[bool]
) -> list[int]:
    """The ways through all unused stretches that can be reached from this port, in order."""
    trail: list[int] = []
    finished: list[int] = []
    while trail or ways_from[start]:
        port = port_after[trail[-1]] if trail else start
        options = ways_from[port]
        if not options:
            finished.append(trail.pop())
            continue
        way = options.pop()
        if not is_used[way // 2]:
            is_used[way // 2] = True
            trail.append(way)
    finished.reverse()
    return finished
