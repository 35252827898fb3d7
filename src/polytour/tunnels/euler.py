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
        waiting: list[list[tuple[int, Stretch]]] = [[] for _ in range(self._ports)]
        for at, stretch in enumerate(stretches):
            reverse = Stretch([step ^ 1 for step in reversed(stretch.steps)], stretch.times)
            for way in (stretch, reverse) if self._symmetric else (stretch,):
                waiting[self._entry[way.steps[0]]].append((at, way))
        used = [False] * len(stretches)
        for start in range(self._ports):
            trail: list[Stretch] = []
            tour: list[Stretch] = []
            while trail or waiting[start]:
                options = waiting[self._onward[trail[-1].steps[-1]] if trail else start]
                if not options:
                    tour.append(trail.pop())
                    continue
                at, way = options.pop()
                if not used[at]:
                    used[at] = True
                    trail.append(way)
            if tour:
                yield tour[::-1]
