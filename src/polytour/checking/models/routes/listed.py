"""The program on listed routes: a column for each set of stops, which costs its least loss.

A cover whose routes are all listed gives a solution that costs no more than it loses. The empty set
counts the routes that are idle. A column's id is a sum of fixed numbers for its stops.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...form import integers, require, sets_of, subset
from ...problem import LengthClass
from ...program import Columns, Program, Row, RowKinds
from ...work import Array
from .listing import Listed


class ListedProgram(Program):
    def __init__(
        self,
        listed: Listed,
        idle_loss: int | None,
        classes: list[LengthClass],
        routes_needed: Callable[[Array], int],
        target: int,
    ) -> None:
        """The sets must be distinct. Without an `idle_loss`, no route may be idle."""
        self.target = target
        self._classes = classes
        self._routes_needed = routes_needed
        self._stops = listed.holds.shape[1]

        holds = np.vstack([listed.holds, np.zeros(self._stops, dtype=bool)])
        losses = np.append(listed.losses, idle_loss or 0)
        sizes = holds.sum(axis=1)
        class_of = np.full(len(holds), -1)
        for at, each in enumerate(classes):
            class_of[(each.shortest <= sizes) & (sizes <= each.longest)] = at
        upper = np.where(class_of >= 0, 1, 0)
        # Only a single class can have a range of routes.
        class_of[-1] = 0
        upper[-1] = 0 if idle_loss is None else classes[0].most - classes[0].fewest

        ids = np.zeros(len(holds), dtype=np.int64)
        for stop in range(self._stops):
            ids[holds[:, stop]] += pow(6364136223846793005, stop + 1, 2**61 - 1)
            ids %= 2**60
        order = np.argsort(ids)
        require(np.diff(ids[order]).all(), "lists two routes with the same id")
        self.columns = Columns(ids[order], losses[order], upper[order])
        self._ids = ids[order]
        self._holds = np.ascontiguousarray(holds[order].T)  # [stop, column]
        self._class_of = class_of[order]

    def restrict_to(self, ids: Array) -> None:
        places = np.searchsorted(self._ids, ids)
        self._ids = ids
        self._holds = self._holds.take(places, axis=1)
        self._class_of = self._class_of[places]

    def row_kinds(self) -> RowKinds:
        return {
            "stop": self._stop,
            "routes": self._routes,
            "subset": self._subset,
            "capacity": self._capacity,
            "together": self._together,
        }

    def _stop(self, sets: list[Any]) -> Row:
        """One route holds it."""
        return Row.from_dense(self._holds[_one_of(sets, self._stops)], 1, 1)

    def _routes(self, sets: list[Any]) -> Row:
        """A class has as many as it may, the idle ones included."""
        at = _one_of(sets, len(self._classes))
        return Row.from_dense(self._class_of == at, self._classes[at].most, self._classes[at].most)

    def _subset(self, sets: list[Any]) -> Row:
        """The visits to a set add up to its size, so their whole halves to at most half of that."""
        is_inside, visits = self._visits(sets)
        return Row.from_dense(-(visits // 2), -(int(is_inside.sum()) // 2))

    def _capacity(self, sets: list[Any]) -> Row:
        """So many routes come to a set as it takes to carry it."""
        is_inside, visits = self._visits(sets)
        return Row.from_dense(visits > 0, self._routes_needed(is_inside))

    def _together(self, sets: list[Any]) -> Row:
        """The routes that hold all of a set. It claims nothing, and is only branched on."""
        is_inside, visits = self._visits(sets)
        return Row.from_dense(visits == is_inside.sum(), None)

    def _visits(self, sets: list[Any]) -> tuple[Array, Array]:
        """The flags of a row's set, and how many of its stops each column holds."""
        (listed,) = sets_of(sets, 1)
        is_inside = subset(listed, "stops", self._stops)
        require(is_inside.any(), "has a row on no stops")
        return is_inside, self._holds[is_inside].sum(axis=0, dtype=np.int16)


def _one_of(sets: list[Any], count: int) -> int:
    (listed,) = sets_of(sets, 1)
    return int(integers(listed, "numbers", 0, count, count=1)[0])
