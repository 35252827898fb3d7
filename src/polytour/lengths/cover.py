"""The steps to a cover with prescribed cycles, in order."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from polytour.lengths.annealing import annealed
from polytour.lengths.blocks import Block, first_blocks, refined
from polytour.lengths.guessing import guessed_blocks, in_corridors
from polytour.lengths.model import Division, LengthsModel
from polytour.lengths.splitting import Share, split
from polytour.lengths.types import Types, cheapest_changes
from polytour.model.arrays import Array, parted, successors
from polytour.model.grid import Grid
from polytour.model.instances.polyhedral import PolyhedralInstance
from polytour.model.numbers import total
from polytour.model.shape import Cover
from polytour.runtime.run import Run, Stopped, chunks
from polytour.search.model import Found
from polytour.search.program import Program
from polytour.search.record import Aim, Record
from polytour.search.tree import Search
from polytour.tunnels.cover import best_moves
from polytour.tunnels.graph import Graph
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import pool
from polytour.tunnels.pricing import first_of_each
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk, walk_shares

_FIRST_KEEP = 4
_ANNEALED, _NEAR = 3000, 0.0002  # cities at most, and the gap that is not worth it
_HEAT = 3  # the first temperature, in the mean loss of a city
_GUESSED, _GUESS_STEPS, _GUESS_WIDTH = 32, 200_000_000, 6  # cycles at most, effort, and ports


def best_cover(instance: PolyhedralInstance, aim: Aim, run: Run) -> Cover:
    """The heaviest, or the best when time ran out. Raises Stopped if there is none yet."""
    run.report("relax")
    return _Solver(instance, aim, run).solve()


class _Solver:
    """A cover here is a `Division`, or else its cycles themselves."""

    def __init__(self, instance: PolyhedralInstance, aim: Aim, run: Run) -> None:
        assert instance.lengths is not None
        self._instance, self._aim, self._run = instance, aim, run
        self._tables = tables = replace(instance.tables, two_way=False)
        self._kinds = instance.lengths.kinds
        self._types = Types(tables.tunnels, tables.symmetric, instance.lengths.has_depot)
        self._relaxed = relax(tables, run)
        self._home = Placement(self._relaxed.ports, tables.ports, run)

    def solve(self) -> Cover:
        relaxed, run = self._relaxed, self._run
        with run.share(1 / 3), run.aside():  # the best of no more cycles, none shorter, is a bound
            plain = best_moves(
                self._tables, self._instance.shape, relaxed, self._home, self._aim, run
            )
        placed = self._placed(plain.best.cover)
        first = None
        with suppress(Stopped):
            first = self._split(plain.best, placed)
        first = first or self._chopped(plain.best, placed)
        record = Record(relaxed.bound, self._aim, first, plain.least)
        with suppress(Stopped):
            record.report(run)
            if record.is_open:
                is_split = isinstance(first.cover, Division)
                chopped = self._chopped(plain.best, placed) if is_split else first
                self._guess(chopped.cover, placed, record)
            self._anneal(record)
            self._prove(record)
        run.report("walk")
        cycles = self._cycles(record.best)
        bound, ports = relaxed.bound - record.least, relaxed.ports
        return Cover(np.concatenate(cycles), [*map(len, cycles)], bound, relaxed.prices, ports)

    def _prove(self, record: Record) -> None:
        blocks, keep = first_blocks(self._kinds, self._types), _FIRST_KEEP
        while record.is_open:
            model = self._search(blocks, self._graph(keep, 4 * keep, record), keep, record)
            keep *= 4 if model.needs_cities or not model.unsplit else 1
            for at, used in sorted(model.unsplit.items(), reverse=True):
                blocks[at : at + 1] = refined(blocks[at], used)

    def _guess(self, cycles: list[Array], placed: Placement, record: Record) -> None:
        """Search among the covers whose cycles pass much the same tunnels as these do."""
        if len(cycles) > _GUESSED:
            return
        wide = guessed_blocks([placed.ports[cycle] for cycle in cycles], self._kinds, self._types)
        keep = 2 * len(wide)
        graph = self._graph(keep, _GUESS_WIDTH, record)
        narrow = in_corridors(wide, graph, self._types.tunnels)
        for blocks in [narrow] + [wide] * (wide != narrow):
            if not record.is_open:
                return
            among = replace(record, shown_least=record.least)
            with suppress(Stopped), self._run.share(1 / 2, _GUESS_STEPS):
                self._search(blocks, graph, keep, among)
            record.offer(among.best)

    def _anneal(self, record: Record) -> None:
        """Where no guess came near the bound, and there is room for all the arcs."""
        instance, tables, run = self._instance, self._tables, self._run
        excess = record.best.loss - record.least
        is_far = excess > _NEAR * abs(record.relaxed) and record.is_open
        if not (is_far and tables.count <= _ANNEALED and instance.fits_arc_model):
            return
        grid, cycles = Grid(instance), self._cycles(record.best)
        routes = [np.roll(each, -each.argmax()) for each in cycles if each.min() < instance.stops]
        idle = [each for each in cycles if each.min() >= instance.stops]
        heat = _HEAT * record.best.loss * instance.units.unit / grid.units.unit / tables.count
        cycles = annealed(grid.matrix(run), routes, self._types.has_depot, float(heat), run) + idle
        heads = successors(cycles)
        record.offer(Found(cycles, record.relaxed - self._weight(np.arange(len(heads)), heads)))
        record.report(run)

    def _cycles(self, found: Found) -> list[Array]:
        return self._walked(found.cover) if isinstance(found.cover, Division) else found.cover

    def _graph(self, keep: int, width: int, record: Record) -> Graph:
        """With `keep` cities for each move of a group, and `width` moves for a half-edge."""
        nobody, below = np.empty(0, dtype=np.int64), record.target + 1
        graph = pool(self._tables, self._relaxed, self._home, keep, below, nobody, self._run)
        return graph.only(first_of_each(graph.slot, graph.loss, width))

    def _search(self, blocks: list[Block], graph: Graph, keep: int, record: Record) -> LengthsModel:
        """With `keep` cities named for each change of type."""
        types, run, below = self._types, self._run, record.target + 1
        changes = cheapest_changes(graph, types, keep, min(below, 2**62), run)
        counts = self._counts(self._home)
        model = LengthsModel(types, counts, changes, graph.step, self._kinds, blocks, run)
        columns = model.all_columns
        first = np.argsort(columns.cost, kind="stable")[
            : len(columns.ids) - len(changes.city) + 200
        ]
        Search(Program(model, columns, first, run), graph.ceiling, record, None, None, run).finish()
        return model

    def _counts(self, placement: Placement) -> Array:
        (pairs, sizes), counts = placement.groups(), np.zeros(self._types.count, dtype=np.int64)
        np.add.at(counts, self._types.of(pairs), sizes)
        return counts

    def _placed(self, moves: Moves) -> Placement:
        ports = self._relaxed.ports.copy()
        ports[moves.city, moves.side] = moves.port
        if self._types.symmetric:  # a type's ports are in order
            ports = np.column_stack([ports.min(axis=1), ports.max(axis=1)])
        return Placement(ports, self._tables.ports, self._run)

    def _split(self, plain: Found, placed: Placement) -> Found | None:
        """The plain optimum, if it happens to fall into the right cycles."""
        types, counts = self._types, self._counts(placed)
        counts[types.is_idle] = 0
        wanted = [(kind.shortest, kind.longest, kind.most) for kind in self._kinds]
        if len(wanted) == 1 and types.has_depot:
            routes = int(counts[types.is_depot].sum())
            wanted = [(*wanted[0][:2], routes)] if routes >= self._kinds[0].fewest else []
        shares = split(types, counts, wanted, self._run) if wanted else None
        if shares is None:
            return None
        moved = np.unique(plain.cover.city)
        return Found(Division(moved, types.of(placed.ports[moved]), [shares]), plain.loss)

    def _chopped(self, plain: Found, placed: Placement) -> Found:
        """The plain optimum, cut into pieces of the right lengths that are each closed."""
        order, lengths = walk(placed, self._types.symmetric, self._run)
        cycles = self._instance.chopped(order)
        before = successors(parted(order, lengths))
        after = successors(cycles)
        tails = np.flatnonzero(before != after)
        lost = self._weight(tails, before[tails]) - self._weight(tails, after[tails])
        return Found(cycles, plain.loss + lost)

    def _weight(self, tails: Array, heads: Array) -> int:
        tables, weight = self._tables, 0
        for part in chunks(len(tails), tables.ports):
            through = tables.values(tails[part]) + np.roll(
                tables.values(heads[part]), tables.tunnels, 1
            )
            weight += int(
                total(through[:, : None if tables.symmetric else tables.tunnels].max(axis=1))
            )
        return weight

    def _walked(self, division: Division) -> list[Array]:
        ports, city = self._types.ports[division.new], np.repeat(division.city, 2)
        placed = self._placed(Moves(city, np.arange(len(city)) % 2, ports.reshape(-1)))
        groups = self._types.of(placed.groups()[0])
        shares = [share for kind in division.shares for share in kind]
        idle = self._counts(placed) * self._types.is_idle
        shares += [Share(idle, 1)] * bool(idle.any())
        by_group = [(share.counts[groups].tolist(), share.times) for share in shares]
        order, lengths = walk_shares(placed, by_group, self._types.symmetric, self._run)
        return parted(order, lengths)
