"""The interface between branch and cut and the models that it solves.

A model is an integer program: minimise `cost . x` over integers `0 <= x <= upper`. Its objective is
the loss of a cover against a relaxation, so no cost is negative. It has too many rows to list, so
it identifies each by a key and writes it out on demand.

Any method may raise `Stopped`. It is then called again in the search's next turn, so it must leave
the model fit for that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from polytour.runtime.array_types import Array
from polytour.search.dual_bound import DualBound
from polytour.search.rows import RowKey, Rows

PRICING_TOLERANCE = 16  # a column enters the LP only if its scaled reduced cost is below minus this
INTEGRALITY_TOLERANCE = 1e-5

Variable = int | RowKey  # a column's id, or the left-hand side of a row
Limits = dict[Variable, tuple[int, int]]  # the ranges that the branches above a node leave


class Columns(NamedTuple):
    """Some of a model's variables, each with its cost and its upper limit."""

    ids: Array  # the model's own numbers for them
    cost: Array
    upper: Array

    def only(self, which: Array) -> "Columns":
        return Columns(self.ids[which], self.cost[which], self.upper[which])


class LpSolution(NamedTuple):
    """The support of a solution of the LP relaxation: the columns that are not 0."""

    ids: Array
    values: Array
    cuts: Sequence[RowKey] = ()  # those that hold the bound up, the largest multiplier first


class BranchingCandidate(NamedTuple):
    """A variable that is integral in every cover, and its value in the LP solution."""

    variable: Variable
    value: float


class Solution(NamedTuple):
    """An integral solution of a model, with the cover that it stands for in the model's own form.

    Some models are relaxations, whose solutions need not be covers. `cover` is then None, and the
    model may name a variable, `branch_on`, whose lower branch avoids the obstacle.
    """

    cover: Any
    loss: int
    branch_on: BranchingCandidate | None = None


def fractional(values: Array) -> Array:
    """The places of the values that are not integral."""
    return np.flatnonzero(np.abs(values - np.rint(values)) > INTEGRALITY_TOLERANCE)


class Pricing(Protocol):
    """The outcome of pricing every column of a model under one set of multipliers."""

    negative_sum: int  # the least that the columns outside the LP can add to the dual bound
    entering: Array  # the ids of some columns outside the LP whose reduced cost is negative

    def within(self, gap: int, most: int) -> tuple[Array, int | None]:
        """About `most` of the columns whose reduced cost is at most `gap`, the cheapest first.

        Also returns the least reduced cost of such a column that was left out, if any was.
        """


class Model(Protocol):
    """What branch and cut needs of any model."""

    step: int = 1  # the granularity of the objective: every cover's loss is a multiple of this
    mixes_cuts: bool = False  # whether zero-half cuts are wanted beside those of `strengthen`
    can_be_shared: bool = False  # by two workers at once: using it does not change it

    def initial_rows(self) -> list[RowKey]:
        """The rows that stay in the LP for good."""

    def rows(self, keys: list[RowKey], ids: Array) -> Rows:
        """These rows, written out on these columns."""

    def separate(self, point: LpSolution) -> list[RowKey]:
        """Rows that the point violates. If it is integral but no cover, there must be one."""

    def strengthen(self, point: LpSolution) -> list[RowKey]:
        """Violated cuts that only raise the bound. They are added after pricing has ended."""

    def branching_candidates(self, point: LpSolution) -> list[BranchingCandidate]:
        """The most promising first. If there are none, the search branches on single columns."""

    def solution(self, point: LpSolution) -> Solution | None:
        """The point as a solution, checked in integers; None if it is fractional or infeasible."""


class CertifiedModel(Model, Protocol):
    """A model whose proofs the checker of certificates can follow."""

    @property
    def checked_kinds(self) -> tuple[str, ...]:
        """The kinds of row that the checker derives for itself."""

    def certificate_ids(self, ids: Array) -> Array:
        """The checker's ids for these columns."""


class PricedModel(CertifiedModel, Protocol):
    """A model with too many columns for one LP. It prices them, and has a primal heuristic."""

    def initial_columns(self, incumbent: Solution) -> tuple[Array, bool]:
        """The ids of the columns to start with, ascending, and whether the model has no others."""

    def columns(self, ids: Array) -> Columns:
        """The columns that have these ids."""

    def price(self, bound: DualBound, in_lp: Columns, cost_cap: int) -> Pricing:
        """Price all columns under the bound's multipliers, on its scale and with capped costs."""

    def initial_heuristic_steps(self, incumbent: Solution) -> int:
        """How long the primal heuristic runs before the first LP is solved."""

    def improve(self, point: LpSolution | None, incumbent: Solution, steps: int) -> Solution | None:
        """The primal heuristic: a good cover from the point or the incumbent, in so many steps."""
