"""A shortest tour or path on which many cities share an address, solved on the addresses.

Otherwise each cut and each branch could be evaded through another city at the same address.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytour.methods.ladder import Rung, climb
from polytour.methods.state import Certificate, State
from polytour.problem.goal import Effort
from polytour.problem.result import OPTIMAL_GAP
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    Addresses,
    first_at_same_place,
    merged,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.reductions.units import Units
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_MIN_MERGED_SHARE = 0.1  # of the cities
_SHARE_FOR_MERGING = 1 / 2  # of the time; after that, too little would be left to repay it
_SAMPLE, _PROBES = 4000, 3  # cities
_MAX_SAVING = 0.05  # of a typical arc by a detour. With more, the bound would be of no use.


def merge_addresses(
    plan_for: Callable[[Instance, Effort], list[Rung]], state: State, run: Run
) -> None:
    arcs = ArcWeights(state.instance)
    with run.share(_SHARE_FOR_MERGING):
        addresses = _addresses(arcs, run)
    if addresses is None:
        return
    savings, sizes = addresses.ways - addresses.direct, np.abs(addresses.direct)
    if np.median(savings) <= _MAX_SAVING * np.median(sizes):
        inner = _MergedState(state, arcs, addresses, run)
        climb(plan_for(inner.instance, inner.effort), inner, run)


def _addresses(arcs: ArcWeights, run: Run) -> Addresses | None:
    """None unless enough cities share one."""
    most = min((1 - _MIN_MERGED_SHARE) * arcs.count, MAX_ADDRESSES)
    if _seen_apart(arcs) > most:
        return None
    places = first_at_same_place(arcs, run)
    firsts = _first_with_same_arcs(arcs, run) if arcs.instance.places is None else places
    is_first = firsts == np.arange(arcs.count)
    if not MIN_ADDRESSES <= is_first.sum() <= most:
        return None
    return merged(arcs, is_first.cumsum()[firsts] - 1, places, run)


def _seen_apart(arcs: ArcWeights) -> int:
    """No more than the number of addresses, from the arcs of a sample to a few other cities."""
    sample = np.arange(0, arcs.plain, arcs.plain // _SAMPLE + 1)
    to_probes = arcs.between(sample[_PROBES:, None], sample[None, :_PROBES])
    return len(np.unique(to_probes @ 1_000_003 ** np.arange(_PROBES)))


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

    def __init__(self, whole: State, arcs: ArcWeights, addresses: Addresses, run: Run) -> None:
        gap = whole.effort.gap if whole.instance.scale else whole.effort.gap or OPTIMAL_GAP / 10
        super().__init__(addresses.instance(run), replace(whole.effort, gap=gap, initial=None), run)
        self._whole, self._arcs, self._addresses = whole, arcs, addresses

    @property
    def is_finished(self) -> bool:
        return super().is_finished or self._whole.is_finished

    def offer_cover(self, method: str, cycles: list[Array], ports: Array | None = None) -> None:
        super().offer_cover(method, cycles, ports)
        tour = self._addresses.tour_of_cities(np.concatenate(cycles))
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
        of_city = self._addresses.of_city.tolist() if self.effort.certify else None
        proof = {"model": "addresses", "addresses": of_city, "merged": self.certificate}
        for bound, its_proof in (self.certified_bound, proof), (self.bound, None):
            if bound is not None:
                self._whole.offer_bound(
                    "addresses", self._arcs.units, self._in_units(bound), its_proof
                )

    def _in_units(self, bound: Fraction) -> int:
        return int(bound) + self._addresses.staying

    def _shown(self, weight: Fraction | None, bound: Fraction | None) -> tuple[float | None, ...]:
        """A tour of the addresses may not yet be one of the cities, but its bound holds."""
        whole = self._whole
        own = (
            None if bound is None else whole.instance.bound(self._arcs.units, self._in_units(bound))
        )
        bounds = [each for each in (own, whole.bound) if each is not None]
        return whole._shown(whole.weight, min(bounds, default=None))
