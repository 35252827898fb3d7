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

    def __init__(self, fixed: Arcs, is_edge: Array, count: int, symmetric: bool) -> None:
        """Some may be edges even if the model is not `symmetric`."""
        self._fixed = fixed
        self._count = count
        self._symmetric = symmetric
        self._edge_ids = fixed.only(is_edge).ids(count, symmetric=True)

    def permanent_rows(self) -> list[RowKey]:
        return [RowKey.of("fixed", arc) for arc in np.column_stack(self._fixed)]

    def permanent_columns(self) -> Array:
        ids, _ = self._columns_of(self._fixed)
        return ids

    def rows(self, keys: list[RowKey], columns: ArcColumns) -> Rows:
        arcs = Arcs.of(np.array([key.sets[0] for key in keys]))
        matrix = columns.single_arcs(keys, both_ways=self._are_edges(arcs))
        return Rows(keys, matrix, lower=np.full(len(keys), 1), upper=np.full(len(keys), INFINITY))

    def column_terms(self, bound: DualBound) -> ColumnTerms:
        places = [at for at, key in enumerate(bound.keys) if key.kind == "fixed"]
        arcs = Arcs.of(np.array([bound.keys[at].sets[0] for at in places]))
        ids, owners = self._columns_of(arcs)
        return ColumnTerms(amounts=-bound.multipliers[places][owners], ids=ids)

    def is_obeyed(self, support: Support) -> bool:
        is_used = support.values > 0.5
        used = Arcs(support.tails[is_used], support.heads[is_used])
        ids, owners = self._columns_of(self._fixed)
        met = owners[np.isin(ids, used.ids(self._count, self._symmetric))]
        return bool(np.bincount(met, minlength=len(self._fixed.tails)).all())

    def _are_edges(self, arcs: Arcs) -> Array:
        return np.isin(arcs.ids(self._count, symmetric=True), self._edge_ids)

    def _columns_of(self, arcs: Arcs) -> tuple[Array, Array]:
        """The ids of the columns in their rows, and for each the place of its arc."""
        ids = arcs.ids(self._count, self._symmetric)
        owners = np.arange(len(ids))
        if self._symmetric:
            return ids, owners
        is_edge = self._are_edges(arcs)
        reverses = Arcs(arcs.heads, arcs.tails).only(is_edge).ids(self._count, symmetric=False)
        return np.append(ids, reverses), np.append(owners, owners[is_edge])
