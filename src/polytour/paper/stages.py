"""Stages 1 to 3, which list the subproblems, and the bisection of stage 4."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple


class Route(NamedTuple):
    """A city that links two tunnels. Tunnel i of q has the ports f = i and b = q + i."""

    city: int
    ports: tuple[int, int]


class Forest(NamedTuple):
    """The paper's C_tau."""

    routes: tuple[Route, ...]
    component: list[int]  # of each tunnel

    def load(self) -> list[int]:
        """The edges that the forest puts on each port: d_i^f, then d_i^b."""
        used = [port for route in self.routes for port in route.ports]
        return [used.count(port) for port in range(2 * len(self.component))]


def stage_1_subsets(tunnels: int, cities: int) -> Iterator[tuple[int, ...]]:
    """The non-empty sets T' of tunnels. Each tunnel in use needs an arc, so at most n of them."""
    for size in range(1, min(tunnels, cities) + 1):
        yield from combinations(range(tunnels), size)


def stage_2_forests(q: int, cities: int, max_cycles: int, symmetric: bool) -> Iterator[Forest]:
    """The spanning forests of Delta(T') with at most c components, through distinct cities.

    The paper's 16n routes between two tunnels are 4n here, as the copies of an edge are alike.
    In the directed form (Remark 3) a city has one f edge and one b edge, which leaves 2n.
    """
    sides = [(0, q), (q, 0), (0, 0), (q, q)] if symmetric else [(0, q), (q, 0)]
    for size in range(max(q - max_cycles, 0), q):
        for links in combinations(combinations(range(q), 2), size):
            if (component := _components(q, links)) is None:
                continue
            choices = [[(i + at_i, j + at_j) for at_i, at_j in sides] for i, j in links]
            for through in _distinct(cities, size):
                for ports in product(*choices):
                    yield Forest(tuple(map(Route, through, ports)), component)


def stage_3_degrees(
    forest: Forest, cities: int, min_length: int
) -> Iterator[tuple[list[int], range]]:
    """Degrees d_1 .. d_(q-2), each with the interval of d_q in which inequality (3) holds.

    `all_degrees` gives d_(q-1) the rest. A degree must also make room for the forest's own edges.
    """
    q, load, component = len(forest.component), forest.load(), forest.component
    least = [max(load[i], load[q + i], 1) for i in range(q)]
    if q == 1:
        yield [], range(cities, cities + 1)
        return
    for first in _at_least(least[:-2], cities - least[-2] - least[-1]):
        rest = cities - sum(first)
        held = dict.fromkeys(component, 0)  # d(S) for each component S
        for i, degree in enumerate(first):
            held[component[i]] += degree
        low, high = least[-1], rest - least[-2]
        if component[-2] == component[-1]:
            held[component[-1]] += rest
        else:
            low = max(low, min_length - held.pop(component[-1]))
            high = min(high, rest + held.pop(component[-2]) - min_length)
        if low <= high and all(total >= min_length for total in held.values()):
            yield first, range(low, high + 1)


def all_degrees(first: list[int], last: int, cities: int) -> list[int]:
    rest = cities - sum(first) - last  # 0 only when there is a single tunnel
    return [*first, rest, last] if rest else [last]


def stage_4_bisection(opt: Callable[[int], int], interval: range) -> tuple[int, int]:
    """The best d_q and Opt(d_q). Opt is concave with plateaus, so bisect on its slope."""
    opt = cache(opt)
    best = interval[bisect_left(interval[:-1], True, key=lambda d: opt(d + 1) <= opt(d))]
    return best, opt(best)


def _components(q: int, links: tuple[tuple[int, int], ...]) -> list[int] | None:
    """Each tunnel's component, or None if the links close a cycle."""
    component = list(range(q))
    for i, j in links:
        if component[i] == component[j]:
            return None
        component = [component[i] if c == component[j] else c for c in component]
    return component


def _distinct(cities: int, size: int) -> Iterator[tuple[int, ...]]:
    """Like `itertools.permutations`, which would first list all the cities."""
    if size == 0:
        yield ()
        return
    for others in _distinct(cities, size - 1):
        yield from ((*others, city) for city in range(cities) if city not in others)


def _at_least(least: list[int], total: int) -> Iterator[list[int]]:
    """Lists that are no less than `least`, place by place, and sum to at most `total`."""
    if not least:
        yield []
        return
    for head in range(least[0], total - sum(least[1:]) + 1):
        yield from ([head, *tail] for tail in _at_least(least[1:], total - head))
