"""A shortest tour or path on which many cities share an address, solved on the addresses.

Otherwise each cut and each branch could be evaded through another city at the same address.
"""

from functools import cached_property

import numpy as np

from polytour.problem.arrays import first_of_same
from polytour.problem.constraints.base import Demand
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    BestWays,
    Shortcut,
    best_ways,
    first_at_same_place,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.solving.loop import Loop
from polytour.solving.method import Method, Product
from polytour.solving.reduced_state import ReducedState
from polytour.solving.state import State
from polytour.solving.turn import Planner

_PROBES = 3  # cities, whose arcs tell most others apart


class Addresses(Method):
    name = "addresses"
    credit = "addresses"
    supports = Demand.NOTHING
    provides = Product.COVER | Product.BOUND

    def __init__(self, state: State, run: Run, planner: Planner) -> None:
        super().__init__(state, run)
        self._planner = planner

    def advance(self) -> None:
        if self._merged is None:
            return
        merged, loop = self._merged
        loop.run()
        # A shortcut loses nothing, so no other method has anything to add.
        has_answer = merged.weight is not None and merged.bound is not None
        self.state.is_exhausted = self.instance.oracle.allows_shortcuts and has_answer
        if not merged.is_finished:
            self.run.check()

    @cached_property
    def _merged(self) -> tuple[State, Loop] | None:
        """None if too few cities share an address."""
        run, params = self.run, self.run.params
        arcs = ArcWeights(self.instance)
        most = (1 - params.min_merged_share) * self.instance.count
        merging: Shortcut | BestWays | None
        with run.share(params.merging_share):
            if self.instance.oracle.allows_shortcuts:
                merging = _shortcut(arcs, most, run)
            else:
                merging = _best_ways(arcs, min(most, MAX_ADDRESSES), run)
        if merging is None:
            return None
        merged = ReducedState(self.state, merging, self.name, run)
        return merged, Loop(self._planner(merged.instance, merged.effort), merged, run)


def _shortcut(arcs: ArcWeights, most: float, run: Run) -> Shortcut | None:
    if _seen_apart(arcs) > most:
        return None
    kept, of_city = _numbered(first_at_same_place(arcs, run)[: arcs.plain])
    return Shortcut(arcs, kept, of_city) if len(kept) <= most else None


def _best_ways(arcs: ArcWeights, most: float, run: Run) -> BestWays | None:
    if _seen_apart(arcs) > most:
        return None
    places = first_at_same_place(arcs, run)
    if arcs.instance.oracle.places is None:
        firsts, of_city = _numbered(_first_with_same_arcs(arcs, run))
    else:
        firsts, of_city = _numbered(places)
    if not MIN_ADDRESSES <= len(firsts) <= most:
        return None
    merging = best_ways(arcs, of_city, places, run)
    if merging is None:
        return None
    # The bound is of use if detours save little of a typical arc, or cities can be spared for them.
    typical_saving = np.median(merging.ways - merging.direct)
    typical_arc = np.median(np.abs(merging.direct))
    is_nearly_metric = typical_saving <= run.params.max_detour_saving * typical_arc
    has_spare_cities = arcs.count >= run.params.many_cities_per_address * len(firsts)
    return merging if is_nearly_metric or has_spare_cities else None


def _numbered(first_of_city: Array) -> tuple[Array, Array]:
    """The first city of each address, and the address of each city."""
    is_first = first_of_city == np.arange(len(first_of_city))
    return np.flatnonzero(is_first), is_first.cumsum()[first_of_city] - 1


def _seen_apart(arcs: ArcWeights) -> int:
    """No more than the number of addresses, from one coordinate or the arcs to a few cities."""
    places = arcs.instance.oracle.places
    if places is not None:
        marks = places[:, 0]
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
    return first_of_same(3 * leaving + entering)
