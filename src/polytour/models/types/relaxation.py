"""The tunnel relaxation in terms of types, and the way from its placements to weighed cycles.

A solution's cover is a `Division`, or else the cycles themselves.
"""

from dataclasses import replace

import numpy as np

from polytour.models.types.model import Division
from polytour.models.types.splitting import Share, Wanted, split
from polytour.models.types.types import Types
from polytour.problem.arrays import successors
from polytour.problem.cover import Cover
from polytour.problem.numbers import total
from polytour.problem.shape import LengthClass
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks
from polytour.search.model import Solution
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import pool
from polytour.tunnels.pricing import cheapest_of_each
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk, walk_shares


class TypeRelaxation:
    """What every stage of the type model starts from. All losses are against its bound."""

    def __init__(self, instance: Instance, run: Run) -> None:
        assert instance.tunnels is not None
        self._instance = instance
        self._run = run
        self.has_equal_ports = instance.tunnels.tables.two_way
        self.tables = replace(instance.tunnels.tables, two_way=False)
        self.classes = list(instance.lengths.classes)
        if instance.has_depot:
            self.classes = [_with_depot(each) for each in self.classes]
        self.types = Types(
            self.tables.tunnels,
            symmetric=self.tables.symmetric,
            has_depot=instance.lengths.has_depot,
            lists_halvings=self.tables.tunnels <= run.params.max_halved_tunnels,
        )
        self.relaxed = relax(self.tables, run)
        self.home = Placement(self.relaxed.ports, self.tables.ports, run)

    def pooled_graph(self, *, keep: int, ports: int, below: int) -> PooledGraph:
        """It keeps `keep` cities for each port, and lets a half-edge move to so many ports.

        It has only moves that lose less than `below`.
        """
        no_cities = np.empty(0, dtype=np.int64)
        graph = pool(self.tables, self.relaxed, self.home, keep, below, no_cities, None, self._run)
        return graph.only(cheapest_of_each(graph.slot, graph.loss, ports))

    def counts(self, placement: Placement) -> Array:
        """The number of cities of each type."""
        pairs, sizes = placement.groups()
        counts = np.zeros(self.types.count, dtype=np.int64)
        np.add.at(counts, self.types.of(pairs), sizes)
        return counts

    def after(self, moves: Moves) -> Placement:
        """The relaxed placement once these moves are made."""
        ports = self.relaxed.ports.copy()
        ports[moves.city, moves.side] = moves.port
        if self.types.symmetric:  # A type's ports are in ascending order.
            ports = np.column_stack([ports.min(axis=1), ports.max(axis=1)])
        return Placement(ports, self.tables.ports, self._run)

    def split_up(self, loose: Solution, placement: Placement) -> Solution | None:
        """A solution under the looser limits, if it happens to fall into the right cycles.

        `placement` is the one after its moves.
        """
        types = self.types
        counts = self.counts(placement)
        counts[types.is_idle] = 0
        wanted = [Wanted(each.shortest, each.longest, each.most) for each in self.classes]
        if len(wanted) == 1 and types.has_depot:
            routes = int(counts[types.is_depot].sum())
            if routes < self.classes[0].fewest:
                return None
            wanted = [wanted[0]._replace(times=routes)]

        shares = split(types, counts, wanted, self._run)
        if shares is None:
            return None
        moved = np.unique(loose.cover.city)
        new_types = types.of(placement.ports[moved])
        return Solution(Division(moved, new_types, shares), loose.loss)

    def chopped(self, loose: Solution, placement: Placement) -> Solution:
        """That solution, cut into paths of the right lengths, each of which is then closed."""
        order, lengths = walk(placement, self.types.symmetric, self._run)
        pieces = self._instance.cover_from(Cover.of([order]))
        cycles = self._instance.separate_cycles(pieces)

        old_heads = successors(order, lengths)
        new_heads = successors(*cycles)
        tails = np.flatnonzero(old_heads != new_heads)
        removed = self._weight(tails, old_heads[tails])
        added = self._weight(tails, new_heads[tails])
        return Solution(cycles, loose.loss + removed - added)

    def solution_of(self, cycles: Cover) -> Solution:
        heads = successors(*cycles)
        weight = self._weight(np.arange(len(heads)), heads)
        return Solution(cycles, self.relaxed.bound - weight)

    def cycles_of(self, solution: Solution) -> Cover:
        if isinstance(solution.cover, Division):
            return self._walked(solution.cover)
        return solution.cover

    def _weight(self, tails: Array, heads: Array) -> int:
        """The total weight of these arcs, each through its best tunnel."""
        tables = self.tables
        weight = 0
        for part in chunks(len(tails), tables.ports):
            self._run.tick()
            leaving = tables.values(tails[part])
            entering = np.roll(tables.values(heads[part]), tables.tunnels, axis=1)
            by_port = leaving + entering
            if not tables.symmetric:  # An arc must leave by an f port.
                by_port = by_port[:, : tables.tunnels]
            weight += int(total(by_port.max(axis=1)))
        return weight

    def _walked(self, division: Division) -> Cover:
        types = self.types
        cities = np.repeat(division.city, 2)
        sides = np.arange(len(cities)) % 2
        ports = types.ports[division.new].reshape(-1)
        placement = self.after(Moves(cities, sides, ports))

        shares = list(division.shares)
        idle = np.where(types.is_idle, self.counts(placement), 0)
        if idle.any():
            shares.append(Share(idle, 1))

        pairs, _ = placement.groups()
        type_of_group = types.of(pairs)
        by_group = [(share.counts[type_of_group].tolist(), share.times) for share in shares]
        order, lengths = walk_shares(placement, by_group, types.symmetric, self._run)
        return Cover(order, lengths)


def _with_depot(lengths: LengthClass) -> LengthClass:
    """Here a route's copy of the depot counts as one of its cities."""
    return lengths._replace(shortest=lengths.shortest + 1, longest=lengths.longest + 1)
