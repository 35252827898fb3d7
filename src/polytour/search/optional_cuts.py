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

_MIN_MEAN = 0.002  # a smaller mean counts as 0, which keeps the support sparse
_FIRST_TWIN_NUMBER = 2**40  # from which a second worker numbers its zero-half cuts


class OptionalCuts:
    def __init__(self, lp: LpRelaxation, log: ProofLog | None, run: Run) -> None:
        self._lp = lp
        self._log = log
        self._run = run
        self._mean: Array | None = None  # of the recent LP solutions, by column
        self._cut_numbers = itertools.count()

    def twin(self, lp: LpRelaxation) -> "OptionalCuts":
        """The same for a second worker's LP."""
        twin = OptionalCuts(lp, self._log, self._run)
        twin._mean = self._mean
        twin._cut_numbers = itertools.count(_FIRST_TWIN_NUMBER)
        return twin

    def keep_columns(self, is_kept: Array) -> None:
        if self._mean is not None:
            self._mean = self._mean[is_kept]

    def add(self, values: Array) -> bool:
        """Add some cuts that the values violate, and return whether there were any."""
        params = self._run.params
        old_mean = self._mean
        if old_mean is None:
            self._mean = values
        else:
            self._mean = old_mean + params.separation_newest_share * (values - old_mean)
            self._mean[self._mean < _MIN_MEAN] = 0
            between = values + params.separation_towards_mean * (old_mean - values)
            if self._add_violated(values, sought_at=between):
                return True
        return self._add_violated(values, sought_at=values)

    def _add_violated(self, values: Array, sought_at: Array) -> bool:
        lp = self._lp
        old_rows = lp.rows
        own_cuts = lp.model.strengthen(lp.support(sought_at))
        has_own_cuts = lp.add_cuts(own_cuts, values)
        if has_own_cuts and not lp.model.mixes_cuts:
            return True

        cuts = zero_half_cuts(
            old_rows,
            lp.columns.upper,
            values=sought_at,
            violating=values,
            numbers=self._cut_numbers,
            run=self._run,
        )
        if cuts is None:
            return has_own_cuts
        lp.add_rows(cuts.rows)
        if self._log:
            self._log.note_zero_half_cuts(cuts, old_rows.keys)
        return True
