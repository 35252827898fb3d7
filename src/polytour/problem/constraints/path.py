"""One open path in place of cycles, whose ends may be fixed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from polytour.errors import InputError
from polytour.problem.arguments import checked_row
from polytour.problem.constraints.base import (
    Chain,
    Chains,
    Constraint,
    Fault,
    Rule,
    Setting,
    StoredKey,
)
from polytour.problem.cover import Cover
from polytour.problem.shape import Ends, Layout


@dataclass(frozen=True, eq=False)
class OpenPath(Constraint):
    path: bool = False
    start: int | None = None
    end: int | None = None

    stored = (
        StoredKey("path", "path", (bool,)),
        StoredKey("start", "start", (int, None)),
        StoredKey("end", "end", (int, None)),
    )

    def ends(self, rows: int) -> Ends | None:
        if not self.path:
            return None
        start = checked_row(self.start, "start", rows)
        end = checked_row(self.end, "end", rows)
        if start is not None and start == end and rows > 1:
            raise InputError("end: is the same city as start; that is a tour, not a path")
        return Ends(start, end)

    def checked(self, layout: Layout) -> Self:
        if layout.ends is None:
            return type(self)()
        return type(self)(True, layout.ends.start, layout.ends.end)

    def rule(self, setting: Setting) -> Rule:
        ends = setting.layout.ends
        return Rule() if ends is None else _EndsRule(ends)


class _EndsRule(Rule):
    def __init__(self, ends: Ends) -> None:
        self._ends = ends

    def fault(self, cover: Cover) -> Fault | None:
        return fault_of_ends(cover, self._ends)

    def chains(self) -> Chains:
        ends = self._ends
        return Chains.of(
            [
                Chain([city], is_first=city == ends.start, is_last=city == ends.end)
                for city in set(ends.fixed)
            ]
        )


def fault_of_ends(cover: Cover, ends: Ends) -> Fault | None:
    first, last = cover.order[np.array([0, -1])].tolist()
    if ends.start is not None and first != ends.start:
        return Fault("starts at {}, not at {}", (first, ends.start))
    if ends.end is not None and last != ends.end:
        return Fault("ends at {}, not at {}", (last, ends.end))
    return None
