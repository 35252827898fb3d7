"""Fixed arcs, which every cover must use.

    "fixed", for each fixed arc (i, j):    x(i, j) >= 1

With symmetric weights either direction will do, so the row is x(i, j) + x(j, i) >= 1 in a model
that has a column for each.
"""

import numpy as np

from polytour.models.handlers.columns import ArcColumns
from polytour.models.handlers.handler import ColumnTerms, Handler
from polytour.models.handlers.support import Support
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.search.dual_bound import DualBound
from polytour.search.rows import INFINITY, RowKey, Rows


class FixedArcsHandler(Handler):
    """Its rows and their columns are all permanent, so it has nothing to separate."""

    kinds = ("fixed",)

    def __init__(self, fixed: Arcs, count: int, symmetric: bool) -> None:
        self._fixed = fixed
        self._count = count
        self._symmetric = symmetric

    def permanent_rows(self) -> list[RowKey]:
        return [RowKey.of("fixed", arc) for arc in np.column_stack(self._fixed)]

    def permanent_columns(self) -> Array:
        return self._ids(self._fixed)

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        matrix = columns.single_arcs(keys, both_ways=self._symmetric)
        return Rows(keys, matrix, lower=np.full(len(keys), 1), upper=np.full(len(keys), INFINITY))

    def column_terms(self, bound: DualBound) -> ColumnTerms:
        places = [at for at, key in enumerate(bound.keys) if key.kind == "fixed"]
        arcs = Arcs.of(np.array([bound.keys[at].sets[0] for at in places]))
        return ColumnTerms(amounts=-bound.multipliers[places], ids=self._ids(arcs))

    def is_obeyed(self, support: Support) -> bool:
        is_used = support.values > 0.5
        used = Arcs(support.tails[is_used], support.heads[is_used])
        return bool(np.isin(self._ids(self._fixed), self._ids(used)).all())

    def _ids(self, arcs: Arcs) -> Array:
        return arcs.ids(self._count, self._symmetric)
