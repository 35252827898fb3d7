"""The checker of certificates. docs/certificates.md gives the argument for each rule.

A model turns the user's data into an integer program, so that every cover which would beat the
claimed bound is a solution that costs at most a target. The certificate shows that there is none.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from polytour.checking.arc_program import ArcProgram
from polytour.checking.form import HUGE, Columns, Row, least_in_box, part, require, sets_of, wholes
from polytour.checking.relaxations import RELAXATIONS
from polytour.checking.route_program import RouteProgram
from polytour.checking.tunnel_program import TunnelProgram
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    Addresses,
    Shortcut,
    first_at_same_place,
    is_one_tour,
    merged,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.reductions.polyhedral import PolyhedralInstance
from polytour.reductions.units import Units
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

MAX_DEPTH, MAX_ENTRIES = 2000, 2_000_000  # of the tree; of each list of rows, caps or branches
_DOES_NOT_FIT = "is for a model that does not fit the problem"

Limits = dict[tuple[str, int], tuple[int, int]]  # ("row", place) or ("column", id) -> its range


class Program(Protocol):
    units: Units
    target: int
    columns: Columns

    def least_reduced_cost(self, reduced: Array, box: Array) -> int:
        """No more than `reduced . x` for any cover x between the two rows of the box."""

    def focus(self, ids: Array) -> None:
        """From now on, rows are wanted on these columns."""

    def row(self, kind: str, sets: list[Any]) -> Row:
        """One that every cover satisfies, made from its definition."""


def certified_bound(certificate: Any, instance: Instance, run: Run) -> Fraction:
    """The bound on all covers that it proves. Raises InvalidResult if it does not hold up."""
    model, bound = part(certificate, "model", str), part(certificate, "bound", int)
    require(abs(bound) < HUGE**2, "claims a bound out of range")
    lists = [part(certificate, key, list) for key in ("rows", "caps", "tree")]
    require(max(map(len, lists)) <= MAX_ENTRIES, f"has a list of over {MAX_ENTRIES:,} entries")
    _check_outline(lists[0], lists[2])
    if check := (RELAXATIONS | {"addresses": _by_addresses}).get(model):
        arcs = ArcWeights(instance)
        require(model in ("largest", "subsets") or instance.fits_arc_model, _DOES_NOT_FIT)
        require(check(certificate, arcs, run) <= bound, "claims a better bound than it shows")
        return instance.bound(arcs.units, bound)
    program = _program(model, certificate, instance, run)
    if program.target >= 0:
        checker = _Checker(program, lists[0])
        for multipliers in lists[1]:
            checker.cap(multipliers)
        checker.close(lists[2])
    return instance.bound(program.units, bound)


def _by_addresses(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """It holds another certificate, which bounds the tours of the addresses."""
    inner = part(certificate, "merged", dict)
    require(is_one_tour(arcs.instance), _DOES_NOT_FIT)
    require(inner.get("model") != "addresses", "merges addresses twice")
    merger = (_shortcut if "kept" in certificate else _addresses)(certificate, arcs, run)
    return merger.in_units(certified_bound(inner, merger.instance(run), run))


def _shortcut(certificate: Any, arcs: ArcWeights, run: Run) -> Shortcut:
    instance = arcs.instance
    require(instance.allows_shortcuts, "skips cities, but there is no triangle inequality")
    kept = np.unique(wholes(part(certificate, "kept", list), "cities", 0, instance.count))
    ends = instance.ends.fixed if instance.ends else []
    require(len(kept) and np.isin(ends, kept).all(), "skips a fixed end, or all cities")
    return Shortcut(arcs, kept)


def _addresses(certificate: Any, arcs: ArcWeights, run: Run) -> Addresses:
    of_city = wholes(
        part(certificate, "addresses", list), "addresses", 0, MAX_ADDRESSES, arcs.count
    )
    sizes = np.bincount(of_city)
    require(sizes.all() and len(sizes) >= MIN_ADDRESSES, "has an empty address, or too few")
    addresses = merged(arcs, of_city, first_at_same_place(arcs, run), run)
    require(addresses, "has addresses that cannot be merged")
    assert addresses is not None
    return addresses


def _program(model: str, certificate: Any, instance: Instance, run: Run) -> Program:
    if model == "tunnels" and isinstance(instance, PolyhedralInstance):
        return TunnelProgram(certificate, instance, run)
    fits = instance.fits_arc_model or not isinstance(instance, PolyhedralInstance)
    is_known = model in ("routes", "depot" if instance.has_depot else "arcs") or (
        model == "arcs" and instance.has_hubs
    )
    require(fits and is_known, _DOES_NOT_FIT)
    arcs = ArcWeights(instance, keeps_copies=model == "arcs")
    return RouteProgram(certificate, arcs) if model == "routes" else ArcProgram(certificate, arcs)


def _check_outline(rows: list[Any], tree: list[Any]) -> None:
    """What can be seen without the data. The tree lists each branch before its two halves."""
    for row in rows:
        is_row = type(row) is list and row and type(row[0]) is str
        require(is_row and all(type(each) is list for each in row[1:]), "has a malformed row")
    depths = [0]
    for entry in tree:
        require(depths, "goes on after its tree has ended")
        require(type(entry) is dict, "has a malformed branch")
        depth = depths.pop()
        require(depth <= MAX_DEPTH, f"has a tree that is over {MAX_DEPTH:,} deep")
        depths += [depth + 1] * 2 * ("at" in entry)
    require(not depths, "leaves a branch out")


class _Checker:
    def __init__(self, program: Program, definitions: list[Any]) -> None:
        self._program, self._definitions = program, definitions
        self._keep(program.columns)

    def cap(self, multipliers: Any) -> None:
        """No column can be so large that its reduced cost alone passes the target."""
        (ids, cost, upper), (room, reduced) = (
            self._columns,
            self._room(multipliers, {}, least_in_box),
        )
        dear, upper = np.flatnonzero(reduced > 0), upper.copy()
        most = np.array([max(room, 0)], dtype=reduced.dtype if room < 2**63 else object)
        upper[dear] = np.minimum(upper[dear], most // reduced[dear])
        self._keep(Columns(ids, cost, upper))

    def close(self, tree: list[Any]) -> None:
        """A whole number is at most `at` or else above it, so the leaves leave nothing out."""
        waiting: list[Limits] = [{}]
        for place, entry in enumerate(tree):
            limits = waiting.pop()
            if "at" not in entry:
                require(
                    self._room(entry, limits, self._program.least_reduced_cost)[0] < 0,
                    f"fails to close branch {place}",
                )
                continue
            kind, at = "row" if "row" in entry else "column", part(entry, "at", int)
            variable = kind, part(entry, kind, int)
            require(max(abs(at), abs(variable[1])) < HUGE, "has a branch out of range")
            low, high = limits.get(variable, (-HUGE * HUGE, HUGE * HUGE))
            above, below = (max(low, at + 1), high), (low, min(high, at))
            waiting += [limits | {variable: above}, limits | {variable: below}]

    def _keep(self, columns: Columns) -> None:
        self._columns = Columns(*(each[columns.upper > 0] for each in columns))
        self._rows: dict[int, Row] = {}
        self._program.focus(self._columns.ids)

    def _room(
        self, multipliers: Any, limits: Limits, least: Callable[[Array, Array], int]
    ) -> tuple[int, Array]:
        """How far the target lies above the bound that these give, and the reduced costs.

        `cost . x = (cost - y A) . x + y . (A x)`, and each term is least at one end of its range.
        Without a shift the costs count as 0, and a bound above 0 shows that there is no solution.
        """
        places = wholes(part(multipliers, "rows", list), "rows", 0, len(self._definitions))
        require(len(places) <= len(self._definitions), "repeats a row")
        factors = wholes(multipliers.get("by"), "multipliers", -(2**200), 2**200, len(places))
        shift = None if multipliers.get("shift") is None else part(multipliers, "shift", int)
        require(shift is None or abs(shift) <= 128, "has a shift out of range")
        box = self._box(limits)
        if box is None:
            return -1, self._columns.cost
        reduced, target = self._scaled(shift)
        bound, spent = 0, 2**62
        for place, y in zip(places.tolist(), factors.tolist(), strict=True):
            row = self._row(place)
            low, high = self._range(row, limits.get(("row", place)))
            bound += y * (low if y > 0 else high)
            spent += abs(y) * int(np.abs(row.factors).max(initial=1))
            reduced = reduced if spent < 2**63 else reduced.astype(object, copy=False)
            reduced[row.places] -= y * row.factors.astype(reduced.dtype)
        return target - bound - least(reduced, box), reduced

    def _scaled(self, shift: int | None) -> tuple[Array, int]:
        """No more than each cost times 2**shift, and the target times that, rounded down."""
        cost, target = self._columns.cost, self._program.target
        if shift is None:
            return np.zeros_like(cost), 0
        if shift < 0:
            return cost >> min(-shift, 63), target >> -shift
        fits = int(np.abs(cost).max(initial=1)) << shift <= 2**61
        return (cost if fits else cost.astype(object)) << shift, target << shift

    def _box(self, limits: Limits) -> Array | None:
        """The columns' lower and upper limits; None if those of some variable cross."""
        ids, box = self._columns.ids, np.array([0 * self._columns.upper, self._columns.upper])
        for (kind, which), (low, high) in limits.items():
            at = int(np.searchsorted(ids, which))
            if kind == "row":
                require(0 <= which < len(self._definitions), "branches on a row that it lacks")
                low, high = self._range(self._row(which), (low, high))
            elif at < len(ids) and ids[at] == which:
                low, high = max(low, 0), min(high, int(box[1, at]))
                box[:, at] = (low, high) if low <= high else 0
            else:  # a column that has been ruled out is 0
                low, high = max(low, 0), min(high, 0)
            if low > high:
                return None
        return box

    @staticmethod
    def _range(row: Row, limits: tuple[int, int] | None) -> tuple[int, int]:
        """No row's value comes near HUGE squared, so that serves where there is no limit."""
        low, high = limits or (-HUGE * HUGE, HUGE * HUGE)
        return (
            low if row.lower is None else max(low, row.lower),
            high if row.upper is None else min(high, row.upper),
        )

    def _row(self, place: int) -> Row:
        if place in self._rows:
            return self._rows[place]
        kind, *sets = self._definitions[place]
        if kind == "half":
            row = self._half(place, *sets_of(sets, 2))
        elif kind == "sum":
            ids = wholes(sets_of(sets, 2)[0], "columns", 0, HUGE)
            dense = np.zeros(len(self._columns.ids) + 1, dtype=np.int64)
            dense[self._find(ids)] = wholes(sets[1], "factors", -(2**20), 2**20, len(ids))
            row = Row.of(dense[:-1], 0)._replace(lower=None)
        else:
            row = self._program.row(kind, sets)
        if len(self._columns.ids) < 2**20:  # or keeping them all would take too much memory
            self._rows[place] = row
        return row

    def _half(self, place: int, parts: Any, lowered: Any) -> Row:
        """Half the sum of some earlier rows, and of `-x >= -upper` for some columns, rounded up."""
        total, least = np.zeros(len(self._columns.ids), dtype=np.int64), 0
        for each in np.unique(wholes(parts, "rows", 0, place)).tolist():
            require(
                self._definitions[each][0] not in ("half", "sum"), "halves the wrong kind of row"
            )
            row = self._row(each)
            assert row.lower is not None
            total[row.places] += row.factors
            least += row.lower
        at_upper = np.setdiff1d(self._find(wholes(lowered, "columns", 0, HUGE)), len(total))
        total[at_upper] -= 1
        least -= sum(self._columns.upper[at_upper].tolist())
        return Row.of((total + 1) >> 1, (least + 1) >> 1)

    def _find(self, ids: Array) -> Array:
        """The places of these columns; one past the last for those that are ruled out."""
        known = np.append(self._columns.ids, HUGE)
        places = np.searchsorted(known, ids)
        return np.where(known[places] == ids, places, len(known) - 1)
