"""The integral solutions that a tree has met, and the cutoff that follows from them."""

from dataclasses import dataclass, replace

from polytour.search.dual_bound import INFEASIBLE
from polytour.search.incumbent import Incumbent
from polytour.search.model import Solution
from polytour.search.proof_log import Node


@dataclass
class Findings:
    """A solution that the model cannot turn into a cover is "unrealised".

    The tree can prove no bound above such a solution, so it need not look beyond it.
    """

    incumbent: Incumbent
    step: int  # every loss is a multiple of this
    unrealised_bound: int | None = None  # the most that the tree can still prove
    unrealised_cutoff: int = INFEASIBLE

    @property
    def cutoff(self) -> int:
        """The greatest loss that the tree still looks for."""
        cutoff = min(self.incumbent.cutoff, self.unrealised_cutoff)
        return cutoff - cutoff % self.step

    def accept(self, solution: Solution, node: Node) -> bool:
        """Take note of an integral solution, and return whether the cutoff fell."""
        if solution.cover is not None:
            return self.incumbent.offer(solution)
        old_cutoff = self.cutoff
        if solution.branch_on is None:
            self._note_unrealised(bound=solution.loss, cutoff=solution.loss - 1)
        else:
            # The node's up branch is left unsearched, and its down branch may hold an equal cover.
            self._note_unrealised(bound=node.lower_bound, cutoff=solution.loss)
        return self.cutoff < old_cutoff

    def copy(self) -> "Findings":
        """With an incumbent of its own."""
        return replace(self, incumbent=replace(self.incumbent))

    def merge(self, other: "Findings") -> None:
        self.incumbent.offer(other.incumbent.solution)
        if other.unrealised_bound is not None:
            self._note_unrealised(other.unrealised_bound, other.unrealised_cutoff)

    def _note_unrealised(self, bound: int, cutoff: int) -> None:
        if self.unrealised_bound is None or bound < self.unrealised_bound:
            self.unrealised_bound = bound
        self.unrealised_cutoff = min(self.unrealised_cutoff, cutoff)
