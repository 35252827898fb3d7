"""Good covers for the search to beat."""

import random
from contextlib import suppress
from functools import partial

import numpy as np

from polytour.heuristics import cycles
from polytour.heuristics import k_opt as descent
from polytour.heuristics.patching import rounded
from polytour.problem.numbers import total
from polytour.problem.shape import CycleLimits
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, Stopped
from polytour.search.model import Solution

_BREADTH = {True: [30, 30, 30], False: [20, 20, 10, 5, 2]}  # by symmetry
_BATCH = 500_000  # steps between two looks at the clock
_MANY = 300  # cities from which two lanes take each batch, and both go on from the better


class LocalSearch:
    """A cover is a state, as in `cycles`."""

    def __init__(
        self, loss: Array, symmetric: bool, shape: CycleLimits, size: Array, run: Run
    ) -> None:
        self._size = size
        self._loss, self._symmetric, self._shape, self._run = loss, symmetric, shape, run
        self._breadth = np.zeros(descent.DEPTH, dtype=np.int64)
        self._breadth[: len(_BREADTH[symmetric])] = _BREADTH[symmetric]
        self._rng = random.Random(run.steps)

    def use_arcs(self, ids: Array) -> None:
        """Only these will be tried. Each city needs one that leaves it."""
        count = len(self._loss)
        tails, heads = np.divmod(ids, count)
        if self._symmetric:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        cost = self._loss[tails, heads]
        order = np.lexsort([cost, tails])
        start = np.searchsorted(tails[order], np.arange(count + 1))
        shape = self._shape.max_cycles, self._shape.min_length
        self._terrain = cycles.Terrain(
            self._loss, start, heads[order], cost[order], self._size, self._symmetric, *shape
        )

    def rounded(self, preferred: Array) -> Solution:
        """A cover that takes what it can of these arcs, in this order."""
        count = len(self._loss)
        state = np.zeros((cycles.ROWS, 2 * count), dtype=np.int64)
        rounded(self._terrain, *np.divmod(preferred, count), state)
        self._run.spend(100 * count)
        return _found(state)

    def settled(self, found: Solution, steps: int, *, is_fresh: bool) -> Solution:
        """No worse a cover. A fresh one is first searched all over; others are only kicked."""
        state, count, run = found.cover.copy(), len(self._loss), self._run
        agendas = [self._agenda(is_fresh and not lane) for lane in range(1 + (count >= _MANY))]
        spent = 0
        with suppress(Stopped):  # the caller will look at the clock once it has kept this cover
            while spent < steps:
                is_descending = bool(agendas[0].stack[-1])
                run.check(grace=is_descending)
                batch = min(steps - spent, _BATCH + 100 * count)
                lanes = agendas[:1] if is_descending else agendas
                states = run.map(partial(self._settle, state, batch), lanes)
                state, spent = min(states, key=lambda each: total(each[cycles.LOSS])), spent + batch
        run.spend(spent)
        return _found(state)

    def _agenda(self, is_fresh: bool) -> descent.Agenda:
        count = len(self._loss)
        return descent.Agenda(
            np.append(np.arange(count), count * is_fresh),
            np.full(count, int(is_fresh)),
            self._breadth,
            np.zeros((8, 2 * descent.DEPTH + 2), dtype=np.int64),
            np.array([0, self._rng.randrange(2**31)]),
        )

    def _settle(self, state: Array, steps: int, agenda: descent.Agenda) -> Array:
        descent.settle(self._terrain, state := state.copy(), agenda, steps)
        return state


def arcs_of(state: Array) -> tuple[Array, Array]:
    """The tails and heads, cycle after cycle in visiting order."""
    leaving = np.flatnonzero(state[cycles.RANK] & 1)
    leaving = leaving[np.lexsort([state[cycles.RANK, leaving], state[cycles.CYCLE, leaving]])]
    return leaving >> 1, state[cycles.MATE, leaving] >> 1


def lengths_of(state: Array) -> list[int]:
    return state[cycles.LENGTH, : state[cycles.LENGTH, -1]].tolist()


def _found(state: Array) -> Solution:
    return Solution(state, int(total(state[cycles.LOSS])) // 2)
