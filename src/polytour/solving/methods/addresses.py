"""A shortest tour or path on which many cities share an address, solved on the addresses.

Otherwise each cut and each branch could be evaded through another city at the same address.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polytour.problem.goal import Effort
from polytour.problem.oracles.units import Units
from polytour.problem.result import OPTIMAL_GAP
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    Addresses,
    Shortcut,
    first_at_same_place,
    merged,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.loop import Rung, climb
from polytour.solving.state import Certificate, State

_MIN_MERGED_SHARE = 0.1  # of the cities
_SHARE_FOR_MERGING = 1 / 2  # of the time; after that, too little would be left to repay it
_PROBES = 3  # cities
# The bound is of use if detours save little of a typical arc, or cities can be spared for them.
_MAX_SAVING, _MANY_PER_ADDRESS = 0.05, 3


class _Merger(NamedTuple):
    reduction: Addresses | Shortcut
    tour_of_cities: Callable[[Array], Array]
    proof: dict[str, Array]


def merge_addresses(
    plan_for: Callable[[Instance, Effort], list[Rung]], state: State, run: Run
) -> None:
    instance, arcs = state.instance, ArcWeights(state.instance)
    most = (1 - _MIN_MERGED_SHARE) * instance.count
    with run.share(_SHARE_FOR_MERGING):
        if instance.allows_shortcuts:
            merger = _by_shortcuts(arcs, most, run)
        else:
            merger = _by_best_ways(arcs, min(most, MAX_ADDRESSES), run)
    if merger:
        inner = _MergedState(state, arcs.units, merger, run)
        climb(plan_for(inner.instance, inner.effort), inner, run)
        # A shortcut loses nothing, so no other method has anything to add.
        state.is_exhausted = instance.allows_shortcuts and None not in (inner.weight, inner.bound)


def _by_shortcuts(arcs: ArcWeights, most: float, run: Run) -> _Merger | None:
    if _seen_apart(arcs) > most:
        return None
    kept, of_city = _numbered(first_at_same_place(arcs, run)[: arcs.plain])

    def tour_of_cities(tour: Array) -> Array:
        return np.argsort(np.argsort(tour)[of_city] * len(of_city) + np.arange(len(of_city)))

    return (
        _Merger(Shortcut(arcs, kept), tour_of_cities, {"kept": kept}) if len(kept) <= most else None
    )


def _by_best_ways(arcs: ArcWeights, most: float, run: Run) -> _Merger | None:
    if _seen_apart(arcs) > most:
        return None
    places, has_places = first_at_same_place(arcs, run), arcs.instance.places is not None
    firsts, of_city = _numbered(places if has_places else _first_with_same_arcs(arcs, run))
    addresses = merged(arcs, of_city, places, run) if MIN_ADDRESSES <= len(firsts) <= most else None
    if addresses is None:
        return None
    savings, sizes = addresses.ways - addresses.direct, np.abs(addresses.direct)
    is_nearly_metric = np.median(savings) <= _MAX_SAVING * np.median(sizes)
    is_useful = is_nearly_metric or arcs.count >= _MANY_PER_ADDRESS * len(firsts)
    return (
        _Merger(addresses, addresses.tour_of_cities, {"addresses": of_city}) if is_useful else None
    )


def _numbered(first_of_city: Array) -> tuple[Array, Array]:
    """The first city of each address, and the address of each city."""
    is_first = first_of_city == np.arange(len(first_of_city))
    return np.flatnonzero(is_first), is_first.cumsum()[first_of_city] - 1


def _seen_apart(arcs: ArcWeights) -> int:
    """No more than the number of addresses, from one coordinate or the arcs to a few cities."""
    if arcs.instance.places is not None:
        marks = arcs.instance.places[:, 0]
    else:
        cities = np.arange(arcs.plain)
        to_probes = arcs.between(cities[_PROBES:, None], cities[None, :_PROBES])
        marks = to_probes @ 1_000_003 ** np.arange(_PROBES)
    marks = np.sort(marks)
    return int(np.count_nonzero(marks[1:] != marks[:-1]))


def _first_with_same_arcs(arcs: ArcWeights, run: Run) -> Array:
    """For each city, the first whose arcs have the same hash."""
    factors = np.random.default_rng(0).integers(2**63, size=arcs.count)
    leaving, entering = np.zeros((2, arcs.count), dtype=np.int64)
    for part in arcs.parts():
        run.check()
        rows = arcs.rows(part)
        np.fill_diagonal(rows[:, part], rows[:, : arcs.plain].max(axis=1))  # like the arc to a twin
        leaving[part] = rows @ factors
        entering += factors[part] @ rows
    firsts, group = np.unique(3 * leaving + entering, return_index=True, return_inverse=True)[1:]
    return firsts[group]


class _MergedState(State):
    """It passes each cover and bound on to the state of the whole problem."""

    def __init__(self, whole: State, units: Units, merger: _Merger, run: Run) -> None:
        instance, gap = merger.reduction.instance(run), whole.effort.gap
        if instance.scale and not whole.instance.scale:  # its last digits are only rounding
            gap = gap or OPTIMAL_GAP / 10
        super().__init__(instance, replace(whole.effort, gap=gap, initial=None), run)
        self._whole, self._units, self._merger = whole, units, merger
        self._in_units = merger.reduction.in_units

    @property
    def is_finished(self) -> bool:
        return super().is_finished or self._whole.is_finished

    def offer_cover(self, method: str, cycles: list[Array], ports: Array | None = None) -> None:
        super().offer_cover(method, cycles, ports)
        if self.cycles is cycles:
            tour = self._merger.tour_of_cities(np.concatenate(cycles))
            self._whole.offer_cover("addresses", self._whole.instance.cycles_of(tour, [len(tour)]))

    def offer_bound(
        self,
        method: str,
        units: Units,
        in_units: int,
        certificate: Certificate | None = None,
        *,
        times: int = 1,
    ) -> None:
        super().offer_bound(method, units, in_units, certificate)
        if self.certified_bound is not None:
            proof: Certificate = {key: each.tolist() for key, each in self._merger.proof.items()}
            proof |= {"model": "addresses", "merged": self.certificate}
            self._pass_on(self.certified_bound, proof)
        if self.bound is not None:
            self._pass_on(self.bound, None)

    def _pass_on(self, bound: Fraction, proof: Certificate | None) -> None:
        self._whole.offer_bound("addresses", self._units, self._in_units(bound), proof)

    def _shown(self, weight: Fraction | None, bound: Fraction | None) -> tuple[float | None, ...]:
        """The bound always holds for the cities, but the weight only after a shortcut."""
        whole = self._whole
        own = None if bound is None else whole.instance.bound(self._units, self._in_units(bound))
        bounds = [each for each in (own, whole.bound) if each is not None]
        weights = whole.weight, weight if whole.instance.allows_shortcuts else None
        best = max((each for each in weights if each is not None), default=None)
        return whole._shown(best, min(bounds, default=None))
