"""Checks the record of a branch and bound: that no solution of a program reaches its target.

It rests on four rules, all in exact integers.

- Weak duality: any multipliers of the rows bound the cost from below (`_dualised`).
- Reduced-cost fixing: that bound also limits each column of positive reduced cost (`cap`).
- Branching: a whole number is at most a, or at least a + 1 (`close`).
- Chvátal-Gomory rounding: half a sum of rows may be rounded up (`_half`).
"""

from typing import Any, NamedTuple

import numpy as np

from polytour.checking.form import HUGE, field, integers, require, sets_of
from polytour.checking.program import Box, Columns, Program, Row, least_in_box
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

MAX_DEPTH = 2000  # of the tree
_MAX_MULTIPLIER = 2**200
_MAX_SHIFT = 128
_MAX_SUM_FACTOR = 2**20
_MAX_CACHED_COLUMNS = 2**20  # with so many, keeping every row would take too much memory

Range = tuple[int, int]  # both ends included
Limits = dict[tuple[str, int], Range]  # that branches set on ("row", place) or ("column", id)

# No row's value comes near HUGE squared, so that serves where there is no limit.
_UNLIMITED = (-(HUGE**2), HUGE**2)


def check_outline(rows: list[Any], tree: list[Any], run: Run) -> None:
    """What can be seen without the data. The tree lists each branch before its two halves."""
    for row in rows:
        run.tick()
        has_kind = type(row) is list and len(row) > 0 and type(row[0]) is str
        require(has_kind and all(type(each) is list for each in row[1:]), "has a malformed row")

    open_depths = [0]  # of the subtrees that are still to come
    for entry in tree:
        run.tick()
        require(open_depths, "goes on after its tree has ended")
        require(type(entry) is dict, "has a malformed branch")
        depth = open_depths.pop()
        require(depth <= MAX_DEPTH, f"has a tree that is over {MAX_DEPTH:,} deep")
        if "at" in entry:
            open_depths += [depth + 1, depth + 1]
    require(not open_depths, "leaves a branch out")


def check_search(
    program: Program, rows: list[Any], caps: list[Any], tree: list[Any], run: Run
) -> None:
    """Raises InvalidResult unless no cover costs at most the target. The outline must be sound."""
    checker = _Checker(program, rows, run)
    for record in caps:
        run.tick()
        checker.cap(record)
    checker.close(tree)


class _Multipliers(NamedTuple):
    """A dual solution, for the costs times `2**shift`. Without a shift it is a Farkas ray."""

    places: list[int]  # of the rows
    values: list[int]
    shift: int | None


class _Checker:
    def __init__(self, program: Program, definitions: list[Any], run: Run) -> None:
        self._run = run
        self._program = program
        self._definitions = definitions  # of the rows, each as [kind, set, ...]
        self._set_columns(program.columns)

    def cap(self, record: Any) -> None:
        """No column can be so large that its reduced cost alone passes the target.

        The bound counts a column of reduced cost r > 0 at 0, so each unit of it uses r of the room.
        """
        room, reduced = self._dualised(self._multipliers(record), {})
        # Only the box may bound the other columns here: a model's own bound is no sum over columns.
        room -= least_in_box(reduced, self._whole_box())

        dtype = reduced.dtype if room < 2**63 else object
        is_positive = reduced > 0
        most = np.array([max(room, 0)], dtype=dtype) // reduced[is_positive]
        upper = self._columns.upper.copy()
        upper[is_positive] = np.minimum(upper[is_positive], most)
        self._set_columns(self._columns._replace(upper=upper))

    def close(self, tree: list[Any]) -> None:
        """A whole number is at most `at` or else above it, so the leaves leave nothing out."""
        waiting: list[Limits] = [{}]
        for place, entry in enumerate(tree):
            self._run.tick()
            limits = waiting.pop()
            if "at" not in entry:
                require(self._closes(entry, limits), f"fails to close branch {place}")
                continue

            kind = "row" if "row" in entry else "column"
            at = field(entry, "at", int)
            which = field(entry, kind, int)
            require(abs(at) < HUGE and abs(which) < HUGE, "has a branch out of range")
            variable = (kind, which)
            low, high = limits.get(variable, _UNLIMITED)
            waiting.append(limits | {variable: (max(low, at + 1), high)})
            waiting.append(limits | {variable: (low, min(high, at))})  # this half is listed first

    def _closes(self, leaf: Any, limits: Limits) -> bool:
        """Whether the limits admit no cover, or only those that cost more than the target."""
        multipliers = self._multipliers(leaf)
        box = self._box(limits)
        if box is None:
            return True
        room, reduced = self._dualised(multipliers, limits)
        return self._program.least_reduced_cost(reduced, box) > room

    def _set_columns(self, columns: Columns) -> None:
        """A column whose upper limit is 0 is ruled out, and the rows are made anew without it."""
        is_left = columns.upper > 0
        self._columns = Columns(columns.ids[is_left], columns.cost[is_left], columns.upper[is_left])
        self._cached_rows: dict[int, Row] = {}
        self._program.restrict_to(self._columns.ids)

    def _multipliers(self, record: Any) -> _Multipliers:
        row_count = len(self._definitions)
        places = integers(field(record, "rows", list), "rows", 0, row_count)
        require(len(places) <= row_count, "repeats a row")
        values = integers(
            record.get("by"), "multipliers", -_MAX_MULTIPLIER, _MAX_MULTIPLIER, count=len(places)
        )
        shift = None
        if record.get("shift") is not None:
            shift = field(record, "shift", int)
            require(abs(shift) <= _MAX_SHIFT, "has a shift out of range")
        return _Multipliers(places.tolist(), values.tolist(), shift)

    def _dualised(self, multipliers: _Multipliers, limits: Limits) -> tuple[int, Array]:
        """A number and the reduced costs: `reduced . x` is at most that if x reaches the target.

        For any y, `cost . x = (cost - y A) . x + y . (A x)`, and each row's term is least at one
        end of the row's range. The number is the target less those terms.
        """
        reduced, room = self._scaled(multipliers.shift)
        largest = 2**62  # no reduced cost is larger in size, for as long as they are in 64 bits
        for place, y in zip(multipliers.places, multipliers.values, strict=True):
            self._run.tick()
            row = self._row(place)
            low, high = _within(row, limits.get(("row", place), _UNLIMITED))
            room -= y * (low if y > 0 else high)

            largest += abs(y) * int(np.abs(row.factors).max(initial=1))
            if largest >= 2**63:
                reduced = reduced.astype(object, copy=False)
            reduced[row.places] -= y * row.factors.astype(reduced.dtype)
        return room, reduced

    def _scaled(self, shift: int | None) -> tuple[Array, int]:
        """A new array of the costs times `2**shift`, and the target times that.

        Lower costs lose no solution, and whole costs have a whole total, so both are rounded down.
        Without a shift both count as 0, and a bound above 0 shows that there is no solution at all.
        """
        cost = self._columns.cost
        target = self._program.target
        if shift is None:
            return np.zeros_like(cost), 0
        if shift < 0:
            return cost >> min(-shift, 63), target >> -shift
        largest = int(np.abs(cost).max(initial=1))
        if largest << shift > 2**61:
            cost = cost.astype(object)
        return cost << shift, target << shift

    def _whole_box(self) -> Box:
        return Box(np.zeros_like(self._columns.upper), self._columns.upper.copy())

    def _box(self, limits: Limits) -> Box | None:
        """The columns' ranges within these limits; None if some row or column has no value left."""
        ids = self._columns.ids
        box = self._whole_box()
        for (kind, which), (low, high) in limits.items():
            if kind == "row":
                require(0 <= which < len(self._definitions), "branches on a row that it lacks")
                low, high = _within(self._row(which), (low, high))
                if low > high:
                    return None
                continue

            place = int(np.searchsorted(ids, which))
            is_left = place < len(ids) and ids[place] == which
            upper = int(box.upper[place]) if is_left else 0  # a column that was ruled out is 0
            low = max(low, 0)
            high = min(high, upper)
            if low > high:
                return None
            if is_left:
                box.lower[place] = low
                box.upper[place] = high
        return box

    def _row(self, place: int) -> Row:
        if place in self._cached_rows:
            return self._cached_rows[place]
        self._run.tick()
        kind, *sets = self._definitions[place]
        if kind == "half":
            row = self._half(place, sets)
        elif kind == "sum":
            row = self._sum(sets)
        else:
            row = self._program.row(kind, sets)
        if len(self._columns.ids) < _MAX_CACHED_COLUMNS:
            self._cached_rows[place] = row
        return row

    def _half(self, place: int, sets: list[Any]) -> Row:
        """Half the sum of some earlier rows, and of `-x >= -upper` for some columns, rounded up.

        The factors may be rounded up as x is not negative. The left side is then whole, so the
        right side may be rounded up too.
        """
        listed_rows, listed_columns = sets_of(sets, 2)
        factors = np.zeros(len(self._columns.ids), dtype=np.int64)
        lower = 0
        for earlier in np.unique(integers(listed_rows, "rows", 0, place)).tolist():
            kind = self._definitions[earlier][0]
            require(kind not in ("half", "sum"), "halves the wrong kind of row")
            row = self._row(earlier)
            assert row.lower is not None  # every row of a model has one
            factors[row.places] += row.factors
            lower += row.lower

        places = self._places_of(integers(listed_columns, "columns", 0, HUGE))
        at_upper = np.unique(places[places < len(factors)])
        factors[at_upper] -= 1
        lower -= sum(self._columns.upper[at_upper].tolist())
        return Row.from_dense((factors + 1) >> 1, (lower + 1) >> 1)

    def _sum(self, sets: list[Any]) -> Row:
        """A row without limits, which claims nothing. It names a whole number to branch on."""
        listed_columns, listed_factors = sets_of(sets, 2)
        ids = integers(listed_columns, "columns", 0, HUGE)
        given = integers(
            listed_factors, "factors", -_MAX_SUM_FACTOR, _MAX_SUM_FACTOR, count=len(ids)
        )
        factors = np.zeros(len(self._columns.ids) + 1, dtype=np.int64)
        factors[self._places_of(ids)] = given
        return Row.from_dense(factors[:-1], lower=None)

    def _places_of(self, ids: Array) -> Array:
        """The places of these columns; one past the last for those that are ruled out."""
        known = np.append(self._columns.ids, HUGE)
        places = np.searchsorted(known, ids)
        return np.where(known[places] == ids, places, len(known) - 1)


def _within(row: Row, limits: Range) -> Range:
    """The values that both the row itself and these limits allow it."""
    low, high = limits
    if row.lower is not None:
        low = max(low, row.lower)
    if row.upper is not None:
        high = min(high, row.upper)
    return low, high
