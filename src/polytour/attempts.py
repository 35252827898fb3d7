"""Each solver, run on an instance, with its integers turned back into the user's terms."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from polytour.arcs.cover import best_cover as arc_cover
from polytour.disjoint.cover import best_tours
from polytour.disjoint.shuffling import shuffled
from polytour.disjoint.zigzag import zigzags
from polytour.enumeration.algorithm import enumerate_cover
from polytour.errors import InputError
from polytour.lengths.cover import best_cover as divided_cover
from polytour.model.answer import Answer
from polytour.model.arrays import Array, joined
from polytour.model.goal import Effort
from polytour.model.grid import Grid
from polytour.model.instances.base import Instance
from polytour.model.instances.points import PointInstance
from polytour.model.instances.polyhedral import PolyhedralInstance
from polytour.model.result import OPTIMAL_GAP, relative_gap
from polytour.model.shape import Cover
from polytour.model.units import Units
from polytour.plane.star import star_cover
from polytour.runtime.run import Run, Stopped
from polytour.search.record import Aim
from polytour.tunnels.cover import best_cover as tunnel_cover
from polytour.tunnels.weighing import l1_weight

_MILLIONS = 500_000  # cities from which weighing is worth compiling


class Attempts:
    def __init__(self, instance: Instance, effort: Effort, run: Run) -> None:
        self._instance, self._run = instance, run
        self._gap, self._certify = float(effort.gap or 0), effort.certify

    def by_tunnels(self, *, search: bool = True) -> Answer:
        instance = self._polyhedral()
        aim = self._aim(instance.units) if search else None
        return self._on_tables(
            "tunnels", partial(tunnel_cover, instance.tables, instance.shape, aim)
        )

    def by_types(self) -> Answer:
        instance = self._polyhedral()
        return self._on_tables("types", partial(divided_cover, instance, self._aim(instance.units)))

    def by_star(self) -> Answer:
        assert isinstance(self._instance, PointInstance)
        return self._on_tables("polygon", partial(star_cover, self._instance))

    def by_enumeration(self) -> Answer:
        instance = self._instance
        if not isinstance(instance, PolyhedralInstance) or instance.is_approximate:
            raise InputError(
                "method: 'enumerate' needs a polyhedral metric and a longest cover, or hubs"
            )
        return self._on_tables(
            "enumerate", partial(enumerate_cover, instance.tables, instance.shape)
        )

    def by_arcs(self) -> Answer:
        grid, tours = Grid(self._instance), self._instance.tours
        work = partial(arc_cover, grid) if tours == 1 else partial(best_tours, grid, tours)
        cover = self._found(partial(work, self._aim(grid.units)), grid.units)
        if cover is None:
            half = [grid.largest // 2 + 1] * grid.count
            cover = _in_given_order(grid.count, 2 * half[0] * tours, grid.count)
            cover.proof.update(leaving=half, entering=half)
            if tours > 1:
                cover = replace(
                    cover, order=np.concatenate(self._zigzags()), lengths=[grid.count] * tours
                )
        return self._answer("arcs", cover, grid.units, [Fraction(0)] * grid.count)

    def by_shuffling(self, single: Answer) -> Answer:
        """From the best tour, whose bound holds for each of several."""
        instance, tours = self._instance, None
        with suppress(Stopped):
            if single.ports is not None:
                tours = shuffled(instance, single.cycles[0], single.ports, self._run)
        tours = tours or self._zigzags()
        weight, bound = (
            instance.weigh(tours, self._run),
            single.bound and single.bound * instance.tours,
        )
        if weight is not None and bound is not None and not instance.scale:
            bound = max(bound, weight)
        return replace(single, cycles=tours, weight=weight, bound=bound)

    def _zigzags(self) -> list[Array]:
        instance = self._instance
        tours = zigzags(instance.count, instance.symmetric, instance.tours)
        if len(tours) < instance.tours:
            raise InputError("time_limit: stopped before every arc was shared out among the tours")
        return tours

    def continued(self, first: Answer, more: Callable[[], Answer]) -> Answer:
        """If there is need and time for a second answer, the better cover and bound of the two."""
        is_done = first.gap <= max(self._gap, 0 if self._instance.scale else OPTIMAL_GAP)
        if is_done or (self._run.is_over and first.weight is not None):
            return first
        try:
            second = more()
        except KeyboardInterrupt:
            if self._run.interrupted:
                return first
            raise
        best = max(second, first, key=lambda one: -math.inf if one.weight is None else one.weight)
        proof = min(second, first, key=lambda one: -math.inf if one.bound is None else one.bound)
        bound = proof.bound
        if bound is not None and best.weight is not None:
            bound = max(bound, best.weight)  # two sums of floats may differ in their last digit
        priced = first if second.model == "arcs" else proof  # prices belong to tunnels
        cover = best.cycles, best.weight
        return Answer(second.model, *cover, bound, priced.prices, priced.ports, proof.certificate)

    def _polyhedral(self) -> PolyhedralInstance:
        assert isinstance(self._instance, PolyhedralInstance)
        return self._instance

    def _aim(self, units: Units) -> Aim:
        return Aim(partial(units.worth_finding, gap=self._gap), self._certify)

    def _on_tables(self, model: str, work: Callable[[Run], Cover]) -> Answer:
        instance, tables = self._polyhedral(), self._polyhedral().tables
        cover = self._found(work, instance.units)
        cover = cover or _in_given_order(tables.count, 2 * tables.largest, tables.tunnels)
        cover.proof.update(prices=cover.prices.tolist())
        return self._answer(model, cover, instance.units, instance.origin)

    def _found(self, work: Callable[[Run], Cover], units: Units) -> Cover | None:
        """None if time ran out before the first real cover."""
        self._run.figures = partial(_figures, self._instance, units)
        try:
            return work(self._run)
        except Stopped:
            if self._run.interrupted:
                raise KeyboardInterrupt from None
            return None

    def _answer(self, model: str, cover: Cover, units: Units, origin: list[Fraction]) -> Answer:
        """The weight is measured anew, from the user's own data."""
        instance = self._instance
        cycles = instance.cycles_of(cover.order, cover.lengths)
        weight = self._weigh(cycles)
        bound = None if units.is_barred(cover.bound) else instance.bound(units, cover.bound, weight)
        assert weight is None or (bound is not None and weight <= bound)
        prices = [
            at + price * units.unit for at, price in zip(origin, cover.prices.tolist(), strict=True)
        ]
        claim = {"model": "arcs" if model == "arcs" else "tunnels", "bound": int(cover.bound)}
        no_search = {"rows": [], "caps": [], "tree": [{"shift": 0, "rows": [], "by": []}]}
        certificate = claim | no_search | cover.proof if self._certify else None
        return Answer(model, cycles, weight, bound, prices, cover.ports, certificate)

    def _weigh(self, cycles: list[Array]) -> Fraction | None:
        instance, run = self._instance, self._run
        points = instance.l1_integers if isinstance(instance, PointInstance) else None
        if points is None or instance.count < _MILLIONS:
            return instance.weigh(cycles, run)
        order = joined(cycles)
        return Fraction(l1_weight(points, order, [*map(len, cycles)], bool(instance.ends), run))


def _in_given_order(count: int, heaviest: int, prices: int) -> Cover:
    """One cycle has every shape, and no arc weighs more than the heaviest."""
    return Cover(np.arange(count), [count], count * heaviest, np.zeros(prices, dtype=np.int64))


def _figures(instance: Instance, units: Units, weight: int, bound: int) -> tuple[float | None, ...]:
    above, below = instance.bound(units, bound), weight * units.unit
    if units.is_barred(weight):
        return None, instance.shown(above, is_bound=True), None
    return instance.shown(below), instance.shown(above, is_bound=True), relative_gap(below, above)
