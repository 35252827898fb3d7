"""A heuristic for disjoint tours that all weigh as much as a given one, if the tunnels are busy.

Cities with the same two ports may trade places, and arcs through the same tunnel may trade heads,
both at no loss. So each further tour is a random shuffle of the first, in which the few arcs that
an earlier tour has used are then exchanged for others.
"""

import numpy as np

from polytour.problem.arrays import stable_order, successors
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.tunnels.placement import as_words

_BARRED = -1e300  # in place of minus infinity, so that weights can be subtracted


def shuffled(instance: Instance, tour: Array, ports: Array, run: Run) -> list[Array] | None:
    """The tours, of which the given one is the first. None if a repeat could not be mended."""
    shuffler = _Shuffler(instance, tour, ports, run)
    tours = [tour]
    while len(tours) < instance.tours:
        shuffler.forbid(tours[-1])
        another = shuffler.another()
        if another is None:
            return None
        tours.append(another)
    return tours


class _Shuffler:
    """A group is the cities with the same two ports."""

    def __init__(self, instance: Instance, tour: Array, ports: Array, run: Run) -> None:
        self._instance = instance
        self._tour = tour
        self._run = run
        self._rng = np.random.default_rng(0)
        self._forbidden: list[Array] = []  # each gives, by city, one that may not follow it

        # A city's two 16-bit ports are read as one number.
        groups = as_words(np.ascontiguousarray(ports))[tour]
        run.check(grace=True)
        self._places = stable_order(groups)  # in the tour, group after group
        run.check(grace=True)
        is_boundary = np.diff(groups[self._places], prepend=-1, append=-1) != 0
        self._starts = np.flatnonzero(is_boundary)  # of each group in `_places`, and then the end

    def forbid(self, tour: Array) -> None:
        self._forbidden.append(successors(tour))
        if self._instance.symmetric:
            self._forbidden.append(successors(tour[::-1]))

    def another(self) -> Array | None:
        """A tour without a forbidden arc, if one is found."""
        tour, is_repeat = self._shuffle()
        for city in np.flatnonzero(is_repeat).tolist():
            self._run.check(grace=True)
            place = int(np.argmax(tour == city))
            tour = np.roll(tour, -1 - place)  # The city's arc is now the closing one.
            if self._is_forbidden(tour[-1:], tour[:1]).any():
                tour = self._mended(tour)
        if self._repeats(tour).any():
            return None
        return tour

    def _shuffle(self) -> tuple[Array, Array]:
        """A tour with each group in random order and few repeats, and the flags of its repeats."""
        self._run.check(grace=True)
        members = self._tour[self._places]
        for start, end in zip(self._starts[:-1], self._starts[1:], strict=True):
            self._rng.shuffle(members[start:end])

        tour = np.empty_like(self._tour)
        for _ in range(self._run.params.shuffle_swap_rounds):
            self._run.check(grace=True)
            tour[self._places] = members
            is_repeat = self._repeats(tour)
            if not is_repeat.any():
                break
            self._swap_within_groups(members, np.flatnonzero(is_repeat[members]))
        return tour, is_repeat

    def _swap_within_groups(self, members: Array, chosen: Array) -> None:
        """Each chosen member trades places with a random one of its group."""
        next_group = np.searchsorted(self._starts, chosen, side="right")
        partners = self._rng.integers(self._starts[next_group - 1], self._starts[next_group])
        for one, other in zip(chosen.tolist(), partners.tolist(), strict=True):
            members[one], members[other] = members[other], members[one]

    def _repeats(self, tour: Array) -> Array:
        """Flags: the cities whose next arc is taken."""
        following = successors(tour)
        is_repeat = np.zeros(len(tour), dtype=bool)
        for forbidden in self._forbidden:
            is_repeat |= following == forbidden
        return is_repeat

    def _is_forbidden(self, tails: Array, heads: Array) -> Array:
        return np.any([forbidden[tails] == heads for forbidden in self._forbidden], axis=0)

    def _mended(self, tour: Array) -> Array:
        """The tour after its closing arc and two others have passed their heads round.

        This is the best such 3-opt move found. If none is allowed, the tour stays as it is.
        """
        partners = self._partners(tour)
        first_of_pair, second_of_pair = np.triu_indices(len(partners), 1)
        early = partners[first_of_pair]
        late = partners[second_of_pair]

        old_arcs = [(tour[early], tour[early + 1]), (tour[late], tour[late + 1])]
        new_arcs = [
            (tour[-1:], tour[early + 1]),
            (tour[late], tour[:1]),
            (tour[early], tour[late + 1]),
        ]
        gain = self._total_weight(new_arcs) - self._total_weight(old_arcs)
        is_forbidden = np.any([self._is_forbidden(*arcs) for arcs in new_arcs], axis=0)
        allowed = np.flatnonzero(~is_forbidden)
        if not len(allowed):
            return tour

        best = allowed[np.argmax(gain[allowed])]
        first_cut = early[best] + 1
        second_cut = late[best] + 1
        return np.concatenate([tour[first_cut:second_cut], tour[:first_cut], tour[second_cut:]])

    def _partners(self, tour: Array) -> Array:
        """The places, ascending, of arcs that lose little by trading heads with the closing arc."""
        params = self._run.params
        arc_count = len(tour) - 1
        sample_size = min(arc_count, params.shuffle_sampled_arcs)
        places = np.sort(self._rng.choice(arc_count, sample_size, replace=False))
        tails = tour[places]
        heads = tour[places + 1]

        weigh = self._instance.oracle.between
        traded = weigh(tour[-1:], heads) + weigh(tails, tour[:1])
        gain = traded - _finite(weigh(tails, heads))
        tie_breaks = self._rng.random(sample_size)
        best_first = np.lexsort([tie_breaks, -gain])
        return np.sort(places[best_first[: params.shuffle_paired_arcs]])

    def _total_weight(self, arcs: list[tuple[Array, Array]]) -> Array:
        """For each move, the sum over these arcs, each of which lists its tails and its heads."""
        weights = [_finite(self._instance.oracle.between(tails, heads)) for tails, heads in arcs]
        return np.sum(weights, axis=0)


def _finite(weights: Array) -> Array:
    if weights.dtype.kind == "f":
        return np.maximum(weights, _BARRED)
    return weights
