"""A reduction solves one problem by way of another."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

from polytour.problem.cover import Cover
from polytour.problem.oracles.base import Needs, Oracle, TunnelForm
from polytour.problem.oracles.choice import oracle_for
from polytour.problem.problem import Problem
from polytour.runtime.run import Run

Certificate = dict[str, Any]
Reduced = TypeVar("Reduced")

# Every certificate has these keys, even if it holds no search.
NO_SEARCH: Certificate = {"rows": [], "caps": [], "tree": [{"shift": 0, "rows": [], "by": []}]}


class Reduction(ABC, Generic[Reduced]):
    """Whatever a reduction does not override passes through it unchanged.

    Bounds are in the user's units, and negated for a shortest cover.
    """

    keeps_weights = True  # a lifted cover weighs what the reduced one does
    nests_proof = False  # the reduced problem's certificate is checked on that problem's weights

    @abstractmethod
    def reduced(self, run: Run) -> Reduced:
        """What is solved in place of the original."""

    def lift_cover(self, cover: Cover) -> Cover | None:
        """The cover of the original that this one stands for, if it stands for one."""
        return cover

    def lift_bound(self, bound: Fraction) -> Fraction:
        """The bound on the original's covers that follows from one on the reduced covers."""
        return bound

    def leaves_no_cover(self, bound: Fraction) -> bool:
        """Whether this bound shows that every cover of the original takes a barred arc."""
        return False

    def wrap_proof(self, proof: Certificate, bound: Fraction) -> Certificate:
        """A certificate for the lifted bound, from one for this bound."""
        return proof


class ClosedWeights(NamedTuple):
    oracle: Oracle
    tunnels: TunnelForm | None  # which may have one more city than the oracle, a path's dummy


class Closing(Reduction[ClosedWeights]):
    """The models know only closed cycles, so a path or routes gain cities that close them.

    No weight changes. This base is for a problem that asks for cycles already.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._layout = problem.layout

    @property
    def needs(self) -> Needs:
        lengths = self._layout.lengths
        may_be_alone = lengths.min_length == 1 and (lengths.most > 1 or lengths.count == 1)
        return Needs(loops=may_be_alone, covers=self._layout.tours)

    def reduced(self, run: Run) -> ClosedWeights:
        oracle = self._oracle_on_rows(run)
        return ClosedWeights(oracle, oracle.tunnels)

    def lift_cover(self, cover: Cover) -> Cover:
        return cover

    def reduce_cover(self, cover: Cover) -> Cover:
        """The same cover on the cities of the reduced oracle."""
        return cover

    def _oracle_on_rows(self, run: Run) -> Oracle:
        return oracle_for(self._problem.weights, int(self._problem.sense), self.needs, run)
