"""The proof log: the tree and its multipliers, kept so that they can be written as a certificate.

docs/certificates.md describes the format.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.dual_bound import DualBound
from polytour.search.model import BranchingCandidate, CertifiedModel, Limits
from polytour.search.rows import INFINITY, RowKey
from polytour.search.separators.zero_half import ZeroHalfCuts


class Multipliers(NamedTuple):
    """The multipliers of a dual bound that are not 0, and the loss that they prove."""

    loss: int
    shift: int | None  # None for a Farkas proof
    keys: list[RowKey]
    values: list[int]

    @classmethod
    def of(cls, bound: DualBound, loss: int | None = None) -> "Multipliers":
        used = np.flatnonzero(bound.multipliers)
        return cls(
            loss=bound.loss if loss is None else loss,
            shift=None if bound.is_farkas else bound.shift,
            keys=[bound.keys[at] for at in used],
            values=bound.multipliers[used].tolist(),
        )


_NO_MULTIPLIERS = Multipliers(loss=0, shift=0, keys=[], values=[])


class _Derivation(NamedTuple):
    """How a zero-half cut follows from other rows."""

    summed: list[RowKey]  # the rows that were added up
    complemented: Array  # the ids of the columns whose upper limits were added too


class InnerProof(NamedTuple):
    """A search of its own, on the columns that were listed at these multipliers."""

    listed_at: Multipliers
    log: "ProofLog"


@dataclass
class Node:
    """A node of the tree. The fields after its bound are filled in only if there is a log."""

    limits: Limits
    lower_bound: int
    proof: Multipliers | None = None
    inner: InnerProof | None = None
    branched_on: BranchingCandidate | None = None
    children: list["Node"] = field(default_factory=list)  # the up branch, then the down branch

    @property
    def is_root(self) -> bool:
        return not self.limits


@dataclass
class ProofLog:
    model: CertifiedModel
    root: Node = field(default_factory=lambda: Node({}, 0))
    fixings: list[Multipliers] = field(default_factory=list)  # of reduced-cost fixing, in order
    derivations: dict[RowKey, _Derivation] = field(default_factory=dict)  # of zero-half cuts
    column_ids: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # not yet fixed

    def note_fixing(self, multipliers: Multipliers) -> None:
        """The same multipliers need no repeating, as the checker uses the final cutoff at once."""
        if not self.fixings or self.fixings[-1] != multipliers:
            self.fixings.append(multipliers)

    def note_zero_half_cuts(self, cuts: ZeroHalfCuts, lp_keys: list[RowKey]) -> None:
        complemented = cuts.complemented
        for at, key in enumerate(cuts.rows.keys):
            entries = slice(complemented.indptr[at], complemented.indptr[at + 1])
            columns = complemented.indices[entries][complemented.data[entries] > 0]
            summed = [lp_keys[row] for row in np.flatnonzero(cuts.summed[at])]
            self.derivations[key] = _Derivation(summed, self.column_ids[columns])

    def written(self, lower_bound: int) -> dict[str, Any]:
        """As much of the log as it takes to show that no cover loses less than `lower_bound`."""
        step = self.model.step
        cutoff = (lower_bound - 1) // step * step
        return _Writer(self).write(cutoff)


class _Writer:
    """Numbers the rows in the order in which the proof first needs them."""

    def __init__(self, log: ProofLog) -> None:
        self._log = log
        self._rows: list[list[Any]] = []  # their definitions
        self._places: dict[RowKey, int] = {}

    def write(self, cutoff: int) -> dict[str, Any]:
        """The tree is listed in preorder, with the down branch first."""
        fixings = [self._multipliers(fixing) for fixing in self._log.fixings]
        tree: list[dict[str, Any]] = []
        stack = [self._log.root]
        while stack:
            node = stack.pop()
            is_pruned = node.proof is not None and node.proof.loss > cutoff
            if node.inner is not None and not is_pruned:
                listed = {"listed": node.inner.log.written(cutoff + 1)}
                tree.append(self._multipliers(node.inner.listed_at) | listed)
            elif node.branched_on is None or is_pruned:
                tree.append(self._multipliers(node.proof or _NO_MULTIPLIERS))
            else:
                tree.append(self._branching(node.branched_on))
                stack += node.children
        return {"rows": self._rows, "caps": fixings, "tree": tree}

    def _branching(self, candidate: BranchingCandidate) -> dict[str, int]:
        floor = int(candidate.value // 1)
        if isinstance(candidate.variable, RowKey):
            return {"row": self._place(candidate.variable), "at": floor}
        [column] = self._columns(np.array([candidate.variable]))
        return {"column": column, "at": floor}

    def _multipliers(self, multipliers: Multipliers) -> dict[str, Any]:
        rows = [self._place(key) for key in multipliers.keys]
        return {"shift": multipliers.shift, "rows": rows, "by": multipliers.values}

    def _place(self, key: RowKey) -> int:
        if key not in self._places:
            row = self._definition(key)  # This may number other rows first.
            self._places[key] = len(self._rows)
            self._rows.append(row)
        return self._places[key]

    def _definition(self, key: RowKey) -> list[Any]:
        log = self._log
        if key.kind == "half":
            derivation = log.derivations[key]
            summed = [self._place(row) for row in derivation.summed]
            return [key.kind, summed, self._columns(derivation.complemented)]
        if key.kind in log.model.checked_kinds:
            sets = [members.tolist() for members in key.sets]
            return [key.kind, *sets]
        # Any other row has no limits and is only branched on, so its coefficients need no check.
        rows = log.model.rows([key], log.column_ids)
        assert rows.lower[0] == -INFINITY
        columns = self._columns(log.column_ids[rows.matrix.indices])
        return ["sum", columns, rows.matrix.data.tolist()]

    def _columns(self, ids: Array) -> list[int]:
        return self._log.model.certificate_ids(ids).tolist()
