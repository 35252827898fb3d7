"""Stages 1 to 3, which list the subproblems, and the bisection of stage 4.

As in the paper, q is the number of tunnels in use, and d_i is the degree of tunnel i.
"""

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
        load = [0] * (2 * len(self.component))
        for route in self.routes:
            for port in route.ports:
                load[port] += 1
        return load


def stage_1_subsets(tunnels: int, cities: int) -> Iterator[tuple[int, ...]]:
    """The non-empty sets T' of tunnels. Each tunnel in use needs an arc, so at most n of them."""
    for size in range(1, min(tunnels, cities) + 1):
        yield from combinations(range(tunnels), size)


def stage_2_forests(q: int, cities: int, max_cycles: int, symmetric: bool) -> Iterator[Forest]:
    """The spanning forests of Delta(T') with at most c components, through distinct cities."""
    tunnel_pairs = list(combinations(range(q), 2))
    fewest_links = max(q - max_cycles, 0)
    for link_count in range(fewest_links, q):
        for links in combinations(tunnel_pairs, link_count):
            component = _components(q, links)
            if component is None:
                continue
            port_choices = [_ports_of_link(i, j, q, symmetric) for i, j in links]
            for linking_cities in _distinct_cities(cities, link_count):
                for ports in product(*port_choices):
                    routes = tuple(map(Route, linking_cities, ports))
                    yield Forest(routes, component)


def stage_3_degrees(
    forest: Forest, cities: int, min_length: int
) -> Iterator[tuple[list[int], range]]:
    """Degrees d_1 .. d_(q-2), each with the interval of d_q in which inequality (3) holds.

    `all_degrees` gives d_(q-1) the rest. A degree must also make room for the forest's own edges.
    """
    component = forest.component
    q = len(component)
    if q == 1:
        yield [], range(cities, cities + 1)
        return

    load = forest.load()
    least = [max(load[i], load[q + i], 1) for i in range(q)]
    most_for_first = cities - least[-2] - least[-1]
    for first in _lists_of_at_least(least[:-2], most_for_first):
        rest = cities - sum(first)  # d_(q-1) + d_q
        held = dict.fromkeys(component, 0)  # d(S) for each component S
        for i, degree in enumerate(first):
            held[component[i]] += degree

        low = least[-1]
        high = rest - least[-2]
        if component[-2] == component[-1]:
            held[component[-1]] += rest
        else:  # d_q decides whether these two components are large enough
            held_with_last = held.pop(component[-1])
            held_with_second_last = held.pop(component[-2])
            low = max(low, min_length - held_with_last)
            high = min(high, rest + held_with_second_last - min_length)
        if low <= high and all(total >= min_length for total in held.values()):
            yield first, range(low, high + 1)


def all_degrees(first: list[int], last: int, cities: int) -> list[int]:
    """d_1 .. d_q, where d_(q-1) makes them sum to n."""
    rest = cities - sum(first) - last
    if rest == 0:  # only when there is a single tunnel
        return [last]
    return [*first, rest, last]


def stage_4_bisection(opt: Callable[[int], int], interval: range) -> tuple[int, int]:
    """The best d_q and Opt(d_q). Opt is concave with plateaus, so bisect on its slope."""
    opt = cache(opt)

    def has_stopped_rising(degree: int) -> bool:
        return opt(degree + 1) <= opt(degree)

    best = interval[bisect_left(interval[:-1], True, key=has_stopped_rising)]
    return best, opt(best)


def _ports_of_link(i: int, j: int, q: int, symmetric: bool) -> list[tuple[int, int]]:
    """The pairs of ports by which one city can link the tunnels i and j.

    The paper's 16n routes between two tunnels are 4n here, as the copies of an edge are alike.
    In the directed form (Remark 3) a city has one f edge and one b edge, which leaves 2n.
    """
    pairs = [(i, q + j), (q + i, j)]
    if symmetric:
        pairs += [(i, j), (q + i, q + j)]
    return pairs


def _components(q: int, links: tuple[tuple[int, int], ...]) -> list[int] | None:
    """Each tunnel's component, or None if the links close a cycle."""
    component = list(range(q))
    for i, j in links:
        kept = component[i]
        absorbed = component[j]
        if kept == absorbed:
            return None
        component = [kept if label == absorbed else label for label in component]
    return component


def _distinct_cities(cities: int, size: int) -> Iterator[tuple[int, ...]]:
    """Like `itertools.permutations`, which would first list all the cities."""
    if size == 0:
        yield ()
        return
    for others in _distinct_cities(cities, size - 1):
        for city in range(cities):
            if city not in others:
                yield (*others, city)


def _lists_of_at_least(least: list[int], total: int) -> Iterator[list[int]]:
    """Lists that are no less than `least`, place by place, and sum to at most `total`."""
    if not least:
        yield []
        return
    largest_head = total - sum(least[1:])
    for head in range(least[0], largest_head + 1):
        for tail in _lists_of_at_least(least[1:], total - head):
            yield [head, *tail]
