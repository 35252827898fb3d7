"""One tour in place of several disjoint ones, none of which can outweigh the best single tour."""

from fractions import Fraction

from polytour.problem.cover import Cover
from polytour.reductions.base import Reduction
from polytour.reductions.instance import Instance
from polytour.runtime.run import Run


class OneTour(Reduction[Instance]):
    """The certificate stays that of the one tour, as the checker multiplies its bound too."""

    keeps_weights = False

    def __init__(self, whole: Instance) -> None:
        self._whole = whole

    def reduced(self, run: Run) -> Instance:
        return self._whole.restated(self._whole.problem.changed(tours=None))

    def lift_cover(self, cover: Cover) -> None:
        """One tour is only a start. Finding the others takes a heuristic."""
        return None

    def lift_bound(self, bound: Fraction) -> Fraction:
        return self._whole.tours * bound
