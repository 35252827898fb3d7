"""Which of a model's sums to branch on is learnt by trying each once."""

import numpy as np

from polytour.model.arrays import Array
from polytour.search.model import ANY, Limits, Point, Sum, Variable, fractional
from polytour.search.program import Program

_TRIALS = 8  # untried sums to try out at one branch
_ITERATIONS = 100  # of the simplex, in a trial


def halves(limits: Limits, split: Sum) -> list[Limits]:
    """The branches above and below a value that is not whole."""
    least, most = limits.get(split.variable, (-ANY, ANY))
    below = int(split.value // 1)
    return [limits | {split.variable: range} for range in ((below + 1, most), (least, below))]


def nearest_half_first(sums: list[Sum]) -> list[Sum]:
    return sorted(sums, key=lambda split: abs(split.value % 1 - 0.5))


def singles(point: Point) -> list[Sum]:
    """The columns that are not whole."""
    open_ = fractional(point.values)
    return nearest_half_first([Sum(int(point.ids[at]), point.values[at]) for at in open_])


class Brancher:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._gains: dict[Variable, Array] = {}  # in the bound, for each unit up and down

    def choose(self, sums: list[Sum], limits: Limits, now: float, target: int) -> Sum:
        """The sum whose two branches promise to raise the bound most from `now`."""
        best, best_score, trials = sums[0], -1.0, 0
        for split in sums if len(sums) > 1 else ():
            distance = np.array([1 - split.value % 1, split.value % 1])
            if split.variable not in self._gains:
                if trials == _TRIALS:
                    continue
                trials += 1
                bounds = [
                    min(self._program.estimate(half, target, _ITERATIONS), target + 1.0)
                    for half in halves(limits, split)
                ]
                self._gains[split.variable] = (np.array(bounds) - now) / distance
            gains = self._gains[split.variable] * distance
            score = np.maximum(gains, 1e-6 * max(target - now, 1)).prod()
            if score > best_score:
                best, best_score = split, score
        return best
