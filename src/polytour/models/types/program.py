"""The columns and rows of the type model's integer program.

The columns are the changes of type, then each block's number of cities of each type, and then each
block's number of cycles. The rows, by the kind of their keys:

    type      the blocks share out the cities that have this type after the changes
    group     no more cities leave a type than had it
    city      a named city changes its type at most once
    class     a length class has an allowed number of cycles
    fewest    a block has at least its fewest cycles

These hold for each cycle, and so for a block when multiplied by its number of cycles:

    shortest  a cycle has at least so many cities, or exactly so many if its length is prescribed
    longest   a cycle has at most so many cities
    depot     a route has one copy of the depot
    balance   a tunnel has as many half-edges on one port as on the other
    passes    a cycle passes its one required tunnel
    apart     a cycle crosses the border of a set that separates its required tunnels
    odd       a cycle of odd length crosses a halving

These are only sums to branch on:

    pooled    the pooled cities that change their type
    total     the cities of one type in all blocks
    within    the cycles of the blocks that allow no tunnels but these
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polytour.models.types.blocks import Block
from polytour.models.types.changes import POOLED, Changes
from polytour.models.types.types import Types
from polytour.problem.arrays import distinct
from polytour.problem.shape import LengthClass
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.model import Columns
from polytour.search.rows import INFINITY, RowKey, Rows

_CYCLE_KINDS = ("shortest", "longest", "depot", "balance", "passes", "apart", "odd")
CHECKED_KINDS = ("type", "group", "city", "class", *_CYCLE_KINDS)


class _Row(NamedTuple):
    columns: Array
    factors: Array
    lower: int
    upper: int


class _CycleRow(NamedTuple):
    """In each cycle, the factors of its cities' types add up to at least `least`."""

    factors: Array  # by type
    least: int
    is_equation: bool = False


class TypeProgram:
    def __init__(
        self,
        types: Types,
        counts: Array,
        changes: Changes,
        classes: list[LengthClass],
        blocks: list[Block],
    ) -> None:
        """`counts` are the cities of each type in the relaxed placement."""
        self.types = types
        self.changes = changes
        self.classes = classes
        self.blocks = blocks
        self._counts = counts

        is_present = counts > 0
        is_present[changes.new] = True
        is_usable = is_present & ~types.is_idle
        self._types_of_block = [np.flatnonzero(is_usable & self._fits(block)) for block in blocks]
        self._type_of_column = np.concatenate(self._types_of_block)

        sizes = [len(each) for each in self._types_of_block]
        self.first_count_column = len(changes.city)
        self._block_start = self.first_count_column + np.cumsum([0, *sizes])
        self.first_cycles_column = int(self._block_start[-1])
        self.columns = self._all_columns()

    @cached_property
    def certificate_ids(self) -> Array:
        """By column: its id in a certificate, which docs/certificates.md defines."""
        changes = self.changes
        ports = 2 * self.types.tunnels
        code = self.types.ports @ [ports, 1]  # by type
        first_pool = int(self._counts.sum())
        blocks = first_pool + ports**2 + np.arange(len(self.blocks))

        changing = np.where(changes.city == POOLED, first_pool + code[changes.old], changes.city)
        holding = np.repeat(blocks, np.diff(self._block_start))
        sources = np.concatenate([changing, holding, blocks])
        of_cycles = np.full(len(blocks), ports**2)
        codes = np.concatenate([code[changes.new], code[self._type_of_column], of_cycles])
        return (ports**2 + 1) * sources + codes

    def class_of(self, block: Block) -> LengthClass:
        return self.classes[block.length_class]

    def changes_in(self, values: Array) -> Array:
        """By change: how often a solution makes it. `values` has an entry for every column."""
        return values[: self.first_count_column]

    def cycles_in(self, values: Array) -> Array:
        """By block: its number of cycles."""
        return values[self.first_cycles_column :]

    def counts_in(self, values: Array, block: int) -> Array:
        """By type: the cities of one block."""
        start, end = self._block_start[block : block + 2]
        counts = np.zeros(self.types.count, dtype=values.dtype)
        counts[self._types_of_block[block]] = values[start:end]
        return counts

    def totals_in(self, values: Array) -> Array:
        """By type: the cities of all blocks."""
        counts = values[self.first_count_column : self.first_cycles_column]
        return np.bincount(self._type_of_column, counts)

    def is_within(self, tunnels: frozenset[int]) -> Array:
        """Flags: the blocks that allow no tunnels but these."""
        return np.array([block.allowed <= tunnels for block in self.blocks])

    def initial_rows(self) -> list[RowKey]:
        types_in_use = distinct(np.flatnonzero(self._counts), self.changes.new)
        ports = self.types.ports
        keys = [RowKey.of("type", ports[each]) for each in types_in_use]
        keys += [RowKey.of("group", ports[each]) for each in np.unique(self.changes.old)]
        keys += [RowKey.of("class", [index]) for index in range(len(self.classes))]
        for index in range(len(self.blocks)):
            keys += self._initial_rows_of_block(index)
        return keys

    def rows(self, keys: list[RowKey], ids: Array, run: Run) -> Rows:
        """These rows, written out on these columns."""
        rows: list[_Row] = []
        for key in keys:
            if rows:  # A single row is also asked for by a certificate, once the time is up.
                run.check()
            rows.append(self._row(key))
        factors = np.concatenate([row.factors for row in rows])
        columns = np.concatenate([row.columns for row in rows])
        starts = np.cumsum([0] + [len(row.columns) for row in rows])
        shape = (len(keys), len(self.columns.ids))
        matrix = sparse.csr_array((factors, columns, starts), shape=shape, dtype=np.int64)
        matrix = matrix[:, ids]
        matrix.eliminate_zeros()

        lower = np.array([row.lower for row in rows])
        upper = np.array([row.upper for row in rows])
        return Rows(keys, matrix, lower, upper)

    def _fits(self, block: Block) -> Array:
        """Flags: the types that a block's cycles may have."""
        ends = self.types.ends
        fits: Array = np.all(np.isin(ends, list(block.allowed)), axis=1)
        if block.is_guess:
            links_two_tunnels = ends[:, 0] != ends[:, 1]
            is_at_required = np.isin(ends[:, 0], list(block.required))
            fits &= links_two_tunnels | is_at_required
        return fits

    def _all_columns(self) -> Columns:
        changes = self.changes
        most_changes = np.where(changes.city == POOLED, self._counts[changes.old], 1)
        most_cycles = np.array([block.most for block in self.blocks])
        longest = np.array([self.class_of(block).longest for block in self.blocks])
        most_cities = np.minimum(most_cycles * longest, self._counts.sum())
        most_of_a_type = np.repeat(most_cities, np.diff(self._block_start))

        upper = np.concatenate([most_changes, most_of_a_type, most_cycles])
        cost = np.zeros(len(upper), dtype=np.int64)
        cost[: self.first_count_column] = changes.loss
        return Columns(np.arange(len(upper)), cost, upper)

    def _initial_rows_of_block(self, index: int) -> list[RowKey]:
        block = self.blocks[index]
        lengths = self.class_of(block)
        keys = [RowKey.of("shortest", [index])]
        if lengths.shortest != lengths.longest:
            keys.append(RowKey.of("longest", [index]))
        if self.types.has_depot:
            keys.append(RowKey.of("depot", [index]))
        if block.fewest:
            keys.append(RowKey.of("fewest", [index]))
        keys += [RowKey.of("balance", [index], [tunnel]) for tunnel in sorted(block.allowed)]
        if len(block.required) == 1 and len(block.allowed) > 1:
            keys.append(RowKey.of("passes", [index], list(block.required)))
        return keys

    def _row(self, key: RowKey) -> _Row:
        changes = self.changes
        sets = key.sets
        if key.kind == "pooled":
            return _sum_of(np.flatnonzero(changes.city == POOLED))
        if key.kind == "within":
            blocks = np.flatnonzero(self.is_within(frozenset(sets[0].tolist())))
            return _sum_of(self.first_cycles_column + blocks)

        subject = int(sets[0][0])  # the type, city, class or block that the row is about
        if key.kind in ("type", "group"):
            subject = int(self.types.of(sets[0]))
        match key.kind:
            case "type":
                return self._type_row(subject)
            case "group":
                return _at_most(np.flatnonzero(changes.old == subject), self._counts[subject])
            case "city":
                return _at_most(np.flatnonzero(changes.city == subject), 1)
            case "class":
                blocks = np.flatnonzero([block.length_class == subject for block in self.blocks])
                limits = self.classes[subject]
                return _sum_of(self.first_cycles_column + blocks, limits.fewest, limits.most)
            case "fewest":
                column = self.first_cycles_column + subject
                return _sum_of(np.array([column]), lower=self.blocks[subject].fewest)
            case "total":
                return _sum_of(self._count_columns(subject))
            case _:
                cycle_row = self._cycle_row(key.kind, self.blocks[subject], members=sets[-1])
                return self._block_row(subject, cycle_row)

    def _count_columns(self, city_type: int) -> Array:
        """The columns that count this type, one for each block that may hold it."""
        return self.first_count_column + np.flatnonzero(self._type_of_column == city_type)

    def _type_row(self, city_type: int) -> _Row:
        held = self._count_columns(city_type)
        leaving = np.flatnonzero(self.changes.old == city_type)
        arriving = np.flatnonzero(self.changes.new == city_type)
        columns = np.concatenate([held, leaving, arriving])
        factors = np.repeat([1, 1, -1], [len(held), len(leaving), len(arriving)])
        count = self._counts[city_type]
        # Idle copies of the depot are in no block, and are left over.
        lower = -INFINITY if self.types.is_idle[city_type] else count
        return _Row(columns, factors, lower, count)

    def _block_row(self, block: int, row: _CycleRow) -> _Row:
        """The sum of the row over all the cycles of a block."""
        start, end = self._block_start[block : block + 2]
        columns = np.append(np.arange(start, end), self.first_cycles_column + block)
        factors = np.append(row.factors[self._types_of_block[block]], -row.least)
        upper = 0 if row.is_equation else INFINITY
        return _Row(columns, factors, 0, upper)

    def _cycle_row(self, kind: str, block: Block, members: Array) -> _CycleRow:
        """`members` are the row's tunnels."""
        types = self.types
        lengths = self.class_of(block)
        ones = np.ones(types.count, dtype=np.int64)
        match kind:
            case "shortest":
                is_prescribed = lengths.shortest == lengths.longest
                return _CycleRow(ones, lengths.shortest, is_equation=is_prescribed)
            case "longest":
                return _CycleRow(-ones, -lengths.longest)
            case "depot":
                return _CycleRow(types.is_depot.astype(np.int64), 1, is_equation=True)

        is_inside = np.isin(np.arange(types.tunnels), members)
        if kind == "odd":
            return _CycleRow(types.crosses(is_inside).astype(np.int64), 1)

        balance = types.balance(is_inside)
        if kind == "balance":
            return _CycleRow(balance, 0, is_equation=True)

        is_end_inside = is_inside[types.ends]
        if kind == "passes":
            counted = is_end_inside.sum(axis=1)
        else:
            counted = (is_end_inside[:, 0] != is_end_inside[:, 1]).astype(np.int64)
        # A cycle's count is at least 2. With the balance added each factor is even, and is halved.
        return _CycleRow((counted + balance) // 2, 1)


def _sum_of(columns: Array, lower: int = -INFINITY, upper: int = INFINITY) -> _Row:
    return _Row(columns, np.full(len(columns), 1), lower, upper)


def _at_most(columns: Array, most: int) -> _Row:
    """A limit on the sum of these columns, negated so that it is a lower limit."""
    return _Row(columns, np.full(len(columns), -1), -most, INFINITY)
