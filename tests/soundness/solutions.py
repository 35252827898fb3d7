"""A cover as the solution of each program, following docs/certificates.md.

A solution is a `Counter` of the columns' ids.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from polytour.checking.graph import Graph
from polytour.checking.models.ports import Ports


def lists_of_stops(cover, problem):
    """As cities."""
    city_of = {row: city for city, row in enumerate(problem.stop_rows.tolist())}
    return [[city_of[row] for row in walk if row in city_of] for walk in cover.walks]


def _arcs_of(cycles):
    return [arc for cycle in cycles for arc in pairwise([*cycle, cycle[0]])]


def _through_copies(routes, stops, copies):
    """One cycle, in which each route follows a copy of the depot."""
    padded = routes + [[]] * (copies - len(routes))
    return [city for at, route in enumerate(padded) for city in (stops + at, *route)]


class OnArcs:
    def __init__(self, certificate, setting):
        self._graph = Graph(certificate, setting)
        is_directed = certificate["model"] in ("routes", "sequence")
        self._has_edges = self._graph.symmetric and not is_directed

    def cycles(self, cover):
        graph = self._graph
        problem = graph.problem
        lists = lists_of_stops(cover, problem)
        if problem.is_path:
            dummies = list(range(graph.stops, graph.count))  # the last is beside a fixed end
            return [lists[0] + (dummies if problem.end is None else dummies[::-1])]
        if graph.depot is not None:
            return [[graph.depot, *route] for route in lists + [[]] * (graph.routes - len(lists))]
        if problem.has_depot:
            return [_through_copies(lists, graph.stops, graph.routes)]
        return lists

    def ids_of(self, cycles):
        arcs = map(sorted, _arcs_of(cycles)) if self._has_edges else _arcs_of(cycles)
        return [self._graph.count * tail + head for tail, head in arcs]

    def solution(self, cover):
        graph = self._graph
        cycles = self.cycles(cover)
        roots = []
        if graph.max_cycles > 1:
            roots = [min(cycle) for cycle in cycles if 0 not in cycle]
            others = [city for city in range(graph.count) if city not in roots]
            roots += others[: graph.max_cycles - 1 - len(roots)]
        return Counter(self.ids_of(cycles) + [graph.count**2 + root for root in roots])


class OnListedRoutes:
    def __init__(self, problem):
        self._problem = problem

    def solution(self, cover):
        lists = lists_of_stops(cover, self._problem)
        lists += [[]] * (self._problem.limits.most - len(lists))
        numbers = [
            [pow(6364136223846793005, stop + 1, 2**61 - 1) for stop in each] for each in lists
        ]
        return Counter(sum(each) % 2**60 for each in numbers)


class _OnPorts:
    def __init__(self, certificate, setting):
        self._problem = setting.problem
        self._ports = Ports(certificate, setting)
        self._p = self._ports.tunnels
        self._count = self._ports.count
        self._homes = [divmod(home, 2 * self._p) for home in certificate["homes"]]
        self._best_ports = self._ports_of_arcs()

        kept = sorted(certificate["kept"])
        pooled = Counter(home for city, home in enumerate(self._homes) if city not in kept)
        pools = sorted(pooled, key=lambda home: (-pooled[home], home))
        self._node_of = [
            len(pools) + kept.index(city) if city in kept else pools.index(home)
            for city, home in enumerate(self._homes)
        ]
        self.nodes = len(pools) + len(kept)

    def _ports_of_arcs(self):
        """By tail and head: the best port to leave by. Only a copy leaves by the last tunnel."""
        p = self._p
        net = self._ports.net_values(slice(0, self._count)).T
        through = (net[:, None] + np.roll(net, p, axis=1)[None]).astype(float)
        if self._ports.form != "symmetric":
            through[:, :, p:] = -np.inf
        if self._problem.has_depot:
            is_last = np.arange(2 * p) % p == p - 1
            through[: self._problem.stops, :, is_last] = -np.inf
            through[self._problem.stops :, :, ~is_last] = -np.inf
        return through.argmax(axis=2).tolist()

    def _placement(self, cycles):
        """For each city, the ports by which it is left and entered."""
        placement = [[0, 0] for _ in range(self._count)]
        for tail, head in _arcs_of(cycles):
            port = self._best_ports[tail][head]
            placement[tail][0] = port
            placement[head][1] = (port + self._p) % (2 * self._p)
        return placement


class OnTunnels(_OnPorts):
    def solution(self, cover):
        p = self._p
        problem = self._problem
        cycles = lists_of_stops(cover, problem)
        if problem.is_path or problem.has_depot:
            cycles = [_through_copies(cycles, problem.stops, self._count - problem.stops)]
        placement = self._placement(cycles)
        is_undirected = self._ports.form == "undirected"
        modulus = p if is_undirected else 2 * p

        ids = []
        for node, ports, homes in zip(self._node_of, placement, self._homes, strict=True):
            homes = [home % modulus for home in homes]
            for half in 0, 1:
                slot = 2 * node + (half if homes[0] != homes[1] else 0)
                if ports[half] % modulus != homes[half]:
                    ids.append(2 * p * slot + ports[half] % modulus)
        first_pass = 2 * p * 2 * self.nodes
        if is_undirected:
            ids += [first_pass + leaving for leaving, _ in placement]
        return Counter(ids + [first_pass + p + root for root in self._roots(placement)])

    def _roots(self, placement):
        """The first node of each component that lacks node 0."""
        components = []  # their nodes, and their tunnels as negative numbers
        for node, ports in zip(self._node_of, placement, strict=True):
            joined = {node, *(-1 - port % self._p for port in ports)}
            apart = [each for each in components if not each & joined]
            components = [*apart, joined.union(*(each for each in components if each & joined))]
        return [min(node for node in each if node >= 0) for each in components if 0 not in each]


class OnTypes(_OnPorts):
    def __init__(self, certificate, setting, blocks):
        super().__init__(certificate, setting)
        self._named = set(certificate["named"])
        self._blocks = blocks

    def solution(self, cover):
        stops = self._problem.stops
        lists = lists_of_stops(cover, self._problem)
        cycles = lists
        if self._problem.has_depot:
            cycles = [[stops + at, *route] for at, route in enumerate(lists)]
        idle = [[copy] for copy in range(stops + len(lists), self._count)]
        placement = self._placement(cycles + idle)
        type_of = [self._type(ports) for ports in placement]
        types = (2 * self._p) ** 2

        ids = []
        for city, (new, homes) in enumerate(zip(type_of, self._homes, strict=True)):
            is_alone = self._node_of.count(self._node_of[city]) == 1
            is_named = is_alone and (types + 1) * city + new in self._named
            if new != self._type(homes):
                ids.append(
                    (types + 1) * (city if is_named else self._count + self._type(homes)) + new
                )

        held = Counter()
        for own_stops, cycle in zip(lists, cycles, strict=True):
            tunnels = {port % self._p for city in cycle for port in placement[city]}
            place = self._block_for(len(own_stops), tunnels, held)
            held[place] += 1
            first = (types + 1) * (self._count + types + place)
            ids += [first + types, *(first + type_of[city] for city in cycle)]
        return Counter(ids)

    def _type(self, ports):
        return 2 * self._p * min(ports) + max(ports)

    def _block_for(self, length, tunnels, held):
        for place, block in enumerate(self._blocks):
            lengths = self._problem.limits.classes[block.length_class]
            fits = lengths.shortest <= length <= lengths.longest and held[place] < block.most
            if fits and block.required <= tunnels <= block.allowed:
                return place
        raise AssertionError("no block holds one of the cycles")
