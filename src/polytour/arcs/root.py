"""The bound over all n * n arcs, and the few of them that it leaves for the search."""

import numpy as np

from polytour.arcs import pricing
from polytour.arcs.local import LocalSearch
from polytour.arcs.model import ArcModel
from polytour.model.arrays import Array
from polytour.model.numbers import dot
from polytour.runtime.run import Run
from polytour.search.bounds import Bound, shifted
from polytour.search.effort import Improver
from polytour.search.model import ANY
from polytour.search.program import Program, cost_cap
from polytour.search.record import Record
from polytour.search.tree import Search

_DEPTH = 6  # arcs out of each city that one pass ranks
_FIRST_DEPTH, _COLUMNS = 12, 60_000  # arcs out of each city, or in all, that a first search has


class Root:
    def __init__(
        self,
        loss: Array,
        symmetric: bool,
        model: ArcModel,
        covers: LocalSearch,
        record: Record,
        run: Run,
    ) -> None:
        self._loss, self._symmetric, self._model, self._covers = loss, symmetric, model, covers
        self._record, self._run, self._improver = record, run, Improver(model, record, run)

    def finish(self, arcs: Array) -> None:
        """Close the record, starting from these arcs."""
        model, record, count = self._model, self._record, len(self._loss)
        columns = model.columns(np.union1d(arcs, model.ids(record.best)), with_roots=True)
        program = Program(model, columns, np.arange(len(columns.ids)), self._run)
        bound, tolls, scaled, used = self._relax(program)
        cuts = [name for name, y in zip(bound.names, bound.multipliers.tolist(), strict=True) if y]
        depth = min(max(_FIRST_DEPTH, _COLUMNS // count), count)
        while record.is_open:
            room = min(shifted(record.target, bound.shift) - scaled, ANY - 1)
            priced = self._cheapest(tolls, depth + 1, room + 1)
            missing = int(priced.reduced[:, -1].min())
            ceiling = None if missing == ANY else -shifted(-scaled - max(missing, 0), -bound.shift)
            arcs = np.union1d(
                priced.ids(priced.reduced < ANY, self._symmetric), used[used < count**2]
            )
            columns = model.columns(arcs, with_roots=True)
            program = Program(model, columns, np.searchsorted(columns.ids, used), self._run)
            program.add_named(cuts)
            Search(model, program, ceiling, record, self._run, self._improver).finish()
            depth = min(4 * depth, count)

    def _relax(self, program: Program) -> tuple[Bound, pricing.Tolls, int, Array]:
        """Cuts and arcs in turn, until neither is wanted.

        Returns the last bound, its tolls, its scaled value over all arcs, and the columns in use.
        """
        model, record, count = self._model, self._record, len(self._loss)
        rounds = 0
        while True:
            target = record.target
            bound, values = program.solve({}, target, refine=False)
            point = program.point(np.zeros(len(bound.reduced)) if values is None else values)
            record.offer(model.cover(point))
            cuts, rounds = model.violated_sets(point) if values is not None else [], rounds + 1
            if not cuts or bound.loss > target or rounds & (rounds - 1) == 0:
                tolls = pricing.tolls(count, bound, cost_cap(target))
                priced = self._cheapest(tolls, _DEPTH, ANY)
                is_arc = program.columns.ids < count**2
                at_hand = dot(np.minimum(bound.reduced, 0) * is_arc, program.columns.upper)
                scaled = bound.scaled - at_hand + model.most_uses * priced.below_zero
                record.raise_bound(-shifted(-scaled, -bound.shift), self._run)
                wanted = np.setdiff1d(
                    priced.ids(priced.reduced < -16, self._symmetric), program.columns.ids
                )
                near = priced.ids(priced.reduced < ANY, self._symmetric)
                self._covers.use_arcs(np.union1d(near, point.ids[point.ids < count**2]))
                if not record.is_open or not (len(wanted) or (cuts and bound.loss <= target)):
                    return bound, tolls, scaled, np.union1d(point.ids, near[:0])
                if len(wanted):
                    program.add_columns(model.columns(wanted, with_roots=False))
            self._improver.take_turn(point)
            if not program.add_named(cuts) and cuts:
                rounds = 0

    def _cheapest(self, tolls: pricing.Tolls, depth: int, below: int) -> pricing.Priced:
        return pricing.cheapest(self._loss, tolls, depth, below, self._symmetric, self._run)
