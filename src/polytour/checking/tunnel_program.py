"""The tunnel model's program, derived for the checker from the user's data."""

from typing import Any

import numpy as np

from polytour.checking import form
from polytour.checking.form import HUGE, Columns, Row, flags, part, require, sets_of, wholes
from polytour.problem.numbers import total
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.tables import port_prices
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks

_NONE = 2**63 - 1  # the loss of a move that no city can make


class TunnelProgram:
    """Column `2p * slot + port` counts moves. Then come each tunnel's passes, and the roots."""

    def __init__(self, certificate: Any, instance: PolyhedralInstance, run: Run) -> None:
        self.units, self._tables, self._shape = instance.units, instance.tables, instance.shape
        tables, self._p = self._tables, instance.tables.tunnels
        prices = wholes(part(certificate, "prices", list), "prices", -2 * HUGE, 2 * HUGE, self._p)
        self._fee = port_prices(prices)
        self._undirected = tables.two_way and not prices.any() and "directed" not in certificate
        parts = chunks(tables.count, tables.ports)
        relaxed = sum(run.map(lambda cities: int(total(self._net(cities)[1].reshape(-1))), parts))
        self.target = relaxed - certificate["bound"] - 1
        if self.target < 0:
            return
        self._make_nodes(certificate)
        loss = np.full((len(self._home), tables.ports), _NONE)
        for slots, ports, losses in run.map(self._moves, parts):
            np.minimum.at(loss, (slots, ports), losses)
        self._make_columns(loss, part(certificate, "step", int))

    def _net(self, cities: slice) -> tuple[Array, Array]:
        """The values at each port net of prices, and the best for each of a city's half-edges."""
        net = self._tables.values(cities) - self._fee
        best = np.column_stack([side.max(axis=1) for side in np.hsplit(net, 2)])
        return net, np.maximum(best, best[:, ::-1]) if self._tables.symmetric else best

    def _make_nodes(self, certificate: Any) -> None:
        """The pools come first, the largest first and then by their ports; then the cities kept."""
        count, p = self._tables.count, self._p
        groups = wholes(part(certificate, "homes", list), "homes", 0, 4 * p * p, count)
        is_kept = flags(part(certificate, "kept", list), "cities", count)
        require(is_kept.sum() * p <= 2**27, "keeps too many cities out of the pools")
        sizes = np.bincount(groups[~is_kept], minlength=4 * p * p)
        pools = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        node_of = np.zeros(len(sizes), dtype=np.int64)
        node_of[pools] = np.arange(len(pools))
        self._node_of = np.where(is_kept, len(pools) + is_kept.cumsum() - 1, node_of[groups])
        self._size = np.bincount(self._node_of)
        self._ports = np.column_stack(np.divmod(np.append(pools, groups[is_kept]), 2 * p))
        is_sided = (self._ports // p == [0, 1]).all()
        require(self._tables.symmetric or is_sided, "has a city without a port of each side")

        home = self._ports % p if self._undirected else self._ports
        together = home[:, :1] == home[:, 1:]
        self._home = home.reshape(-1)
        self._capacity = (self._size[:, None] * np.where(together, [2, 0], 1)).reshape(-1)
        self._load = np.zeros(2 * p, dtype=np.int64)
        np.add.at(self._load, self._home, self._capacity)
        is_balanced = (
            not (self._load % 2).any()
            if self._undirected
            else (self._load[:p] == self._load[p:]).all()
        )
        require(is_balanced, "has homes that are not balanced")
        self._spare = min(self._shape.max_cycles, p, count // self._shape.min_length) - 1

    def _moves(self, cities: slice) -> tuple[Array, Array, Array]:
        """The slots, ports and losses of those that do not pass the target on their own."""
        (net, best), node = self._net(cities), self._node_of[cities]
        home = self._ports[node]
        require((np.take_along_axis(net, home, axis=1) == best).all(), "has a home that loses")
        loss, ports = best[:, :, None] - net[:, None, :], np.arange(2 * self._p)
        is_open = self._tables.symmetric | (ports // self._p == np.arange(2)[:, None])
        useful = is_open & (ports != home[:, :, None]) & (loss <= min(self.target, _NONE - 1))
        city, side, port = np.nonzero(useful)
        return 2 * node[city] + side, port % self._p if self._undirected else port, loss[useful]

    def _make_columns(self, loss: Array, step: int) -> None:
        """Each loss is lowered until the value given up is a multiple of the step, as is the total.

        For prices cancel over balanced moves.
        """
        require(0 < step < 2 * HUGE, "has a step out of range")
        ids = np.flatnonzero(loss < _NONE)
        slot, port = np.divmod(ids, 2 * self._p)
        paid = (self._fee[self._home[slot]] - self._fee[port]) % step
        cost = loss[slot, port] - (loss[slot, port] % step + paid) % step
        self.target -= self.target % step
        self._first_pass = loss.size
        passes = np.full(self._p, self._tables.count * self._undirected)
        others = np.append(passes, np.full(len(self._size), self._spare > 0))
        self.columns = Columns(
            np.append(ids, self._first_pass + np.arange(len(others))),
            np.append(cost, 0 * others),
            np.append(self._capacity[slot], others),
        )

    def least_reduced_cost(self, reduced: Array, box: Array) -> int:
        return form.least_in_box(reduced, box)

    def focus(self, ids: Array) -> None:
        self._slot, self._to = np.divmod(ids[ids < self._first_pass], 2 * self._p)
        self._from, self._others = self._home[self._slot], ids[len(self._slot) :] - self._first_pass

    def row(self, kind: str, sets: list[Any]) -> Row:
        p = self._p
        others = np.zeros(p + len(self._size), dtype=np.int64)  # on the passes, then the roots
        if kind == "balance":
            chosen = flags(sets_of(sets, 1)[0], "tunnels", p).astype(np.int64)
            counted = np.append(chosen, -chosen)
            others[:p], limit = -2 * chosen, -int(counted @ self._load)
            return self._written(counted[self._to] - counted[self._from], others, limit, limit)
        if kind == "slot":
            slot = wholes(sets_of(sets, 1)[0], "slots", 0, len(self._home), 1)[0]
            return self._written(-1 * (self._slot == slot), others, -self._capacity[slot])
        if kind in ("small", "rooted"):
            return self._cut(kind, sets_of(sets, 2)[0], sets[1], others)
        if kind == "halvings":
            return self._halvings(form.halvings(sets, 2 * p), others)
        require(kind == "roots", f"has a row of the unknown kind {kind[:20]!r}")
        others[p:] = -1
        return self._written(0 * self._slot, others, -self._spare)

    def _written(self, moves: Array, others: Array, lower: int, upper: int | None = None) -> Row:
        return Row.of(np.append(moves, others[self._others]), lower, upper)

    def _cut(self, kind: str, tunnels: Any, exceptions: Any, others: Array) -> Row:
        """Half of: the half-edges that cross a set's border, plus the balance of its tunnels."""
        chosen = flags(tunnels, "tunnels", self._p)
        inside = chosen[self._home[::2] % self._p] ^ flags(exceptions, "nodes", len(self._size))
        cities = int(self._size[inside].sum())
        may_be_cut = cities < self._shape.min_length if kind == "small" else not inside[0]
        require(cities and may_be_cut, "cuts off a set that may stand alone")
        none = np.zeros(self._p, dtype=np.int64)
        counted = np.array([np.append(chosen, none), -np.append(none, chosen)])  # outside, inside
        where = np.repeat(inside, 2).astype(np.intp)
        at_home = counted[where, self._home] @ self._capacity
        moves = counted[where[self._slot], self._to] - counted[where[self._slot], self._from]
        others[: self._p] = -counted[0, : self._p]
        others[self._p + inside.argmax()] = kind == "rooted"
        return self._written(moves, others, 1 - cities - at_home)

    def _halvings(self, sides: Array, others: Array) -> Row:
        homes = self._home.reshape(-1, 2)[: -1 if self._size[-1] == 1 else None]
        are_halves = (sides[:, : self._p] != sides[:, self._p :]).all() and not self._undirected
        splits = sides[:, homes[:, 0]] != sides[:, homes[:, 1]]
        require(are_halves and len(homes) and not splits.any(), "has a set that is no halving")
        form.require_distinct(sides[:, homes[:, 0]])
        into = sum((side[self._to] & ~side[self._from]).astype(np.int64) for side in sides)
        return self._written(np.asarray(into), others, len(sides) - 2 ** min(self._spare, 30))
