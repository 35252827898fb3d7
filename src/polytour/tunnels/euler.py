"""Euler tours of a placement, by Hierholzer's algorithm on its groups and not on single cities.

A step is `2 * group + side`. It stands for a city of that group, which is left by the half-edge of
that side and entered by the other. Whatever enters a tunnel by one port leaves by the opposite one.
"""

from collections.abc import Iterator
from typing import NamedTuple

from polytour.runtime.array_types import Array


class Stretch(NamedTuple):
    """Steps that are repeated so many times. If more than once, they form a closed walk."""

    steps: list[int]
    times: int

    def turned(self, backwards: int) -> "Stretch":
        return Stretch([step ^ 1 for step in self.steps[::-1]], self.times) if backwards else self


class EulerPlanner:
    def __init__(self, pairs: Array, onward: Array, ports: int, symmetric: bool) -> None:
        """`pairs` are the groups' ports, and `onward` their opposites."""
        self._ports, self._symmetric = ports, symmetric
        self._entry: list[int] = pairs[:, ::-1].reshape(-1).tolist()  # a step's port of entry
        self._onward: list[int] = onward.reshape(-1).tolist()  # that of the step after it

    def loops(self, left: list[int]) -> Iterator[tuple[list[int], int]]:
        """Split the groups into closed walks, each repeated until one of its groups runs short."""
        waiting: list[list[int]] = [[] for _ in range(self._ports)]
        for step in range(0, 2 * len(left), 1 if self._symmetric else 2):
            waiting[self._entry[step]].append(step)
        for start in range(self._ports):
            trail: list[int] = []
            seen, port = {start: 0}, start
            while True:
                options = waiting[port]
                while options and not left[options[-1] >> 1]:
                    options.pop()
                if not options:  # as the tunnels are balanced, this only happens at the start
                    break
                trail.append(options[-1])
                left[trail[-1] >> 1] -= 1
                port = self._onward[trail[-1]]
                if port not in seen:
                    seen[port] = len(trail)
                    continue
                loop, trail = trail[seen[port] :], trail[: seen[port]]
                for step in loop[:-1]:
                    del seen[self._onward[step]]
                groups = [step >> 1 for step in loop]
                twice = len(set(groups)) < len(groups)
                more = min(left[g] // (groups.count(g) if twice else 1) for g in groups)
                for group in groups:
                    left[group] -= more
                yield loop, 1 + more

    def tours(self, sizes: list[int]) -> Iterator[list[Stretch]]:
        """Hierholzer's algorithm: one closed tour for each component.

        The first lap of each loop goes step by step, so that others can join it anywhere.
        """
        stretches = []
        for loop, times in self.loops(sizes):
            stretches += [Stretch([step], 1) for step in loop]
            stretches += [Stretch(loop, times - 1)] if times > 1 else []
        # A way is 2 * stretch, plus 1 if it is taken backwards.
        waiting: list[list[int]] = [[] for _ in range(self._ports)]
        onward: list[int] = []
        for at, (steps, _) in enumerate(stretches):
            waiting[self._entry[steps[0]]].append(2 * at)
            if self._symmetric:
                waiting[self._entry[steps[-1] ^ 1]].append(2 * at + 1)
            onward += self._onward[steps[-1]], self._onward[steps[0] ^ 1]
        used = [False] * len(stretches)
        for start in range(self._ports):
            trail: list[int] = []
            tour: list[int] = []
            while trail or waiting[start]:
                options = waiting[onward[trail[-1]] if trail else start]
                if not options:
                    tour.append(trail.pop())
                elif not used[(way := options.pop()) >> 1]:
                    used[way >> 1] = True
                    trail.append(way)
            if tour:
                yield [stretches[way >> 1].turned(way & 1) for way in reversed(tour)]
