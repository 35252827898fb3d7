"""The steps of the type model: relax, find a first cover, improve it, and prove it optimal."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from polytour.models.types.blocks import Block, first_blocks, refined
from polytour.models.types.guessing import guessed_blocks, in_corridors
from polytour.models.types.model import Division, LengthsModel
from polytour.models.types.splitting import Share, split
from polytour.models.types.types import Types, cheapest_changes
from polytour.problem.arrays import parted, successors
from polytour.problem.numbers import total
from polytour.reductions.cover import BoundedCover
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped, chunks
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.model import Solution
from polytour.search.tree import BranchAndCut
from polytour.tunnels.cover import best_moves, proof_of
from polytour.tunnels.graph import PooledGraph
from polytour.tunnels.placement import Moves, Placement
from polytour.tunnels.pool import pool
from polytour.tunnels.pricing import cheapest_of_each
from polytour.tunnels.relax.levels import relax
from polytour.tunnels.walk import walk, walk_shares

_FIRST_KEEP = 4  # cities kept out of the pool for each change of type, until that proves too few
_MAX_GUESSED_CYCLES = 32  # the neighbourhood heuristic needs a block for each cycle
_GUESS_STEPS = 200_000_000
_GUESS_PORTS = 6  # to which it lets each half-edge move


def best_cover(
    instance: PolyhedralInstance, known: list[Array] | None, rule: StoppingRule, run: Run
) -> BoundedCover:
    """The heaviest cover, or the best when time ran out. Raises Stopped if there is none yet.

    Its proof only covers the bound under the paper's looser limits.
    """
    run.report("relax")
    return _Solver(instance, rule, run).solve(known)


def _all_refined(blocks: list[Block], model: LengthsModel) -> list[Block]:
    """With finer ones in place of those whose cities the model could not split into cycles."""
    return [
        each
        for at, block in enumerate(blocks)
        for each in (refined(block, model.unsplit[at]) if at in model.unsplit else [block])
    ]


class _Solver:
    """A cover here is a `Division`, or else its cycles themselves."""

    def __init__(self, instance: PolyhedralInstance, rule: StoppingRule, run: Run) -> None:
        assert instance.lengths is not None
        self._instance, self._aim, self._run = instance, rule, run
        self._tables = tables = replace(instance.tables, two_way=False)
        copy = instance.has_depot  # here a route's copy of the depot counts as one of its cities
        self._kinds = [
            each._replace(shortest=each.shortest + copy, longest=each.longest + copy)
            for each in instance.lengths.classes
        ]
        self._types = Types(tables.tunnels, tables.symmetric, instance.lengths.has_depot)
        self._relaxed = relax(tables, run)
        self._home = Placement(self._relaxed.ports, tables.ports, run)

    def solve(self, known: list[Array] | None) -> BoundedCover:
        relaxed, run = self._relaxed, self._run
        with run.share(1 / 3), run.hiding_figures():  # the paper's looser limits give a bound
            plain = best_moves(
                self._tables, self._instance.shape, relaxed, self._home, self._aim, run
            )
        placed = self._placed(plain.solution.cover)
        first = None
        with suppress(Stopped):
            first = self._split(plain.solution, placed)
        first = first or self._chopped(plain.solution, placed)
        incumbent = Incumbent(relaxed.bound, self._aim, first, plain.lower_bound)
        if known is not None:
            heads = successors(known)
            incumbent.offer(
                Solution(known, relaxed.bound - self._weight(np.arange(len(heads)), heads))
            )
        with suppress(Stopped):
            incumbent.report(run)
            if incumbent.can_improve:
                is_split = isinstance(first.cover, Division)
                chopped = self._chopped(plain.solution, placed) if is_split else first
                self._guess(chopped.cover, placed, incumbent)
            self._prove(incumbent)
        run.report("walk")
        cycles, proof = self._cycles(incumbent.solution), proof_of(plain, relaxed, self._tables)
        if proof and self._instance.tables.two_way:
            proof["directed"] = True  # as the types are, although the weights would allow passes
        return BoundedCover(
            np.concatenate(cycles),
            [*map(len, cycles)],
            incumbent.weight_bound,
            relaxed.prices,
            relaxed.ports,
            proof,
            plain.weight_bound,
        )

    def _prove(self, incumbent: Incumbent) -> None:
        blocks, keep = first_blocks(self._kinds, self._types), _FIRST_KEEP
        while incumbent.can_improve:
            model = self._search(blocks, self._graph(keep, 4 * keep, incumbent), keep, incumbent)
            keep *= 4 if model.needs_cities or not model.unsplit else 1
            blocks = _all_refined(blocks, model)

    def _guess(self, cycles: list[Array], placed: Placement, incumbent: Incumbent) -> None:
        """Search among the covers whose cycles pass much the same tunnels as these do."""
        if len(cycles) > _MAX_GUESSED_CYCLES:
            return
        wide = guessed_blocks([placed.ports[cycle] for cycle in cycles], self._kinds, self._types)
        keep = 2 * len(wide)
        graph = self._graph(keep, _GUESS_PORTS, incumbent)
        narrow = in_corridors(wide, graph, self._types.tunnels)
        for blocks in [narrow] + [wide] * (wide != narrow):
            if not incumbent.can_improve:
                return
            among = replace(incumbent, reported_bound=incumbent.lower_bound)
            with suppress(Stopped), self._run.share(1 / 2, _GUESS_STEPS):
                while (
                    model := self._search(blocks, graph, keep, among)
                ).unsplit and among.can_improve:
                    blocks = _all_refined(blocks, model)
            incumbent.offer(among.solution)

    def _cycles(self, found: Solution) -> list[Array]:
        return self._walked(found.cover) if isinstance(found.cover, Division) else found.cover

    def _graph(self, keep: int, width: int, incumbent: Incumbent) -> PooledGraph:
        """The pooled graph that keeps `keep` cities for each port, with `width` moves for each."""
        nobody, below = np.empty(0, dtype=np.int64), incumbent.cutoff + 1
        graph = pool(self._tables, self._relaxed, self._home, keep, below, nobody, None, self._run)
        return graph.only(cheapest_of_each(graph.slot, graph.loss, width))

    def _search(
        self, blocks: list[Block], graph: PooledGraph, keep: int, incumbent: Incumbent
    ) -> LengthsModel:
        """Branch and cut, with `keep` cities kept out of the pool for each change of type."""
        types, run, below = self._types, self._run, incumbent.cutoff + 1
        changes = cheapest_changes(graph, types, keep, min(below, 2**62), run)
        counts = self._counts(self._home)
        model = LengthsModel(types, counts, changes, graph.step, self._kinds, blocks, run)
        columns = model.all_columns
        first = np.argsort(columns.cost, kind="stable")[
            : len(columns.ids) - len(changes.city) + 200
        ]
        lp = LpRelaxation(model, columns, first, run)
        run.on_own_thread(BranchAndCut(lp, graph.missing_loss, incumbent, None, None, run).search)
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

    def _split(self, plain: Solution, placed: Placement) -> Solution | None:
        """The optimum under the looser limits, if it happens to fall into the right cycles."""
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
        return Solution(Division(moved, types.of(placed.ports[moved]), [shares]), plain.loss)

    def _chopped(self, plain: Solution, placed: Placement) -> Solution:
        """That optimum, cut into paths of the right lengths, each of which is then closed."""
        order, lengths = walk(placed, self._types.symmetric, self._run)
        cycles = self._instance.with_copies(self._instance.cycles_of(order, [len(order)]))
        before = successors(parted(order, lengths))
        after = successors(cycles)
        tails = np.flatnonzero(before != after)
        lost = self._weight(tails, before[tails]) - self._weight(tails, after[tails])
        return Solution(cycles, plain.loss + lost)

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
