"""The type model's program, for limits on the lengths of cycles that pass tunnels.

A city's type is its two ports a <= b, written `2p * a + b`. As in the tunnel model, a cover weighs
the bound of the prices less what its cities lose by changing from their homes to their types.

The program also counts the cities of each type in each block. A block is some cycles of one class
of lengths, which all pass its required tunnels and only its allowed ones. A row that holds for each
such cycle holds for the block, with its limit times the block's number of cycles.

Here each route is a cycle through its own copy of the depot, which it leaves by the last tunnel.
A copy that no route needs is idle: it is a loop through that tunnel, and in no block.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..form import field, integers, require, sets_of, subset
from ..problem import LengthClass, Problem
from ..program import Columns, Row, RowKinds
from ..setting import Setting
from ..work import Array
from .ports import Ports
from .tunnels import NO_MOVE, TunnelProgram, by_losses_at_ports

_MAX_REFINEMENTS = 2**14
_MAX_COLUMNS = 2**26
_MAX_LOSS = 2**61  # a greater one counts as this, so that two add up within 64 bits


def by_types(certificate: Any, setting: Setting) -> Fraction:
    return by_losses_at_ports(certificate, setting, partial(TypeProgram, setting.problem))


class Block(NamedTuple):
    length_class: int  # its place in the list of classes
    required: frozenset[int]
    allowed: frozenset[int]
    most: int  # cycles


def blocks_of(certificate: Any, first: list[Block], tunnels: int) -> list[Block]:
    """Each refinement parts a block in two, between which its cycles can always be shared out."""
    blocks = list(first)
    refinements = field(certificate, "refinements", list)
    require(len(refinements) <= _MAX_REFINEMENTS, "has too many blocks")
    for listed in refinements:
        place, tunnel = integers(listed, "refinements", -1, 2**31, count=2).tolist()
        require(0 <= place < len(blocks) and tunnel < tunnels, "refines a block that it lacks")
        block = blocks[place]
        if tunnel < 0:  # one cycle, and the others
            parts = [block._replace(most=1), block._replace(most=max(block.most - 1, 0))]
        else:  # the cycles that avoid the tunnel, and those that pass it
            avoiding = block._replace(allowed=block.allowed - {tunnel})
            parts = [avoiding, block._replace(required=block.required | {tunnel})]
        blocks[place : place + 1] = [part for part in parts if part.allowed]
    return blocks


class _Ends(NamedTuple):
    """The two half-edges of some types, as (2, types) arrays, beside a set T of tunnels."""

    ports: Array
    is_f: Array
    is_inside: Array  # in T
    chosen: set[int]  # T

    def balance(self) -> Array:
        """The half-edges on T's f ports, less those on its b ports."""
        return (self.is_inside * np.where(self.is_f, 1, -1)).sum(axis=0)


class _CycleRow(NamedTuple):
    """In each cycle, the factors of its cities' types add up to at least `least`."""

    factors: Array | int
    least: int
    is_equation: bool = False


class TypeProgram(TunnelProgram):
    """Column `(T + 1) * source + type` counts cities, where T is `(2p)**2`. The sources are:

    - each city: it changes to the type, if the certificate names that column;
    - then each type of home: so many of its cities change to the type, other than as named;
    - then each block: it has so many cities of the type. "Type" T counts its cycles.
    """

    def __init__(self, problem: Problem, certificate: Any, ports: Ports, target: int) -> None:
        p = ports.tunnels
        forms = ["directed"] if problem.has_depot else ["directed", "symmetric"]
        fits = ports.form in forms and not problem.is_path
        require(fits, "is for a model that does not fit the problem")
        self._types = (2 * p) ** 2
        self._first_block = ports.count + self._types  # among the sources
        last_id = self._first_block * (self._types + 1)
        require(last_id < 2**58, "has too many tunnels")
        self._named = integers(field(certificate, "named", list), "columns", 0, last_id)

        self._problem = problem
        self._depot_port = p - 1 if problem.has_depot else -1  # which leaves the copies alone
        self._idle_type = 2 * p * (p - 1) + 2 * p - 1 if problem.has_depot else -1
        self._classes = problem.limits.classes
        required = frozenset([p - 1] if problem.has_depot else [])
        first = [
            Block(place, required, frozenset(range(p)), each.most)
            for place, each in enumerate(self._classes)
        ]
        self.blocks = blocks_of(certificate, first, p)
        super().__init__(certificate, ports, target)

    # Columns

    def _make_columns(self, loss: Array, step: int) -> None:
        """Changes are lowered to the step, just as the tunnel model's moves are."""
        self._home_type = self._type_of(*self._node_ports.T)[self._node_of]  # by city
        self._at_home_type = np.bincount(self._home_type, minlength=self._types)
        is_copy = np.arange(self._ports.count) >= self._problem.stops
        has_roles = (self._is_at_depot(self._home_type) == is_copy).all()
        require(has_roles, "has homes that mix up the depot and the stops")

        ids, cost = self._changes(loss.reshape(-1, 2, 2 * self._p))
        source, new = np.divmod(ids, self._types + 1)
        old = self._old_type(source)
        paid = self._ports.prices % step
        price_saved = sum(paid[port] for port in self._ports_of(old))
        price_saved -= sum(paid[port] for port in self._ports_of(new))
        cost -= (cost % step + price_saved) % step
        self.target -= self.target % step
        upper = np.where(source < self._ports.count, 1, self._at_home_type[old])

        present = np.union1d(np.flatnonzero(self._at_home_type), new)
        require(len(present) * len(self.blocks) <= _MAX_COLUMNS, "has too many blocks")
        parts = [Columns(ids, cost, upper)]
        parts += [self._block_columns(place, present) for place in range(len(self.blocks))]
        self.columns = Columns(*map(np.concatenate, zip(*parts, strict=True)))

    def _changes(self, loss: Array) -> tuple[Array, Array]:
        """The ids of the changes, and their least losses, from those by node, half-edge and port.

        No loss is negative, so a cover within the target makes no change that loses more than that.
        """
        some_city = np.empty(len(loss), dtype=np.int64)
        some_city[self._node_of] = np.arange(self._ports.count)
        found = []
        listed = 0
        for node, by_half in enumerate(loss):
            self._work.tick()
            by_half[[0, 1], self._node_ports[node]] = 0  # a half-edge may stay at home
            ones, others = (np.flatnonzero(each < NO_MOVE) for each in by_half)
            by_half = by_half.clip(max=_MAX_LOSS)
            joint = by_half[0, ones, None] + by_half[1, others]
            new = self._type_of(ones[:, None], others)
            old = self._home_type[some_city[node]]
            keeps_role = self._is_at_depot(new) == self._is_at_depot(old)
            is_useful = (joint <= min(self.target, 2 * _MAX_LOSS)) & (new != old) & keeps_role
            found.append([np.full(is_useful.sum(), node), new[is_useful], joint[is_useful]])
            listed += is_useful.sum()
            require(listed <= _MAX_COLUMNS, "leaves too many changes open")

        nodes, new, losses = map(np.concatenate, zip(*found, strict=True))
        city = some_city[nodes]
        is_named = np.isin((self._types + 1) * city + new, self._named)
        is_named &= self._node_size[nodes] == 1
        source = np.where(is_named, city, self._ports.count + self._home_type[city])
        ids, which = np.unique((self._types + 1) * source + new, return_inverse=True)
        least = np.full(len(ids), NO_MOVE)
        np.minimum.at(least, which, losses)
        return ids, least

    def _block_columns(self, place: int, present: Array) -> Columns:
        block = self.blocks[place]
        tunnels = np.array(self._ports_of(present)) % self._p
        fits = np.isin(tunnels, list(block.allowed)).all(axis=0) & (present != self._idle_type)
        types = np.append(present[fits], self._types)
        most_cities = min(block.most * self._lengths(block).longest, self._ports.count)
        upper = np.where(types < self._types, most_cities, block.most)
        ids = (self._types + 1) * (self._first_block + place) + types
        return Columns(ids, np.zeros_like(ids), upper)

    def _type_of(self, ones: Array, others: Array) -> Array:
        return 2 * self._p * np.minimum(ones, others) + np.maximum(ones, others)

    def _ports_of(self, types: Array) -> tuple[Array, Array]:
        return np.divmod(types, 2 * self._p)

    def _is_at_depot(self, types: Array) -> Array:
        return types // (2 * self._p) == self._depot_port

    def _old_type(self, sources: Array) -> Array:
        """The home of each city or pool, and -1 for a block."""
        count = self._ports.count
        of_others = np.where(sources < self._first_block, sources - count, -1)
        return np.where(sources < count, self._home_type.take(sources, mode="clip"), of_others)

    def _lengths(self, block: Block) -> LengthClass:
        """A route's copy of the depot counts as one of its cities."""
        own = self._classes[block.length_class]
        copies = int(self._problem.has_depot)
        return own._replace(shortest=own.shortest + copies, longest=own.longest + copies)

    # Rows

    def restrict_to(self, ids: Array) -> None:
        self._source, self._type = np.divmod(ids, self._types + 1)
        self._old = self._old_type(self._source)

    def row_kinds(self) -> RowKinds:
        of_each_cycle = {
            "shortest": self._shortest,
            "longest": self._longest,
            "depot": self._one_depot,
            "balance": self._balanced,
            "passes": self._passes,
            "apart": self._apart,
            "odd": self._odd,
        }
        kinds: RowKinds = {kind: partial(self._summed, row) for kind, row in of_each_cycle.items()}
        of_cities = {"type": self._type_count, "group": self._group, "city": self._city}
        return kinds | of_cities | {"class": self._class}

    def _listed_type(self, sets: list[Any]) -> int:
        (listed,) = sets_of(sets, 1)
        return int(self._type_of(*integers(listed, "ports", 0, 2 * self._p, count=2)))

    def _type_count(self, sets: list[Any]) -> Row:
        """The blocks hold a type's cities: those at home, less the leaving, plus the arriving.

        Of the idle type they hold none, so there the rest is at least 0.
        """
        own = self._listed_type(sets)
        is_change = self._old >= 0
        factors = np.where(is_change, -1, 1) * (self._type == own) + (self._old == own)
        at_home = int(self._at_home_type[own])
        return Row.from_dense(factors, None if own == self._idle_type else at_home, at_home)

    def _group(self, sets: list[Any]) -> Row:
        """No more cities leave a type than are at home in it. It is negated, as is the next."""
        own = self._listed_type(sets)
        return Row.from_dense(-1 * (self._old == own), lower=-int(self._at_home_type[own]))

    def _city(self, sets: list[Any]) -> Row:
        """A city changes at most once."""
        (listed,) = sets_of(sets, 1)
        (city,) = integers(listed, "cities", 0, self._ports.count, count=1)
        return Row.from_dense(-1 * (self._source == city), lower=-1)

    def _class(self, sets: list[Any]) -> Row:
        """The blocks of a class hold all its cycles."""
        (listed,) = sets_of(sets, 1)
        (own,) = integers(listed, "classes", 0, len(self._classes), count=1).tolist()
        places = np.flatnonzero([block.length_class == own for block in self.blocks])
        is_counted = np.isin(self._source, self._first_block + places) & (self._type == self._types)
        return Row.from_dense(is_counted, self._classes[own].fewest, self._classes[own].most)

    def _summed(self, of_cycle: Callable[[Block, _Ends], _CycleRow], sets: list[Any]) -> Row:
        """The sets are a block and perhaps some tunnels, which are called T below."""
        listed_block, listed_tunnels = sets_of(sets if len(sets) != 1 else [*sets, []], 2)
        (place,) = integers(listed_block, "blocks", 0, len(self.blocks), count=1).tolist()
        is_chosen = subset(listed_tunnels, "tunnels", self._p)

        places = np.flatnonzero(self._source == self._first_block + place)
        types = self._type[places]
        ports = np.array(self._ports_of(types % self._types))
        ends = _Ends(ports, ports < self._p, is_chosen[ports % self._p], set(listed_tunnels))
        row = of_cycle(self.blocks[place], ends)
        factors = np.where(types < self._types, row.factors, -row.least)
        return Row(places, factors, lower=0, upper=0 if row.is_equation else None)

    def _shortest(self, block: Block, ends: _Ends) -> _CycleRow:
        lengths = self._lengths(block)
        return _CycleRow(1, lengths.shortest, is_equation=lengths.shortest == lengths.longest)

    def _longest(self, block: Block, ends: _Ends) -> _CycleRow:
        return _CycleRow(-1, -self._lengths(block).longest)

    def _one_depot(self, block: Block, ends: _Ends) -> _CycleRow:
        require(self._problem.has_depot, "has a row on a depot, but there is none")
        return _CycleRow(ends.ports[0] == self._depot_port, 1, is_equation=True)

    def _balanced(self, block: Block, ends: _Ends) -> _CycleRow:
        """Each arc through T has one end on an f port, and one on a b port."""
        return _CycleRow(ends.balance(), 0, is_equation=True)

    def _passes(self, block: Block, ends: _Ends) -> _CycleRow:
        """If T has a required tunnel, a cycle has a half-edge on its f port."""
        require(block.required & ends.chosen, "has a cycle pass tunnels that it may avoid")
        return _CycleRow((ends.is_inside & ends.is_f).sum(axis=0), 1)

    def _apart(self, block: Block, ends: _Ends) -> _CycleRow:
        """If T parts the required tunnels, two cities of a cycle have just one half-edge in T.

        With the balance added to that, each factor is even, and the row is halved.
        """
        is_parted = block.required & ends.chosen and block.required - ends.chosen
        require(is_parted, "has a cycle pass tunnels that it may avoid")
        return _CycleRow(((ends.is_inside[0] != ends.is_inside[1]) + ends.balance()) // 2, 1)

    def _odd(self, block: Block, ends: _Ends) -> _CycleRow:
        """The b ports of T and the other tunnels' f ports hold one end of each arc.

        So in a cycle of odd length, some city has just one half-edge among them.
        """
        lengths = self._lengths(block)
        is_odd = lengths.shortest == lengths.longest and lengths.shortest % 2 == 1
        require(is_odd, "takes a cycle as odd that need not be")
        is_among = ends.is_inside != ends.is_f
        return _CycleRow(is_among[0] != is_among[1], 1)
