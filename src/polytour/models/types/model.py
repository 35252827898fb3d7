"""The type model as an integer program for branch and cut.

Its columns are the changes of type, then each block's number of cities of each type, and then each
block's number of cycles. It is a relaxation: every cover is a solution, but a solution is a cover
only if each block splits into its cycles.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.models.types.blocks import Block
from polytour.models.types.splitting import Share, split
from polytour.models.types.types import Changes, Types
from polytour.problem.arrays import distinct
from polytour.problem.numbers import dot
from polytour.problem.shape import LengthClass
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import fractional_columns, most_fractional_first
from polytour.search.model import (
    BranchingCandidate,
    Columns,
    LpSolution,
    Model,
    Solution,
    fractional,
)
from polytour.search.rows import INFINITY, RowKey, Rows
from polytour.search.separators.subtours import violated_sets

Row = tuple[Array, Array, int, int]  # columns, their factors, and the lower and upper limit


class Division(NamedTuple):
    """A cover: the cities that change their type, and the cycles of each kind."""

    city: Array
    new: Array
    shares: list[list[Share]]


class LengthsModel(Model):
    def __init__(
        self,
        types: Types,
        counts: Array,
        changes: Changes,
        step: int,
        kinds: list[LengthClass],
        blocks: list[Block],
        run: Run,
    ) -> None:
        """`counts` are the cities of each type in the relaxed placement."""
        self._types, self._counts, self._changes, self._run = types, counts, changes, run
        self._kinds, self._blocks, self.step = kinds, blocks, step
        self.needs_cities = False  # whether a solution changed the type of a pooled city
        self.unsplit: dict[
            int, list[int]
        ] = {}  # the blocks that last failed to split, and their tunnels

        reachable = (counts + np.bincount(changes.new, minlength=types.count) > 0) & ~types.is_idle
        self._allowed = [np.flatnonzero(reachable & self._fits(block)) for block in blocks]
        self._start = len(changes.city) + np.cumsum([0, *map(len, self._allowed)])
        self._first_cycles = int(self._start[-1])
        self._type = np.concatenate(self._allowed)
        most = np.array([block.most for block in blocks])
        cities = most * [kinds[block.kind].longest for block in blocks]
        upper = np.concatenate(
            [
                np.where(changes.city < 0, counts[changes.old], 1),
                np.repeat(np.minimum(cities, counts.sum()), np.diff(self._start)),
                most,
            ]
        )
        cost = np.append(changes.loss, np.zeros(len(upper) - len(changes.loss), dtype=np.int64))
        self.all_columns = Columns(np.arange(len(upper)), cost, upper)
        self._initial = self.rows(self.initial_rows(), self.all_columns.ids)

    def initial_rows(self) -> list[RowKey]:
        in_use = distinct(np.flatnonzero(self._counts), self._changes.new)
        keys = [RowKey.of("type", [each]) for each in in_use]
        keys += [RowKey.of("group", [each]) for each in np.unique(self._changes.old)]
        keys += [RowKey.of("kind", [at]) for at in range(len(self._kinds))]
        for at, block in enumerate(self._blocks):
            is_exact = self._kinds[block.kind].shortest == self._kinds[block.kind].longest
            own = ["shortest"] + ["longest"] * (not is_exact) + ["depot"] * self._types.has_depot
            keys += [RowKey.of(kind, [at]) for kind in own + ["fewest"] * bool(block.fewest)]
            keys += [RowKey.of("balance", [at], [tunnel]) for tunnel in sorted(block.allowed)]
            is_open = len(block.required) == 1 < len(block.allowed)
            keys += [RowKey.of("passes", [at], list(block.required))] * is_open
        return keys

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        columns, factors, lower, upper = zip(*map(self._row, keys), strict=True)
        parts = np.concatenate(factors), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        matrix = sparse.csr_array(parts, (len(keys), len(self.all_columns.ids)), np.int64)[:, ids]
        matrix.eliminate_zeros()
        return Rows(keys, matrix, np.array(lower), np.array(upper))

    def separate(self, point: LpSolution) -> list[RowKey]:
        values, types, changes = self._dense(point), self._types, self._changes
        made = np.flatnonzero(values[: len(changes.city)] * (changes.city >= 0))
        cities, which = np.unique(changes.city[made], return_inverse=True)
        keys = [
            RowKey.of("city", [each]) for each in cities[np.bincount(which, values[made]) > 1.001]
        ]
        for at in np.flatnonzero(values[self._first_cycles :] > 1e-4).tolist():
            block, kind = self._blocks[at], self._kinds[self._blocks[at].kind]
            each = self._by_type(values, at) / values[self._first_cycles + at]
            if len(block.required) > 1:
                links = np.flatnonzero(each * (types.ends[:, 0] != types.ends[:, 1]))
                required = np.array(sorted(block.required))
                home = np.arange(types.tunnels) == required[-1]
                sets = violated_sets(
                    types.ends[links], each[links], required, 0.0 * required + 0.01, home
                )
                keys += [RowKey.of("apart", [at], tunnels) for tunnels in sets]
            if kind.shortest == kind.longest and kind.shortest % 2:
                keys += [
                    RowKey.of("odd", [at], [h])
                    for h in np.flatnonzero(types.splits @ each < 0.99)[:4]
                ]
        return keys

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The coarsest first: the number of cycles in some blocks, then the cities of a type."""
        values = self._dense(point)
        cycles, found = values[self._first_cycles :], list[BranchingCandidate]()
        for tunnels in dict.fromkeys(self._blocks[at].allowed for at in fractional(cycles)):
            found.append(
                BranchingCandidate(
                    RowKey.of("within", sorted(tunnels)), float(cycles @ self._within(tunnels))
                )
            )
        found = [found[at] for at in fractional(np.array([each.value for each in found]))]
        found += [
            BranchingCandidate(self._first_cycles + at, cycles[at])
            for at in fractional(cycles).tolist()
        ]
        totals = np.bincount(self._type, values[self._start[0] : self._first_cycles])
        found = found or [
            BranchingCandidate(RowKey.of("total", [each]), totals[each])
            for each in fractional(totals)
        ]
        slivers = np.flatnonzero(
            np.abs(cycles - cycles.round()) > 1e-10
        )  # times a length, may be 1
        rest = [BranchingCandidate(self._first_cycles + at, cycles[at]) for at in slivers.tolist()]
        return most_fractional_first(found) or fractional_columns(point) or rest

    def solution(self, point: LpSolution) -> Solution | None:
        values, changes = np.rint(self._dense(point)).astype(np.int64), self._changes
        if len(fractional(point.values)):
            return None
        sums = self._initial.matrix @ values
        if (sums < self._initial.lower).any() or (sums > self._initial.upper).any():
            return None
        if self.separate(LpSolution(point.ids, point.values.round())):
            return None
        made, loss = np.flatnonzero(values[: len(changes.city)]), dot(values, self.all_columns.cost)
        shares, unsplit = [list[Share]() for _ in self._kinds], {}
        for at in np.flatnonzero(values[self._first_cycles :]).tolist():
            kind, counts = self._blocks[at].kind, self._by_type(values, at)
            wanted = (*self._kinds[kind][:2], int(values[self._first_cycles + at]))
            if found := split(self._types, counts, [wanted], self._run):
                shares[kind] += found
            else:
                unsplit[at] = np.unique(self._types.ends[counts > 0]).tolist()
        if unsplit:
            self.unsplit = unsplit
            return Solution(None, loss)
        if (changes.city[made] < 0).any():
            self.needs_cities = True
            return Solution(None, loss, branch_on=BranchingCandidate(RowKey("pooled"), 0.5))
        return Solution(Division(changes.city[made], changes.new[made], shares), loss)

    def _fits(self, block: Block) -> Array:
        """Flags: the types that a block's cycles may have."""
        ends = self._types.ends
        fits = np.isin(ends, list(block.allowed)).all(axis=1)
        is_stray = (ends[:, 0] == ends[:, 1]) & ~np.isin(ends[:, 0], list(block.required))
        return fits & ~(is_stray & block.is_guess)

    def _within(self, tunnels: frozenset[int]) -> Array:
        return np.array([block.allowed <= tunnels for block in self._blocks])

    def _dense(self, point: LpSolution) -> Array:
        return np.bincount(point.ids, point.values, len(self.all_columns.ids))

    def _by_type(self, values: Array, block: int) -> Array:
        counts = np.zeros(self._types.count, dtype=values.dtype)
        counts[self._allowed[block]] = values[self._start[block] : self._start[block + 1]]
        return counts

    def _row(self, key: RowKey) -> Row:
        self._run.check()
        changes, sets = self._changes, key.sets
        at = int(sets[0][0]) if sets else 0
        match key.kind:
            case "type":  # the blocks share out its cities; idle copies of the depot are left over
                held = self._start[0] + np.flatnonzero(self._type == at)
                leaving, arriving = (
                    np.flatnonzero(changes.old == at),
                    np.flatnonzero(changes.new == at),
                )
                factors = np.repeat([1, 1, -1], [len(held), len(leaving), len(arriving)])
                lower = -INFINITY if self._types.is_idle[at] else self._counts[at]
                return np.concatenate([held, leaving, arriving]), factors, lower, self._counts[at]
            case "group":
                return _counted(np.flatnonzero(changes.old == at), -1, -self._counts[at], INFINITY)
            case "city":
                return _counted(np.flatnonzero(changes.city == at), -1, -1, INFINITY)
            case "kind":
                blocks = np.flatnonzero([block.kind == at for block in self._blocks])
                return _counted(self._first_cycles + blocks, 1, *self._kinds[at][2:])
            case "fewest":
                return _counted(
                    np.array([self._first_cycles + at]), 1, self._blocks[at].fewest, INFINITY
                )
            case "pooled":
                return _counted(np.flatnonzero(changes.city < 0), 1, -INFINITY, INFINITY)
            case "total":
                return _counted(
                    self._start[0] + np.flatnonzero(self._type == at), 1, -INFINITY, INFINITY
                )
            case "within":
                blocks = np.flatnonzero(self._within(frozenset(sets[0].tolist())))
                return _counted(self._first_cycles + blocks, 1, -INFINITY, INFINITY)
        by_type, for_each_cycle, is_equation = self._of_a_block(
            key.kind, self._blocks[at], sets[-1]
        )
        columns = np.append(
            np.arange(self._start[at], self._start[at + 1]), self._first_cycles + at
        )
        factors = np.append(by_type[self._allowed[at]], -for_each_cycle)
        return columns, factors, 0, 0 if is_equation else INFINITY

    def _of_a_block(self, kind: str, block: Block, members: Array) -> tuple[Array, int, bool]:
        """A row about one block: each type's coefficient, the least that the row adds up to for
        each of the block's cycles, and whether the row is an equation.
        """
        types, (shortest, longest, *_) = self._types, self._kinds[block.kind]
        ones = np.ones(types.count, dtype=np.int64)
        if kind in ("shortest", "longest"):
            return (
                (ones, shortest, shortest == longest)
                if kind == "shortest"
                else (-ones, -longest, False)
            )
        if kind == "depot":
            return ones * types.is_depot, 1, True
        if kind == "odd":
            return ones * types.splits[members[0]], 1, False
        inside = np.isin(np.arange(types.tunnels), members)
        if kind == "balance":
            return types.balance(inside), 0, True
        ends = inside[types.ends]  # with the balance added, these counts are even
        counted = ends.sum(axis=1) if kind == "passes" else ends[:, 0] != ends[:, 1]
        return (counted + types.balance(inside)) // 2, 1, False


def _counted(columns: Array, factor: int, lower: int, upper: int) -> Row:
    return columns, np.full(len(columns), factor), lower, upper
