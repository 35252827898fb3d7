"""What to branch on.

Cities of one group stand in for one another, so a branch on a single move rarely raises the bound.
Sums of moves do better. Which sum is best is learnt by trying each once.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from polytour.model.arrays import Array
from polytour.search.program import Limits, Program
from polytour.tunnels.cuts import Model

WHOLE = 1e-5  # a value this near an integer counts as one
_TRIALS = 8  # untried candidates to try out at one branch
_ANY = 2**62


class Candidate(NamedTuple):
    """A quantity that should be a multiple of `step`, but is `value`."""

    key: Hashable
    value: float
    step: int
    variable: Callable[[], int]  # adds it to the program, if need be

    @property
    def fraction(self) -> float:
        return self.value / self.step % 1


def halves(limits: Limits, variable: int, value: float, step: int = 1) -> list[Limits]:
    """The branches above and below a value that is no multiple of `step`."""
    least, most = limits.get(variable, (-_ANY, _ANY))
    below = int(value // step) * step
    return [limits | {variable: (below + step, most)}, limits | {variable: (least, below)}]


class Brancher:
    def __init__(self, model: Model, program: Program) -> None:
        self._model, self._program = model, program
        origin, port, p = model.origin, model.graph.port, model.graph.tunnels
        self._ends = np.array([origin % p, port % p])
        low, high = np.sort(self._ends, axis=0)
        one = np.ones((1, model.moves), dtype=np.int8)
        # As many half-edges cross an axis one way as the other: a parity that no cut can see.
        crossed = (model.graph.halves[:, port] & ~model.graph.halves[:, origin]).sum(axis=0)
        # Pairs of (terms, moves) arrays: the names of the sums that a move adds to, and how much.
        self._families = [
            (0 * one, crossed[None]),
            (self._ends, np.array([-1 * (origin < p), port < p])),  # a tunnel's degree
            (one * (low * p + high), one),  # moves between two tunnels
            (one * (origin * 2 * p + port), one),  # moves from one port to another
        ]
        # The variable of each candidate tried, and the bound that it gained per step up and down.
        self._tried: dict[Hashable, tuple[int, Array]] = {}

    def branch(self, limits: Limits, values: Array, target: int) -> list[Limits]:
        """Two branches that both exclude these values, or none if the values are whole."""
        now, best, trials = float(values @ self._model.cost), (-1.0, list[Limits]()), 0
        for candidate in self._candidates(values):
            distance = np.array([1 - candidate.fraction, candidate.fraction])
            split = partial(halves, limits, value=candidate.value, step=candidate.step)
            if candidate.key not in self._tried:
                if trials == _TRIALS:
                    continue
                trials, variable = trials + 1, candidate.variable()
                bounds = [
                    min(self._program.estimate(s, target), target + 1) for s in split(variable)
                ]
                self._tried[candidate.key] = variable, (np.array(bounds, float) - now) / distance
            variable, gains = self._tried[candidate.key]
            score = np.maximum(gains * distance, 1e-6 * max(target - now, 1)).prod()
            if score > best[0]:
                best = score, split(variable)
        return best[1]

    def _candidates(self, values: Array) -> list[Candidate]:
        """The coarsest decisions that are still open: components, roots, sums, single moves."""
        singles = [Candidate(at, values[at], 1, partial(int, at)) for at in _fractional(values)]
        made = np.flatnonzero(values[: self._model.moves])
        found = (
            list(self._borders(values))
            or [single for single in singles if single.variable() >= self._model.moves]
            or list(self._sums(made, values[made]))
            or singles
        )
        return sorted(found, key=lambda candidate: abs(candidate.fraction - 0.5))

    def _borders(self, values: Array) -> Iterator[Candidate]:
        """Balance makes an even number of moves cross the border of any set of tunnels."""
        for tunnels in self._model.loosely_held(values):
            crosses = tunnels[self._ends[0]] != tunnels[self._ends[1]]
            value = values[: len(crosses)] @ crosses
            if _fractional(np.array([value / 2])):
                key = (tunnels != tunnels[0]).tobytes()
                yield Candidate(key, value, 2, partial(self._add, crosses))

    def _sums(self, made: Array, counts: Array) -> Iterator[Candidate]:
        for family, (names, amounts) in enumerate(self._families):
            present, which = np.unique(names[:, made], return_inverse=True)
            sums = np.bincount(which.ravel(), (amounts[:, made] * counts).ravel())
            for at in _fractional(sums):
                key = family, int(present[at])
                yield Candidate(key, sums[at], 1, partial(self._add_sum, *key))

    def _add_sum(self, family: int, name: int) -> int:
        names, amounts = self._families[family]
        return self._add((amounts * (names == name)).sum(axis=0))

    def _add(self, coefficients: Array) -> int:
        row = np.zeros((1, self._program.columns), dtype=np.int8)
        row[0, : len(coefficients)] = coefficients
        return self._program.add_rows(row, None, None)[0]


def _fractional(values: Array) -> list[int]:
    return np.flatnonzero(np.abs(values - np.rint(values)) > WHOLE).tolist()
