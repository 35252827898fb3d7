"""Holds an integer program of the checker against all the covers that it must allow."""

from contextlib import suppress
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import linprog

from polytour.checking import Rejected, Work
from polytour.checking.search import Search

_FAR = 2**80  # in place of no limit


class Reached(Exception):
    """The checker was about to search a program."""


def program_reached_by(call):
    """None if the call ends without a search."""

    def stop(program, *_):
        raise Reached(program)

    try:
        with patch("polytour.checking.search.Search", stop):
            call()
    except Reached as reached:
        return reached.args[0]
    return None


class Leaf(NamedTuple):
    record: dict  # the multipliers
    limits: dict  # of the branches above it


class Examination:
    """`tally` counts what was seen, so that a test can tell that nothing was passed over."""

    def __init__(self, program, solutions, rng, tally):
        self.program = program
        self.is_within = None  # flags for the covers within the last leaf
        self.definitions = []
        self._name = type(program).__name__
        self._rng = rng
        self._tally = tally
        for rule in (*program.row_kinds(), "half", "sum", "leaf", "cap"):
            tally[self._name, rule, "known"] = 1

        ids, cost, upper = program.columns
        self.ids = ids[upper > 0]
        self._cost = cost[upper > 0]
        self._upper = upper[upper > 0]
        self.x = self.as_table(solutions)  # a row for each cover
        self.costs = self.x @ self._cost
        assert (self.x <= self._upper).all(), "a cover passes a column's limit"
        assert (self.costs <= program.target).all(), "a cover that beats the bound costs too much"

    def as_table(self, solutions):
        place_of = {column: place for place, column in enumerate(self.ids.tolist())}
        table = np.zeros((len(solutions), len(self.ids)), dtype=np.int64)
        for at, solution in enumerate(solutions):
            assert solution.keys() <= place_of.keys(), "a cover needs a column that is left out"
            table[at, [place_of[column] for column in solution]] = list(solution.values())
        return table

    def search(self):
        return Search(self.program, self.definitions, Work())

    # Every row against every cover

    def check_rows(self, makers, tries):
        search = self.search()
        rows = []
        for kind in self.program.row_kinds():
            for _ in range(tries):
                rows += self._add_row(search, [kind, *makers[kind]()])
        first_derived = len(rows)
        for _ in range(tries if rows else 0):
            added = self._rng.integers(0, first_derived, self._rng.integers(1, 6)).tolist()
            columns = self._rng.permutation(self.ids)[: self._rng.integers(4)].tolist()
            rows += self._add_row(search, ["half", added, columns])
        factors = self._rng.integers(-2, 3, len(self.ids)).tolist()
        rows += self._add_row(search, ["sum", self.ids.tolist(), factors])

        self.matrix = np.array([factors for factors, _ in rows])
        self._ranges = np.array([limits for _, limits in rows], dtype=float)

    def _add_row(self, search, definition):
        """Its factors and its range, unless the checker refuses it or it is there already."""
        if definition in self.definitions:
            return []
        self.definitions.append(definition)
        try:
            row = search.row(len(self.definitions) - 1)
        except Rejected:
            self.definitions.pop()
            return []
        assert len(set(row.places.tolist())) == len(row.places), f"{definition} repeats a column"
        factors = np.zeros(len(self.ids), dtype=np.int64)
        factors[row.places] = row.factors
        lower = -np.inf if row.lower is None else row.lower
        upper = np.inf if row.upper is None else row.upper
        values = self.x @ factors
        assert lower <= values.min() <= values.max() <= upper, f"a cover breaks {definition}"

        self._tally[self._name, definition[0], "made"] += 1
        if values.min() == lower or row.lower is None:
            self._tally[self._name, definition[0], "tight"] += 1
        return [(factors, (lower, upper))]

    # The worst multipliers

    def check_leaves(self, columns=None):
        """With a cover's cost as the target, the leaf that holds it must stay open.

        `columns` may restate the linear program. Returns the leaf with that program's multipliers.
        """
        limits, is_within = self._branches()
        best = int(self.costs[is_within].min())
        duals = self._duals(limits, columns)
        search = self.search()
        self.program.target = best
        for record in self._variations(duals):
            with suppress(Rejected):
                assert not search._closes(record, limits), f"{record} closes a leaf with a cover"

        leaf = Leaf(_record(duals, shift=12), limits)
        self.program.target = best - 1
        with suppress(Rejected):
            self._tally[self._name, "leaf", "tight"] += search._closes(leaf.record, limits)
        self.is_within = is_within
        return leaf

    def check_caps(self, columns=None):
        duals = self._duals({}, columns)
        self.program.target = int(self._rng.choice(np.sort(self.costs)[:5]))
        needed = self.x[self.costs <= self.program.target].max(axis=0)
        search = self.search()
        for record in self._variations(duals)[:3]:
            with suppress(Rejected):
                search.cap(record)
            upper = np.zeros_like(needed)
            upper[np.searchsorted(self.ids, search._columns.ids)] = search._columns.upper
            assert (needed <= upper).all(), f"{record} caps a column that a cover needs"
        self._tally[self._name, "cap", "tight"] += bool((upper < self._upper).any())

    def _branches(self):
        """Some limits that a random cover obeys, and flags for all the covers that do."""
        rng = self._rng
        own = self.x[rng.integers(len(self.x))]
        limits = {}
        is_within = np.ones(len(self.x), dtype=bool)
        for _ in range(rng.integers(4) if len(self.ids) else 0):
            if rng.random() < 0.5:
                place = int(rng.integers(len(self.ids)))
                key, factors = ("column", int(self.ids[place])), np.arange(len(own)) == place
            else:
                place = int(rng.integers(len(self.definitions)))
                key, factors = ("row", place), self.matrix[place]
            value = int(own @ factors)
            low, high = (-_FAR, value) if rng.random() < 0.6 else (value, _FAR)
            if key not in limits:
                limits[key] = low, high
                values = self.x @ factors
                is_within &= (float(low) <= values) & (values <= float(high))
        return limits, is_within

    def _duals(self, limits, columns):
        """Those of the linear program within the limits, whose bound is the greatest."""
        ranges = self._ranges.copy()
        box = np.column_stack([np.zeros(len(self.ids)), self._upper])
        for (kind, which), (low, high) in limits.items():
            own = ranges[which] if kind == "row" else box[np.searchsorted(self.ids, which)]
            own[:] = max(own[0], low), min(own[1], high)
        matrix = self.matrix
        cost = self._cost
        if columns is not None:
            matrix, ranges, cost, box = columns(matrix, ranges, cost, box)
        if not len(cost):
            return np.zeros(len(self.definitions))

        has_lower, has_upper = np.abs(ranges.T) < _FAR
        sides = np.vstack([-matrix[has_lower], matrix[has_upper]])
        ends = np.concatenate([-ranges[has_lower, 0], ranges[has_upper, 1]])
        marginals = linprog(cost, sides, ends, bounds=box).ineqlin.marginals
        duals = np.zeros(len(matrix))
        duals[has_lower] -= marginals[: has_lower.sum()]
        duals[has_upper] += marginals[has_lower.sum() :]
        return duals[: len(self.definitions)]

    def _variations(self, duals):
        """At each kind of shift, and pushed along some rows of one kind."""
        rng = self._rng
        records = [_record(duals, shift) for shift in (12, int(rng.choice([-1, 0, 70])))]
        kinds = np.array([kind for kind, *_ in self.definitions])
        for size, kind in zip([1, 300, 300, 300], rng.permutation(np.unique(kinds)), strict=False):
            is_pushed = (kinds == kind) & (rng.random(len(duals)) < 0.7)
            records.append(_record(duals + size * is_pushed * rng.random(len(duals)), shift=12))
        return [*records, _record(duals, shift=12) | {"shift": None}]


def _record(duals, shift):
    by = [round(dual * 2.0**shift) for dual in duals.tolist()]
    places = [place for place, y in enumerate(by) if y]
    return {"shift": shift, "rows": places, "by": [by[place] for place in places]}
