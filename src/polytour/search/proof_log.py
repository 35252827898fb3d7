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
            bound.loss if loss is None else loss,
            None if bound.is_farkas else bound.shift,
            [bound.keys[at] for at in used],
            bound.multipliers[used].tolist(),
        )


@dataclass
class Node:
    """A node of the tree. The last three fields are filled in only if there is a log."""

    limits: Limits
    lower_bound: int
    proof: Multipliers | None = None
    branched_on: BranchingCandidate | None = None
    children: list["Node"] = field(default_factory=list)  # the up branch, then the down branch


@dataclass
class ProofLog:
    model: CertifiedModel
    root: Node = field(default_factory=lambda: Node({}, 0))
    fixings: list[Multipliers] = field(default_factory=list)  # of reduced-cost fixing, in order
    # For each zero-half cut, the rows that were added up and the columns that were complemented.
    derivations: dict[RowKey, tuple[list[RowKey], Array]] = field(default_factory=dict)
    column_ids: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # not yet fixed

    def note_fixing(self, multipliers: Multipliers) -> None:
        if multipliers not in self.fixings[-1:]:  # the checker uses the final cutoff from the start
            self.fixings.append(multipliers)

    def note_zero_half_cuts(self, cuts: ZeroHalfCuts, lp_keys: list[RowKey]) -> None:
        complemented = cuts.complemented
        for at, key in enumerate(cuts.rows.keys):
            entries = slice(complemented.indptr[at], complemented.indptr[at + 1])
            columns = complemented.indices[entries][complemented.data[entries] > 0]
            summed = [lp_keys[row] for row in np.flatnonzero(cuts.summed[at])]
            self.derivations[key] = summed, self.column_ids[columns]

    def written(self, lower_bound: int) -> dict[str, Any]:
        """As much of the log as it takes to show that no cover loses less than `lower_bound`."""
        return _Writer(self).write((lower_bound - 1) // self.model.step * self.model.step)


class _Writer:
    """Numbers the rows in the order in which the proof first needs them."""

    def __init__(self, log: ProofLog) -> None:
        self._log, self._rows, self._places = log, list[list[Any]](), dict[RowKey, int]()

    def write(self, cutoff: int) -> dict[str, Any]:
        fixings = [*map(self._multipliers, self._log.fixings)]
        tree, stack = [], [self._log.root]
        while stack:
            node = stack.pop()
            if node.branched_on is None or (node.proof and node.proof.loss > cutoff):
                tree.append(self._multipliers(node.proof or Multipliers(0, 0, [], [])))
                continue
            variable, at = node.branched_on.variable, int(node.branched_on.value // 1)
            if isinstance(variable, RowKey):
                tree.append({"row": self._place(variable), "at": at})
            else:
                tree.append({"column": self._columns(np.array([variable]))[0], "at": at})
            stack += node.children
        return {"rows": self._rows, "caps": fixings, "tree": tree}

    def _multipliers(self, multipliers: Multipliers) -> dict[str, Any]:
        rows = [*map(self._place, multipliers.keys)]
        return {"shift": multipliers.shift, "rows": rows, "by": multipliers.values}

    def _place(self, key: RowKey) -> int:
        if key not in self._places:
            row = self._definition(key)
            self._places[key] = len(self._rows)
            self._rows.append(row)
        return self._places[key]

    def _definition(self, key: RowKey) -> list[Any]:
        log = self._log
        if key.kind == "half":
            summed, complemented = log.derivations[key]
            return [key.kind, [*map(self._place, summed)], self._columns(complemented)]
        if key.kind in log.model.checked_kinds:
            return [key.kind, *(each.tolist() for each in key.sets)]
        # Any other row has no limits and is only branched on, so its coefficients need no check.
        rows = log.model.rows([key], log.column_ids)
        assert rows.lower[0] == -INFINITY
        return [
            "sum",
            self._columns(log.column_ids[rows.matrix.indices]),
            rows.matrix.data.tolist(),
        ]

    def _columns(self, ids: Array) -> list[int]:
        return self._log.model.certificate_ids(ids).tolist()
