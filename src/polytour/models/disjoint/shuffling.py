"""A heuristic for disjoint tours that all weigh as much as a given one, if the tunnels are busy.

Cities with the same two ports may trade places, and arcs through the same tunnel may trade heads,
both at no loss. So each further tour is a random shuffle of the first, in which the few arcs that
an earlier tour has used are then exchanged for others.
"""

import numpy as np

from polytour.problem.arrays import successors
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_SWAPS = 4  # rounds of trading places, before arcs trade heads
_SAMPLE, _PARTNERS = 4096, 40  # arcs looked at to mend a repeat; those tried in pairs


def shuffled(instance: Instance, tour: Array, ports: Array, run: Run) -> list[Array] | None:
    """None if a repeat could not be mended."""
    shuffler, tours = _Shuffler(instance, tour, ports, run), [tour]
    while len(tours) < instance.tours:
        shuffler.forbid(tours[-1])
        if (another := shuffler.another()) is None:
            return None
        tours.append(another)
    return tours


class _Shuffler:
    def __init__(self, instance: Instance, tour: Array, ports: Array, run: Run) -> None:
        self._instance, self._tour, self._run = instance, tour, run
        self._rng, self._forbidden = np.random.default_rng(0), list[Array]()  # each city's next
        groups = np.ascontiguousarray(ports[tour]).view(np.uint32)[:, 0]
        self._places = np.argsort(groups, kind="stable")  # in the tour, group after group
        self._starts = np.flatnonzero(np.diff(groups[self._places], prepend=-1, append=-1))

    def forbid(self, tour: Array) -> None:
        self._forbidden.append(successors([tour]))
        if self._instance.symmetric:
            self._forbidden.append(successors([tour[::-1]]))

    def another(self) -> Array | None:
        members, tour = self._tour[self._places], np.empty_like(self._tour)
        for first, last in zip(self._starts[:-1], self._starts[1:], strict=True):
            self._rng.shuffle(members[first:last])
        for _ in range(_SWAPS):
            self._run.check(grace=True)
            tour[self._places] = members
            repeats = self._repeats(tour)
            at = np.flatnonzero(repeats[members])
            group = np.searchsorted(self._starts, at, side="right")
            others = self._rng.integers(self._starts[group - 1], self._starts[group])
            for one, other in zip(at.tolist(), others.tolist(), strict=True):
                members[one], members[other] = members[other], members[one]
            if not len(at):
                break
        for city in np.flatnonzero(repeats).tolist():
            self._run.check(grace=True)
            tour = np.roll(tour, -1 - int(np.argmax(tour == city)))
            if (
                self._is_forbidden(tour[-1:], tour[:1]).any()
                and (mended := self._mended(tour)) is not None
            ):
                tour = mended
        return None if self._repeats(tour).any() else tour

    def _repeats(self, tour: Array) -> Array:
        """Flags: the cities whose next arc is taken."""
        following, repeats = successors([tour]), np.zeros(len(tour), dtype=bool)
        for forbidden in self._forbidden:
            repeats |= following == forbidden
        return repeats

    def _is_forbidden(self, tails: Array, heads: Array) -> Array:
        return np.any([forbidden[tails] == heads for forbidden in self._forbidden], axis=0)

    def _mended(self, tour: Array) -> Array | None:
        """Without its closing arc: the best way found to pass three arcs' heads round."""
        arcs = np.sort(self._rng.choice(len(tour) - 1, min(len(tour) - 1, _SAMPLE), replace=False))
        tails, heads, last, first = tour[arcs], tour[arcs + 1], tour[-1:], tour[:1]
        weigh = self._instance.between
        swapped = weigh(last, heads) + weigh(tails, first) - self._finite(weigh(tails, heads))
        best = np.sort(np.lexsort([self._rng.random(len(arcs)), -swapped])[:_PARTNERS])
        one, other = (best[each] for each in np.triu_indices(len(best), 1))

        new = [(last, heads[one]), (tails[other], first), (tails[one], heads[other])]
        old = [(tails[at], heads[at]) for at in (one, other)]
        gain = np.subtract(
            *(np.sum([self._finite(weigh(*arc)) for arc in arcs], axis=0) for arcs in (new, old))
        )
        allowed = np.flatnonzero(~np.any([self._is_forbidden(*arc) for arc in new], axis=0))
        if not len(allowed):
            return None
        chosen = allowed[np.argmax(gain[allowed])]
        early, late = arcs[one[chosen]] + 1, arcs[other[chosen]] + 1
        return np.concatenate([tour[early:late], tour[:early], tour[late:]])

    @staticmethod
    def _finite(weights: Array) -> Array:
        return weights if weights.dtype.kind != "f" else np.maximum(weights, -1e300)
