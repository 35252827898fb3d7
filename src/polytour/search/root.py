"""The bound over all of a model's columns, and the few of them that it leaves for the tree."""

from typing import NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.runtime.run import Run
from polytour.search.bounds import Bound, shifted
from polytour.search.effort import Improver
from polytour.search.log import Branch, Log, Reason
from polytour.search.model import ANY, LargeModel, Prices
from polytour.search.program import Program, cost_cap
from polytour.search.record import Record
from polytour.search.tree import Search

_COLUMNS, _PER_ROW = 60_000, 12  # that a first tree may have: in all, or for each lasting row


class _Root(NamedTuple):
    bound: Bound
    scaled: int  # that bound, over all columns
    prices: Prices
    used: Array  # the ids of the columns in its solution


def prove(model: LargeModel, ceiling: int | None, record: Record, run: Run) -> None:
    """Improve the record, until it is proved or the model cannot take it further.

    A cover that the model lacks a column for loses at least `ceiling`.
    """
    improver = Improver(model, record, run)
    improver.take_first_turn()
    if not record.is_open:
        return
    first, is_all = model.first_columns(record.best)
    program = Program(model, model.columns(first), None if is_all else np.arange(len(first)), run)
    if is_all:
        log = Log(model) if record.aim.certify else None
        Search(program, ceiling, record, log, improver, run).finish()
        return
    root = _relax(model, program, ceiling, record, improver, run)
    bound, most = root.bound, max(_COLUMNS, _PER_ROW * len(model.first_rows()))
    cuts = [bound.names[at] for at in np.flatnonzero(bound.multipliers)]
    while record.is_open and (ceiling is None or record.least < ceiling):
        room = ANY - 1 if bound.impossible else shifted(record.target, bound.shift) - root.scaled
        ids, missing = root.prices.within(min(room, ANY - 1), most)
        ids = np.union1d(ids, root.used)
        program = Program(model, model.columns(ids), np.searchsorted(ids, root.used), run)
        program.add_named(cuts)
        unseen = None if missing is None else _loss(bound, root.scaled + max(missing, 0))
        is_last = unseen is None or (ceiling is not None and ceiling <= unseen)
        log = Log(model, caps=[Reason.of(bound)]) if record.aim.certify else None
        search = Search(program, ceiling if is_last else unseen, record, log, improver, run)
        if search.finish() or is_last:
            return
        most *= 4


def _relax(
    model: LargeModel,
    program: Program,
    ceiling: int | None,
    record: Record,
    improver: Improver,
    run: Run,
) -> _Root:
    """Cuts and columns in turn, until neither is wanted."""
    rounds = 0
    while True:
        target, rounds = record.target, rounds + 1
        bound, values = program.solve({}, target, refine=False)
        if bound.multipliers.dtype == object:  # too large for a pass over all columns
            bound = program.without_multipliers(target)
        point = program.point(np.zeros(len(bound.reduced)) if values is None else values)
        cuts = []
        if values is not None and bound.loss <= target:
            found = model.cover(point)
            record.offer(found)
            present = set(program.rows.names)
            cuts = [] if found else [cut for cut in model.violated(point) if cut not in present]
        if not cuts or rounds.bit_count() == 1:  # a pass over all columns is dear
            prices = model.prices(
                bound, program.columns, 0 if bound.impossible else cost_cap(target)
            )
            scaled = bound.scaled + prices.below_zero
            least = _loss(bound, scaled)
            log = (
                Log(model, Branch({}, least, Reason.of(bound, least)))
                if record.aim.certify
                else None
            )
            record.raise_bound(least if ceiling is None else min(least, ceiling), log, run)
            if least > record.target or not (cuts or len(prices.wanted)):
                return _Root(bound, scaled, prices, point.ids)
            if len(prices.wanted):
                program.add_columns(model.columns(prices.wanted))
        improver.take_turn(point)
        program.add_named(cuts)


def _loss(bound: Bound, scaled: int) -> int:
    if bound.impossible:
        return ANY**2 if scaled > 0 else 0
    return -shifted(-scaled, -bound.shift)
