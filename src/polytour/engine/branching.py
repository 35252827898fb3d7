"""What to branch on.

Cities of one group stand in for one another, so a branch on a single move rarely raises the bound.
Sums of moves do better. Which sum is best is learnt by trying each once.
"""

from typing import NamedTuple

import numpy as np

from polytour.engine.cuts import Model
from polytour.engine.program import Limits, Program
from polytour.model.arrays import Array

WHOLE = 1e-5  # a value this near an integer counts as one
_TRIALS = 8  # untried candidates to try out at one branch
_ANY = 2**62


class Family(NamedTuple):
    """Two (terms, moves) arrays: each move adds so much to the sums of these names."""

    names: Array
    amounts: Array


class Candidate(NamedTuple):
    family: int  # -1 for a single column
    name: int


def halves(limits: Limits, variable: int, value: float) -> list[Limits]:
    """The branches above and below a fractional value."""
    least, most = limits.get(variable, (-_ANY, _ANY))
    below = int(np.floor(value))
    return [limits | {variable: (below + 1, most)}, limits | {variable: (least, below)}]


class Brancher:
    def __init__(self, model: Model, program: Program) -> None:
        self._model, self._program = model, program
        origin, port, p = model.origin, model.graph.port, model.graph.tunnels
        tunnels = np.sort([origin % p, port % p], axis=0)
        one = np.ones(model.moves, dtype=np.int8)
        # As many half-edges cross an axis one way as the other: a parity that no cut can see.
        crossed = (model.graph.halves[:, port] & ~model.graph.halves[:, origin]).sum(axis=0)
        self._families = [
            _family([0 * port], [crossed]),
            _family([port % p, origin % p], [one * (port < p), -one * (origin < p)]),  # degrees
            _family([tunnels[0] * p + tunnels[1]], [one]),  # moves between two tunnels
            _family([origin * 2 * p + port], [one]),  # moves from one port to another
        ]
        # The variable of each candidate tried, and the bound that it gained per unit up and down.
        self._tried: dict[Candidate, tuple[int, Array]] = {}

    def branch(self, limits: Limits, values: Array, target: int) -> list[Limits]:
        """Two branches that both exclude these values, or none if the values are whole."""
        now = float(values @ self._model.cost)
        options, trials = [], 0
        for candidate, value in self._candidates(values):
            distance = np.array([-value % 1, value % 1])
            if candidate not in self._tried:
                if trials == _TRIALS:
                    continue
                trials, variable = trials + 1, self._variable(candidate)
                bounds = [
                    self._program.estimate(h, target) for h in halves(limits, variable, value)
                ]
                self._tried[candidate] = (
                    variable,
                    (np.minimum(bounds, target + 1.0) - now) / distance,
                )
            variable, gains = self._tried[candidate]
            options.append(
                (np.maximum(gains * distance, 1e-6 * (target - now)).prod(), variable, value)
            )
        return halves(limits, *max(options, key=lambda option: option[0])[1:]) if options else []

    def _candidates(self, values: Array) -> list[tuple[Candidate, float]]:
        """Fractional roots, as they weaken every cut; failing that sums; then single moves."""
        singles = _fractional(-1, np.arange(len(values)), values)
        if roots := [single for single in singles if single[0].name >= self._model.moves]:
            return roots
        made, sums = np.flatnonzero(values[: self._model.moves]), []
        for number, family in enumerate(self._families):
            names, which = np.unique(family.names[:, made], return_inverse=True)
            amounts = family.amounts[:, made] * values[made]
            sums += _fractional(number, names, np.bincount(which.ravel(), amounts.ravel()))
        return sorted(sums or singles, key=lambda candidate: abs(candidate[1] % 1 - 0.5))

    def _variable(self, candidate: Candidate) -> int:
        if candidate.family < 0:
            return candidate.name
        names, amounts = self._families[candidate.family]
        row = np.zeros((1, self._program.columns), dtype=np.int8)
        row[0, : self._model.moves] = (amounts * (names == candidate.name)).sum(axis=0)
        return self._program.add_rows(row, None, None)[0]


def _family(names: list[Array], amounts: list[Array]) -> Family:
    return Family(np.array(names), np.array(amounts))


def _fractional(family: int, names: Array, values: Array) -> list[tuple[Candidate, float]]:
    split = np.abs(values - np.rint(values)) > WHOLE
    pairs = zip(names[split].tolist(), values[split].tolist(), strict=True)
    return [(Candidate(family, name), value) for name, value in pairs]
