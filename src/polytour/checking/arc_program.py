"""The arc model's program, derived for the checker from the user's data."""

from functools import cached_property
from typing import Any

import numpy as np

from polytour.checking import form
from polytour.checking.form import Columns, Row, flags, least_in_box, require, sets_of, wholes
from polytour.checking.pairs import doubtful_arcs
from polytour.checking.relaxations import end_prices
from polytour.problem.arrays import distinct
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import chunks


class ArcProgram:
    """Column `n * tail + head` counts an arc's uses, and `n * n + city` a root."""

    def __init__(self, certificate: Any, arcs: ArcWeights, *, directed: bool = False) -> None:
        self.units, self._weights, self._shape = arcs.units, arcs, arcs.shape
        self._count, self._symmetric = arcs.count, arcs.symmetric and not directed
        n, (leaving, entering) = arcs.count, end_prices(certificate, arcs)
        self.target = arcs.total(leaving + entering) - certificate["bound"] - 1

        found, most_loss = [np.empty(0, dtype=np.int64)], max(min(self.target, 2**62), -1)
        for tails, heads in doubtful_arcs(
            arcs, (leaving, entering), most_loss + 1, directed=directed
        ):
            loss = leaving[tails] + entering[heads] - arcs.between(tails, heads)
            is_useful = loss <= most_loss
            tails, heads = (np.broadcast_to(each, loss.shape)[is_useful] for each in (tails, heads))
            found.append(
                n * np.minimum(tails, heads) + np.maximum(tails, heads)
                if self._symmetric
                else n * tails + heads
            )
        ids = distinct(*found)
        ids = ids[arcs.most_uses(*np.divmod(ids, n), directed=directed) > 0]
        cost, uses = np.empty_like(ids), arcs.most_uses(*np.divmod(ids, n), directed=directed)
        for some in chunks(len(ids), arcs.instance.width):
            tails, heads = np.divmod(ids[some], n)
            cost[some] = leaving[tails] + entering[heads] - arcs.between(tails, heads)
        require((cost >= 0).all(), "has prices that an arc's weight exceeds")
        roots = np.arange(n if arcs.shape.max_cycles > 1 else 0)
        self.columns = Columns(
            np.append(ids, n * n + roots), np.append(cost, 0 * roots), np.append(uses, roots >= 0)
        )

    def least_reduced_cost(self, reduced: Array, box: Array) -> int:
        return least_in_box(reduced, box)

    def focus(self, ids: Array) -> None:
        n = self._count
        self._ids, self._arcs = ids, int(np.searchsorted(ids, n * n))
        self._tails, self._heads = np.divmod(ids[: self._arcs], n)
        self._by_head = np.argsort(
            self._heads.astype(np.int16 if n < 2**15 else np.int32), kind="stable"
        )
        self._tail_start = np.searchsorted(self._tails, np.arange(n + 1))
        self._head_start = np.append(0, np.bincount(self._heads, minlength=n).cumsum())

    def row(self, kind: str, sets: list[Any]) -> Row:
        if kind in ("degree", "leaves", "enters"):
            require((kind == "degree") == self._symmetric, "has a degree of the wrong kind")
            return self._degree(kind, wholes(sets_of(sets, 1)[0], "cities", 0, self._count, 1)[0])
        if kind == "fixed":
            return self._fixed(*wholes(sets_of(sets, 1)[0], "cities", 0, self._count, 2).tolist())
        require(
            (kind == "capacity") == (self._weights.depot is not None),
            f"has a row of the kind {kind[:20]!r}, which this model lacks",
        )
        if kind in ("small", "rooted", "capacity"):
            return self._cut(kind, flags(sets_of(sets, 1)[0], "cities", self._count))
        if kind == "halvings":
            return self._halvings(form.halvings(sets, self._count))
        if kind == "dominoes":
            return self._dominoes(sets)
        require(kind == "roots", f"has a row of the unknown kind {kind[:20]!r}")
        roots, spare = np.arange(self._arcs, len(self._ids)), self._shape.max_cycles - 1
        return Row(roots, np.ones_like(roots), spare, spare)

    def _leaving(self, city: int) -> Array:
        return np.arange(self._tail_start[city], self._tail_start[city + 1])

    def _degree(self, kind: str, city: int) -> Row:
        entering = self._by_head[self._head_start[city] : self._head_start[city + 1]]
        ends = [self._leaving(city)] * (kind != "enters") + [entering] * (kind != "leaves")
        places, count = np.unique(np.concatenate(ends), return_counts=True)
        visits = self._weights.visits - self._count + 1 if city == self._weights.depot else 1
        return Row(places, -count, -len(ends) * visits, -len(ends) * visits)

    def _fixed(self, tail: int, head: int) -> Row:
        require((tail, head) in self._fixed_arcs, "fixes an arc that is not fixed")
        ways = {(tail, head), (head, tail)} if self._weights.symmetric else {(tail, head)}
        places = np.concatenate(
            [self._leaving(one)[self._heads[self._leaving(one)] == other] for one, other in ways]
        )
        return Row(places, np.ones_like(places), 1, None)

    @cached_property
    def _fixed_arcs(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self._weights.instance.fixed.tolist()))

    def _cut(self, kind: str, inside: Array) -> Row:
        """A set holds fewer arcs than cities, unless it is made of whole cycles.

        A set of stops holds one arc fewer for each route that it needs.
        """
        cities = np.flatnonzero(inside)
        limit = self._shape.min_length if kind == "small" else self._count
        require(
            0 < len(cities) < limit and not (kind == "capacity" and inside[-1]),
            "cuts off a set that may stand alone",
        )
        needed = (
            self._weights.instance.asked.cycles_needed(len(cities)) if kind == "capacity" else 1
        )
        places = np.concatenate([self._leaving(city) for city in cities.tolist()])
        places = places[inside[self._heads[places]]]
        root = self._count**2 + int((inside != inside[0]).argmax())
        roots = self._arcs + np.flatnonzero((self._ids[self._arcs :] == root) & (kind == "rooted"))
        factors = np.append(np.full(len(places), -1), np.ones_like(roots))
        return Row(np.append(places, roots), factors, needed - len(cities), None)

    def _halvings(self, sides: Array) -> Row:
        require(self._count % 2 == 0, "halves an odd number of cities")
        form.require_distinct(sides)
        within = sum((side[self._tails] & side[self._heads]).astype(np.int64) for side in sides)
        ways = 2 ** min(self._shape.max_cycles - 1, 30)
        return Row.of(np.asarray(within), sides.sum() + len(sides) * (1 - self._count // 2) - ways)

    def _dominoes(self, sets: list[Any]) -> Row:
        """A handle, and then the two halves of each of an odd number of dominoes."""
        require(self._shape.max_cycles == 1, "has dominoes, but there may be several cycles")
        require(len(sets) % 4 == 3 and len(sets) < 256, "has a row with the wrong number of sets")
        handle, *halves = (flags(each, "cities", self._count) for each in sets)
        firsts, seconds = np.array(halves[::2]), np.array(halves[1::2])
        parts = np.array([firsts, seconds, ~(firsts | seconds)])
        is_partition = parts.any(axis=2).all() and not (firsts & seconds).any()
        require(is_partition, "has a domino that does not part the cities in three")

        def at_ends(by_domino: Array) -> tuple[Array, Array]:
            bits = np.packbits(by_domino.T, axis=1)
            return bits[self._tails], bits[self._heads]

        (first_tail, first_head), (second_tail, second_head) = at_ends(firsts), at_ends(seconds)
        firsts_crossed, seconds_crossed = first_tail ^ first_head, second_tail ^ second_head
        crossed = np.bitwise_count(firsts_crossed | seconds_crossed).sum(axis=1, dtype=np.int64)
        between = np.bitwise_count(firsts_crossed & seconds_crossed).sum(axis=1, dtype=np.int64)
        is_odd = (between + (handle[self._tails] != handle[self._heads])) % 2
        return Row.of(crossed + is_odd, 3 * len(firsts) + 1)
