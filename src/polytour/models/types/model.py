"""The type model for branch and cut: its separators, its branching and its test for a cover.

It is a relaxation: every cover is a solution, but a solution is a cover only if each block splits
into its cycles.
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.models.types.blocks import Refinement
from polytour.models.types.changes import POOLED
from polytour.models.types.program import CHECKED_KINDS, TypeProgram
from polytour.models.types.splitting import Share, Wanted, split
from polytour.problem.numbers import dot
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.branching import fractional_columns, most_fractional_first
from polytour.search.model import (
    BranchingCandidate,
    CertifiedModel,
    LpSolution,
    Solution,
    fractional,
)
from polytour.search.rows import RowKey, Rows
from polytour.search.separators.subtours import violated_sets
from polytour.tunnels.graph import PooledGraph

_CITY_TOLERANCE = 0.001  # by which a city's changes may pass 1 before its row is added
_CUT_TOLERANCE = 0.01  # by which a block's average cycle must violate a cut
_MIN_CYCLES = 1e-4  # a block with no more than this counts as empty
_ROUNDING_NOISE = 1e-10


class Division(NamedTuple):
    """A cover: the cities that change their type, their new types, and the cycles."""

    city: Array
    new: Array
    shares: list[Share]  # in the order of the length classes


class TypeModel(CertifiedModel):
    def __init__(
        self, program: TypeProgram, graph: PooledGraph, refinements: list[Refinement], run: Run
    ) -> None:
        """The program's changes come from the graph, and its blocks from the refinements."""
        self._program = program
        self._types = program.types
        self._run = run
        self._kept = graph.city[graph.city >= 0]
        self._refinements = refinements
        self.step = graph.step
        self.needs_cities = False  # whether a solution changed the type of a pooled city
        # The blocks that last failed to split, and the tunnels that each of them passed.
        self.unsplit: dict[int, list[int]] = {}
        self._initial = self.rows(self.initial_rows(), program.columns.ids)

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        return CHECKED_KINDS

    def certificate_ids(self, ids: Array) -> Array:
        return self._program.certificate_ids[ids]

    def choices(self) -> dict[str, Any]:
        """What a certificate must say, beside the homes, for the checker to derive the program."""
        named = np.flatnonzero(self._program.changes.city != POOLED)
        return {
            "kept": self._kept.tolist(),
            "step": self.step,
            "named": self.certificate_ids(named).tolist(),
            "refinements": [list(refinement) for refinement in self._refinements],
        }

    def initial_rows(self) -> list[RowKey]:
        return self._program.initial_rows()

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        return self._program.rows(keys, ids, self._run)

    def separate(self, point: LpSolution) -> list[RowKey]:
        values = self._dense(point)
        keys = self._city_cuts(values)
        cycles = self._program.cycles_in(values)
        for block in np.flatnonzero(cycles > _MIN_CYCLES).tolist():
            average_cycle = self._program.counts_in(values, block) / cycles[block]
            keys += self._connectivity_cuts(block, average_cycle)
            keys += self._odd_cycle_cuts(block, average_cycle)
        return keys

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        return []

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The coarsest first: the number of cycles in some blocks, then the cities of a type."""
        values = self._dense(point)
        cycles = self._program.cycles_in(values)
        coarse = self._sums_of_blocks(cycles) + self._single_blocks(cycles, fractional(cycles))
        if not coarse:
            coarse = self._totals_of_types(values)
        candidates = most_fractional_first(coarse) or fractional_columns(point)
        if candidates:
            return candidates

        # A sliver of a cycle, times a great length, may be a whole city.
        slivers = np.flatnonzero(np.abs(cycles - cycles.round()) > _ROUNDING_NOISE)
        return self._single_blocks(cycles, slivers)

    def solution(self, point: LpSolution) -> Solution | None:
        if len(fractional(point.values)):
            return None
        values = np.rint(self._dense(point)).astype(np.int64)
        sums = self._initial.matrix @ values
        if (sums < self._initial.lower).any() or (sums > self._initial.upper).any():
            return None
        if self.separate(LpSolution(point.ids, point.values.round())):
            return None

        loss = dot(values, self._program.columns.cost)
        shares, unsplit = self._split_blocks(values)
        if unsplit:
            self.unsplit = unsplit
            return Solution(None, loss)

        changes = self._program.changes
        made = np.flatnonzero(self._program.changes_in(values))
        if (changes.city[made] == POOLED).any():
            self.needs_cities = True
            return Solution(None, loss, branch_on=BranchingCandidate(RowKey("pooled"), 0.5))
        return Solution(Division(changes.city[made], changes.new[made], shares), loss)

    def _dense(self, point: LpSolution) -> Array:
        """The value of every column."""
        return np.bincount(point.ids, point.values, minlength=len(self._program.columns.ids))

    def _city_cuts(self, values: Array) -> list[RowKey]:
        """The rows of the named cities that change their type more than once."""
        city = self._program.changes.city
        amounts = self._program.changes_in(values)
        made = np.flatnonzero((amounts != 0) & (city != POOLED))
        cities, which = np.unique(city[made], return_inverse=True)
        totals = np.bincount(which, amounts[made])
        return [RowKey.of("city", [each]) for each in cities[totals > 1 + _CITY_TOLERANCE]]

    def _connectivity_cuts(self, block: int, average_cycle: Array) -> list[RowKey]:
        """Subtour elimination on the tunnels, where a city is an edge between its two tunnels."""
        required = np.array(sorted(self._program.blocks[block].required))
        if len(required) <= 1:
            return []
        ends = self._types.ends
        links = np.flatnonzero((average_cycle != 0) & (ends[:, 0] != ends[:, 1]))
        credit = np.full(len(required), _CUT_TOLERANCE)
        is_sink = np.arange(self._types.tunnels) == required[-1]
        sets = violated_sets(ends[links], average_cycle[links], required, credit, is_sink)
        return [RowKey.of("apart", [block], tunnels) for tunnels in sets]

    def _odd_cycle_cuts(self, block: int, average_cycle: Array) -> list[RowKey]:
        """If the block's length is odd, the rows of the halvings that too few cities cross."""
        lengths = self._program.class_of(self._program.blocks[block])
        if lengths.shortest != lengths.longest or lengths.shortest % 2 == 0:
            return []
        crossings = self._types.crosses_halving @ average_cycle
        violated = np.flatnonzero(crossings < 1 - _CUT_TOLERANCE)
        chosen = violated[: self._run.params.max_odd_cuts]
        halvings = self._types.halvings[chosen]
        return [RowKey.of("odd", [block], np.flatnonzero(halving)) for halving in halvings]

    def _sums_of_blocks(self, cycles: Array) -> list[BranchingCandidate]:
        """For a fractional block, the cycles of all blocks that keep to the same tunnels."""
        blocks = self._program.blocks
        tunnel_sets = dict.fromkeys(blocks[block].allowed for block in fractional(cycles))
        candidates = []
        for tunnels in tunnel_sets:
            value = float(cycles @ self._program.is_within(tunnels))
            candidates.append(BranchingCandidate(RowKey.of("within", sorted(tunnels)), value))
        sums = np.array([candidate.value for candidate in candidates])
        return [candidates[index] for index in fractional(sums)]

    def _single_blocks(self, cycles: Array, blocks: Array) -> list[BranchingCandidate]:
        first = self._program.first_cycles_column
        return [BranchingCandidate(first + block, cycles[block]) for block in blocks.tolist()]

    def _totals_of_types(self, values: Array) -> list[BranchingCandidate]:
        totals = self._program.totals_in(values)
        return [
            BranchingCandidate(RowKey.of("total", [city_type]), totals[city_type])
            for city_type in fractional(totals)
        ]

    def _split_blocks(self, values: Array) -> tuple[list[Share], dict[int, list[int]]]:
        """The cycles of the blocks that split, and the tunnels of each block that does not."""
        program = self._program
        cycles = program.cycles_in(values)
        by_class: list[list[Share]] = [[] for _ in program.classes]
        unsplit = {}
        for index in np.flatnonzero(cycles).tolist():
            block = program.blocks[index]
            lengths = program.class_of(block)
            counts = program.counts_in(values, index)
            wanted = Wanted(lengths.shortest, lengths.longest, int(cycles[index]))
            shares = split(self._types, counts, [wanted], self._run)
            if shares is None:
                unsplit[index] = np.unique(self._types.ends[counts > 0]).tolist()
            else:
                by_class[block.length_class] += shares
        return [share for shares in by_class for share in shares], unsplit
