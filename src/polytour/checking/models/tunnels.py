"""The tunnel model's integer program, derived from the user's data.

Each city has two half-edges, and each of those has a home: a port that is best for it at the
certificate's prices. A cover is then a set of moves away from home, and weighs the bound of the
prices less their losses. Tunnel t of p has the ports f = t and b = p + t.

A node is one city, or a pool of cities with the same homes. Pooling only merges components and only
lowers losses, so every cover is still a solution. Node v keeps its half-edges in the slots 2v and
2v + 1. Rows count half-edges where they sit after the moves, and what the homes contribute goes to
the right-hand side.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .. import form
from ..exact import total
from ..form import HUGE, field, integer, integers, require, sets_of, subset
from ..program import Columns, Program, Row, RowKinds
from ..search import check_outline, check_search
from ..setting import Setting
from ..work import Array
from .ports import Ports

NO_MOVE = 2**63 - 1  # the loss of a move that no city can make
_MAX_KEPT_TIMES_TUNNELS = 2**27  # the table of losses grows with that product


def by_tunnels(certificate: Any, setting: Setting) -> Fraction:
    return by_losses_at_ports(certificate, setting, TunnelProgram)


def by_losses_at_ports(
    certificate: Any, setting: Setting, program_of: Callable[[Any, Ports, int], Program]
) -> Fraction:
    """Prices cancel over a cover, so none beats every half-edge taking its best port."""
    ports = Ports(certificate, setting)

    def best_weight(cities: slice) -> int:
        return total(ports.best(ports.net_values(cities)))

    by_prices = sum(setting.work.map(best_weight, ports.parts))
    if "bound" not in certificate:
        return ports.in_user_units(by_prices)

    # A cover weighs that less its losses. To beat the bound, it must weigh at least 1 more.
    bound = integer(certificate, "bound", -(HUGE**2), HUGE**2)
    target = by_prices - (bound + 1)
    if target >= 0:
        check_search(program_of(certificate, ports, target), certificate, setting.work)
    else:
        check_outline(certificate, setting.work)
    return ports.in_user_units(bound)


class TunnelProgram(Program):
    """Column `2p * slot + port` counts moves. Then come each tunnel's passes, and the roots.

    In the undirected form a half-edge needs only a tunnel. All then count as on its f port, and a
    tunnel holds twice its passes. Otherwise there are no passes.
    """

    def __init__(self, certificate: Any, ports: Ports, target: int) -> None:
        self.target = target
        self._ports = ports
        self._work = ports.work
        self._p = ports.tunnels
        self._is_symmetric = ports.form == "symmetric"
        self._undirected = ports.form == "undirected"
        self._make_nodes(certificate)
        self._make_slots()
        # Each component needs a tunnel and `min_length` cities, and all but one need a root.
        most_components = min(ports.max_cycles, self._p, ports.count // ports.min_length)
        self._most_roots = most_components - 1

        # A column costs the least loss of any city that can make its move.
        loss = np.full(len(self._home) * 2 * self._p, NO_MOVE)
        for moves in self._work.map(self._moves, ports.parts):
            for ids, losses in moves:
                np.minimum.at(loss, ids, losses)
        self._make_columns(loss, integer(certificate, "step", 1, 2 * HUGE))

    def _make_nodes(self, certificate: Any) -> None:
        """The pools come first, the largest first and then by their ports; then the cities kept."""
        count = self._ports.count
        p = self._p
        port_pairs = (2 * p) ** 2  # the ports a and b are written as 2p * a + b
        homes = integers(field(certificate, "homes", list), "homes", 0, port_pairs, count=count)
        is_kept = subset(field(certificate, "kept", list), "cities", count)
        is_few = is_kept.sum() * p <= _MAX_KEPT_TIMES_TUNNELS
        require(is_few, "keeps too many cities out of the pools")

        pooled = np.bincount(homes[~is_kept], minlength=port_pairs)
        pool_homes = np.argsort(-pooled, kind="stable")[: np.count_nonzero(pooled)]
        pool_of_home = np.zeros(port_pairs, dtype=np.int64)
        pool_of_home[pool_homes] = np.arange(len(pool_homes))
        self._node_of = pool_of_home[homes]
        self._node_of[is_kept] = len(pool_homes) + np.arange(is_kept.sum())
        self._node_size = np.bincount(self._node_of)

        node_homes = np.append(pool_homes, homes[is_kept])
        self._node_ports = np.column_stack(np.divmod(node_homes, 2 * p))
        if not self._is_symmetric:
            # A directed cover leaves each city by an f port and enters it by a b port.
            is_sided = (self._node_ports // p == [0, 1]).all()
            require(is_sided, "has a city without a port of each side")

    def _make_slots(self) -> None:
        """A slot has one half-edge for each city of its node. If both slots of a node have the
        same home, the first has them all.
        """
        p = self._p
        homes = self._node_ports % p if self._undirected else self._node_ports
        is_same_home = homes[:, :1] == homes[:, 1:]
        per_city = np.where(is_same_home, [2, 0], 1)
        self._home = homes.reshape(-1)
        self._slot_size = (self._node_size[:, None] * per_city).reshape(-1)

        # Prices cancel over the moves only if they cancel over the homes too.
        self._at_home = np.zeros(2 * p, dtype=np.int64)  # the half-edges on each port
        np.add.at(self._at_home, self._home, self._slot_size)
        if self._undirected:
            is_balanced = (self._at_home % 2 == 0).all()
        else:
            is_balanced = (self._at_home[:p] == self._at_home[p:]).all()
        require(is_balanced, "has homes that are not balanced")

    def _moves(self, cities: slice) -> list[tuple[Array, Array]]:
        """The ids and losses of these cities' moves, for each of their two half-edges.

        No loss is negative, so a cover within the target makes no move that loses more than that.
        """
        p = self._p
        net = self._ports.net_values(cities)
        best = self._ports.best(net)
        node = self._node_of[cities]
        places = np.arange(len(node))
        moves = []
        for half_edge in 0, 1:
            # A half-edge that stays at home has no column, so it must lose nothing.
            home = self._node_ports[node, half_edge]
            require((net[home, places] == best[half_edge]).all(), "has a home that loses")

            first, stop = (0, 2 * p) if self._is_symmetric else (half_edge * p, half_edge * p + p)
            loss = best[half_edge] - net[first:stop]
            is_useful = loss <= min(self.target, NO_MOVE - 1)
            is_useful[home - first, places] = False
            useful = np.flatnonzero(is_useful)
            port, city = np.divmod(useful, len(node))
            if not self._undirected:
                port += first
            ids = 2 * p * (2 * node[city] + half_edge) + port
            moves.append((ids, loss.reshape(-1)[useful]))
        return moves

    def _make_columns(self, loss: Array, step: int) -> None:
        """Each loss is lowered until the value given up, prices aside, is a multiple of the step.

        Prices cancel over balanced moves, so the total cost is then a multiple too, and the target
        may be rounded down to one.
        """
        move_ids = np.flatnonzero(loss < NO_MOVE)
        slot, port = np.divmod(move_ids, 2 * self._p)
        move_loss = loss[move_ids]
        price_saved = self._ports.prices[self._home[slot]] - self._ports.prices[port]
        remainder = (move_loss % step + price_saved % step) % step  # so that no sum overflows
        self.target -= self.target % step

        # A cover has an arc for each city, so no tunnel is passed more often.
        most_passes = self._ports.count if self._undirected else 0
        pass_upper = np.full(self._p, most_passes)
        root_upper = np.full(len(self._node_size), 1 if self._most_roots > 0 else 0)
        other_upper = np.append(pass_upper, root_upper)
        self._first_pass = loss.size
        self.columns = Columns(
            ids=np.append(move_ids, self._first_pass + np.arange(len(other_upper))),
            cost=np.append(move_loss - remainder, np.zeros_like(other_upper)),
            upper=np.append(self._slot_size[slot], other_upper),
        )

    def restrict_to(self, ids: Array) -> None:
        is_move = ids < self._first_pass
        self._slot, self._to = np.divmod(ids[is_move], 2 * self._p)
        self._from = self._home[self._slot]
        self._others = ids[~is_move] - self._first_pass  # places among all passes and roots

    def row_kinds(self) -> RowKinds:
        return {
            "balance": self._balance,
            "slot": self._slot_limit,
            "small": partial(self._cut, "small"),
            "rooted": partial(self._cut, "rooted"),
            "roots": self._roots,
            "halvings": self._halvings,
        }

    def _row(
        self,
        moves: Array,
        *,
        passes: Array | int = 0,
        roots: Array | int = 0,
        lower: int,
        upper: int | None = None,
    ) -> Row:
        """From the factors of the moves that are left, of all the passes and of all the roots."""
        others = np.empty(self._p + len(self._node_size), dtype=np.int64)
        others[: self._p] = passes
        others[self._p :] = roots
        return Row.from_dense(np.append(moves, others[self._others]), lower, upper)

    def _balance(self, sets: list[Any]) -> Row:
        """`(on T's f ports) - (on T's b ports) - 2 passes(T) = 0`, for a set T of tunnels.

        Each arc has an end on either port of its tunnel, or in the undirected form both on f.
        """
        (listed,) = sets_of(sets, 1)
        chosen = subset(listed, "tunnels", self._p).astype(np.int64)
        by_port = np.append(chosen, -chosen)
        at_home = int(by_port @ self._at_home)
        moves = by_port[self._to] - by_port[self._from]
        return self._row(moves, passes=-2 * chosen, lower=-at_home, upper=-at_home)

    def _slot_limit(self, sets: list[Any]) -> Row:
        """No more half-edges move from a slot than it has. The row is negated."""
        (listed,) = sets_of(sets, 1)
        (slot,) = integers(listed, "slots", 0, len(self._home), count=1).tolist()
        moves = np.where(self._slot == slot, -1, 0)
        return self._row(moves, lower=-int(self._slot_size[slot]))

    def _roots(self, sets: list[Any]) -> Row:
        """Only the components that miss node 0 need a root. The row is negated."""
        return self._row(np.zeros_like(self._slot), roots=-1, lower=-self._most_roots)

    def _cut(self, kind: str, sets: list[Any]) -> Row:
        """Subtour elimination for a set S of nodes, together with a set T of tunnels.

        Two half-edges cross the border of S and T, unless S is made of whole components. Half the
        sum of that and of T's balance is
        `(from outside S on T's f ports) - (from S on T's b ports) - passes(T) >= 1 - cities(S)`.
        """
        listed_tunnels, listed_exceptions = sets_of(sets, 2)
        is_chosen = subset(listed_tunnels, "tunnels", self._p)
        is_exception = subset(listed_exceptions, "nodes", len(self._node_size))
        first_tunnel = self._home[::2] % self._p
        is_inside = is_chosen[first_tunnel] ^ is_exception
        cities = int(self._node_size[is_inside].sum())

        roots = np.zeros(len(self._node_size), dtype=np.int64)
        if kind == "small":
            # It is smaller than any component.
            is_valid = cities < self._ports.min_length
        else:
            # If it lacks node 0 and is made of whole components, its first node has a root.
            is_valid = not is_inside[0]
            roots[is_inside.argmax()] = 1
        require(cities > 0 and is_valid, "cuts off a set that may stand alone")

        # What a half-edge counts on each port: in row 0 from outside S, and in row 1 from S.
        chosen = is_chosen.astype(np.int64)
        by_port = np.zeros((2, 2 * self._p), dtype=np.int64)
        by_port[0, : self._p] = chosen
        by_port[1, self._p :] = -chosen

        side_of_slot = np.repeat(is_inside, 2).astype(np.intp)
        at_home = int(by_port[side_of_slot, self._home] @ self._slot_size)
        side = side_of_slot[self._slot]
        moves = by_port[side, self._to] - by_port[side, self._from]
        return self._row(moves, passes=-chosen, roots=roots, lower=1 - cities - at_home)

    def _halvings(self, sets: list[Any]) -> Row:
        """`sum(moves into H) >= m - 2**roots`, over m sets H with one port of every tunnel.

        H splits no node's homes, but perhaps those of a last, single city. By balance, if nothing
        moves into H then nothing moves out, and the cities alternate between H and the rest along
        every component. A component can do that in at most two ways.
        """
        p = self._p
        sides = form.halvings(sets, 2 * p)
        homes = self._home.reshape(-1, 2)
        if self._node_size[-1] == 1:
            homes = homes[:-1]
        sides_of_nodes = sides[:, homes[:, 0]]
        splits_every_tunnel = not self._undirected and (sides[:, :p] != sides[:, p:]).all()
        splits_no_node = len(homes) > 0 and (sides_of_nodes == sides[:, homes[:, 1]]).all()
        require(splits_every_tunnel and splits_no_node, "has a set that is no halving")
        form.require_distinct(sides_of_nodes)

        moves_into = np.zeros(len(self._slot), dtype=np.int64)
        for side in sides:
            self._work.tick()
            moves_into += side[self._to] & ~side[self._from]
        # No row has 2**30 sets, so from there on it says nothing either way.
        alternating = 2 ** min(self._most_roots, 30)
        return self._row(moves_into, lower=len(sides) - alternating)
