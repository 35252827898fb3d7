"""The arc model's program, derived for the checker from the user's data."""

from typing import Any

import numpy as np

from polytour.checking import form
from polytour.checking.form import HUGE, Columns, Row, flags, part, require, sets_of, wholes
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run


class ArcProgram:
    """Column `n * tail + head` counts an arc's uses, and `n * n + city` a root."""

    def __init__(self, certificate: Any, instance: Instance, run: Run) -> None:
        grid = ArcWeights(instance)
        self.units, self._shape, self._symmetric = grid.units, grid.shape, grid.symmetric
        self._count = n = grid.count
        leaving, entering = (
            wholes(part(certificate, key, list), "prices", -HUGE, HUGE, n)
            for key in ("leaving", "entering")
        )
        require(
            not grid.symmetric or (leaving == entering).all(), "prices the ends of an edge apart"
        )
        self.target = sum(leaving.tolist()) + sum(entering.tolist()) - certificate["bound"] - 1

        def arcs_from(cities: slice) -> tuple[Array, Array]:
            first = cities.start if grid.symmetric else 0
            tails, heads = np.ogrid[cities, first:n]
            loss = leaving[tails] + entering[heads] - grid.rows(cities, first)
            exists = (tails <= heads) | (not grid.symmetric)
            exists &= (tails != heads) | (grid.shape.min_length == 1)
            require((loss[exists] >= 0).all(), "has prices that an arc's weight exceeds")
            useful = exists & (loss <= max(min(self.target, 2**62), -1))
            return (n * tails + heads)[useful], loss[useful]

        ids, cost = map(np.concatenate, zip(*run.map(arcs_from, grid.parts()), strict=True))
        uses = np.full(len(ids), 2 if grid.symmetric and grid.shape.min_length <= 2 else 1)
        roots = np.arange(n if grid.shape.max_cycles > 1 else 0)
        self.columns = Columns(
            np.append(ids, n * n + roots), np.append(cost, 0 * roots), np.append(uses, roots >= 0)
        )

    def focus(self, ids: Array) -> None:
        n = self._count
        self._ids, self._arcs = ids, int(np.searchsorted(ids, n * n))
        self._tails, self._heads = np.divmod(ids[: self._arcs], n)
        self._by_head = np.argsort(self._heads.astype(np.int16), kind="stable")
        self._tail_start = np.searchsorted(self._tails, np.arange(n + 1))
        self._head_start = np.append(0, np.bincount(self._heads, minlength=n).cumsum())

    def row(self, kind: str, sets: list[Any]) -> Row:
        if kind in ("degree", "leaves", "enters"):
            require((kind == "degree") == self._symmetric, "has a degree of the wrong kind")
            return self._degree(kind, wholes(sets_of(sets, 1)[0], "cities", 0, self._count, 1)[0])
        if kind in ("small", "rooted"):
            return self._cut(kind, flags(sets_of(sets, 1)[0], "cities", self._count))
        if kind == "halvings":
            return self._halvings(form.halvings(sets, self._count))
        require(kind == "roots", f"has a row of the unknown kind {kind[:20]!r}")
        roots, spare = np.arange(self._arcs, len(self._ids)), self._shape.max_cycles - 1
        return Row(roots, np.ones_like(roots), spare, spare)

    def _leaving(self, city: int) -> Array:
        return np.arange(self._tail_start[city], self._tail_start[city + 1])

    def _degree(self, kind: str, city: int) -> Row:
        entering = self._by_head[self._head_start[city] : self._head_start[city + 1]]
        ends = [self._leaving(city)] * (kind != "enters") + [entering] * (kind != "leaves")
        places, count = np.unique(np.concatenate(ends), return_counts=True)
        return Row(places, -count, -len(ends), -len(ends))

    def _cut(self, kind: str, inside: Array) -> Row:
        """A set holds fewer arcs than cities, unless it is made of whole cycles."""
        cities = np.flatnonzero(inside)
        limit = self._shape.min_length if kind == "small" else self._count
        require(0 < len(cities) < limit, "cuts off a set that may stand alone")
        places = np.concatenate([self._leaving(city) for city in cities.tolist()])
        places = places[inside[self._heads[places]]]
        root = self._count**2 + int((inside != inside[0]).argmax())
        roots = self._arcs + np.flatnonzero((self._ids[self._arcs :] == root) & (kind == "rooted"))
        factors = np.append(np.full(len(places), -1), np.ones_like(roots))
        return Row(np.append(places, roots), factors, 1 - len(cities), None)

    def _halvings(self, sides: Array) -> Row:
        require(self._count % 2 == 0, "halves an odd number of cities")
        form.require_distinct(sides)
        within = sum((side[self._tails] & side[self._heads]).astype(np.int64) for side in sides)
        ways = 2 ** min(self._shape.max_cycles - 1, 30)
        return Row.of(np.asarray(within), sides.sum() + len(sides) * (1 - self._count // 2) - ways)
