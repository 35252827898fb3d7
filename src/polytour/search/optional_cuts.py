"""The cuts that only raise the bound: a model's own families, and zero-half cuts.

They are sought at a point between the LP solution and the mean of the recent ones. A cut that is
violated there too is not escaped by a small change, so far fewer rounds are needed.
"""

import itertools

from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.proof_log import ProofLog
from polytour.search.separators.zero_half import zero_half_cuts

_NEWEST_SHARE = 0.15  # of the running mean
_TOWARDS_MEAN = 0.6
_FORGOTTEN = 0.002  # a smaller mean counts as 0, which keeps the support sparse
_TWIN_NUMBERS = 2**40  # from which a second worker numbers its zero-half cuts


class OptionalCuts:
    def __init__(self, lp: LpRelaxation, log: ProofLog | None, run: Run) -> None:
        self._lp, self._log, self._run = lp, log, run
        self._mean: Array | None = None
        self._numbers = itertools.count()

    def twin(self, lp: LpRelaxation) -> "OptionalCuts":
        twin = OptionalCuts(lp, self._log, self._run)
        twin._mean, twin._numbers = self._mean, itertools.count(_TWIN_NUMBERS)
        return twin

    def keep_columns(self, is_kept: Array) -> None:
        self._mean = None if self._mean is None else self._mean[is_kept]

    def add(self, values: Array) -> bool:
        """Add some cuts that the values violate, and return whether there were any."""
        mean, self._mean = self._mean, values
        if mean is None:
            return self._add_violated(values, values)
        self._mean = mean + _NEWEST_SHARE * (values - mean)
        self._mean[self._mean < _FORGOTTEN] = 0
        between = values + _TOWARDS_MEAN * (mean - values)
        return self._add_violated(between, values) or self._add_violated(values, values)

    def _add_violated(self, sought_at: Array, values: Array) -> bool:
        lp, rows = self._lp, self._lp.rows
        has_own = lp.add_cuts(lp.model.strengthen(lp.support(sought_at)), values)
        if has_own and not lp.model.mixes_cuts:
            return True
        cuts = zero_half_cuts(rows, lp.columns.upper, sought_at, values, self._numbers, self._run)
        if cuts is None:
            return has_own
        lp.add_rows(cuts.rows)
        if self._log:
            self._log.note_zero_half_cuts(cuts, rows.keys)
        return True
