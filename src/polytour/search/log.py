"""The search's reasoning, kept to be written down. docs/certificates.md has the form."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.search.bounds import Bound
from polytour.search.model import ANY, LargeModel, Limits, Name, Sum
from polytour.search.parity import Halved


class Reason(NamedTuple):
    """The multipliers of a bound."""

    loss: int
    shift: int | None  # None if they show that there is no solution at all
    names: list[Name]
    multipliers: list[int]

    @classmethod
    def of(cls, bound: Bound, loss: int | None = None) -> "Reason":
        used = np.flatnonzero(bound.multipliers)
        return cls(
            bound.loss if loss is None else loss,
            None if bound.impossible else bound.shift,
            [bound.names[at] for at in used],
            bound.multipliers[used].tolist(),
        )


@dataclass
class Branch:
    limits: Limits
    bound: int
    # These three are filled in only for a log.
    reason: Reason | None = None
    split: Sum | None = None
    halves: list["Branch"] = field(default_factory=list)  # above, then below


@dataclass
class Log:
    model: LargeModel
    root: Branch = field(default_factory=lambda: Branch({}, 0))
    caps: list[Reason] = field(default_factory=list)  # those that ruled columns out, in order
    parity_cuts: dict[Name, tuple[list[Name], Array]] = field(default_factory=dict)
    ids: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # of columns still in

    def note_cap(self, reason: Reason) -> None:
        if reason not in self.caps[-1:]:  # the checker knows the last target from the start
            self.caps.append(reason)

    def note_parity_cuts(self, found: Halved, names: list[Name]) -> None:
        lowered = found.lowered
        for at, name in enumerate(found.rows.names):
            entries = slice(lowered.indptr[at], lowered.indptr[at + 1])
            columns = lowered.indices[entries][lowered.data[entries] > 0]
            parts = [names[row] for row in np.flatnonzero(found.parts[at])]
            self.parity_cuts[name] = parts, self.ids[columns]

    def written(self, least: int) -> dict[str, Any]:
        """As much as shows that no cover loses less than `least`."""
        return _Writer(self).write((least - 1) // self.model.step * self.model.step)


class _Writer:
    def __init__(self, log: Log) -> None:
        self._log, self._rows, self._places = log, list[list[Any]](), dict[Name, int]()

    def write(self, target: int) -> dict[str, Any]:
        caps = [self._multipliers(reason) for reason in self._log.caps]
        tree, waiting = [], [self._log.root]
        while waiting:
            branch = waiting.pop()
            if branch.split is None or (branch.reason and branch.reason.loss > target):
                tree.append(self._multipliers(branch.reason or Reason(0, 0, [], [])))
                continue
            variable, at = branch.split.variable, int(branch.split.value // 1)
            if isinstance(variable, Name):
                tree.append({"row": self._place(variable), "at": at})
            else:
                tree.append({"column": self._columns(np.array([variable]))[0], "at": at})
            waiting += branch.halves
        return {"rows": self._rows, "caps": caps, "tree": tree}

    def _multipliers(self, reason: Reason) -> dict[str, Any]:
        rows = [*map(self._place, reason.names)]
        return {"shift": reason.shift, "rows": rows, "by": reason.multipliers}

    def _place(self, name: Name) -> int:
        if name not in self._places:
            row = self._definition(name)
            self._places[name] = len(self._rows)
            self._rows.append(row)
        return self._places[name]

    def _definition(self, name: Name) -> list[Any]:
        if name.kind == "half":
            parts, lowered = self._log.parity_cuts[name]
            return [name.kind, [*map(self._place, parts)], self._columns(lowered)]
        if name.kind in self._log.model.cuts:
            return [name.kind, *(each.tolist() for each in name.sets)]
        rows = self._log.model.rows([name], self._log.ids)  # any sum will do to branch on
        assert rows.lower[0] == -ANY
        return ["sum", self._columns(self._log.ids[rows.matrix.indices]), rows.matrix.data.tolist()]

    def _columns(self, ids: Array) -> list[int]:
        return self._log.model.public(ids).tolist()
