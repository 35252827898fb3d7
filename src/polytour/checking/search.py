"""Checks the record of a branch and bound: that no solution of a program reaches its target.

It rests on four rules, all in exact integers.

- Weak duality: any multipliers of the rows bound the cost from below (`Search.dual`).
- Reduced-cost fixing: that bound also limits each column of positive reduced cost (`capped`).
- Branching: a whole number is at most a, or at least a + 1 (`Search.close`).
- Chvátal-Gomory rounding: half a sum of rows may be rounded up (`Search._half`).
"""

from typing import Any

import numpy as np

from .form import HUGE, field, integers, require, sets_of
from .program import Box, Columns, Dual, Limits, Multipliers, Program, Range, Row
from .work import Array, Work

MAX_ENTRIES = 2_000_000  # of each list of rows, caps or branches
MAX_DEPTH = 2000  # of the tree
_MAX_MULTIPLIER = 2**200
_MAX_SHIFT = 128
_MAX_SUM_FACTOR = 2**20
_MAX_CACHED_FACTORS = 2**25  # of all rows together
_FACTORS_AT_ONCE = 2**20

# No row's value comes near HUGE squared, so that serves where there is no limit.
_UNLIMITED = (-(HUGE**2), HUGE**2)


def check_search(program: Program, record: Any, work: Work) -> None:
    """Raises Rejected unless the record's rows, caps and tree put the target out of reach."""
    check_outline(record, work)
    search = Search(program, record["rows"], work)
    for cap in record["caps"]:
        search.cap(cap)
    search.close(record["tree"])


def check_outline(record: Any, work: Work) -> None:
    """What can be seen without the data. The tree lists each branch before its two halves."""
    rows = field(record, "rows", list)
    caps = field(record, "caps", list)
    tree = field(record, "tree", list)
    longest = max(len(rows), len(caps), len(tree))
    require(longest <= MAX_ENTRIES, f"has a list of over {MAX_ENTRIES:,} entries")
    for row in rows:
        work.tick()
        has_kind = type(row) is list and len(row) > 0 and type(row[0]) is str
        require(has_kind and all(type(each) is list for each in row[1:]), "has a malformed row")

    open_depths = [0]  # of the subtrees that are still to come
    for entry in tree:
        work.tick()
        require(open_depths, "goes on after its tree has ended")
        require(type(entry) is dict, "has a malformed branch")
        depth = open_depths.pop()
        require(depth <= MAX_DEPTH, f"has a tree that is over {MAX_DEPTH:,} deep")
        if "at" in entry:
            open_depths += [depth + 1, depth + 1]
    require(not open_depths, "leaves a branch out")


class Search:
    def __init__(self, program: Program, definitions: list[Any], work: Work) -> None:
        self.definitions = definitions  # of the rows, each as [kind, set, ...]
        self._work = work
        self._program = program
        self._set_columns(program.columns)

    def cap(self, record: Any) -> None:
        """Lowers the columns' limits, by multipliers under no branch."""
        dual = self.dual(self._multipliers(record), {}, self._whole_box())
        upper = self._program.capped(record, dual)
        if (upper != self._columns.upper).any():
            self._set_columns(self._columns._replace(upper=upper))

    def close(self, tree: list[Any]) -> None:
        """A whole number is at most `at` or else above it, so the leaves leave nothing out."""
        waiting: list[Limits] = [{}]
        for place, entry in enumerate(tree):
            self._work.tick()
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

    def dual(self, multipliers: Multipliers, limits: Limits, box: Box) -> Dual:
        """For any y, `cost . x = (cost - y A) . x + y . (A x)`.

        Each row's term is least at one end of the row's range. The room is the target less those
        terms, so `(cost - y A) . x` is at most the room if x reaches the target.
        """
        reduced, room = self._scaled(multipliers.shift)
        batch: list[tuple[Row, int]] = []
        size = 0
        for place, y in zip(multipliers.places, multipliers.values, strict=True):
            row = self.row(place)
            low, high = _within(row, limits.get(("row", place), _UNLIMITED))
            room -= y * (low if y > 0 else high)
            batch.append((row, y))
            size += len(row.places)
            if size > _FACTORS_AT_ONCE:
                reduced = self._less(reduced, batch)
                batch = []
                size = 0
        reduced = self._less(reduced, batch)
        return Dual(reduced, room, box, self._columns, multipliers, limits, self)

    def row(self, place: int) -> Row:
        """On the columns that are left."""
        if place in self._cached_rows:
            return self._cached_rows[place]
        self._work.tick()
        kind, *sets = self.definitions[place]
        if kind == "half":
            row = self._half(place, sets)
        elif kind == "sum":
            row = self._sum(sets)
        else:
            row = self._program.row(kind, sets)
        if self._cached_factors > _MAX_CACHED_FACTORS:
            self._forget_rows()
        self._cached_rows[place] = row
        self._cached_factors += len(row.places)
        return row

    def _closes(self, leaf: Any, limits: Limits) -> bool:
        """Whether the limits admit no cover, or only those that cost more than the target."""
        multipliers = self._multipliers(leaf)
        box = self._box(limits)
        return box is None or self._program.closes(leaf, self.dual(multipliers, limits, box))

    def _set_columns(self, columns: Columns) -> None:
        """A column whose upper limit is 0 is ruled out, and the rows are made anew without it."""
        is_left = columns.upper > 0
        self._columns = Columns(columns.ids[is_left], columns.cost[is_left], columns.upper[is_left])
        self._forget_rows()
        self._program.restrict_to(self._columns.ids)

    def _forget_rows(self) -> None:
        self._cached_rows: dict[int, Row] = {}
        self._cached_factors = 0

    def _multipliers(self, record: Any) -> Multipliers:
        row_count = len(self.definitions)
        places = integers(field(record, "rows", list), "rows", 0, row_count)
        require(len(places) <= row_count, "repeats a row")
        values = integers(
            record.get("by"), "multipliers", -_MAX_MULTIPLIER, _MAX_MULTIPLIER, count=len(places)
        )
        shift = None
        if record.get("shift") is not None:
            shift = field(record, "shift", int)
            require(abs(shift) <= _MAX_SHIFT, "has a shift out of range")
        return Multipliers(places.tolist(), values.tolist(), shift)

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
        if _size(cost) << shift > 2**61:
            cost = cost.astype(object)
        return cost << shift, target << shift

    def _less(self, reduced: Array, batch: list[tuple[Row, int]]) -> Array:
        """`reduced - y A`, for some rows and their y. Beyond 64 bits it holds Python's integers."""
        self._work.tick()
        if not batch:
            return reduced
        places = np.concatenate([row.places for row, _ in batch])
        factors = np.concatenate([row.factors for row, _ in batch])
        counts = [len(row.places) for row, _ in batch]
        values = np.array([y for _, y in batch], dtype=object)

        def times_rows(by: Array) -> Array:
            product = np.zeros(len(reduced), dtype=np.int64)
            np.add.at(product, places, np.repeat(by.astype(np.int64), counts) * factors)
            return product

        # A row has a column at most once, so no sum overflows if each y has at most so many bits.
        bits = 61 - (len(batch) * _size(factors)).bit_length()
        require(bits > 0, "has rows with factors out of range")
        if _size(values) < 2**bits and reduced.dtype != object and _size(reduced) < 2**62:
            return reduced - times_rows(values)
        # Larger ones are taken so many bits at a time, and the last part has the sign.
        done = 0
        while _size(values) >= 2**bits:
            reduced = reduced - (times_rows(values % 2**bits).astype(object) << done)
            values = values >> bits
            done += bits
        return reduced - (times_rows(values).astype(object) << done)

    def _whole_box(self) -> Box:
        return Box(np.zeros_like(self._columns.upper), self._columns.upper.copy())

    def _box(self, limits: Limits) -> Box | None:
        """The columns' ranges within these limits; None if some row or column has no value left."""
        ids = self._columns.ids
        box = self._whole_box()
        for (kind, which), (low, high) in limits.items():
            if kind == "row":
                require(0 <= which < len(self.definitions), "branches on a row that it lacks")
                low, high = _within(self.row(which), (low, high))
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

    def _half(self, place: int, sets: list[Any]) -> Row:
        """Half the sum of some earlier rows, and of `-x >= -upper` for some columns, rounded up.

        The factors may be rounded up as x is not negative. The left side is then whole, so the
        right side may be rounded up too.
        """
        listed_rows, listed_columns = sets_of(sets, 2)
        factors = np.zeros(len(self._columns.ids), dtype=np.int64)
        lower = 0
        for earlier in set(integers(listed_rows, "rows", 0, place).tolist()):
            kind = self.definitions[earlier][0]
            require(kind not in ("half", "sum"), "halves the wrong kind of row")
            row = self.row(earlier)
            require(row.lower is not None, "halves the wrong kind of row")
            factors[row.places] += row.factors
            lower += row.lower or 0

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


def _size(values: Array) -> int:
    """The greatest in size, and at least 1."""
    return int(np.abs(values).max(initial=1))


def _within(row: Row, limits: Range) -> Range:
    """The values that both the row itself and these limits allow it."""
    low, high = limits
    if row.lower is not None:
        low = max(low, row.lower)
    if row.upper is not None:
        high = min(high, row.upper)
    return low, high
